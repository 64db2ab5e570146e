"""What the checks without simulation share: printed numbers as intervals, and a file of verdicts."""

import csv
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import NamedTuple

from redrift.errors import RedriftError

# Beside a paper's printed.csv: the true values that the paper states, for each `model` of its designs.
PARAMETERS_FILE = "printed_parameters.csv"


class Key(NamedTuple):
    paper: str
    exhibit: str
    design: str
    estimator: str
    parameter: str
    statistic: str

    def setting(self, name: str) -> str:
        """The value of `name` in a design such as `model=cir1;n=120`; empty if it has none."""
        return dict(part.partition("=")[::2] for part in self.design.split(";")).get(name, "")


@dataclass(frozen=True)
class Number:
    """A number with the digits that the paper prints."""

    text: str
    value: float
    unit: float
    replications: float | None = None

    def span(self, truncated: bool = False) -> tuple[float, float]:
        """The values that round to it and, if `truncated`, also those that are cut off to it."""
        below = self.unit if truncated and self.value <= 0 else self.unit / 2
        above = self.unit if truncated and self.value >= 0 else self.unit / 2
        return self.value - below, self.value + above


def read_cells(path: Path) -> dict[Key, Number]:
    """The readable cells of a printed.csv."""
    rows = _numbers(path, Key._fields)
    return {Key(*key): number for key, number in rows}


def read_parameters(printed: Path) -> dict[tuple[str, ...], Number]:
    """The true values by (model, parameter) that go with a printed.csv."""
    path = printed.with_name(PARAMETERS_FILE)
    return dict(_numbers(path, ("model", "parameter"))) if path.exists() else {}


def _numbers(path: Path, keys: Sequence[str]) -> Iterator[tuple[tuple[str, ...], Number]]:
    try:
        reader = csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines(keepends=True), restval="")
    except (OSError, UnicodeError) as error:
        raise RedriftError(f"Cannot read the printed values in {path}: {error}") from error
    if missing := [name for name in (*keys, "printed") if name not in (reader.fieldnames or ())]:
        raise RedriftError(f"{path} needs a header with these columns too: {', '.join(missing)}.")
    seen = set()
    for row in reader:
        key, text, count = tuple(row[name] for name in keys), row["printed"], row.get("replications")
        if key in seen:
            raise RedriftError(f"{path}, line {reader.line_num}: {'/'.join(key)} comes twice. Keep one.")
        seen.add(key)
        if not text:
            continue
        try:
            unit = 10.0 ** int(Decimal(text).as_tuple().exponent)
            yield key, Number(text, float(text), unit, int(count) if count else None)
        except (InvalidOperation, ValueError, OverflowError) as error:
            raise RedriftError(
                f"{path}, line {reader.line_num}: give `printed` as in the paper, such as 0.120 or 2.4e-4, "
                "and `replications` as a whole number, or leave them empty."
            ) from error


def verdict(holds: bool) -> str:
    return "holds" if holds else "fails"


def write_rows(path: Path, columns: Sequence[str], rows: Sequence[Mapping[str, str]]) -> None:
    """Write a CSV file that appears whole or not at all."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("w", encoding="utf-8", newline="") as file:
                writer = csv.DictWriter(file, columns, lineterminator="\n")
                writer.writeheader()
                writer.writerows(rows)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise RedriftError(f"Cannot write {path}: {error}") from error
