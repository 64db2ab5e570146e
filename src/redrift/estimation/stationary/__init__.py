"""Machinery of `uniform-distance` and `stationary-likelihood`, and the kernel estimate that they rival."""
