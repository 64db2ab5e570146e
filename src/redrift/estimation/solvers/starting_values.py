"""Starting values for searches, from a Gaussian fit to the data under any model."""

from collections.abc import Callable, Mapping
from functools import cache, lru_cache
from itertools import combinations, product

import numpy as np

from redrift.estimation.base import Estimator
from redrift.estimation.regression.least_squares import Regression
from redrift.estimation.regression.separation import may_have_several_maxima
from redrift.estimation.shared.batches import subset
from redrift.models.dimensions import centres
from redrift.models.model import Model
from redrift.models.structure import in_exponent
from redrift.models.values import within_bounds
from redrift.numerics.algebra.derivatives import lower_triangles
from redrift.numerics.blocks import Array
from redrift.numerics.searches.maximise import maximise
from redrift.paths.batch import Paths
from redrift.paths.transitions import transitions_of

_EXPONENTS = (0.0, 0.5, 1.0, 1.5, 2.0)
_MAGNITUDES = 10.0 ** np.arange(4, -9, -1)
_RELATIVE_STEP = 1e-3
_LEAST_GAIN = 1.0  # Or else a parameter would shrink until a step relative to it is lost in rounding.


@cache
def regression_for(model: Model, free: tuple[str, ...], *, weighted: bool) -> Regression:
    return Regression(model, free, weighted=weighted)


def start_for(estimator: Estimator, paths: Paths, *, weighted: bool = True) -> Array:
    """Return the row of parameters from which each path's search sets out.

    It is the estimator's `guess`, with a normal fit for the parameters that this leaves out.
    """
    model, start, guess = estimator.model, estimator.start, estimator.start.guess
    # The regression's own grids know nothing of the data's units, and could end near a lesser maximum.
    if thorough := start.for_user and may_have_several_maxima(model, estimator.free):
        guess = guess or start.near
    if guess or thorough or model.correlated or model.depends_on_time:
        from redrift.estimation.solvers.numpy_search import pilot_fit

        held = {**guess, **estimator.fixed}
        return np.array([pilot_fit(model, held, data).row for data in transitions_of(paths)])
    return _regression_start(model, tuple(estimator.fixed.items()), weighted)(paths)


@lru_cache(maxsize=64)
def _regression_start(
    model: Model, fixed: tuple[tuple[str, float], ...], weighted: bool
) -> Callable[[Paths], Array]:
    return starting_values(model, dict(fixed), weighted=weighted)


def starting_values(
    model: Model, fixed: Mapping[str, float], *, weighted: bool = True
) -> Callable[[Paths], Array]:
    """Return a function that gives each path a starting row of all parameters, inside their bounds.

    The row is NaN where the data give none.

    It takes one pass over the data, unless the model has parameters such as γ in x^γ. Those are searched
    for, with the rest profiled out. `weighted=False` suits paths that come close to a zero of the diffusion.
    """
    free = tuple(name for name in model.parameters if name not in fixed)
    regression = regression_for(model, free, weighted=weighted)
    low, high = np.array([model.bounds[name] for name in model.parameters]).T
    row = np.array([[fixed.get(name, _inside(*model.bounds[name])) for name in model.parameters]])

    def start(paths: Paths) -> Array:
        with np.errstate(all="ignore"):
            rows = _Profile(model, free, paths).search(row) if regression.separation.searched else row
            values = regression(paths, rows).values
            if not ((values < low) | (values > high)).any():
                return values
            # A tenth of the overshoot, mirrored: close to the bound, on the scale of the data.
            margin = np.minimum(np.maximum(low - values, values - high), high - low) / 10
            return np.where(values < low, low + margin, np.where(values > high, high - margin, values))

    return start


def _inside(low: float, high: float) -> float:
    return next(value for value in (1.0, low + 1, high - 1, (low + high) / 2) if low < value < high)


