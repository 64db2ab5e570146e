"""Find the table among titles, metadata and footers, and cut it into columns."""

import io
import re
from array import array
from collections import Counter
from dataclasses import dataclass, replace
from itertools import islice, takewhile

import numpy as np

from redrift.errors import RedriftError
from redrift.series.cells.column import Column, plain, quote
from redrift.series.cells.names import DATE_NAME, TIME_NAME, YEAR_NAME, counter
from redrift.series.files.table import Table, Told, require_size
from redrift.series.files.text.bulk import count_byte, read_in_bulk
from redrift.series.files.text.comments import names_in, xvg_headings
from redrift.series.files.text.header import Header, find_header, periods_across
from redrift.series.files.text.rows import (
    HEAD,
    SPACES,
    Kind,
    Row,
    cells_of,
    find_delimiter,
    has_text,
    is_comment,
    kind,
    split_rows,
)
from redrift.series.files.text.several_tables import Tables
from redrift.series.times.dates import MONTHS

_TOP = 1 << 16  # bytes in which a long file is first searched for several tables
_YEAR = re.compile(r"(?:1[5-9]|2[01])\d\d(?:[.,]0+)?")
_TOTAL = re.compile(
    r"(?:grand )?(?:totals?|sum|summe|gesamt|average|mean|median|min|max|count):?", re.IGNORECASE
)


@dataclass(frozen=True)
class _Layout:
    """What the first rows of data look like."""

    width: int
    key: int  # the column of dates, or else of times, or else the first of numbers
    dated: bool
    numeric: list[int]
    by_year: bool  # whether each row is a year, and then its months

    def is_data(self, cells: list[str]) -> bool:
        """Say whether a row holds data.

        A damaged row counts too, since it must be refused rather than skipped as a title or footer.
        """
        if self.key >= len(cells) or is_comment(cells):
            return False
        key = cells[self.key].strip()
        values = [kind(cells[i]) for i in self.numeric if i < len(cells) and i != self.key]
        if self.dated:
            damaged = Kind.NUMBER in values and Kind.TEXT not in values and _starts_like_date(key)
            return kind(key) is Kind.DATE or damaged
        if self.is_unfinished_year(cells):
            return True
        if any(_TOTAL.fullmatch(cell.strip()) for cell in cells[: self.key]):
            return False
        if kind(key) is Kind.TEXT:
            return re.fullmatch(r"(?:\S+ )?\W?\d+[.,]\d+\S{0,3}(?: \S+)?", key) is not None
        return kind(key) is Kind.NUMBER and 2 * len(cells) >= self.width

    def is_unfinished_year(self, cells: list[str]) -> bool:
        """Say whether a row is a year and some of its months. A year and another are the table's range."""
        years = [_YEAR.fullmatch(cell.strip()) for cell in cells[:2]]
        is_short = self.by_year and 1 < len(cells) < self.width and years[0] is not None
        return is_short and not (len(cells) == 2 and years[1]) and Kind.TEXT not in map(kind, cells)

    def lines_up(self, cells: list[str]) -> bool:
        """Say whether a row of another width leaves no doubt about the column of each value."""
        last = max([self.key, *self.numeric])
        if len(cells) <= last:
            return len(cells) == self.key + 1 and (self.dated or self.width == 2)
        shifted = any(kind(cells[i]) is Kind.TEXT for i in self.numeric)
        return not shifted and all(kind(cell) is not Kind.NUMBER for cell in cells[last + 1 :])


def read_table(data: bytes, told: Told, delimiter: str | None = None) -> Table:
    """Read UTF-8 text. The first lines decide where the table starts and what its columns hold."""
    if hint := re.match(rb'"?sep=([,;|\t])"?(?=\r?\n)', data):  # Excel's
        data, delimiter = b"#" + data[hint.end() :], delimiter or hint[1].decode()
    require_size(line_ends := count_byte(data, "\n"))
    if above := max(0, (told.header_line or 0) - 1):
        if above >= line_ends or not (rest := data.split(b"\n", above)[-1]).partition(b"\n")[0].strip():
            raise RedriftError(f"Line {above + 1} is blank or the file's last, so it is no header.")
        data = b"\n" * above + rest
    delimiter = delimiter or find_delimiter(data, told.decimal)
    # Spaces may be padding, so they count as cells only where a few lines hold them all.
    delimiters = 0 if delimiter == SPACES and line_ends > HEAD else count_byte(data, delimiter)
    require_size(line_ends + delimiters)
    counts, tried = (line_ends, delimiters), None
    if told.table is None and len(data) > _TOP:  # Most long files are one clean table, which is read fastest.
        top = Tables(data[: data.rfind(b"\n", 0, _TOP) + 1], delimiter, told.may_repeat).extents
        if len(top) == 1 and (top[0].start, top[0].stop) == (0, None):
            tried = _begin(data, delimiter, told, line_ends)
            if isinstance(tried, _Start) and (table := _read_in_bulk(data, tried, told, counts)):
                return table
    tables = Tables(data, delimiter, told.may_repeat)
    if tables.extents and told.table != "*":
        extent = tables.picked(1 if told.table is None and told.header_line else told.table)
        if extent.start or extent.stop is not None:
            data, tried = tables.alone(replace(extent, start=0) if told.header_line else extent), None
            counts = count_byte(data, "\n"), count_byte(data, delimiter)
    del tables  # It holds a copy of every line.
    start = _begin(data, delimiter, told, counts[0]) if tried is None else tried
    if isinstance(start, Table):
        return start
    table = _read_in_bulk(data, start, told, counts) if tried is None else None
    return table or _read_row_by_row(data, start)


