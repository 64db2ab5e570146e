"""Cutting an experiment into parts of a job each: light designs share a part, and heavy ones are split.

Parts follow the axes of the grid, so changing one design leaves the other parts as they are.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from redrift.numerics.blocks import WIDTH
from redrift.numerics.compiler.fingerprint import digest
from redrift.study.records import Design, Span

JOB_SECONDS = 30.0
"""Long enough that start-up costs a twentieth, short enough to keep sixteen cores busy to the end."""
_LONGEST_NAME = 80


class Part(NamedTuple):
    """`name` is `all` for a whole experiment, and otherwise such as model=cir1,n=120,0-999."""

    name: str
    spans: list[Span]
    seconds: float

    def overlaps(self, design: Design, first: int, stop: int) -> bool:
        return any(span.design is design and span.first < stop and first < span.stop for span in self.spans)


def _name(place: Sequence[str]) -> str:
    name = ",".join(place) or "all"
    return name if len(name) <= _LONGEST_NAME else f"{name[:_LONGEST_NAME]},{digest(name)}"


def split(costs: Sequence[tuple[Design, float]], budget: float, place: Sequence[str] = ()) -> Iterator[Part]:
    """Yield parts of at most `budget` seconds. `costs` gives those of one replication of each design."""
    total = sum(design.replications * cost for design, cost in costs)
    if total <= budget:
        yield Part(_name(place), [Span(design, 0, design.replications) for design, _ in costs], total)
    elif len(costs) == 1 and len(place) >= len(costs[0][0].settings):
        ((design, cost),) = costs
        size = math.ceil(design.replications / math.ceil(total / budget))
        size += -size % WIDTH if size > WIDTH else 0
        for first in range(0, design.replications, size):
            stop = min(first + size, design.replications)
            yield Part(
                _name([*place, f"{first}-{stop - 1}"]), [Span(design, first, stop)], (stop - first) * cost
            )
    else:
        branches = defaultdict(list)
        for design, cost in costs:
            setting = [*design.label.split(";"), "rest"][min(len(place), len(design.settings))]
            branches[setting].append((design, cost))
        for setting, branch in branches.items():
            yield from split(branch, budget, [*place, setting])
