"""Quasi-likelihood for an Ornstein–Uhlenbeck process seen at the unobserved times of a Poisson process.

With rate λ, reversion θ and level m, μ = λ/(λ + θ) and, by (7) and (8) of Adès, Dion & MacGibbon,

    E[Y | X] = m + μ (X − m),    Var[Y | X] = μ/(2 − μ) · ((1 − μ)² (X − m)² + σ²/λ).

The paper has m = 0 and σ = 1.
"""

from collections.abc import Mapping
from functools import cache, cached_property
from typing import ClassVar, NamedTuple

import numpy as np
import sympy as sp

from redrift.checks import positive_number
from redrift.errors import Failure, RedriftError
from redrift.estimation.base import Estimates
from redrift.estimation.regression.diffusion_parameters import split_diffusion
from redrift.estimation.regression.drift_basis import LinearDriftEstimator, solve_rows
from redrift.estimation.shared.covariance import root_influences, uncorrelated_total
from redrift.estimation.shared.sums import TransitionSums
from redrift.models.catalog import as_model
from redrift.models.model import Model
from redrift.models.structure import is_gaussian
from redrift.models.transition import next_state_symbols
from redrift.models.values import within_bounds
from redrift.numerics.algebra.symbolic import numpy_function
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths
from redrift.theory.asymptotics import Asymptotic, poisson_times

_ROUNDING = 1e-13  # Residuals with a smaller share of the increments' sum of squares are no noise.


@cache
def _product_sums() -> TransitionSums:
    model = as_model("ou")  # Only its state is used, so one kernel serves every model.
    (x,), (y,) = model.state_symbols, next_state_symbols(model)
    spread, level = sp.symbols("_spread _level", real=True)
    weight, columns = 1 / (1 + spread * (x - level) ** 2), (1, x, y - x)
    return TransitionSums(model, [weight * a * b for a in columns for b in columns], (spread, level))


def cross_products(paths: Paths, spread: Array | float = 0.0, level: Array | float = 0.0) -> Array:
    """Return Σ v vᵀ / (1 + spread·(X − level)²) for v = (1, X, Y − X), with the shape (paths, 3, 3)."""
    return _product_sums()(paths, np.column_stack([spread, level])).reshape(-1, 3, 3)


def _square_sum(products: Array, combination: Array) -> Array:
    return (products * combination[:, :, None] * combination[:, None, :]).sum(axis=(1, 2))


class Line(NamedTuple):
    """A fitted line, E[Y − X | X] = change · (1, X).

    The line is μ/λ times the drift, and `scaled` is μ/λ times the drift's coefficients φ.
    """

    change: Array
    scaled: Array

    @property
    def mu(self) -> Array:
        return 1 + self.change[:, 1]


