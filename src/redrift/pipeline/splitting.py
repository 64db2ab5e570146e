"""Cutting an experiment into jobs: light designs are pooled, and heavy ones split by replication.

Pools follow the axes of the grid, so changing one design leaves the jobs of other pools as they are.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from redrift.numerics.blocks import WIDTH
from redrift.numerics.fingerprint import digest
from redrift.study.records import Design

JOB_SECONDS = 20.0
"""Long enough that start-up costs a tenth, short enough to keep sixteen cores busy to the end."""
_LONGEST_NAME = 150


class Part(NamedTuple):
    design: Design
    first: int
    stop: int


class Pool(NamedTuple):
    name: str
    parts: list[Part]
    seconds: float


def pools(name: str, costs: Sequence[tuple[Design, float]], budget: float, depth: int = 0) -> Iterator[Pool]:
    """`costs` gives the seconds that one replication of each design takes."""
    total = sum(design.replications * cost for design, cost in costs)
    short = name if len(name) <= _LONGEST_NAME else f"{name[:_LONGEST_NAME]}@{digest(name)}"
    if total <= budget:
        yield Pool(short, [Part(design, 0, design.replications) for design, _ in costs], total)
    elif len(costs) == 1 and depth >= len(costs[0][0].settings):
        ((design, cost),) = costs
        size = math.ceil(design.replications / math.ceil(total / budget))
        size += -size % WIDTH if size > WIDTH else 0
        for first in range(0, design.replications, size):
            stop = min(first + size, design.replications)
            yield Pool(f"{short}@{first}-{stop - 1}", [Part(design, first, stop)], (stop - first) * cost)
    else:
        branches = defaultdict(list)
        for design, cost in costs:
            branches[[*design.label.split(";"), "rest"][min(depth, len(design.settings))]].append(
                (design, cost)
            )
        for setting, branch in branches.items():
            yield from pools(f"{name}@{setting}", branch, budget, depth + 1)