@dataclass(frozen=True)
class _Start:
    """What the first lines show. `table` has no columns yet, and `rows` are the first rows of data."""

    table: Table
    rows: list[Row]
    names: list[str]
    header: Header
    layout: _Layout


def _begin(data: bytes, delimiter: str, told: Told, line_ends: int) -> _Start | Table:
    """Read the first lines of one table. If its periods run across, it has few lines and is read whole."""
    head = list(islice((row for row in split_rows(data, delimiter) if has_text(row[1])), HEAD))
    is_told = bool(told.header_line)
    rows = [row for row in head if not is_comment(row[1])]
    if told.header_line != 0 and not told.names and (across := periods_across([cells for _, cells in rows])):
        require_size(line_ends * len(rows[across[0]][1]))
        return _read_across(data, delimiter, rows[across[0]], across[1], head.index(rows[across[0]]))
    layout = _find_layout([cells for _, cells in head[is_told:] if not is_comment(cells)])
    first = _first_data_row(head[is_told:], layout) + is_told
    # A rule of dashes, or a row with no value at all, names nothing.
    above = [row for row in head[:first] if is_told or any(kind(cell) is not Kind.MISSING for cell in row[1])]
    header = _header(data, above, head[first], delimiter, layout, told)
    width = max(layout.width, len(header.names))
    require_size(line_ends * width)
    names = [name or str(i + 1) for i, name in enumerate([*header.names, *[""] * width][:width])]
    table = Table(
        [], bool(header.names), header.lines, delimiter=delimiter, other_lines=first - header.height
    )
    return _Start(table, head[first:], names, header, layout)


def _read_in_bulk(data: bytes, start: _Start, told: Told, counts: tuple[int, int]) -> Table | None:
    """Try pandas' parser on all but the footer. `counts` are those of the line ends and the delimiters."""
    table, layout, delimiter = start.table, start.layout, start.table.delimiter
    footer = _footer(data, delimiter, layout) if len(data) > _TOP else b""
    line_ends, delimiters = counts[0] - footer.count(b"\n"), counts[1] - footer.count(delimiter.encode())
    rows = [row for row in start.rows if row[0] <= line_ends + (not footer)]
    body = data[: len(data) - len(footer)]
    bulk = read_in_bulk(body, delimiter, told.decimal, rows, start.names, layout.key, line_ends, delimiters)
    if not (bulk and layout.is_data([column.cell(-1) for column in bulk.columns])):
        return None
    skipped = sum(has_text(cells_of(line, delimiter)) for line in footer.split(b"\n"))
    return replace(table, columns=bulk.columns, decimal=bulk.decimal, other_lines=table.other_lines + skipped)


def _header(data: bytes, above: list[Row], first: Row, delimiter: str, layout: _Layout, told: Told) -> Header:
    if told.header_line == 0 or told.names:
        return Header([], [], [], 0)
    text = io.BytesIO(data)
    lines = [text.readline().decode(errors="ignore") for _ in range(first[0] - 1)]
    is_told = bool(told.header_line)
    if not is_told and (headings := xvg_headings(lines, layout.width)):
        return Header(headings[-1], headings, [], 0)
    headings = [
        names_in(lines[number - 1], [cell.strip() for cell in cells], layout.width, delimiter, is_told)
        for number, cells in (above[:1] if is_told else above)
    ]
    if is_told:
        if len(headings[0]) < layout.width:
            raise RedriftError(
                f"Line {told.header_line} does not split into a name for each of the {layout.width} columns. "
                "Give the names in names (--names), with commas between them."
            )
        return Header(headings[0], headings, headings[0], 1)
    header = find_header(headings, layout.key, layout.numeric)
    if not header.names and headings and headings[-1] and delimiter != SPACES:
        _refuse_narrow_header(headings[-1], first, layout)
    return header


def _footer(data: bytes, delimiter: str, layout: _Layout) -> bytes:
    """Return the lines after the last row of data, if they are few."""
    lines = data[-(1 << 14) :].splitlines(keepends=True)[1:]
    below = list(takewhile(lambda line: not layout.is_data(cells_of(line, delimiter)), reversed(lines)))
    footer = b"".join(reversed(below))
    return footer if len(below) < len(lines) and footer.count(b'"') % 2 == 0 else b""


