"""Maximum likelihood with Aït-Sahalia's closed-form expansion in place of the transition density."""

from collections.abc import Iterator, Mapping

import numpy as np

from redrift.errors import RedriftError
from redrift.estimation.likelihood import Likelihood
from redrift.estimation.solvers.base import Divided, Solver
from redrift.laws.expansion.density import (
    expanded_log_densities,
    far_from_origin,
    has_free_origin,
    has_power_noises,
    is_symbolic,
)
from redrift.laws.expansion.numerical import why_no_expansion
from redrift.laws.noise_directions import why_singular
from redrift.laws.step_changes import step_changes
from redrift.models.expansion import checked_order
from redrift.models.lamperti import why_irreducible
from redrift.models.model import Model
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths
from redrift.paths.transitions import Transitions

_ORDER = 2
_SHORT_SERIES = 20_000  # Transitions. Up to here one search in numbers takes less time than compiling.


class ApproximateLikelihood(Likelihood):
    """Maximises Σ log p⁽ᴶ⁾(Xᵢ | Xᵢ₋₁), where the log density is expanded up to Δᴶ and J is `order`.

    This is the estimator of Tang & Chen §2.4 with the expansion of the logarithm (`models.expansion`), since
    the sum in their (2.15) can be negative. The estimate is the local maximum reached from a Gaussian fit.

    A model is reducible if each state has an independent noise that a change of that state makes constant.
    Its expansion is compiled, and the data's sums are taken once. Any other model, such as Heston's, takes
    the expansion for irreducible models (`laws.expansion`). That series can diverge close to an edge. Such
    transitions take Kessler's density and are counted in the extra `normal_transitions`. If they are more
    than a tenth, the fit fails.
    """

    name = "approximate-mle"
    reference = "Aït-Sahalia (2002, 2008); Tang & Chen (2009), §2.4"
    quasi = False

    def __init__(self, model: Model, fixed: Mapping[str, float], *, order: int = _ORDER) -> None:
        super().__init__(model, fixed)
        self.order = checked_order(order)
        if (reason := why_no_expansion(model, self.order)) and why_irreducible(model):
            raise RedriftError(f"{self.name} does not apply to the {model.name} model: {reason}.")

    @classmethod
    def objection(cls, model: Model, fixed: Mapping[str, float]) -> str | None:
        reason = why_singular(model, fixed) or why_no_expansion(model, _ORDER)
        return reason if reason and why_irreducible(model) else None

    @property
    def density(self) -> str:
        return f"expansion of order {self.order}"

    def log_density(self, data: Transitions, rows: Array) -> Array:
        return expanded_log_densities(self.model, data, rows, self.order)

    def transitions(self, paths: Paths) -> Iterator[Transitions]:
        if is_symbolic(self.model) and not self._far(paths).any():
            return super().transitions(paths)
        from redrift.estimation.solvers.series_search import marked_transitions

        return marked_transitions(self, paths, self.order)

    def approximation_error(self, path: Paths, row: Array) -> float:
        """Return the size of the first terms that are left out, which also bounds the log-likelihood's error.

        Their constant is the Gaussian law's. The last term grows as a move nears the series' radius, where
        the diffusion changes by a factor of about two.
        """
        changes = step_changes(self.model, path, row)
        sizes, squares = changes.drift + changes.noise / 2, changes.noise * changes.noise
        return float((sizes**self.order @ sizes) / 2 / 6**self.order + squares @ squares)

    def solver(self, paths: Paths) -> Solver:
        """Return the compiled solver if the model has one, unless a user would wait longer for it."""
        one_short = paths.count == 1 and paths.n <= _SHORT_SERIES
        worth_it = (
            not self.start.for_user
            or is_symbolic(self.model)
            or (has_power_noises(self.model) and not one_short)
        )
        if worth_it and not (far := self._far(paths)).all():
            from redrift.estimation.solvers.summed_search import summed_search

            if compiled := summed_search(self.model, self.order, self.free, paths.dt is not None):
                return Divided(far, self.numpy_solver(), compiled) if far.any() else compiled
        return self.numpy_solver()

    def numpy_solver(self) -> Solver:
        from redrift.estimation.solvers.series_search import SeriesSearch

        return SeriesSearch(self.log_density, self.transitions, self.quasi, self.order)

    def _far(self, paths: Paths) -> np.ndarray:
        if not has_free_origin(self.model):
            return np.zeros(paths.count, bool)
        return far_from_origin(self.model, *paths.ends())
