"""The matrices by which estimating equations weight a transition, as formulas.

With independent noises they are diagonal, and each formula is that of one state.
"""

from collections.abc import Sequence
from itertools import combinations

import sympy as sp

from redrift.models.model import Model


def noise_pairs(model: Model) -> list[tuple[int, int]]:
    """Return the covariance's entries that the equations use: the variances, and the rest if correlated."""
    states = range(model.dimension)
    return [*((i, i) for i in states), *(combinations(states, 2) if model.correlated else ())]


def with_correlations(model: Model, variances: Sequence[sp.Expr]) -> sp.Matrix:
    """Return the covariance that has these variances and the correlations of the model's noise."""
    noise, matrix = model.covariance, sp.diag(*variances)
    for i, j in noise_pairs(model)[model.dimension :]:
        growth = sp.sqrt(variances[i] / noise[i, i] * variances[j] / noise[j, j])
        matrix[i, j] = matrix[j, i] = noise[i, j] * growth
    return matrix


def precision(covariance: sp.Matrix) -> sp.Matrix:
    """Invert a covariance by eliminating one state after another.

    Unlike SymPy's own inverse, this simplifies nothing.
    """
    size = covariance.rows
    left, whitening = sp.Matrix(covariance), sp.eye(size)
    for i, j in combinations(range(size), 2):
        if left[j, i] != 0:
            share = left[j, i] / left[i, i]
            whitening[j, :] -= share * whitening[i, :]
            left[j, :] = (left[j, :] - share * left[i, :]).applyfunc(sp.factor_terms)
    return whitening.T * sp.diag(*(1 / left[i, i] for i in range(size))) * whitening


def mean_weights(target: Sequence[sp.Expr], inverse: sp.Matrix, symbol: sp.Symbol) -> list[sp.Expr]:
    """Return the weight of each state's residual in a drift parameter's equation: inverse · ∂target."""
    return list(inverse * sp.Matrix(target).diff(symbol))


def covariance_weights(model: Model, covariance: sp.Matrix, symbol: sp.Symbol) -> list[sp.Expr]:
    """Return the weights of the `noise_pairs` in ½ tr(φ⁻¹ ∂φ φ⁻¹ (rrᵀ − φ)).

    Here r holds the residuals, and φ is their covariance.
    """
    inverse = precision(covariance)
    weights = inverse * covariance.diff(symbol) * inverse
    return [weights[i, j] / (2 if i == j else 1) for i, j in noise_pairs(model)]
