"""Maximising the papers' likelihoods quickly, with exact, compiled derivatives for many paths at once."""

from collections.abc import Callable
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import sympy as sp

from redrift.estimation.base import Estimates, Estimator
from redrift.estimation.likelihood.base import Likelihood
from redrift.estimation.shared.covariance import among_all_parameters, inverse_information, sandwich
from redrift.estimation.solvers.compiled_search import Coordinates, Derivatives, coordinates_of
from redrift.estimation.solvers.starting_values import start_for
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths


class CompiledLikelihood(Likelihood):
    """A likelihood whose density is also a `formula`, which is maximised instead wherever it `compiles`.

    The maximum is the same. Compiling takes seconds for a new model, but each fit is then much faster.
    """

    linear_search: ClassVar[bool] = True
    """Whether the search may run in the drift's coefficients. If not, `at` holds the model's own formulas."""

    def compiles(self, paths: Paths) -> bool:
        """Return whether these paths take the compiled route."""
        return not (self.model.correlated or self.model.depends_on_time)

    def suits_threads(self, paths: Paths) -> bool:
        return self.compiles(paths)

    def formula(self, at: Coordinates) -> sp.Expr:
        """Return log p as a formula in the states at both ends and DT, from `at.drifts` and `at.variances`.

        A density that is no formula overrides `derivatives` instead, and `score_products` if it is `quasi`.
        """
        raise NotImplementedError

    def derivatives(self, at: Coordinates) -> Derivatives:
        """Return the function that gives the log-likelihood with its gradient and Hessian."""
        return at.summed(self.formula(at))

    def score_products(self, at: Coordinates) -> Callable[[Paths, Array], Array]:
        """Return the function that gives Σ score scoreᵀ over each path's transitions."""
        return at.score_products(self.formula(at))

    def start(self, paths: Paths) -> Array:
        """Return the row of parameters from which each path's search sets out."""
        return start_for(self, paths)

    def estimate(self, paths: Paths) -> Estimates:
        return self.compiled_estimate(paths) if self.compiles(paths) else super().estimate(paths)

    def covariance(self, paths: Paths, values: Array) -> Array:
        route = self.compiled_covariance if self.compiles(paths) else super().covariance
        return route(paths, values)

    def restart(self, paths: Paths) -> Array | None:
        if not self.compiles(paths):
            return None
        found = self.maximum(next(self.transitions(paths)))
        return None if found.failure else found.row

    def for_resamples(self, paths: Paths, values: Array) -> Self:
        return super().for_resamples(paths, values) if self.guess or not self.compiles(paths) else self

    def cost(self, n: int) -> float:
        general = self.model.correlated or self.model.depends_on_time
        return super().cost(n) if general else Estimator.cost(self, n)

    def compiled_estimate(self, paths: Paths) -> Estimates:
        coordinates, derivatives = self._search
        return coordinates.maximise(derivatives, paths, self.start(paths))

    def compiled_covariance(self, paths: Paths, values: Array) -> Array:
        with np.errstate(all="ignore"):
            rows = self._parameters.encode(values)
            inverse = inverse_information(-self._derivatives(paths, np.arange(paths.count), rows)[2])
        if self.quasi:
            return sandwich(self.model, self.free, inverse, self._score_products(paths, rows))
        return among_all_parameters(self.model, self.free, inverse)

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
