"""Loading a file as a table. The file's content decides the format, not its name."""

import re
from dataclasses import replace
from pathlib import Path

from redrift.errors import RedriftError
from redrift.series.cells.decoding import as_utf8
from redrift.series.files.table import Table, read_table

MAX_BYTES = 1_000_000_000
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OTHER_FORMATS = {
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": "compressed",
    rb"%PDF": "a PDF",
    rb"ARROW1": "an Arrow file",
    rb"\s*<(?i:!doctype|html|\?xml)": "a web page or XML",
    rb'\s*(?:\{\s*"|\[\s*[\[{])': "JSON",
}


def load(
    path: Path, sheet: str | int | None, encoding: str | None, decimal: str | None, notes: list[str]
) -> Table:
    """Read text, a workbook or Parquet."""
    data = _content(path)
    if data.startswith(_WORKBOOKS):
        from redrift.series.files.workbook import read_sheet  # Its libraries are slow to import.

        text, day_zero = read_sheet(data, sheet, notes)
        return replace(read_table(text.encode(errors="replace"), decimal, "\t"), day_zero=day_zero)
    if sheet is not None:
        raise RedriftError(f"{path} is not a workbook. Leave out sheet (--sheet).")
    if data.startswith(b"PAR1\x15"):
        from redrift.series.files.parquet import read_parquet

        return read_parquet(data, notes)
    for start, description in _OTHER_FORMATS.items():
        if re.match(start, data):
            raise RedriftError(f"{path} is {description}. Save the series as CSV or xlsx.")
    data = as_utf8(data, encoding)
    if not data or data.isspace():
        raise RedriftError(f"{path} is empty.")
    return read_table(data, decimal)


def _content(path: Path) -> bytes:
    try:
        size = path.stat().st_size
        if size <= MAX_BYTES:
            with path.open("rb") as file:
                parts = [file.read(size)]
                while size <= MAX_BYTES and (more := file.read(1 << 24)):  # A pipe has no size.
                    parts.append(more)
                    size += len(more)
    except OSError as error:
        raise RedriftError(f"Cannot read {path}: {error.strerror}.") from None
    if size > MAX_BYTES:
        raise RedriftError(f"{path} is larger than {MAX_BYTES:,} bytes. Keep only the columns that you need.")
    return b"".join(parts)
