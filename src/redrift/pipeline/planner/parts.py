"""Cutting an experiment into parts of a job each: light designs share a part, and heavy ones are split.

Parts follow the axes of the grid, so changing one design leaves the other parts as they are. Within a design
they hold a round number of replications whatever the total, so adding more leaves the whole parts alone.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from redrift.errors import RedriftError
from redrift.numerics.compiler.fingerprint import digest
from redrift.pipeline.planner.cost import path_size
from redrift.study.records import Design, Span

JOB_SECONDS = 30.0
"""Long enough that start-up costs a twentieth, short enough to keep sixteen cores busy to the end."""
_LONGEST_NAME = 80
_MOST_PARTS = 50_000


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


def _round_number(near: float) -> int:
    """Return the nearest of 1, 2, 5, 10, 20, 50 and so on."""
    power = 10 ** max(0, math.floor(math.log10(near)))
    return min((power * first for first in (1, 2, 5, 10)), key=lambda number: abs(math.log(number / near)))


def split(costs: Sequence[tuple[Design, float]], budget: float, place: Sequence[str] = ()) -> Iterator[Part]:
    """Yield parts of up to about `budget` seconds. `costs` gives those of one replication of each design."""
    total = sum(design.replications * cost for design, cost in costs)
    alone = len(costs) == 1 and len(place) >= len(costs[0][0].settings)
    if total <= budget and not (alone and place):
        yield Part(_name(place), [Span(design, 0, design.replications) for design, _ in costs], total)
    elif alone:
        ((design, cost),) = costs
        size = _round_number(budget / cost)
        if design.replications > _MOST_PARTS * size:
            raise RedriftError(
                f"The {design.replications:,} replications of {design.study} {design.label}".strip()
                + f" need about {total / 3600:,.0f} CPU hours and "
                f"{design.replications * path_size(design) / 1e9:,.1f} GB of paths. That is too many jobs."
            )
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
