"""What a study's audit rests on: our cells, the printed ones and the rows of the checks, all by label."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from redrift.audit.cells.comparison import Verdict, compare, false_discovery_cut, printed_sign
from redrift.audit.printed import Key, Printed
from redrift.audit.records import Checks
from redrift.audit.selection import Labels, changed
from redrift.audit.sources import Source
from redrift.errors import RedriftError
from redrift.study.stored.cells import Cell

SOURCE_KINDS = ("exhibit", "printed", "experiment")
"""In order of precedence: beside an exhibit, `experiment` is a label of its cells."""


def origin(selector: Mapping[str, Any]) -> tuple[str, str]:
    """Return the kind and the name of the source that a selector names."""
    for kind in SOURCE_KINDS:
        if kind in selector:
            return kind, str(selector[kind])
    raise RedriftError(f"Say where the cells are, with one of {', '.join(SOURCE_KINDS)}.")


@dataclass
class AuditInputs:
    """All that a study's audit reads: our cells, the printed values and the checks.

    `sources` are by kind and name, as in sources["exhibit"]["table_2"].
    """

    sources: dict[str, dict[str, Source]]
    printed: dict[Key, Printed]
    checks: dict[str, Checks]

    def source(self, selector: Mapping[str, Any]) -> tuple[Source, dict[str, Any]]:
        """Return the source that a selector names, and the rest of the selector."""
        kind, name = origin(selector)
        if name not in (named := self.sources.get(kind, {})):
            raise RedriftError(f"There is no {kind} {name!r}. Choose from {', '.join(named) or 'nothing'}.")
        return named[name], {label: value for label, value in selector.items() if label != kind}

    def partner(self, labels: Labels, changes: Mapping[str, Any]) -> tuple[Source, Cell]:
        """Return the cell whose labels are these with the `changes` made. The `labels` include the source."""
        if any(kind in changes and not isinstance(changes[kind], dict) for kind in SOURCE_KINDS):
            labels = {name: value for name, value in labels.items() if name not in SOURCE_KINDS}
        source, its_labels = self.source(changed(labels, changes))
        return source, source.index.one(its_labels)

    def printed_keys(self, source: Source, cell: Cell) -> list[Key]:
        """Return the key of a cell if it is a printed number, and nothing if it is one of ours."""
        return [Key(name, *cell.key) for name, each in self.sources["printed"].items() if each is source]

    def _tested(
        self, key: Key, changes: Mapping[str, Any], replications: int | None = None
    ) -> tuple[Source, Cell, Verdict]:
        source, cell = self.partner(key.labels, changes)
        sign = printed_sign(key, self.printed)
        printed = replace(self.printed[key], replications=replications or self.printed[key].replications)
        return source, cell, compare(printed, cell, source.sample(cell), sign)

    @cached_property
    def cut(self) -> float:
        """The p up to which a cell of this study differs. Evidence is held to it, and cannot move it."""
        p_values = (self._tested(key, {})[2].p for key in self.printed)
        return false_discovery_cut(p for p in p_values if p is not None)

    def judged(
        self, key: Key, changes: Mapping[str, Any], replications: int | None = None
    ) -> tuple[Source, Cell, Verdict]:
        """Judge a printed cell against ours, or against the one whose labels differ from it by `changes`.

        `replications` takes the place of the count that the paper states.
        """
        source, cell, verdict = self._tested(key, changes, replications)
        return source, cell, verdict if verdict.p is None else verdict.at(self.cut)


def printed_sources(printed: Mapping[Key, Printed], file: str) -> dict[str, Source]:
    """Return the printed numbers as cells, by exhibit. Their only error is that of rounding."""
    sources: dict[str, Source] = {}
    for key, row in printed.items():
        if row.number:
            cell = Cell(*key[1:], row.number.value, row.number.unit / 12**0.5)
            sources.setdefault(key.exhibit, Source(file, [])).cells.append(cell)
    return sources
