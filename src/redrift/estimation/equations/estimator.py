"""What the methods that solve an estimating equation share: the search, its failures and the covariance."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from redrift.errors import Failure, RedriftError
from redrift.estimation.base import Estimates, Estimator
from redrift.estimation.regression.diffusion_parameters import diffusion_only
from redrift.estimation.shared.covariance import sandwich
from redrift.estimation.solvers.diffusion_fit import complete_diffusion
from redrift.estimation.solvers.roots import Equations, solve
from redrift.laws.noise_directions import why_singular
from redrift.models.model import POSITIVE, Model
from redrift.models.values import within_bounds
from redrift.numerics.blocks import Array
from redrift.numerics.searches.roots import inverse
from redrift.paths.batch import Paths


class EquationEstimator(Estimator):
    """An estimator that finds the root of its `equations`.

    If the drift has one free parameter, `bracket` can confine the search.
    """

    def __init__(
        self, model: Model, fixed: Mapping[str, float], *, bracket: Sequence[float] | None = None
    ) -> None:
        super().__init__(model, fixed)
        self._unknowns = {number: model.parameters.index(name) for number, name in enumerate(self.free)}
        in_drift = [name for name in self.free if name in model.drift_parameters]
        self._drift_unknowns = {self.free.index(name): model.parameters.index(name) for name in in_drift}
        self._limits = model.bounds[in_drift[0]] if len(in_drift) == 1 else (-math.inf, math.inf)
        if bracket is not None:
            self._limits = _checked_bracket(bracket, in_drift, self._limits)

    @classmethod
    def objection(cls, model: Model, fixed: Mapping[str, float]) -> str | None:
        if reason := why_singular(model, fixed):
            return reason
        if all(name in fixed for name in model.drift_parameters):
            return "it estimates the drift, which has no free parameter"
        return None

    @property
    @abstractmethod
    def equations(self) -> Equations:
        """The estimating equations, one for each free parameter."""

    def _drift_root(self, equations: Equations, paths: Paths, start: Array) -> Array:
        return solve(equations, paths, start, self._drift_unknowns, self._limits)

    def _root(self, paths: Paths, start: Array, euler: bool = False) -> Array:
        """Solve for the drift, then for the diffusion from its residuals, and then for both together.

        The last stage is needed because each may move the other.
        """
        values = self._drift_root(self.equations, paths, start)
        if not (names := diffusion_only(self.model, self.fixed)):
            return values
        if not self.start.guess:  # The scoring of `complete_diffusion` takes no start.
            values = complete_diffusion(self.model, self.fixed, paths, values, euler=euler)
        scales = [self.model.parameters.index(name) for name in names if self.model.bounds[name] == POSITIVE]
        return solve(self.equations, paths, values, self._unknowns, scales=scales)

    def _judged(self, paths: Paths, start: Array, values: Array) -> Estimates:
        failure = np.zeros(paths.count, np.uint8)
        searched = values[:, next(iter(self._drift_unknowns.values()))]
        failure[~within_bounds(self.model, values)] = Failure.OUT_OF_RANGE
        failure[~((self._limits[0] < searched) & (searched < self._limits[1]))] = Failure.NO_ROOT
        failure[np.isnan(values).any(axis=1)] = Failure.NO_ROOT
        failure[np.isnan(start).any(axis=1) | (paths.n * self.model.dimension < len(self.free))] = (
            Failure.DEGENERATE
        )
        values[failure != Failure.NONE] = self.assemble(1, {})
        return Estimates(values, failure)

    def covariance(self, paths: Paths, values: Array) -> Array:
        """Return the sandwich J⁻¹ (Σ hhᵀ) J⁻ᵀ, which is the sample form of Bibby and Sørensen's (3.6)."""
        with np.errstate(all="ignore"):
            bread = inverse(self.equations.linearise(paths, values)[1])
            return sandwich(self.model, self.free, bread, self.equations.spread(paths, values))

    def influences(self, paths: Paths, values: Array) -> Array:
        """Differentiate the weights too, which `covariance` need not do as it assumes the right moments."""
        equations, slopes = self.equations, []
        for steps, column in zip(
            1e-3 * equations.scale(paths, values).T, self._unknowns.values(), strict=True
        ):
            move = np.outer(steps, np.arange(values.shape[1]) == column)
            change = equations.value(paths, values + move) - equations.value(paths, values - move)
            slopes.append(change / (2 * steps[:, None]))
        return -equations.terms(paths, values) @ inverse(np.dstack(slopes)).mT


def _checked_bracket(bracket: Any, names: list[str], bounds: tuple[float, float]) -> tuple[float, float]:
    if len(names) != 1:
        raise RedriftError(
            f"bracket is for one drift parameter, but {', '.join(names)} are free. Fix all but one, or "
            "leave the bracket out."
        )
    try:
        low, high = (float(end) for end in bracket)
    except (TypeError, ValueError):
        low = high = math.nan
    if isinstance(bracket, str) or not low < high:
        raise RedriftError(f"bracket must be a pair (low, high) with low < high, not {bracket!r}.")
    if high <= bounds[0] or low >= bounds[1]:
        raise RedriftError(
            f"bracket must overlap the range {bounds} of {names[0]}, and {bracket!r} does not."
        )
    return max(low, bounds[0]), min(high, bounds[1])
