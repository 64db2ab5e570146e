"""The numbers behind a figure of any statistic against a variable of the grid."""

from typing import Any

from redrift.exhibits.marks import Marks, write_figure_data
from redrift.exhibits.summaries import present, read_summaries
from redrift.study.cells import Cell

_NORMAL_95 = 1.96


def performance(
    lines: list[dict[str, Any]], keys: list[str], summaries: dict[str, str], outputs: list[str]
) -> None:
    """Each line has a `panel`, a `series`, and `points` of (x, the key of a cell)."""
    cells, marks = read_summaries(summaries), []
    for line in lines:
        found = [(x, cells[key]) for x, key in line["points"] if key in cells]
        unstable = [(x, cell) for x, cell in found if cell.nature == "unstable"]
        for shape, points in (("errorbars", found), ("unstable", unstable)):
            if points:
                numbers = [(x, cell.value, _half_width(cell)) for x, cell in points]
                marks.append(Marks(line["panel"], line["series"], shape, *zip(*numbers, strict=True)))
    write_figure_data(outputs, marks, present(cells, keys))


def _half_width(cell: Cell) -> float:
    return 0.0 if cell.nature == "unstable" else _NORMAL_95 * cell.mc_se
