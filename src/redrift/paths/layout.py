"""When a path was observed: its steps, its clock, and the members of which a group consists."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from redrift.errors import RedriftError
from redrift.numerics.blocks import Array, from_blocks, to_blocks


def steps_between(times: Array) -> float | Array:
    """Return the steps between increasing times: a single number if they differ by rounding alone."""
    steps = np.diff(times)
    if not (rising := (steps > 0) & np.isfinite(steps)).all():
        row = int(rising.argmin()) + 1
        raise RedriftError(
            f"times must be finite and increase, but {times[row]:g} at position {row} follows "
            f"{times[row - 1]:g}. Put the oldest first, with one value for each time."
        )
    step = float((times[-1] - times[0]) / len(steps))
    return step if np.ptp(steps) <= 1e-9 * step + 4 * np.spacing(np.abs(times).max()) else steps


def steps_to_blocks(steps: float | Array) -> Array:
    """One step, a step for each transition (n,), or for each path and transition (paths, n), as blocks."""
    steps = np.array(steps, dtype=float)
    return to_blocks(steps) if steps.ndim == 2 else steps.reshape(1, -1, 1)


def is_shared(blocks: Array) -> bool:
    """Tell whether blocks of steps or of times hold one row for all paths."""
    return blocks.shape[0] == blocks.shape[2] == 1


def as_rows(blocks: Array, count: int) -> Array:
    """Return steps or times with a row for each of `count` paths, or a single row where all share it."""
    return blocks[:, :, 0] if is_shared(blocks) else from_blocks(blocks, count)


@dataclass(frozen=True, eq=False)
class Layout:
    """Where each path's clock starts, and how a group is divided.

    A *group* is several series that share one fit. Its *members* lie end to end in one row of a batch, and
    no transition joins two of them. `lengths` gives each member's number of transitions, and is None for a
    plain path. `origins` gives the time of each member's first observation, as (paths, members), with a
    single row where all paths share it.

    The last two fields concern filters alone. `errors` gives each value's known SD of noise, as
    (observations, columns), with NaN where the value is missing. `period` is the time for which an average
    stands, where a gap may make a step longer than that.
    """

    origins: Array = field(default_factory=lambda: np.zeros((1, 1)))
    lengths: tuple[int, ...] | None = None
    errors: Array | None = None
    period: float | None = None

    @property
    def members(self) -> int:
        return self.origins.shape[1]

    @cached_property
    def _inner_bounds(self) -> NDArray[np.int64]:
        return np.cumsum([0, *(self.lengths or [0])], dtype=np.int64)

    def bounds(self, n: int) -> NDArray[np.int64]:
        """Member k holds the transitions from bounds[k] up to bounds[k + 1], of n in all.

        Its transition i goes from observation i + k to the next.
        """
        return np.array([0, n], np.int64) if self.lengths is None else self._inner_bounds

    def first(self, n: int) -> "Layout":
        """The layout of the first n transitions."""
        if self.lengths is None:
            return self
        members = int(np.searchsorted(self._inner_bounds, n))
        lengths = np.diff(self._inner_bounds[: members + 1].clip(max=n))
        return Layout(self.origins[:, :members], tuple(lengths.tolist()))

    def clock(self, steps: Array, n: int) -> Array:
        """The time at the start of each transition. It and `steps` are blocks: (block, transition, lane)."""
        if steps.shape[1] == 1:
            elapsed = np.arange(n)[:, None] * steps
        else:
            elapsed = np.zeros_like(steps)
            np.cumsum(steps[:, :-1], axis=1, out=elapsed[:, 1:])
        bounds = self.bounds(n)
        offsets = to_blocks(self.origins) - elapsed[:, bounds[:-1]]
        return np.ascontiguousarray(elapsed + np.repeat(offsets, np.diff(bounds), axis=1))


PLAIN = Layout()
"""A single series whose clock starts at zero."""
NO_CLOCK = np.zeros((1, 1, 1))
"""What a kernel is given in place of the clock when its formulas do not use the time."""
