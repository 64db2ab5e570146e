"""Reading what a paper prints, from a CSV file as people save it. A printed number keeps its digits."""

import csv
import io
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from redrift.errors import RedriftError
from redrift.series.cells.decoding import decode
from redrift.study.records import setting_text, settings_of

PARAMETERS_FILE = "printed_parameters.csv"
"""Beside the printed values: the true values that the paper states, for each `model` of its designs."""

_DECIMAL = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
_NUMBER = re.compile(rf"({_DECIMAL})(?:/({_DECIMAL}))?", re.ASCII)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


class Key(NamedTuple):
    exhibit: str
    design: str
    estimator: str
    parameter: str
    statistic: str

    def setting(self, name: str) -> str:
        """Return the value of `name` in a design such as `model=cir1;n=120`, or "" if it has none."""
        return settings_of(self.design).get(name, "")

    @property
    def labels(self) -> dict[str, str]:
        """All that the cell can be selected by."""
        own = {name: value for name, value in self._asdict().items() if name != "design"}
        return settings_of(self.design) | own

    def __str__(self) -> str:
        return "/".join(self)


@dataclass(frozen=True)
class Number:
    """A number with the digits that the paper prints. `unit` is that of the last, or 0 for a fraction."""

    text: str
    value: float
    unit: float

    @classmethod
    def parse(cls, text: str) -> "Number":
        plain = text.strip().replace("−", "-").replace(",", ".")
        if match := _NUMBER.fullmatch(plain):
            top, bottom = match.groups()
            if math.isfinite(value := float(top) / (float(bottom or 1) or math.nan)):
                last_digit = float(f"1e{Decimal(top).as_tuple().exponent}")
                return cls(plain, value, 0.0 if bottom else last_digit)
        raise RedriftError(f"{text!r} is not a number. Write it like 0.120, 2.4e-4 or 1/12.")

    def span(self, truncated: bool = False) -> tuple[float, float]:
        """Return the range of values that round to this number or, if `truncated`, are cut off to it."""
        below = self.unit if truncated and self.value <= 0 else self.unit / 2
        above = self.unit if truncated and self.value >= 0 else self.unit / 2
        return self.value - below, self.value + above


@dataclass(frozen=True)
class Printed:
    """A row of the file. `number` is None where our copy is unreadable."""

    key: Key
    number: Number | None
    replications: int | None = None
    note: str = ""
    spelling: str = ""
    """The design as the file spells it."""
    line: int = 0
    tolerance: float = 0.0
    """How far from ours the number may lie, beyond what rounding and chance explain."""


def level(value: object) -> str:
    """Spell each value of a setting in one way, so that 0.5, 5e-1, 0,5 and 1/2 are the same."""
    try:
        return setting_text(Number.parse(str(value)).value)
    except RedriftError:
        return str(value).strip()


def canonical(design: str) -> str:
    """Spell each design in one way, whatever the order of its settings."""
    parts = (part.partition("=") for part in design.split(";") if part.strip())
    return ";".join(sorted(f"{name.strip()}={level(value)}" for name, _, value in parts))


def read_printed(path: Path) -> dict[Key, Printed]:
    """Read a file of printed values. In each one's key, the design has its `canonical` spelling."""
    cells: dict[Key, Printed] = {}
    for line, row, number in _rows(path, Key._fields):
        key = Key(*(row[name] for name in Key._fields))._replace(design=canonical(row["design"]))
        count = row.get("replications", "")
        if key in cells:
            raise RedriftError(f"{path}, line {line}: {key} comes twice, first on line {cells[key].line}.")
        if count and not re.fullmatch(r"[1-9][0-9]{0,8}", count):
            raise RedriftError(f"{path}, line {line}: give `replications` as a whole number such as 5000.")
        tolerance = row.get("tolerance", "").replace(",", ".") or "0"
        if not (re.fullmatch(_DECIMAL, tolerance, re.ASCII) and 0 <= float(tolerance) < math.inf):
            raise RedriftError(
                f"{path}, line {line}: give `tolerance` in the units of the printed number, such as 0.002."
            )
        note = row.get("note", "")
        cells[key] = Printed(
            key, number, int(count) if count else None, note, row["design"], line, float(tolerance)
        )
    return cells


def read_parameters(printed: Path) -> dict[tuple[str, str], Number]:
    """Read the true values that go with a file of printed values, by (model, parameter)."""
    path = printed.with_name(PARAMETERS_FILE)
    rows = _rows(path, ("model", "parameter")) if path.exists() else ()
    return {(row["model"], row["parameter"]): number for _, row, number in rows if number}


def _rows(path: Path, keys: Sequence[str]) -> Iterator[tuple[int, dict[str, str], Number | None]]:
    try:
        text = decode(path.read_bytes())
    except (OSError, RedriftError) as error:
        raise RedriftError(f"Cannot read the printed values in {path}: {error}") from None
    # Titles and Excel's "sep=;" may stand above the header. Blanking them keeps the lines' numbers.
    names = "".join(rf"(?=.*\b{name}\b)" for name in (*keys, "printed"))
    if found := re.search(rf"(?im)^{names}", text) or re.search(r"(?<=\Asep=.\n)", text):
        text = "\n" * text.count("\n", 0, found.start()) + text[found.start() :]
    delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    filled = ([field.strip() for field in fields] for fields in reader if "".join(fields).strip())
    try:
        header = [name.lower() for name in next(filled, [])]
        if missing := [name for name in (*keys, "printed") if name not in header]:
            raise RedriftError(f"the file needs a header with these columns too: {', '.join(missing)}.")
        for fields in filled:
            if len(fields) <= header.index("printed") or any(fields[len(header) :]):
                raise RedriftError(
                    f"{len(fields)} fields, where the header has {len(header)}. "
                    f"Give each field, and put quotes around one that holds {delimiter!r}."
                )
            row = dict.fromkeys(header, "") | dict(zip(header, fields, strict=False))
            yield reader.line_num, row, _printed(row["printed"], delimiter)
    except (RedriftError, csv.Error) as error:
        raise RedriftError(f"{path}, line {max(reader.line_num, 1)}: {error}") from None


def _printed(text: str, delimiter: str) -> Number | None:
    if delimiter == "," and "," in text and _THOUSANDS.fullmatch(text):
        raise RedriftError(f"the comma in {text} is ambiguous. Leave it out, or write a decimal point.")
    return Number.parse(text) if text else None
