"""Reading a long, clean table with pandas' own parser.

That parser is fast, but it pads short rows and cannot say which line is wrong. So its result is used only
where it must equal that of reading row by row, which takes over at the least doubt.
"""

import io
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from redrift.series.cells.column import Column, plain
from redrift.series.cells.numbers import MISSING, evident_mark, looks_cut
from redrift.series.files.text.rows import ONE_COLUMN, SPACES, Kind, Row, kind
from redrift.series.times.dates import ISO

FEWEST_LINES = 1000
_MISSING = sorted({"NaN", *(case(text) for text in MISSING for case in (str.lower, str.upper, str.title))})
_WHOLE = re.compile(r"-?(?:0|[1-9]\d{0,18})", re.ASCII)  # 007 is a label, and stays text.
_NUMBER = {
    name: re.compile(rf"[-+]?(?:0|[1-9]\d*)(?:{mark}\d+)?(?:[eE][-+]?\d+)?", re.ASCII)
    for name, mark in (("point", r"\."), ("comma", ","))
}
# Before version 3.1, pandas' default parser of numbers may be off in the last digit.
_EXACT = {"float_precision": "round_trip"} if pd.__version__.split(".")[:2] < ["3", "1"] else {}
_BLOCK = 1 << 20


@dataclass(frozen=True)
class Bulk:
    columns: list[Column]
    decimal: str | None  # the mark, if the first rows prove it


def count_byte(data: bytes, letter: str) -> int:
    """Count a byte as `bytes.count` does, in a third of the time."""
    codes = np.frombuffer(data, dtype=np.uint8)
    return sum(
        int(np.count_nonzero(codes[i : i + _BLOCK] == ord(letter))) for i in range(0, len(data), _BLOCK)
    )


def read_in_bulk(
    data: bytes,
    delimiter: str,
    decimal: str | None,
    first_rows: list[Row],
    names: list[str],
    key: int,
    line_ends: int,
    delimiters: int,
) -> Bulk | None:
    """Return the columns, or None unless every line from `first_rows` on is a whole row with its `key` cell.

    `line_ends` and `delimiters` are their counts in all of `data`.
    """
    first_line, width = first_rows[0][0], len(names)
    if line_ends < FEWEST_LINES or any(len(cells) != width for _, cells in first_rows):
        return None
    if delimiter == SPACES and any(" " in cell for _, cells in first_rows for cell in cells):
        return None
    file = io.BytesIO(data)
    preamble = b"".join(file.readline() for _ in range(first_line - 1))
    if (
        data.find(b"#", len(preamble)) >= 0 and data.find(b"\n#", len(preamble)) >= 0
    ):  # A comment among the rows.
        return None
    if delimiter == SPACES and re.compile(rb'["%@&!]').search(data, len(preamble)):
        return None
    if not data.endswith(b"\n"):
        last_lines = data[-(1 << 16) :].decode(errors="ignore").splitlines()[-50:]
        if looks_cut(line.rpartition(delimiter)[2].strip('" ') for line in last_lines):
            return None

    heads = [
        [cell.strip() for cell in cells] for cells in zip(*(row for _, row in first_rows[:200]), strict=True)
    ]
    proved = decimal or evident_mark(cell for cells in heads for cell in cells if kind(cell) is Kind.NUMBER)
    mark = proved or ("comma" if delimiter == ";" else "point")
    types = [_type(cells, mark) for cells in heads]
    if not {"float64", "int64"} & set(types) or (mark == "comma" and delimiter in (",", ONE_COLUMN)):
        return None
    try:
        frame = pd.read_csv(
            file,
            sep={ONE_COLUMN: ",", SPACES: r"\s+"}.get(delimiter, delimiter),
            header=None,
            dtype=dict(enumerate(types)),
            decimal="," if mark == "comma" else ".",
            keep_default_na=False,
            na_values={i: _MISSING for i in range(width) if types[i] == "float64"},
            skip_blank_lines=False,
            skipinitialspace=True,
            **_EXACT,
        )
    except (ValueError, OverflowError):
        return None
    count = line_ends - (first_line - 1) + (not data.endswith(b"\n"))
    if frame.shape != (count, width):
        return None

    lines = np.arange(first_line, first_line + count)
    columns = []
    delimiters -= preamble.count(delimiter.encode())
    for i, name in enumerate(names):
        values = np.asarray(frame[i].to_numpy(), dtype=types[i])
        if types[i] == "object":
            codes, texts = pd.factorize(values, use_na_sentinel=False)
            delimiters -= int(np.array([str(text).count(delimiter) for text in texts])[codes].sum())
            values = np.array([plain(str(text)).strip() for text in texts], dtype=object)[codes]
        if not _is_sound(values, i == key and width > 1, proved is not None):
            return None
        columns.append(Column(name, values, lines))
    if width == 1 and re.search(rb"\n\r?\n", data):  # A blank line would pass for a missing value.
        return None
    # pandas refuses a row that is too long, so with this many delimiters none is too short.
    if delimiter == SPACES:
        is_filled = np.frombuffer(data, dtype=np.uint8)[len(preamble) :] > ord(" ")
        delimiters = int(np.count_nonzero(is_filled[1:] > is_filled[:-1]) + is_filled[0]) - count
    return Bulk(columns, proved) if delimiters == count * (width - 1) else None


def _type(cells: list[str], mark: str) -> str:
    if all(map(ISO.fullmatch, cells)):
        return f"S{max(map(len, cells)) + 1}"  # The spare byte shows whether a later cell was cut short.
    if all(map(_WHOLE.fullmatch, cells)) and max(map(len, cells)) > 15:
        return "int64"  # A float would round nanoseconds.
    is_number = [_NUMBER[mark].fullmatch(cell) is not None for cell in cells if cell not in _MISSING]
    return "float64" if is_number and all(is_number) else "object"


def _is_sound(values: np.ndarray, is_key: bool, mark_is_proved: bool) -> bool:
    if values.dtype.kind == "S":
        letters = np.ascontiguousarray(values).view(np.uint8).reshape(len(values), -1)
        return not letters[:, -1].any() and bool(letters[:, 9].all()) and int(letters.reshape(-1).max()) < 128
    if values.dtype.kind != "f":
        return not (is_key and values.dtype == object and (values == "").any())
    if np.isinf(values).any() or (is_key and np.isnan(values).any()):
        return False
    if mark_is_proved:
        return True
    # Beside 987, the point in 1.234 may separate thousands.
    whole = values == np.rint(values)
    return bool((whole | np.isnan(values)).all() or not (whole & (np.abs(values) >= 100)).any())
