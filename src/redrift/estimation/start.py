"""Where searches start: a Gaussian fit to the data, for any model."""

from collections.abc import Callable, Mapping
from functools import cache

import numpy as np
import sympy as sp

from redrift.estimation.regression import Regression
from redrift.models.model import Model
from redrift.numerics.blocks import Array
from redrift.simulation.paths import Paths

_EXPONENTS = (0.0, 0.5, 1.0, 1.5, 2.0)
_MAGNITUDES = tuple(sign * 10.0**power for power in range(-8, 5) for sign in (1, -1))
_ROUNDS_PER_PARAMETER = 4


@cache
def regression_for(model: Model, free: tuple[str, ...]) -> Regression:
    return Regression(model, free)


def starting_values(model: Model, fixed: Mapping[str, float]) -> Callable[[Paths], Array]:
    """The map from paths to rows of all parameters, inside their bounds; NaN where the data give none.

    It takes one pass over the data, unless the model has parameters such as γ in x^γ. Those are searched
    for, with the rest profiled out.
    """
    regression = regression_for(model, tuple(name for name in model.parameters if name not in fixed))
    low, high = np.array([model.bounds[name] for name in model.parameters]).T
    row = np.array([[fixed.get(name, _inside(*model.bounds[name])) for name in model.parameters]])
    searched = [model.parameter_symbols.index(symbol) for symbol in regression.separation.searched]

    def start(paths: Paths) -> Array:
        with np.errstate(all="ignore"):
            rows = _Search(model, regression, paths, row).run(searched) if searched else row
            values = regression(paths, rows).values
            # A tenth of the overshoot, mirrored: close to the bound, on the scale of the data.
            margin = np.minimum(np.maximum(low - values, values - high) / 10, (high - low) / 10)
            return np.where(values < low, low + margin, np.where(values > high, high - margin, values))

    return start


def _inside(low: float, high: float) -> float:
    return next(value for value in (1.0, low + 1, high - 1, (low + high) / 2) if low < value < high)


class _Search:
    """Lowers the profiled contrast one parameter at a time: over a coarse grid, then by parabolas."""

    def __init__(self, model: Model, regression: Regression, paths: Paths, row: Array) -> None:
        self._model, self._regression, self._paths = model, regression, paths
        self._rows = np.repeat(row, paths.count, axis=0)
        self._best = np.full(paths.count, np.inf)

    def run(self, columns: list[int]) -> Array:
        for column in columns * len(columns):
            for candidate in self._candidates(column):
                self._try(column, candidate)
        widths = {column: self._first_width(column) for column in columns}
        for column in columns * (_ROUNDS_PER_PARAMETER * len(columns)):
            centre, width, middle = self._rows[:, column].copy(), widths[column], self._best.copy()
            left, right = self._try(column, centre - width), self._try(column, centre + width)
            self._try(column, centre + width * (left - right) / (2 * (left - 2 * middle + right)))
            widths[column] = width * np.where(np.minimum(left, right) < middle, 1.5, 0.25)
        return self._rows

    def _is_exponent(self, column: int) -> bool:
        formulas = sp.Tuple(*self._model.drift, *self._model.diffusion)
        return any(power.exp.has(self._model.parameter_symbols[column]) for power in formulas.atoms(sp.Pow))

    def _candidates(self, column: int) -> list[float | Array]:
        current = self._rows[:, column].copy()
        if self._is_exponent(column):
            return [current, *_EXPONENTS]
        return [current, *_MAGNITUDES, *self._paths.array().mean(axis=1).T]

    def _first_width(self, column: int) -> Array:
        return (
            np.full(len(self._rows), 0.25) if self._is_exponent(column) else np.abs(self._rows[:, column]) / 2
        )

    def _try(self, column: int, value: float | Array) -> Array:
        """The contrast with one column changed. Each path keeps the change if it is the best so far."""
        trial = self._rows.copy()
        trial[:, column] = value
        contrast = self._regression(self._paths, trial).contrast
        contrast = np.where(self._model.within_bounds(trial) & np.isfinite(contrast), contrast, np.inf)
        better = contrast < self._best
        self._rows[better], self._best[better] = trial[better], contrast[better]
        return contrast
