"""A module for each family of estimators."""
