"""Bias corrections, each of which wraps any estimator."""
