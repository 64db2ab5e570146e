"""A module for each method, or for the variants of one. `registry.METHODS` gives their names."""
