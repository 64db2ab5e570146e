"""Finding a table's clock: the columns that say when each row was observed, and the index that they give."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from redrift.errors import RedriftError
from redrift.series.cells.column import Column
from redrift.series.cells.names import (
    DATE_NAME,
    FRAMES,
    TIME_NAME,
    YEAR_NAME,
    counted_unit,
    counter,
    has_time_word,
    time_unit,
    words,
)
from redrift.series.cells.numbers import parse_numbers
from redrift.series.files.table import Table
from redrift.series.files.text.rows import Kind, kind, share
from redrift.series.picking.split_dates import split_date, split_time, within
from redrift.series.times.clock_columns import has_clock_name, is_clock, precedence
from redrift.series.times.dates import IN_UTC, TIME_OF_DAY, in_order, parse_dates
from redrift.series.times.numeric_times import as_index
from redrift.series.times.spacing import ROW_INDEX

_COUNTER = re.compile(r"#|i|n|id|no\.?|nr\.?|obs|observation|index|row|step|unnamed: 0", re.IGNORECASE)
# A spreadsheet gives a bare time the date of its day zero.
_TIME_CELL = re.compile(r"(?:(?:1899-12-3[01]|190[04]-01-01)[T ])?(.+?)(?: (?:-|to) .*)?")
_STOPWATCH = re.compile(r"\d+:[0-5]\d:[0-5]\d(?:\.\d+)?")


@dataclass(frozen=True)
class Clock:
    index: pd.Index
    columns: list[int]  # the positions of those that it was read from
    local: bool = False  # whether the stamps may follow summer time
    spare: Sequence[int] = ()  # further columns that only give the time again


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
    chosen: list[int],
    taken: Collection[int],
    order: str | None,
    decimal: str | None,
    notes: list[str],
    timed_frames: bool = False,
) -> Clock:
    """Find the columns that say when each row was observed, and read them.

    `chosen` are the columns that the user named as the dates, and `taken` those named as anything else.
    `timed_frames` says that the length of a frame is known, so that frames are the better clock.
    """
    free = [i for i in range(len(table.columns)) if i not in taken]
    remarks: list[str] = []
    found = _written_dates(table, chosen or free, bool(chosen), order, remarks)
    timers = [] if chosen else _timers(table, free, decimal, timed_frames)
    clock = found or _numeric_clock(table, chosen or free, bool(chosen), timers, decimal, remarks)
    others = [i for i in (chosen if len(chosen) > 1 else free) if i not in clock.columns]
    if isinstance(clock.index, pd.DatetimeIndex) and others:
        clock = _with_time_of_day(table, clock, others, len(chosen) > 1, remarks)
        timers = [i for i in timers if i not in clock.columns and not counted_unit(table.columns[i].name)]
        if timers and not clock.index.is_unique:  # A logger's date, beside its stopwatch.
            timer = table.columns[timers[0]]
            if share(timer, Kind.NUMBER) == 1 and timer.codes.max() >= clock.index.nunique():
                remarks = []
                index = as_index(timer, _times(timer, table, decimal), table.day_zero, remarks)
                clock = Clock(index, [*clock.columns, timers[0]])
    if unused := [table.columns[i].name for i in chosen if i not in clock.columns]:
        raise RedriftError(
            f"Column {unused[0]!r} does not complete the date. In date_column (--date-column), give a date "
            "and its time of day, or as many as there are of year, month, day, hour, minute and second."
        )
    notes += remarks
    if not isinstance(clock.index, pd.DatetimeIndex):
        return clock
    said = [
        *notes,
        *(text for i in clock.columns for text in (table.columns[i].name, table.columns[i].cell(0))),
    ]
    in_utc = IN_UTC in notes or any(re.search(r"(?i)utc|gmt|\dz$|\+00:?00$", text) for text in said)
    return Clock(clock.index, clock.columns, local=not in_utc)


def _written_dates(
    table: Table, free: list[int], named: bool, order: str | None, notes: list[str]
) -> Clock | None:
    if dated := [i for i in free if share(table.columns[i], Kind.DATE) > 0.5]:
        return _from_text(table, dated, order, notes)
    if split := split_date(table, free, named, notes):
        return Clock(pd.DatetimeIndex(split[0], name="date"), split[1])
    return None


def _timers(table: Table, free: list[int], decimal: str | None, timed_frames: bool) -> list[int]:
    """Find the columns such as "Time (s)" or "frame" that are running clocks, the best first."""
    found = [
        i
        for i in free
        if has_clock_name((column := table.columns[i]).name)
        and (len(table.columns) > 1 or time_unit(column.name))
        and share(column, Kind.NUMBER) > 0.5
        and is_clock(
            column.name, numbers_in(column, table, decimal), (other.codes for other in table.columns)
        )
    ]
    found = [i for i in found if table.columns[i].name != "T"] or found
    return sorted(found, key=lambda i: precedence(table.columns[i].name, timed_frames))


def _numeric_clock(
    table: Table, free: list[int], named: bool, timers: list[int], decimal: str | None, notes: list[str]
) -> Clock:
    numeric = [i for i, column in enumerate(table.columns) if share(column, Kind.NUMBER) > 0.5]
    counters = [i for i in timers if counter(table.columns[i].name)]
    preferred = [i for i in timers[:1] if i in counters and counter(table.columns[i].name) in FRAMES]
    for position in [*preferred, *(i for i in free if i not in counters), *counters]:
        column = table.columns[position]
        is_timer = position in timers and (len(numeric) > 1 or not TIME_NAME.fullmatch(column.name))
        is_called_so = any(p.fullmatch(column.name) for p in (DATE_NAME, YEAR_NAME, TIME_NAME))
        if not (named or is_timer or (is_called_so and (column.name != "T" or position not in numeric))):
            continue
        if all(map(_STOPWATCH.fullmatch, column.sample().cells)):
            return Clock(_from_stopwatch(column), [position])
        if named or is_timer or (position in numeric and len(numeric) > 1):
            times = _times(column, table, decimal)
            index = as_index(column, times, table.day_zero, notes)
            is_time = named or (is_timer and not counted_unit(column.name))
            if is_time and index.name == ROW_INDEX and not counts_rows(table, position):
                index = index.rename("time")
            if counter(column.name) or len(timers) > 1:
                notes.append(
                    f"Column {column.name!r} is the clock; date_column (--date-column) picks another."
                )
            return Clock(index, [position], spare=[i for i in timers if i != position])
        if position not in numeric and any(char.isdigit() for char in column.cell(0)):
            raise column.error(0, "is not a date in a known form. Write the dates like 1998-12-31.")
    hinted = [i for i in numeric if has_time_word(table.columns[i].name)]
    for position in [*hinted, *numeric[:1]] if len(numeric) > 1 else ():
        if position in free and (clock := _from_unnamed(table, position, decimal, notes)):
            return clock
    return Clock(pd.RangeIndex(1, len(table) + 1, name=ROW_INDEX), [])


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
    if index.name == ROW_INDEX and not table.named and np.abs(np.diff(times)).min(initial=np.inf) > 1:
        index = index.rename("time")  # 0, 20, 40 are no row numbers.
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


def _with_time_of_day(table: Table, clock: Clock, others: list[int], named: bool, notes: list[str]) -> Clock:
    """Add to whole days the time of day from other columns: 09:30, 930, or an hour and a minute."""
    days, columns = clock.index.to_numpy(), table.columns
    if (days[:1000] != days[:1000].astype("M8[D]")).any():
        return clock
    repeats = named or not clock.index.is_unique
    # Beside dates that need none, a time further off may be that of a sunrise or of a day's high.
    for i in others if repeats else {max(clock.columns) + 1} & set(others):
        if _holds_times_of_day(columns[i]):
            times = [found[1] if (found := _TIME_CELL.fullmatch(c)) else "?" for c in columns[i].distinct()]
            text = np.array([f"1970-01-01 {time}" for time in times], dtype=object)[columns[i].codes]
            if wrong := [code for code, time in enumerate(times) if not TIME_OF_DAY.fullmatch(time)]:
                raise columns[i].error(int((columns[i].codes == wrong[0]).argmax()), "is not a time of day.")
            since = parse_dates(Column(columns[i].name, text, columns[i].lines), None, notes)
            return Clock(pd.DatetimeIndex(days + since.view("m8[us]"), name="date"), [*clock.columns, i])
    for i in others if repeats else ():
        is_time = words(columns[i].name) in (["time"], ["zeit"], ["uhrzeit"], ["hhmm"], ["hhmmss"])
        is_time |= named and len(others) == 1 and not within(columns[i], 0, 24)
        if is_time and (seconds := _seconds_of_day(columns[i], table)) is not None:
            return Clock(pd.DatetimeIndex(days + seconds.astype("m8[s]"), name="date"), [*clock.columns, i])
    days, used = (
        split_time(table, days, clock.columns, others, named, notes) if repeats else (days, clock.columns)
    )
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


def numbers_in(column: Column, table: Table, decimal: str | None) -> np.ndarray:
    """Read a column that may not be wanted, with NaN throughout if it holds anything but numbers."""
    try:
        return parse_numbers(column, decimal, table.delimiter).values
    except RedriftError:
        return np.full(len(column), np.nan)


def _times(column: Column, table: Table, decimal: str | None) -> np.ndarray:
    times = parse_numbers(column, decimal, table.delimiter).values
    if np.isnan(times).any():
        raise column.error(
            int(np.isnan(times).argmax()), "is not a date or time. Correct or delete that line."
        )
    return times
