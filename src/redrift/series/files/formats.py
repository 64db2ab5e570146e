"""Loading a file as a table. The file's content decides the format, not its name."""

import re
from dataclasses import replace
from pathlib import Path

from redrift.errors import RedriftError
from redrift.series.cells.decoding import as_utf8
from redrift.series.files.archives import unpacked
from redrift.series.files.parquet_and_stata import as_table, read_parquet, read_stata
from redrift.series.files.table import Table, Told
from redrift.series.files.text.parsing import read_table

MAX_BYTES = 1_000_000_000
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_STATA = rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00"
_OTHER_FORMATS = {
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|(?s:.{257})ustar[\0 ]": (
        "an archive that redrift does not unpack. Unpack it first"
    ),
    rb"%PDF": "a PDF. Save the series as CSV or xlsx",
    rb"ARROW1": "an Arrow file. Save the series as CSV or Parquet",
    rb"\s*<(?i:!doctype|html|\?xml)": "a web page or XML. Save the series as CSV or xlsx",
    rb'\s*(?:\{\s*"|\[\s*[\[{])': "JSON. Save the series as CSV or xlsx",
}
_XARRAY, _H5PY = 'xarray.open_dataset({path})["NAME"]', 'h5py.File({path})["NAME"][:].ravel()'
_ARRAYS = {  # Each format, and the Python that gets a series out of it
    rb"CDF[\x01\x02\x05]": ("NetCDF", _XARRAY),
    rb"(?s)\x89HDF.*?(?:_NCProperties|_Netcdf4|_nc3_strict)": ("NetCDF 4, which is stored as HDF5", _XARRAY),
    rb"\x89HDF": ("HDF5", _H5PY),
    rb"MATLAB 7\.3 MAT": ("MATLAB 7.3, which is stored as HDF5", _H5PY),
    rb"MATLAB 5\.0 MAT": ("MATLAB", 'scipy.io.loadmat({path})["NAME"].ravel()'),
    rb"\x93NUMPY": ("NumPy", "numpy.load({path})"),
}


def load(path: Path, told: Told, notes: list[str]) -> Table:
    """Read text, a workbook, Parquet or Stata, any of which may be compressed."""
    content = _content(path)
    data = unpacked(content, MAX_BYTES)
    for start, (name, python) in _ARRAYS.items():
        if re.match(start, data):
            first = "In Python" if data is content else "Unpack it. Then, in Python"
            line = python.format(path=repr(str(path if data is content else path.with_suffix(""))))
            raise RedriftError(
                f"The format of {path} is {name}. {first}, {line} gives a series that redrift.fit takes."
            )
    table = _table(path, data, told, notes)
    if not told.names:
        return table
    if len(told.names) != len(table.columns):
        raise RedriftError(f"names (--names) has {len(told.names)} names for {len(table.columns)} columns.")
    columns = [replace(column, name=name) for column, name in zip(table.columns, told.names, strict=True)]
    return replace(table, columns=columns, named=True, headings=[])


def _table(path: Path, data: bytes, told: Told, notes: list[str]) -> Table:
    if data.startswith(_WORKBOOKS):
        from redrift.series.files.workbook import read_sheet  # Its libraries are slow to import.

        text, day_zero = read_sheet(data, told.sheet, notes)
        return replace(read_table(text.encode(errors="replace"), told, "\t"), day_zero=day_zero)
    if told.sheet is not None:
        raise RedriftError(f"{path} is not a workbook. Leave out sheet (--sheet).")
    if (is_parquet := data.startswith(b"PAR1\x15")) or re.match(_STATA, data):
        if told.table is not None or told.header_line is not None:
            raise RedriftError(f"{path} has one table and no lines. Leave out table and header_line.")
        return as_table(read_parquet(data) if is_parquet else read_stata(data), notes)
    for start, description in _OTHER_FORMATS.items():
        if re.match(start, data):
            raise RedriftError(f"{path} is {description}.")
    data = as_utf8(data, told.encoding)
    if not data or data.isspace():
        raise RedriftError(f"{path} is empty.")
    return read_table(data, told)


def _content(path: Path) -> bytes:
    try:
        size = path.stat().st_size
        if size <= MAX_BYTES:
            with path.open("rb") as file:
                parts = [file.read(size)]
                while size <= MAX_BYTES and (more := file.read(1 << 20)):  # A pipe has no size.
                    parts.append(more)
                    size += len(more)
    except OSError as error:
        raise RedriftError(f"Cannot read {path}: {error.strerror}.") from None
    if size > MAX_BYTES:
        raise RedriftError(f"{path} is larger than {MAX_BYTES:,} bytes. Keep only the columns that you need.")
    return b"".join(parts)
