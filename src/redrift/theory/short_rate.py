"""Recognises Vasicek's and Cox, Ingersoll and Ross's processes by their shape, under any parametrisation."""

from functools import cache
from typing import NamedTuple

import sympy as sp

from redrift.models import structure
from redrift.models.model import Model


class ShortRate(NamedTuple):
    """The coefficients of a short rate that follows dX = (level − kappa X) dt + √sigma2 dW.

    In a `square_root` process, the diffusion is √(sigma2 X) instead.

    The three coefficients are formulas in the model's own parameters.
    """

    level: sp.Expr
    kappa: sp.Expr
    sigma2: sp.Expr
    square_root: bool


@cache
def short_rate(model: Model) -> ShortRate | None:
    """Return the model's coefficients, or None if it is neither of the two processes."""
    drift, variance = structure.affine_drift(model), structure.quadratic_variance(model)
    square_root = structure.square_root(model) is not None
    if drift is None or variance is None or not (square_root or structure.is_gaussian(model)):
        return None
    coefficients = sp.Tuple(drift.intercept[0], -drift.slope[0], variance[1 if square_root else 0])
    level, kappa, sigma2 = coefficients
    constant = coefficients.free_symbols <= set(model.parameter_symbols)
    return ShortRate(level, kappa, sigma2, square_root) if constant else None