class _Profile:
    """The Gaussian log-likelihood as a function of the searched parameters, with the rest at their best."""

    def __init__(self, model: Model, free: tuple[str, ...], paths: Paths) -> None:
        self._model, self._paths = model, paths
        self._regression = regression_for(model, free, weighted=True)
        searched = self._regression.separation.searched
        self._columns = [model.parameter_symbols.index(symbol) for symbol in searched]
        self._is_exponent = [in_exponent(model, symbol.name) for symbol in searched]

    def search(self, row: Array) -> Array:
        """Search by Newton's method on differences, from the best point of a coarse grid.

        The result is only a start, so it need not converge.
        """
        rows = self._best_of_grid(np.repeat(row, self._paths.count, axis=0))
        steps = _RELATIVE_STEP * np.where(self._is_exponent, 1, np.abs(rows[:, self._columns]))
        for name, (state, _, _) in centres(self._model).items():  # A centre's size says nothing of its scale.
            if (column := self._model.parameters.index(name)) in self._columns:
                spread = self._paths.array()[..., state].std(axis=1)
                steps[:, self._columns.index(column)] = _RELATIVE_STEP * spread

        def objective(trials: Array, indices: np.ndarray) -> tuple[Array, Array, Array]:
            centres = rows[indices]
            centres[:, self._columns] = trials
            value, gradient, hessian = self._differences(
                subset(self._paths, indices), centres, steps[indices]
            )
            return value, gradient, lower_triangles(hessian)

        rows[:, self._columns] = maximise(objective, rows[:, self._columns]).values
        return rows

    def _value(self, paths: Paths, rows: Array) -> Array:
        value = -paths.n / 2 * self._regression(paths, rows).contrast
        return np.where(within_bounds(self._model, rows), value, np.nan)

    def _grid(self, column: int) -> list[float | Array]:
        if self._is_exponent[self._columns.index(column)]:
            return list(_EXPONENTS)
        if self._model.parameters[column] not in self._model.drift_parameters:
            return list(_MAGNITUDES)
        return [*_MAGNITUDES, *-_MAGNITUDES, *self._paths.array().mean(axis=1).T]

    def _best_of_grid(self, rows: Array) -> Array:
        """Return each row with its searched parameters at the best point of a coarse grid.

        The diffusion's parameters also move in pairs, since in √(a + bx²) either alone stalls on a ridge.
        """
        singles = [[column] for column in self._columns]
        noise = [c for c in self._columns if self._model.parameters[c] not in self._model.drift_parameters]
        best = self._value(self._paths, rows)
        for columns in [*map(list, combinations(noise, 2)), *singles * min(len(singles), 2)]:
            for candidates in product(*map(self._grid, columns)):
                trials = rows.copy()
                for column, candidate in zip(columns, candidates, strict=True):
                    trials[:, column] = candidate
                value = self._value(self._paths, trials)
                better = np.isfinite(value) & ~(value <= best + _LEAST_GAIN)
                rows[better], best[better] = trials[better], value[better]
        return rows

    def _differences(self, paths: Paths, centres: Array, steps: Array) -> tuple[Array, Array, Array]:
        def at(direction: Array) -> Array:
            rows = centres.copy()
            rows[:, self._columns] += steps * direction
            return self._value(paths, rows)

        axes = np.eye(len(self._columns))
        value = self._value(paths, centres)
        above, below = (np.column_stack([at(sign * axis) for axis in axes]) for sign in (1, -1))
        bends = above + below - 2 * value[:, None]
        hessian = bends[:, :, None] * axes
        for i, j in combinations(range(len(axes)), 2):
            together = at(axes[i] + axes[j]) + at(-axes[i] - axes[j]) - 2 * value
            hessian[:, i, j] = hessian[:, j, i] = (together - bends[:, i] - bends[:, j]) / 2
        return value, (above - below) / (2 * steps), hessian / (steps[:, :, None] * steps[:, None, :])
