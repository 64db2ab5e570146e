"""The filter on the grid law, for a single state that is seen through noise."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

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
_LEAD_IN, _SHORTEST_STRETCH, _MOST_STRETCHES = 50, 4, 64


class GridFilter(GaussianFilter):
    """Carries the whole density of the state from one observation to the next, so nothing is taken as normal.

    Data that range too widely for one grid are cut into stretches, each with its own. The Gaussian filter
    then gives the states and the predictions. It also gives the likelihood where even the stretches are too
    wide, and the `error` is then infinite.
    """

    density = "grid filter"
    quasi = False

    @classmethod
    def objection(cls, model: ObservedModel, fixed: Mapping[str, float]) -> str | None:
        if GridLaw.applies(model) and model.columns == model.states and not model.observation.averaged:
            return None
        return "it needs a model with one state and no t, whose state is seen at instants"

    def log_densities(self, record: Record, rows: Array) -> Iterator[Array]:
        terms = np.full((len(rows), len(record)), np.nan)
        for index in np.flatnonzero(within_bounds(self.model, rows)):
            if Readings(self.model, record, row := rows[index]).possible:
                found = self._terms(record, row, 0, len(record))
                terms[index] = (
                    np.hstack(list(super().log_densities(record, row[None]))) if found is None else found
                )
        yield terms

    def error(self, record: Record, row: Array) -> float:
        ours, finer = (self._terms(record, row, 0, len(record), finer) for finer in (False, True))
        if ours is None or finer is None:
            return np.inf
        return float(np.nan_to_num(abs((ours - finer).sum()), nan=np.inf))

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

    def _pass(self, record: Record, row: Array, finer: bool = False) -> Pass | None:
        """Return the filter at one row. A record keeps its grid while rows stay near, as a search needs."""
        readings, grid = Readings(self.model, record, row), record.memory.get((self, finer))
        if not (isinstance(grid, Grid) and grid.serves(readings)):
            grid = record.memory[self, finer] = Grid(readings, finer)
        return grid.pass_over(readings)

    def _terms(self, record: Record, row: Array, start: int, stop: int, finer: bool = False) -> Array | None:
        """Return the log densities of these observations from one grid, or else from one for each half.

        A stretch is filtered from some observations earlier, so that the filter has forgotten its start. A
        `finer` grid has twice the points, and starts twice as early.
        """
        if record.given[start:stop].all():
            return np.zeros(stop - start)
        lead_in = min(start, min(stop - start, _LEAD_IN) * (1 + finer))
        if found := self._pass(_stretch(record, start - lead_in, stop), row, finer):
            return None if finer and found.may_be_absorbed() else found.log_densities()[lead_in:]
        middle = (start + stop) // 2
        if middle - start < max(_SHORTEST_STRETCH, len(record) / _MOST_STRETCHES):
            return None
        if (first := self._terms(record, row, start, middle, finer)) is None:
            return None
        second = self._terms(record, row, middle, stop, finer)
        return None if second is None else np.concatenate([first, second])


def _stretch(record: Record, start: int, stop: int) -> Record:
    """Return a part of the record as one of its own, the same one each time, so that it keeps its grid."""
    if stop - start == len(record):
        return record
    if not isinstance(part := record.memory.get((start, stop)), Record):
        part = record[start:stop]
        part = record.memory[start, stop] = replace(part, first=np.append(True, part.first[1:]))
    return part
