"""Picking one series from a file by its labels.

A label belongs either to columns, as a line of the header does, or to rows, as a column of names does. So the
same code serves a header of several lines, series stacked in one column, and a series in each row.
"""

import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property

import numpy as np
import pandas as pd

from redrift.errors import RedriftError
from redrift.series.cells.column import Column, folded, listed
from redrift.series.cells.names import has_time_word, words
from redrift.series.files.table import Table
from redrift.series.files.text.rows import Kind, share
from redrift.series.suspects import written_like_a_code
from redrift.series.times.clock_columns import has_clock_name

ANY = "*"
CODE_AND_LABEL = re.compile(r"([A-Z\d_.-]+): ?([^\W\d].*)")  # as SDMX writes "NO: Norway"
_MOST_LABELS = 5  # in one name, such as "Close MSFT"


@dataclass(frozen=True)
class Label:
    """One way in which series differ, such as "Ticker". `values` has a cell for each row or each column."""

    values: Column
    position: int | None  # of the column that holds it; None for a line of the header

    @property
    def name(self) -> str:
        return self.values.name

    @cached_property
    def _codes_by_key(self) -> dict[str, list[int]]:
        codes: dict[str, list[int]] = {}
        for code, cell in enumerate(self.values.distinct()):
            parts = CODE_AND_LABEL.fullmatch(cell)
            for key in {_key(text) for text in (cell, *(parts.groups() if parts else ()))}:
                codes.setdefault(key, []).append(code)
        return codes

    def has(self, value: str) -> bool:
        return _key(value) in self._codes_by_key

    def marks(self, value: str) -> np.ndarray:
        """Mark the cells that equal `value` or, failing that, differ from it only in case or spacing."""
        alike = np.isin(self.values.codes, self._codes_by_key.get(_key(value), []))
        exact = alike.copy()
        exact[alike] = self.values[alike].cells == value
        return exact if exact.any() else alike


def _key(text: str) -> str:
    return folded(text).removesuffix(".0")


@dataclass(frozen=True)
class Choice:
    """The series that the user's choice still allows, which are any of `columns` in the rows of `table`."""

    table: Table
    columns: list[int]
    settled: frozenset[int] = frozenset()  # the columns of labels that the user has picked from
    merged: frozenset[int] = frozenset()  # those of them whose labels the user takes all together
    title: tuple[str, ...] = ()  # the labels of rows that the user gave in place of a column

    def narrowed(self, label: Label, marks: np.ndarray) -> "Choice":
        if label.position is None:
            return replace(self, columns=[i for i in self.columns if marks[i]])
        return replace(self, table=self.table[marks], settled=self.settled | {label.position})


def header_labels(table: Table) -> list[Label]:
    """Return a label for each line above the table, named by the line's first cell."""
    width = len(table.columns)
    lines = [np.array([*line, *[""] * width][:width], dtype=object) for line in table.headings]
    return [Label(Column(line[0].rstrip(":"), line, np.arange(width)), None) for line in lines]


def labels_called(table: Table, name: str, option: str) -> list[Label]:
    """Find the column, or else the lines of the header, that the user means by `name`."""
    lines = [label for label in header_labels(table) if folded(label.name) == folded(name)]
    if lines and len(table.headings) > 1 and share(table.columns[0], Kind.TEXT) < 0.5:
        return lines
    position = locate(table, name, option)
    return [Label(table.columns[position], position)]


def locate(table: Table, wanted: str | int, option: str) -> int:
    """Find one column by its name, or by its position from 1."""
    found = _columns_called(table, wanted)
    if len(found) > 1:
        positions = " and ".join(str(i + 1) for i in found)
        raise RedriftError(f"Columns {positions} are each called {wanted!r}. Give the position in {option}.")
    if not found:
        names = [column.name for i, column in enumerate(table.columns) if i not in table.periods]
        names += [label.name for label in header_labels(table)[:-1] if label.name and label.name not in names]
        raise RedriftError(
            f"The file has no column {wanted!r}, only {listed(names)}. Give a name, or a position from 1, "
            f"in {option}."
        )
    return found[0]


def _columns_called(table: Table, wanted: str | int) -> list[int]:
    names = [column.name for column in table.columns]
    found: list[int] = []
    if isinstance(wanted, str) and wanted.strip():
        found = [i for i, name in enumerate(names) if name == wanted]
        for line in [names] if wanted.strip().isdecimal() else [names, *table.headings]:
            found = found or [
                i for i, name in enumerate(line[: len(names)]) if folded(name) == folded(wanted)
            ]
        bare = [re.sub(r"\s*[(\[].*[)\]]$", "", name) for name in names]  # "x (µm)" answers to x.
        found = found or [
            i for i, name in enumerate(bare) if folded(name) == folded(wanted) and not name.isdecimal()
        ]
    return found or [i for i in range(len(names)) if str(wanted) == str(i + 1)]


