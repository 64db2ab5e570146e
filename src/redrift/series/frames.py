"""Converting data in memory to pandas objects whose index says when each row was observed."""

import re
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from redrift.errors import RedriftError
from redrift.series.cells.column import Column, listed
from redrift.series.cells.names import counted_unit, time_unit
from redrift.series.suspects import marks_outliers, truth
from redrift.series.times.clock_columns import has_clock_name, is_clock, may_be_a_clock, precedence

_CALENDAR_PART = re.compile(r"(?:year|quarter|month|week|day|hour|minute|second)s?", re.IGNORECASE)
_DATES = ("datetime64", "datetime", "date", "period")


def as_pandas(data: Any) -> Any:
    """Convert data of Polars, Arrow or xarray to pandas, and return anything else as it is."""
    library = type(data).__module__.partition(".")[0]
    if library == "polars" and hasattr(data, "get_columns"):
        frame = pd.DataFrame({column.name: _from_polars(column) for column in data.get_columns()})
    elif library == "polars" and hasattr(data, "to_numpy"):
        return _from_polars(data)
    elif library == "pyarrow" and hasattr(data, "to_pandas"):
        frame = data.to_pandas()
    elif library == "xarray" and hasattr(data, "coords"):
        frame = _from_xarray(data.squeeze())
    else:
        return data
    return frame.iloc[:, 0] if isinstance(frame, pd.DataFrame) and frame.shape[1] == 1 else frame


def _from_xarray(data: Any) -> Any:
    """Convert a DataArray or Dataset, with its coordinate of time as the index."""
    if not 0 < len(data.sizes) <= (2 if hasattr(data, "name") else 1):
        raise RedriftError(
            f"The data have the dimensions {tuple(data.sizes)}. Pick one series with sel, or take a mean."
        )
    lines = [line for line in data.coords.values() if line.ndim == 1]
    clocks = [line for line in lines if line.dtype.kind in "mM" or has_clock_name(line.name)]
    along = clocks[0].dims[0] if clocks else next(iter(data.sizes))
    frame = data.reset_coords(drop=True).transpose(along, ...).to_pandas()
    if not clocks:
        return frame.reset_index(drop=True)
    index, unit = pd.Index(clocks[0].values, name=clocks[0].name), clocks[0].attrs.get("units", "")
    if len(index) > 1 and hasattr(index[0], "calendar"):
        index = _from_model_calendar(index)
    elif stated := time_unit(f"time {unit}"):
        index = index.rename(f"time ({stated}s)")
    return frame.set_axis(index)


def _from_model_calendar(dates: pd.Index) -> pd.Index:
    """Convert the dates of a climate model, whose years may all have 360 or 365 days, to years."""
    days = np.array([(date - dates[0]).total_seconds() for date in dates]) / 86_400
    if np.abs(np.diff(days)).min() >= 28:
        years = np.array([date.year + (date.month - 1) / 12 for date in dates])
    else:
        years = dates[0].year + days / (360 if dates[0].calendar == "360_day" else 365)
    return pd.Index(years, name="time (years)")


def _from_polars(column: object) -> pd.Series:
    """Convert a Polars column by way of NumPy, since Polars' own conversion needs pyarrow."""
    series = pd.Series(np.asarray(column), name=getattr(column, "name", None) or None)
    zone = getattr(getattr(column, "dtype", None), "time_zone", None)
    return series.dt.tz_localize("UTC").dt.tz_convert(zone) if zone else series


def take_clock(
    data: object, states: Sequence[str], named: str | None, timed_frames: bool
) -> tuple[object, pd.Index | None]:
    """Return the data without their column of dates, times or frames, and that column if there is one.

    `named` is the name that the user gave it. `timed_frames` says that `dt` was given.
    """
    columns = dict(data.items()) if isinstance(data, pd.DataFrame) else {}
    if named is not None and named not in columns:
        known = f", whose columns are {listed(map(str, columns))}" if columns else ""
        raise RedriftError(f"times={named!r} names no column of the data{known}.")
    if not isinstance(data, pd.DataFrame) or (named is None and len(columns) <= len(states)):
        return data, None

    def says_when(name: Hashable, column: pd.Series) -> bool:
        if column.dtype.kind not in "iuf":
            return column.dtype.kind in "mM" or _holds_dates(pd.Index(column.iloc[:1]))
        codes = (pd.factorize(other.astype(str))[0] for other in columns.values())
        return has_clock_name(name) and not counted_unit(name) and is_clock(name, _floats(column), codes)

    found = (
        [named] if named else [k for k, column in columns.items() if k not in states and says_when(k, column)]
    )
    if not found or data.empty:
        return data, None
    best = min(found, key=lambda k: (columns[k].dtype.kind in "iuf", precedence(k, timed_frames)))
    rest = data.drop(columns=found if len(columns) - len(found) >= len(states) else [best])
    return rest.iloc[:, 0] if rest.shape[1] == 1 else rest, pd.Index(columns[best], name=best)


def _floats(column: pd.Series) -> np.ndarray:
    return np.asarray(column.to_numpy(float, na_value=np.nan))


def is_timed(index: pd.Index | None) -> bool:
    """Tell whether an index gives dates, times or frames, as opposed to row numbers or labels."""
    if index is None:
        return False
    return index.dtype.kind in "fmM" or _holds_dates(index) or has_clock_name(index.name)


def unread_columns(
    data: object, states: Sequence[str], labels: pd.Index | None, timed: bool
) -> Iterator[str]:
    """Yield a warning for each further column that marks outliers or, unless `timed`, may be the clock."""
    if not isinstance(data, pd.DataFrame) or data.shape[1] <= len(states):
        return
    groups = np.zeros(len(data), dtype=int) if labels is None else pd.factorize(labels.to_flat_index())[0]
    for name, column in data.drop(columns=list(states), errors="ignore").items():
        if (mark := marks_outliers(name)) is not None:
            if count := sum(truth(cell) is mark for cell in column):
                yield f"Column {name!r} marks {count:,} of the rows as outliers. Drop them first."
        elif not timed and column.dtype.kind in "iuf" and may_be_a_clock(name, _floats(column), groups):
            yield (
                f"The rows were taken in their order, although column {name!r} looks like a clock. If it "
                f"measures the time, pass times={name!r}."
            )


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
    named = has_clock_name(level.name)
    return named, level.dtype.kind in "mf", level.dtype.kind in "iu"


def _together(levels: list[pd.Index]) -> pd.Index:
    return levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)


def _is_part_of_a_date(level: pd.Index) -> bool:
    if _CALENDAR_PART.fullmatch(str(level.name)) or level.inferred_type == "time":
        return True
    return level.name is None and level.dtype.kind in "iu" and 1500 <= level.min() <= level.max() < 2200
