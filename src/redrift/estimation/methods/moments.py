"""The method of moments of Chan, Karolyi, Longstaff & Sanders, which rests on the Euler scheme."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
import sympy as sp

from redrift.errors import Failure
from redrift.estimation.base import Estimates
from redrift.estimation.regression.diffusion_parameters import (
    checked_ranges,
    split_diffusion,
)
from redrift.estimation.regression.drift_basis import LinearDriftEstimator, solve_rows
from redrift.estimation.shared.covariance import root_influences, uncorrelated_total
from redrift.estimation.shared.sums import TransitionSums
from redrift.laws.step_changes import bias_in_errors, step_changes
from redrift.models.model import Model
from redrift.models.transition import next_state_symbols
from redrift.models.values import within_bounds
from redrift.numerics.algebra.symbolic import DT
from redrift.numerics.blocks import Array
from redrift.numerics.searches.roots import outward_root
from redrift.paths.batch import Paths

_FIRST_STEP, _TOLERANCE = 0.25, 1e-12  # Of the search for a shape such as γ.
_ROUNDING = 1e-20  # Residuals with a smaller share of the increments' sum of squares are no noise.


class Moments(LinearDriftEstimator):
    """Finds the root of Σ (ε, εX, ε² − Δ·diffusion², (ε² − Δ·diffusion²) X) for ε = Xᵢ₊₁ − Xᵢ − drift(Xᵢ) Δ.

    For a drift A + Bφ the first equations are Σ εB = 0. The last is used only if the diffusion has two free
    parameters. The estimates are biased unless Δ is small. One beyond the model's bounds, or beyond the
    (low, high) that `ranges` gives for a shape such as γ, is OUT_OF_RANGE and keeps all its values.
    """

    name = "moments"
    reference = "Chan et al. (1992), as in Sørensen (2002), §5.2"

    def __init__(
        self, model: Model, fixed: Mapping[str, float], *, ranges: Mapping[str, Sequence[float]] | None = None
    ) -> None:
        super().__init__(model, fixed)
        self._scale, self._shapes = split_diffusion(model, fixed)
        self.ranges = checked_ranges(model, self._shapes, ranges)

    @classmethod
    def objection(cls, model: Model, fixed: Mapping[str, float]) -> str | None:
        if model.dimension > 1:
            return "it needs a one-dimensional model"
        if model.depends_on_time:
            return "it needs formulas that do not depend on the time t"
        if len(split_diffusion(model, fixed)[1]) > 1:
            return "it has equations for the diffusion's scale and for only one more of its parameters"
        return super().objection(model, fixed)

    @property
    def _increment(self) -> sp.Expr:
        return next_state_symbols(self.model)[0] - self.model.state_symbols[0]

    @property
    def _residual(self) -> sp.Expr:
        return self._increment - self.model.drift[0] * DT

    @cached_property
    def _drift_sums(self) -> TransitionSums:
        basis, response = self.drift.basis, self._increment - self.drift.offset[0] * DT
        terms = [*(basis.T * basis * DT), *(basis * response), self._increment**2]
        return TransitionSums(self.model, terms, self.model.parameter_symbols)

    @cached_property
    def _variance_sums(self) -> TransitionSums:
        model = self.model
        squares = (self._residual**2, model.diffusion[0] ** 2 * DT)
        terms = [square * instrument for square in squares for instrument in (1, *model.state_symbols)]
        return TransitionSums(model, terms, model.parameter_symbols)

    def estimate(self, paths: Paths) -> Estimates:
        model, size = self.model, len(self.drift.names)
        values = self.assemble(paths.count, {})
        normal, right, increments = np.split(self._drift_sums(paths, values), [size**2, -1], axis=1)
        values = self.drift.with_parameters(
            values, solve_rows(normal.reshape(paths.count, size, size), right)
        )
        failure = np.zeros(paths.count, np.uint8)
        if self._scale or self._shapes:
            noisy = self._variance_sums(paths, values)[:, 0] > _ROUNDING * increments[:, 0]
            values[noisy] = self._with_diffusion(paths, values)[noisy]
            failure[noisy & np.isnan(values).any(axis=1)] = Failure.NO_ROOT
        inside = within_bounds(model, values)
        for name, (low, high) in self.ranges.items():
            column = values[:, model.parameters.index(name)]
            inside &= (low <= column) & (column <= high)
        failure[np.isfinite(values).all(axis=1) & ~inside] = Failure.OUT_OF_RANGE
        return Estimates(values, failure)

    def _with_diffusion(self, paths: Paths, drift_only: Array) -> Array:
        model, scale, values = self.model, self._scale, drift_only.copy()
        if scale:
            values[:, model.parameters.index(scale.name)] = 1.0
        for name in self._shapes:
            column, (low, high) = model.parameters.index(name), model.bounds[name]

            def gap(shape: Array, rows: np.ndarray, column: int = column) -> Array:
                values[rows, column] = shape
                seen, seen_x, wanted, wanted_x = self._variance_sums(paths, values)[rows].T
                return seen_x / seen - wanted_x / wanted if scale else np.log(seen / wanted)

            start = next(point for point in (0.5, (low + high) / 2, low + 1, high - 1) if low < point < high)
            values[:, column] = outward_root(
                gap, np.full(paths.count, start), _FIRST_STEP, tolerance=_TOLERANCE
            )
        if scale:
            seen, _, wanted, _ = self._variance_sums(paths, values).T
            values[:, model.parameters.index(scale.name)] = (seen / wanted) ** (1 / scale.power)
        return values

    def approximation_error(self, path: Paths, row: Array) -> float:
        return bias_in_errors(step_changes(self.model, path, row).total)

    def covariance(self, paths: Paths, values: Array) -> Array:
        return uncorrelated_total(self.model, self.free, self.influences(paths, values))

    def influences(self, paths: Paths, values: Array) -> Array:
        model = self.model
        excess = self._residual**2 - model.diffusion[0] ** 2 * DT
        terms = [*(self.drift.basis * self._residual), excess, excess * model.state_symbols[0]]
        return root_influences(model, self.free, terms[: len(self.free)], paths, values)
