"""The least value of many functions of one variable at once, without derivatives."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from redrift.numerics.blocks import Array

_GOLDEN = (3 - math.sqrt(5)) / 2
_END_TOLERANCES = 10  # So near an end, rounding in the values may hide that they are still falling.


class Least(NamedTuple):
    point: Array
    value: Array
    at_end: np.ndarray


def least_in_range(
    function: Callable[[Array], Array], low: Array, high: Array, points: int, tolerance: float
) -> Least:
    """The best of equally spaced `points`, refined by golden sections to `tolerance` times the range.

    `function` maps a point for each problem to a value for each; NaN counts as infinite. Kinks do no harm.
    All problems take the same number of steps, so none depends on the others.
    """

    def evaluate(fraction: Array) -> Array:
        value = function(low + (high - low) * fraction)
        return np.where(np.isnan(value), np.inf, value)

    spacing = 1 / (points - 1)
    scanned = np.array([evaluate(np.full(len(low), k * spacing)) for k in range(points)])
    best, least = scanned.argmin(axis=0) * spacing, scanned.min(axis=0)
    left, right = np.maximum(best - spacing, 0), np.minimum(best + spacing, 1)
    for _ in range(math.ceil(math.log(tolerance / (2 * spacing), 1 - _GOLDEN))):
        leftwards = best - left > right - best
        trial = best + _GOLDEN * (np.where(leftwards, left, right) - best)
        value = evaluate(trial)
        better = value < least
        loser = np.where(better, best, trial)
        left, right = np.where(better == leftwards, left, loser), np.where(better == leftwards, loser, right)
        best, least = np.where(better, trial, best), np.minimum(value, least)
    at_end = np.minimum(best, 1 - best) < _END_TOLERANCES * tolerance
    return Least(low + (high - low) * best, least, at_end)
