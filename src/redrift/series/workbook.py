"""A sheet of an xlsx workbook as tab-separated text, so that one reader serves both."""

import csv
import io
import re
import warnings
import zipfile
import zlib
from decimal import Decimal
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.utils.exceptions import InvalidFileException

from redrift.errors import RedriftError
from redrift.series.numbers import UNCALCULATED
from redrift.series.rows import HEAD, Kind, kind

MAX_UNPACKED_BYTES = 200_000_000
_DAMAGE = (zipfile.BadZipFile, zlib.error, InvalidFileException, KeyError, SyntaxError, OSError, ValueError)


def sheet_as_text(data: bytes, sheet: str | int | None, notes: list[str]) -> str:
    """One line for each row of the sheet, with each cell at its full precision."""
    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_UNPACKED_BYTES:
            raise RedriftError(f"The workbook unpacks to over {MAX_UNPACKED_BYTES:,} bytes. Save it as CSV.")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            return _convert(data, sheet, notes)
    except RedriftError:
        raise
    except _DAMAGE as error:
        raise RedriftError(
            f"The archive is not a readable xlsx workbook ({error}). Unpack it, or save it as CSV."
        ) from None


def _convert(data: bytes, sheet: str | int | None, notes: list[str]) -> str:
    results, formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=stored) for stored in (True, False)
    )
    for page in (*results.worksheets, *formulas.worksheets):
        page.reset_dimensions()  # some programs store a wrong size, which would cut the table short
    name = _choose(formulas.worksheets, sheet)
    if len(results.worksheets) > 1:
        notes.append(f"Sheet {name!r} was read.")
    rows = [
        [_text(cell, formula) for cell, formula in zip(cells, written, strict=True)]
        for cells, written in zip(results[name].iter_rows(), formulas[name].iter_rows(), strict=True)
    ]
    width = max((i + 1 for row in rows for i, cell in enumerate(row) if cell), default=0)
    text = io.StringIO()
    padded = ((row + [""] * width)[:width] for row in rows)
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(padded)
    return text.getvalue()


def _choose(pages: list[Any], sheet: str | int | None) -> str:
    names = [page.title for page in pages]
    if sheet is None:
        tables = [page.title for page in pages if _holds_numbers(page)] or names[:1]
        if len(tables) == 1:
            return tables[0]
        problem = f"The workbook has several sheets of numbers: {', '.join(map(repr, tables))}"
    else:
        wanted = str(sheet).strip().casefold()
        by_position = {str(i): name for i, name in enumerate(names, 1)}
        by_name = {name.strip().casefold(): name for name in names} if isinstance(sheet, str) else {}
        if found := by_name.get(wanted) or by_position.get(wanted):
            return found
        problem = f"The workbook has no sheet {sheet!r}, only {', '.join(map(repr, names))}"
    raise RedriftError(f"{problem}. Choose one with sheet=NAME (--sheet NAME).")


def _holds_numbers(page: Any) -> bool:
    rows = islice(page.iter_rows(), HEAD)
    return sum(any(c.data_type == "f" or kind(str(c.value)) is Kind.NUMBER for c in row) for row in rows) > 2


def _text(cell: Any, formula: Any) -> str:
    if cell.value is None:
        # A formula whose result is empty text has the type "str".
        return UNCALCULATED if formula.data_type == "f" and cell.data_type == "n" else ""
    if cell.data_type != "n":
        return " ".join(str(cell.value).split())
    # As the sheet shows it and as its CSV export has it: 0.0525 in a percent format is 5.25%.
    percent = "%" in re.sub(r'"[^"]*"|[\\_*].', "", cell.number_format)
    text = f"{Decimal(repr(cell.value)).scaleb(2):f}" if percent else repr(cell.value)
    if re.search(r"\.\d{3}$", text):
        text += "0"  # so that it cannot pass for grouped thousands
    return text + "%" * percent
