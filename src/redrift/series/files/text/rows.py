"""Splitting text into rows of cells, which means finding its delimiter and the kind of each cell."""

import csv
import io
import re
from collections.abc import Iterator
from enum import Enum
from functools import lru_cache
from itertools import compress, pairwise, takewhile

from redrift.errors import RedriftError
from redrift.series.cells.column import NINES, Column, plain, quote
from redrift.series.cells.numbers import MISSING, is_number
from redrift.series.times.dates import MONTHS, match_date

SPACES, ONE_COLUMN = " ", "\0"
HEAD = 1000  # lines that decide the layout
HEAD_BYTES = 1 << 18
FLAG = re.compile(r" (?:[a-z]{1,3}|[a-z]*@[A-Z])$")  # after a value, as Eurostat writes p for provisional
_COMMENT_MARKS = ("#", "%", "@", "&", "!", "//")
_BYTE_NINES = bytes.maketrans(b"012345678", b"9" * 9)
_FAILED_NUMBER = re.compile(r"#[A-Z/\d]+[!?]|[-+]?(?i:inf|infinity)")  # refused later, not skipped as text
_NAME = "|".join(sorted(MONTHS, key=len, reverse=True))
# Between spaces, a date such as 3 Feb 21 09:30 and a number with its % sign each stay one cell. In columns of
# fixed width, a minus may fill the space between two numbers.
_SPACED_CELL = re.compile(
    rf"""(?:"[^"]*"
        |(?:\d\d?\.?\ (?:{_NAME})\.?,?\ |(?=[^\W\d])(?:{_NAME})\.?\ \d\d?,?\ )(?:\d{{4}}|\d\d)(?!\S)
        |(?=[^\W\d])(?:{_NAME}|Q[1-4])\ \d{{4}}(?!\S)|\d{{4}}\ Q[1-4](?!\S)
        |-?\d++(?:\.\d++)?(?=-\d+\.\d+(?:-|\s|$))|\S+)
        (?:\ \d\d?:\d\d\S*(?:\ [ap]m)?|\ %(?!\S))?""",
    re.IGNORECASE | re.VERBOSE,
)

Row = tuple[int, list[str]]  # line number and cells


class Kind(Enum):
    MISSING, NUMBER, DATE, TEXT = range(4)


def kind(cell: str) -> Kind:
    # Bytes are translated several times faster than text.
    return _kind_of_shape(plain(cell).encode().translate(_BYTE_NINES)) if len(cell) < 100 else Kind.TEXT


@lru_cache(maxsize=4096)
def _kind_of_shape(encoded: bytes) -> Kind:
    shape = encoded.decode().strip()
    if shape.casefold() in MISSING:
        return Kind.MISSING
    if is_number(shape) or _FAILED_NUMBER.fullmatch(shape):
        return Kind.NUMBER
    return Kind.DATE if match_date(shape) else Kind.TEXT


def share(column: Column, wanted: Kind) -> float:
    """Return the share of this kind among the cells that are not missing."""
    kinds = [found for found in map(kind, column.sample().cells) if found is not Kind.MISSING]
    return sum(found is wanted for found in kinds) / max(1, len(kinds))


def has_text(cells: list[str]) -> bool:
    return bool("".join(cells).strip())


def is_comment(cells: list[str]) -> bool:
    """Say whether a row starts with #, or with a rarer mark of comments that is no part of a label."""
    if not cells or not cells[0].startswith(_COMMENT_MARKS) or kind(cells[0]) is not Kind.TEXT:
        return False
    return cells[0][0] == "#" or not any(kind(cell) in (Kind.NUMBER, Kind.DATE) for cell in cells)


