"""A batch of observed paths, in the layout that kernels read."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from redrift.numerics.blocks import Array, from_blocks, to_blocks
from redrift.numerics.streams import Streams


def steps_to_blocks(steps: float | Array) -> Array:
    """One step, a step for each transition (n,), or for each path and transition (paths, n), as blocks."""
    steps = np.array(steps, dtype=float)
    return to_blocks(steps) if steps.ndim == 2 else steps.reshape(1, -1, 1)


@dataclass(frozen=True)
class Paths:
    """`count` paths of n + 1 observations each.

    `blocks` has the axes (block, time, state, lane) and `steps` (block, transition, lane), of size 1 where
    the step does not vary. `streams` seed whatever an estimator simulates for each path, and `failure`
    says which paths the simulation itself spoilt.
    """

    blocks: Array
    steps: Array
    streams: Streams
    failure: np.ndarray

    @classmethod
    def from_array(cls, values: Any, steps: float | Array, streams: Streams | None = None) -> "Paths":
        """From values (paths, n + 1) or (paths, n + 1, states)."""
        values = np.asarray(values, dtype=float)
        streams = Streams.root(0).numbered(range(len(values))) if streams is None else streams
        blocks = to_blocks(values.reshape(*values.shape[:2], -1))
        return cls(blocks, steps_to_blocks(steps), streams, np.zeros(len(values), np.uint8))

    @property
    def count(self) -> int:
        return len(self.failure)

    @property
    def n(self) -> int:
        """The number of transitions."""
        return self.blocks.shape[1] - 1

    @property
    def dt(self) -> float | None:
        """The step, if it is the same throughout."""
        return float(self.steps.item()) if self.steps.size == 1 else None

    def array(self) -> Array:
        """(paths, n + 1, states). It is a copy, so keep it out of hot loops."""
        return from_blocks(self.blocks, self.count)

    def at(self, time: int) -> Array:
        """One observation of each path, (paths, states)."""
        return from_blocks(self.blocks[:, time], self.count)

    def step_array(self) -> Array:
        """The step of each transition, (paths, n)."""
        rows = self.steps[:, :, 0] if self._shares_steps else from_blocks(self.steps, self.count)
        return np.broadcast_to(rows, (self.count, self.n))

    @property
    def _shares_steps(self) -> bool:
        return self.steps.shape[0] == self.steps.shape[2] == 1

    def window(self, first: int, last: int) -> "Paths":
        """Observations `first` to `last`, both included."""
        steps = self.steps if self.steps.shape[1] == 1 else np.ascontiguousarray(self.steps[:, first:last])
        return replace(self, blocks=np.ascontiguousarray(self.blocks[:, first : last + 1]), steps=steps)

    def select(self, indices: np.ndarray) -> "Paths":
        """The paths with these numbers, at least one."""
        block, lane = np.divmod(indices, self.blocks.shape[-1])
        steps = self.steps if self._shares_steps else to_blocks(self.steps[block, :, lane])
        blocks = to_blocks(self.blocks[block, :, :, lane])
        return Paths(blocks, steps, self.streams[indices], self.failure[indices])
