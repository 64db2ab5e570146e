"""What a study's audit rests on: our cells, the printed ones and the rows of the checks, all by label."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from redrift.audit.comparison import Verdict, compare, signs_differ
from redrift.audit.digest import Checks
from redrift.audit.printed import Key, Printed
from redrift.audit.selection import Index, Labels, changed
from redrift.errors import RedriftError
from redrift.study.cells import Cell

SOURCE_KINDS = ("exhibit", "printed", "experiment")
"""In order of precedence: beside an exhibit, `experiment` is a label of its cells."""


def origin(selector: Mapping[str, Any]) -> tuple[str, str]:
    """The kind and name of the source that a selector names."""
    for kind in SOURCE_KINDS:
        if kind in selector:
            return kind, str(selector[kind])
    raise RedriftError(f"Say where the cells are, with one of {', '.join(SOURCE_KINDS)}.")


@dataclass
class Source:
    """The cells of an exhibit or experiment. `estimates` are an experiment's files of rows."""

    file: str
    cells: list[Cell]
    estimates: Sequence[Path] = ()
    only_where: str | None = None

    @cached_property
    def index(self) -> Index[Cell]:
        return Index([(cell.labels, cell) for cell in self.cells])


@dataclass
class Material:
    """`sources` are by kind and name, as in sources["exhibit"]["table_2"]. `limit` is that of |z|."""

    sources: dict[str, dict[str, Source]]
    printed: dict[Key, Printed]
    checks: dict[str, Checks]
    limit: float

    def source(self, selector: Mapping[str, Any]) -> tuple[Source, dict[str, Any]]:
        """The source that a selector names, and the rest of the selector."""
        kind, name = origin(selector)
        if name not in (named := self.sources.get(kind, {})):
            raise RedriftError(f"There is no {kind} {name!r}. Choose from {', '.join(named) or 'nothing'}.")
        return named[name], {label: value for label, value in selector.items() if label != kind}

    def partner(self, labels: Labels, changes: Mapping[str, Any]) -> tuple[Source, Labels]:
        """Where these changes lead from a cell, whose `labels` include its source."""
        if any(kind in changes and not isinstance(changes[kind], dict) for kind in SOURCE_KINDS):
            labels = {name: value for name, value in labels.items() if name not in SOURCE_KINDS}
        return self.source(changed(labels, changes))

    def judged(self, key: Key, changes: Mapping[str, Any]) -> tuple[Source, Cell, Verdict]:
        """A printed cell against ours: that of its own exhibit, or the one that `changes` lead to."""
        source, labels = self.partner(key.labels, changes)
        cell = source.index.one(labels)
        opposite = signs_differ(key, self.printed, source.index.get(cell.labels | {"statistic": "bias"}))
        return source, cell, compare(self.printed[key], cell, self.limit, opposite)


def printed_sources(printed: Mapping[Key, Printed], file: str) -> dict[str, Source]:
    """Printed numbers as cells, by exhibit. Their only error is that of rounding."""
    sources: dict[str, Source] = {}
    for key, row in printed.items():
        if row.number:
            cell = Cell(*key[1:], row.number.value, row.number.unit / 12**0.5)
            sources.setdefault(key.exhibit, Source(file, [])).cells.append(cell)
    return sources
