"""The numbers behind a figure of any statistic against a variable of the grid."""

from typing import Any

from redrift.exhibits.marks import Marks, write_figure_data
from redrift.exhibits.summaries import present, read_summaries

_NORMAL_95 = 1.96


def performance(lines: list[dict[str, Any]], summaries: dict[str, str], outputs: list[str]) -> None:
    """Each line has a `panel`, a `series`, and `points` of (x, the key of a cell)."""
    cells, marks = read_summaries(summaries), []
    for line in lines:
        found = [(x, cells[key]) for x, key in line["points"] if key in cells]
        unstable = [(x, cell) for x, cell in found if cell.nature == "unstable"]
        for shape, points in (("errorbars", found), ("unstable", unstable)):
            numbers = [(x, c.value, _NORMAL_95 * c.mc_se * (c.nature != "unstable")) for x, c in points]
            marks += (
                [Marks(line["panel"], line["series"], shape, *zip(*numbers, strict=True))] if points else []
            )
    keys = [key for line in lines for _, key in line["points"]]
    write_figure_data(
        outputs, marks, present(cells, keys + [f"{k.rsplit('|', 2)[0]}||failures" for k in keys])
    )
