"""The standardised residuals of a fitted model."""

from functools import cache

import numpy as np
import sympy as sp

from redrift.estimation.shared.batches import transition_rows, windows
from redrift.models.model import Model
from redrift.models.transition import moment_formulas, next_state_symbols, transition_symbols
from redrift.numerics.blocks import Array
from redrift.numerics.compiler.codegen import RowFunction
from redrift.paths.batch import Paths


@cache
def _standardiser(model: Model, euler: bool) -> RowFunction:
    equations = zip(next_state_symbols(model), *moment_formulas(model, euler), strict=True)
    residuals = [(y - mean) / sp.sqrt(v) if v != 0 else sp.nan for y, mean, v in equations]
    return RowFunction(residuals, transition_symbols(model))


def standardised_residuals(model: Model, values: Array, paths: Paths, *, euler: bool = False) -> Array:
    """Return (X − mean)/√variance for each transition, with the shape (paths, n, states).

    It is NaN for a state without noise.

    `values` is one row of parameters, or a row for each path. The moments are `moment_formulas`.
    """
    pieces = [_standardiser(model, euler)(transition_rows(piece, values)) for _, piece in windows(paths)]
    return np.concatenate([piece.reshape(paths.count, -1, model.dimension) for piece in pieces], axis=1)
