"""Searches for maxima, minima and roots, which know nothing of models."""
