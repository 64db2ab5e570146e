"""Nowman's Gaussian estimator."""

from collections.abc import Mapping
from functools import cache, cached_property

from redrift.estimation.base import OnePass
from redrift.estimation.likelihood import Likelihood
from redrift.estimation.solvers.autoregression import Autoregression
from redrift.estimation.solvers.base import Solver
from redrift.estimation.solvers.compiled_search import CompiledSearch, compiles
from redrift.laws.exact.gaussian import gaussian_term
from redrift.laws.normal_steps import linearised_step
from redrift.laws.step_changes import bias_in_errors, step_changes
from redrift.models.model import Model
from redrift.models.structure import affine_drift
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths
from redrift.paths.transitions import Transitions
from redrift.theory.asymptotics import Asymptotic, frozen_diffusion


class Nowman(Likelihood):
    """Maximises the likelihood of the process whose diffusion is frozen over each step, Tang & Chen (2.12).

    With drift a + bx, Xₜ is then normal with mean Xₜ₋₁ + (a + bXₜ₋₁)(e^(bΔ) − 1)/b and variance
    diffusion²(Xₜ₋₁)(e^(2bΔ) − 1)/2b. For equal steps the maximum is (2.13), a weighted autoregression
    with κ = −log(β₁)/Δ, α = β₂ and σ² = 2κβ₃/(1 − β₁²). Estimates with κ ≤ 0 are kept.
    """

    name = "nowman"
    reference = "Nowman (1997); Tang & Chen (2.13)"

    @classmethod
    def objection(cls, model: Model, fixed: Mapping[str, float]) -> str | None:
        if model.dimension > 1:
            return "it needs a model with one state"
        return "it needs an affine drift that is constant in time" if affine_drift(model) is None else None

    def log_density(self, data: Transitions, rows: Array) -> Array:
        return linearised_step(self.model, data, rows).log_density(data)

    def solver(self, paths: Paths) -> Solver:
        return self._compiled if compiles(self.model) else self.numpy_solver()

    @property
    def one_pass(self) -> OnePass | None:
        return self._compiled.one_pass if compiles(self.model) else None

    @cached_property
    def _compiled(self) -> Solver:
        return Autoregression(self, _search(self.model))

    def approximation_error(self, path: Paths, row: Array) -> float:
        return bias_in_errors(step_changes(self.model, path, row).of_frozen_noise)

    def asymptotics(self, params: Mapping[str, float], n: int, dt: float | None) -> list[Asymptotic]:
        return frozen_diffusion(self.model, params, self.free, n, dt) if dt else []


@cache
def _search(model: Model) -> Solver:
    return CompiledSearch(lambda drifts, variances: gaussian_term(model, *drifts, *variances), quasi=True)