def choose(table: Table, column: str | int | None, where: Mapping[str, str]) -> Choice:
    """Keep the series that have the labels in `where`, and that `column` names."""
    choice = Choice(table, list(range(len(table.columns))))
    for name, value in where.items():
        labels = labels_called(choice.table, name, "where (--where)")
        label = next((label for label in labels if label.has(value)), None)
        if label is not None:
            choice = choice.narrowed(label, label.marks(value))
        elif value == ANY and labels[0].position is not None:
            choice = replace(choice, merged=choice.merged | {labels[0].position})
        else:
            values = (labels[0].values if labels[0].position is not None else labels[0].values[1:]).distinct()
            others = " with the other labels given" if choice.settled else ""
            raise RedriftError(f"No series has {name}={value}{others}. {name} is one of {listed(values)}.")
    choice = choice if column is None else _named(choice, column)
    if not choice.columns:
        raise RedriftError("No series has all of the names and labels given in column (--column) and where.")
    return choice


def _named(choice: Choice, wanted: str | int) -> Choice:
    """Keep the series that `wanted` names. It may be a column's name, a label, or several labels in a row."""
    table = choice.table
    if not table.periods and (found := _columns_called(table, wanted)):
        return replace(choice, columns=[i for i in found if i in choice.columns])
    of_rows = [
        Label(column, i)
        for i, column in enumerate(table.columns)
        if (i not in table.periods if table.periods else share(column, Kind.TEXT) > 0.5)
    ]
    names = np.array([column.name for column in table.columns], dtype=object)
    of_columns = [] if table.periods else header_labels(table) or [Label(Column("", names, names), None)]
    rows, columns = np.zeros(len(table), dtype=bool), np.zeros(len(names), dtype=bool)
    title: dict[int, str] = {}
    parts = wanted.split() if isinstance(wanted, str) else []
    for reading in _readings(parts, [*of_columns, *of_rows], _MOST_LABELS) if 0 < len(parts) < 60 else ():
        in_rows, in_columns = np.ones_like(rows), np.isin(np.arange(len(names)), choice.columns)
        for label, value in reading:
            marks = in_columns if label.position is None else in_rows
            marks &= label.marks(value)
        if in_rows.any() and in_columns.any():
            rows, columns = rows | in_rows, columns | in_columns
            first = int(in_rows.argmax())
            title = title or {x.position: x.values.cell(first) for x, _ in reading if x.position is not None}
    if not rows.any() and table.periods:
        rows, columns = np.arange(1, len(table) + 1).astype(str) == str(wanted), ~columns
    if not rows.any():
        raise _no_such_series(choice, wanted, of_rows)
    kept = list(map(int, np.flatnonzero(columns)))
    return Choice(table[rows], kept, choice.settled | set(title), choice.merged, tuple(title.values()))


def _readings(parts: list[str], labels: list[Label], most: int) -> Iterator[list[tuple[Label, str]]]:
    """Yield each way to cut a name into values of different labels."""
    if not parts:
        yield []
    for length in range(len(parts), 0, -1) if most else ():
        value = " ".join(parts[:length])
        for label in (label for label in labels if label.has(value)):
            for rest in _readings(
                parts[length:], [other for other in labels if other is not label], most - 1
            ):
                yield [(label, value), *rest]


def _no_such_series(choice: Choice, wanted: str | int, of_rows: list[Label]) -> RedriftError:
    table = choice.table
    names = [] if table.periods else [column.name for column in table.columns]
    values = [value for label in of_rows for value in label.values.distinct()[:5000]]
    close = get_close_matches(str(wanted), names + values, 1, 0.75)
    hint = f" The nearest is {close[0]!r}." if close else ""
    return RedriftError(
        f"The file has no {'series' if table.periods else 'column'} {wanted!r}, only "
        f"{listed(names or values)}.{hint} Give a name, or a position from 1, in column=NAME (--column NAME)."
    )


def _unlike_a_measurement(column: Column) -> tuple[bool, ...]:
    """Rank a column as the example in a message, which must not be a date, a counter or a constant."""
    numbers = pd.to_numeric(pd.Series(column[:1000].cells).str.replace(",", "."), errors="coerce").dropna()
    is_a_time = has_time_word(column.name) or has_clock_name(column.name) or "id" in words(column.name)
    is_a_ramp = numbers.is_monotonic_increasing or numbers.is_monotonic_decreasing
    is_a_code = not numbers.empty and written_like_a_code(numbers.median())
    return is_a_time, is_a_code, is_a_ramp, bool((numbers % 1 == 0).all())


def several_series(table: Table, columns: Sequence[int], ids: Sequence[int]) -> RedriftError:
    """List the choices among `columns` and the labels in `ids`, with flags that pick one series."""
    names = [column.name for column in table.columns]

    def unmistakable(position: int) -> str:
        name = names[position]
        return name if names.count(name) == 1 and "=" not in name else str(position + 1)

    choices, keywords, flags = [], [], []
    if len(columns) > 1:
        choices.append(listed(names[i] for i in columns))
        likeliest = unmistakable(min(columns, key=lambda i: _unlike_a_measurement(table.columns[i])))
        keywords.append(f"column={likeliest!r}")
        flags += ["--column", likeliest]
    if ids:
        choices += [f"{names[i]} is one of {listed(table.columns[i].distinct())}" for i in ids]
        example = {unmistakable(i): table.columns[i].cell(0) for i in ids}
        keywords.append(f"where={example!r}")
        flags += [part for name, value in example.items() for part in ("--where", f"{name}={value}")]
    return RedriftError(
        f"The file has several series: {'; '.join(choices)}. "
        f"Choose one, as in {', '.join(keywords)} ({shlex.join(flags)})."
    )
