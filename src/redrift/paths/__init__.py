"""Observed paths and their clocks, in the forms that samplers and estimators read."""
