"""Machinery of several families of methods: passes over the data, starts, residuals and covariances."""
