"""Exact samplers and discretisation schemes."""
