"""Finding the tables in a text that holds several, one below another, so that they are never spliced.

Lines of numbers that follow each other are a *run*. A run goes on with the table above it, unless the lines
between them bring a title or another header, its columns differ, or it goes through the same times again.
"""

import re
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import pairwise

import numpy as np
import pandas as pd

from redrift.errors import RedriftError
from redrift.series.cells.column import folded, quote
from redrift.series.files.text.comments import names_in
from redrift.series.files.text.header import periods_across
from redrift.series.files.text.rows import SPACES, Kind, cells_of, has_text, is_comment, kind
from redrift.series.times.dates import match_date

FEWEST_ROWS = 3  # of a run that can be a table by itself
_LONGEST_SUMMARY = 30  # rows of names and figures, such as settings or totals, that are no table
_COMPARED = 300  # rows at the start of two runs
_LETTERS = bytes(range(65, 91)) + bytes(range(97, 123))
_SHAPE = bytes.maketrans(b"012345678" + _LETTERS, b"9" * 9 + b"a" * len(_LETTERS))


class _Line(IntEnum):
    BLANK, COMMENT, TEXT, DATA = range(4)


@dataclass
class Extent:
    """Where a table lies, in lines counted from 0. Its rows are `first` to `end`, the last left out."""

    start: int  # where the lines above it begin
    first: int
    end: int
    sample: range  # its longest run
    stop: int | None = None  # where the lines below it end
    title: str = ""
    has_header: bool = True
    moments: set[tuple[str, ...]] | None = field(default=None, repr=False)


