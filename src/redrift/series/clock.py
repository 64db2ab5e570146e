"""Which columns say when each row was observed, and the index that they give."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from redrift.series.cells import Column
from redrift.series.dates import CLOCK, MONTHS, assemble, in_order, parse_dates
from redrift.series.numbers import parse_numbers
from redrift.series.rows import Kind, kind
from redrift.series.spacing import ROW_INDEX
from redrift.series.table import DATE_NAME, Table

_YEAR = re.compile(r"years?|yr|yyyy|jahr|ann[ée]e|a[ñn]o|anno|jaar", re.IGNORECASE)
_MONTH = re.compile(r"months?|mon?|mm|monat|mois|m[eê]s|mese|maand|period", re.IGNORECASE)
_DAY = re.compile(r"days?|dd|tag|jour|d[ií]a|giorno|dag", re.IGNORECASE)
_QUARTER = re.compile(r"quarter|qtr|q|quartal|trimestre", re.IGNORECASE)
_TIME = re.compile(r"t|times?|(?:time[ _]\(?)?years?\)?", re.IGNORECASE)
_COUNTER = re.compile(r"#|i|n|id|no\.?|nr\.?|obs|observation|index|row|step|unnamed: 0", re.IGNORECASE)
_TIME_OF_DAY = re.compile(CLOCK, re.IGNORECASE)


@dataclass(frozen=True)
class Clock:
    index: pd.Index
    columns: list[int]  # the positions of those that it was read from


def share(column: Column, wanted: Kind) -> float:
    """The share of this kind among the cells that are not missing."""
    kinds: list[Kind] = [found for found in map(kind, column.sample().cells) if found is not Kind.MISSING]
    return kinds.count(wanted) / max(1, len(kinds))


def counts_rows(table: Table, position: int) -> bool:
    """Whether a column only numbers the rows."""
    column = table.columns[position]
    if not (column.name == "1" or _COUNTER.fullmatch(column.name)) or len(table.columns) == 1:
        return False
    cells = column.cells[:1000]
    if not all(map(str.isdecimal, cells)) or (column.name == "1" and float(cells[0]) >= 1500):  # may be years
        return False
    return bool((np.abs(np.diff(cells.astype(float))) == 1).all())


def find_clock(
    table: Table,
    chosen: int | None,
    value: int | None,
    order: str | None,
    decimal: str | None,
    notes: list[str],
) -> Clock:
    """`chosen` and `value` are the columns that the user named as the dates and as the series."""
    free = [i for i in range(len(table.columns)) if i != value] if chosen is None else [chosen]
    dated = [i for i in free if share(table.columns[i], Kind.DATE) > 0.5]
    if dated:
        return _from_text(table, dated, order, notes)
    if split := _split_date(table, free):
        return split
    numeric = [i for i in range(len(table.columns)) if share(table.columns[i], Kind.NUMBER) > 0.5]
    for position in free:
        column = table.columns[position]
        is_named = chosen is not None or any(p.fullmatch(column.name) for p in (DATE_NAME, _YEAR, _TIME))
        if is_named and (chosen is not None or (position in numeric and len(numeric) > 1)):
            return Clock(_from_numbers(column, _times(column, table, decimal), notes), [position])
        if is_named and position not in numeric and any(char.isdigit() for char in column.cells[0]):
            raise column.error(0, "is not a date in a known form. Write the dates like 1998-12-31.")
    if len(numeric) > 1 and numeric[0] in free and not counts_rows(table, numeric[0]):
        column = table.columns[numeric[0]]
        if all(kind(c) is Kind.NUMBER for c in column.sample().cells):
            times = _times(column, table, decimal)
            index = _from_numbers(column, times, notes, named=False)
            unnamed = column.name == str(numeric[0] + 1)
            if in_order(times) and (isinstance(index, pd.DatetimeIndex) or (unnamed and index.is_unique)):
                notes.append(f"Column {column.name!r} was taken to say when each row was observed.")
                return Clock(index, [numeric[0]])
    return Clock(pd.RangeIndex(1, len(table.columns[0].cells) + 1, name=ROW_INDEX), [])


def _from_text(table: Table, dated: list[int], order: str | None, notes: list[str]) -> Clock:
    # Beside the dates of observation there may be a date of release, or the two ends of a period.
    position = max(dated, key=lambda i: len(set(table.columns[i].sample().cells)))
    column, used = table.columns[position], [position]
    if len(dated) > 1:
        notes.append(
            f"Dates were read from column {column.name!r}; date_column (--date-column) picks another."
        )
    for after in table.columns[position + 1 : position + 2]:
        if ":" not in column.cells[0] and all(map(_TIME_OF_DAY.fullmatch, after.sample().cells)):
            column = Column(column.name, column.cells + " " + after.cells, column.lines)
            used.append(position + 1)
    return Clock(pd.DatetimeIndex(parse_dates(column, order, notes), name="date"), used)


def _split_date(table: Table, free: list[int]) -> Clock | None:
    """A date spread over columns: the year, then the quarter, or the month and perhaps the day."""
    columns = table.columns
    if table.named:
        year, month, day, quarter = (
            next((i for i in free if pattern.fullmatch(columns[i].name)), None)
            for pattern in (_YEAR, _MONTH, _DAY, _QUARTER)
        )
    else:
        ranges = ((1000, 2500), (1, 12), (1, 31))
        fits = [i in free and _within(columns[i], *ranges[i]) for i in range(min(3, len(columns) - 1))]
        if fits[:2] != [True, True] or len(set(columns[0].cells[:3])) == 3:
            return None
        year, month, day, quarter = 0, 1, 2 if fits[2:] == [True] else None, None
        if day is None and len(columns[1].cells) > 4 and _within(columns[1], 1, 4):
            month, quarter = None, 1
    if year is None:
        return None
    if month is not None and columns[month].cells[0].upper().startswith("Q"):
        month, quarter = None, month
    if month is not None:
        used = [year, month] if day is None else [year, month, day]
        parts = [_whole(columns[i]) for i in used]
    elif quarter is not None:
        used, parts = [year, quarter], [_whole(columns[year]), 3 * _whole(columns[quarter]) - 2]
    else:
        return None
    dates = assemble(*parts)
    wrong = np.isnat(dates) | (parts[0] < 1000)
    if wrong.any():
        row = int(wrong.argmax())
        rest = ", ".join(f"{columns[i].name} {columns[i].cells[row]}" for i in used[1:])
        raise columns[year].error(row, f"with {rest} is not a date with a four-digit year. Correct it.")
    return Clock(pd.DatetimeIndex(dates, name="date"), used if quarter is None else [*used, quarter])


def _part(cell: str) -> int | None:
    number = re.fullmatch(r"[MQ]?(\d{1,4})(?:\.0+)?", cell, re.IGNORECASE)
    return int(number[1]) if number else MONTHS.get(cell.casefold().rstrip("."))


def _within(column: Column, low: int, high: int) -> bool:
    return all(low <= (_part(cell) or 0) <= high for cell in column.sample().cells)


def _whole(column: Column) -> np.ndarray:
    codes, cells = pd.factorize(column.cells)
    parts = [_part(cell) for cell in cells]
    if None in parts:
        raise column.error(int((codes == parts.index(None)).argmax()), "is not part of a date. Correct it.")
    return np.array(parts)[codes]


def _times(column: Column, table: Table, decimal: str | None) -> np.ndarray:
    times = parse_numbers(column, decimal, table.delimiter).values
    if np.isnan(times).any():
        raise column.error(
            int(np.isnan(times).argmax()), "is not a date or time. Correct or delete that line."
        )
    return times


def _from_numbers(column: Column, times: np.ndarray, notes: list[str], named: bool = True) -> pd.Index:
    """Numbers that are dates in disguise, or else times, or else a count of steps of unknown length."""
    low, high = times.min(), times.max()
    whole = bool((times == np.rint(times)).all())
    says_time = _TIME.fullmatch(column.name) is not None and not _YEAR.fullmatch(column.name)
    dates = _packed_dates(times) if not (says_time and high < 2500) else None
    if dates is not None:
        if not np.isnat(dates).any():
            return pd.DatetimeIndex(dates, name="date")
        if named and whole and np.isnat(dates).mean() < 0.1:
            raise column.error(int(np.isnat(dates).argmax()), "is not a day of the calendar. Correct it.")
    if named and whole:
        for per_second, unit in ((1, "seconds"), (1000, "milliseconds")):
            if low >= 1e8 * per_second and high < 5e9 * per_second:
                notes.append(f"Column {column.name!r} was read as {unit} since 1970.")
                return pd.DatetimeIndex(
                    (times.astype(np.int64) * (10**6 // per_second)).astype("M8[us]"), name="date"
                )
    plausible = low > 366 if named else whole and low > 15_000
    if plausible and not says_time and 2500 < high < 60_000:
        notes.append(f"Column {column.name!r} was read as spreadsheet dates, in days since 1899-12-30.")
        seconds = np.rint(times * 86_400).astype("m8[s]")
        return pd.DatetimeIndex(np.datetime64("1899-12-30", "us") + seconds, name="date")
    if whole and not _TIME.fullmatch(column.name) and max(-low, high) < 2**53:
        return pd.Index(times.astype(np.int64), name=ROW_INDEX)
    return pd.Index(times, name="time")


def _packed_dates(times: np.ndarray) -> np.ndarray | None:
    """Dates written as 1998, 199812, 19981231 or 1998.12."""
    if times.min() < 1000 or times.max() > 25e6:
        return None
    packed = np.rint(times).astype(np.int64)
    if (packed != times).any():
        packed = np.rint(times * 100).astype(np.int64)
        if np.abs(packed - times * 100).max() > 1e-6 or not np.isin([1, 2], packed % 100).any():
            return None
    for scale in (1, 100, 10_000):
        if packed.min() >= 1500 * scale and packed.max() < 2200 * scale:
            month = packed // max(1, scale // 100) % 100 if scale > 1 else 1
            return assemble(packed // scale, month, packed % 100 if scale > 100 else 1)
    return None
