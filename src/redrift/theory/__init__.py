"""Asymptotic bias and variance, information and prices. Only forms that passed the audit."""
