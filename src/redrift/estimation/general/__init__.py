"""The route that fits any model: densities, starts and searches in plain NumPy, with nothing to compile."""
