"""Asymptotic bias and variance, information and prices, in the forms that passed the audit."""
