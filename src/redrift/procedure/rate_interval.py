"""The grid bootstrap: an interval for a rate of reversion that stays valid near a unit root.

It holds each κ under which the observed κ̂ lies between the tail quantiles of κ̂*(κ), the estimates from paths
simulated at that κ. Each end is found by a root search on common random numbers, so the grid has no spacing.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
import sympy as sp

from redrift.assessment.filtering import as_states
from redrift.correction.base import Refitting
from redrift.correction.bootstrap import quantiles, robust_spread
from redrift.correction.resampling import resample
from redrift.estimation.base import Estimator
from redrift.models.model import Model
from redrift.models.structure import is_gaussian
from redrift.models.values import admits
from redrift.numerics.algebra.symbolic import numpy_function
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths

_TOLERANCE = 0.02  # In spreads of the estimate: below the Monte Carlo error of a tail quantile.
_STEPS = 16
_MARGIN = 1e-9  # How far inside an open range a search stays, relative to the estimate.


@cache
def _slope_symbols(model: Model) -> set[sp.Symbol]:
    return sp.Matrix(model.drift).jacobian(model.state_symbols).free_symbols


def rate_parameters(estimator: Estimator) -> tuple[int, ...]:
    """Return the positions of the free parameters on which the drift's slope depends."""
    return _rate_parameters(estimator.model, estimator.free)


@cache
def _rate_parameters(model: Model, free: tuple[str, ...]) -> tuple[int, ...]:
    return tuple(
        model.parameters.index(name) for name in free if model.symbols[name] in _slope_symbols(model)
    )


@cache
def _centring(model: Model, free: tuple[str, ...]) -> Callable[[Array], Array]:
    """Return a function that sets the levels, such as α, so that the drift is zero at a given state.

    It takes rows of the state followed by the parameters, and returns rows of parameters.
    """
    symbols = [model.symbols[name] for name in free if name in model.drift_parameters]
    levels = [symbol for symbol in symbols if symbol not in _slope_symbols(model)]
    linear = levels and not sp.Matrix(model.drift).jacobian(levels).has(*levels)
    solutions = sp.solve(model.drift, levels, dict=True) if linear else []
    solved = solutions[0] if solutions else {}
    arguments = [*model.state_symbols, *model.parameter_symbols]
    return numpy_function([solved.get(symbol, symbol) for symbol in model.parameter_symbols], arguments)


def grid_bounds(
    refitting: Refitting, paths: Paths, values: Array, index: int, tail: float, resamples: int
) -> Array:
    """Return the ends of one parameter's grid interval, with the shape (paths, 2).

    An end is infinite where none is found. Both are NaN where no value is accepted.

    The level is put at the path's mean, since α̂ is erratic near a unit root; the rest keep their estimates.
    """
    model, observed = refitting.estimator.model, values[:, index]
    means = as_states(refitting.estimator, paths, values).array().mean(axis=1)
    first, streams = paths.firsts(), paths.streams.named("grid")
    every = np.arange(paths.count)

    def parameters_at(rate: Array, rows: np.ndarray) -> Array:
        trial = values[rows]
        trial[:, index] = rate
        return _centring(model, refitting.estimator.free)(np.hstack([means[rows], trial]))

    def simulated(rate: Array, rows: np.ndarray) -> Array:
        # As reversion slows, other stationary laws pile up at the edge of the state space, unlike the data.
        trial, stationary = parameters_at(rate, rows), is_gaussian(model)
        fits = resample(refitting, trial, streams[rows], first[rows], resamples, stationary=stationary)
        return fits.values[..., index]

    size = np.abs(observed)
    negative, positive = (admits(model, parameters_at(sign * size, every)) for sign in (-1, 1))
    low, high = model.bounds[model.parameters[index]]
    # A square-root model exists on one side of κ = 0 only.
    least = np.where(positive & ~negative, max(low, 0.0), low)
    greatest = np.where(negative & ~positive, min(high, 0.0), high)
    limits = least + _MARGIN * size, greatest - _MARGIN * size
    start = np.clip(observed, *limits)
    at_start = simulated(start, every)
    ends = []
    for level in (1 - tail, tail):

        def gap(rate: Array, rows: np.ndarray, level: float = level) -> Array:
            return quantiles(simulated(rate, rows), (level,))[0] - observed[rows]

        first_gap = quantiles(at_start, (level,))[0] - observed
        end = _increasing_root(gap, start, first_gap, robust_spread(at_start), *limits)
        ends.append(np.where(end <= limits[0], least, np.where(end >= limits[1], greatest, end)))
    return np.where((ends[0] < ends[1])[:, None], np.column_stack(ends), np.nan)


def _increasing_root(
    function: Callable[[Array, np.ndarray], Array], x: Array, y: Array, spread: Array, low: Array, high: Array
) -> Array:
    """Find for each row the root next to `x` of a function whose slope is about one, or ±inf if it has none.

    Steps double until the sign changes. False position, with the Illinois rule, then closes in.
    """
    x, y = x.copy(), y.copy()
    other_x, other_y = np.full((2, len(x)), np.nan)  # The far end of the bracket, once there is one.
    root, reach = np.full(len(x), np.nan), np.ones(len(x))
    rows = np.flatnonzero(np.isfinite(y))
    for _ in range(_STEPS):
        if not len(rows):
            break
        bracketed = np.isfinite(other_x)
        trial = np.where(bracketed, x - y * (x - other_x) / (y - other_y), np.clip(x - reach * y, low, high))
        found = np.full(len(x), np.nan)
        found[rows] = function(trial[rows], rows)
        usable, crossed = np.isfinite(found), found * y < 0
        other_x, other_y = np.where(crossed, x, other_x), np.where(crossed, y, other_y / 2)
        reach *= np.where(usable, 2.0, 0.25)
        x, y = np.where(usable, trial, x), np.where(usable, found, y)
        bracketed, close = np.isfinite(other_x), np.abs(y) <= _TOLERANCE * spread
        root[rows] = np.where(bracketed | close, x, np.copysign(np.inf, -y))[rows]
        blocked = ~bracketed & np.where(y > 0, x <= low, x >= high)
        rows = rows[~(close | blocked | (np.abs(x - other_x) <= _TOLERANCE * spread))[rows]]
    return root
