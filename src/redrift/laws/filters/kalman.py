"""Kalman's filter, which is exact for a linear Gaussian process of which linear formulas are seen."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property

import numpy as np

from redrift.laws.filters.base import Filter, Moments
from redrift.laws.filters.record import Record
from redrift.laws.filters.recursions import FILTER, FILTER_SIGNATURE, smooth, split_trace, trace_width
from redrift.laws.filters.start import is_linear, reading, start_law
from redrift.models.linear import autoregression
from redrift.models.model import Model
from redrift.models.observation import ObservedModel, with_integrals
from redrift.models.values import admits
from redrift.numerics.algebra.symbolic import TIME
from redrift.numerics.blocks import WIDTH, Array, block_shape, from_blocks, to_blocks
from redrift.numerics.compiler.compiling import compile_source
from redrift.numerics.matrices import exponentials_at_once

_VALUES_AT_ONCE = 2**19
_PROBES = 100  # The rows of parameters at which a process may revert: positive, negative and mixed ones.

Stretch = Callable[[slice], tuple[Array, np.ndarray, Array]]
"""From a stretch of a record to the kernel's `steps` as blocks, the step of each row, and its `times`."""


class KalmanFilter(Filter):
    """The exact filter. An average is one more state, which integrates from the start of each window."""

    density = "exact"

    @classmethod
    def objection(cls, model: ObservedModel, fixed: Mapping[str, float]) -> str | None:
        return None if is_linear(model) else "it needs a Gaussian process, and linear formulas of its states"

    def log_densities(self, record: Record, rows: Array) -> Iterator[Array]:
        return (terms for terms, _ in self._run(record, rows, tracing=False))

    def predictions(self, record: Record, rows: Array) -> Moments:
        d, columns = self.model.dimension, len(self.model.columns)
        size, diagonal, tables = d + columns, np.arange(columns), []
        for _, trace in self._run(record, rows, tracing=True):
            tables.append(split_trace(trace, size, columns)[0][..., d:, : 1 + 2 * size].copy())
        table = np.concatenate(tables, axis=1)
        unknown = table[..., diagonal, 1 + size + d + diagonal] > 0
        covariance, noise = table[..., 1 + d : 1 + size], self.model.noise_sds(rows)[:, None]
        covariance[..., diagonal, diagonal] += np.where(unknown, np.inf, noise**2 + record.errors**2)
        return Moments(np.where(unknown, np.nan, table[..., 0]), covariance)

    def smoothed(self, record: Record, row: Array) -> Moments:
        d, columns = self.model.dimension, len(self.model.columns)
        trace = np.concatenate([trace[0] for _, trace in self._run(record, row[None], tracing=True)])
        states = Moments(np.empty((len(record), d)), np.empty((len(record), d, d)))
        smooth(*split_trace(trace, d + columns, columns), record.first, *states)
        return states

    @property
    def _kernel(self) -> Callable[..., None]:
        return compile_source(FILTER, FILTER_SIGNATURE)

    def _run(self, record: Record, rows: Array, tracing: bool) -> Iterator[tuple[Array, Array]]:
        """Yield the log densities of one stretch of the record after another, and any trace of the filter."""
        model, (blocks, lanes) = self.model, block_shape(len(rows))
        size = model.dimension + len(model.columns)
        rows = np.where(admits(model, rows)[:, None], rows, np.nan)
        law = start_law(model, rows, record.first_values, (record.time - record.window)[record.first])
        start = np.concatenate([law.mean[..., None], law.covariance, law.diffuse], axis=-1)
        # Parameters at which more is diffuse must not gain from having fewer values to explain.
        spent = np.where(law.rank.max(axis=1) > self._always_diffuse, np.nan, 0.0)
        start, parameters, noise, spent = map(to_blocks, (start, rows, model.noise_sds(rows) ** 2, spent))
        carried = [np.zeros((blocks, *shape, WIDTH)) for shape in ((size,), (2, size, size), ())]
        members = np.where(record.first, record.first.cumsum() - 1, -1)
        length = max(1, _VALUES_AT_ONCE // (blocks * WIDTH * size**2))
        stretch, width = self._stretches(record, rows, length), trace_width(size, len(model.columns))
        for part in (slice(first, first + length) for first in range(0, len(record), length)):
            steps, which, times = stretch(part)
            marks = np.column_stack([members[part], which, record.given[part]]).astype(np.int64)
            data = [np.ascontiguousarray(each) for each in (record.values[part], record.errors[part], times)]
            terms = np.empty((blocks, len(marks), lanes))
            trace = np.zeros((blocks, len(marks) * tracing, width, lanes))
            for *own, to_terms, to_trace in zip(
                *carried, start, steps, parameters, noise, spent, terms, trace, strict=True
            ):
                self._kernel(*own, *data, marks, to_terms, to_trace)
            yield from_blocks(terms, len(rows)), from_blocks(trace, len(rows))

    @cached_property
    def _always_diffuse(self) -> float:
        """The number of directions that are diffuse at all values of the free parameters."""
        model, generator = self.model, np.random.default_rng(0)
        rows = np.exp(generator.normal(0, 2, (3, _PROBES, len(model.parameters))))
        rows = np.vstack([rows[0], -rows[1], rows[2] * generator.choice([-1, 1], rows[2].shape)])
        for name, value in self.fixed.items():
            rows[:, model.parameters.index(name)] = value
        return start_law(model, rows, np.full((1, len(model.columns)), np.nan), np.zeros(1)).rank.min()

    def _stretches(self, record: Record, rows: Array, length: int) -> Stretch:
        """Return the function that gives the steps of a stretch. Those that recur are worked out once."""
        leads, windows, which = record.distinct_steps
        timed = self.model.depends_on_time or any(formula.has(TIME) for formula in self.model.formulas)
        unused = np.empty((0, 0))
        if len(leads) <= length and not timed:
            steps = self._steps(rows, leads, windows, np.zeros(len(leads)))
            return lambda part: (steps, which[part], unused)

        def stretch(part: slice) -> tuple[Array, np.ndarray, Array]:
            steps = self._steps(rows, record.lead[part], record.window[part], record.time[part])
            return steps, np.arange(steps.shape[1]), unused

        return stretch

    def _steps(self, rows: Array, lead: Array, window: Array, time: Array) -> Array:
        """Return blocks of each step's shift, flow and covariance, side by side."""
        model, d = self.model, self.model.dimension
        size = d + len(model.columns)
        if model.observation.averaged:
            shift, flow, noise = self._moments(with_integrals(model), rows, window, time - window)
            lengths = np.ones((len(window), size, 1))
            lengths[window > 0, d:] = window[window > 0, None, None]
            shift, flow, noise = shift / lengths, flow[..., :d] / lengths, noise / lengths / lengths.mT
        else:
            read = reading(model)(np.zeros(d), time, rows[:, None])
            itself = np.broadcast_to(np.eye(d, 1 + d, 1), (*read.shape[:2], d, 1 + d))
            both = np.concatenate([itself, read], axis=-2)
            shift, flow, noise = both[..., :1], both[..., 1:], np.zeros((*read.shape[:2], size, size))
        if lead.any():
            before = self._moments(model.process, rows, lead, time - window - lead)
            shift, flow, noise = (
                shift + flow @ before[0],
                flow @ before[1],
                noise + flow @ before[2] @ flow.mT,
            )
        return to_blocks(np.concatenate([shift, flow, noise], axis=-1))

    def _moments(self, process: Model, rows: Array, length: Array, start: Array) -> list[Array]:
        """Return a process's shift, flow and covariance, as matrices for each row and each interval."""
        own = rows[:, None, self.model.positions_of(process)]
        shift, flow, noise = autoregression(process, own, length, start, expm=exponentials_at_once)
        return [shift[..., None], flow, noise]
