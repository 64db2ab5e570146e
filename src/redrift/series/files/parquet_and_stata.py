"""Reading the formats whose columns have types, by way of a DataFrame. Parquet needs pyarrow."""

import io
import struct

import numpy as np
import pandas as pd

from redrift.errors import RedriftError
from redrift.numerics.threads import ignoring_warnings
from redrift.series.cells.column import Column, plain
from redrift.series.files.table import Table, require_size
from redrift.series.files.text.header import periods_across
from redrift.series.times.dates import IN_UTC

MAX_UNPACKED_BYTES = 1_000_000_000


def as_table(frame: pd.DataFrame, notes: list[str]) -> Table:
    """Take every column, a stored pandas index included. Messages count the rows as lines from 1."""
    if frame.empty:
        raise RedriftError("The file has no rows of numbers.")
    if frame.index.names != [None] or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    levels = [list(map(str, frame.columns.get_level_values(i))) for i in range(frame.columns.nlevels)]
    names = [" ".join(filter(None, parts)) for parts in zip(*levels, strict=True)]
    lines = np.arange(1, len(frame) + 1)
    columns = [_column(name, frame.iloc[:, i], lines, notes) for i, name in enumerate(names)]
    if len(levels) > 1:
        headings = [[name or "", *level[1:]] for name, level in zip(frame.columns.names, levels, strict=True)]
        return Table(columns, headings=headings, decimal="point")
    first_rows = [list(row) for row in zip(*(column[:30].cells for column in columns), strict=True)]
    across = periods_across([names, *first_rows])
    return Table(columns, periods=across[1] if across and not across[0] else {}, decimal="point")


def read_stata(data: bytes) -> pd.DataFrame:
    try:
        with ignoring_warnings("pandas"):  # about the encoding of labels
            try:
                frame = pd.read_stata(io.BytesIO(data))
            except ValueError:  # Two values may share a label, which a category cannot hold.
                frame = pd.read_stata(io.BytesIO(data), convert_categoricals=False)
    except (ValueError, OSError, LookupError, TypeError, OverflowError, MemoryError, struct.error) as error:
        raise RedriftError(f"The file is not readable Stata ({error}). Fetch or save it again.") from None
    require_size(frame.size)
    return frame


def read_parquet(data: bytes) -> pd.DataFrame:
    try:
        import pyarrow
        from pyarrow.parquet import ParquetFile
    except ImportError:
        raise RedriftError(
            "Reading Parquet needs pyarrow. Run `pip install pyarrow`, or save as CSV."
        ) from None
    pyarrow.array(pd.array([], dtype="period[M]"))  # Only this teaches pyarrow that pandas has periods.
    try:
        about = ParquetFile(io.BytesIO(data)).metadata
        parts = [about.row_group(i) for i in range(about.num_row_groups)]
        require_size(sum(part.column(i).num_values for part in parts for i in range(part.num_columns)))
        if sum(part.total_byte_size for part in parts) > MAX_UNPACKED_BYTES:
            raise RedriftError(f"The file unpacks to over {MAX_UNPACKED_BYTES:,} bytes. Keep fewer columns.")
        # As a dictionary, a text that fills millions of rows is held once.
        texts = [column.path for column in about.schema if column.physical_type == "BYTE_ARRAY"]
        return ParquetFile(io.BytesIO(data), read_dictionary=texts).read().to_pandas(date_as_object=False)
    except RedriftError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise RedriftError(f"The file is not readable Parquet ({error}). Fetch or save it again.") from None


def _column(name: str, values: pd.Series, lines: np.ndarray, notes: list[str]) -> Column:
    if isinstance(values.dtype, pd.PeriodDtype):
        values = values.dt.to_timestamp()
    if values.dtype.kind == "m":
        return Column(f"{name} (s)", values.dt.total_seconds().to_numpy(), lines)
    if values.dtype.kind == "M":
        if values.dt.tz is not None and values.dt.time.nunique() > 1:  # Daily stamps keep their local date.
            values = values.dt.tz_convert(None)
            notes.append(IN_UTC)
        return Column(name, values.dt.tz_localize(None).to_numpy(), lines)
    if values.dtype.kind in "iuf":
        is_exact = values.dtype.kind != "f" and not values.hasnans
        return Column(name, values.to_numpy() if is_exact else values.to_numpy(float, na_value=np.nan), lines)
    try:
        codes, distinct = pd.factorize(values)
    except TypeError:  # Lists and records hold neither a series nor its labels.
        codes, distinct = np.full(len(values), -1), []
    cells = [plain(str(cell)).replace("\0", "").strip() for cell in distinct]
    return Column(name, np.array([*cells, ""], dtype=object)[codes], lines)