def split_rows(data: bytes, delimiter: str) -> Iterator[Row]:
    """Yield each record of UTF-8 text with the line that it starts on.

    Unlike pandas' parser, this does not pad a short row, which would then look like one with empty cells.
    """
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", errors="ignore")
    if delimiter == SPACES:
        for number, line in enumerate(lines, 1):
            cells = [cell.strip('"') for cell in _SPACED_CELL.findall(line)]
            if cells and cells[0].startswith(_COMMENT_MARKS[1:]) and kind(cells[0]) is Kind.TEXT:
                cells[0] = f"#{cells[0]}"  # Here the mark is plain, whatever numbers follow it.
            yield number, cells
        return
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number and _swallows_rows(cells, delimiter):
                raise csv.Error
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise RedriftError(
            f"Line {number} opens a quotation mark that is not closed, or has an overlong cell. Correct it."
        ) from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    inner_lines = (line for cell in cells for line in cell.split("\n")[1:])
    return any(
        kind(part) in (Kind.DATE, Kind.NUMBER)
        for line in inner_lines
        if delimiter in line or delimiter == ONE_COLUMN
        for part in line.split(delimiter)
    )


def find_delimiter(data: bytes, decimal: str | None) -> str:
    """Return the delimiter that puts most of the first lines' digits in cells that are dates or numbers."""
    lines = data.lstrip(b"\n")[:HEAD_BYTES].splitlines()[:HEAD]
    shapes = [line.translate(_BYTE_NINES) for line in lines]  # Many lines share one, and it is split once.
    heads, digits = {}, {}
    for mark in (ONE_COLUMN, "\t", ";", "|", ",", SPACES):
        split = {shape: cells_of(shape, mark) for shape in set(shapes)}
        counts = {shape: _digits(row) for shape, row in split.items()}
        heads[mark], digits[mark] = [split[s] for s in shapes], [counts[s] for s in shapes]
    scores = {
        mark: float(sum(digits[mark]))
        for mark, rows in heads.items()
        if mark == ONE_COLUMN
        or 2 * sum(len(row) > 1 for row in compress(rows, digits[mark])) > sum(map(bool, digits[mark]))
    }
    if SPACES in scores:  # they also find the numbers in titles and notes, so they must do clearly better
        scores[SPACES] *= 0.7
    best = max(scores, key=scores.__getitem__)
    whole_lines = [
        cells_of(line, ONE_COLUMN)[0].strip()
        for line, row in zip(lines, heads[ONE_COLUMN], strict=True)
        if row and kind(row[0]) is Kind.NUMBER
    ]
    if best in (ONE_COLUMN, ",") and "," in scores and 2 * len(whole_lines) > sum(map(bool, digits[","])):
        return "," if _is_two_columns(heads[","], whole_lines, decimal) else ONE_COLUMN
    if best == ONE_COLUMN and SPACES in scores and whole_lines and " " in whole_lines[0].rstrip(" %"):
        return SPACES  # 1 234.5 is more often a count and a value than a grouped number
    return best


def cells_of(line: bytes, delimiter: str) -> list[str]:
    """Split one line by itself."""
    try:
        return next(split_rows(line + b"\n", delimiter))[1]
    except RedriftError:  # raised again, with its line number, if this delimiter is chosen
        return []


def _digits(row: list[str]) -> int:
    if row and row[0].startswith(("#", "% ", "@ ")):
        return 0
    row = [FLAG.sub("", cell.rstrip()) for cell in row] if len(row) > 2 else row
    return sum(cell.translate(NINES).count("9") for cell in row if kind(cell) in (Kind.DATE, Kind.NUMBER))


def _is_two_columns(rows: list[list[str]], lines: list[str], decimal: str | None) -> bool:
    """Say whether lines such as 5,25 hold two numbers rather than one with a comma in it."""
    above = [row for row in takewhile(lambda row: not _digits(row), rows) if any(row)]
    if decimal == "comma" or any(re.search(r",0\d", line) for line in lines):
        return False
    if above:
        return len(above[-1]) > 1
    if any("," not in line for line in lines[:-1]):
        return False
    firsts = [line.split(",")[0] for line in lines]
    counting = all(map(str.isdecimal, firsts)) and all(int(b) - int(a) == 1 for a, b in pairwise(firsts))
    if decimal or counting:
        return True
    raise RedriftError(
        f"{quote(lines[0])} may be two columns or one number with a decimal comma. Add a header, or pass "
        "decimal='point' or 'comma' (--decimal point, --decimal comma)."
    )
