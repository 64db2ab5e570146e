"""What the likelihood methods share. A new one writes `log_density` and little more."""

from collections.abc import Callable
from functools import cached_property
from typing import ClassVar

import numpy as np
import sympy as sp

from redrift.estimation.base import Estimates, Estimator
from redrift.estimation.likelihood.search import Coordinates, Derivatives, coordinates_of
from redrift.estimation.shared.covariance import among_all_parameters, inverse_information, sandwich
from redrift.estimation.shared.start import starting_values
from redrift.numerics.blocks import Array
from redrift.simulation.paths import Paths


class Likelihood(Estimator):
    """Maximises Σ log p(Xᵢ | Xᵢ₋₁) by Newton's method, for a transition density p that a subclass gives."""

    quasi: ClassVar[bool] = True
    """Whether p may be far from the true density, so that the covariance needs the sandwich form."""
    linear_search: ClassVar[bool] = True
    """Whether the search may run in the drift's coefficients. If not, `at` holds the model's own formulas."""

    def log_density(self, at: Coordinates) -> sp.Expr:
        """Return log p as a formula in the states at both ends and DT, from `at.drifts` and `at.variances`.

        A density that is no formula overrides `derivatives` instead, and `score_products` if it is `quasi`.
        """
        raise NotImplementedError

    def derivatives(self, at: Coordinates) -> Derivatives:
        """Return the function that gives the log-likelihood with its gradient and Hessian."""
        return at.summed(self.log_density(at))

    def score_products(self, at: Coordinates) -> Callable[[Paths, Array], Array]:
        """Return the function that gives Σ score scoreᵀ over each path's transitions."""
        return at.score_products(self.log_density(at))

    def start(self, paths: Paths) -> Array:
        """Return the row of parameters from which each path's search sets out."""
        return self._starting_values(paths)

    def estimate(self, paths: Paths) -> Estimates:
        coordinates, derivatives = self._search
        return coordinates.maximise(derivatives, paths, self.start(paths))

    def log_likelihood(self, paths: Paths, values: Array) -> Array:
        """Return Σ log p for each path, at its row of parameters."""
        return self._derivatives(paths, np.arange(paths.count), self._parameters.encode(values))[0]

    def covariance(self, paths: Paths, values: Array) -> Array:
        """Return I⁻¹ for the observed information I, or I⁻¹ (Σ score scoreᵀ) I⁻¹ for a quasi-likelihood."""
        with np.errstate(all="ignore"):
            rows = self._parameters.encode(values)
            inverse = inverse_information(-self._derivatives(paths, np.arange(paths.count), rows)[2])
        if self.quasi:
            return sandwich(self.model, self.free, inverse, self._score_products(paths, rows))
        return among_all_parameters(self.model, self.free, inverse)

    @cached_property
    def _starting_values(self) -> Callable[[Paths], Array]:
        return starting_values(self.model, self.fixed)

    @cached_property
    def _search(self) -> tuple[Coordinates, Derivatives]:
        coordinates = coordinates_of(self.model, self.free, linear=self.linear_search)
        return coordinates, self.derivatives(coordinates)

    @property
    def _parameters(self) -> Coordinates:
        return coordinates_of(self.model, self.free, linear=False)

    @cached_property
    def _derivatives(self) -> Derivatives:
        return self.derivatives(self._parameters)

    @cached_property
    def _score_products(self) -> Callable[[Paths, Array], Array]:
        return self.score_products(self._parameters)
