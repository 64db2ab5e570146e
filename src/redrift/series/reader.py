"""Read one series from a user's file, or say what is ambiguous and how to settle it."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from redrift.checks import whole_number
from redrift.errors import RedriftError, RedriftWarning
from redrift.series.cells.column import listed
from redrift.series.cells.numbers import Numbers, evident_mark, looks_cut, parse_numbers
from redrift.series.files.formats import load
from redrift.series.files.table import Told
from redrift.series.picking.doubts import drop_marked_rows, unnamed_codes, unused_clocks
from redrift.series.picking.labels import several_series
from redrift.series.picking.pick import Picked, Request, pick
from redrift.series.picking.series_ids import alternates, combined, telling_apart
from redrift.series.times.dates import ORDERS, in_order
from redrift.series.times.spacing import ROW_INDEX, show
from redrift.series.times.summer_time import without_clock_changes

DATE_ORDERS = tuple(ORDERS)
DECIMALS = ("point", "comma")
DUPLICATES = ("first", "last", "mean")
_NO_LABEL = {"", "None"}


@dataclass(frozen=True)
class Reading:
    """A series, and what was done to the file to get it."""

    series: pd.Series  # oldest first, with no missing values; groups give it a (group, time) index
    column: str  # its name or, with no header, its position from 1
    where: dict[str, str]  # the labels by which it was picked
    index_kind: Literal["dates", "times", "rows"]
    rows_skipped: int  # rows of the table with no value, or merged with another of the same date
    lines_skipped: int  # titles, metadata, comments and footers
    percent: bool  # the values carried a % sign; they are as printed, so 5.25% is 5.25
    notes: tuple[str, ...]  # a sentence for each inference that the user should be able to check
    doubts: tuple[str, ...]  # warnings about what else the file holds
    codes: tuple[str, ...]  # a warning about codes for missing values, which a fit gives for itself


def read_series(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    where: Mapping[str, object] | None = None,
    date_column: str | int | Sequence[str | int] | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    missing: str | Iterable[str] = (),
    duplicates: str | None = None,
    sheet: str | int | None = None,
    table: str | int | None = None,
    header_line: int | None = None,
    names: str | Sequence[str] | None = None,
    encoding: str | None = None,
) -> pd.Series:
    """Read a series from a text file such as CSV, a workbook, Parquet or Stata, compressed or not.

    For example, ``read_series("prices.csv", "Close", where={"Ticker": "MSFT"})``. The keywords are needed
    only where the file is ambiguous, and the error then names the one to pass.

    Parameters
    ----------
    path
        The file. Its content decides the format, not its name.
    column
        The series: its column's name or position from 1, or any of its labels, such as "Close MSFT".
    where
        The labels of the series, where the file holds several, such as ``{"REF_AREA": "BEL"}``.
    date_column
        The column of dates, times or frames: a name, or a position from 1. A list gives the parts of a date,
        from the year down to the second, or a date and its time of day.
    date_order : {"dmy", "mdy", "ymd"}
        How to read 01/02/03.
    decimal : {"point", "comma"}
        How to read 1,234.
    missing
        Further markers of a missing value, such as "-999".
    duplicates : {"first", "last", "mean"}
        What to keep of values that share a date. First and last go by their order in the file.
    sheet
        A workbook's sheet: a name, or a position counted from 1.
    table
        One of several tables in the file: its number from 1, or words from its title. "*" joins them.
    header_line
        The line, counted from 1, that names the columns, or 0 if none does. Lines above it are ignored.
    names
        A name for each column, in place of the file's own.
    encoding
        The code page, where it is neither Unicode nor Windows-1252.

    Returns
    -------
    pandas.Series
        Oldest first, without missing values, indexed by date, by time or by row. Values are as printed:
        5.25% is 5.25. A `RedriftWarning` names anything that puts the reading in doubt.
    """
    reading = read(
        path,
        column,
        where=where,
        date_column=date_column,
        date_order=date_order,
        decimal=decimal,
        missing=missing,
        duplicates=duplicates,
        sheet=sheet,
        table=table,
        header_line=header_line,
        names=names,
        encoding=encoding,
    )
    for doubt in (*reading.doubts, *reading.codes):
        warnings.warn(doubt, RedriftWarning, stacklevel=2)
    return reading.series


def read(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    where: Mapping[str, object] | None = None,
    date_column: str | int | Sequence[str | int] | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    missing: str | Iterable[str] = (),
    duplicates: str | None = None,
    sheet: str | int | None = None,
    table: str | int | None = None,
    header_line: int | None = None,
    names: str | Sequence[str] | None = None,
    encoding: str | None = None,
    group_column: str | int | None = None,
    timed_frames: bool = False,
) -> Reading:
    """Read a series as `read_series` does, and return it with an account of what was read.

    `group_column` names a label. All the series that differ only in that label are read, in the file's order.
    `timed_frames` says that the user gave the length of a frame, so that frames beat times as the clock.
    """
    for name, given, allowed in (
        ("date_order", date_order, DATE_ORDERS),
        ("decimal", decimal, DECIMALS),
        ("duplicates", duplicates, DUPLICATES),
    ):
        if given is not None and given not in allowed:
            raise RedriftError(f"{name} must be one of {', '.join(allowed)}, not {given!r}.")
    if not isinstance(path, str | os.PathLike):
        raise RedriftError(f"path must name a file; it is a {type(path).__name__}. Data in memory go to fit.")
    if where is not None and not isinstance(where, Mapping):
        raise RedriftError(f"where must map names to labels, as in {{'Country': 'Belgium'}}, not {where!r}.")
    notes: list[str] = []
    labels = {str(name): str(value) for name, value in (where or {}).items()}
    dates = [date_column] if isinstance(date_column, str | int) else _listed("date_column", date_column)
    request = Request(column, labels, group_column, dates, date_order, decimal, duplicates, timed_frames)
    line = None if header_line is None else whole_number("header_line", header_line, least=0)
    own = names.split(",") if isinstance(names, str) else _listed("names", names)
    told = Told(sheet, table, line, tuple(str(x).strip() for x in own), encoding, decimal, bool(duplicates))
    picked = pick(load(Path(path).expanduser(), told, notes), request, notes)
    index, markers = picked.clock.index, _markers(missing)
    numbers = _numbers(picked, decimal, markers, notes)
    doubts = [*drop_marked_rows(picked, numbers.values, labels), *unused_clocks(picked, decimal)]
    codes = unnamed_codes(picked.table.columns[picked.value], numbers.values, markers)
    _refuse_a_mixture(picked, numbers.values, duplicates, notes)

    whole = pd.Series(numbers.values, index, name=picked.name, copy=False)
    lines = picked.table.columns[picked.value].lines
    if picked.group is None:
        series = _in_time_order(whole, lines, picked.clock.local, duplicates, notes)
    else:
        group = picked.table.columns[picked.group]
        parts = {
            name: whole[:0]
            if name in _NO_LABEL and group.codes.any()
            else _in_time_order(whole.iloc[rows], lines[rows], picked.clock.local, duplicates, notes)
            for name, rows in zip(group.distinct(), whole.groupby(group.codes).indices.values(), strict=True)
        }
        if parts.keys() - _NO_LABEL and parts.keys() & _NO_LABEL:
            notes.append(f"Rows with no {group.name} belong to no series, and were left out.")
        series = pd.concat(
            {k: part for k, part in parts.items() if len(part)}, names=[group.name, index.name]
        )
    if (blanks := picked.table.blank_lines) and not picked.clock.columns:
        notes.append(f"Blank lines ({blanks:,}) were not counted as steps. Write NA for a missing value.")
    dated = isinstance(index, pd.DatetimeIndex)
    return Reading(
        series=series,
        column=picked.name,
        where=labels,
        index_kind="dates" if dated else "rows" if index.name == ROW_INDEX else "times",
        rows_skipped=len(picked.table) - len(series),
        lines_skipped=picked.table.other_lines,
        percent=numbers.percent,
        notes=tuple(dict.fromkeys(notes)),
        doubts=tuple(doubts),
        codes=codes,
    )


def _listed(name: str, given: object) -> list[str | int]:
    if given is not None and not isinstance(given, Iterable):
        raise RedriftError(f"{name} must be a text or a list, not {given!r}.")
    return [] if given is None else list(given)


def _markers(missing: object) -> list[str]:
    if missing is None:
        return []
    markers = missing if isinstance(missing, Iterable) and not isinstance(missing, str) else [missing]
    return [str(marker).strip() for marker in markers]


def _numbers(picked: Picked, decimal: str | None, markers: list[str], notes: list[str]) -> Numbers:
    table, column = picked.table, picked.table.columns[picked.value]
    if decimal is None and not column.holds_numbers and evident_mark(column.sample().cells) is None:
        others = (
            c for i, c in enumerate(table.columns) if i not in picked.clock.columns and not c.holds_numbers
        )
        decimal = table.decimal or evident_mark(cell for other in others for cell in other[:100].cells)
        if decimal is None and table.delimiter == ";" and any("," in cell for cell in column.sample().cells):
            notes.append(
                "Commas were read as decimal marks; decimal (--decimal point) reads them as thousands."
            )
    numbers = parse_numbers(column, decimal or table.decimal, table.delimiter, markers)
    if np.isnan(numbers.values).all():
        raise RedriftError(f"Column {picked.name!r} has no values.")
    ends_the_file = column is table.columns[-1] and column.lines[-1] == table.open_line
    if ends_the_file and looks_cut(column[-50:].cells):
        raise column.error(
            -1, "looks cut off: the file ends there. Fetch it again or, if it is whole, add a line end."
        )
    return numbers


def _refuse_a_mixture(picked: Picked, values: np.ndarray, duplicates: str | None, notes: list[str]) -> None:
    """Refuse rows of several series, unless the user asks for their mean or `duplicates` leaves just one."""
    table, ids = picked.table, picked.ids
    for position in picked.doubtful:
        column = table.columns[position]
        if alternates(column, values):
            raise several_series(table, [], [*ids, position])
        notes.append(
            f"The rows were read as one series, though {column.name} varies "
            f"({listed(column.distinct(), 3)}). If it names different series, pick one with where (--where)."
        )
    if not ids:
        return
    rows = np.flatnonzero(~np.isnan(values))
    moments = pd.Index(combined(pd.factorize(picked.clock.index)[0], picked.groups)[rows])
    names = " and ".join(table.columns[i].name for i in ids)
    if duplicates == "mean" and not moments.is_unique:
        notes.append(f"The mean is taken over different series, which differ in {names}.")
        return
    rows = rows[~moments.duplicated("last" if duplicates == "last" else "first")]
    if telling_apart(table[rows], ids, picked.groups[rows]):
        raise several_series(table, [], ids)
    labels = " and ".join(table.columns[i].cell(rows[0]) for i in ids)
    notes.append(f"The values kept are those whose {names} is {labels}.")


def _in_time_order(
    series: pd.Series, lines: np.ndarray, local: bool, duplicates: str | None, notes: list[str]
) -> pd.Series:
    present = series.notna().to_numpy()
    if local:
        series = series.set_axis(without_clock_changes(series.index, present, notes, duplicates is None))
    if not present.all():
        series, lines = series[present], lines[present]
    stamps = series.index.to_numpy()
    if (stamps[1:] > stamps[:-1]).all():
        return series
    return _oldest_first(_without_repeats(series, lines, duplicates, notes), notes)


def _without_repeats(series: pd.Series, lines: np.ndarray, keep: str | None, notes: list[str]) -> pd.Series:
    if series.index.is_unique:
        return series
    if keep is not None:
        notes.append(f"Of the values that share a date or time, the {keep} was kept.")
        return series.groupby(level=0, sort=False).agg(keep)
    repeated = series.index.duplicated()
    moment = series.index[repeated.argmax()]
    first, second = lines[series.index == moment][:2]
    by_moment = series.groupby(level=0)
    counts = by_moment.size()
    differing = (by_moment.nunique() > 1).sum()
    is_systematic = counts.nunique() <= 2 or not in_order(series.index.to_numpy())
    if differing > max(2, len(counts) / 4) and is_systematic:
        remedy = (
            "So many repeats with other values suggest several series, or a time of day that was not read. "
            "Add a column that names each row's series, or name all the columns of the time in date_column."
        )
    else:
        remedy = "Pass duplicates='first', 'last' or 'mean' (--duplicates first, last or mean)."
    raise RedriftError(
        f"The date or time {show(moment)} is repeated, on lines {first} and {second} ({repeated.sum():,} "
        f"repeated in all). {remedy}"
    )


def _oldest_first(series: pd.Series, notes: list[str]) -> pd.Series:
    if series.index.is_monotonic_increasing:
        return series
    if in_order(series.index.to_numpy()):
        notes.append("The file is newest first, and was reversed.")
        return series.iloc[::-1]
    notes.append(
        "The rows are out of order, and were sorted. If that is a surprise, look for a mistyped date."
    )
    return series.sort_index()
