"""Climbing a log-likelihood whose terms can be evaluated, and finding its curvature."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from redrift.errors import Failure
from redrift.estimation.solvers.chart import Chart
from redrift.models.model import REAL_LINE, Model
from redrift.models.structure import in_exponent
from redrift.numerics.blocks import Array
from redrift.numerics.searches.differences import Terms, climb, scores_at, slopes_at


class Found(NamedTuple):
    """The end of a search: a row of all parameters, its log-likelihood, and any cause of failure."""

    row: Array
    value: float
    failure: Failure


@dataclass(frozen=True)
class Surface:
    """One path's log-likelihood, with some parameters `fixed`. `terms` takes rows of all parameters."""

    model: Model
    fixed: Mapping[str, float]
    terms: Terms

    def from_row(self, start: Array) -> Found:
        """Search for the maximum from one row of parameters."""
        if self._stretched:
            signs = {name: start[self.model.parameters.index(name)] for name in self._stretched}
            found = self._climb(Chart(self.model, self.fixed, stretched=signs), start)
            if not found.failure:
                return found
            start = found.row if np.isfinite(found.value) else start
        found = self._climb(self._chart, start)
        if found.failure == Failure.DEGENERATE:
            # Far from zero the coefficients of a + bx are collinear, although κ and α are not.
            plain = self._climb(Chart(self.model, self.fixed, linear=False), found.row)
            return found if plain.failure else plain
        return found

    def log_likelihood(self, row: Array) -> float:
        return sum(float(piece.sum()) for piece in self.terms(row[None]))

    def curvature(self, row: Array) -> tuple[Array, Array, Array]:
        """Return the three matrices from which the estimate's covariance is built.

        The first holds the free parameters' derivatives along some axes. The others are I⁻¹ and Σ score
        scoreᵀ on those axes.

        I is the observed information. All are NaN unless the row is near a strict maximum.
        """
        chart, point = self._chart, self._chart.point(row)
        if (slopes := slopes_at(self._terms(chart), point)) is None:
            missing = np.full((len(point), len(point)), np.nan)
            return missing, missing, missing
        return (
            self._jacobian(point, slopes.axes),
            np.linalg.inv(slopes.information).astype(float),
            slopes.spread,
        )

    def influences(self, row: Array) -> Array:
        """Return I⁻¹ times each term's score, (terms, free parameters). All are NaN as in `curvature`."""
        terms, point = self._terms(self._chart), self._chart.point(row)
        slopes = slopes_at(terms, point)
        if slopes is None:
            return np.full((sum(piece.size for piece in terms(point[None])), len(point)), np.nan)
        scores = np.linalg.solve(slopes.information, scores_at(terms, point, slopes.axes))
        return np.asarray(scores.T @ self._jacobian(point, slopes.axes).T)

    def _jacobian(self, point: Array, axes: Array) -> Array:
        chart, moves = self._chart, 1e-5 * axes.T
        return (chart.rows(point + moves) - chart.rows(point - moves))[:, chart.columns].T / 2e-5

    @cached_property
    def _chart(self) -> Chart:
        return Chart(self.model, self.fixed)

    @cached_property
    def _stretched(self) -> list[str]:
        """The noise's parameters that are first searched in logarithms.

        They are those that may have either sign, if a free exponent of the noise trades off against them.
        """
        model = self.model
        own = [name for name in model.parameters if name not in (*self.fixed, *model.drift_parameters)]
        exponents = [name for name in own if in_exponent(model, name)]
        return [
            name for name in own if exponents and name not in exponents and model.bounds[name] == REAL_LINE
        ]

    def _terms(self, chart: Chart) -> Terms:
        return lambda points: self.terms(chart.rows(points))

    def _climb(self, chart: Chart, start: Array) -> Found:
        origin = chart.point(start)
        summit = climb(self._terms(chart), origin, chart.longest)
        if summit.converged:
            failure = Failure.NONE
        elif chart.nears_bound(origin, summit.point):
            failure = Failure.ON_BOUND
        else:
            failure = Failure.DEGENERATE if summit.flat else Failure.NOT_CONVERGED
        return Found(chart.rows(summit.point[None])[0], summit.value, failure)
