"""Maximum likelihood on the transition density, which is exact or comes from a grid."""

from collections.abc import Iterator, Mapping
from functools import cached_property

from redrift.estimation.base import Estimator, OnePass
from redrift.estimation.likelihood import Likelihood
from redrift.estimation.solvers.autoregression import Autoregression
from redrift.estimation.solvers.base import Solver
from redrift.estimation.solvers.compiled_search import CompiledSearch, compiles, coordinates_of
from redrift.estimation.solvers.starting_values import start_for
from redrift.laws.base import ExactLaw, Law
from redrift.laws.choice import transition_law
from redrift.laws.noise_directions import noise_reach
from redrift.models import structure
from redrift.models.model import Model
from redrift.models.values import admits
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths
from redrift.paths.transitions import Transitions
from redrift.theory.asymptotics import Asymptotic, frozen_diffusion


class MaximumLikelihood(Likelihood):
    """Maximises Σ log p(Xₜ | Xₜ₋₁), which is conditional on X₀ as in Tang & Chen §2.2.

    For a Gaussian model with one state that is Nowman's estimator, and (2.5) at equal steps. Otherwise
    Newton's method starts from a regression. Estimates with κ ≤ 0 are kept. Where p has no closed form, a
    model with one state and no `t` takes it from `laws.grid`.

    With noise, averages or hidden states, `estimation/filtered.py` takes its place.
    """

    name = "mle"
    reference = "Tang & Chen §2.2, §2.3"
    quasi = False

    @classmethod
    def objection(cls, model: Model, fixed: Mapping[str, float]) -> str | None:
        if transition_law(model) is None:
            return "it needs a linear Gaussian model, or one with a single state and no t"
        if model.dimension > 1 and not noise_reach(model, fixed).everywhere:
            return "it needs a joint density, but the noise does not reach the states in every direction"
        return None

    @property
    def law(self) -> Law:
        law = transition_law(self.model)
        assert law is not None
        return law

    @property
    def density(self) -> str:
        return self.law.name

    def log_density(self, data: Transitions, rows: Array) -> Array:
        return self.law.log_density(data, rows)

    def transitions(self, paths: Paths) -> Iterator[Transitions]:
        return map(self.law.prepared, super().transitions(paths))

    def approximation_error(self, path: Paths, row: Array) -> float:
        return self.law.error(next(self.transitions(path)), row)

    def solver(self, paths: Paths) -> Solver:
        if not isinstance(self.law, ExactLaw):
            from redrift.estimation.solvers.grid_search import GridSearch

            return GridSearch(self.log_density, self.transitions, self.quasi)
        return self._compiled if compiles(self.model) else self.numpy_solver()

    @property
    def one_pass(self) -> OnePass | None:
        return self._compiled.one_pass if self._is_autoregression and compiles(self.model) else None

    @cached_property
    def _compiled(self) -> Solver:
        assert isinstance(self.law, ExactLaw)
        if structure.square_root(self.model):
            return CompiledSearch(self.law.differentiable, start=_inward_start)
        search = CompiledSearch(self.law.differentiable)
        return Autoregression(self, search) if self._is_autoregression else search

    @property
    def _is_autoregression(self) -> bool:
        return self.model.dimension == 1 and structure.is_gaussian(self.model)

    def asymptotics(self, params: Mapping[str, float], n: int, dt: float | None) -> list[Asymptotic]:
        return (
            frozen_diffusion(self.model, params, self.free, n, dt) if dt and self._is_autoregression else []
        )


def _inward_start(method: Estimator, paths: Paths) -> Array:
    """Return a start for a square-root process, with any drift that points outward at zero reflected."""
    start = start_for(method, paths, weighted=False)
    if (outward := ~admits(method.model, start)).any():
        coordinates = coordinates_of(method.model, method.free)
        for column in range(len(coordinates.symbols)):
            rows = coordinates.encode(start)
            rows[:, column] *= -0.1
            reflected = coordinates.decode(rows)
            mended = outward & admits(method.model, reflected)
            start[mended], outward[mended] = reflected[mended], False
    return start
