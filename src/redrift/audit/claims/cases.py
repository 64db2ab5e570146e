"""The cases on which a condition is tried. Finding them takes labels alone, so mistakes show before a run."""

import re
from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from redrift.audit.claims.propagation import require_formula
from redrift.audit.claims.trimming import true_values_for
from redrift.audit.inputs import AuditInputs, origin
from redrift.audit.printed import Key
from redrift.audit.selection import select
from redrift.audit.sources import Source
from redrift.errors import RedriftError
from redrift.study.stored.cells import Cell

COVERED = "covered"
"""In place of a selector: the cells that the finding covers."""

Condition = Mapping[str, Any]


class CellCase(NamedTuple):
    """A selected cell of ours, and the cells that the condition's `with` names beside it."""

    subject: str
    source: Source
    cell: Cell
    partners: dict[str, tuple[Source, Cell]]


def cell_cases(condition: Condition, inputs: AuditInputs) -> Iterator[CellCase]:
    for chosen in condition["cells"]:
        source, selector = inputs.source(chosen)
        kind, name = origin(chosen)
        prefix = [name] if len(condition["cells"]) > 1 else []
        for labels, cell in select(source.index, selector):
            own = {kind: name} | labels
            partners = {key: inputs.partner(own, changes) for key, changes in condition["with"].items()}
            yield CellCase("/".join([*prefix, *cell.key]), source, cell, partners)


def printed_cases(condition: Condition, inputs: AuditInputs, covered: Sequence[Key]) -> list[Key]:
    """Return the selected printed cells that can be read."""
    keys = covered
    if condition["printed"] != COVERED:
        keys = [key for _, key in select([(key.labels, key) for key in inputs.printed], condition["printed"])]
    return [key for key in keys if inputs.printed[key].number]


def check_cases(
    kind: str, condition: Condition, inputs: AuditInputs, covered: Sequence[Key]
) -> list[dict[str, str]]:
    """Return the selected rows of the checks of one `kind`: consistency or formulas."""
    if kind not in inputs.checks:
        raise RedriftError(f"This study has no checks of {kind}.")
    rows, chosen = inputs.checks[kind]["rows"], condition[kind]
    if chosen == COVERED:
        wanted_ids = set(map(str, covered))
        return [row for row in rows if row["id"] in wanted_ids]
    if kind == "consistency":
        labelled = [(Key(*(row[name] for name in Key._fields)).labels, row) for row in rows]
        return [row for _, row in select(labelled, chosen)]
    for pattern in chosen:
        if not any(fnmatchcase(row["id"], pattern) for row in rows):
            ids = ", ".join(dict.fromkeys(re.sub("/.*", "/*", row["id"]) for row in rows))
            raise RedriftError(f"There is no formula {pattern!r}. Choose from {ids}.")
    return [row for row in rows if any(fnmatchcase(row["id"], pattern) for pattern in chosen)]


def require_some(cases: Sequence[object]) -> None:
    if not cases:
        raise RedriftError("This condition selects nothing to try.")


def require_cases(condition: Condition, inputs: AuditInputs, covered: Sequence[Key]) -> None:
    """Refuse a condition that names a cell, a check or a term that the study will not have."""
    if not covered and COVERED in (condition.get(kind) for kind in ("consistency", "formulas", "printed")):
        raise RedriftError(f"`{COVERED}` needs a finding with `cells`.")
    if "cells" in condition:
        require_some(cases := list(cell_cases(condition, inputs)))
        for case in cases:
            require_formula(condition["value"], case.cell, ["x", *case.partners])
            if condition["keep"]:
                true_values_for(case.source, case.cell, condition["keep"])
    elif "against" in condition:
        require_some(keys := printed_cases(condition, inputs, covered))
        for key in keys:
            inputs.partner(key.labels, condition["against"])
    elif "consistency" in condition:
        require_some(check_cases("consistency", condition, inputs, covered))
    elif "formulas" not in inputs.checks:  # Their ids are known only once the checks have run.
        raise RedriftError("This study has no checks of formulas.")
