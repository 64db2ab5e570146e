"""The rate at which a fitted process forgets where it was. Its half-life is log 2 over that rate."""

import math
from collections.abc import Callable
from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import sympy as sp

from redrift.models.model import Model
from redrift.models.stationary import stationary_law
from redrift.models.structure import affine_drift_in_time, weighted_parts
from redrift.numerics.algebra.symbolic import TIME, numpy_function
from redrift.numerics.algebra.time_limit import within_time_limit
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths

_POINTS = 256  # The most observations at which a formula is looked at.
_THINNEST = 1e-40  # The least mass of a point of the stationary law that counts towards the gap.
_ROUNDING = 1e-7  # As a share of the largest eigenvalue. A repeated zero comes out as the root of rounding.


class HalfLifeInterval(NamedTuple):
    """The `upper` end is infinite if the process may not revert. `kind` says how the interval was made."""

    lower: float
    upper: float
    kind: str


def reversion_rate(model: Model, values: Array, states: tuple[int, ...], path: Paths) -> float:
    """Return the slowest rate at which these `states` revert. It is not positive where they do not.

    Where some coordinate makes the drift affine, as the logarithm does for `log-ou`, it is that drift's κ.
    For another model of one state it is the generator's spectral gap. Failing both, it comes from the
    drift's mean slope over the `path`. Combinations of the states that only wander are left out.
    """
    if not states:
        return 0.0
    rows = rows_along(path, values, varies=affine_drift_in_time(model) is None)
    slopes = _slopes(model, states)(rows).reshape(len(rows), -1, len(states), len(states)).swapaxes(0, 1)
    if len(rows) == 1 and math.isfinite(rate := _slowest(slopes[0, 0])):
        return rate
    for coordinate, slope in enumerate(slopes):
        # In a coordinate such as 1/x the mean can run away although the process is stationary.
        constant = np.ptp(slope, axis=0).max() <= 1e-9 * np.abs(slope).max()
        if constant and ((rate := _slowest(slope.mean(axis=0))) > 0 or coordinate == 0):
            return rate
    if model.dimension == 1 and not model.depends_on_time:
        return spectral_gap(model, values)
    return _slowest(slopes[0].mean(axis=0))


def half_life(rate: float) -> float:
    return math.inf if rate <= 0 else math.log(2) / rate


def half_life_interval(
    rate_at: Callable[[Array], float],
    values: Array,
    covariance: Array,
    alpha: float,
    kind: str,
    bounds: Array,
) -> HalfLifeInterval:
    """Return an interval for the half-life of the rate that `rate_at` gives for a row of parameters.

    If one free parameter alone sets the rate, it is the image of that parameter's `bounds`, which are of this
    `kind`. Otherwise it is Wald's, whatever the kind. Both ends are NaN where there is none.
    """
    rate, moves, ends = rate_at(values), np.diag(np.sqrt(np.abs(covariance.diagonal()))), [math.nan]
    if np.isfinite(covariance).all():
        moved = [] if kind == "wald" else [rate_at(values + move) for move in moves]
        if len(setters := np.flatnonzero(~np.isclose(moved, rate, rtol=1e-9, atol=0))) == 1:
            (i,) = setters
            # An end on the edge of the parameter's range may define no process, so stop just short of it.
            shifts = (1 - 1e-12) * (bounds[i] - values[i]) / moves[i, i]
            ends = [
                shift * (moved[i] - rate) if math.isinf(shift) else rate_at(values + shift * moves[i])
                for shift in shifts
            ]
        else:
            ends, kind = _wald_ends(rate_at, values, covariance, NormalDist().inv_cdf(1 - alpha / 2)), "wald"
    return HalfLifeInterval(half_life(float(np.max(ends))), half_life(float(np.min(ends))), kind)


def _wald_ends(rate_at: Callable[[Array], float], values: Array, covariance: Array, z: float) -> list[float]:
    """Return the rates z standard errors away, in the direction in which the rate changes most.

    That follows a curved rate, such as that of hops between wells, better than its tangent does. The upper
    end reaches at least as high as the tangent, since the slower of two rates stops rising where they cross.
    """
    moves = _principal_errors(covariance)
    slopes = np.array([rate_at(values + move) - rate_at(values - move) for move in moves]) / 2
    rate, error = rate_at(values), float(np.linalg.norm(slopes))
    if not error > 0:  # Nothing near the estimate reverts, or nothing that is estimated matters.
        return [rate if error == 0 and rate > 0 else math.nan]
    low, high = (rate_at(values + side * z * slopes @ moves / error) for side in (-1, 1))
    # A rate such as 1/τ turns negative by passing through infinity.
    return [min(low, rate), math.inf if high <= 0 < rate else max(high, rate + z * error)]


