"""The picture of every printed cell against ours, with a row for each printed table."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from redrift.audit.records import VERDICTS, AuditedCell, RunAudit
from redrift.exhibits.figures import style
from redrift.exhibits.figures.plot import png_bytes, styled
from redrift.exhibits.pages.axis import Z_LIMIT, Z_TICKS, z_position
from redrift.exhibits.pages.contents import Planned
from redrift.exhibits.text import to_matplotlib
from redrift.numerics.compiler.cache import replacing

_MARKS: dict[str, dict[str, Any]] = {
    "agrees": {"marker": "o", "markersize": 3.0, "color": style.COLOURS[0], "alpha": 0.7, "mew": 0},
    "differs": {"marker": "x", "markersize": 3.4, "color": style.COLOURS[1], "mew": 0.9},
    "inconclusive": {"marker": "o", "markersize": 3.0, "color": style.FAINT, "mfc": "white", "mew": 0.6},
    "unreadable": {"marker": "_", "markersize": 3.4, "color": style.FAINT, "mew": 0.9},
}
_WIDTH, _LINE, _MARGINS = 8.0, 0.155, 0.85
"""In inches: the picture, one line of text, and all that stands above and below the rows."""
_MARKS_ABREAST, _MARKS_IN_A_LINE = 14, 2.6
_GOLDEN = (math.sqrt(5) - 1) / 2


class Row(NamedTuple):
    """A table's printed cells, or with no cells a paper's heading. `top` and `height` count lines of text."""

    title: str
    cells: list[AuditedCell]
    top: float
    height: float


def rows_of(audit: RunAudit, exhibits: Planned) -> Iterator[Row]:
    """Lay out the rows from the top. A table with many cells gets a taller one."""
    top = 0.0
    for study in audit["studies"]:
        by_exhibit = defaultdict(list)
        for cell in study["cells"]:
            by_exhibit[cell["exhibit"]].append(cell)
        if by_exhibit:
            yield Row(study["title"], [], top, 1.5)
            top += 1.5
        for exhibit in exhibits[study["name"]]:
            if cells := by_exhibit.get(exhibit.name):
                stacked = math.ceil(sum(not cell["z"] for cell in cells) / _MARKS_ABREAST)
                height = max(1.0, math.sqrt(len(cells)) / 6, (stacked + 1) / _MARKS_IN_A_LINE)
                yield Row(exhibit.title, cells, top, height)
                top += height


def _draw_cells(measured: Axes, unmeasured: Axes, row: Row) -> None:
    """Spread the cells that have a z evenly over the row's height, and set the others out like a tally."""
    with_z = sorted((cell for cell in row.cells if cell["z"]), key=lambda cell: float(cell["z"]))
    x = np.array([z_position(float(cell["z"])) for cell in with_z])
    y = (row.height - 0.5) * ((0.5 + _GOLDEN * np.arange(len(x))) % 1 - 0.5)
    without_z = sorted((c for c in row.cells if not c["z"]), key=lambda cell: VERDICTS.index(cell["verdict"]))
    line, column = np.divmod(np.arange(len(without_z)), _MARKS_ABREAST)
    tally = column, (line - line.max(initial=0) / 2) / _MARKS_IN_A_LINE
    for axes, cells, (across, down) in ((measured, with_z, (x, y)), (unmeasured, without_z, tally)):
        for verdict, mark in _MARKS.items():
            chosen = np.array([cell["verdict"] == verdict for cell in cells], bool)
            axes.plot(across[chosen], row.top + row.height / 2 + down[chosen], ls="", gid=verdict, **mark)


def draw(rows: Sequence[Row]) -> Figure:
    """Draw four columns: the tables' names, the cells with a z, those without, and how many differ."""
    lines = rows[-1].top + rows[-1].height
    figure = Figure((_WIDTH, _MARGINS + _LINE * lines), style.DPI, layout="constrained")
    columns = names, measured, unmeasured, counts = figure.subplots(
        1, 4, sharey=True, width_ratios=[0.9, 5.2, 1.0, 0.85], gridspec_kw={"wspace": 0}
    )
    for row in rows:
        middle, title = row.top + row.height / 2, to_matplotlib(row.title)
        if not row.cells:
            names.text(0, middle + 0.2, title, weight="bold", va="center", in_layout=False, zorder=5)
            continue
        differing = sum(cell["verdict"] == "differs" for cell in row.cells)
        names.text(0.1, middle, title, va="center", in_layout=False)
        colour = style.COLOURS[1] if differing else style.FAINT
        counts.text(1, middle, f"{differing} of {len(row.cells)}", ha="right", va="center", color=colour)
        for axes in (measured, unmeasured):
            axes.axhspan(row.top + 0.06, row.top + row.height - 0.06, color="#F1F3F5", lw=0, zorder=0)
        ticks = list(map(z_position, Z_TICKS))
        measured.vlines(ticks, row.top + 0.06, row.top + row.height - 0.06, color="#C4C9CF", lw=0.5, zorder=1)
        _draw_cells(measured, unmeasured, row)

    for axes in columns:
        axes.set(ylim=(lines, 0), xticks=[], yticks=[], facecolor="none")
        axes.spines[:].set_visible(False)
    measured.set_xlim(-1.02, 1.02)
    labels = [f"{tick:+}".replace("-", "−") if tick else "0" for tick in Z_TICKS]
    measured.set_xticks(list(map(z_position, Z_TICKS)), labels)
    measured.tick_params(length=0, labeltop=True)
    is_clipped = any(abs(float(cell["z"] or 0)) > Z_LIMIT for row in rows for cell in row.cells)
    ends = f", and capped at ±{Z_LIMIT}" if is_clipped else ""
    label = f"Ours minus printed, in standard errors or their equivalent (compressed{ends})"
    measured.set_xlabel(label, size=8.5)
    unmeasured.set_xlim(-1, _MARKS_ABREAST)
    unmeasured.set_title("No standard error", size=8.5, pad=4)
    counts.set_title("Differ", size=8.5, loc="right", pad=4)
    totals = Counter(cell["verdict"] for row in rows for cell in row.cells)
    present = [verdict for verdict in VERDICTS if totals[verdict]]
    handles = [Line2D([], [], ls="", **_MARKS[verdict]) for verdict in present]
    legend = [f"{verdict} ({totals[verdict]:,})" for verdict in present]
    figure.legend(handles, legend, loc="outside upper center", ncols=4, markerscale=1.6, handletextpad=0)
    return figure


def write_picture(audit: RunAudit, exhibits: Planned, output: Path) -> None:
    with styled(), replacing(output) as partial:
        partial.write_bytes(png_bytes(draw(list(rows_of(audit, exhibits)))))
