"""Finding a table's clock: the columns that say when each row was observed, and the index that they give."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from redrift.series.cells.column import Column
from redrift.series.cells.names import (
    DATE_NAME,
    TIME_NAME,
    YEAR_NAME,
    counted_unit,
    has_time_word,
    time_unit,
    words,
)
from redrift.series.cells.numbers import parse_numbers
from redrift.series.files.rows import Kind, kind, share
from redrift.series.files.table import Table
from redrift.series.times.dates import IN_UTC, MONTHS, TIME_OF_DAY, assemble, in_order, parse_dates
from redrift.series.times.numeric_times import as_index
from redrift.series.times.spacing import ROW_INDEX

_MONTH = re.compile(r"months?|mon?|mm|monat|mois|m[eê]s|mese|maand|period", re.IGNORECASE)
_DAY = re.compile(r"days?|dd|dy|doy|day[ _]of[ _]year|tag|jour|d[ií]a|giorno|dag", re.IGNORECASE)
_QUARTER = re.compile(r"quarter|qtr|q|quartal|trimestre", re.IGNORECASE)
_PARTS_OF_A_DAY = {
    "h": re.compile(r"hours?|hr|hh|he|hour[ _]?(?:ending|beginning|of[ _]day)|stunde|heure|hora|ora", re.I),
    "m": re.compile(r"minutes?|min|mi|mn", re.IGNORECASE),
    "s": re.compile(r"seconds?|sec|ss", re.IGNORECASE),
}
_COUNTER = re.compile(r"#|i|n|id|no\.?|nr\.?|obs|observation|index|row|step|unnamed: 0", re.IGNORECASE)
# A spreadsheet gives a bare time the date of its day zero.
_TIME_CELL = re.compile(r"(?:(?:1899-12-3[01]|190[04]-01-01)[T ])?(.+?)(?: (?:-|to) .*)?")
_STOPWATCH = re.compile(r"\d+:[0-5]\d:[0-5]\d(?:\.\d+)?")


@dataclass(frozen=True)
class Clock:
    index: pd.Index
    columns: list[int]  # the positions of those that it was read from
    local: bool = False  # whether the stamps may follow summer time


def counts_rows(table: Table, position: int) -> bool:
    """Say whether a column only numbers the rows."""
    column = table.columns[position]
    if not (column.name == "1" or _COUNTER.fullmatch(column.name)) or len(table.columns) == 1:
        return False
    cells = column[:1000].cells
    if not all(map(str.isdecimal, cells)) or (column.name == "1" and float(cells[0]) >= 1500):  # may be years
        return False
    return bool((np.abs(np.diff(cells.astype(float))) == 1).all())


def find_clock(
    table: Table,
    chosen: int | None,
    taken: Collection[int],
    order: str | None,
    decimal: str | None,
    notes: list[str],
) -> Clock:
    """Find the columns that say when each row was observed, and read them.

    `chosen` is the column that the user named as the dates, and `taken` those named as anything else.
    """
    free = [i for i in range(len(table.columns)) if i not in taken]
    remarks: list[str] = []
    clock = _main_clock(
        table, free if chosen is None else [chosen], chosen is not None, order, decimal, remarks
    )
    others = [i for i in free if i not in clock.columns]
    if isinstance(clock.index, pd.DatetimeIndex) and others:
        clock = _with_time_of_day(table, clock, others, remarks)
        timers = [i for i in others if i not in clock.columns and time_unit(table.columns[i].name)]
        if timers and chosen is None and not clock.index.is_unique:  # A logger's date, beside its stopwatch.
            timer = table.columns[timers[0]]
            if share(timer, Kind.NUMBER) == 1 and timer.codes.max() >= clock.index.nunique():
                remarks = []
                index = as_index(timer, _times(timer, table, decimal), table.day_zero, remarks)
                clock = Clock(index, [*clock.columns, timers[0]])
    notes += remarks
    if not isinstance(clock.index, pd.DatetimeIndex):
        return clock
    said = [
        *notes,
        *(text for i in clock.columns for text in (table.columns[i].name, table.columns[i].cell(0))),
    ]
    in_utc = IN_UTC in notes or any(re.search(r"(?i)utc|gmt|\dz$|\+00:?00$", text) for text in said)
    return Clock(clock.index, clock.columns, local=not in_utc)


def _main_clock(
    table: Table, free: list[int], named: bool, order: str | None, decimal: str | None, notes: list[str]
) -> Clock:
    if dated := [i for i in free if share(table.columns[i], Kind.DATE) > 0.5]:
        return _from_text(table, dated, order, notes)
    if split := _split_date(table, free):
        return split
    numeric = [i for i, column in enumerate(table.columns) if share(column, Kind.NUMBER) > 0.5]
    for position in free:
        column = table.columns[position]
        patterns = (DATE_NAME, YEAR_NAME, TIME_NAME)
        is_timer = position in numeric and _is_timer(column, table, decimal)
        if not (named or is_timer or any(p.fullmatch(column.name) for p in patterns)):
            continue
        if all(map(_STOPWATCH.fullmatch, column.sample().cells)):
            return Clock(_from_stopwatch(column), [position])
        if named or is_timer or (position in numeric and len(numeric) > 1):
            return Clock(as_index(column, _times(column, table, decimal), table.day_zero, notes), [position])
        if position not in numeric and any(char.isdigit() for char in column.cell(0)):
            raise column.error(0, "is not a date in a known form. Write the dates like 1998-12-31.")
    hinted = [i for i in numeric if has_time_word(table.columns[i].name)]
    for position in [*hinted, *numeric[:1]] if len(numeric) > 1 else ():
        if position in free and (clock := _from_unnamed(table, position, decimal, notes)):
            return clock
    return Clock(pd.RangeIndex(1, len(table) + 1, name=ROW_INDEX), [])


def _is_timer(column: Column, table: Table, decimal: str | None) -> bool:
    """Say whether a column such as "Time (s)" is a running clock, and not a measured duration.

    The clock may start again for each series.
    """
    if not (time_unit(column.name) or (counted_unit(column.name) and len(table.columns) > 1)):
        return False
    steps = np.diff(parse_numbers(column[:1000], decimal, table.delimiter).values)
    onward = max((steps < 0).sum(), (steps > 0).sum()) + (steps == 0).sum() * bool(time_unit(column.name))
    return bool(onward >= 0.75 * np.isfinite(steps).sum())


def _from_text(table: Table, dated: list[int], order: str | None, notes: list[str]) -> Clock:
    # Beside the dates of observation there may be a date of release, or the two ends of a period.
    dated = [i for i in dated if not _holds_times_of_day(table.columns[i])] or dated
    position = dated[0]
    if len(dated) > 1:
        position = max(dated, key=lambda i: table.columns[i].codes.max())
        name = table.columns[position].name
        notes.append(f"Dates were read from column {name!r}; date_column (--date-column) picks another.")
    return Clock(
        pd.DatetimeIndex(parse_dates(table.columns[position], order, notes), name="date"), [position]
    )


def _from_unnamed(table: Table, position: int, decimal: str | None, notes: list[str]) -> Clock | None:
    """Take a column whose name does not settle it for the clock, if its numbers behave like one."""
    column = table.columns[position]
    if counts_rows(table, position) or any(kind(cell) is not Kind.NUMBER for cell in column.sample().cells):
        return None
    times = _times(column, table, decimal)
    remarks: list[str] = []
    index = as_index(column, times, table.day_zero, remarks, sure=False)
    if isinstance(index, pd.DatetimeIndex):  # Stacked series start again, but mostly keep to one step.
        steps = np.diff(times)
        fits = in_order(times) or (np.median(steps) != 0 and (steps == np.median(steps)).mean() > 0.7)
    else:
        fits = column.name == str(position + 1) and in_order(times) and index.is_unique
    if not fits:
        return None
    notes += remarks or [f"Column {column.name!r} was taken to say when each row was observed."]
    return Clock(index, [position])


def _from_stopwatch(column: Column) -> pd.Index:
    """Read times such as 00:01:30, which have no date, as seconds."""
    for shape, rows in column.shapes():
        if not re.fullmatch(r"9+:99:99(?:\.9+)?", shape):
            raise column.error(rows[0], "is not a time. Correct or delete that line.")
    seconds = np.array(":".join(column.cells).split(":"), dtype=float).reshape(-1, 3) @ [3600, 60, 1]
    if (back := np.diff(seconds) < -43_200).any():
        raise column.error(int(back.argmax()) + 1, "seems to be on the next day. Add a column of dates.")
    return pd.Index(seconds, name="time (s)")


def _holds_times_of_day(column: Column) -> bool:
    cells = (_TIME_CELL.fullmatch(cell) for cell in column.sample().cells)
    return all(cell and TIME_OF_DAY.fullmatch(cell[1]) for cell in cells)


def _with_time_of_day(table: Table, clock: Clock, others: list[int], notes: list[str]) -> Clock:
    """Add to whole days the time of day from other columns: 09:30, 930, or an hour and a minute."""
    days, columns = clock.index.to_numpy(), table.columns
    if (days[:1000] != days[:1000].astype("M8[D]")).any():
        return clock
    repeats = not clock.index.is_unique
    # Beside dates that need none, a time further off may be that of a sunrise or of a day's high.
    for i in others if repeats else {max(clock.columns) + 1} & set(others):
        if _holds_times_of_day(columns[i]):
            times = [found[1] if (found := _TIME_CELL.fullmatch(c)) else "?" for c in columns[i].distinct()]
            text = np.array([f"1970-01-01 {time}" for time in times], dtype=object)[columns[i].codes]
            if wrong := [code for code, time in enumerate(times) if not TIME_OF_DAY.fullmatch(time)]:
                raise columns[i].error(int((columns[i].codes == wrong[0]).argmax()), "is not a time of day.")
            since = parse_dates(Column(columns[i].name, text, columns[i].lines), None, notes)
            return Clock(pd.DatetimeIndex(days + since.view("m8[us]"), name="date"), [*clock.columns, i])
    used, rows_a_day = list(clock.columns), clock.index.value_counts().max() if repeats else 1
    for unit, pattern in _PARTS_OF_A_DAY.items() if repeats else ():
        found_at = [i for i in others if pattern.fullmatch(columns[i].name) and _within(columns[i], 0, 60)]
        # The hours of a day are few beside its rows, unlike hours of sleep or of sunshine.
        if not found_at or (unit == "h" and columns[found_at[0]].codes.max() >= 2 * rows_a_day):
            break
        if columns[found_at[0]].name.casefold() == "min" and pd.Index(days).is_unique:  # A minimum, then.
            break
        days = days + _whole(columns[found_at[0]]).astype(f"m8[{unit}]")
        used.append(found_at[0])
    for i in others if repeats and used == clock.columns else ():
        is_time = words(columns[i].name) in (["time"], ["zeit"], ["uhrzeit"], ["hhmm"], ["hhmmss"])
        if is_time and (seconds := _seconds_of_day(columns[i], table)) is not None:
            days, used = days + seconds.astype("m8[s]"), [*used, i]
            break
    return Clock(pd.DatetimeIndex(days, name="date"), used)


def _seconds_of_day(column: Column, table: Table) -> np.ndarray | None:
    """Read 930 or 93000 as half past nine, and 0.5 as noon, as a spreadsheet does."""
    if share(column, Kind.NUMBER) < 1:
        return None
    times = _times(column, table, None)
    if (times != np.rint(times)).any():
        return np.rint(times * 86_400) if times.min() >= 0 and times.max() < 1 else None
    packed = times.astype(np.int64) * (100 if times.max() <= 2400 else 1)
    hour, minute, second = packed // 10_000, packed // 100 % 100, packed % 100
    is_valid = times.min() >= 0 and 0 < hour.max() <= 24 and minute.max() < 60 and second.max() < 60
    return (hour * 60 + minute) * 60 + second if is_valid else None


def _split_date(table: Table, free: list[int]) -> Clock | None:
    """Read dates that are spread over several columns.

    These hold the year and then its quarter, its day, or its month and perhaps the day of that month.
    """
    columns = table.columns
    if table.named:
        year, month, day, quarter = (
            next((i for i in free if pattern.fullmatch(columns[i].name)), None)
            for pattern in (YEAR_NAME, _MONTH, _DAY, _QUARTER)
        )
    else:
        ranges = ((1000, 2500), (1, 12), (1, 31))
        fits = [i in free and _within(columns[i], *ranges[i]) for i in range(min(3, len(columns) - 1))]
        if fits[:2] != [True, True] or len(set(columns[0][:3].cells)) == 3:
            return None
        year, month, day, quarter = 0, 1, 2 if fits[2:] == [True] else None, None
        if day is None and len(table) > 4 and _within(columns[1], 1, 4):
            month, quarter = None, 1
    if year is None:
        return None
    if month is not None and columns[month].cell(0).upper().startswith("Q"):
        month, quarter = None, month
    if month is not None:
        used = [year, month] if day is None else [year, month, day]
        parts = [_whole(columns[i]) for i in used]
    elif quarter is not None:
        used, parts = [year, quarter], [_whole(columns[year]), 3 * _whole(columns[quarter]) - 2]
    elif day is not None and 2 * columns[year].codes.max() < len(table) - 1 and _within(columns[day], 1, 366):
        dates = assemble(_whole(columns[year])) + (_whole(columns[day]) - 1).astype("m8[D]")
        return Clock(pd.DatetimeIndex(dates, name="date"), [year, day])
    else:
        return None
    dates = assemble(*parts)
    wrong = np.isnat(dates) | (parts[0] < 1000)
    if wrong.any():
        row = int(wrong.argmax())
        rest = ", ".join(f"{columns[i].name} {columns[i].cell(row)}" for i in used[1:])
        raise columns[year].error(row, f"with {rest} is not a date with a four-digit year. Correct it.")
    return Clock(pd.DatetimeIndex(dates, name="date"), used if quarter is None else [*used, quarter])


def _part(cell: str) -> int | None:
    number = re.fullmatch(r"(?:[MQH]|HE)?(\d{1,4})(?:\.0+| ?- ?\d\d?)?", cell, re.IGNORECASE)
    return int(number[1]) if number else MONTHS.get(cell.casefold().rstrip("."))


def _within(column: Column, low: int, high: int) -> bool:
    return all(part is not None and low <= part <= high for part in map(_part, column.sample().cells))


def _whole(column: Column) -> np.ndarray:
    codes, parts = column.codes, [_part(cell) for cell in column.distinct()]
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
