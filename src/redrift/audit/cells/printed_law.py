"""The law of a printed statistic: where honest papers' numbers fall, and how far out a given one lies."""

import math
import zlib
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from statistics import NormalDist

import numpy as np

from redrift.audit.cells.honest_papers import Moments, honest_moments
from redrift.numerics.blocks import Array

_MEANS = ("mean", "bias", "estimated_bias", "estimate", "scaled_error_mean", "relative_bias_pct")
_SPREADS = ("sd", "bootstrap_sd", "scaled_error_sd", "variance")
MOMENTS = (*_MEANS, *_SPREADS, "rmse", "mse")
"""The statistics that follow from the mean and the SD of a paper's estimates."""

_SCORES = np.linspace(-3, 3, 25)
_LEVELS = np.array([NormalDist().cdf(score) for score in _SCORES])
_LEAST_GROWTH = 1.12  # The quantiles of a normal law grow by less, even with the noise of drawing them.
_RANGE_SCORE = NormalDist().inv_cdf(0.995)


@dataclass(frozen=True)
class Law:
    """A law, held as its quantiles at the normal scores from −3 to 3."""

    quantiles: Array

    @classmethod
    def of_draws(cls, draws: Array) -> "Law":
        return cls(np.sort(draws)[np.rint(_LEVELS * (len(draws) - 1)).astype(int)])

    @classmethod
    def normal(cls, mean: float, sd: float) -> "Law":
        return cls(mean + sd * _SCORES)

    def scaled(self, factor: float, shift: float = 0.0) -> "Law":
        return Law(np.sort(self.quantiles * factor + shift))

    def at(self, score: float) -> float:
        return float(np.interp(score, _SCORES, self.quantiles))

    @property
    def usual_range(self) -> tuple[float, float]:
        """The central 99% of the law."""
        return self.at(-_RANGE_SCORE), self.at(_RANGE_SCORE)

    def score(self, value: float) -> float:
        """Return the normal deviate that has as much probability beyond it as `value` has.

        Draws say little beyond a score of 3. From there the quantiles go on growing by the factor by which
        they grew from 1–2 to 2–3, as a lognormal law's do. Where they did not grow, they go on evenly.
        """
        if self.quantiles[0] <= value <= self.quantiles[-1]:
            return float(np.interp(value, self.quantiles, _SCORES))
        side = 1 if value > self.quantiles[-1] else -1
        first, second, third = (side * self.at(side * score) for score in (1, 2, 3))
        inner, outer, excess = second - first, third - second, side * value - third
        if not outer > 0:
            return side * math.inf
        if outer <= _LEAST_GROWTH * inner or not inner > 0:
            steady = _LEAST_GROWTH * outer > inner > 0
            return side * (3 + excess / ((inner + outer) / 2 if steady else outer))
        growth = outer / inner
        return side * (3 + math.log1p(excess * (1 - 1 / growth) / outer) / math.log(growth))


@dataclass
class Replicates:
    """Our estimates of one quantity by one estimator on one design. NaN marks a replication with no value.

    `values` are those behind our table, and `batches` those of any further replications. `n` is the length
    of a path. Samples with equal `paths` come from the same paths, replication by replication.
    """

    name: str
    paths: Hashable
    truth: float
    n: int
    values: Array
    batches: Array = field(default_factory=lambda: np.empty(0))
    _laws: dict[int, dict[tuple[str, int], Law]] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def attempted(self) -> int:
        return len(self.values) + len(self.batches)

    @cached_property
    def usable(self) -> int:
        return int(np.isfinite(self.values).sum() + np.isfinite(self.batches).sum())

    def law(self, statistic: str, count: int, sign: int = 0) -> Law:
        """Return the law of one of `MOMENTS` over honest papers with `count` replications.

        A relative bias is multiplied by `sign`, or else loses its sign. The imagined papers' seed follows
        from the sample's name, so it is nobody's choice.
        """
        if count not in self._laws:
            pooled = np.concatenate([self.values, self.batches])
            self._laws[count] = self._laws_of(honest_moments(pooled, count, zlib.crc32(self.name.encode())))
        return self._laws[count][statistic, sign if statistic == "relative_bias_pct" else 0]

    def _laws_of(self, papers: Moments) -> dict[tuple[str, int], Law]:
        error, root = papers.mean - self.truth, math.sqrt(self.n)
        bias, sd = Law.of_draws(error), Law.of_draws(papers.sd)
        percent = 100 / (abs(self.truth) or math.nan)
        squared_error = error**2 + papers.sd**2 * (1 - 1 / papers.used)
        return {
            ("mean", 0): bias.scaled(1, self.truth),
            ("bias", 0): bias,
            ("estimated_bias", 0): bias,
            ("estimate", 0): bias.scaled(-1, self.truth),  # The bootstrap's: the fit, less that bias.
            ("scaled_error_mean", 0): bias.scaled(root),
            ("relative_bias_pct", 1): bias.scaled(percent),
            ("relative_bias_pct", -1): bias.scaled(-percent),
            ("relative_bias_pct", 0): Law.of_draws(np.abs(error)).scaled(percent),
            ("sd", 0): sd,
            ("bootstrap_sd", 0): sd,
            ("scaled_error_sd", 0): sd.scaled(root),
            ("rmse", 0): Law.of_draws(np.sqrt(squared_error)),
            ("variance", 0): Law(sd.quantiles**2),
            ("mse", 0): Law.of_draws(squared_error),
        }

    def influence(self, statistic: str) -> Array:
        """Return each replication's pull on a statistic.

        The pulls are scaled so that the dot product of those for two statistics is their correlation.
        """
        usable = np.isfinite(self.values)
        if not usable.any():
            return np.zeros(len(usable))
        errors = self.values[usable] - self.truth
        if statistic in _MEANS:
            falls = statistic == "estimate" or (statistic == "relative_bias_pct" and errors.mean() < 0)
            terms = -errors if falls else errors
        else:
            terms = (errors - (errors.mean() if statistic in _SPREADS else 0)) ** 2
        influence = np.zeros(len(usable))
        influence[usable] = terms - terms.mean()
        return influence / (np.linalg.norm(influence) or 1)
