"""A table's layout, as it travels to its job, and that layout filled with cells."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypedDict

from redrift.exhibits.labels import Labels
from redrift.exhibits.summaries import COUNTS
from redrift.study.cells import Cell

UNSTABLE = "‡"
UNDEFINED = "n/a"


class RowLayout(TypedDict):
    """`aside` names what the row holds in parentheses. An empty key is an empty place."""

    names: list[str]
    keys: list[str]
    aside: str
    aside_is_named: bool
    aside_keys: list[str]


class PanelLayout(TypedDict):
    title: str
    columns: list[list[str]]
    rows: list[RowLayout]


class Layout(TypedDict):
    """`stub` heads the rows' names. `runs` names, under `run_stub`, each run whose failures are counted."""

    title: str
    caption: str
    stub: list[str]
    panels: list[PanelLayout]
    notes: list[str]
    run_stub: list[str]
    runs: dict[str, list[str]]


@dataclass(frozen=True)
class Row:
    names: list[str]
    cells: list[Cell | None]
    aside: str = ""
    aside_is_named: bool = False
    aside_cells: list[Cell | None] = field(default_factory=list)

    def pairs(self) -> list[tuple[Cell | None, Cell | None]]:
        return list(itertools.zip_longest(self.cells, self.aside_cells))


@dataclass(frozen=True)
class Grid:
    """A panel. Each column has a heading for each tier of the header."""

    title: str
    stub: list[str]
    columns: list[list[str]]
    rows: list[Row]

    def flat_headings(self) -> list[str]:
        return [", ".join(filter(None, headings)) for headings in self.columns]

    def tiers(self) -> list[list[tuple[str, int]]]:
        """The header's lines, as (heading, columns spanned). The last line spans nothing."""
        depth = len(self.columns[0])
        upper = [itertools.groupby(self.columns, lambda c, k=k: c[: k + 1]) for k in range(depth - 1)]  # type: ignore[misc]
        lines = [[(key[-1], len(list(same))) for key, same in tier] for tier in upper]
        return [*lines, [(headings[-1] if headings else "", 1) for headings in self.columns]]

    def stubs(self) -> Iterator[list[str]]:
        """The rows' names as printed: one that repeats the row above is left blank."""
        above: list[str] = []
        for row in self.rows:
            names = ["" if row.names[: k + 1] == above[: k + 1] else name for k, name in enumerate(row.names)]
            if row.aside_is_named and any(row.aside_cells):
                names[-1] += f" ({row.aside})"
            above = row.names
            yield names


class Filled(NamedTuple):
    title: str
    caption: str
    panels: list[Grid]
    notes: list[str]
    counts: Grid | None


class Shown(NamedTuple):
    value: str
    error: str
    mark: str


def shown(cell: Cell) -> Shown:
    value, error = cell.rounded()
    mark = UNSTABLE if value and cell.nature == "unstable" else ""
    return Shown(value or UNDEFINED, "" if error == "0" or cell.nature == "count" else error, mark)


def _grid(panel: PanelLayout, stub: list[str], cells: Mapping[str, Cell]) -> Grid:
    """Rows and columns for which the run gave no cell are left out."""
    rows = [row for row in panel["rows"] if any(key in cells for key in row["keys"])]
    kept = [k for k in range(len(panel["columns"])) if any(row["keys"][k] in cells for row in rows)]
    filled = [
        Row(
            row["names"],
            [cells.get(row["keys"][k]) for k in kept],
            row["aside"],
            row["aside_is_named"],
            [cells.get(row["aside_keys"][k]) for k in kept],
        )
        for row in rows
    ]
    return Grid(panel["title"], stub, [panel["columns"][k] for k in kept], filled)


def _counts(layout: Layout, cells: Mapping[str, Cell]) -> Grid | None:
    """The counts that are not zero, with failed fits split by their cause."""
    events: dict[str, dict[str, Cell]] = defaultdict(dict)
    for cell in cells.values():
        by_cause = cell.statistic.startswith("failures:") and cell.statistic != "failures:reached-boundary"
        counted = by_cause or (cell.statistic in COUNTS and cell.statistic not in ("failures", "failed_fits"))
        if counted and cell.value > 0 and (run := f"{cell.design}|{cell.estimator}") in layout["runs"]:
            events[run][cell.statistic] = cell
    if not events:
        return None
    found = {statistic for each in events.values() for statistic in each}
    order = [*COUNTS[:2], *sorted(found.difference(COUNTS)), *COUNTS[2:]]
    statistics = [statistic for statistic in order if statistic in found]
    columns = [
        [Labels({})(name).replace("failures:", "Failed fits: ").replace("-", " ")] for name in statistics
    ]
    rows = [
        Row(names, [events[run].get(statistic) for statistic in statistics])
        for run, names in layout["runs"].items()
        if run in events
    ]
    return Grid("Failures and bounds, where any occur", layout["run_stub"], columns, rows)


def fill(layout: Layout, cells: Mapping[str, Cell]) -> Filled:
    grids = (_grid(panel, layout["stub"], cells) for panel in layout["panels"])
    panels, counts = [grid for grid in grids if grid.rows], _counts(layout, cells)
    rows = [row for grid in (*panels, *filter(None, [counts])) for row in grid.rows]
    visible = [cell for row in rows for cell in (*row.cells, *row.aside_cells) if cell]
    asides = dict.fromkeys(row.aside for row in rows if any(row.aside_cells) and not row.aside_is_named)
    notes = [*layout["notes"], *(f"In parentheses: {aside}." for aside in asides)]
    remarks = {
        "± gives the Monte Carlo standard error.": any(shown(cell).error for cell in visible),
        f"{UNSTABLE} Unstable: the replications are too few, or a few dominate. Distrust the error.": any(
            shown(cell).mark for cell in visible
        ),
        f"{UNDEFINED}: not defined.": any(shown(cell).value == UNDEFINED for cell in visible),
        "The robust SD is the interquartile range over 1.349.": any(
            c.statistic == "robust_sd" for c in visible
        ),
        "Failed runs are left out of each summary that they have no value for.": counts is not None,
        "No run failed.": counts is None,
        "The experiments give none of the cells that this table asks for.": not panels,
    }
    notes += [remark for remark, applies in remarks.items() if applies]
    return Filled(layout["title"], layout["caption"], panels, notes, counts)
