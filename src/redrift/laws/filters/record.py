"""One path's observations as a filter reads them: in order, whole, and each with its window of time."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from redrift.models.observation import ObservedModel
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths
from redrift.paths.layout import Layout


@dataclass(frozen=True, eq=False)
class Record:
    """A row for each observation. The members of a group lie end to end, and `first` marks where each begins.

    `values` is (rows, columns), with NaN where a value is missing. `errors` has the same shape, and holds any
    known SDs that add to those of the model's `noise_sds`. Each row is the mean over a `window` that ends at
    its `time`, and a window of zero is an instant. `lead` is the time from the row before to the start of
    the window, and is zero in a first row.
    """

    values: Array
    errors: Array
    time: Array
    lead: Array
    window: Array
    first: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, chosen: slice | np.ndarray) -> "Record":
        return Record(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @cached_property
    def memory(self) -> dict[object, object]:
        """What a filter has worked out for this record, and will need again as a search goes on."""
        return {}

    @cached_property
    def given(self) -> NDArray[np.bool_]:
        """The rows on which the likelihood is conditional: each member's, up to its first with a value."""
        present = ~np.isnan(self.values).all(axis=1)
        before = present.cumsum() - present
        return before == np.maximum.accumulate(np.where(self.first, before, 0))

    @cached_property
    def first_values(self) -> Array:
        """The earliest value of each member in each column, (members, columns), or NaN if it has none."""
        rows = np.where(np.isnan(self.values), len(self), np.arange(len(self))[:, None])
        earliest = np.minimum.reduceat(rows, np.flatnonzero(self.first))
        padded = np.vstack([self.values, np.full(self.values.shape[1], np.nan)])
        return np.take_along_axis(padded, earliest, axis=0)

    @cached_property
    def filled(self) -> Array:
        """The values, with the latest earlier one in place of a missing one, or else the column's mean."""
        if not (missing := np.isnan(self.values)).any():
            return self.values
        rows = np.maximum.accumulate(np.where(missing, 0, np.arange(len(self))[:, None]))
        filled = np.take_along_axis(self.values, rows, axis=0)
        means = np.nansum(self.values, axis=0) / np.count_nonzero(~missing, axis=0).clip(1)
        return np.where(np.isnan(filled), means, filled)

    @cached_property
    def distinct_steps(self) -> tuple[Array, Array, NDArray[np.intp]]:
        """The leads and windows of the distinct steps, and which of them each row has."""
        distinct, which = np.unique(self.lead + 1j * self.window, return_inverse=True)
        return distinct.real, distinct.imag, which


class Schedule(NamedTuple):
    """When the observations are made, as a `Record` has it."""

    time: Array
    lead: Array
    window: Array
    first: NDArray[np.bool_]


def schedule(model: ObservedModel, steps: Array, layout: Layout) -> Schedule:
    """Return the schedule of a path, from the step of each of its transitions.

    A member's first value has no step before it, so its window is as long as that of its second.
    """
    starts = layout.bounds(len(steps))[:-1]
    first = np.insert(np.zeros(len(steps), bool), starts, True)
    ends = layout.clock(steps.reshape(1, -1, 1), len(steps))[0, :, 0] + steps
    lengths = np.insert(steps, starts, steps[starts])
    window = model.observation.averaged * np.minimum(lengths, layout.period or np.inf)
    lead = lengths - window
    lead[first | (lead < 1e-9 * lengths)] = 0.0
    return Schedule(np.insert(ends, starts, layout.origins[0]), lead, window, first)


def records_of(model: ObservedModel, paths: Paths) -> Iterator[Record]:
    """Yield the record of each path in turn. The paths of a batch share their times."""
    times = schedule(model, paths.step_array()[0], paths.layout)
    known = paths.layout.errors
    for values in paths.array():
        yield Record(values, np.zeros_like(values) if known is None else np.nan_to_num(known), *times)