def _read_row_by_row(data: bytes, start: _Start) -> Table:
    table, names, header, layout = start.table, start.names, start.header, start.layout
    width = len(names)
    cells, numbers, misfits = _gather(data, table.delimiter, start.rows[0][0], width)
    # Below the last row of data is the footer. Above it, skip only blank lines, comments and headers.
    end = len(numbers)
    while not layout.is_data(misfits.get(end - 1) or list(cells[end - 1])):
        end -= 1
    keep = np.arange(len(numbers)) < end
    blank = 0
    firsts = cells[:end, 0]
    is_suspect = np.isin(firsts.astype("U1"), ["", *"#%@&!/"]) | (firsts == [*header.as_written, ""][0])
    for row in sorted({*misfits, *np.flatnonzero(is_suspect).tolist()}):
        found = misfits.get(row, list(cells[row]))
        if row >= end:
            break
        if not has_text(found) and (width > 1 or not found):
            keep[row] = False
            blank += 1
        elif is_comment(found) or [cell.strip() for cell in found] == header.as_written:
            keep[row] = False
        elif row in misfits and not (
            layout.lines_up(found) or (row == end - 1 and layout.is_unfinished_year(found))
        ):
            raise _misfit(numbers[row], found, width, table.delimiter)
    footer = sum(has_text(list(row)) for row in cells[end:])
    rows = slice(end) if keep[:end].all() else keep
    return replace(
        table,
        columns=[Column(name, cells[rows, i], numbers[rows]) for i, name in enumerate(names)],
        other_lines=table.other_lines + end - int(keep.sum()) - blank + footer,
        blank_lines=blank,
        open_line=None if data.endswith(b"\n") else int(numbers[-1]),
    )


def _read_across(data: bytes, delimiter: str, header: Row, periods: dict[int, str], titles: int) -> Table:
    """Read a table with a series in each row. A row with nothing under the periods is a note."""
    line, names = header[0], [name.strip() for name in header[1]]
    cells, numbers, misfits = _gather(data, delimiter, line + 1, len(names))
    under_periods = list(periods)
    keep = np.zeros(len(cells), dtype=bool)
    for row, found in enumerate(cells):
        given = misfits.get(row, names)
        keep[row] = any(found[under_periods]) and list(found) != names and not is_comment([found[0]])
        if keep[row] and (len(given) <= under_periods[-1] or has_text(given[len(names) :])):
            if any(kind(cell) is Kind.NUMBER for cell in given):
                raise _misfit(numbers[row], given, len(names), delimiter)
            keep[row] = False
    if not keep.any():
        raise RedriftError("The file has no rows of numbers.")
    return Table(
        [Column(name or str(i + 1), cells[keep, i], numbers[keep]) for i, name in enumerate(names)],
        periods=periods,
        delimiter=delimiter,
        other_lines=titles + sum(has_text(list(row)) for row in cells[~keep]),
        open_line=None if data.endswith(b"\n") else int(numbers[-1]),
    )


def _misfit(line: int, cells: list[str], width: int, delimiter: str) -> RedriftError:
    return RedriftError(
        f"Line {line} has {len(cells)} cells where the table has {width}: {quote(delimiter.join(cells))}. "
        "Complete or delete it, and quote any cell that holds the delimiter."
    )


def _starts_like_date(cell: str) -> bool:
    start = re.match(r"\W?(?:Q?\d|([^\W\d]+)\W+\d)", cell)
    return start is not None and (start[1] is None or start[1].casefold() in MONTHS)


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
    years = [cells[0].strip() for cells in rows if len(cells) == width and _YEAR.fullmatch(cells[0].strip())]
    by_year = width > 12 and len(set(years)) == len(years) > len(profiles) / 2
    # Every row has its time, wherever that column stands, while any value may be missing.
    names = ((i, cells[i].strip()) for cells in rows[:50] if len(cells) == width for i in numeric)
    clocks = (
        i
        for i, name in names
        if name != "T" and (YEAR_NAME.fullmatch(name) or TIME_NAME.fullmatch(name) or counter(name))
    )
    return _Layout(width, key if dated else next(clocks, numeric[0]), dated, numeric, by_year)


def _first_data_row(head: list[Row], layout: _Layout) -> int:
    for row, (_, cells) in enumerate(head):
        # A date or number alone on a line, with text below it, is part of the title.
        alone = layout.width > 1 and sum(bool(cell.strip()) for cell in cells) == 1
        is_title = alone and row + 1 < len(head) and not layout.is_data(head[row + 1][1])
        if layout.is_data(cells) and not is_title:
            return row
    raise RedriftError("The file has no rows of numbers.")


def _refuse_narrow_header(names: list[str], first: Row, layout: _Layout) -> None:
    if len(names) < layout.width and (len(names) > 1 or DATE_NAME.fullmatch(names[0])):
        raise RedriftError(
            f"Line {first[0]} has {len(first[1])} cells under a header of {len(names)}. If the numbers hold "
            "commas, quote them or save the file with semicolons; otherwise name every column."
        )


def _gather(
    data: bytes, delimiter: str, first_line: int, width: int
) -> tuple[np.ndarray, np.ndarray, dict[int, list[str]]]:
    """Return all cells from the first row of data on, their lines, and the rows that had another width."""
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
