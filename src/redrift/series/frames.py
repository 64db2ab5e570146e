"""Converting data in memory to pandas objects whose index says when each row was observed."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from redrift.errors import RedriftError
from redrift.series.cells.column import Column
from redrift.series.cells.names import time_unit

_CALENDAR_PART = re.compile(r"(?:year|quarter|month|week|day|hour|minute|second)s?", re.IGNORECASE)
_DATES = ("datetime64", "datetime", "date", "period")


def as_pandas(data: object) -> object:
    """Convert a Polars or Arrow table or column to pandas, and return anything else as it is.

    Such a table has no index, so its one column of dates or times becomes the index.
    """
    library = type(data).__module__.partition(".")[0]
    if library == "polars" and hasattr(data, "get_columns"):
        frame = pd.DataFrame({column.name: _from_polars(column) for column in data.get_columns()})
    elif library == "polars" and hasattr(data, "to_numpy"):
        return _from_polars(data)
    elif library == "pyarrow" and hasattr(data, "to_pandas"):
        frame = data.to_pandas()
    else:
        return data
    if not isinstance(frame, pd.DataFrame):
        return frame
    clocks = [name for name in frame if _says_when(frame[name])]
    if len(clocks) == 1 and frame.shape[1] > 1:
        frame = frame.set_index(clocks[0])
    return frame.iloc[:, 0] if frame.shape[1] == 1 else frame


def _from_polars(column: object) -> pd.Series:
    """Convert a Polars column by way of NumPy, since Polars' own conversion needs pyarrow."""
    series = pd.Series(np.asarray(column), name=getattr(column, "name", None) or None)
    zone = getattr(getattr(column, "dtype", None), "time_zone", None)
    return series.dt.tz_localize("UTC").dt.tz_convert(zone) if zone else series


def _says_when(column: pd.Series) -> bool:
    if column.name in ("t", "time") or time_unit(column.name) or column.dtype.kind in "mM":
        return True
    return _holds_dates(pd.Index(column.iloc[:1]))


def _holds_dates(index: pd.Index) -> bool:
    if not (len(index) and isinstance(index[0], str)):
        return index.inferred_type in _DATES
    from redrift.series.times.dates import is_date  # Its patterns take a while to compile.

    return is_date(index[0].strip())


def time_index(index: pd.Index) -> pd.Index:
    """Return the index with its dates as pandas' own, whether they came as text, objects or Arrow arrays.

    Otherwise the order and the gaps of such dates would go unseen.
    """
    if isinstance(index, pd.MultiIndex):
        return index
    if isinstance(index, pd.CategoricalIndex):
        index = index.astype(index.categories.dtype)
    if isinstance(index.dtype, pd.ArrowDtype):
        index = pd.Index(index.array.__arrow_array__().to_pandas(), name=index.name)
    if index.dtype.kind != "O" or isinstance(index, pd.PeriodIndex) or not _holds_dates(index):
        return index
    if index.hasnans:
        raise RedriftError("The index has a missing date or time. Correct or drop that row.")
    if isinstance(index[0], str) or getattr(index[0], "tzinfo", None) is not None:
        return _from_text(index)  # Offsets from UTC may change from row to row, which pandas refuses.
    return pd.DatetimeIndex(index)


def _from_text(index: pd.Index) -> pd.DatetimeIndex:
    from redrift.series.times.dates import IN_UTC, parse_dates
    from redrift.series.times.summer_time import without_clock_changes

    cells = np.array([str(label).strip() for label in index], dtype=object)
    notes: list[str] = []
    with suppress(RedriftError):
        dates = parse_dates(Column("index", cells, np.arange(1, len(cells) + 1)), None, notes)
        # A note marks an inferred order or century, and a fit has no place to show one.
        if set(notes) <= {IN_UTC}:
            parsed = pd.DatetimeIndex(dates, name=index.name)
            if notes or parsed.is_unique:
                return parsed
            return without_clock_changes(parsed, np.ones(len(parsed), dtype=bool), notes)
    raise RedriftError(
        f"The dates are text such as {cells[0]!r}, and not all like 1998-12-31 or in another form that has "
        "one reading. Convert them with pandas.to_datetime, or pass the values alone with dt."
    )


def split_index(index: pd.Index) -> tuple[pd.Index | None, pd.Index]:
    """Split an index such as (id, date) into the labels of its series, or None, and the part that says when.

    Levels that never change are dropped.
    """
    if not isinstance(index, pd.MultiIndex):
        return None, index
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    levels = [level for level in levels if level.nunique() > 1] or levels[-1:]
    if len(levels) == 1:
        return None, levels[0]
    dated = [level for level in levels if _holds_dates(level)]
    labels = [level for level in levels if not _holds_dates(level) and not _is_part_of_a_date(level)]
    if not dated and (not labels or _is_part_of_a_date(levels[0])):
        return None, index  # A year and a month, say: one series, whose step dt must give.
    if not labels:
        return None, dated[0] if dated[0].is_unique else index
    clocks = [level for level in levels if not any(level is label for label in labels)]
    if not clocks:  # The likeliest by its name and its type, and otherwise the last.
        clocks = [max(reversed(labels), key=_likeness_to_time)]
        labels = [label for label in labels if label is not clocks[0]]
    return _together(labels), _together(clocks)


def _likeness_to_time(level: pd.Index) -> tuple[bool, ...]:
    named = str(level.name).lower() in ("t", "time") or bool(time_unit(level.name))
    return named, level.dtype.kind in "mf", level.dtype.kind in "iu"


def _together(levels: list[pd.Index]) -> pd.Index:
    return levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)


def _is_part_of_a_date(level: pd.Index) -> bool:
    if _CALENDAR_PART.fullmatch(str(level.name)) or level.inferred_type == "time":
        return True
    return level.name is None and level.dtype.kind in "iu" and 1500 <= level.min() <= level.max() < 2200
