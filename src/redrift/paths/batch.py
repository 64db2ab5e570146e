"""A batch of observed paths, in the layout that kernels read."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from redrift.numerics.blocks import WIDTH, Array, from_blocks, to_blocks
from redrift.numerics.random.streams import Streams
from redrift.paths.layout import PLAIN, Layout, as_rows, is_shared, steps_to_blocks


@dataclass(frozen=True)
class Paths:
    """`count` paths, which are fitted apart, of n transitions each.

    `blocks` has the axes (block, observation, state, lane) and `steps` (block, transition, lane), of size 1
    where the step does not vary. `streams` seed whatever an estimator simulates for each path, and `failure`
    says which paths the simulation itself spoilt. `layout` holds the clock's start and, where each path is
    a group of several series, their lengths.
    """

    blocks: Array
    steps: Array
    streams: Streams
    failure: np.ndarray
    layout: Layout = PLAIN

    @classmethod
    def from_array(
        cls,
        values: Array | Sequence[object],
        steps: float | Array,
        streams: Streams | None = None,
        layout: Layout = PLAIN,
    ) -> "Paths":
        """From values (paths, observations) or (paths, observations, states)."""
        rows = np.asarray(values, dtype=float)
        streams = Streams.root(0).numbered(range(len(rows))) if streams is None else streams
        blocks = to_blocks(rows.reshape(*rows.shape[:2], -1))
        return cls(blocks, steps_to_blocks(steps), streams, np.zeros(len(rows), np.uint8), layout)

    @property
    def count(self) -> int:
        return len(self.failure)

    @property
    def n(self) -> int:
        """The number of transitions."""
        return self.blocks.shape[1] - self.layout.members

    @property
    def grouped(self) -> bool:
        """Whether each path is a group of several series."""
        return self.layout.members > 1

    @property
    def bounds(self) -> NDArray[np.int64]:
        """The number of each member's first transition, and then n."""
        return self.layout.bounds(self.n)

    @property
    def dt(self) -> float | None:
        """The step, if it is the same throughout."""
        return float(self.steps.item()) if self.steps.size == 1 else None

    def array(self) -> Array:
        """(paths, observations, states). It is a copy, so keep it out of hot loops.

        The members of a group lie end to end in it, so take transitions from `ends`.
        """
        return from_blocks(self.blocks, self.count)

    def ends(self) -> tuple[Array, Array]:
        """The states before and after each transition, both (paths, n, states)."""
        states = self.array()
        if not self.grouped:
            return states[:, :-1], states[:, 1:]
        starts = np.arange(self.n) + np.repeat(np.arange(self.layout.members), np.diff(self.bounds))
        return states[:, starts], states[:, starts + 1]

    def at(self, time: int) -> Array:
        """One observation of each path, (paths, states)."""
        return from_blocks(self.blocks[:, time], self.count)

    def firsts(self) -> Array:
        """The first observation of each member, (paths, members, states)."""
        return self._of_members(self.bounds[:-1])

    def lasts(self) -> Array:
        """The last observation of each member, (paths, members, states)."""
        return self._of_members(self.bounds[1:])

    def _of_members(self, transitions: NDArray[np.int64]) -> Array:
        rows = transitions + np.arange(len(transitions)) if self.grouped else transitions
        return from_blocks(self.blocks.take(rows, axis=1), self.count)

    def step_array(self) -> Array:
        """The step of each transition, (paths, n)."""
        return np.broadcast_to(as_rows(self.steps, self.count), (self.count, self.n))

    @cached_property
    def clock_blocks(self) -> Array:
        """The clock as kernels read it, (block, transition, lane)."""
        return self.layout.clock(self.steps, self.n)

    def clock(self) -> Array:
        """The time at the start of each transition, (paths, n)."""
        return np.broadcast_to(as_rows(self.clock_blocks, self.count), (self.count, self.n))

    def window(self, first: int, last: int) -> "Paths":
        """The transitions from `first` up to but not including `last`, with their clock."""
        steps = self.steps if self.steps.shape[1] == 1 else np.ascontiguousarray(self.steps[:, first:last])
        bounds = self.bounds
        before, cuts = 0, [first, last]
        if self.grouped:
            before = int(np.searchsorted(bounds, first, "right")) - 1
            cuts[1:1] = bounds[before + 1 : np.searchsorted(bounds, last)].tolist()
        lengths = tuple(end - start for start, end in pairwise(cuts))
        origins = as_rows(self.clock_blocks[:, cuts[:-1]], self.count)
        rows, errors = slice(first + before, last + before + len(lengths)), self.layout.errors
        errors = None if errors is None else errors[rows]
        layout = Layout(origins, lengths if len(lengths) > 1 else None, errors, self.layout.period)
        return replace(self, blocks=np.ascontiguousarray(self.blocks[:, rows]), steps=steps, layout=layout)

    def members(self) -> list["Paths"]:
        """The series of which the paths consist, each as a batch of plain paths."""
        return [self.window(*ends) for ends in pairwise(self.bounds.tolist())] if self.grouped else [self]

    def select(self, indices: np.ndarray) -> "Paths":
        """The paths with these numbers, at least one."""
        block, lane = np.divmod(np.arange(self.count)[indices], self.blocks.shape[-1])
        steps = self.steps if is_shared(self.steps) else to_blocks(self.steps[block, :, lane])
        if min(len(indices), self.count) >= WIDTH:  # Fewer are not worth compiling for.
            from redrift.paths.regrouping import regrouped

            blocks = regrouped(self.blocks, block, lane)
        else:
            blocks = to_blocks(self.blocks[block, :, :, lane])
        layout = self.layout
        if len(layout.origins) > 1:
            layout = replace(layout, origins=layout.origins[indices])
        return Paths(blocks, steps, self.streams[indices], self.failure[indices], layout)
