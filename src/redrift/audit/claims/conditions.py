"""Evaluating a finding's evidence, or a test of a claim. docs/reference/claims.md explains the keys."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from redrift.audit.cells.comparison import threshold
from redrift.audit.claims.cases import Condition, cell_cases, check_cases, printed_cases, require_some
from redrift.audit.claims.propagation import Quantity, combined, evaluated, quantity_of
from redrift.audit.claims.trimming import trimmed
from redrift.audit.inputs import AuditInputs
from redrift.audit.printed import Key
from redrift.audit.records import Outcome, Trial
from redrift.audit.selection import described
from redrift.study.stored.cells import Cell

_BOUNDS = {"above": "above", "below": "below", "equals": "equal to"}
_NOISE = 1e-12
_NUMBERS = {
    "consistency": "printed {printed}, where its neighbours imply {implied_low} to {implied_high}",
    "formulas": "the formula gives {printed_value}, and the reference {reference_value}",
    "right_form_verdict": "the corrected form is held against the reference {reference_value}",
}


class _Evaluation(NamedTuple):
    """A condition in words, the files that it read, its trials, and a phrase with their numbers."""

    words: str
    files: list[str]
    trials: list[Trial]
    numbers: str = ""


def condition_verdict(verdicts: Sequence[str], share: float = 1.0) -> str:
    """Return the verdict on a condition from those on its trials, of which a `share` must be true.

    It is refuted only when so many trials are false that the rest could not make up that share.
    """
    counts, needed = Counter(verdicts), share * len(verdicts) - _NOISE
    if counts["holds"] >= needed:
        return "holds"
    if counts["holds"] + counts["inconclusive"] >= needed:
        return "inconclusive"
    return "holds in part" if counts["holds"] else "fails"


def outcome(condition: Condition, inputs: AuditInputs, covered: Sequence[Key] = ()) -> Outcome:
    """Try a condition on each case that it selects. `covered` are the printed cells of its finding."""
    if "cells" in condition:
        evaluation = _compared(condition, inputs)
    elif "against" in condition:
        evaluation = _against(condition, inputs, covered)
    else:
        evaluation = _checked(condition, inputs, covered)
    require_some(evaluation.trials)
    verdicts, share = [trial["verdict"] for trial in evaluation.trials], condition["share"]
    phrases = filter(None, [_tally(verdicts, share), evaluation.numbers])
    return Outcome(
        text=condition["text"],
        condition=evaluation.words + (f", in at least {100 * share:.3g}% of cases" if share < 1 else ""),
        files=list(dict.fromkeys(evaluation.files)),
        verdict=condition_verdict(verdicts, share),
        summary=" ".join(f"{phrase[0].upper()}{phrase[1:]}." for phrase in phrases),
        trials=evaluation.trials,
        tried=condition["tried"],
        after_the_fact=condition["after_the_fact"],
    )


def _tally(verdicts: Sequence[str], share: float) -> str:
    """Say in how many cases a condition is true. With one case, say nothing: its verdict tells it all."""
    if len(verdicts) == 1:
        return ""
    counts = Counter(verdicts)
    names = {"fails": "false", "inconclusive": "undecided"}
    others = "".join(f", {name} in {counts[word]}" for word, name in names.items() if counts[word])
    needed = f"; the test needs {math.ceil(share * len(verdicts) - _NOISE)}" if share < 1 else ""
    return f"true in {counts['holds']} of {len(verdicts)} cases{others}{needed}"


def shown(cell: Cell) -> str:
    """Write a cell's value with its Monte Carlo error, as readers see it."""
    value, error = cell.rounded()
    if cell.nature == "count":
        return f"{value} of {cell.replications}"
    return f"{value} ± {error}" if error not in ("", "0") else value or "undefined"


def _trial(subject: str, found: str, word: str, wanted: str) -> Trial:
    verdict = word if word == "inconclusive" else "holds" if word == wanted else "fails"
    return Trial(subject=subject, found=found, verdict=verdict)


def _checked(condition: Condition, inputs: AuditInputs, covered: Sequence[Key]) -> _Evaluation:
    kind = "consistency" if "consistency" in condition else "formulas"
    rows, column = check_cases(kind, condition, inputs, covered), condition["column"]
    numbers, wanted = _NUMBERS[column if column == "right_form_verdict" else kind], condition["verdict"]
    trials = [
        _trial(row["id"], f"{numbers.format(**row)}: {row[column] or 'not tried'}", row[column], wanted)
        for row in rows
    ]
    words = f"the check of {kind} has the {column.replace('_', ' ')} “{wanted}”"
    files = [inputs.checks[kind]["file"]]
    return _Evaluation(words, files, trials, numbers.format(**rows[0]) if len(rows) == 1 else "")


