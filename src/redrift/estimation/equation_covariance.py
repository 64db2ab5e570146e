"""Covariances from formulas for one transition. They are wanted once for a fit, so nothing is compiled."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp

from redrift.estimation.residuals import transition_rows, transition_symbols, windows
from redrift.models.model import Model
from redrift.numerics.blocks import Array
from redrift.numerics.roots import inverse
from redrift.numerics.symbolic import numpy_function
from redrift.simulation.paths import Paths


def sandwich(model: Model, free: Sequence[str], terms: Sequence[Any], paths: Paths, values: Array) -> Array:
    """J⁻¹ (Σ ψψᵀ) J⁻ᵀ with J = Σ ∂ψ, for the root of Σ ψ = 0, with `terms` ψ uncorrelated in time."""
    column = sp.Matrix(terms)
    bread = inverse(_total(model, column.jacobian([model.symbols[name] for name in free]), paths, values))
    return _among_all(model, free, bread @ _total(model, column * column.T, paths, values) @ bread.mT)


def inverse_of_total(
    model: Model, free: Sequence[str], information: Any, paths: Paths, values: Array
) -> Array:
    """The inverse of the sum of each transition's information matrix."""
    return _among_all(model, free, inverse(_total(model, information, paths, values)))


def _total(model: Model, matrix: Any, paths: Paths, values: Array) -> Array:
    entries = numpy_function(list(matrix), transition_symbols(model))
    total = np.zeros((paths.count, *matrix.shape))
    for _, piece in windows(paths):
        total += entries(transition_rows(piece, values)).reshape(paths.count, -1, *matrix.shape).sum(axis=1)
    return total


def _among_all(model: Model, free: Sequence[str], covariance: Array) -> Array:
    columns = np.array([model.parameters.index(name) for name in free])
    full = np.zeros((len(covariance), len(model.parameters), len(model.parameters)))
    full[:, columns[:, None], columns] = covariance
    return full
