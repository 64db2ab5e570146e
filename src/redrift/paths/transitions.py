"""One path's transitions as plain arrays, and a model's formulas at their starts."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from redrift.models.domain import conditions
from redrift.models.model import Model
from redrift.numerics.algebra.formulas import Point, Value
from redrift.numerics.algebra.symbolic import TIME
from redrift.numerics.algebra.taylor import Number
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths

_VALUES_AT_ONCE = 2**14  # Enough to hide Python's overhead, and few enough to stay in the processor's cache.


class Transitions(NamedTuple):
    """The transitions of one path, as plain arrays.

    `start` and `end` have the shape (states, n). `time` holds the time of each start, and `step` is one step
    or n of them. `marked` flags any transitions that a density treats differently. In `memory` a density
    may keep what it has worked out for all these transitions together, and they are then never cut.
    """

    start: Array
    end: Array
    time: Array
    step: Array
    marked: NDArray[np.bool_] | None = None
    memory: dict[object, object] | None = None

    @property
    def n(self) -> int:
        return len(self.time)

    def part(self, chosen: slice | NDArray[np.bool_]) -> "Transitions":
        step = self.step[chosen] if len(self.step) > 1 else self.step
        marked = None if self.marked is None else self.marked[chosen]
        return Transitions(self.start[:, chosen], self.end[:, chosen], self.time[chosen], step, marked)

    def pieces(self, rows: int) -> Iterator["Transitions"]:
        """Cut the transitions into stretches of a good length for work on that many rows of parameters."""
        if self.memory is not None:
            return iter([self])
        count = -(-self.n * rows // _VALUES_AT_ONCE)
        length = max(1, -(-self.n // max(1, count)))
        return (self.part(slice(first, first + length)) for first in range(0, self.n, length))


Density = Callable[[Transitions, Array], Array]
"""A function that gives each transition's log density, or NaN, at each of m rows of all parameters.

The result has the shape (m, n).
"""


def transitions_of(paths: Paths) -> Iterator[Transitions]:
    """Yield the transitions of each path in turn."""
    for start, end, time, step in zip(*paths.ends(), paths.clock(), paths.step_array(), strict=True):
        yield Transitions(start.T.copy(), end.T.copy(), time, step[:1] if (step == step[0]).all() else step)


def at_start(model: Model, data: Transitions, rows: Array) -> Point[Number]:
    """Return a point that evaluates formulas at the start of each transition.

    The values broadcast to (rows of parameters, transitions).
    """
    states = zip(model.state_symbols, data.start, strict=True)
    return Point({**dict(states), TIME: data.time, **_parameters(model, rows)})


def point_at(model: Model, states: list[Value], time: Value, rows: Array) -> Point[Value]:
    """Return a point as `at_start` does, for states and a time that may be power series."""
    return Point(
        {**dict(zip(model.state_symbols, states, strict=True)), TIME: time, **_parameters(model, rows)}
    )


def _parameters(model: Model, rows: Array) -> dict[object, Number]:
    return dict(zip(model.parameter_symbols, rows.T[:, :, None], strict=True))


def log_densities(density: Density, model: Model, data: Transitions, rows: Array) -> Iterator[Array]:
    """Yield the log densities (rows, transitions), for one stretch of the transitions at a time.

    They are NaN for a transition that ends beyond an edge that moves with the parameters, as −c in √(x + c).
    """
    for piece in data.pieces(len(rows)):
        values = density(piece, rows)
        if positive := conditions(model):
            end = at_start(model, piece._replace(start=piece.end, time=piece.time + piece.step), rows)
            for term in positive:
                values = np.where(end(term) < 0, np.nan, values)
        yield np.broadcast_to(values, (len(rows), piece.n))
