"""Coordinates for a search, in which the free parameters are unbounded and the likelihood bends less."""

from collections.abc import Mapping
from functools import cache

import numpy as np
import sympy as sp

from redrift.estimation.regression.separation import Separation, separate
from redrift.models.model import REAL_LINE, Model
from redrift.numerics.algebra.formulas import Point
from redrift.numerics.blocks import Array

_LONGEST_STEP = 3.0  # In a logarithm. A longer one could land where the parameter no longer matters.
_APPROACH = 5.0  # The fall in the logarithm of the distance to a bound.


@cache
def drift_separation(model: Model, free: tuple[str, ...]) -> Separation:
    """Write the drift as a regression, for the free parameters that do not appear in the noise."""
    own = [name for name in free if not model.covariance.has(model.symbols[name])]
    return separate(model, tuple(own))


class Chart:
    """The map between rows of all parameters and points of a search.

    A bounded parameter is searched as the logarithm of its distance to the bound, or as a logit. With
    `linear` a drift such as κ(α − x) is searched as a + bx, so that nothing is in the way at κ = 0. The
    parameters `stretched` are searched as the logarithms of their sizes, which straightens a ridge such as
    that of b and γ in b·x^γ, and keeps their signs.
    """

    def __init__(
        self,
        model: Model,
        fixed: Mapping[str, float],
        *,
        linear: bool = True,
        stretched: Mapping[str, float] | None = None,
    ) -> None:
        self._model = model
        free = tuple(name for name in model.parameters if name not in fixed)
        self.columns = [model.parameters.index(name) for name in free]
        self._row = np.array([fixed.get(name, np.nan) for name in model.parameters])
        halves = {name: (0, np.inf) if sign > 0 else (-np.inf, 0) for name, sign in (stretched or {}).items()}
        self._low, self._high = np.array([halves.get(name, model.bounds[name]) for name in free]).T
        self.bounded = np.isfinite(self._low) | np.isfinite(self._high)
        self.longest = np.where(self.bounded, _LONGEST_STEP, np.inf)

        # Each coefficient of the drift takes the column of one of the parameters that it stands for.
        self._coefficients: dict[int, sp.Symbol] = {}
        if linear:
            self._separation = separation = drift_separation(model, free)
            if separation.one_to_one and all(model.bounds[p.name] == REAL_LINE for p in separation.solution):
                columns = map(model.parameter_symbols.index, separation.solution)
                self._coefficients = dict(zip(columns, separation.unknowns, strict=True))

    def point(self, row: Array) -> Array:
        values, row = Point(dict(zip(self._model.parameter_symbols, row, strict=True))), row.copy()
        for column, coefficient in self._coefficients.items():
            row[column] = values(self._separation.meaning[coefficient])
        free = row[self.columns]
        above = np.where(np.isfinite(self._low), np.log(free - self._low), 0)
        below = np.where(np.isfinite(self._high), np.log(self._high - free), 0)
        return np.where(self.bounded, above - below, free)

    def rows(self, points: Array) -> Array:
        """Convert points of the search, of shape (m, free), to rows of all parameters."""
        rows = np.tile(self._row, (len(points), 1))
        rows[:, self.columns] = points
        for index in np.flatnonzero(self.bounded):
            rows[:, self.columns[index]] = _bounded(points[:, index], self._low[index], self._high[index])
        symbols = self._model.parameter_symbols
        values = Point({self._coefficients.get(i, p): rows[:, i].copy() for i, p in enumerate(symbols)})
        for column in self._coefficients:
            rows[:, column] = values(self._separation.solution[symbols[column]])
        return rows

    def nears_bound(self, origin: Array, end: Array) -> bool:
        """Say whether a search ended far closer to some bound than it started."""
        falls, rises = end - origin < -_APPROACH, end - origin > _APPROACH
        return bool((falls & np.isfinite(self._low) | rises & np.isfinite(self._high)).any())


def _bounded(point: Array, low: float, high: float) -> Array:
    if np.isinf(high):
        return low + np.exp(point)
    return high - np.exp(-point) if np.isinf(low) else low + (high - low) / (1 + np.exp(-point))
