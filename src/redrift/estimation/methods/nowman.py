"""Nowman's Gaussian estimator."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import sympy as sp

from redrift.errors import Failure
from redrift.estimation.base import ONE_PASS, SEVERAL_PASSES, Estimates
from redrift.estimation.likelihood.compiled import CompiledLikelihood
from redrift.estimation.regression.least_squares import Regression
from redrift.estimation.regression.separation import separate
from redrift.estimation.solvers.compiled_search import Coordinates, with_causes
from redrift.estimation.solvers.starting_values import regression_for
from redrift.laws.exact.gaussian import gaussian_term
from redrift.laws.normal_steps import linearised_step
from redrift.models.model import REAL_LINE, Model
from redrift.models.structure import affine_drift, quadratic_variance
from redrift.models.values import within_bounds
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths
from redrift.paths.transitions import Transitions
from redrift.theory.asymptotics import Asymptotic, frozen_diffusion


class Nowman(CompiledLikelihood):
    """Maximises the likelihood of the process whose diffusion is frozen over each step, Tang & Chen (2.12).

    With drift a + bx, Xₜ is then normal with mean Xₜ₋₁ + (a + bXₜ₋₁)(e^(bΔ) − 1)/b and variance
    diffusion²(Xₜ₋₁)(e^(2bΔ) − 1)/2b. For equal steps the maximum is (2.13), a weighted autoregression
    with κ = −log(β₁)/Δ, α = β₂ and σ² = 2κβ₃/(1 − β₁²). Estimates with κ ≤ 0 are kept.
    """

    name = "nowman"
    reference = "Nowman (1997); Tang & Chen (2.13)"
    rank = 40

    @classmethod
    def objection(cls, model: Model, fixed: Mapping[str, float]) -> str | None:
        if model.dimension > 1:
            return "it needs a model with one state"
        return "it needs an affine drift that is constant in time" if affine_drift(model) is None else None

    def log_density(self, data: Transitions, rows: Array) -> Array:
        return linearised_step(self.model, data, rows).log_density(data)

    def formula(self, at: Coordinates) -> sp.Expr:
        return gaussian_term(self.model, *at.drifts, *at.variances)

    def compiled_estimate(self, paths: Paths) -> Estimates:
        if paths.dt is None or self._closed_form is None:
            return super().compiled_estimate(paths)
        values, _, autoregression = self._closed_form(paths, self._fixed_row)
        estimates = Estimates(values, np.zeros(paths.count, np.uint8))
        if autoregression.min() > 0 and np.isfinite(values).all() and not self._has_bounds:
            return estimates
        estimates.failure[~within_bounds(self.model, values)] = Failure.OUT_OF_RANGE
        estimates.failure[~np.isfinite(values).all(axis=1)] = Failure.DEGENERATE
        estimates.failure[(autoregression <= 0) & (paths.n > 2)] = Failure.NEGATIVE_AUTOCORRELATION
        values[estimates.failure != Failure.NONE] = self._fixed_row
        return with_causes(self.model, paths, estimates)

    def asymptotics(self, params: Mapping[str, float], n: int, dt: float | None) -> list[Asymptotic]:
        return frozen_diffusion(self.model, params, self.free, n, dt) if dt else []

    def transition_cost(self) -> float:
        # An exponent to estimate, as in CKLS, rules out sums that are taken once.
        return SEVERAL_PASSES if quadratic_variance(self.model) is None else ONE_PASS

    @cached_property
    def _closed_form(self) -> Regression | None:
        """The regression, if it is the maximum: it must be free to choose its coefficients and variance."""
        regression = regression_for(self.model, self.free, weighted=True)
        separation = regression.separation
        unrestricted = separation.one_to_one and separation.equations[0].variance in separation.unknowns
        return regression if regression.has_exact_mean and unrestricted and not separation.searched else None

    @cached_property
    def _fixed_row(self) -> Array:
        return self.assemble(1, {})

    @cached_property
    def _has_bounds(self) -> bool:
        """Whether a finite estimate can break one. Checking takes as long as the fit of a short path."""
        return any(
            self.model.bounds[name] != REAL_LINE and not self._is_positive_anyway(name) for name in self.free
        )

    def _is_positive_anyway(self, name: str) -> bool:
        solution = separate(self.model, self.free).solution[self.model.symbols[name]]
        return self.model.bounds[name] == (0, np.inf) and bool(solution.is_positive)
