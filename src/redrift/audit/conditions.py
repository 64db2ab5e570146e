"""Evaluating a condition: a finding's evidence, or a test of a claim. docs/your-study.md has the keys."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from redrift.audit.comparison import threshold
from redrift.audit.digest import Outcome, Trial
from redrift.audit.material import Material, origin
from redrift.audit.printed import Key
from redrift.audit.propagation import Quantity, combined, evaluated, quantity_of
from redrift.audit.selection import described, select
from redrift.errors import RedriftError
from redrift.study.cells import Cell

COVERED = "covered"
"""In place of a selector: the cells that the finding covers."""
_BOUNDS = ("above", "below", "equals")
_NOISE = 1e-12
_NUMBERS = {
    "consistency": "printed {printed}, implied {implied_low} to {implied_high}",
    "formulas": "as printed {printed_value}, reference {reference_value}",
    "right_form_verdict": "the right form against the reference {reference_value}",
}

Condition = Mapping[str, Any]


class _Tried(NamedTuple):
    words: str
    files: list[str]
    trials: list[Trial]
    numbers: str = ""


def overall(verdicts: Sequence[str], share: float = 1.0) -> str:
    counts = Counter(verdicts)
    if counts["holds"] >= share * len(verdicts) - _NOISE:
        return "holds"
    if counts["holds"] or counts["holds in part"]:
        return "holds in part"
    return "fails" if counts["fails"] else "inconclusive"


def outcome(condition: Condition, material: Material, covered: Sequence[Key] = ()) -> Outcome:
    if "cells" in condition:
        tried = _compared(condition, material)
    elif "against" in condition:
        tried = _against(condition, material, covered)
    else:
        tried = _checked(condition, material, covered)
    if not tried.trials:
        raise RedriftError("This condition selects nothing to try.")
    verdicts, share = [trial["verdict"] for trial in tried.trials], condition["share"]
    return Outcome(
        text=condition["text"],
        condition=tried.words + (f", in at least {100 * share:g}% of cases" if share < 1 else ""),
        files=list(dict.fromkeys(tried.files)),
        verdict=overall(verdicts, share),
        summary="; ".join(filter(None, [tried.numbers, _tally(verdicts, share)])),
        trials=tried.trials,
    )


def _tally(verdicts: Sequence[str], share: float) -> str:
    """Empty for one trial, whose verdict is the condition's own."""
    if len(verdicts) == 1:
        return ""
    counts = Counter(verdicts)
    parts = [f"true in {counts['holds']} of {len(verdicts)} cases"]
    parts += [f"{100 * share:g}% needed"] if share < 1 else []
    names = {"fails": "false", "inconclusive": "inconclusive"}
    return ", ".join(parts + [f"{name} in {counts[word]}" for word, name in names.items() if counts[word]])


def shown(cell: Cell) -> str:
    value, error = cell.rounded()
    if cell.nature == "count":
        return f"{value} of {cell.replications}"
    return f"{value} ± {error}" if error not in ("", "0") else value or "undefined"


def _trial(subject: str, found: str, word: str, wanted: str) -> Trial:
    verdict = word if word == "inconclusive" else "holds" if word == wanted else "fails"
    return Trial(subject=subject, found=found, verdict=verdict)


def _checked(condition: Condition, material: Material, covered: Sequence[Key]) -> _Tried:
    kind = "consistency" if "consistency" in condition else "formulas"
    if kind not in material.checks:
        raise RedriftError(f"This study has no checks of {kind}.")
    rows, chosen, column = material.checks[kind]["rows"], condition[kind], condition["column"]
    if chosen == COVERED:
        wanted_ids = set(map(str, covered))
        rows = [row for row in rows if row["id"] in wanted_ids]
    elif kind == "consistency":
        labelled = [(Key(*(row[name] for name in Key._fields)).labels, row) for row in rows]
        rows = [row for _, row in select(labelled, chosen)]
    else:
        for pattern in chosen:
            if not any(fnmatchcase(row["id"], pattern) for row in rows):
                ids = ", ".join(dict.fromkeys(re.sub("/.*", "/*", row["id"]) for row in rows))
                raise RedriftError(f"There is no formula {pattern!r}. Choose from {ids}.")
        rows = [row for row in rows if any(fnmatchcase(row["id"], pattern) for pattern in chosen)]
    numbers, wanted = _NUMBERS[column if column == "right_form_verdict" else kind], condition["verdict"]
    trials = [
        _trial(row["id"], f"{numbers.format(**row)}: {row[column] or 'not tried'}", row[column], wanted)
        for row in rows
    ]
    words = f"the check of {kind} has the {column.replace('_', ' ')} “{wanted}”"
    files = [material.checks[kind]["file"]]
    return _Tried(words, files, trials, numbers.format(**rows[0]) if len(rows) == 1 else "")


