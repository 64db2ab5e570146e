"""Covariances and confidence intervals for a batch of fits. Both `Fit` and the coverage study use them."""

import math
import numbers
from functools import cached_property
from statistics import NormalDist

import numpy as np

from redrift.checks import whole_number
from redrift.correction.base import Refitting
from redrift.correction.bootstrap import MAX_RESAMPLES, quantiles, refits, robust_spread, usable_rows
from redrift.errors import Failure, RedriftError
from redrift.estimation.base import Estimates, Estimator
from redrift.estimation.shared.batches import subset
from redrift.models.reversion import levels as levels_of
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths
from redrift.procedure.fits import Fits
from redrift.procedure.level_interval import level_bounds
from redrift.procedure.rate_interval import grid_bounds, rate_parameters
from redrift.procedure.robust import Robust, robust_covariance

KINDS = ("wald", "bootstrap", "grid")


class Uncertainty:
    """The uncertainty of the plain estimates `values`, which have a row for each path.

    Each part of it is worked out only once. With a `cov_type`, the covariance does not assume the model.
    """

    def __init__(
        self, refitting: Refitting, paths: Paths, values: Array, resamples: int, cov_type: str | None = None
    ) -> None:
        self.cov_type = cov_type
        self.refitting, self.paths, self.values, self.resamples = refitting, paths, values, resamples

    @staticmethod
    def of(fits: Fits, rows: np.ndarray, resamples: int) -> "Uncertainty":
        """Return the uncertainty of the plain estimates in these ascending rows."""
        return Uncertainty(
            fits.refitting, subset(fits.paths, rows), fits.plain.values[rows], resamples, fits.cov_type
        )

    def resampled(self) -> Estimates:
        """Return estimates from paths simulated at `values`, shaped (paths, resamples, parameters)."""
        return refits(self.refitting, self.values, self.paths.streams, self.paths.firsts(), self.resamples)

    @cached_property
    def refits(self) -> Estimates:
        return self.resampled()

    @cached_property
    def robust(self) -> Robust | None:
        if self.cov_type is None:
            return None
        with np.errstate(all="ignore"):
            return robust_covariance(self.refitting.estimator, self.paths, self.values, self.cov_type)

    @cached_property
    def formula_covariance(self) -> Array | None:
        """The covariance from the observed information or the sandwich form, if the estimator has either."""
        if self.robust:
            return self.robust.covariance
        with np.errstate(all="ignore"):
            return self.refitting.estimator.covariance(self.paths, self.values)

    @cached_property
    def covariance(self) -> Array:
        formula = self.formula_covariance
        return bootstrap_covariance(self.refits) if formula is None else formula

    @property
    def standard_errors(self) -> Array:
        with np.errstate(invalid="ignore"):
            return np.sqrt(np.diagonal(self.covariance, axis1=1, axis2=2))

    def bounds(self, kind: str, tail: float, centre: Array, levels: bool = True) -> Array:
        """Return the ends of each parameter's interval, (paths, parameters, 2), with `tail` beyond each.

        "wald" is `centre` ± z · standard error. "bootstrap" is 2θ̂ less the quantiles of θ̂*. "grid" inverts
        the bootstrap for the parameters that set the rate of reversion and, with `levels`, for long-run
        levels. It is "wald" for the others.
        """
        if kind == "bootstrap":
            upper_and_lower = quantiles(self.refits.values, (1 - tail, tail))
            return 2 * self.values[..., None] - np.stack(upper_and_lower, axis=-1)
        z = NormalDist().inv_cdf(1 - tail)
        bounds = centre[..., None] + self.standard_errors[..., None] * np.array([-z, z])
        if kind == "grid":
            refitting, estimator = self.refitting, self.refitting.estimator
            ratios = {each.position: each for each in levels_of(estimator.model, estimator.free) if levels}
            for i in set(rate_parameters(estimator)) - set(ratios):
                bounds[:, i] = grid_bounds(refitting, self.paths, self.values, i, tail, self.resamples)
            for i, level in ratios.items():
                bounds[:, i] = level_bounds(refitting, self.paths, self.values, level, tail, self.resamples)
        return bounds


def grid_parameters(estimator: Estimator) -> list[int]:
    """Return the positions of the parameters whose grid interval is not Wald's."""
    ratios = (level.position for level in levels_of(estimator.model, estimator.free))
    return sorted({*rate_parameters(estimator), *ratios})


def require_interval(kind: str, tail: float, resamples: int) -> None:
    if kind not in KINDS:
        raise RedriftError(f"There is no interval {kind!r}. Choose from {', '.join(KINDS)}.")
    if 1 - tail == 1:
        raise RedriftError("That level is too close to 100% to be told from it.")
    if kind != "wald" and resamples < (needed := math.ceil(1 / tail - 1.001)):
        raise RedriftError(f"An interval of that level needs at least {needed:,} resamples, not {resamples}.")


def interval_bounds(
    kind: str,
    fits: Fits,
    *,
    level: float = 0.95,
    resamples: int = 1000,
    levels: bool = False,
) -> tuple[Array, Array]:
    """Return the intervals and standard errors of a study's batch, with NaN where a fit has failed.

    The keyword arguments are a study's `interval_options`. `levels` is off unless asked for, unlike in `fit`,
    since a study file must keep its numbers.
    """
    if not isinstance(level, numbers.Real) or not 0 < level < 1:
        raise RedriftError(f"The level must lie between 0 and 1, such as 0.95, not {level!r}.")
    tail = (1 - level) / 2
    resamples = whole_number("resamples", resamples, least=2, most=MAX_RESAMPLES)
    require_interval(kind, tail, resamples)
    bounds = np.full((*fits.plain.values.shape, 2), np.nan)
    errors = bounds[..., 0].copy()
    for rows in usable_rows(fits.plain, resamples):
        uncertainty = Uncertainty.of(fits, rows, resamples)
        bounds[rows] = uncertainty.bounds(kind, tail, fits.centre[rows], levels)
        errors[rows] = uncertainty.standard_errors
    return bounds, errors


def bootstrap_covariance(fits: Estimates) -> Array:
    """Return the covariance of the resamples' estimates, in a form that withstands outliers.

    A ratio such as α̂ has no variance, so this combines robust spreads with the correlation of normal scores.
    """
    from scipy.special import ndtri

    fitted = (fits.failure == Failure.NONE)[..., None]
    count = fitted.sum(axis=1, keepdims=True)
    ranks = fits.values.argsort(axis=1).argsort(axis=1)  # NaN comes last.
    with np.errstate(all="ignore"):
        scores = np.where(fitted, ndtri((ranks + 1) / (count + 1)), 0.0)
        scores *= (robust_spread(fits.values) / np.linalg.norm(scores, axis=1))[:, None]
    return np.einsum("rbi,rbj->rij", scores, scores)
