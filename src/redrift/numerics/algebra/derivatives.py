"""Gradients and Hessians of formulas, in a form that shares their subexpressions."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import sympy as sp

from redrift.numerics.algebra.symbolic import real_form
from redrift.numerics.algebra.time_limit import within_time_limit
from redrift.numerics.blocks import Array


@within_time_limit("differentiate the formulas")
def with_derivatives(expression: sp.Expr, symbols: Sequence[sp.Symbol]) -> list[sp.Expr]:
    """The expression, its gradient, and the lower triangle of its Hessian row by row."""
    gradient = [real_form(expression.diff(symbol)) for symbol in symbols]
    hessian = [real_form(g.diff(s)) for i, g in enumerate(gradient) for s in symbols[: i + 1]]
    return [expression, *gradient, *hessian]


@cache
def _triangle_positions(size: int) -> np.ndarray:
    row, column = np.indices((size, size))
    larger = np.maximum(row, column)
    return larger * (larger + 1) // 2 + np.minimum(row, column)


def symmetric(triangles: Array, size: int) -> Array:
    """Matrices (count, size, size) from rows that hold their lower triangles."""
    return triangles.take(_triangle_positions(size), axis=1)


def lower_triangles(matrices: Array) -> Array:
    """The inverse of `symmetric`."""
    return matrices[:, np.tri(matrices.shape[1], dtype=bool)]


def split_derivatives(rows: Array, size: int) -> tuple[Array, Array, Array]:
    """Values, gradients and the Hessians' lower triangles, from rows in the order of `with_derivatives`."""
    return rows[:, 0], rows[:, 1 : size + 1], rows[:, size + 1 :]