class Tables:
    """The tables of a text. With `may_repeat`, rows that go through the same times again start no new one."""

    def __init__(self, data: bytes, delimiter: str, may_repeat: bool) -> None:
        self._lines, self._delimiter, self._may_repeat = data.split(b"\n"), delimiter, may_repeat
        self._kinds = self._kinds_of_lines(data)
        is_data = np.concatenate([[False], self._kinds == _Line.DATA, [False]])
        found: list[Extent] = []
        for first, end in np.flatnonzero(is_data[1:] != is_data[:-1]).reshape(-1, 2).tolist():
            run = range(first, end)
            if found and self._goes_on(found[-1], run):
                found[-1].end, found[-1].sample = end, max(found[-1].sample, run, key=len)
            else:
                found.append(Extent(found[-1].end if found else 0, first, end, run))
        for above, below in pairwise(found):
            above.stop = below.first
        self.extents = [extent for extent in found if self._is_a_table(extent)]
        if delimiter != SPACES and self.extents:  # Only between spaces do a log's numbers look like rows.
            self.extents[0].start, self.extents[-1].stop = 0, None
            for above, below in pairwise(self.extents):
                below.start = above.end
        for extent in self.extents:
            self._describe(extent)

    def picked(self, wanted: str | int | None) -> Extent:
        """Return the table with this number or title."""
        numbered = dict(enumerate(self.extents, 1))
        found = [extent for number, extent in numbered.items() if str(wanted) == str(number)]
        if wanted is None:
            found = self.extents
        elif not found and not str(wanted).isdecimal():
            found = [extent for extent in self.extents if folded(str(wanted)) in folded(extent.title)]
        if len(found) == 1:
            return found[0]
        shown = "; ".join(
            f"{number} is {quote(x.title) + ', ' if x.title else ''}on lines {x.first + 1:,} to {x.end:,}"
            for number, x in list(numbered.items())[:12]
        )
        problem = "The file has several tables" if wanted is None else f"No one table is {wanted!r}"
        more = f"; and {len(numbered) - 12:,} more" if len(numbered) > 12 else ""
        raise RedriftError(f"{problem}: {shown}{more}. Choose one, as in table=1 (--table 1).")

    def alone(self, extent: Extent) -> bytes:
        """Return the text with only this table, on its own lines. It may share the first one's header."""
        head, lines = self.extents[0], [b""] * extent.start + self._lines[extent.start : extent.stop]
        if not extent.has_header and self._width(head.sample) == self._width(extent.sample):
            lines[head.start : head.first] = self._lines[head.start : head.first]
        return b"\n".join(lines) + b"\n" * (extent.stop is not None)

    def _kinds_of_lines(self, data: bytes) -> np.ndarray:
        """Class one line of each shape, where a shape ignores which letters and how many digits there are."""
        letters = np.frombuffer(data.translate(_SHAPE), dtype=np.uint8)
        is_digit = letters == ord("9")
        shapes = letters[~np.append(False, is_digit[1:] & is_digit[:-1])].tobytes().split(b"\n")
        codes, distinct = pd.factorize(np.array(shapes, dtype=object))
        examples = np.empty(len(distinct), dtype=int)
        examples[codes] = np.arange(len(codes))
        kinds = np.array([self._kind(line) for line in examples], dtype=np.int8)[codes]
        if self._delimiter != SPACES and b'"' in data:  # A quoted cell may run over several lines.
            is_open = np.cumsum(np.array([shape.count(b'"') for shape in distinct])[codes]) % 2 == 1
            within = is_open | np.append(False, is_open[:-1])
            starts = np.where(np.append(False, is_open[:-1]), 0, np.arange(len(kinds)))
            kinds[within] = kinds[np.maximum.accumulate(starts)][within]
        return kinds

    def _cells(self, line: int) -> list[str]:
        return [cell.strip() for cell in cells_of(self._lines[line], self._delimiter)] or [""]

    def _kind(self, line: int) -> _Line:
        cells = self._cells(line)
        if not has_text(cells):
            return _Line.BLANK
        if is_comment(cells):
            return _Line.COMMENT
        is_text = [kind(cell) is Kind.TEXT for cell in cells]
        if self._delimiter == SPACES:
            is_data = kind(cells[0]) is Kind.DATE or not any(is_text[:2]) or 2 * sum(is_text) <= len(cells)
        else:
            is_data = not any(is_text) or any(kind(cell) in (Kind.NUMBER, Kind.DATE) for cell in cells)
        return _Line.DATA if is_data else _Line.TEXT

    def _texts(self, start: int, end: int) -> list[list[str]]:
        return [self._cells(line) for line in range(start, end) if self._kinds[line] == _Line.TEXT]

    def _width(self, run: range) -> int:
        return len(self._cells(run[len(run) // 2]))

    def _are_alike(self, above: range, below: range) -> bool:
        """Tell whether two runs have the same columns, and the same form of date in the first."""
        rows = [self._cells(run[len(run) // 2]) for run in (above, below)]
        figures = [
            [i for i, cell in enumerate(row) if kind(cell) in (Kind.NUMBER, Kind.DATE)] for row in rows
        ]
        if len(rows[0]) != len(rows[1]) and figures[0][-1:] != figures[1][-1:]:
            return False
        forms = {_form_of_date(row[0]) for row in rows} - {None}
        return len(forms) < 2 and len({kind(row[0]) for row in rows} - {Kind.MISSING}) < 2

    def _goes_on(self, table: Extent, run: range) -> bool:
        between = self._kinds[table.end : run.start].tolist()
        is_short = min(len(run), len(table.sample)) < FEWEST_ROWS
        if _Line.TEXT in between:
            header = self._texts(max(table.start, table.first - 5), table.first)
            texts = self._texts(table.end, run.start)
            fitting = [self._could_head(cells, run) for cells in texts]
            if texts != header[-len(texts) :] or not all(fitting):
                is_apart = _Line.BLANK in between or any(fitting)
                # Other text is a damaged row, which is kept so that it will be refused.
                return not is_apart and self._are_alike(table.sample, run)
        if is_short:
            return True
        if not self._are_alike(table.sample, run) or (_Line.COMMENT in between and self._renames(table, run)):
            return False
        if table.moments is None:
            table.moments = self._moments(table.sample)
        if not table.moments:  # With no clock to go by, a header or a comment set apart starts a table.
            return set(between) in ({_Line.BLANK}, {_Line.COMMENT})
        moments = self._moments(run)
        is_again = 2 * len(moments & table.moments) > min(len(moments), len(table.moments))
        return self._may_repeat or not is_again

    def _renames(self, table: Extent, run: range) -> bool:
        """Tell whether a comment above a run names the same first column as the table's, and then others."""

        def headers(lines: range) -> list[list[str]]:
            width, comments = self._width(run), (n for n in lines[-50:] if self._kinds[n] == _Line.COMMENT)
            texts = ((self._lines[n].decode(errors="ignore"), self._cells(n)) for n in comments)
            return [names for text in texts if (names := names_in(*text, width, self._delimiter))]

        own, new = headers(range(table.start, table.first)), headers(range(table.end, run.start))
        return any(names not in own and names[0] in (x[0] for x in own) for names in new)

    def _could_head(self, cells: list[str], run: range) -> bool:
        """Tell whether a line of text has a name for each column of a run. A label with no values has not."""
        row = self._cells(run[len(run) // 2])
        if self._delimiter == SPACES:
            return abs(len(cells) - len(row)) <= 1
        above = [name for name, cell in zip(cells[1:], row[1:], strict=False) if kind(cell) is Kind.NUMBER]
        return bool(above) and all(kind(name) is Kind.TEXT for name in above)

    def _moments(self, run: range) -> set[tuple[str, ...]]:
        """Return what identifies each of a run's first rows: its labels, and the figures that it takes."""
        rows = [self._cells(line) for line in run[:_COMPARED]]
        columns = list(zip(*rows, strict=False))
        labels = [column for column in columns if len(set(column)) == 1]
        for column in columns[:-1]:
            labels.append(column)
            if len(moments := set(zip(*labels, strict=True))) == len(rows):
                return moments if _runs_on(column) else set()
        return set()

    def _is_a_table(self, extent: Extent) -> bool:
        if len(extent.sample) >= _LONGEST_SUMMARY:
            return True
        rows = [self._cells(line) for line in extent.sample]
        if (across := periods_across(rows)) and across[0] == 0:
            return True
        names = {row[0] for row in rows if kind(row[0]) is Kind.TEXT}
        is_summary = 2 * len(names) > len(rows) and all(Kind.DATE not in map(kind, row[2:3]) for row in rows)
        filled = np.count_nonzero(self._kinds[extent.first : extent.end] == _Line.DATA)
        return bool(filled >= FEWEST_ROWS and not is_summary)

    def _describe(self, extent: Extent) -> None:
        """Take the last two lines of words above a table for its title and its header."""
        above = [n for n in range(extent.start, extent.first) if self._kinds[n] != _Line.BLANK]
        extent.has_header = any(len(self._cells(n)) >= self._width(extent.sample) for n in above)
        texts = [" ".join(filter(None, self._cells(n))).strip("#%@&! ") for n in above[-4:]]
        texts = [text for text in texts if re.search(r"[^\W\d]", text)]
        extent.title = texts[-2:][0] if texts else ""


def _form_of_date(cell: str) -> object:
    if match := match_date(cell):
        return match.re
    return len(cell) if re.fullmatch(r"(?:1[89]|20)\d\d(?:[01]\d(?:[0-3]\d)?)?", cell) else None


def _runs_on(cells: tuple[str, ...]) -> bool:
    """Tell whether a column holds dates, or numbers that mostly go one way."""
    try:
        steps = np.diff(np.array([cell.replace(",", ".") for cell in cells], dtype=float))
    except ValueError:
        return True
    return bool(max((steps > 0).mean(), (steps < 0).mean()) > 0.7)
