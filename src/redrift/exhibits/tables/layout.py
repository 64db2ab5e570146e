"""A table's layout, which says which cell goes where, and that layout filled with cells."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypedDict

from redrift.errors import Failure
from redrift.exhibits.labels import Labels
from redrift.exhibits.summaries import Cells, RunKey
from redrift.study.stored.cells import COUNTS, Cell, CellKey

UNSTABLE = "‡"
UNDEFINED = "n/a"
_MEANINGS = {
    # After a semicolon comes advice for someone who is fitting a series.
    **{f"failures:{failure.label}": failure.explanation.partition(";")[0] for failure in Failure},
    "on_bound": "indirect inference ends on its bound, and the estimate is kept",
    "unmatched": "indirect inference finds no root, and its closest point is kept",
}


class RowLayout(TypedDict):
    """The cells that one row of a table will hold, with None for an empty place.

    `aside` names what the row holds in parentheses.
    """

    names: list[str]
    keys: list[CellKey | None]
    aside: str
    aside_is_named: bool
    aside_keys: list[CellKey | None]


class PanelLayout(TypedDict):
    title: str
    columns: list[list[str]]
    rows: list[RowLayout]


class Layout(TypedDict):
    """The plan of a table, which is made before its numbers exist.

    `stub` heads the rows' names. `runs` names, under `run_stub`, each run whose failures are counted.
    """

    title: str
    caption: str
    stub: list[str]
    panels: list[PanelLayout]
    notes: list[str]
    run_stub: list[str]
    runs: dict[RunKey, list[str]]


def cell_keys(layout: Layout) -> list[CellKey]:
    """Return the keys of a table's cells, and of the counts of its runs.

    Counts of zero are included, so that every seed gives the same keys.
    """
    rows = [row for panel in layout["panels"] for row in panel["rows"]]
    placed = [key for row in rows for key in (*row["keys"], *row["aside_keys"]) if key]
    return placed + [run.cell("", name) for run in layout["runs"] for name in COUNTS]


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
class Panel:
    """Each column has a heading for each tier of the header."""

    title: str
    stub: list[str]
    columns: list[list[str]]
    rows: list[Row]

    def flat_headings(self) -> list[str]:
        return [", ".join(filter(None, headings)) for headings in self.columns]

    def tiers(self) -> list[list[tuple[str, int]]]:
        """Return the header's lines, as (heading, columns spanned). On the last line each spans one."""
        lines = []
        for depth in range(1, len(self.columns[0])):
            spans = itertools.groupby(headings[:depth] for headings in self.columns)
            lines.append([(above[-1], len(list(same))) for above, same in spans])
        return [*lines, [(headings[-1] if headings else "", 1) for headings in self.columns]]

    def part(self, block: range) -> "Panel":
        """Return the panel with only these columns."""
        kept = slice(block.start, block.stop)
        rows = [replace(row, cells=row.cells[kept], aside_cells=row.aside_cells[kept]) for row in self.rows]
        return replace(self, columns=self.columns[kept], rows=rows)

    def blocks(self, fits: Callable[[range], bool]) -> list[range]:
        """Split the columns into few and even blocks that fit. Those under one heading stay together."""

        def split(groups: list[range]) -> list[range]:
            for count in range(1, len(groups) + 1):
                cuts = [math.ceil(k * len(groups) / count) for k in range(count + 1)]
                blocks = [range(groups[a].start, groups[b - 1].stop) for a, b in itertools.pairwise(cuts)]
                if all(len(block) == 1 or fits(block) for block in blocks):
                    return blocks
            return [block for group in groups for block in split([range(k, k + 1) for k in group])]

        ends = itertools.accumulate((span for _, span in self.tiers()[0]), initial=0)
        return split(list(itertools.starmap(range, itertools.pairwise(ends))))

    def stubs(self) -> Iterator[list[str]]:
        """Yield the rows' names as they are printed. One that repeats the row above is left blank."""
        above: list[str] = []
        for row in self.rows:
            names = ["" if row.names[: k + 1] == above[: k + 1] else name for k, name in enumerate(row.names)]
            if row.aside_is_named and any(row.aside_cells):
                names[-1] += f" ({row.aside})"
            above = row.names
            yield names


@dataclass(frozen=True)
class NumberFormat:
    """How a table writes its numbers.

    `digits` gives the decimal places, for all statistics or by statistic. Without it, a value is rounded to
    the second digit of its error.
    """

    digits: int | Mapping[str, int] | None = None
    errors: bool = True

    def rounded(self, cell: Cell) -> tuple[str, str]:
        """Return a cell's value and its error as text. One that is undefined or not wanted is empty."""
        value, error = cell.rounded()
        places = self.digits.get(cell.statistic) if isinstance(self.digits, Mapping) else self.digits
        if places is not None and value and cell.nature != "count":
            value = f"{round(cell.value, places) + 0.0:.{places}f}"
            if 0 < cell.mc_se < math.inf:  # An error keeps its first digit, so that it never reads as none.
                error = f"{cell.mc_se:.{max(places, -math.floor(math.log10(cell.mc_se)))}f}"
        return value, error if self.errors else ""


_BY_ERROR = NumberFormat()


class Filled(NamedTuple):
    title: str
    caption: str
    panels: list[Panel]
    notes: list[str]
    counts: Panel | None
    count_notes: list[str]
    numbers: NumberFormat


