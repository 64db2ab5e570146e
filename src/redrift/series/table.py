"""Find the table among titles, metadata and footers, and cut it into columns."""

import re
from array import array
from collections import Counter
from dataclasses import dataclass
from itertools import islice

import numpy as np

from redrift.errors import RedriftError
from redrift.series.cells import Column, plain, quote
from redrift.series.dates import MONTHS
from redrift.series.rows import HEAD, SPACES, Kind, Row, find_delimiter, kind, split_rows

MAX_CELLS = 50_000_000
DATE_NAME = re.compile(
    r"(?:\w+[ _])?(?:date|datum|fecha|timestamp)|date[ _]?time|time(?:[ _]period)?|period|dates"
    r"|day|week|month|quarter|year|tag|monat|jahr|zeit",
    re.IGNORECASE,
)
_TOTAL = re.compile(
    r"(?:grand )?(?:totals?|sum|summe|gesamt|average|mean|median|min|max|count):?", re.IGNORECASE
)
_UNIT = re.compile(r"[(\[].*[)\]]|%.*|per ?cent.*|units?", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    named: bool  # whether a header gave the columns' names
    headings: list[list[str]]  # every row above the table, any of which may name a column
    delimiter: str
    other_lines: int  # titles, metadata, comments and footers
    blank_lines: int  # between rows of data
    ends_in_mid_line: bool


@dataclass(frozen=True)
class _Layout:
    """What the first rows of data look like."""

    width: int
    key: int  # the column of dates, or else the first of numbers
    dated: bool
    numeric: list[int]

    def is_data(self, cells: list[str]) -> bool:
        """True also of a damaged row, which must be refused rather than skipped as a title or footer."""
        if self.key >= len(cells) or _is_comment(cells):
            return False
        key = cells[self.key].strip()
        values = [kind(cells[i]) for i in self.numeric if i < len(cells) and i != self.key]
        if self.dated:
            damaged = Kind.NUMBER in values and Kind.TEXT not in values and _starts_like_date(key)
            return kind(key) is Kind.DATE or damaged
        if any(_TOTAL.fullmatch(cell.strip()) for cell in cells[: self.key]):
            return False
        if kind(key) is Kind.TEXT:
            return re.fullmatch(r"(?:\S+ )?\W?\d+[.,]\d+\S{0,3}(?: \S+)?", key) is not None
        return kind(key) is Kind.NUMBER and 2 * len(cells) >= self.width

    def lines_up(self, cells: list[str]) -> bool:
        """Whether a row of another width leaves no doubt about the column of each value."""
        last = max([self.key, *self.numeric])
        if len(cells) <= last:
            return len(cells) == self.key + 1 and (self.dated or self.width == 2)
        shifted = any(kind(cells[i]) is Kind.TEXT for i in self.numeric)
        return not shifted and all(kind(cell) is not Kind.NUMBER for cell in cells[last + 1 :])


def read_table(text: str, decimal: str | None, delimiter: str | None = None) -> Table:
    data = text.encode(errors="replace")
    delimiter = delimiter or find_delimiter(data, decimal)
    head = [row for row in islice(split_rows(data, delimiter), HEAD) if _has_text(row[1])]
    layout = _find_layout([cells for _, cells in head if not _is_comment(cells)])
    start = _first_data_row(head, layout)
    headings = [[cell.strip() for cell in cells] for _, cells in head[:start]]
    if delimiter == SPACES:
        lines = text.split("\n", HEAD)[:HEAD]
        headings = [_spaced_names(lines[number - 1], cells, layout) for number, cells in head[:start]]
    header = _find_header(headings, layout)
    if header is None and headings and delimiter != SPACES:
        _refuse_narrow_header(headings[-1], head[start], layout)
    width = max(layout.width, len(header or ()))
    if data.count(b"\n") * width > MAX_CELLS:
        raise RedriftError(
            f"The table has more than {MAX_CELLS:,} cells. Keep only the columns that you need."
        )

    cells, numbers, misfits = _gather(data, delimiter, head[start][0], width)
    # Below the last row of data is the footer. Above it, skip only blank lines, comments and headers.
    end = len(numbers)
    while not layout.is_data(misfits.get(end - 1) or list(cells[end - 1])):
        end -= 1
    keep = np.arange(len(numbers)) < end
    blank = 0
    suspects = {"", (header or [""])[0]}
    for row in sorted({*misfits, *(i for i, c in enumerate(cells[:end, 0]) if c in suspects or c[0] == "#")}):
        found = misfits.get(row, list(cells[row]))
        if row >= end:
            break
        if not _has_text(found) and (width > 1 or not found):
            keep[row] = False
            blank += 1
        elif _is_comment(found) or [cell.strip() for cell in found] == header:
            keep[row] = False
        elif row in misfits and not layout.lines_up(found):
            raise RedriftError(
                f"Line {numbers[row]} has {len(found)} cells where the table has {width}: "
                f"{quote(delimiter.join(found))}. Complete or delete it, and quote any cell that holds "
                "the delimiter."
            )
    footer = sum(_has_text(list(row)) for row in cells[end:])
    rows = slice(end) if keep[:end].all() else keep
    names = [*(header or ()), *[""] * width]
    return Table(
        columns=[Column(names[i] or str(i + 1), cells[rows, i], numbers[rows]) for i in range(width)],
        named=header is not None,
        headings=headings,
        delimiter=delimiter,
        other_lines=start - (header is not None) + end - int(keep.sum()) - blank + footer,
        blank_lines=blank,
        ends_in_mid_line=end == len(numbers) and not text.endswith("\n"),
    )


def _has_text(cells: list[str]) -> bool:
    return bool("".join(cells).strip())


def _starts_like_date(cell: str) -> bool:
    start = re.match(r"\W?(?:Q?\d|([^\W\d]+)\W+\d)", cell)
    return start is not None and (start[1] is None or start[1].casefold() in MONTHS)


def _is_comment(cells: list[str]) -> bool:
    return bool(cells) and cells[0].startswith("#") and kind(cells[0]) is Kind.TEXT


def _find_layout(rows: list[list[str]]) -> _Layout:
    profiles = [[kind(cell) for cell in cells] for cells in rows]
    profiles = [kinds for kinds in profiles if Kind.NUMBER in kinds or Kind.DATE in kinds]
    if not profiles:
        raise RedriftError(
            f"The file has no rows of numbers{' in its first lines' if len(rows) > 900 else ''}."
        )
    dates = Counter(i for kinds in profiles for i, found in enumerate(kinds) if found is Kind.DATE)
    key, count = dates.most_common(1)[0] if dates else (0, 0)
    dated = 2 * count > len(profiles)
    if dated:
        profiles = [kinds for kinds in profiles if kinds[key : key + 1] == [Kind.DATE]]
    with_numbers = [kinds for kinds in profiles if Kind.NUMBER in kinds] or profiles
    width = Counter(map(len, reversed(with_numbers))).most_common(1)[0][0]
    counts = [Counter(column) for column in zip(*(k for k in with_numbers if len(k) == width), strict=True)]
    numeric = [
        i for i, found in enumerate(counts) if found[Kind.NUMBER] > found[Kind.TEXT] + found[Kind.DATE]
    ]
    if not dated and not numeric:
        raise RedriftError("The file has no column of numbers.")
    return _Layout(width, key if dated else numeric[0], dated, numeric)


def _first_data_row(head: list[Row], layout: _Layout) -> int:
    is_data = [layout.is_data(cells) for _, cells in head]
    for row, (_, cells) in enumerate(head):
        # A date or number alone on a line, with text below it, is part of the title.
        alone = layout.width > 1 and sum(bool(cell.strip()) for cell in cells) == 1
        if is_data[row] and not (alone and is_data[row + 1 : row + 2] == [False]):
            while row and not layout.dated and all(kind(cell) is Kind.MISSING for cell in head[row - 1][1]):
                row -= 1
            return row
    raise RedriftError("The file has no rows of numbers.")


def _spaced_names(line: str, cells: list[str], layout: _Layout) -> list[str]:
    """Split a heading at spaces, though a name may hold one. Empty if it does not fit the table."""
    line = line.strip().lstrip("# ")
    cells = [name for name in (cells[0].lstrip("#"), *cells[1:]) if name]
    ways = [cells, re.split(r"\s{2,}|\t", line)]
    if layout.width == 2 and cells and DATE_NAME.fullmatch(cells[0]):
        ways.append(line.split(maxsplit=1))
    if line.startswith('"'):  # R leaves its column of row names out of the header
        ways.append(["", *cells])
    return next((names for names in ways if len(names) == layout.width), [])


def _find_header(headings: list[list[str]], layout: _Layout) -> list[str] | None:
    values = [i for i in layout.numeric if i != layout.key] or [layout.key]

    def merit(row: int) -> tuple[bool | int, ...]:
        names = headings[row]
        unlabelled = len(values) < len(names) and not names[layout.key]
        return (
            DATE_NAME.fullmatch(names[layout.key]) is not None,
            not all(_UNIT.fullmatch(names[i]) for i in values),
            len({names[i] for i in values}),
            # Statistical offices put the series' codes first, beside an empty corner, and metadata below.
            unlabelled and len(headings) - row > 2,
            -row if unlabelled else row,
        )

    rows = [
        row
        for row, names in enumerate(headings)
        if len(names) > max(layout.key, *values)
        and any(names[i] and kind(names[i]) is not Kind.DATE for i in values)
    ]
    if not rows:
        return None
    first, *others = headings[max(rows, key=merit)]
    return [first.removeprefix("#").strip(), *others]


def _refuse_narrow_header(names: list[str], first: Row, layout: _Layout) -> None:
    if len(names) < layout.width and (len(names) > 1 or DATE_NAME.fullmatch(names[0])):
        raise RedriftError(
            f"Line {first[0]} has {len(first[1])} cells under a header of {len(names)}. If the numbers hold "
            "commas, quote them or save the file with semicolons; otherwise name every column."
        )


def _gather(
    data: bytes, delimiter: str, first_line: int, width: int
) -> tuple[np.ndarray, np.ndarray, dict[int, list[str]]]:
    """All cells from the first row of data on, their lines, and the rows that had another width."""
    flat: list[str] = []
    numbers = array("q")
    misfits = {}
    padding = [""] * width
    for number, cells in split_rows(data, delimiter):
        if number < first_line:
            continue
        if len(cells) != width:
            misfits[len(numbers)] = cells
            cells = (cells + padding)[:width]
        flat += cells
        numbers.append(number)
    cleaned = map(str.strip, flat if data.isascii() else map(plain, flat))
    table = np.fromiter(cleaned, dtype=object, count=len(flat)).reshape(-1, width)
    return table, np.array(numbers), misfits
