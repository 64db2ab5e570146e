"""Converting a workbook's sheet to tab-separated text, so that the reader of text serves it too.

calamine reads xls and ods. It reads xlsx too, and much faster than openpyxl, but it drops the percent format
and turns an error or an uncalculated formula into an empty cell, which would pass for a holiday.
"""

import csv
import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING
from xml.etree import ElementTree

from redrift.errors import RedriftError
from redrift.numerics.threads import ignoring_warnings
from redrift.series.cells.column import listed, number_text
from redrift.series.cells.numbers import UNCALCULATED
from redrift.series.files.table import require_size
from redrift.series.files.text.rows import HEAD, Kind, kind

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell

MAX_UNPACKED_BYTES = 200_000_000
AS_STORED = "In xls and ods, a cell shown as 5.25% is read as 0.0525, and one such as #DIV/0! as missing."
_DAMAGE = (zipfile.BadZipFile, zlib.error, LookupError, SyntaxError, OSError, ValueError, TypeError, EOFError)
_STRICT_NAMES = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/": b"http://schemas.openxmlformats.org/spreadsheetml/2006/",
    b"http://purl.oclc.org/ooxml/officeDocument/": b"http://schemas.openxmlformats.org/officeDocument/2006/",
}


@dataclass(frozen=True)
class _Book:
    sheets: dict[str, Callable[[], Iterable[list[str]]]]  # each gives its rows of text
    counts_from_1904: bool


def read_sheet(data: bytes, sheet: str | int | None, notes: list[str]) -> tuple[str, str]:
    """Return a line for each row, with each cell in full, and the date from which days are counted."""
    try:
        with ignoring_warnings("openpyxl"):  # about styles and extensions
            book = _open(data, notes)
            name = _choose(book, sheet)
            text = _as_text(book.sheets[name]())
    except RedriftError:
        raise
    except (*_DAMAGE, RuntimeError) as error:  # zipfile raises the last for an encrypted part.
        raise _unreadable(error) from None
    if len(book.sheets) > 1:
        notes.append(f"Sheet {name!r} was read.")
    return text, "1904-01-01" if book.counts_from_1904 else "1899-12-30"


def _unreadable(cause: object) -> RedriftError:
    return RedriftError(
        f"The file is not a readable xlsx, xls or ods workbook ({cause}). Save it again, or as CSV."
    )


def _open(data: bytes, notes: list[str]) -> _Book:
    if not data.startswith(b"PK"):
        date_mode = re.search(rb"\x22\x00\x02\x00([\x00\x01])\x00", data)  # This record precedes all cells.
        return _open_with_calamine(data, date_mode is not None and date_mode[1] == b"\x01", notes)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise RedriftError(f"The workbook unpacks to over {MAX_UNPACKED_BYTES:,} bytes. Save it as CSV.")
    if "content.xml" in archive.namelist():
        content = archive.read("content.xml")
        require_size(_cells_of_ods(content))
        return _open_with_calamine(data, re.search(rb'null-date [^>]*"1904-', content) is not None, notes)
    return _open_xlsx(archive)


def _choose(book: _Book, sheet: str | int | None) -> str:
    names = list(book.sheets)
    if sheet is None:
        tables = names if len(names) == 1 else [n for n in names if _holds_numbers(book.sheets[n]())]
        if len(tables) <= 1:
            return (tables or names)[0]
        problem = f"The workbook has several sheets of numbers: {listed(tables)}"
    else:
        wanted = str(sheet).strip().casefold()
        by_position = {str(i): name for i, name in enumerate(names, 1)}
        by_name = {name.strip().casefold(): name for name in names} if isinstance(sheet, str) else {}
        if found := by_name.get(wanted) or by_position.get(wanted):
            return found
        problem = f"The workbook has no sheet {sheet!r}, only {listed(names)}"
    raise RedriftError(f"{problem}. Choose one with sheet=NAME (--sheet NAME).")


def _holds_numbers(rows: Iterable[list[str]]) -> bool:
    with_numbers = (row for row in islice(rows, HEAD) if Kind.NUMBER in map(kind, row))
    first = list(islice(with_numbers, 3))
    # One series with its periods across the columns takes only two rows.
    return len(first) > 2 or any(sum(kind(cell) is Kind.NUMBER for cell in row) > 5 for row in first)


