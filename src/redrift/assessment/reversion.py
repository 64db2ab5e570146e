"""The rate at which a fitted process forgets where it was. Its half-life is log 2 over that rate."""

import math
from collections.abc import Callable
from functools import cache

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


def reversion_rate(model: Model, values: Array, states: tuple[int, ...], path: Paths) -> float:
    """Return the slowest rate at which these `states` revert. It is not positive where they do not.

    Where some coordinate makes the drift affine, as the logarithm does for `log-ou`, it is that drift's κ.
    For another model of one state it is the generator's spectral gap. Failing both, it comes from the
    drift's mean slope over the `path`.
    """
    if not states:
        return 0.0
    rows = rows_along(path, values, varies=affine_drift_in_time(model) is None)
    slopes = _slopes(model, states)(rows).reshape(len(rows), -1, len(states), len(states)).swapaxes(0, 1)
    for coordinate, slope in enumerate(slopes):
        # In a coordinate such as 1/x the mean can run away although the process is stationary.
        constant = np.ptp(slope, axis=0).max() <= 1e-9 * np.abs(slope).max()
        if constant and ((rate := _slowest(slope[0])) > 0 or coordinate == 0):
            return rate
    if model.dimension == 1 and not model.depends_on_time:
        return spectral_gap(model, values)
    return _slowest(slopes[0].mean(axis=0))


def rows_along(path: Paths, values: Array, varies: bool = True) -> Array:
    """Return rows of (states, time, parameters) along one path, at which to evaluate formulas.

    Unless a formula `varies` along the path, one row is enough.
    """
    if not varies:
        return np.concatenate([path.at(0)[0], [0.0], values])[None]
    shown = slice(None, None, math.ceil(path.n / _POINTS))
    states = path.ends()[0][0, shown]
    return np.column_stack([states, path.clock()[0, shown], np.tile(values, (len(states), 1))])


def function_along(model: Model, formulas: list[sp.Expr]) -> Callable[[Array], Array]:
    """Return a function that evaluates the formulas at the rows that `rows_along` gives."""
    return numpy_function(formulas, [*model.state_symbols, TIME, *model.parameter_symbols])


def _slowest(slope: Array) -> float:
    if len(slope) == 1 or not np.isfinite(slope).all():
        return -float(slope.max())
    return -float(np.linalg.eigvals(slope).real.max())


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

    if (law := stationary_law(model, values)) is None:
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