class Shown(NamedTuple):
    value: str
    error: str
    mark: str


def shown(cell: Cell, numbers: NumberFormat = _BY_ERROR) -> Shown:
    value, error = numbers.rounded(cell)
    mark = UNSTABLE if value and cell.nature == "unstable" else ""
    return Shown(value or UNDEFINED, "" if error == "0" or cell.nature == "count" else error, mark)


def _panel(panel: PanelLayout, stub: list[str], cells: Cells) -> Panel:
    """Fill a panel with its cells, leaving out the rows and columns for which the run gave none."""
    rows = [row for row in panel["rows"] if any(key in cells for key in row["keys"])]
    kept = [k for k in range(len(panel["columns"])) if any(row["keys"][k] in cells for row in rows)]

    def found(keys: list[CellKey | None]) -> list[Cell | None]:
        return [cells.get(key) if (key := keys[k]) else None for k in kept]

    filled = [
        Row(row["names"], found(row["keys"]), row["aside"], row["aside_is_named"], found(row["aside_keys"]))
        for row in rows
    ]
    return Panel(panel["title"], stub, [panel["columns"][k] for k in kept], filled)


def events_of(cells: Cells) -> dict[RunKey, dict[str, Cell]]:
    """Return the counts of failures and bounds that are not zero, by run and statistic.

    Failed fits are counted by their cause.
    """
    repeats = ("failures", "failed_fits", f"failures:{Failure.REACHED_BOUNDARY.label}")
    events: dict[RunKey, dict[str, Cell]] = defaultdict(dict)
    for cell in cells.values():
        is_count = cell.statistic in COUNTS or cell.statistic.startswith("failures:")
        if is_count and cell.statistic not in repeats and cell.value > 0:
            events[RunKey(cell.design, cell.estimator)][cell.statistic] = cell
    return events


def event_in_words(cell: Cell) -> str:
    """Return a sentence such as `Failed fits: no root (the equation has no root): 2 of 500.`"""
    amount = f"{cell.value:,.0f} of {cell.replications:,}" if cell.nature == "count" else shown(cell).value
    meaning = f" ({_MEANINGS[cell.statistic]})" if cell.statistic in _MEANINGS else ""
    return f"{_count_heading(cell.statistic)}{meaning}: {amount}."


def _count_heading(statistic: str) -> str:
    return Labels({})(statistic).replace("failures:", "Failed fits: ").replace("-", " ")


def _counts(layout: Layout, cells: Cells) -> tuple[Panel | None, list[str]]:
    """Return the panel of failures and bounds, and the statistics in its columns."""
    events = {run: counts for run, counts in events_of(cells).items() if run in layout["runs"]}
    found = {statistic for each in events.values() for statistic in each}
    causes = sorted(found.difference(COUNTS))
    statistics = [name for name in dict.fromkeys(["paths_at_boundary", *causes, *COUNTS]) if name in found]
    rows = [
        Row(names, [events[run].get(statistic) for statistic in statistics])
        for run, names in layout["runs"].items()
        if run in events
    ]
    columns = [[_count_heading(name)] for name in statistics]
    panel = Panel("Failures and bounds, where any occur", layout["run_stub"], columns, rows)
    return panel if rows else None, statistics


def _notes(panels: list[Panel], counted: list[str], written: NumberFormat) -> Iterator[str]:
    """Yield the notes that explain the signs and the statistics in these panels."""
    rows = [row for panel in panels for row in panel.rows]
    cells = [cell for row in rows for cell in (*row.cells, *row.aside_cells) if cell]
    numbers, statistics = [shown(cell, written) for cell in cells], {cell.statistic for cell in cells}
    for aside in dict.fromkeys(row.aside for row in rows if any(row.aside_cells) and not row.aside_is_named):
        yield f"In parentheses: {aside}."
    if any(number.error for number in numbers):
        yield "± gives the Monte Carlo standard error."
    if any(number.mark for number in numbers):
        yield f"{UNSTABLE} Unstable: the replications are too few, or a few dominate. Trust neither number."
    if any(number.value == UNDEFINED for number in numbers):
        yield f"{UNDEFINED}: not defined."
    if "relative_bias_pct" in statistics:
        yield "The relative bias has no sign."
    if "robust_sd" in statistics:
        yield "The robust SD is the interquartile range over 1.349."
    if any(name == "paths_at_boundary" or name.startswith("failures:") for name in counted):
        yield "Failed runs are left out of each summary that they have no value for."
    else:
        yield "No run failed."


def fill(layout: Layout, cells: Cells, numbers: NumberFormat = _BY_ERROR) -> Filled:
    filled = (_panel(panel, layout["stub"], cells) for panel in layout["panels"])
    panels = [panel for panel in filled if panel.rows]
    counts, counted = _counts(layout, cells)
    notes = [*layout["notes"], *_notes([*panels, counts] if counts else panels, counted, numbers)]
    if not panels:
        notes.append("The experiments give none of the cells that this table asks for.")
    count_notes = [f"{_count_heading(name)} – {_MEANINGS[name]}." for name in counted if name in _MEANINGS]
    return Filled(layout["title"], layout["caption"], panels, notes, counts, count_notes, numbers)
