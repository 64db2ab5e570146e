"""Reading the lines above a table. They name and label the columns, or show that each column is a period."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from redrift.series.cells.column import plain
from redrift.series.cells.names import DATE_NAME, counter, has_time_word, time_unit
from redrift.series.files.text.rows import Kind, kind
from redrift.series.times.dates import in_order

_UNIT = re.compile(r"[(\[].*[)\]]|%.*|per ?cent.*|units?", re.IGNORECASE)
_BARE_UNIT = re.compile(r"[a-zµ]{1,3}/[a-z]{1,3}\d?|deg[A-Z]?|°\w?|hPa")
_PANDAS_BLANK = re.compile(r"Unnamed: \d+_level_\d+")
# The World Bank writes "1960 [YR1960]", the FAO Y1960, the IMF F1960, and R puts an X before a digit.
_PERIOD = re.compile(r"(?:YR|FY|[XYF])?((?:1[5-9]|2[01])\d\d.*?)(?:\.0| ?\[\w+\])?")
_LONGEST_PREAMBLE = 50  # lines above a header of periods


@dataclass(frozen=True)
class Header:
    """A table's header. `names` has a name for each column, and is empty if there is no header."""

    names: list[str]
    lines: list[list[str]]  # every line above the table, with a merged cell repeated over its columns
    as_written: list[str]  # the main line, which some files repeat further down
    height: int  # how many lines gave the names


def find_header(lines: list[list[str]], key: int, numeric: list[int]) -> Header:
    """Name the columns by the best line. Where its names repeat, add the words of the lines around it.

    `key` is the column of dates, or else the first of the `numeric` ones.
    """
    values = [i for i in numeric if i != key] or [key]
    written, lines = lines, _with_merged_cells(lines, values)
    rows = [
        row
        for row, names in enumerate(lines)
        if len(names) > max(key, *values)
        and any(names[i] and kind(names[i]) is not Kind.DATE for i in values)
    ]
    if not rows and lines and len(lines[-1]) > max(key, *values) and DATE_NAME.fullmatch(lines[-1][key]):
        rows = [len(lines) - 1] if all(lines[-1][i] for i in values) else []  # Dates name futures contracts.
    if not rows:
        return Header([], lines, [], 0)
    main = max(rows, key=lambda row: _merit(lines, row, key, values))
    used = [main]
    for row in sorted(rows, key=lambda row: abs(row - main)):
        if _distinct(lines, [*used, row], values) > _distinct(lines, used, values):
            used.append(row)
    names = list(lines[main])
    for i in values:
        names[i] = " ".join(filter(None, (lines[row][i] for row in sorted(used))))
    for below in lines[main + 1 :]:
        if len(below) > key and not any(below[key + 1 :]) and has_time_word(below[key]) and key not in values:
            names[key] = below[key] if len(below[key].split()) < 3 else names[key]  # pandas' index name
    for above, below in pairwise(lines):
        for i in numeric:
            if i < min(len(above), len(below)) and time_unit(f"{above[i]} {below[i]}"):
                names[i] = above[i] if time_unit(above[i]) else f"{above[i]} {below[i]}".strip()
    names[0] = names[0].removeprefix("#").strip()
    return Header(names, lines, written[main], len(used))


def _with_merged_cells(lines: list[list[str]], values: list[int]) -> list[list[str]]:
    lines = [["" if _PANDAS_BLANK.fullmatch(cell) else cell for cell in line] for line in lines]
    for line, below in pairwise(lines):
        if len(line) > values[-1] < len(below) and not any(_UNIT.fullmatch(line[i]) for i in values):
            for left, i in pairwise(values):
                line[i] = line[i] or (line[left] if below[i] else "")
    return lines


def _distinct(lines: list[list[str]], rows: list[int], values: list[int]) -> int:
    return len({tuple(lines[row][i] for row in rows) for i in values})


def _merit(lines: list[list[str]], row: int, key: int, values: list[int]) -> tuple[int, ...]:
    names = lines[row]
    unlabelled = len(values) < len(names) and not names[key]
    return (
        bool(DATE_NAME.fullmatch(names[key]) or time_unit(f"{names[key]} s") or counter(names[key])),
        not all(_UNIT.fullmatch(names[i]) for i in values),
        not any(_BARE_UNIT.fullmatch(names[i]) for i in values),
        len({names[i] for i in values}),
        # Statistical offices put the series' codes first, beside an empty corner, and metadata below.
        unlabelled and len(lines) - row > 2,
        -row if unlabelled else row,
    )


def periods_across(rows: list[list[str]]) -> tuple[int, dict[int, str]] | None:
    """Find a header of periods among a file's first rows. Return its row, and each period by position."""
    for row, cells in enumerate(rows[:_LONGEST_PREAMBLE]):
        periods = {i: period for i, cell in enumerate(cells) if (period := _as_period(cell))}
        labels = [cell for i, cell in enumerate(cells) if i not in periods]
        if not _is_a_run(list(periods.values())) or Kind.NUMBER in map(kind, labels):
            continue
        below = [found for found in rows[row + 1 : row + 30] if len(found) > min(periods)]
        under = [found[i] for found in below for i in periods if i < len(found)]
        values = [cell for cell in under if kind(cell) is Kind.NUMBER or cell[:1].isdigit()]
        if not values or _time_runs_down(cells, below):
            continue
        # Among prices near 2000, a row may look like years. Only a labelled first line is then a header.
        is_first = all(len(above) < len(cells) for above in rows[:row]) and Kind.TEXT in map(kind, labels)
        if is_first or 2 * sum(_as_period(cell) is not None for cell in values) < len(values):
            return row, periods
    return None


def _as_period(cell: str) -> str | None:
    cell = plain(cell).strip()
    if not (match := _PERIOD.fullmatch(cell)):
        return cell if kind(cell) is Kind.DATE else None
    is_packed = re.fullmatch(r"\d{4}(?:(?:0[1-9]|1[0-2])(?:[0-3]\d)?)?", match[1])
    return match[1] if is_packed or kind(match[1]) is Kind.DATE else None


def _is_a_run(periods: list[str]) -> bool:
    if len(periods) < 3 or 2 * len(set(periods)) <= len(periods):
        return False
    numbers = np.array([int(period) for period in periods if period.isdecimal()])
    if len(numbers) < 3:
        return not len(numbers) or len(periods) > 5
    steps = np.diff(numbers)
    if len(steps) < 5:
        return bool(np.ptp(steps) == 0) and (len(numbers) == len(periods) or len(periods) > 8)
    return in_order(numbers) or bool((steps == 1).mean() > 0.8)


def _time_runs_down(cells: list[str], below: list[list[str]]) -> bool:
    """Tell whether the rows are dated, so that dates in the header only name contracts or vintages."""
    firsts = [row[0].strip() for row in below if row[0].strip()]
    if has_time_word(cells[0]):
        stamps = {first for first in firsts if kind(first) in (Kind.NUMBER, Kind.DATE)}
    else:
        stamps = {first for first in firsts if _as_period(first)}
    return len(stamps) > max(1, len(firsts) / 2)
