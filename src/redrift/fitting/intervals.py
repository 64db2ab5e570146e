"""Confidence intervals for a batch of fits. `Fit.conf_int` and the coverage study share this code."""

import math
import numbers
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from redrift.checks import whole_number
from redrift.correction.base import Problem, parameters
from redrift.correction.bootstrap import MAX_RESAMPLES, quantiles, resample, robust_spread, usable_rows
from redrift.errors import Failure, RedriftError
from redrift.estimation.base import Estimates
from redrift.fitting.grid import grid_bounds, rate_parameters
from redrift.numerics.blocks import Array
from redrift.simulation.paths import Paths

KINDS = ("wald", "bootstrap", "grid")


def interval_bounds(
    kind: str, problem: Problem, paths: Paths, plain: Estimates, *, level: float = 0.95, resamples: int = 1000
) -> Array:
    """The ends of each parameter's interval, (paths, parameters, 2); NaN where there is none.

    "wald" is θ̂ ± z · standard error. "bootstrap" is 2θ̂ less the quantiles of θ̂*. "grid" inverts the bootstrap
    for the parameters that set the rate of reversion, and is "wald" for the others.
    """
    if not isinstance(level, numbers.Real) or not 0 < level < 1:
        raise RedriftError(f"The level must lie between 0 and 1, such as 0.95, not {level!r}.")
    tail = (1 - level) / 2
    if kind not in KINDS:
        raise RedriftError(f"There is no interval {kind!r}. Choose from {', '.join(KINDS)}.")
    resamples = whole_number("resamples", resamples, least=2, most=MAX_RESAMPLES)
    if kind != "wald":
        require_resamples(resamples, tail)
    problem = replace(problem, report=parameters)
    bounds = np.full((*plain.values.shape, 2), np.nan)
    for rows in usable_rows(plain, resamples):
        part, values = paths if len(rows) == paths.count else paths.select(rows), plain.values[rows]
        if kind == "bootstrap":
            fits = resample(problem, values, part.streams, part.at(0), resamples)
            bounds[rows] = bootstrap_bounds(values, fits, tail)
            continue
        bounds[rows] = wald_bounds(values, covariance(problem, part, values, resamples), tail)
        if kind == "grid":
            for index in rate_parameters(problem.estimator):
                bounds[rows, index] = grid_bounds(problem, part, values, index, tail, resamples)
    return bounds


def require_resamples(resamples: int, tail: float) -> None:
    if resamples < (needed := math.ceil(1 / tail - 1.001)):
        raise RedriftError(f"An interval of that level needs at least {needed:,} resamples, not {resamples}.")


def bootstrap_bounds(values: Array, fits: Estimates, tail: float) -> Array:
    return 2 * values[..., None] - np.stack(quantiles(fits.values, (1 - tail, tail)), axis=-1)


def standard_errors(covariances: Array) -> Array:
    with np.errstate(invalid="ignore"):
        return np.sqrt(np.diagonal(covariances, axis1=-2, axis2=-1))


def wald_bounds(values: Array, covariances: Array, tail: float) -> Array:
    z = NormalDist().inv_cdf(1 - tail)
    return values[..., None] + standard_errors(covariances)[..., None] * np.array([-z, z])


def formula_covariance(problem: Problem, paths: Paths, values: Array) -> Array | None:
    with np.errstate(all="ignore"):
        return problem.estimator.covariance(paths, values)


def covariance(problem: Problem, paths: Paths, values: Array, resamples: int) -> Array:
    """The estimator's own formula, or else the bootstrap's."""
    if (formula := formula_covariance(problem, paths, values)) is not None:
        return formula
    return bootstrap_covariance(resample(problem, values, paths.streams, paths.at(0), resamples))


def bootstrap_covariance(fits: Estimates) -> Array:
    """Robust spreads joined by the correlation of normal scores, as a ratio such as α̂ has no variance."""
    from scipy.special import ndtri

    fitted = (fits.failure == Failure.NONE)[..., None]
    count = fitted.sum(axis=1, keepdims=True)
    ranks = fits.values.argsort(axis=1).argsort(axis=1)  # NaN comes last.
    with np.errstate(all="ignore"):
        scores = np.where(fitted, ndtri((ranks + 1) / (count + 1)), 0.0)
        scores *= (robust_spread(fits.values) / np.linalg.norm(scores, axis=1))[:, None]
    return np.einsum("rbi,rbj->rij", scores, scores)
