"""The filter on the grid law, for a single state that is seen through noise."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np

from redrift.laws.filters.base import Moments
from redrift.laws.filters.gaussian import GaussianFilter
from redrift.laws.filters.grid_pass import Grid, Pass, Readings
from redrift.laws.filters.record import Record
from redrift.laws.grid.law import GridLaw
from redrift.models.observation import ObservedModel
from redrift.models.values import within_bounds
from redrift.numerics.blocks import Array

_SHIFTS = np.linspace(-6, 6, 121)  # Of the noise, in SDs, over which a distribution function is averaged.
_SMALLEST_TAIL = 1e-9
_LEAD_IN, _SHORTEST_STRETCH = 50, 3


class GridFilter(GaussianFilter):
    """Carries the whole density of the state from one observation to the next, so nothing is taken as normal.

    Where no grid can hold the data, as when they range over hundreds of steps' SDs, the Gaussian filter
    stands in, and its `error` is measured on stretches that a grid can hold.
    """

    density = "grid filter"
    quasi = False

    def __init__(self, model: ObservedModel, fixed: Mapping[str, float]) -> None:
        super().__init__(model, fixed)
        self._grids: WeakKeyDictionary[Record, Grid] = WeakKeyDictionary()

    @classmethod
    def objection(cls, model: ObservedModel, fixed: Mapping[str, float]) -> str | None:
        if GridLaw.applies(model) and model.columns == model.states and not model.observation.averaged:
            return None
        return "it needs a model with one state and no t, whose state is seen at instants"

    def log_densities(self, record: Record, rows: Array) -> Iterator[Array]:
        terms = np.full((len(rows), len(record)), np.nan)
        for index in np.flatnonzero(within_bounds(self.model, rows)):
            if found := self._pass(record, rows[index]):
                terms[index] = found.log_densities()
            elif Readings(self.model, record, rows[index]).possible:
                terms[index] = np.hstack(list(super().log_densities(record, rows[index, None])))[0]
        yield terms

    def error(self, record: Record, row: Array) -> float:
        ours = np.hstack(list(self.log_densities(record, row[None])))[0]
        gaps = ours - self._finer_terms(record, row, 0, len(record))
        return float(np.nan_to_num(abs(gaps.sum()), nan=np.inf))

    def predictions(self, record: Record, rows: Array) -> Moments:
        means, variances = [], []
        for row in rows:
            if not (found := self._pass(record, row)):
                return super().predictions(record, rows)
            ahead, unknown = found.predicted(), record.given
            means.append(np.where(unknown[:, None], np.nan, ahead.mean))
            noise = np.where(unknown, np.inf, found.readings.sds**2)
            variances.append(np.nan_to_num(ahead.covariance) + noise[:, None, None])
        return Moments(np.array(means), np.array(variances))

    def smoothed(self, record: Record, row: Array) -> Moments:
        found = self._pass(record, row)
        return found.smoothed() if found else super().smoothed(record, row)

    def scores(self, record: Record, row: Array) -> Array | None:
        from scipy.special import ndtri, softmax

        if not (found := self._pass(record, row)):
            return None
        ahead, values, sds = found.predicted(), record.values[:, 0], found.readings.sds
        levels = softmax(-(_SHIFTS**2) / 2) @ [ahead.below(values + shift * sds) for shift in _SHIFTS]
        return ndtri(levels.clip(_SMALLEST_TAIL, 1 - _SMALLEST_TAIL))[:, None]

    def last_states(self, record: Record, row: Array, normals: Array) -> Array:
        from scipy.special import ndtr

        found = self._pass(record, row)
        return found.last_quantiles(ndtr(normals)) if found else super().last_states(record, row, normals)

    def _pass(self, record: Record, row: Array) -> Pass | None:
        """Return the filter at one row. A record keeps its grid while rows stay near, as a search needs."""
        readings, grid = Readings(self.model, record, row), self._grids.get(record)
        if grid is None or not grid.serves(readings):
            grid = self._grids[record] = Grid(readings)
        return grid.pass_over(readings)

    def _finer_terms(self, record: Record, row: Array, start: int, stop: int) -> Array:
        """Return these rows' log densities on a grid with twice the points, or on one for each half of them.

        A stretch is filtered from some rows earlier, by which time the filter has forgotten its start.
        """
        lead_in = min(start, stop - start, _LEAD_IN)
        part = record[start - lead_in : stop]
        part = replace(part, first=np.append(True, part.first[1:]))
        if not part.given.all():
            readings = Readings(self.model, part, row)
            if found := Grid(readings, finer=True).pass_over(readings):
                return found.log_densities()[lead_in:] * (np.nan if found.may_be_absorbed() else 1)
        if stop - start < 2 * _SHORTEST_STRETCH:
            return np.where(record.given[start:stop], 0, np.nan)
        halves = pairwise([start, (start + stop) // 2, stop])
        return np.concatenate([self._finer_terms(record, row, *half) for half in halves])