def _principal_errors(covariance: Array) -> Array:
    """Return rows whose sum, with independent standard normal weights, has this covariance."""
    scale = np.sqrt(np.abs(covariance.diagonal()))
    unit = np.where(scale > 0, scale, 1)
    variances, axes = np.linalg.eigh(covariance / unit / unit[:, None])
    return np.asarray((axes * np.sqrt(variances.clip(0))).T * scale)


def rows_along(path: Paths, values: Array, varies: bool = True) -> Array:
    """Return rows of (states, time, parameters) along one path, at which to evaluate formulas.

    Unless a formula `varies` along the path, one row is enough.
    """
    if not varies:
        return np.concatenate([path.blocks[0, 0, :, 0], [0.0], values])[None]
    shown = slice(None, None, math.ceil(path.n / _POINTS))
    states = path.ends()[0][0, shown]
    return np.column_stack([states, path.clock()[0, shown], np.tile(values, (len(states), 1))])


def function_along(model: Model, formulas: list[sp.Expr]) -> Callable[[Array], Array]:
    """Return a function that evaluates the formulas at the rows that `rows_along` gives."""
    return numpy_function(formulas, [*model.state_symbols, TIME, *model.parameter_symbols])


def _slowest(slope: Array) -> float:
    if len(slope) == 1 or not np.isfinite(slope).all():
        return -float(slope.max())
    roots = np.linalg.eigvals(slope)
    rounding = _ROUNDING * np.abs(roots).max()
    # No estimate is exactly zero. So such a root is built into the model: its combination only wanders.
    rate = -float(roots.real.max(where=np.abs(roots) > rounding, initial=-np.inf))
    return rate if rounding < abs(rate) < np.inf else 0.0


@cache
@within_time_limit("find the slope of the drift")
def _slopes(model: Model, states: tuple[int, ...]) -> Callable[[Array], Array]:
    """Return the Jacobian of the drift in each candidate coordinate, starting with the states themselves.

    A coordinate f is given by its derivative w. By Itô's formula f(X) has the drift w b + w′σ²/2.
    """
    symbols = [model.state_symbols[i] for i in states]
    candidates = [[sp.S.One] * len(states)]
    if affine_drift_in_time(model) is None:
        candidates.append([1 / x if x.is_positive else sp.S.One for x in symbols])
        if model.dimension == 1 and not model.depends_on_time:
            # Lamperti's transform, and the power that makes a Bernoulli equation such as the logistic linear.
            parts = [part for part in weighted_parts(model.drift[0], symbols) if part.is_Pow]
            candidates += [[1 / shape] for shape in (model.diffusion[0], *parts)]
    entries = []
    for weights in candidates:
        for i, x, w in zip(states, symbols, weights, strict=True):
            drift = w * model.drift[i] + w.diff(x) * model.covariance[i, i] / 2
            entries += [drift.diff(y) / v for y, v in zip(symbols, weights, strict=True)]
    return function_along(model, entries)


@cache
def _variance(model: Model) -> Callable[[Array], Array]:
    return numpy_function([model.covariance[0, 0]], [*model.state_symbols, *model.parameter_symbols])


def spectral_gap(model: Model, values: Array) -> float:
    """Return the least positive eigenvalue of minus the generator, or zero with no stationary law.

    The generator's inverse has the kernel F(x)(1 − F(y)) for x ≤ y against the measure 2 dx/(σ²p), where F
    and p are the stationary distribution function and density. Its largest eigenvalue is 1/gap. Unlike a
    matrix of differences, this form keeps its digits near an edge and between deep wells.
    """
    from scipy.sparse.linalg import LinearOperator, eigsh

    if (law := stationary_law(model, values, centred=True)) is None:
        return 0.0
    with np.errstate(all="ignore"):
        density = (law.density[1:] + law.density[:-1]) / 2
        masses = density * np.diff(law.points)
        kept = np.isfinite(masses) & (masses > _THINNEST)
        masses, density, points = masses[kept], density[kept], (law.points[1:] + law.points[:-1])[kept] / 2
        variance = _variance(model)(np.column_stack([points, np.tile(values, (len(points), 1))]))[:, 0]
        weights = np.sqrt(2 * masses / variance / masses.sum()) / density
    if not np.isfinite(weights).all():
        return math.nan
    below, above = (weights * (sums - masses / 2) for sums in (masses.cumsum(), masses[::-1].cumsum()[::-1]))

    def inverse(f: Array) -> Array:
        from_the_right = np.append((above * f)[:0:-1].cumsum()[::-1], 0.0)
        return above * (below * f).cumsum() + below * from_the_right

    operator = LinearOperator((len(points), len(points)), inverse, dtype=float)
    return 1 / float(eigsh(operator, 1, v0=np.ones(len(points)), tol=1e-6, return_eigenvectors=False)[0])
