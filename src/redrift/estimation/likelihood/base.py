"""What the likelihood methods share. A new one needs to define only `log_density`."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from typing import ClassVar, Self

import numpy as np

from redrift.errors import Failure
from redrift.estimation.base import Estimates, Estimator
from redrift.estimation.shared.covariance import among_all_parameters
from redrift.estimation.solvers.compiled_search import with_causes
from redrift.estimation.solvers.numpy_search import Found, Search
from redrift.laws.noise_directions import noise_reach, why_singular
from redrift.models.model import Model
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths
from redrift.paths.transitions import Transitions, log_densities, transitions_of

_SEARCH_CALL, _SEARCH_TRANSITION = 8e-3, 1e-5  # Seconds, for each state.
_LAST = 1000  # Added to a rank, it puts a method behind all the papers' methods.


class Likelihood(Estimator):
    """Maximises Σ log p(Xᵢ | Xᵢ₋₁), for a transition density p that a subclass gives in NumPy.

    The search is Newton's method on differences, so it derives and compiles nothing.
    """

    stands_in = True
    quasi: ClassVar[bool] = True
    """Whether p may be far from the true density, so that the covariance needs the sandwich form."""

    @property
    def density(self) -> str:
        """What a summary calls p."""
        return f"{self.name} approximation"

    @abstractmethod
    def log_density(self, data: Transitions, rows: Array) -> Array:
        """Return log p (rows, transitions) at rows of all parameters, with NaN where it is undefined."""

    def suits_threads(self, paths: Paths) -> bool:
        return False  # The search spends its time in Python, where threads only take turns.

    def transitions(self, paths: Paths) -> Iterator[Transitions]:
        """Yield each path's transitions, as `log_density` takes them."""
        return transitions_of(paths)

    def log_densities(self, paths: Paths, values: Array) -> Array:
        """Return log p of each transition (paths, n), at each path's row of parameters."""
        with np.errstate(all="ignore"):
            return np.vstack(
                [
                    np.hstack(list(log_densities(self.log_density, self.model, data, row[None])))
                    for data, row in zip(self.transitions(paths), values, strict=True)
                ]
            )

    def log_likelihood(self, paths: Paths, values: Array) -> Array:
        """Return Σ log p for each path, at its row of parameters."""
        return self.log_densities(paths, values).sum(axis=1)

    def maximum(self, data: Transitions) -> Found:
        """Return the end of one path's search."""
        return Search(self.model, self.fixed, self.log_density).maximum(data, self.guess)

    def estimate(self, paths: Paths) -> Estimates:
        return self.judged(paths, [self.maximum(data) for data in self.transitions(paths)])

    def judged(self, paths: Paths, ends: list[Found]) -> Estimates:
        # A user is shown where a search stopped, with a warning. A study must not average such values.
        shown = (Failure.NONE, Failure.ON_BOUND) if self.in_fit else (Failure.NONE,)
        values = np.array([end.row if end.failure in shown else self.assemble(1, {})[0] for end in ends])
        return with_causes(self.model, paths, Estimates(values, np.array([end.failure for end in ends])))

    def covariance(self, paths: Paths, values: Array) -> Array:
        """Return I⁻¹ for the observed information I, or I⁻¹ (Σ score scoreᵀ) I⁻¹ for a quasi-likelihood."""
        search, covariances = Search(self.model, self.fixed, self.log_density), []
        with np.errstate(all="ignore"):
            for data, row in zip(self.transitions(paths), values, strict=True):
                jacobian, inverse, spread = search.curvature(data, row)
                covariances.append(
                    jacobian @ (inverse @ spread @ inverse if self.quasi else inverse) @ jacobian.T
                )
        return among_all_parameters(self.model, self.free, np.array(covariances))

    def for_resamples(self, paths: Paths, values: Array) -> Self:
        """Start each resample's search at the estimate, as finding a start takes longer than the search."""
        return self.as_in_fit(dict(zip(self.model.parameters, values, strict=True)))

    def cost(self, n: int) -> float:
        return self.model.dimension * (_SEARCH_CALL + n * _SEARCH_TRANSITION)


def behind_the_papers(model: Model, fixed: Mapping[str, float]) -> int:
    """Return the amount that a method for any model adds to its rank, to come after the papers' methods.

    Where the martingale methods do not apply, the papers have a method made for the case, such as `trapezoid`
    for a state without noise or `uniform-distance` for a known drift. That method stays the default.
    Elsewhere the amount is zero.
    """
    return _LAST if why_singular(model, fixed) or set(model.drift_parameters) <= set(fixed) else 0


def why_no_density(model: Model, fixed: Mapping[str, float]) -> str | None:
    """Say why the states that noise reaches, even through the drift, cannot give all the parameters."""
    reach = noise_reach(model, fixed)
    if not reach.spanned:
        return "it needs a joint density, but the noise moves some states in lockstep"
    reached = [term for i in reach.states for term in (model.drift[i], model.covariance[i, i])]
    for name in model.drift_parameters:
        if name not in fixed and not any(term.has(model.symbols[name]) for term in reached):
            return f"it needs {name} fixed, which belongs to a state that no noise reaches"
    return None
