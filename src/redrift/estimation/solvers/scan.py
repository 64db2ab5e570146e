"""A first guess at any model's parameters: least squares for the drift, and coarse grids for the rest."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import combinations, product

import numpy as np

from redrift.estimation.solvers.chart import drift_separation
from redrift.models.dimensions import centres, cycles, unit_powers
from redrift.models.model import Model
from redrift.models.structure import in_exponent
from redrift.numerics.algebra.formulas import Point
from redrift.numerics.blocks import Array
from redrift.paths.transitions import Density, Transitions, at_start, log_densities

_EXPONENTS = (1.0, 0.5, 0.0, 1.5, 2.0)
_MAGNITUDES = 10.0 ** np.arange(6, -11, -1)
_SHARES = np.array([0.5, 0.25, 0.75, 0.05, 0.95])  # Of the way between two bounds.
_CENTRES = 13
_EDGE_GAPS = np.array([1.0, 0.3, 0.1, 0.01])  # In ranges of the data.
_PLAIN_SPREADS = 0.003, 30.0  # Data with a spread in this range are taken in their own unit.
_FREQUENCIES_A_PEAK, _MOST_FREQUENCIES = 3, 1500
_MOST_TRANSITIONS = 1000  # A guess needs no more.
_UNDEFINED = -1e60  # The score of a transition that has none, so that fewer such are better.
_BEYOND_BOUNDS = -1e8  # Added to the score of a regression that a bound forbids, so that others come first.
_LEAST_GAIN = 1.0  # Or else a parameter would shrink until it no longer matters.
_MOST_VALUES = 2**18  # Of a regressor, over all the rows that are fitted at once.
_RIDGE = 1e-13

Score = Callable[[Array], Array]
"""A function that gives a log-likelihood for each row of all parameters."""


class Scan:
    """A search of coarse grids for one path's first guesses. The parameters in `held` keep their values."""

    def __init__(self, model: Model, held: Mapping[str, float], data: Transitions) -> None:
        self._model = model
        # Evenly thinned data could not tell a season from its aliases.
        thinning = 1 if set(cycles(model)) - set(held) else -(-data.n // _MOST_TRANSITIONS)
        self._data = data.part(slice(None, None, thinning))
        spread = self._data.start.std(axis=1)
        plain = (spread == 0) | ((_PLAIN_SPREADS[0] < spread) & (spread < _PLAIN_SPREADS[1]))
        self._units = 10 ** (unit_powers(model) @ np.round(np.log10(np.where(plain, 1.0, spread))))
        free = tuple(name for name in model.parameters if name not in held)
        self._separation = drift_separation(model, free)
        self._grids = {model.parameters.index(name): self._grid(name) for name in free}
        self._in_drift = [model.parameter_symbols.index(symbol) for symbol in self._separation.searched]
        self._in_noise = [c for c in self._grids if model.covariance.has(model.parameter_symbols[c])]
        self._neutral = np.array(
            [held[name] if name in held else self._grids[i][0] for i, name in enumerate(model.parameters)]
        )

    def best(self, density: Density, *, thorough: bool = False) -> Array:
        """Return the best row of parameters on the grids.

        If `thorough`, the noise's parameters also move in pairs.
        """

        def score(rows: Array) -> Array:
            pieces = log_densities(density, self._model, self._data, rows)
            return sum((_defined(piece).sum(axis=1) for piece in pieces), np.zeros(len(rows)))

        pairs = len(self._in_drift) == 2 or thorough
        row = self._sweep(lambda rows: self._regression(rows)[1], self._neutral, self._in_drift, pairs)
        row = self._regression(row[None])[0][0]
        # Terms that add up, as in a + b·x², hide each other until they all have about the right size.
        sizes = [
            c
            for c in self._in_noise
            if len(self._grids[c]) >= len(_MAGNITUDES)
            and self._model.parameters[c] not in centres(self._model)
        ]
        if len(sizes) > 1:
            together = np.column_stack([self._grids[c][: len(_MAGNITUDES)] for c in sizes])
            row = _better(score, row, sizes, together)
        row = self._sweep(score, row, self._in_noise, thorough)
        shared = any(self._model.parameters[c] in self._model.drift_parameters for c in self._in_noise)
        return self._regression(row[None])[0][0] if shared else row

    def peaks(self, density: Density, count: int) -> Iterator[Array]:
        """Yield the best row, and those at the highest other peaks along each searched parameter's grid."""
        yield (best := self.best(density))
        for column in self._in_drift:
            grid = self._within_data(self._model.parameters[column])
            grid = grid if len(grid) else self._grids[column]
            rows = np.tile(best, (len(grid), 1))
            rows[:, column] = np.sort(grid)
            rows, scores = self._regression(rows)
            rises = np.diff(scores, prepend=-np.inf, append=-np.inf)
            tops = np.flatnonzero((rises[:-1] > 0) & (rises[1:] < 0) & (rows[:, column] != best[column]))
            yield from rows[tops[np.argsort(-scores[tops])[: max(1, count // len(self._in_drift))]]]

    def scattered(self, density: Density, count: int) -> Iterator[Array]:
        """Yield the best row from each of `count` other origins.

        A fixed sequence picks these from the middle of the grids.
        """
        for attempt in range(1, count + 1):
            for column, grid in self._grids.items():
                distance = abs(np.log(abs(grid) / self._units[column] + 1e-3))
                near = np.sort(grid[np.argsort(distance, kind="stable")[:6]])
                self._neutral[column] = near[attempt * (2 * column + 1) % len(near)]
            yield self.best(density)

    def _grid(self, name: str) -> Array:
        """Return the values to try, with the most neutral first."""
        low, high = self._model.bounds[name]
        sizes = (
            np.array([1.0, *_MAGNITUDES[_MAGNITUDES != 1]]) * self._units[self._model.parameters.index(name)]
        )
        if name in cycles(self._model) and (inside := [p for p in self._cycle_grid(name) if low < p < high]):
            return np.array(inside)
        if np.isfinite(high - low):
            return low + (high - low) * _SHARES
        if _is_exponent(self._model, name) and (inside := [e for e in _EXPONENTS if low < e < high]):
            return np.array(inside)
        # A level or an edge lies on the scale of the data.
        least, most, mean = (f(self._data.start, axis=1) for f in (np.min, np.max, np.mean))
        levels = np.concatenate([mean, least - (most - least) / 10, most + (most - least) / 10])
        if low < 0 < high:
            grid = np.concatenate([sizes, levels, -levels, -sizes])
        else:
            grid = np.concatenate([low + sizes if low >= 0 else high - sizes, levels, -levels])
        within, far = self._within_data(name), (abs(mean) > most - least).any()
        grid = np.concatenate([within, grid] if far else [grid, within])
        return grid[(low < grid) & (grid < high)]

    def _within_data(self, name: str) -> Array:
        """Return the values that put a centre among the data, or an edge beside them. Others have none."""
        if name not in centres(self._model):
            return np.empty(0)
        state, factor, side = centres(self._model)[name]
        states = self._data.start[state]
        if side:
            return factor * (side * (side * states).max() + side * np.ptp(states) * _EDGE_GAPS)
        return factor * np.append(states.mean(), np.linspace(states.min(), states.max(), _CENTRES))

    def _cycle_grid(self, name: str) -> Array:
        """Return the values that give each frequency that the data can resolve, from the slowest upward."""
        (factor, power), data = cycles(self._model)[name], self._data
        span = np.ptp(data.time) + data.step.max()
        count = min(_MOST_FREQUENCIES, int(_FREQUENCIES_A_PEAK * span / np.median(data.step) / 2))
        return (2 * np.pi * np.arange(1, count + 2) / (_FREQUENCIES_A_PEAK * span) / factor) ** (1 / power)

    def _sweep(self, score: Score, row: Array, columns: Sequence[int], pairs: bool) -> Array:
        """Move the parameters over their grids: in pairs if asked, then one at a time until none moves."""
        for pair in combinations(columns, 2) if pairs else ():
            row = _better(score, row, pair, np.array(list(product(*(self._grids[c] for c in pair)))))
        for _ in columns:
            before = row
            for column in columns:
                row = _better(score, row, [column], self._grids[column][:, None])
            if row is before:
                break
        return row

    def _regression(self, rows: Array) -> tuple[Array, Array]:
        """Fit the drift's linear parameters by least squares.

        Return the new rows, and a log-likelihood for each.
        """
        model, data = self._model, self._data
        if len(rows) > 1 and len(rows) * data.n > _MOST_VALUES:
            halves = zip(*map(self._regression, np.array_split(rows, 2)), strict=True)
            fitted, scores = map(np.concatenate, halves)
            return fitted, scores
        point, shape, root = at_start(model, data, rows), (len(rows), data.n), np.sqrt(data.step)
        known, score = dict(zip(model.parameter_symbols, rows.T, strict=True)), np.zeros(len(rows))
        for move, equation in zip(data.end - data.start, self._separation.equations, strict=True):
            terms = [
                *(point(f) * root for f in equation.regressors),
                move / root - point(equation.offset) * root,
            ]
            table = np.stack([np.broadcast_to(term, shape) for term in terms], axis=1)
            coefficients, squares, undefined = _least_squares(table)
            known |= dict(zip(equation.coefficients, coefficients.T, strict=True))
            score += _UNDEFINED * undefined - data.n / 2 * np.log(squares + np.finfo(float).tiny)
        rows, solved = rows.copy(), Point(known)
        for symbol, formula in self._separation.solution.items():
            column, (low, high) = model.parameter_symbols.index(symbol), model.bounds[symbol.name]
            value = solved(formula)
            score += _BEYOND_BOUNDS * ((value < low) | (value > high))
            # A tenth of the overshoot, mirrored: close to the bound, on the scale of the data.
            margin = np.minimum(np.maximum(low - value, value - high), high - low) / 10
            value = np.where(value < low, low + margin, np.where(value > high, high - margin, value))
            rows[:, column] = np.where((low < value) & (value < high), value, rows[:, column])
        return rows, score


_is_exponent = cache(in_exponent)


def _defined(scores: Array) -> Array:
    return np.where(np.isfinite(scores), np.maximum(scores, _UNDEFINED / 1e10), _UNDEFINED)


def _better(score: Score, row: Array, columns: Sequence[int], candidates: Array) -> Array:
    """Return the row with the best candidate in those columns, or the row itself if none gains enough."""
    rows = np.tile(row, (len(candidates) + 1, 1))
    rows[1:, list(columns)] = candidates
    scores = score(rows)
    scores[0] += _LEAST_GAIN
    best = int(
        np.argmax(scores >= scores.max() - 1e-6)
    )  # Of two signs that fit alike, the positive is first.
    return rows[best] if best else row


def _least_squares(table: Array) -> tuple[Array, Array, Array]:
    """Return each regression's coefficients, residual sum of squares and count of undefined terms.

    `table` has the shape (rows, regressors and then the response, n).
    """
    defined = (abs(table) < 1e100).all(axis=1, keepdims=True)
    table = np.where(defined, table, 0.0)
    design, response = table[:, :-1], table[:, -1:]
    norms = np.sqrt((design**2).sum(axis=2, keepdims=True)) + 1e-150
    design = design / norms
    solution = np.linalg.solve(design @ design.mT + _RIDGE * np.eye(design.shape[1]), design @ response.mT)
    squares = ((response - solution.mT @ design) ** 2).sum(axis=(1, 2))
    return (solution / norms)[..., 0], squares, (~defined).sum(axis=(1, 2))
