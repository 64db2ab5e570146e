"""A model rewritten as a regression, which gives closed forms and starting values."""
