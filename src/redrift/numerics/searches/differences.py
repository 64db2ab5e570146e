"""Newton's method on a log-likelihood whose derivatives come from differences.

The differences are taken along axes in which the Hessian was −I at the last point. So a step is a fixed share
of a standard error in every direction, whatever the units and however nearly two parameters are collinear.
"""

from collections.abc import Callable, Iterable
from functools import cache
from typing import NamedTuple

import numpy as np

from redrift.numerics.blocks import Array

Terms = Callable[[Array], Iterable[Array]]
"""From points (m, p) to the log-likelihood's terms, in pieces (m, terms). NaN is outside its domain."""

_STEP = 3e-3  # In standard errors.
_MOST_ITERATIONS, _MOST_HALVINGS, _MOST_RESCALINGS = 100, 30, 12
_CONVERGED_DECREMENT = 1e-6  # The squared distance to the maximum, in standard errors, before the last step.
_TRUSTED_DECREMENT = 1e-4  # Below it, rounding in the value may hide the gain of a step.
_SETTLED = 0.3  # The change in curvature over the last step. On the way to a supremum at infinity it is 0.63.
_MOST_IDLE = 4  # Steps that gain nothing while the curvature does not settle.
_FLATTEST = 1e-4  # An axis grows at most a hundredfold at a time.
_SINGULAR = 1e-7


class Slopes(NamedTuple):
    """Derivatives along the columns of `axes`. `spread` is Σ ggᵀ over the terms' gradients g."""

    axes: Array
    value: float
    gradient: Array
    information: Array
    spread: Array

    @property
    def settled(self) -> bool:
        """Whether the axes fit the curvature here, which is then that of a strict maximum."""
        return bool((abs(np.linalg.eigvalsh(self.information) - 1) < _SETTLED).all())

    @property
    def identified(self) -> bool:
        """Whether each direction changes some term, by more than rounding does."""
        spreads = np.linalg.eigvalsh(self.spread)
        condition = np.linalg.cond(self.axes / np.linalg.norm(self.axes, axis=1, keepdims=True))
        return bool(spreads[0] > _SINGULAR * spreads[-1] and condition < 1 / _SINGULAR)

    def whitening(self) -> Array:
        """New axes in terms of these, along which the curvature is ±1."""
        curvatures, directions = np.linalg.eigh(self.information)
        return directions / np.sqrt(np.maximum(abs(curvatures), _FLATTEST))


class Summit(NamedTuple):
    """Where a search ended. `flat` says that the terms do not determine the point."""

    point: Array
    value: float
    converged: bool = False
    flat: bool = False


def climb(terms: Terms, start: Array, longest: Array) -> Summit:
    """A local maximum from `start`, by steps that move no coordinate by more than its entry of `longest`.

    Where the objective is not concave, the curvatures count with their absolute values.
    """
    summit, idle = Summit(start, -np.inf), 0
    axes = _first_axes(terms, start)
    for _ in range(_MOST_ITERATIONS):
        if axes is None or (slopes := _slopes(terms, summit.point, axes)) is None:
            break
        whitening = slopes.whitening()
        axes, gradient = slopes.axes @ whitening, slopes.gradient @ whitening
        step, decrement = axes @ gradient, gradient @ gradient
        if decrement < _CONVERGED_DECREMENT and slopes.settled:
            return Summit(summit.point + step, slopes.value, slopes.identified, not slopes.identified)
        summit = summit._replace(value=slopes.value, flat=not slopes.identified)
        idle = idle + 1 if decrement < _CONVERGED_DECREMENT else 0
        least = slopes.value - (_CONVERGED_DECREMENT if decrement < _TRUSTED_DECREMENT else 0.0)
        step /= max(1.0, (abs(step) / longest).max())
        if idle > _MOST_IDLE or (further := _line_search(terms, summit.point, step, least)) is None:
            break
        summit = further._replace(flat=summit.flat)
    return summit


def slopes_at(terms: Terms, point: Array) -> Slopes | None:
    """The derivatives at a strict maximum, or None if the point is not near one."""
    axes = _first_axes(terms, point)
    for _ in range(_MOST_RESCALINGS):
        if axes is None or (slopes := _slopes(terms, point, axes)) is None:
            break
        if slopes.settled:
            return slopes
        axes = slopes.axes @ slopes.whitening()
    return None


def scores_at(terms: Terms, point: Array, axes: Array) -> Array:
    """The derivative of each term along the columns of `axes`, as (axes, terms)."""
    ahead, behind = np.split(np.hstack(list(terms(point + _STEP * np.vstack([axes.T, -axes.T])))), 2)
    return (ahead - behind) / (2 * _STEP)


def _line_search(terms: Terms, point: Array, step: Array, least: float) -> Summit | None:
    for _ in range(_MOST_HALVINGS):
        value = sum(float(piece.sum()) for piece in terms((point + step)[None]))
        if least < value < np.inf:
            return Summit(point + step, value)
        step = step / 2
    return None


@cache
def _stencil(size: int) -> Array:
    """The centre, a step forward on each axis, a step back, and a step forward on each pair of axes."""
    unit, (rows, columns) = np.eye(size), np.tril_indices(size, -1)
    return np.vstack([np.zeros(size), unit, -unit, unit[rows] + unit[columns]])


def _changes(terms: Terms, point: Array, moves: Array) -> tuple[float, Array, Array]:
    """The value, its change by each move after the first, and the spread of the central differences."""
    size = len(point)
    value, changes, spread = 0.0, np.zeros(len(moves) - 1), np.zeros((size, size))
    for piece in terms(point + moves):
        value += piece[0].sum()
        changes += (piece[1:] - piece[0]).sum(axis=1)
        scores = (piece[1 : size + 1] - piece[size + 1 : 2 * size + 1]) / (2 * _STEP)
        spread += scores @ scores.T
    return value, changes, spread


def _slopes(terms: Terms, point: Array, axes: Array) -> Slopes | None:
    """Near the edge of the domain the axes shrink until all the steps fit. None if they never do."""
    size = len(point)
    for _ in range(4):
        value, changes, spread = _changes(terms, point, _STEP * _stencil(size) @ axes.T)
        if np.isfinite(changes).all() and np.isfinite(spread).all():
            forward, back, pairs = changes[:size], changes[size : 2 * size], changes[2 * size :]
            rows, columns = np.tril_indices(size, -1)
            hessian = np.diag(forward + back)
            hessian[rows, columns] = hessian[columns, rows] = pairs - forward[rows] - forward[columns]
            return Slopes(axes, value, (forward - back) / (2 * _STEP), -hessian / _STEP**2, spread)
        axes = axes / 30
    return None


def _first_axes(terms: Terms, point: Array) -> Array | None:
    """Each coordinate's standard error if the others were known, to within a factor of thirty."""
    size = len(point)
    lengths = np.where(point == 0, 1e-3, abs(point) / 30)
    for _ in range(_MOST_RESCALINGS):
        value, changes, spread = _changes(terms, point, _STEP * _stencil(size)[: 2 * size + 1] * lengths)
        if not np.isfinite(value):
            return None
        sizes = np.sqrt(np.maximum(np.diag(spread), abs(changes[:size] + changes[size:]) / _STEP**2))
        lengths = lengths / np.clip(np.nan_to_num(sizes, nan=100.0), 1e-3, 1e3)
        if ((sizes > 1 / 30) & (sizes < 30)).all():
            break
    return np.diag(lengths)
