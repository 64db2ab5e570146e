"""An exhibit as the pages show it: each of our cells with its printed number, its verdict and its origin."""

import base64
import shlex
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from redrift.audit.records import AuditedCell
from redrift.exhibits.pages.contents import Origin, PlannedExhibit
from redrift.exhibits.pages.wording import Wording
from redrift.exhibits.summaries import RunKey, read_summaries
from redrift.exhibits.tables.layout import Panel, event_in_words, events_of, fill, shown
from redrift.exhibits.text import to_plain
from redrift.study.stored.cells import Cell, CellKey

_PAGE_LETTERS, _STUB_LETTERS = 104, 24
"""The digits that fit across a printed page, and those that the rows' names may take of them."""


@dataclass(frozen=True)
class Place:
    """One of our cells, with the verdict on its printed number, if any. `anchor` is its id in the report."""

    cell: Cell
    printed: AuditedCell | None
    anchor: str

    @property
    def verdict(self) -> str:
        return self.printed["verdict"] if self.printed else ""

    @property
    def signs(self) -> list[str]:
        """What goes before the printed number and before ours, where they hide opposite signs."""
        signs = self.printed["signs"] if self.printed else ""
        return [f"({sign})" for sign in signs] or ["", ""]


class Heading(NamedTuple):
    """One of the names at the start of a line. It is `repeated` if the line above has it too."""

    text: str
    repeated: bool


class Line(NamedTuple):
    """A line of a table. What a row holds in parentheses is a line of its own, an `aside`."""

    headings: list[Heading]
    places: list[Place | None]
    aside: bool

    def has(self, *verdicts: str) -> bool:
        return any(place and place.verdict in verdicts for place in self.places)


class Run(NamedTuple):
    """The places that one estimator on one design fills, and its counts of failures and bounds."""

    origin: Origin
    places: list[Place]
    events: list[str]


class Exhibit:
    """A planned exhibit, filled with the cells of a finished run and the audit's verdicts on them."""

    def __init__(
        self, study: str, planned: PlannedExhibit, audited: Sequence[AuditedCell], wording: Wording
    ) -> None:
        self.wording = wording
        self.planned, self.anchor = planned, f"{study}/{planned.name}"
        self.name, self.title, self.caption = planned.name, planned.title, planned.caption
        self._cells = read_summaries(planned.summaries)
        self.table = fill(planned.layout, self._cells) if planned.layout else None
        printed = {
            CellKey(each["design"], each["estimator"], each["parameter"], each["statistic"]): each
            for each in audited
            if each["exhibit"] == self.name
        }
        rows = [row for panel in self.table.panels for row in panel.rows] if self.table else []
        laid_out = dict.fromkeys(cell.key for row in rows for cell in (*row.cells, *row.aside_cells) if cell)
        self.places = {
            key: Place(self._cells[key], printed.get(key), f"{self.anchor}/{number}")
            for number, key in enumerate(dict.fromkeys([*laid_out, *printed]))
        }
        self.printed = [place for place in self.places.values() if place.printed]
        self.unplaced = [place for key, place in self.places.items() if key not in laid_out]
        """The printed cells that have no place in a table, as all those of a figure have not."""
        self.counts = Counter(place.verdict for place in self.printed)
        self.findings = Counter(each["finding"] for each in printed.values() if each["verdict"] == "differs")

    def image(self) -> str:
        """Return the figure as a data URI."""
        return "data:image/png;base64," + base64.b64encode(self.planned.file.read_bytes()).decode()

    def lines(self, panel: Panel) -> Iterator[Line]:
        def places(cells: list[Cell | None]) -> list[Place | None]:
            return [self.places.get(cell.key, Place(cell, None, "")) if cell else None for cell in cells]

        above: list[str] = []
        for row in panel.rows:
            headings = [
                Heading(name, row.names[: k + 1] == above[: k + 1]) for k, name in enumerate(row.names)
            ]
            yield Line(headings, places(row.cells), aside=False)
            if any(row.aside_cells):
                outer = [Heading(name, repeated=True) for name in row.names[:-1]]
                own = [
                    row.aside if row.aside_is_named else f"{name} ({row.aside})" for name in row.names[-1:]
                ]
                yield Line(
                    outer + [Heading(name, False) for name in own], places(row.aside_cells), aside=True
                )
            above = row.names

    def stub_widths(self, panel: Panel) -> list[int]:
        """Return the length of the longest name in each column of a panel's rows' names."""
        names = [panel.stub, *([heading.text for heading in line.headings] for line in self.lines(panel))]
        return [max(len(to_plain(name)) for name in column) for column in zip(*names, strict=True)]

    def fits_a_page(self, panel: Panel, stacked: bool) -> bool:
        """Say whether a panel can be printed whole, with errors beside their values or `stacked` beneath."""

        def letters(place: Place) -> tuple[int, int]:
            value, error, mark = shown(place.cell)
            ours = len(place.signs[1] + value + mark), len(error) + 1
            theirs = len(place.signs[0] + place.printed["printed"]) + 2 if place.printed else 0
            return max(ours) if stacked else sum(ours), theirs

        width = min(sum(self.stub_widths(panel)) + len(panel.stub), _STUB_LETTERS)
        columns = zip(*(line.places for line in self.lines(panel)), strict=True)
        for headings, places in zip(panel.columns, columns, strict=True):
            sizes = [(len("ours"), len("printed")), *map(letters, filter(None, places))]
            ours, theirs = map(max, zip(*sizes, strict=True))
            longest_word = max(map(len, to_plain(" ".join(headings)).split()), default=0)
            width += max(ours + 1 + (theirs + 1) * bool(self.printed), longest_word + 1)
        return width <= _PAGE_LETTERS

    def printed_parts(self, panel: Panel) -> list[Panel]:
        """Return a panel in blocks of columns that each fit across a page."""
        return list(map(panel.part, panel.blocks(lambda block: self.fits_a_page(panel.part(block), True))))

    def runs(self) -> Iterator[Run]:
        by_run, events = defaultdict(list), events_of(self._cells)
        for key, place in self.places.items():
            by_run[RunKey(key.design, key.estimator)].append(place)
        for run, places in by_run.items():
            origin = self.planned.origins[run]
            # A corrected estimate has the plain one's counts.
            sentences = list(map(event_in_words, events[RunKey(run.design, origin.estimator)].values()))
            needed = origin.only_where or origin.estimator
            if needed != origin.estimator and (others := events[RunKey(run.design, needed)]):
                name = self.wording.name(needed)
                sentences.append(
                    f"The runs in which {name} has no estimate are left out. It has these counts."
                )
                sentences += map(event_in_words, others.values())
            yield Run(origin, places, sentences)

    def replay_command(self, cell: Cell, scale: str, seed: int) -> str:
        """Return the command that traces a cell, and draws and fits its first replication again."""
        labels = [f"{name}={value}" for name, value in cell.labels.items() if value]
        options = ["--scale", scale, "--seed", str(seed), *["--replication", "0"] * bool(cell.replications)]
        return shlex.join(["redrift", "explain", self.anchor, *labels, *options])
