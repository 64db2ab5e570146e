"""Sørensen's two stages: the drift by least squares, then the diffusion from the stationary law."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import ClassVar

import numpy as np

from redrift.errors import Failure, RedriftError
from redrift.estimation.base import Estimates, Estimator
from redrift.estimation.regression.diffusion_parameters import (
    checked_ranges,
    shared_parameter_objection,
    split_diffusion,
)
from redrift.estimation.stationary.density import Grid, Shape, drift_at, variance_at
from redrift.estimation.stationary.least_squares_drift import least_squares_drift
from redrift.models.model import Interval, Model
from redrift.models.structure import in_exponent
from redrift.numerics.blocks import WIDTH, Array
from redrift.numerics.searches.golden_section import least_in_range
from redrift.paths.batch import Paths

Criterion = Callable[[Shape], Callable[[Array], Array]]
"""A function that takes a shape of the diffusion, and returns what to minimise over the log of its scale."""

_MOST_SHAPE_PARAMETERS = 2  # Each one multiplies the work by about forty.
_SHAPE_POINTS, _SHAPE_TOLERANCE = 17, 1e-5
_LOG_SCALE_REACH, _SCALE_TOLERANCE = 6.0, 1e-7
_POINTS_IN_A_GROUP = 65_000  # Paths are searched in groups whose arrays stay in the cache.


class StationaryEstimator(Estimator):
    """Minimises a criterion of the observations, taken in any order, over the diffusion's parameters.

    A scale such as σ and a shape such as γ lie on a narrow ridge, so the scale is profiled out and each shape
    is searched over its whole range. `ranges` maps such a parameter to (low, high); the default is its
    bounds in the model, or `exponent_range` for an exponent. An optimum at an end of a range is ON_BOUND,
    and keeps the drift.
    """

    exponent_range: ClassVar[Interval]

    def __init__(
        self, model: Model, fixed: Mapping[str, float], *, ranges: Mapping[str, Sequence[float]] | None = None
    ) -> None:
        super().__init__(model, fixed)
        self._scale, shapes = split_diffusion(model, fixed)
        given = checked_ranges(model, shapes, ranges)
        self.ranges = {name: given.get(name) or self._default_range(name) for name in shapes}
        for name, (low, high) in self.ranges.items():
            if not 0 < high - low < math.inf:
                raise RedriftError(
                    f"{name} needs a finite range to be searched in. Fix it, or give it one in the model's "
                    "bounds or in the option ranges."
                )

    def _default_range(self, name: str) -> Interval:
        low, high = self.model.bounds[name]
        if in_exponent(self.model, name) and high - low == math.inf:
            return max(low, self.exponent_range[0]), min(high, self.exponent_range[1])
        return low, high

    @classmethod
    def objection(cls, model: Model, fixed: Mapping[str, float]) -> str | None:
        if model.dimension > 1:
            return "it needs a one-dimensional model"
        if model.depends_on_time:
            return "it needs a stationary law, and so formulas that do not depend on the time t"
        if not model.drift[0].has(*model.state_symbols):
            return "it needs a stationary law, and so a drift that depends on the state"
        scale, shapes = split_diffusion(model, fixed)
        if scale is None and not shapes:
            return "it estimates the diffusion, which has no free parameter"
        if len(shapes) > _MOST_SHAPE_PARAMETERS:
            return (
                f"it searches at most {_MOST_SHAPE_PARAMETERS} parameters of the diffusion beside its scale"
            )
        return shared_parameter_objection(model, fixed)

    @abstractmethod
    def criterion(self, grid: Grid, sample: Array, values: Array) -> Criterion:
        """Return the criterion for these rows of observations. The rows of `values` hold the fitted drift."""

    @cached_property
    def _fit_drift(self) -> Callable[[Paths], Estimates]:
        return least_squares_drift(self.model, self.fixed)

    def estimate(self, paths: Paths) -> Estimates:
        result, sample = self._fit_drift(paths), paths.array()[..., 0]
        low, high = self.model.state_space[0]
        result.failure[~(np.ptp(sample, axis=1) > 0)] = Failure.DEGENERATE
        result.failure[((sample <= low) | (sample >= high)).any(axis=1)] = Failure.REACHED_BOUNDARY
        usable = np.flatnonzero(result.failure == Failure.NONE)
        size = max(1, _POINTS_IN_A_GROUP // max(paths.n, 500) // WIDTH * WIDTH)
        for first in range(0, len(usable), size):
            rows = usable[first : first + size]
            result.values[rows], result.failure[rows] = self._fit_diffusion(sample[rows], result.values[rows])
        return result

    def _fit_diffusion(self, sample: Array, drift_only: Array) -> tuple[Array, np.ndarray]:
        model, scale, count = self.model, self._scale, len(sample)
        values, grid = drift_only.copy(), Grid(model, sample)
        if scale:
            values[:, model.parameters.index(scale.name)] = 1.0
        criterion, drift = self.criterion(grid, sample, values), drift_at(model, grid.x, values)
        # E diffusion² = −2 Cov(drift, X) in a stationary law, which places the search for the scale.
        typical_variance = 2 * drift_at(model, sample, values).std(axis=1) * sample.std(axis=1)
        log_scale, on_bound = np.zeros(count), np.zeros((len(self.ranges) + 1, count), bool)

        def over_scale() -> Array:
            of_scale = criterion(Shape.of(grid, drift, values))
            if not scale:
                return of_scale(log_scale)
            middle = np.log(typical_variance / variance_at(model, sample, values).mean(axis=1))
            ends = middle - _LOG_SCALE_REACH, middle + _LOG_SCALE_REACH
            log_scale[:], least, on_bound[-1] = least_in_range(of_scale, *ends, 3, _SCALE_TOLERANCE)
            return least

        def over_shape(depth: int, over_the_rest: Callable[[], Array]) -> Array:
            """Minimise the criterion over this shape and all that follow, and leave them at their optimum."""
            name, ends = list(self.ranges.items())[depth]

            def profile(shape: Array) -> Array:
                values[:, model.parameters.index(name)] = shape
                return over_the_rest()

            low, high = (np.full(count, end) for end in ends)
            best, _, on_bound[depth] = least_in_range(profile, low, high, _SHAPE_POINTS, _SHAPE_TOLERANCE)
            return profile(best)

        search: Callable[[], Array] = over_scale
        for depth in reversed(range(len(self.ranges))):
            search = partial(over_shape, depth, search)
        lawless = ~np.isfinite(search())
        if scale:
            values[:, model.parameters.index(scale.name)] = np.exp(log_scale / scale.power)
        failure = np.select([lawless, on_bound.any(axis=0)], [Failure.OUT_OF_RANGE, Failure.ON_BOUND])
        return np.where(failure[:, None] == Failure.NONE, values, drift_only), failure
