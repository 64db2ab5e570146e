"""The law of a geometric Brownian motion, whose drift and diffusion are multiples of the state."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp

from redrift.laws import normal_steps
from redrift.laws.base import ExactLaw
from redrift.laws.exact.gaussian import Normal, normal_term
from redrift.laws.step import Step, standard_normals
from redrift.models.model import Model
from redrift.models.transition import next_state_symbols
from redrift.numerics.algebra.symbolic import DT, TIME
from redrift.numerics.algebra.time_limit import derivation
from redrift.numerics.blocks import Array
from redrift.paths.transitions import Transitions, at_start


@dataclass(frozen=True)
class LogNormal:
    """The distributions of `start` times the exponential of a normal `growth`."""

    start: Array
    growth: Normal

    @property
    def mean(self) -> Array:
        return self.start * np.exp(self.growth.mean + np.diagonal(self.growth.covariance, 0, 1, 2) / 2)

    @property
    def covariance(self) -> Array:
        return self.mean[:, :, None] * self.mean[:, None] * np.expm1(self.growth.covariance)

    def scores(self, end: Array) -> Array:
        return self.growth.scores(np.log(end / self.start))

    def quantile(self, level: float) -> Array:
        factor = np.where(self.start > 0, self.growth.quantile(level), self.growth.quantile(1 - level))
        return self.start * np.exp(factor)


class Geometric(ExactLaw):
    """The law of dX = μX dt + σX dW, in which log X moves by a normal with the mean (μ − σ²/2)Δ."""

    @classmethod
    def applies(cls, model: Model) -> bool:
        x, terms = model.state_symbols[0], (*model.drift, *model.diffusion)
        return model.dimension == 1 and not any((term / x).has(x, TIME) for term in terms)

    def log_density(self, data: Transitions, rows: Array) -> Array:
        ratio = data.end / data.start
        logarithms = data._replace(start=np.zeros_like(ratio), end=np.log(ratio))
        density = self._growth(data, rows).log_density(logarithms) - np.log(abs(data.end))
        return np.where(ratio > 0, density, -np.inf)

    def distribution(self, data: Transitions, values: Array) -> LogNormal:
        origin = data._replace(start=np.zeros_like(data.start))
        mean, covariance = self._growth(data, values[None]).moments(origin, [0])
        return LogNormal(data.start.T, Normal(mean[0], covariance[0]))

    @derivation("find an exact step")
    def step(self) -> Step:
        (x,), (z,), (rate, volatility) = self.model.state_symbols, standard_normals(1), self._multiples
        return Step((x * sp.exp((rate - volatility**2 / 2) * DT + volatility * sp.sqrt(DT) * z),), (z,))

    def differentiable(self, drifts: Sequence[sp.Expr], variances: Sequence[sp.Expr]) -> sp.Expr:
        (x,), (y,) = self.model.state_symbols, next_state_symbols(self.model)
        rate, variance = drifts[0].diff(x), variances[0].diff(x, 2) / 2
        return normal_term(sp.log(y / x) - (rate - variance / 2) * DT, variance * DT) - sp.log(abs(y))

    @property
    def _multiples(self) -> tuple[sp.Expr, sp.Expr]:
        """The formulas of μ and σ."""
        (x,) = self.model.state_symbols
        return self.model.drift[0] / x, self.model.diffusion[0] / x

    def _growth(self, data: Transitions, rows: Array) -> normal_steps.Normal:
        rate, volatility = map(at_start(self.model, data, rows), self._multiples)
        mean = (rate - volatility**2 / 2) * data.step + np.zeros((len(rows), 1))
        return normal_steps.Normal([mean], [[volatility**2 * data.step]])
