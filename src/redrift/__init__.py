"""Estimators for discretely observed diffusions. The names in `__all__` are the whole public interface."""