class PoissonTimesEstimator(LinearDriftEstimator):
    """Regresses each observation on the one before, and turns the slope μ into the model's parameters."""

    for_poisson_times = True
    weighted: ClassVar[bool]
    """Whether the equations are divided by Var[Y | X]."""

    def __init__(
        self, model: Model, fixed: Mapping[str, float], *, poisson_rate: float | None = None
    ) -> None:
        super().__init__(model, fixed)
        if poisson_rate is None:
            raise RedriftError("Give poisson_rate, the mean number of observations in a unit of time.")
        self.poisson_rate = positive_number("poisson_rate", poisson_rate)

    @classmethod
    def objection(cls, model: Model, fixed: Mapping[str, float]) -> str | None:
        if model.dimension > 1 or not is_gaussian(model) or not model.drift[0].has(*model.state_symbols):
            return "it needs a one-dimensional Ornstein–Uhlenbeck process"
        if split_diffusion(model, fixed)[1]:
            return "it needs free parameters that stand one to one for the rate, the level and the scale"
        return super().objection(model, fixed)

    @cached_property
    def _design(self) -> tuple[Array, Array]:
        """The offset (2,) and the basis (k, 2) in E[Y − X | X] = (offset + scaled · basis) · (1, X).

        The factor μ/λ = 1/(λ − slope) is itself linear in `scaled`, so any parameter may be fixed.
        """
        (x,) = self.model.state_symbols
        parts = [
            p for term in (*self.drift.offset, *self.drift.basis) for p in (term.subs(x, 0), term.diff(x))
        ]
        lines = numpy_function(parts, self.model.parameter_symbols)(self.assemble(1, {})).reshape(-1, 2)
        offset = lines[0] / (self.poisson_rate - lines[0, 1])
        return offset, lines[1:] + lines[1:, 1:] * offset

    def least_squares(self, products: Array) -> Line:
        offset, basis = self._design
        crossed = (basis[:, :, None] * products[:, None, :2]).sum(axis=2)
        normal = (crossed[:, :, None, :2] * basis).sum(axis=3)
        scaled = solve_rows(normal, crossed[:, :, 2] - (crossed[:, :, :2] * offset).sum(axis=2))
        return Line(offset + (scaled[:, :, None] * basis).sum(axis=1), scaled)

    def variance(self, products: Array, fit: Line) -> Array:
        """Return σ², which is either fixed or estimated from the residuals."""
        if split_diffusion(self.model, self.fixed)[0] is None:
            return np.full(len(products), self._unit_variance)
        explained = _square_sum(products[:, :2, :2], fit.change)
        residual = _square_sum(products, np.column_stack([-fit.change, np.ones(len(products))]))
        residual = np.where(residual > _ROUNDING * products[:, 2, 2], residual, np.nan)
        return self.poisson_rate * (residual * (2 - fit.mu) / fit.mu - explained) / products[:, 0, 0]

    @cached_property
    def _unit_variance(self) -> float:
        """The value of diffusion² when a free scale is set to one."""
        row = self.assemble(1, dict.fromkeys(self.free, 1.0))
        return float(numpy_function(self.model.diffusion, self.model.parameter_symbols)(row).item() ** 2)

    def reweighted(self, paths: Paths, products: Array, fit: Line) -> Line:
        return fit

    def estimate(self, paths: Paths) -> Estimates:
        products = cross_products(paths)
        plain = self.least_squares(products)
        fit = self.reweighted(paths, products, plain)
        mu, variance = fit.mu, self.variance(products, fit)
        scale, _ = split_diffusion(self.model, self.fixed)
        ratio = np.where(variance > 0, variance / self._unit_variance, np.nan)
        values = self.assemble(paths.count, {scale.name: ratio ** (1 / scale.power)} if scale else {})
        values = self.drift.with_parameters(values, fit.scaled * self.poisson_rate / mu[:, None])
        values[mu <= 0] = self.assemble(1, {})
        failure = np.select(
            [
                np.isnan(plain.mu),
                np.isnan(mu),
                mu <= 0,
                np.isnan(variance),
                ~within_bounds(self.model, values),
            ],
            [
                Failure.DEGENERATE,
                Failure.NO_ROOT,
                Failure.NEGATIVE_AUTOCORRELATION,
                Failure.DEGENERATE,
                Failure.OUT_OF_RANGE,
            ],
        )
        return Estimates(values, failure, {"mu": mu})

    def asymptotics(self, params: Mapping[str, float], n: int, dt: float | None) -> list[Asymptotic]:
        return [] if dt else poisson_times(self.model, params, self.free, n, self.poisson_rate, self.weighted)

    def covariance(self, paths: Paths, values: Array) -> Array:
        return uncorrelated_total(self.model, self.free, self.influences(paths, values))

    def influences(self, paths: Paths, values: Array) -> Array:
        model, rate = self.model, self.poisson_rate
        (x,), (y,), (drift,) = model.state_symbols, next_state_symbols(model), model.drift
        mu = rate / (rate - drift.diff(x))
        change = drift * mu / rate
        variance = mu / (2 - mu) * (change**2 + model.diffusion[0] ** 2 / rate)
        weighted = (y - x - change) / (variance if self.weighted else 1)
        terms = [
            change.diff(model.symbols[name]) * weighted
            if name in model.drift_parameters
            else (y - x - change) ** 2 - variance
            for name in self.free
        ]
        return root_influences(model, self.free, terms, paths, values)
