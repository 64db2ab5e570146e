"""Machinery of `discretised` and the martingale methods: estimating equations and their roots."""
