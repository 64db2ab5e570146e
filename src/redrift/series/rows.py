"""Text to rows of cells: which delimiter the file uses, and what each cell looks like."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from enum import Enum
from functools import lru_cache
from itertools import islice, pairwise

from redrift.errors import RedriftError
from redrift.series.cells import plain
from redrift.series.dates import MONTHS, match_date
from redrift.series.numbers import MISSING, ambiguous_comma, is_number

SPACES, ONE_COLUMN = " ", "\0"
HEAD = 1000  # lines that decide the layout
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/\d]+[!?]")
_NAME = "|".join(sorted(MONTHS, key=len, reverse=True))
# Between spaces, a date such as 3 Feb 21 09:30 and a number with its % sign each stay one cell.
_SPACED_CELL = re.compile(
    rf"""(?:"[^"]*"|(?:\d\d?\.?\ (?:{_NAME})\.?,?\ |(?=[^\W\d])(?:{_NAME})\.?\ \d\d?,?\ )(?:\d{{4}}|\d\d)(?!\S)
        |(?=[^\W\d])(?:{_NAME}|Q[1-4])\ \d{{4}}(?!\S)|\d{{4}}\ Q[1-4](?!\S)|\S+)
        (?:\ \d\d?:\d\d\S*(?:\ [ap]m)?|\ %(?!\S))?""",
    re.IGNORECASE | re.VERBOSE,
)
_NINES = str.maketrans("012345678", "9" * 9)

Row = tuple[int, list[str]]  # line number and cells


class Kind(Enum):
    MISSING, NUMBER, DATE, TEXT = range(4)


def kind(cell: str) -> Kind:
    return _kind_of_shape(plain(cell).strip().translate(_NINES)) if len(cell) < 100 else Kind.TEXT


@lru_cache(maxsize=4096)
def _kind_of_shape(shape: str) -> Kind:
    if shape.casefold() in MISSING:
        return Kind.MISSING
    if is_number(shape) or _SPREADSHEET_ERROR.fullmatch(shape):
        return Kind.NUMBER
    return Kind.DATE if match_date(shape) else Kind.TEXT


def split_rows(data: bytes, delimiter: str) -> Iterator[Row]:
    """Yield each record of UTF-8 text with the line that it starts on.

    pandas' parser is not used because it pads a short row, which then looks like one with empty cells.
    """
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", errors="ignore")
    if delimiter == SPACES:
        for number, line in enumerate(lines, 1):
            yield number, [cell.strip('"') for cell in _SPACED_CELL.findall(line)]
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
    """The delimiter that leaves most of the first lines' digits in cells that are dates or numbers."""
    heads = {delimiter: _head(data, delimiter) for delimiter in (ONE_COLUMN, "\t", ";", "|", ",", SPACES)}
    scores = {delimiter: _score(rows) for delimiter, rows in heads.items()}
    # Spaces also find the numbers in titles and notes, so they must do clearly better than a real delimiter.
    scores[SPACES] *= 0.7
    best = max(scores, key=scores.__getitem__)
    bare = [row[0].strip() for row in heads[ONE_COLUMN] if row and kind(row[0]) is Kind.NUMBER]
    if best in (ONE_COLUMN, ",") and any("," in cell for cell in bare):
        width = Counter(len(row) for row in heads[","] if _score([row])).most_common(1)[0][0]
        if 2 * len(bare) > sum(bool(_score([row])) for row in heads[","]) and width > 1:
            return "," if _is_two_columns(heads[","], bare, decimal) else ONE_COLUMN
        return ONE_COLUMN if 2 * scores[ONE_COLUMN] > scores[","] else ","
    if best == ONE_COLUMN and scores[SPACES] and any(" " in cell for cell in bare):
        return SPACES  # 1 234.5 is more often a count and a value than a grouped number
    return best


def _head(data: bytes, delimiter: str) -> list[list[str]]:
    rows = []
    with suppress(RedriftError):  # raised again if this delimiter is chosen
        for _, cells in islice(split_rows(data[: 1 << 18], delimiter), HEAD):
            rows.append(cells)
    return rows


def _score(rows: list[list[str]]) -> float:
    values = (cell for row in rows for cell in row if kind(cell) in (Kind.DATE, Kind.NUMBER))
    return sum(cell.translate(_NINES).count("9") for cell in values)


def _is_two_columns(rows: list[list[str]], lines: list[str], decimal: str | None) -> bool:
    """Whether lines such as 5,25 hold two whole numbers rather than one with a decimal comma."""
    start = next(i for i, row in enumerate(rows) if _score([row]))
    above = [row for row in rows[:start] if any(row)]
    if decimal == "comma" or any("," not in line or re.search(r",0\d", line) for line in lines):
        return False
    if above:
        return len(above[-1]) > 1
    firsts = [line.split(",")[0] for line in lines]
    if decimal or (
        all(map(str.isdecimal, firsts)) and all(int(b) - int(a) == 1 for a, b in pairwise(firsts))
    ):
        return True
    raise ambiguous_comma(lines[0])
