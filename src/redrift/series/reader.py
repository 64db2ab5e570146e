"""Read one series from a user's file, or say what is ambiguous and how to settle it."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from redrift.errors import RedriftError
from redrift.series.cells import Column, plain, quote
from redrift.series.clock import counts_rows, find_clock, share
from redrift.series.dates import ORDERS, in_order
from redrift.series.numbers import evident_mark, parse_numbers, refuse_cut_value, refuse_missing_codes
from redrift.series.rows import Kind
from redrift.series.spacing import ROW_INDEX, show
from redrift.series.table import Table, read_table
from redrift.series.text import decode

MAX_BYTES = 1_000_000_000
DATE_ORDERS = tuple(ORDERS)
DECIMALS = ("point", "comma")
DUPLICATES = ("first", "last", "mean")
_OTHER_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook",
    rb"\x1f\x8b": "compressed",
    rb"%PDF": "a PDF",
    rb"PAR1": "a Parquet file",
    rb"\s*<(?i:!doctype|html|\?xml)": "a web page or XML",
    rb'\s*(?:\{\s*"|\[\s*[\[{])': "JSON",
}


@dataclass(frozen=True)
class Reading:
    """A series, and what was done to the file to get it."""

    series: pd.Series  # oldest first, with no missing values
    column: str  # its name or, with no header, its position from 1
    where: dict[str, str]  # the labels by which it was picked
    index_kind: Literal["dates", "times", "rows"]
    rows_skipped: int  # rows of the table with no value, or merged with another of the same date
    lines_skipped: int  # titles, metadata, comments and footers
    percent: bool  # the values carried a % sign; they are as printed, so 5.25% is 5.25
    notes: tuple[str, ...]  # a sentence for each inference that the user should be able to check


def read_series(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    where: Mapping[str, object] | None = None,
    date_column: str | int | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    missing: str | Iterable[str] = (),
    duplicates: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> pd.Series:
    """Read a series from a CSV, TSV, space-separated or xlsx file.

    The keywords are needed only where the file is ambiguous, and the error then names the one to pass.

    Parameters
    ----------
    path
        The file. Its content decides the format, not its name.
    column, date_column
        The column of values and the column of dates or times: a name, or a position counted from 1.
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
    encoding
        The code page, where it is neither Unicode nor Windows-1252.

    Returns
    -------
    pandas.Series
        Oldest first, without missing values, indexed by date, by time or by row. Values are as printed:
        5.25% is 5.25.
    """
    return read(
        path,
        column,
        where=where,
        date_column=date_column,
        date_order=date_order,
        decimal=decimal,
        missing=missing,
        duplicates=duplicates,
        sheet=sheet,
        encoding=encoding,
    ).series


def read(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    where: Mapping[str, object] | None = None,
    date_column: str | int | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    missing: str | Iterable[str] = (),
    duplicates: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> Reading:
    """As `read_series`, with an account of what was read."""
    for name, given, allowed in (
        ("date_order", date_order, DATE_ORDERS),
        ("decimal", decimal, DECIMALS),
        ("duplicates", duplicates, DUPLICATES),
    ):
        if given is not None and given not in allowed:
            raise RedriftError(f"{name} must be one of {', '.join(allowed)}, not {given!r}.")
    if not isinstance(path, str | os.PathLike):
        raise RedriftError(f"path must name a file; it is a {type(path).__name__}. Data in memory go to fit.")
    markers = _markers(missing)
    notes: list[str] = []
    table = _load(Path(path).expanduser(), sheet, encoding, decimal, notes)

    labels = {str(name): str(value) for name, value in (where or {}).items()}
    for name, value in labels.items():
        ids = table.columns[_locate(table, name, "where (--where)") or 0]
        if not (rows := ids.cells == value).any():
            raise RedriftError(f"No row has {name}={value}.")
        table = replace(table, columns=[each[rows] for each in table.columns])
    position = _locate(table, column, "column=NAME (--column NAME)")
    date_position = _locate(table, date_column, "date_column=NAME (--date-column NAME)")
    clock = find_clock(table, date_position, position, date_order, decimal, notes)
    if position is None:
        position = _only_series(table, clock.columns)
    chosen = table.columns[position]
    if decimal is None and evident_mark(chosen.sample().cells) is None:
        others = (other for i, other in enumerate(table.columns) if i not in clock.columns)
        decimal = evident_mark(cell for other in others for cell in other.cells[:100])
        if decimal is None and table.delimiter == ";" and any("," in cell for cell in chosen.sample().cells):
            notes.append(
                "Commas were read as decimal marks; decimal (--decimal point) reads them as thousands."
            )
    numbers = parse_numbers(chosen, decimal, table.delimiter, markers)
    if not markers:
        refuse_missing_codes(chosen, numbers.values)
    if table.ends_in_mid_line and chosen is table.columns[-1]:
        refuse_cut_value(chosen)

    present = ~np.isnan(numbers.values)
    if not present.any():
        raise RedriftError(f"Column {chosen.name!r} has no values.")
    series = pd.Series(numbers.values, clock.index, name=chosen.name)
    if not present.all():
        series = series[present]
    series = _oldest_first(_without_repeats(series, chosen.lines[present], duplicates, notes), notes)
    if table.blank_lines and not clock.columns:
        notes.append(
            f"Blank lines ({table.blank_lines:,}) were not counted as steps. Write NA for a missing value."
        )
    dated = isinstance(series.index, pd.DatetimeIndex)
    return Reading(
        series=series,
        column=chosen.name,
        where=labels,
        index_kind="dates" if dated else "rows" if series.index.name == ROW_INDEX else "times",
        rows_skipped=len(present) - len(series),
        lines_skipped=table.other_lines,
        percent=numbers.percent,
        notes=tuple(notes),
    )


def _markers(missing: object) -> list[str]:
    if missing is None:
        return []
    markers = missing if isinstance(missing, Iterable) and not isinstance(missing, str) else [missing]
    return [str(marker).strip() for marker in markers]


def _load(
    path: Path, sheet: str | int | None, encoding: str | None, decimal: str | None, notes: list[str]
) -> Table:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise RedriftError(
                f"{path} is larger than {MAX_BYTES:,} bytes. Keep only the columns that you need."
            )
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)  # a pipe has no size
    except OSError as error:
        raise RedriftError(f"Cannot read {path}: {error.strerror}.") from None
    if len(data) > MAX_BYTES:
        raise RedriftError(
            f"{path} gives more than {MAX_BYTES:,} bytes. Keep only the columns that you need."
        )
    if data.startswith(b"PK\x03\x04"):
        from redrift.series.workbook import sheet_as_text  # openpyxl is slow to import

        return read_table(sheet_as_text(data, sheet, notes), decimal, "\t")
    if sheet is not None:
        raise RedriftError(f"{path} is not an xlsx workbook. Leave out sheet (--sheet).")
    for start, description in _OTHER_FORMATS.items():
        if re.match(start, data):
            raise RedriftError(f"{path} is {description}. Save the series as CSV or xlsx.")
    text = decode(data, encoding)
    del data
    if not text or text.isspace():
        raise RedriftError(f"{path} is empty.")
    return read_table(text, decimal)


def _listed(columns: list[Column]) -> str:
    names = ", ".join(quote(column.name) for column in columns[:20])
    return names if len(columns) <= 20 else f"{names} and {len(columns) - 20} more"


def _locate(table: Table, wanted: str | int | None, option: str) -> int | None:
    def folded(name: str) -> str:
        return " ".join(plain(name).casefold().split())

    def called(wanted: str) -> list[int]:
        """By its exact name, or else by a like one in the header or in any row above the table."""
        found = [i for i, name in enumerate(names) if name == wanted]
        rows = [names] if wanted.strip().isdecimal() else [names, *table.headings]
        for row in rows:
            found = found or [i for i, name in enumerate(row[: len(names)]) if folded(name) == folded(wanted)]
        return found

    if wanted is None:
        return None
    names = [column.name for column in table.columns]
    if isinstance(wanted, str) and wanted.strip():
        found = called(wanted)
        if len(found) == 1:
            return found[0]
        if found:
            positions = " and ".join(str(i + 1) for i in found)
            raise RedriftError(
                f"Columns {positions} are each called {wanted!r}. Give the position in {option}."
            )
    if str(wanted) in map(str, range(1, len(names) + 1)):
        return int(wanted) - 1
    raise RedriftError(
        f"The file has no column {wanted!r}, only {_listed(table.columns)}. "
        f"Give a name, or a position from 1, in {option}."
    )


def _only_series(table: Table, taken: list[int]) -> int:
    free = [i for i in range(len(table.columns)) if i not in taken]
    numeric = [i for i in free if share(table.columns[i], Kind.NUMBER) > 0.1]
    numeric = [i for i in numeric if not counts_rows(table, i)] or numeric
    if len(numeric) > 1:
        raise RedriftError(
            f"The file has several series: {_listed([table.columns[i] for i in numeric])}. "
            "Choose one with column=NAME (--column NAME)."
        )
    if not numeric and len(free) != 1:
        raise RedriftError(f"The file has no column of values among {_listed(table.columns)}.")
    return (numeric or free)[0]  # a lone column of text is refused cell by cell


def _without_repeats(series: pd.Series, lines: np.ndarray, keep: str | None, notes: list[str]) -> pd.Series:
    if series.index.is_unique:
        return series
    repeated = series.index.duplicated()
    if keep is None:
        moment = series.index[repeated.argmax()]
        first, second = lines[series.index == moment][:2]
        raise RedriftError(
            f"The date or time {show(moment)} is repeated, on lines {first} and {second} ({repeated.sum():,} "
            "repeated in all). If the file stacks several series, keep the rows of one. Otherwise pass "
            "duplicates='first', 'last' or 'mean' (--duplicates first, last or mean)."
        )
    notes.append(f"Of the values that share a date or time, the {keep} was kept.")
    return series.groupby(level=0, sort=False).agg(keep)


def _oldest_first(series: pd.Series, notes: list[str]) -> pd.Series:
    if series.index.is_monotonic_increasing:
        return series
    if in_order(series.index.to_numpy()):
        notes.append("The file is newest first, and was reversed.")
        return series.iloc[::-1]
    notes.append("The rows are out of order, and were sorted. Check the file for a mistyped date.")
    return series.sort_index()
