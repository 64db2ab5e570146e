"""Exponentials of stacks of small matrices. A matrix that is not finite gives NaN."""

import numpy as np

from redrift.numerics.blocks import Array

_SMALL_NORM, _TERMS = 0.125, 10  # The series is then right to rounding.
_MOST_SQUARINGS = 100


def exponentials(matrices: Array) -> Array:
    """Exponentiate each matrix on its own, by SciPy. Random draws rest on the last digits of these."""
    from scipy.linalg import expm

    usable = np.isfinite(matrices).all(axis=(-2, -1))
    flow = np.full_like(matrices, np.nan)
    flow[usable] = expm(matrices[usable])
    return flow


def exponentials_at_once(matrices: Array) -> Array:
    """Exponentiate the whole stack by scaling and squaring, which is the faster way for many matrices.

    The squaring is done on exp(M) − I, so that small entries keep their digits beside large ones.
    """
    if (size := matrices.shape[-1]) == 1:
        return np.exp(matrices)
    norms = abs(matrices).sum(axis=(-2, -1), keepdims=True)
    usable = norms < _SMALL_NORM * 2.0**_MOST_SQUARINGS
    squarings = max(0, int(np.frexp(norms.max(where=usable, initial=0) / _SMALL_NORM)[1]))
    scaled = np.where(usable, matrices / 2.0**squarings, np.nan)
    change = scaled / _TERMS
    for order in range(_TERMS - 1, 0, -1):
        change = (scaled + scaled @ change) / order
    for _ in range(squarings):
        change = 2 * change + change @ change
    return np.eye(size) + change
