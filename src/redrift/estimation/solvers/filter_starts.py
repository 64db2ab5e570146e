"""Rows of parameters from which to search a filter's likelihood."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import sympy as sp

from redrift.estimation.solvers.numpy_search import pilot_search
from redrift.estimation.solvers.scan import Scan
from redrift.laws.filters.base import Filter
from redrift.laws.filters.record import Record
from redrift.laws.filters.start import shows_every_state, states_behind
from redrift.models.model import Model
from redrift.models.observation import ObservedModel
from redrift.models.reversion import levels
from redrift.models.structure import in_exponent
from redrift.numerics.algebra.formulas import Point
from redrift.numerics.algebra.symbolic import TIME
from redrift.numerics.blocks import Array
from redrift.paths.transitions import Transitions

_ROWS_SCORED, _ROWS_SWEPT = 2000, 400
_STRIDES = (1, 8)  # Over a longer stride, noise matters less beside the process's own moves.
_NOISE_SHARES = (0.3, 0.8)  # Of the SD that would explain the moves on its own.
_TIME_SCALES = (10.0, 1.5, 100.0)  # Of reversion, in usual steps.
_WIDE, _NARROW = 10.0 ** np.arange(12, -12.1, -0.5), 10.0 ** np.arange(2, -2.1, -0.5)
_LEAST_GAIN = 2.0  # Or else a parameter would shrink until it no longer matters.
_UNDEFINED = -1e60


class Starts:
    """The starts for one record. The parameters in `held` keep their values."""

    def __init__(self, filtering: Filter, held: Mapping[str, float], record: Record) -> None:
        self._filter, self._model, self._held = filtering, filtering.model, held
        self._record = record[:_ROWS_SCORED]
        self._usual_step = float(np.median((record.lead + record.window)[~record.first]))

    def by_regression(self, peaks: int = 0) -> Iterator[Array]:
        """Yield starts that take the data for the states, best first. They need every state to show.

        So many further `peaks` of each regression are tried, beside its best.
        """
        model, record = self._model, self._record
        if len(self._held) == len(model.parameters):
            yield self._base(1.0)
        if len(self._held) == len(model.parameters) or not shows_every_state(model):
            return
        process, rows = model.process, []
        held = {name: value for name, value in self._held.items() if name in process.parameters}
        member, noises = record.first.cumsum(), [self._noise(share) for share in _NOISE_SHARES]
        for states, stride in product(self._states(), _STRIDES):
            if len(starts := np.flatnonzero(member[stride:] == member[:-stride])) >= min(10, 2 * stride):
                ends, time = starts + stride, record.time
                data = Transitions(states[starts].T, states[ends].T, time[starts], time[ends] - time[starts])
                scan, density = Scan(process, held, data), pilot_search(process, held).density
                for own in [scan.best(density), *(scan.peaks(density, peaks) if peaks else ())]:
                    rows += [np.concatenate([own, noise]) for noise in noises]
        if rows:
            distinct = np.unique(rows, axis=0)
            yield from distinct[np.argsort(-self._scores(record, distinct))]

    def by_sweeps(self) -> Iterator[Array]:
        """Yield a start for each of a few time scales, found by moving each parameter over a grid."""
        model, record = self._model, self._record[:_ROWS_SWEPT]
        # Rounded steps recur, which saves most of the work where they are unequal.
        record = replace(record, lead=_rounded(record.lead), window=_rounded(record.window))
        rates, sizes, others = (
            [i for i in columns if model.parameters[i] not in self._held] for columns in _roles(model)
        )
        means = np.nanmean(self._record.values, axis=0)
        for scale in _TIME_SCALES[: None if rates else 1]:
            row = self._base(1 / (scale * self._usual_step))
            for _ in range(2):
                for column in others:
                    grid = np.concatenate([means, -means, _WIDE, -_WIDE])
                    row = self._better(record, row, [column], grid[:, None])
                row = self._better(record, row, sizes, _WIDE[:, None] * row[sizes])
                for column in sizes if len(sizes) > 1 else ():
                    row = self._better(record, row, [column], _WIDE[:, None] * row[column])
                for column in rates:
                    grid = np.concatenate([_NARROW, -_NARROW]) * row[column]
                    row = self._better(record, row, [column], np.concatenate([grid, means])[:, None])
            yield row

    def _base(self, rate: float) -> Array:
        """Return a row at which the states revert at about this rate, each at one of its own."""
        model, row = self._model, np.ones(len(self._model.process.parameters))
        rates, _, others = _roles(model)
        row[others] = 0.0
        for order, column in enumerate(rates):
            row[column] = rate * rates[column] * 0.6**order
        for level in levels(model, model.parameters):
            row[level.position] = np.nanmean(self._record.values[:, 0])
        low, high = np.array(list(model.process.bounds.values())).reshape(-1, 2).T
        middle = np.where(np.isfinite(high - low), (low + high) / 2, np.clip(row, low + 1, high - 1))
        row = np.concatenate([np.where((low < row) & (row < high), row, middle), self._noise(0.3)])
        return np.array(
            [self._held.get(name, value) for name, value in zip(model.parameters, row, strict=True)]
        )

    def _states(self) -> list[Array]:
        """Return the states behind the data and, if noise may have put some near an edge, a copy kept off it.

        A single value there would dominate a normal fit whose noise vanishes on the edge.
        """
        model, record = self._model, self._record
        states = states_behind(model, record.filled, record.time, self._base(1.0))
        low, high = np.array(model.state_space).T
        margin = np.diff(states, axis=0)[~record.first[1:]].std(axis=0) / 2 * model.observation.noisy
        kept_off = states.clip(low + margin, high - margin)
        return [states] if (kept_off == states).all() else [states, kept_off]

    def _noise(self, share: float) -> Array:
        """Return a value for each parameter of the noise."""
        observation, record = self._model.observation, self._record
        moves = np.diff(record.filled, axis=0)[~record.first[1:]]
        sds = share * np.sqrt((moves**2).mean(axis=0) / 2)
        return np.array(
            [
                self._held.get(name, sds[[sd == name for sd in observation.noise]].min())
                for name in observation.parameters
            ]
        )

    def _scores(self, record: Record, rows: Array) -> Array:
        pieces = (np.nan_to_num(piece, nan=_UNDEFINED) for piece in self._filter.log_densities(record, rows))
        return sum((piece.clip(_UNDEFINED).sum(axis=1) for piece in pieces), np.zeros(len(rows)))

    def _better(self, record: Record, row: Array, columns: list[int], candidates: Array) -> Array:
        """Return the row with the first candidate that is about the best, unless the row is so already."""
        rows = np.tile(row, (len(candidates) + 1, 1))
        rows[1:, columns] = candidates
        scores = self._scores(record, rows)
        return rows[np.argmax(scores >= scores.max() - _LEAST_GAIN)]


@cache
def _roles(model: ObservedModel) -> tuple[dict[int, float], list[int], list[int]]:
    """Sort the process's parameters, by position, into rates, sizes of its noise, and others.

    Each rate comes with a factor whose sign makes the drift revert. Exponents and shares are left out.
    """
    process: Model = model.process
    slope = sp.Matrix(process.drift).jacobian(process.state_symbols)
    anywhere = Point(
        dict.fromkeys([*process.state_symbols, *process.parameter_symbols, TIME], np.float64(0.3))
    )
    of_levels = [level.position for level in levels(process, process.parameters)]
    rates, sizes, others = {}, [], []
    for column, symbol in enumerate(process.parameter_symbols):
        low, high = process.bounds[symbol.name]
        if in_exponent(process, symbol.name) or np.isfinite(high - low):
            continue
        if slope.has(symbol) and column not in of_levels:
            rates[column] = -float(np.sign(anywhere(slope.trace().diff(symbol)))) or 0.3
        elif symbol.name in process.drift_parameters:
            others.append(column)
        else:
            sizes.append(column)
    return rates, sizes, others


def _rounded(lengths: Array) -> Array:
    """Round positive lengths to one of four values in each doubling, unless there are few of them anyway."""
    return lengths if len(np.unique(lengths)) < 20 else 2 ** (np.round(4 * np.log2(lengths)) / 4)
