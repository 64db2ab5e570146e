"""Densities, starting values and searches that serve any model, in plain NumPy with nothing to compile."""
