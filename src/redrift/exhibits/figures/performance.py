"""The numbers behind a figure of any statistic against a variable of the grid."""

from collections.abc import Iterator
from typing import NamedTuple

from redrift.exhibits.figures.marks import Marks
from redrift.exhibits.summaries import Cells
from redrift.study.stored.cells import Cell, CellKey

_NORMAL_95 = 1.96


class Line(NamedTuple):
    """One line of a figure. Each of its `points` is an x and the cell that gives the y."""

    panel: int
    series: str
    points: list[tuple[float, CellKey]]


def performance(cells: Cells, lines: list[Line]) -> Iterator[Marks]:
    for line in lines:
        found = [(x, cells[key]) for x, key in line.points if key in cells]
        unstable = [(x, cell) for x, cell in found if cell.nature == "unstable"]
        for shape, points in (("errorbars", found), ("unstable", unstable)):
            if points:
                numbers = [(x, cell.value, _half_width(cell)) for x, cell in points]
                yield Marks(line.panel, line.series, shape, *zip(*numbers, strict=True))


def _half_width(cell: Cell) -> float:
    return 0.0 if cell.nature == "unstable" else _NORMAL_95 * cell.mc_se
