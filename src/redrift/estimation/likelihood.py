"""What the likelihood methods share. A new one needs to define only `log_density`."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from redrift.estimation.base import Estimates, Estimator
from redrift.estimation.solvers.base import Solver
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths
from redrift.paths.transitions import Transitions, log_densities, transitions_of


class Likelihood(Estimator):
    """Maximises Σ log p(Xᵢ | Xᵢ₋₁), for a transition density p that a subclass gives in NumPy.

    A `Solver` finds the maximum. The one in NumPy serves any density, and a method may offer a faster one.
    """

    quasi: ClassVar[bool] = True
    """Whether p may be far from the true density, so that the covariance needs the sandwich form."""

    @property
    def density(self) -> str:
        """What a summary calls p."""
        return f"{self.name} approximation"

    @abstractmethod
    def log_density(self, data: Transitions, rows: Array) -> Array:
        """Return log p (rows, transitions) at rows of all parameters, with NaN where it is undefined."""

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

    def solver(self, paths: Paths) -> Solver:
        """Return the fastest solver that serves these paths."""
        return self.numpy_solver()

    def numpy_solver(self) -> Solver:
        from redrift.estimation.solvers.numpy_search import NumpySearch

        return NumpySearch(self.log_density, self.transitions, self.quasi)

    def estimate(self, paths: Paths) -> Estimates:
        return self.solver(paths).maximum(self, paths)

    def covariance(self, paths: Paths, values: Array) -> Array:
        return self.solver(paths).covariance(self, paths, values)

    def influences(self, paths: Paths, values: Array) -> Array:
        from redrift.estimation.solvers.numpy_search import Search

        search, each = Search(self.model, self.fixed, self.log_density), self.transitions(paths)
        return np.array([search.on(data).influences(row) for data, row in zip(each, values, strict=True)])