def _against(condition: Condition, inputs: AuditInputs, covered: Sequence[Key]) -> _Evaluation:
    files, trials, numbers = [], [], ""
    for key in printed_cases(condition, inputs, covered):
        if number := inputs.printed[key].number:
            source, cell, verdict = inputs.judged(key, condition["against"])
            z = f", z = {verdict.shown_z}" if verdict.shown_z else ""
            numbers = f"printed {number.text}, ours {shown(cell)}{z}"
            trials.append(_trial(str(key), f"{numbers}: {verdict.word}", verdict.word, condition["verdict"]))
            files.append(source.file)
    relation = "agrees with" if condition["verdict"] == "agrees" else "differs from"
    words = f"the printed cell {relation} {_changes(condition['against']) or 'ours'}"
    return _Evaluation(words, files, trials, numbers if len(trials) == 1 else "")


def _changes(changes: Mapping[str, Any]) -> str:
    def text(change: Any) -> str:
        if isinstance(change, dict):
            return "|".join(f"{old}→{new}" for old, new in change.items())
        return "|".join(map(str, change)) if isinstance(change, list) else str(change)

    return described({name: text(change) for name, change in changes.items() if change is not None})


def _values(condition: Condition, inputs: AuditInputs) -> Iterator[tuple[str, Quantity, list[str]]]:
    """Yield each selected cell's name, the condition's `value` there, and the files that this rests on."""
    paired = bool(condition["with"]) or condition["average"]
    for subject, source, cell, partners in cell_cases(condition, inputs):
        if condition["keep"]:
            terms = {"x": quantity_of(source, trimmed(source, cell, condition["keep"]), paired=False)}
        else:
            terms = {"x": quantity_of(source, cell, paired)}
        terms |= {name: quantity_of(*partner, paired) for name, partner in partners.items()}
        files = [source.file, *(other.file for other, _ in partners.values())]
        yield subject, evaluated(condition["value"], cell, terms), files


def _compared(condition: Condition, inputs: AuditInputs) -> _Evaluation:
    found = list(_values(condition, inputs))
    results = {subject: quantity for subject, quantity, _ in found}
    if condition["average"]:
        count = len(results)
        mean = sum(quantity.value for quantity in results.values()) / count
        results = {f"the mean of {count}": combined(mean, [(1 / count, q) for q in results.values()])}
    trials = [
        Trial(subject=subject, found=_text(quantity), verdict=_within(quantity, condition, len(results)))
        for subject, quantity in results.items()
    ]
    bounds = " and ".join(f"{word} {condition[key]:.4g}" for key, word in _BOUNDS.items() if key in condition)
    kept = "".join(
        f", keeping {low:g} < {name} < {high:g}" for name, (low, high) in condition["keep"].items()
    )
    meanings = [f"x: {' and '.join(map(_changes, condition['cells']))}{kept}"]
    meanings += [f"{name}: {_changes(changes)}" for name, changes in condition["with"].items()]
    value = f"the mean of {condition['value']}" if condition["average"] else condition["value"]
    return _Evaluation(
        f"{value} is {bounds} ({'; '.join(meanings)})",
        [file for _, _, files in found for file in files],
        trials,
        f"we find {_range(results.values())}; the test needs a value {bounds}",
    )


def _text(quantity: Quantity) -> str:
    text = shown(Cell("", "", "", "", quantity.value, quantity.error))
    return f"{text} (no usable error)" if math.isnan(quantity.error) else text


def _range(quantities: Iterable[Quantity]) -> str:
    ordered = sorted((q for q in quantities if math.isfinite(q.value + q.error)), key=lambda q: q.value)
    ends = dict.fromkeys(map(_text, ordered[:1] + ordered[-1:]))
    return " to ".join(ends) or "nothing with a usable error"


def _within(quantity: Quantity, condition: Condition, trials: int) -> str:
    """Return the verdict on one case of a condition.

    A bound holds when it is cleared at the 1% level, and fails when it is missed at 1% over all trials.
    """
    value, error = quantity.value, quantity.error
    if not math.isfinite(value + error):
        return "inconclusive"
    low, high = (condition.get(name, condition.get("equals")) for name in ("above", "below"))
    inside = min(math.inf if low is None else value - low, math.inf if high is None else high - value)
    if inside < -threshold(trials) * error - _NOISE * abs(value):
        return "fails"
    return "holds" if "equals" in condition or inside >= threshold(1) * error else "inconclusive"
