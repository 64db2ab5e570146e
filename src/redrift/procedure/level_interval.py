"""The grid interval for a long-run level such as α, which stays valid near a unit root.

α̂ is the ratio of two estimates, κ̂α̂ and κ̂. Fieller's interval for a ratio holds each α at which
|κ̂(α̂ − α)| is at most c of its standard errors. It has no end where κ̂ is within c of its own from zero, and
no valid interval can avoid that. Near a unit root c is well above the normal quantile, and grows with the
distance of α from the data. So at each end c comes from paths simulated with that α and the κ that best goes
with it. The end and its c are found in turn, on common random numbers.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement
from statistics import NormalDist

import numpy as np
import sympy as sp

from redrift.assessment.filtering import as_states
from redrift.assessment.reversion import reversion_rate
from redrift.correction.base import Refitting
from redrift.correction.bootstrap import quantiles
from redrift.correction.resampling import resample
from redrift.estimation.base import Estimates, Estimator
from redrift.estimation.shared.covariance import inverse_information
from redrift.estimation.shared.sums import TransitionSums
from redrift.models.model import Model
from redrift.models.reversion import Level, levels, reverting_states
from redrift.numerics.algebra.symbolic import DT, numpy_function
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths

_ROUNDS = 6
_TOLERANCE = 0.03  # Of the critical value: below its Monte Carlo error.
_SLOWEST = 0.01  # The least share of the estimated rate at which paths are simulated.


class _Ratio:
    """The terms of Fieller's statistic for one level, which serve any estimator.

    The standard errors come from the drift's information in a continuous record. They need not be the
    estimator's own, since the critical value is simulated with them too.
    """

    def __init__(self, model: Model, free: tuple[str, ...], level: Level) -> None:
        names = [name for name in free if name in model.drift_parameters]
        self.columns = [model.parameters.index(name) for name in names]
        self.position, self._own = level.position, self.columns.index(level.position)
        self._speeds = np.isin(self.columns, [each.position for each in levels(model, free)], invert=True)
        symbols = [model.symbols[name] for name in names]
        # A state without noise tells its drift exactly, and any weight serves for it.
        noises = [
            1 if model.covariance[i, i] == 0 else model.covariance[i, i] for i in range(model.dimension)
        ]
        terms = [
            sp.Add(
                *(b.diff(p) * b.diff(q) * DT / noise for b, noise in zip(model.drift, noises, strict=True))
            )
            for p, q in combinations_with_replacement(symbols, 2)
        ]
        self._information = TransitionSums(model, terms, model.parameter_symbols)
        self.rate: Callable[[Array], Array] = numpy_function(
            [level.rate, *(level.rate.diff(symbol) for symbol in symbols)], model.parameter_symbols
        )

    def _covariance(self, paths: Paths, values: Array) -> Array:
        size, sums = len(self.columns), self._information(paths, values)
        information, (i, j) = np.empty((paths.count, size, size)), np.triu_indices(size)
        information[:, i, j] = information[:, j, i] = sums
        return inverse_information(information)

    def terms(self, paths: Paths, values: Array) -> Array:
        """Return rows of α̂, var α̂, cov(α̂, κ̂)/κ̂ and var κ̂/κ̂².

        With d = α̂ − α, the statistic's square is d² over the second, plus 2d times the third, plus d² times
        the last.
        """
        covariance, rate = self._covariance(paths, values), self.rate(values)
        gradient = rate[:, 1:] / rate[:, :1]
        with_rate = np.einsum("rij,rj->ri", covariance, gradient)
        of_level, of_rate = covariance[:, self._own, self._own], (with_rate * gradient).sum(axis=1)
        return np.column_stack([values[:, self.position], of_level, with_rate[:, self._own], of_rate])

    def restricted(self, paths: Paths, values: Array, level: Array) -> Array:
        """Return the parameters nearest to the estimates that have this level and a reverting drift."""
        covariance, rate = self._covariance(paths, values), self.rate(values)
        of_rate, distance = rate[:, 1:] / rate[:, :1], values[:, self.position] - level
        gradient = of_rate * distance[:, None] + np.eye(len(self.columns))[self._own]
        move = -np.einsum("rij,rj->ri", covariance, gradient)
        move *= (distance / -(move * gradient).sum(axis=1))[:, None] * self._speeds
        slowing = -(move * of_rate).sum(axis=1, keepdims=True)
        nearest = values.copy()
        nearest[:, self.columns] += move / np.maximum(1, slowing / (1 - _SLOWEST))
        nearest[:, self.position] = level
        return nearest


_ratio = cache(_Ratio)


@dataclass(frozen=True, kw_only=True)
class _Studentised(Refitting):
    """A refitting that reports the `terms` of a ratio for each path, in place of its estimates."""

    ratio: _Ratio

    @property
    def one_pass(self) -> None:
        return None  # The terms need the paths.

    def quantities(self, paths: Paths) -> Estimates:
        fits = super().quantities(paths)
        return Estimates(
            self.ratio.terms(as_states(self.estimator, paths, fits.values), fits.values), fits.failure
        )


def level_bounds(
    refitting: Refitting, paths: Paths, values: Array, level: Level, tail: float, resamples: int
) -> Array:
    """Return the ends of a level's grid interval, with the shape (paths, 2).

    Where the data set no end, it is the limit of the level's range. A fit that does not revert sets neither
    end. Both are NaN where no value in the range is accepted.
    """
    estimator = refitting.estimator
    ratio = _ratio(estimator.model, estimator.free, level)
    studentised = _Studentised(
        estimator, refitting.sampler, progress=refitting.progress, threads=refitting.threads, ratio=ratio
    )
    low, high = level.limits
    ends = np.tile(level.limits, (paths.count, 1))
    with np.errstate(all="ignore"):
        states = as_states(estimator, paths, values)
        observed, reverting = ratio.terms(states, values), np.flatnonzero(_reverts(estimator, states, values))
        for column, side in enumerate((-1, 1)):
            rows, critical = reverting, np.full(len(reverting), NormalDist().inv_cdf(1 - tail))
            end = _fieller_end(observed[rows], critical, side)
            ends[rows, column] = end
            for _ in range(_ROUNDS):
                rows, critical = (part[(low < end) & (end < high)] for part in (rows, critical))
                if not len(rows):
                    break
                found = _critical(
                    studentised, paths.select(rows), values[rows], ends[rows, column], tail, resamples
                )
                ends[rows, column] = end = _fieller_end(observed[rows], found, side)
                moved = np.abs(found - critical) > _TOLERANCE
                rows, critical, end = rows[moved], found[moved], end[moved]
    ends = np.clip(ends, low, high)
    return np.where((ends[:, 0] < ends[:, 1])[:, None], ends, np.nan)


def _reverts(estimator: Estimator, paths: Paths, values: Array) -> list[bool]:
    model = estimator.model
    states = reverting_states(model, estimator.fixed)
    return [
        reversion_rate(model, row, states, paths.select(np.array([i]))) > 0 for i, row in enumerate(values)
    ]


def _critical(
    refitting: _Studentised, paths: Paths, values: Array, level: Array, tail: float, resamples: int
) -> Array:
    """Return the critical value for each path, from paths with this level that start where it does."""
    nearest = refitting.ratio.restricted(as_states(refitting.estimator, paths, values), values, level)
    streams = paths.streams.named("level")
    fits = resample(refitting, nearest, streams, paths.firsts(), resamples, stationary=False)
    estimate, of_level, joint, of_rate = np.moveaxis(fits.values, -1, 0)
    distance = estimate - level[:, None]
    statistics = np.abs(distance) / np.sqrt(of_level + (2 * joint + of_rate * distance) * distance)
    return quantiles(statistics, (1 - 2 * tail,))[0]


def _fieller_end(terms: Array, critical: Array, side: int) -> Array:
    """Return the nearest level on that side of the estimate at which the statistic is `critical`, or ±∞."""
    estimate, of_level, joint, of_rate = terms.T
    # The equation is a quadratic in the reciprocal of the distance, whose larger root is the nearest.
    reciprocal = (side * joint + np.sqrt(joint**2 + of_level * (1 / critical**2 - of_rate))) / of_level
    return estimate + side * np.where(reciprocal > 0, 1 / reciprocal, np.inf)
