"""Parsing numbers as they are printed, with either decimal mark, grouped thousands, signs and units."""

import re
import shlex
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np

from redrift.series.cells.column import Column

MISSING = frozenset(
    {"", ".", "..", "...", "-", "--", "---", ":", "na", "n/a", "n.a.", "n.a", "#n/a", "#n/a n/a", "<na>"}
    | {"nan", "nd", "n.d.", "n/d", "nc", "null", "none", "#nv", "missing", "holiday", "bank holiday"}
    | {"***", "****", "*****"}
)
UNCALCULATED = "#UNCALCULATED!"
_MARKS = {"point": ".", "comma": ","}
_SETTLE = "Pass decimal='point' or 'comma' (--decimal point, --decimal comma)."


def _pattern(mark: str, groups: str) -> re.Pattern[str]:
    whole = rf"\d+|\d{{1,3}}(?:[{groups}]\d\d)*(?:[{groups}]\d{{3}})+"
    unsigned = rf"(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    amount = rf"(?:[$€£¥] ?)?{unsigned}(?: ?[%$€£¥])?"
    return re.compile(rf"[-+]?{amount}|[$€£¥] ?-{unsigned}|%-?{unsigned}|\({amount}\)", re.ASCII)


_NUMBER = {"point": _pattern(".", ", '"), "comma": _pattern(",", ". '")}
_TO_PYTHON = {
    "point": str.maketrans("(", "-", ", '%$€£¥)"),
    "comma": str.maketrans("(,", "-.", ". '%$€£¥)"),
}


@dataclass(frozen=True)
class Numbers:
    values: np.ndarray  # NaN where the cell is marked as missing
    percent: bool


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _NUMBER.values())


def evident_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark that these cells must be using, or None if they do not settle it."""
    proved = set()
    for cell in cells:
        fits = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell)]
        if len(fits) == 2:  # no number starts with a group of zero thousands
            fits = [mark for mark in fits if cell.lstrip("+-(").startswith("0" + _MARKS[mark])]
        proved.update(fits)
    return proved.pop() if len(proved) == 1 else None


def parse_numbers(
    column: Column, decimal: str | None, delimiter: str, missing: Collection[str] = ()
) -> Numbers:
    """Read every cell as a number or as missing, or name the first that is neither."""
    if column.holds_numbers:
        return Numbers(_checked(column, column.data.astype(float), decimal or "point", missing), False)
    present = np.ones(len(column.cells), dtype=bool)
    for text in missing:
        present &= column.cells != text
    whole, column = column, column[present] if missing else column
    numeric = np.ones(len(column.cells), dtype=bool)
    first_row: dict[str, int] = {}
    for shape, rows in column.shapes():
        if shape.casefold() in MISSING:
            numeric[rows] = False
        elif shape in first_row or is_number(shape):
            first_row.setdefault(shape, rows[0])
        elif shape == UNCALCULATED:
            raise column.error(
                rows[0], "stands for a formula with no stored result. Open the workbook and save it again."
            )
        else:
            # Text with digits may be a value with a remark, which must not be dropped.
            advice = (
                ""
                if "9" in shape
                else f" If it marks a missing value, {pass_missing([*missing, column.cell(rows[0])])}."
            )
            raise column.error(rows[0], f"is not a number.{advice or ' Correct it.'}")
    with_sign = [shape for shape in first_row if "%" in shape]
    for shape, row in first_row.items():
        if with_sign and "%" not in shape and column.cells[row].strip("0.,"):
            raise column.error(row, "has no % sign though other values have one. Write them all alike.")
    mark = decimal or _decimal_mark(column, first_row, delimiter)
    for shape, row in first_row.items():
        if not _NUMBER[mark].fullmatch(shape):
            raise column.error(row, f"is not a number with a decimal {mark}. Write all values alike.")

    cells = column.cells[numeric]
    if any(shape.translate(_TO_PYTHON[mark]) != shape for shape in first_row):
        cells = np.array("\0".join(cells).translate(_TO_PYTHON[mark]).split("\0"), dtype=object)
    parsed = np.full(len(numeric), np.nan)
    parsed[numeric] = cells.astype(float)
    values = np.full(len(present), np.nan)
    values[present] = parsed
    return Numbers(_checked(whole, values, mark, missing), bool(with_sign))


def _checked(column: Column, values: np.ndarray, mark: str, missing: Collection[str]) -> np.ndarray:
    if np.isinf(values).any():
        raise column.error(int(np.isinf(values).argmax()), "is too large. Correct it.")
    for text in missing:  # -999 also stands for -999.00
        # A column that is already numbers is quoted with a point, whichever mark its file has.
        for way in ("point", mark) if column.holds_numbers else (mark, "point"):
            if _NUMBER[way].fullmatch(text):
                values[values == float(text.translate(_TO_PYTHON[way]))] = np.nan
                break
    return values


def _decimal_mark(column: Column, first_row: dict[str, int], delimiter: str) -> str:
    marked = [shape for shape in first_row if "." in shape or "," in shape]
    if not marked:
        return "point"
    for shape in marked:
        if evident := evident_mark([shape]):
            return evident
    if evident := evident_mark(column.sample().cells):
        return evident
    # Each is like 1.234 or 1,234. Go by the custom of such files, unless a bare 987 suggests thousands.
    usual = "comma" if delimiter == ";" else "point"
    hundreds = any(re.fullmatch(r"\D*999\D*", shape) for shape in first_row)
    if not hundreds and all(_MARKS[usual] in shape for shape in marked):
        return usual
    raise column.error(first_row[marked[0]], f"may hold a decimal mark or a thousands separator. {_SETTLE}")


def pass_missing(markers: list[str]) -> str:
    """Write the advice to name these markers of a missing value."""
    flags = " ".join(f"--missing={shlex.quote(marker)}" for marker in markers)
    return f"pass missing={markers} ({flags})"


def looks_cut(cells: Iterable[str]) -> bool:
    """Tell whether the last number has fewer decimals than all before it, as where a download broke off."""
    found = (re.search(r"[.,]\d*", cell) for cell in cells if is_number(cell))
    decimals = [len(match[0]) if match else 0 for match in found]
    return len(decimals) > 10 and len(set(decimals[:-1])) == 1 and decimals[-1] < decimals[0]
