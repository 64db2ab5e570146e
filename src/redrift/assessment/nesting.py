"""Whether one model is another with some parameters fixed, as `cir` is `ckls` with γ = ½.

It is decided by numbers, not by names: a search looks for parameters at which the larger model has the
smaller one's drift and noise all along the data. So `gbm` is found within `ckls`, where its μ is −κ.
"""

import copy
from collections.abc import Callable
from functools import cache
from itertools import combinations

import numpy as np
import sympy as sp
from scipy.optimize import least_squares

from redrift.assessment.reversion import function_along, rows_along
from redrift.estimation.base import Estimator
from redrift.models.model import Model
from redrift.models.observation import Observation, ObservedModel
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths

_MATCHED = 1e-7  # The largest relative difference between formulas that count as the same.
_IDENTIFIED = 1e-6  # The least singular value of the scaled Jacobian, below which a parameter has no effect.


@cache
def _coefficients(model: Model) -> Callable[[Array], Array]:
    """Return the drift, the variances' logarithms, in which a power is linear, and the correlations."""
    variances = [sp.log(noise) if noise != 0 else noise for noise in model.covariance.diagonal()]
    pairs = combinations(range(model.dimension), 2)
    shared = [
        model.covariance[i, j] and model.covariance[i, j] / model.diffusion[i] / model.diffusion[j]
        for i, j in pairs
    ]
    return function_along(model, [*model.drift, *variances, *shared])


def embedding(
    small: Estimator, small_values: Array, large: Estimator, large_values: Array, path: Paths
) -> Array | None:
    """Return the parameters at which `large` is the process that `small` fitted, or None if there are none.

    Return None too if the restriction leaves a parameter of `large` without effect, since the ratio of
    likelihoods then has no χ² law.
    """
    if len(small.free) >= len(large.free):
        return None
    search = _Search(large, large_values, path)
    # A search cannot carry κ through zero, where α has no effect, so one also starts on the other side.
    mirrored = (
        np.where([name in large.model.drift_parameters for name in large.free], -1, 1) * search.estimate
    )
    matches = (search.match(small.model, small_values, start) for start in (search.estimate, mirrored))
    if (found := next((row for row in matches if row is not None), None)) is None:
        return None
    # One point can match by chance, as where a parameter of the larger model is fixed at the estimate.
    elsewhere = small_values.copy()
    for order, name in enumerate(small.free):
        elsewhere[small.model.parameters.index(name)] *= 1 - 0.03 / (1 + order)
    return None if search.match(small.model, elsewhere, found) is None else search.parameters(found)


def _observation(model: Model) -> Observation:
    exact = Observation(model.states, 0.0, (0.0,) * model.dimension)
    return model.observation if isinstance(model, ObservedModel) else exact


def zeros_of_noise(small: Estimator, large: Estimator) -> int | None:
    """Return how many of the larger fit's free SDs of noise are zero in the smaller one.

    Return None unless the smaller one's way of observing is a special case of the other's.
    """
    inner, outer = _observation(small.model), _observation(large.model)
    if (inner.observed, inner.averaged) != (outer.observed, outer.averaged):
        return None
    restricted: dict[str | float, str | float] = {}
    for own, others in zip(inner.noise, outer.noise, strict=True):
        own, others = small.fixed.get(str(own), own), large.fixed.get(str(others), others)
        if own != (restricted.setdefault(others, own) if isinstance(others, str) else others):
            return None
    return sum(sd == 0 for sd in restricted.values())


def without_noise(estimator: Estimator) -> Estimator:
    """Return a copy whose `free` and `fixed` parameters are those of the process alone."""
    other, noise = copy.copy(estimator), _observation(estimator.model).parameters
    other.free = tuple(name for name in estimator.free if name not in noise)
    other.fixed = {name: value for name, value in estimator.fixed.items() if name not in noise}
    return other


class _Search:
    """A least-squares search over the larger model's free parameters, each in units of its estimate."""

    def __init__(self, large: Estimator, values: Array, path: Paths) -> None:
        self._model, self._values, self._points = large.model, values, rows_along(path, np.empty(0))
        self._columns = [large.model.parameters.index(name) for name in large.free]
        self._units = np.where(values[self._columns] == 0, 1.0, np.abs(values[self._columns]))
        self._bounds = np.array([large.model.bounds[name] for name in large.free]).T / self._units
        self.estimate = values[self._columns] / self._units

    def parameters(self, free: Array) -> Array:
        row = self._values.copy()
        row[self._columns] = free * self._units
        return row

    def _along(self, model: Model, row: Array) -> Array:
        return _coefficients(model)(np.hstack([self._points, np.tile(row, (len(self._points), 1))]))

    def match(self, model: Model, values: Array, start: Array) -> Array | None:
        """Return the one point at which the larger model has this model's coefficients, or None."""
        wanted = self._along(model, values)
        sizes = np.abs(wanted).mean(axis=0) + np.abs(self._along(self._model, self._values)).mean(axis=0)
        if not np.isfinite(sizes).all():
            return None

        def differences(free: Array) -> Array:
            relative = (self._along(self._model, self.parameters(free)) - wanted) / np.where(
                sizes > 0, sizes, 1
            )
            return np.nan_to_num(relative, nan=1e6, posinf=1e6, neginf=-1e6).ravel()

        with np.errstate(all="ignore"):
            start = np.clip(start, *self._bounds)
            best = least_squares(
                differences, start, "3-point", self._bounds, xtol=1e-14, gtol=1e-15, max_nfev=100
            )
        lengths = np.linalg.norm(best.jac, axis=0)
        if np.abs(best.fun).max() > _MATCHED or lengths.min() < _IDENTIFIED:
            return None
        return best.x if np.linalg.matrix_rank(best.jac / lengths, _IDENTIFIED) == len(start) else None
