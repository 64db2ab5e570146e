"""Reading a column of numbers as coded dates, as times in some unit, or as a count of steps."""

import re

import numpy as np
import pandas as pd

from redrift.series.cells.column import Column
from redrift.series.cells.names import (
    PER_SECOND,
    TIME_NAME,
    YEAR_NAME,
    counted_unit,
    counter,
    has_date_word,
    has_time_word,
    says_otherwise,
    says_since_1970,
    time_unit,
)
from redrift.series.times.dates import assemble
from redrift.series.times.spacing import ROW_INDEX, infer_spacing

_NO_NAME = re.compile(r"\d+|unnamed: 0|[vx]1|col(?:umn)?_?[01]|index", re.IGNORECASE)


def as_index(
    column: Column, times: np.ndarray, day_zero: str, notes: list[str], sure: bool = True
) -> pd.Index:
    """Turn a column's numbers into an index of dates, times or steps, as far as its header allows.

    `sure` says that the column is known to tell when each row was observed.
    """
    name, unit = column.name, time_unit(column.name)
    if counter(name) and (times % 1 == 0).all() and np.abs(times).max() < 2**53:
        return pd.Index(times.astype(np.int64), name=name)
    if unit and not (says_since_1970(name) and _unix_unit(times) == unit):
        return pd.Index(times, name=name)
    if not says_otherwise(name) and (dates := _as_dates(column, times, day_zero, notes, sure)) is not None:
        return pd.DatetimeIndex(dates, name="date")
    is_whole = (times == np.rint(times)).all() and np.abs(times).max() < 2**53
    if is_whole and not TIME_NAME.fullmatch(name):
        times = times.astype(np.int64)
    if unit := counted_unit(name):
        steps = np.diff(np.unique(times))
        # Whole numbers with no usual step stay a count of steps, since only then can dt give their length.
        if not is_whole or not len(steps) or 2 * (steps == steps.min()).sum() > len(steps):
            return pd.Index(times, name=f"time ({unit}s)")
    if times.dtype.kind == "i":
        return pd.Index(times, name=ROW_INDEX)
    return pd.Index(times, name="time (years)" if YEAR_NAME.fullmatch(name) else "time")


def _as_dates(
    column: Column, times: np.ndarray, day_zero: str, notes: list[str], sure: bool
) -> np.ndarray | None:
    name, low, high = column.name, times.min(), times.max()
    whole = bool((times == np.rint(times)).all())
    says_year = YEAR_NAME.fullmatch(name) is not None
    says_time = TIME_NAME.fullmatch(name) is not None and not says_year
    if (dates := None if says_time and high < 2500 else _packed_dates(times)) is not None:
        if not np.isnat(dates).any():
            return dates
        if sure and whole and high < 1e8 and np.isnat(dates).mean() < 0.1:
            raise column.error(int(np.isnat(dates).argmax()), "is not a day of the calendar. Correct it.")
    if says_year:
        return None
    # Any rising numbers could count seconds or days, so the header or the calendar has to hint at it.
    unnamed = _NO_NAME.fullmatch(name) is not None
    if (sure or unnamed or has_time_word(name)) and (unit := _unix_unit(times)):
        notes.append(f"Column {name!r} was read as {unit}s since 1970, in UTC.")
        return np.rint(times * (10**6 / PER_SECOND[unit])).astype(np.int64).astype("M8[us]")
    if not ((low > 366 if sure else whole and low > 15_000) and 2500 < high < 60_000) or says_time:
        return None
    dates = np.datetime64(day_zero, "us") + np.rint(times * 86_400).astype("m8[s]")
    if unnamed or has_date_word(name) or (sure and not has_time_word(name)) or _keeps_to_the_calendar(dates):
        notes.append(f"Column {name!r} was read as spreadsheet dates, in days since {day_zero}.")
        return dates
    return None


def _keeps_to_the_calendar(dates: np.ndarray) -> bool:
    days = pd.DatetimeIndex(np.unique(dates))
    return len(days) > 10 and infer_spacing(days).label in (
        "business-daily",
        "weekly",
        "monthly",
        "quarterly",
    )


def _unix_unit(times: np.ndarray) -> str | None:
    """Return the unit, if any, in which the numbers are Unix times between 1973 and 2128."""
    low, high = times.min(), times.max()
    return next(
        (unit for unit, count in PER_SECOND.items() if 1e8 * count <= low and high < 5e9 * count), None
    )


def _packed_dates(times: np.ndarray) -> np.ndarray | None:
    """Read dates written as 1998, 199812, 1998.12, 19981231, and so on to 19981231235959."""
    if times.min() < 1000 or times.max() > 22e12:
        return None
    packed = np.rint(times).astype(np.int64)
    if (packed != times).any():
        packed = np.rint(times * 100).astype(np.int64)
        is_month = times.max() < 2200 and np.isin([1, 2], packed % 100).any()
        if not is_month or np.abs(packed - times * 100).max() > 1e-6:
            return None
    for pairs in range(6):
        earliest = 1500 if pairs < 3 else 1900  # Unix time has as many digits, but starts lower until 2030.
        if packed.min() >= earliest * 100**pairs and packed.max() < 2200 * 100**pairs:
            fields = [packed // 100**k % 100 for k in reversed(range(pairs))]
            dates = assemble(packed // 100**pairs, *fields[:2])
            for field, unit, most in zip(fields[2:], "hms", (24, 59, 60), strict=False):
                dates = np.where(
                    field <= most, dates + field.astype(f"m8[{unit}]"), np.datetime64("NaT", "us")
                )
            return dates
    return None
