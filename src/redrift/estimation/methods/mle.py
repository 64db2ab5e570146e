"""Maximum likelihood on the exact transition density."""

from collections.abc import Mapping
from functools import cache, cached_property

from redrift.estimation.base import ONE_PASS, SEARCH, Estimates
from redrift.estimation.likelihood.compiled import CompiledLikelihood
from redrift.estimation.methods.nowman import Nowman
from redrift.estimation.solvers.compiled_search import Coordinates
from redrift.estimation.solvers.starting_values import start_for
from redrift.laws.base import Derivatives, ExactLaw, Kernel
from redrift.laws.choice import exact_law
from redrift.laws.noise_directions import noise_reach
from redrift.models import structure
from redrift.models.model import Model
from redrift.models.values import admits
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths
from redrift.paths.transitions import Transitions
from redrift.theory.asymptotics import Asymptotic


class MaximumLikelihood(CompiledLikelihood):
    """Maximises Σ log p(Xₜ | Xₜ₋₁), which is conditional on X₀ as in Tang & Chen §2.2.

    For a Gaussian model with one state that is Nowman's estimator, and (2.5) at equal steps. Otherwise
    Newton's method starts from a regression. Estimates with κ ≤ 0 are kept.
    """

    name = "mle"
    reference = "Tang & Chen §2.2, §2.3"
    rank = 10
    quasi = False

    @classmethod
    def objection(cls, model: Model, fixed: Mapping[str, float]) -> str | None:
        if exact_law(model) is None:
            return "it needs an exact density, as a Gaussian, square-root or geometric process has"
        if model.dimension > 1 and not noise_reach(model, fixed).everywhere:
            return "it needs a joint density, but the noise does not reach the states in every direction"
        return None

    @cached_property
    def law(self) -> ExactLaw:
        law = exact_law(self.model)
        assert law is not None
        return law

    @property
    def density(self) -> str:
        return self.law.name

    def log_density(self, data: Transitions, rows: Array) -> Array:
        return self.law.log_density(data, rows)

    def derivatives(self, at: Coordinates) -> Derivatives:
        return _derivatives(self.law, at)

    def compiled_estimate(self, paths: Paths) -> Estimates:
        return self._gaussian.estimate(paths) if self._gaussian else super().compiled_estimate(paths)

    def start(self, paths: Paths) -> Array:
        if not structure.square_root(self.model):
            return super().start(paths)
        start = start_for(self, paths, weighted=False)
        # A negative drift at zero has no likelihood, so reflect the coefficient that causes it.
        if (outward := ~admits(self.model, start)).any():
            coordinates, _ = self._search
            for column in range(len(coordinates.symbols)):
                rows = coordinates.encode(start)
                rows[:, column] *= -0.1
                reflected = coordinates.decode(rows)
                mended = outward & admits(self.model, reflected)
                start[mended], outward[mended] = reflected[mended], False
        return start

    def asymptotics(self, params: Mapping[str, float], n: int, dt: float | None) -> list[Asymptotic]:
        return self._gaussian.asymptotics(params, n, dt) if self._gaussian else []

    def transition_cost(self) -> float:
        return ONE_PASS if structure.is_gaussian(self.model) else SEARCH

    @cached_property
    def _gaussian(self) -> Nowman | None:
        exact = self.model.dimension == 1 and structure.is_gaussian(self.model)
        return Nowman(self.model, self.fixed) if exact else None


@cache
def _derivatives(law: ExactLaw, at: Coordinates) -> Derivatives:
    density = law.differentiable(at.drifts, at.variances)
    return at.chained(*density) if isinstance(density, Kernel) else at.summed(density)