def _against(condition: Condition, material: Material, covered: Sequence[Key]) -> _Tried:
    keys = covered
    if condition["printed"] != COVERED:
        keys = [
            key for _, key in select([(key.labels, key) for key in material.printed], condition["printed"])
        ]
    files, trials, numbers = [], [], ""
    for key in keys:
        if number := material.printed[key].number:
            source, cell, verdict = material.judged(key, condition["against"])
            z = f", z = {verdict.shown_z}" if verdict.shown_z else ""
            numbers = f"printed {number.text}, ours {shown(cell)}{z}"
            trials.append(_trial(str(key), f"{numbers}: {verdict.word}", verdict.word, condition["verdict"]))
            files.append(source.file)
    relation = "agrees with" if condition["verdict"] == "agrees" else "differs from"
    words = f"the printed cell {relation} {_changes(condition['against']) or 'ours'}"
    return _Tried(words, files, trials, numbers if len(trials) == 1 else "")


def _changes(changes: Mapping[str, Any]) -> str:
    def text(change: Any) -> str:
        if isinstance(change, dict):
            return "|".join(f"{old}→{new}" for old, new in change.items())
        return "|".join(map(str, change)) if isinstance(change, list) else str(change)

    return described({name: text(change) for name, change in changes.items() if change is not None})


def _compared(condition: Condition, material: Material) -> _Tried:
    source, selector = material.source(condition["cells"])
    place = dict([origin(condition["cells"])])
    files, results = [source.file], {}
    paired = bool(condition["with"]) or condition["average"]
    for labels, cell in select(source.index, selector):
        terms = {"x": quantity_of(source, cell, paired)}
        for name, changes in condition["with"].items():
            other, its_labels = material.partner(place | labels, changes)
            terms[name] = quantity_of(other, other.index.one(its_labels), paired)
            files.append(other.file)
        results["/".join(cell.key)] = evaluated(condition["value"], cell, terms)
    if condition["average"]:
        count = len(results)
        mean = sum(quantity.value for quantity in results.values()) / count
        results = {f"the mean of {count}": combined(mean, [(1 / count, q) for q in results.values()])}
    trials = [
        Trial(subject=subject, found=_text(quantity), verdict=_within(quantity, condition, len(results)))
        for subject, quantity in results.items()
    ]
    bounds = " and ".join(f"{name} {condition[name]:g}" for name in _BOUNDS if name in condition)
    names = {"x": condition["cells"], **condition["with"]}
    meanings = "; ".join(f"{name}: {_changes(changes)}" for name, changes in names.items())
    value = f"the mean of {condition['value']}" if condition["average"] else condition["value"]
    words = f"{value} {'' if 'equals' in condition else 'is '}{bounds} ({meanings})"
    needed = bounds.replace("equals", "equal to")
    return _Tried(words, files, trials, f"found {_range(results.values())}, which should be {needed}")


def _text(quantity: Quantity) -> str:
    text = shown(Cell("", "", "", "", quantity.value, quantity.error))
    return f"{text} (no usable error)" if math.isnan(quantity.error) else text


def _range(quantities: Iterable[Quantity]) -> str:
    ordered = sorted((q for q in quantities if math.isfinite(q.value + q.error)), key=lambda q: q.value)
    ends = dict.fromkeys(map(_text, ordered[:1] + ordered[-1:]))
    return " to ".join(ends) or "nothing with a usable error"


def _within(quantity: Quantity, condition: Condition, trials: int) -> str:
    """A bound holds when it is cleared at the 1% level, and fails when it is missed at 1% over all trials."""
    value, error = quantity.value, quantity.error
    if not math.isfinite(value + error):
        return "inconclusive"
    low, high = (condition.get(name, condition.get("equals")) for name in ("above", "below"))
    inside = min(math.inf if low is None else value - low, math.inf if high is None else high - value)
    if inside < -threshold(trials) * error - _NOISE * abs(value):
        return "fails"
    return "holds" if "equals" in condition or inside >= threshold(1) * error else "inconclusive"
