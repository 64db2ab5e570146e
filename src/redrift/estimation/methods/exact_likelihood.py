"""Maximum likelihood on the exact transition density."""

from collections.abc import Mapping
from functools import cache, cached_property

import numpy as np

from redrift.estimation.base import Estimates, Estimator
from redrift.estimation.likelihood import square_root, vector_gaussian
from redrift.estimation.likelihood.exact_density import gaussian_term, geometric_term, has_exact_density
from redrift.estimation.likelihood.search import Coordinates, Derivatives
from redrift.estimation.methods.nowman import Nowman
from redrift.estimation.shared.covariance import among_all_parameters, inverse_information
from redrift.estimation.shared.start import starting_values
from redrift.models import structure
from redrift.models.model import Model
from redrift.models.values import admits
from redrift.numerics.blocks import Array
from redrift.simulation.paths import Paths


class MaximumLikelihood(Estimator):
    """Maximises Σ log p(Xₜ | Xₜ₋₁), which is conditional on X₀ as in Tang & Chen §2.2.

    For a Gaussian model with one state that is Nowman's estimator, and (2.5) at equal steps. Otherwise
    Newton's method starts from a regression. Estimates with κ ≤ 0 are kept.
    """

    reference = "Tang & Chen §2.2, §2.3"

    @classmethod
    def objection(cls, model: Model, fixed: Mapping[str, float]) -> str | None:
        if has_exact_density(model):
            return None
        return "it needs an exact density, as a Gaussian, square-root or geometric process has"

    def estimate(self, paths: Paths) -> Estimates:
        if self.model.dimension == 1 and structure.is_gaussian(self.model):
            return self._gaussian.estimate(paths)
        if structure.square_root(self.model):
            start = self._with_inward_drift(starting_values(self.model, self.fixed, weighted=False)(paths))
        else:
            start = starting_values(self.model, self.fixed)(paths)
        coordinates, derivatives = _likelihood(self.model, self.free, linear=True)
        return coordinates.maximise(derivatives, paths, start)

    def covariance(self, paths: Paths, values: Array) -> Array:
        """The inverse of the observed information."""
        coordinates, derivatives = _likelihood(self.model, self.free, linear=False)
        with np.errstate(all="ignore"):
            _, _, hessian = derivatives(paths, np.arange(paths.count), coordinates.encode(values))
        return among_all_parameters(self.model, self.free, inverse_information(-hessian))

    @cached_property
    def _gaussian(self) -> Nowman:
        return Nowman(self.model, self.fixed)

    def _with_inward_drift(self, start: Array) -> Array:
        """A negative drift at zero has no likelihood, so reflect the coefficient that causes it."""
        if (outward := ~admits(self.model, start)).any():
            coordinates, _ = _likelihood(self.model, self.free, linear=True)
            for column in range(len(coordinates.symbols)):
                rows = coordinates.encode(start)
                rows[:, column] *= -0.1
                reflected = coordinates.decode(rows)
                mended = outward & admits(self.model, reflected)
                start[mended], outward[mended] = reflected[mended], False
        return start


@cache
def _likelihood(model: Model, free: tuple[str, ...], *, linear: bool) -> tuple[Coordinates, Derivatives]:
    coordinates = Coordinates(model, free, linear=linear)
    drifts, variances = coordinates.drifts, coordinates.variances
    if model.dimension > 1 or structure.square_root(model):
        family = vector_gaussian if model.dimension > 1 else square_root
        coefficients = family.coefficients(model.state_symbols, drifts, variances)
        return coordinates, coordinates.chained(coefficients, family.derivatives)
    term = gaussian_term if structure.is_gaussian(model) else geometric_term
    return coordinates, coordinates.summed(term(model, *drifts, *variances))
