"""Maximum likelihood for a process that is seen through noise, as averages, or only in part."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import sympy as sp

from redrift.estimation.base import Estimates, Estimator
from redrift.laws.filters.base import Filter
from redrift.laws.filters.record import records_of
from redrift.laws.filters.registry import filter_class
from redrift.models.model import Model
from redrift.models.observation import ObservedModel
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths


class FilteredLikelihood(Estimator):
    """Maximises Σ log p(Yᵢ | Y₀, …, Yᵢ₋₁) for the values Y that are seen. A filter gives each density.

    It is what `mle` means for an observed model. The filter is exact for a linear Gaussian model.
    """

    name = "mle"
    reference = "the likelihood of a filter's predictions"
    model: ObservedModel

    @classmethod
    def objection(cls, model: Model, fixed: Mapping[str, float]) -> str | None:
        assert isinstance(model, ObservedModel)
        sds = () if model.observation.itemised else model.observation.noise
        exact = sp.Matrix([model.formulas[column] for column, sd in enumerate(sds) if not sd])
        if len(exact) > 1 and exact.jacobian(model.state_symbols).rank() < len(exact):
            return "some observed columns follow from the others, so they need noise (--noise)"
        return filter_class(model, fixed).objection(model, fixed)

    @cached_property
    def filter(self) -> Filter:
        return filter_class(self.model, self.fixed)(self.model, self.fixed)

    @property
    def density(self) -> str:
        return self.filter.density

    def log_densities(self, paths: Paths, values: Array) -> Array:
        """Return the log density of each observation but a series' first, (paths, n), at each path's row."""
        with np.errstate(all="ignore"):
            return np.vstack(
                [
                    np.hstack(list(self.filter.log_densities(record, row[None])))[:, ~record.first]
                    for record, row in zip(records_of(self.model, paths), values, strict=True)
                ]
            )

    def log_likelihood(self, paths: Paths, values: Array) -> Array:
        return self.log_densities(paths, values).sum(axis=1)

    def estimate(self, paths: Paths) -> Estimates:
        from redrift.estimation.solvers.filter_search import FilterSolver

        found = FilterSolver(self.filter).maximum(self, paths)
        if self.filter.quasi:
            found.note = f"The Gaussian filter is approximate, so the estimates may be biased. {found.note}"
        return found

    def influences(self, paths: Paths, values: Array) -> Array:
        from redrift.estimation.solvers.filter_search import surface_of

        each = zip(records_of(self.model, paths), values, strict=True)
        return np.array(
            [surface_of(self.filter, data, self.fixed).influences(row)[~data.first] for data, row in each]
        )

    def covariance(self, paths: Paths, values: Array) -> Array:
        from redrift.estimation.solvers.filter_search import FilterSolver

        return FilterSolver(self.filter).covariance(self, paths, values)