def _as_text(source: Iterable[list[str]]) -> str:
    rows, width = [], 0
    for row in source:
        while row and not row[-1]:
            row.pop()
        rows.append(row)
        width = max(width, len(row))
        require_size(len(rows) * width if row else 0)
    while rows and not rows[-1]:
        rows.pop()
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
        row + [""] * (width - len(row)) for row in rows
    )
    return text.getvalue()


def _text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return number_text(value)
    if isinstance(value, datetime.timedelta):  # A time of day in the format [h]:mm, which may reach 24:00.
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return " ".join(str(value).removesuffix(" 00:00:00").split())


def _open_xlsx(archive: zipfile.ZipFile) -> _Book:
    import openpyxl

    repaired, has_formulas = io.BytesIO(), False
    with zipfile.ZipFile(repaired, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            part = archive.read(name)
            for strict, usual in _STRICT_NAMES.items():
                part = part.replace(strict, usual)
            has_formulas |= re.search(rb"<(?:\w+:)?f[ >/]", part) is not None
            copy.writestr(name, _number_formats_alone(part) if name == "xl/styles.xml" else part)
    results = openpyxl.load_workbook(repaired, read_only=True, data_only=True)
    formulas = openpyxl.load_workbook(repaired, read_only=True) if has_formulas else None

    def rows(name: str) -> Iterator[list[str]]:
        pages = [book[name] for book in (results, formulas) if book is not None]
        for page in pages:
            page.reset_dimensions()  # Some programs store a wrong size, which would cut the table short.
        count = 0
        for versions in zip(*(page.iter_rows() for page in pages), strict=True):
            require_size(count := count + len(versions[0]))
            yield list(map(_xlsx_text, versions[0], versions[-1]))

    return _Book(
        {page.title: partial(rows, page.title) for page in results.worksheets}, results.epoch.year == 1904
    )


def _number_formats_alone(styles: bytes) -> bytes:
    """Drop the fills, fonts and named styles, which many programs write in ways that openpyxl refuses."""
    root = ElementTree.fromstring(styles)
    for section in list(root):
        if section.tag.endswith("cellXfs"):
            for style in section:
                number_format = style.get("numFmtId", "0")
                style.clear()
                style.set("numFmtId", number_format)
        elif not section.tag.endswith("numFmts"):
            root.remove(section)
    return bytes(ElementTree.tostring(root))


def _xlsx_text(cell: "ReadOnlyCell", formula: "ReadOnlyCell") -> str:
    if cell.value is None:
        # A formula whose result is empty text has the type "str".
        return UNCALCULATED if formula.data_type == "f" and cell.data_type == "n" else ""
    # As the sheet shows it and as its CSV export has it: 0.0525 in a percent format is 5.25%.
    if cell.data_type == "n" and "%" in re.sub(r'"[^"]*"|[\\_*].', "", cell.number_format):
        return number_text(float(Decimal(repr(cell.value)).scaleb(2))) + "%"
    return _text(cell.value)


def _cells_of_ods(content: bytes) -> int:
    """Count the cells up to the furthest filled one. A few bytes of ods can repeat one a billion times."""
    most = row = column = height = width = 0
    for tag in re.finditer(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^>]*)>", content):
        repeated = re.search(rb"""-repeated=["'](\d+)""", tag[2])
        count = int(repeated[1]) if repeated else 1
        if tag[1] == b"table":
            most, row, height, width = most + height * width, 0, 0, 0
        elif tag[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value-type" in tag[2]:
                height, width = row, max(width, column)
    return most + height * width


def _open_with_calamine(data: bytes, counts_from_1904: bool, notes: list[str]) -> _Book:
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError

    def rows(name: str) -> Iterator[list[str]]:
        try:
            page = book.get_sheet_by_name(name)
        except CalamineError as error:
            raise _unreadable(error) from None
        require_size(page.total_height * page.total_width)
        return (list(map(_text, row)) for row in page.to_python(skip_empty_area=False))

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    except PasswordError:
        raise RedriftError("The workbook is encrypted. Save it without a password.") from None
    except CalamineError as error:
        raise _unreadable(error) from None
    notes.append(AS_STORED)
    return _Book({name: partial(rows, name) for name in book.sheet_names}, counts_from_1904)
