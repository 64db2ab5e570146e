"""Designs, the steps that the rules call, and summaries with Monte Carlo errors."""
