"""Evaluating a finding's evidence, or a test of a claim. docs/reference/claims.md explains the keys."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from redrift.audit.cells.comparison import threshold
from redrift.audit.cells.joint_verdict import Judged, scatter_of
from redrift.audit.claims.cases import (
    CellCase,
    Condition,
    cell_cases,
    check_cases,
    printed_cases,
    require_some,
)
from redrift.audit.claims.propagation import Quantity, combined, evaluated, numbers_of, quantity_of
from redrift.audit.claims.trimming import trimmed
from redrift.audit.inputs import AuditInputs
from redrift.audit.printed import Key
from redrift.audit.records import Outcome, Trial
from redrift.audit.selection import described
from redrift.study.stored.cells import Cell

_BOUNDS = {"above": "above", "below": "below", "equals": "equal to"}
_NOISE = 1e-12
_VALUES = {
    "x/x": "ratio",
    "abs(x/x)": "size of the ratio",
    "x-x": "difference",
    "abs(x-x)": "size of the difference",
    "abs(x)-abs(x)": "difference in size",
    "abs(x)": "size",
    "x/replications": "share",
}
"""What to call the commonest formulas, with x for any cell."""
_NUMBERS = {
    "consistency": "printed {printed}, where its neighbours imply {implied_low} to {implied_high}",
    "formulas": "the formula gives {printed_value}, and the reference {reference_value}",
    "right_form_verdict": "the corrected form is held against the reference {reference_value}",
}


class _Evaluation(NamedTuple):
    """A condition in words, the files that it read, its trials, and a phrase with their numbers.

    `selected` and `beside` are those of an `Outcome`.
    """

    words: str
    files: list[str]
    trials: list[Trial]
    numbers: str
    selected: list[dict[str, Any]]
    beside: list[dict[str, Any]]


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
    phrases = filter(None, [tally(verdicts, share) if len(verdicts) > 1 else "", evaluation.numbers])
    return Outcome(
        text=condition["text"],
        condition=evaluation.words + (f", in at least {100 * share:.3g}% of cases" if share < 1 else ""),
        selected=evaluation.selected,
        beside=evaluation.beside,
        files=list(dict.fromkeys(evaluation.files)),
        verdict=condition_verdict(verdicts, share),
        summary=" ".join(f"{phrase[0].upper()}{phrase[1:]}." for phrase in phrases),
        trials=evaluation.trials,
        tried=condition["tried"],
        after_the_fact=condition["after_the_fact"],
    )


def tally(verdicts: Sequence[str], share: float = 1.0) -> str:
    """Say in how many cases a condition or a claim is true."""
    counts = Counter(verdicts)
    names = {"fails": "false", "inconclusive": "undecided"}
    others = "".join(f", {name} in {counts[word]}" for word, name in names.items() if counts[word])
    needed = f"; the test needs {math.ceil(share * len(verdicts) - _NOISE)}" if share < 1 else ""
    return f"true in {counts['holds']} of {len(verdicts)} case{'s' * (len(verdicts) > 1)}{others}{needed}"


def shown(cell: Cell) -> str:
    """Write a cell's value with its Monte Carlo error, as readers see it."""
    value, error = cell.rounded()
    if cell.nature == "count":
        return f"{value} of {cell.replications}"
    return f"{value} ± {error}" if error not in ("", "0") else value or "undefined"


def _trial(subject: str, found: str, word: str, wanted: str, accounts: bool) -> Trial:
    verdict = word if word == "inconclusive" else "holds" if word == wanted else "fails"
    return Trial(subject=subject, found=found, verdict=verdict, working="", accounts_for=[subject] * accounts)


def _checked(condition: Condition, inputs: AuditInputs, covered: Sequence[Key]) -> _Evaluation:
    kind = "consistency" if "consistency" in condition else "formulas"
    rows, column = check_cases(kind, condition, inputs, covered), condition["column"]
    numbers, wanted = _NUMBERS[column if column == "right_form_verdict" else kind], condition["verdict"]
    trials = [
        _trial(
            row["id"],
            f"{numbers.format(**row)}: {row[column] or 'not tried'}",
            row[column],
            wanted,
            accounts=kind == "consistency" or wanted == "holds",
        )
        for row in rows
    ]
    for trial, row in zip(trials, rows, strict=True):
        trial["working"] = row.get("formula", "")
    words = f"the check of {kind} has the {column.replace('_', ' ')} “{wanted}”"
    files = [inputs.checks[kind]["file"]]
    return _Evaluation(words, files, trials, numbers.format(**rows[0]) if len(rows) == 1 else "", [], [])


def _against(condition: Condition, inputs: AuditInputs, covered: Sequence[Key]) -> _Evaluation:
    files, trials, numbers, judged = [], [], "", {}
    count, wanted = condition.get("replications"), condition["verdict"]
    for key in printed_cases(condition, inputs, covered):
        if number := inputs.printed[key].number:
            source, cell, verdict = inputs.judged(key, condition["against"], count)
            judged[key] = Judged(verdict, source.sample(cell))
            z = f", z = {verdict.shown_z}" if verdict.shown_z else ""
            numbers = f"printed {number.text}, ours {shown(cell)}{z}"
            trials.append(
                _trial(str(key), f"{numbers}: {verdict.word}", verdict.word, wanted, wanted == "agrees")
            )
            files.append(source.file)
    relation = "agrees with" if condition["verdict"] == "agrees" else "differs from"
    words = f"the printed cell {relation} {_changes(condition['against']) or 'ours'}"
    numbers = numbers if len(trials) == 1 else ""
    if count:
        words += f", if it rests on {count} replications"
    if count and wanted == "agrees":
        trials.append(_mere_scatter(judged, count))
        numbers = trials[-1]["found"]
    chosen = condition["printed"] if isinstance(condition["printed"], dict) else {}
    printed = {"printed" if name == "exhibit" else name: value for name, value in chosen.items()}
    ours = condition["against"] or {"exhibit": list(dict.fromkeys(key.exhibit for key in judged))}
    return _Evaluation(words, files, trials, numbers, [printed], [ours])


def _mere_scatter(cells: Mapping[Key, Judged], count: int) -> Trial:
    """Try whether cells scatter as if from `count` replications. One by one, any agree with few enough."""
    found, word = "together they are too few to tell scatter from a shift", "inconclusive"
    if (implied := scatter_of(cells)) and implied.pattern:
        found = "together they imply {} replications ({} to {})".format(*implied.shown())
        found += f", and their gaps look like {'a ' * (implied.pattern == 'shift')}{implied.pattern}"
        word = implied.pattern if implied.low <= count <= implied.high else "another count"
    return _trial("all these cells", found, word, "scatter", accounts=False)


def _changes(changes: Mapping[str, Any]) -> str:
    def text(change: Any) -> str:
        if isinstance(change, dict):
            return "|".join(f"{old}→{new}" for old, new in change.items())
        return "|".join(map(str, change)) if isinstance(change, list) else str(change)

    return described({name: text(change) for name, change in changes.items() if change is not None})


def _value(condition: Condition, case: CellCase) -> tuple[Quantity, str]:
    """Return the condition's `value` for one cell, and the formula with its numbers put in."""
    paired = bool(condition["with"]) or condition["average"]
    own = trimmed(case.source, case.cell, condition["keep"]) if condition["keep"] else case.cell
    terms = {"x": quantity_of(case.source, own, paired and not condition["keep"])}
    terms |= {name: quantity_of(*partner, paired) for name, partner in case.partners.items()}
    numbers = numbers_of(case.cell) | {name: term.value for name, term in terms.items()}

    def put_in(name: re.Match[str]) -> str:
        value = numbers.get(name[0])
        return name[0] if value is None else f"({value:.4g})" if value < 0 else f"{value:.4g}"

    working = re.sub(r"\b[^\W\d]\w*", put_in, condition["value"]) if condition["value"] != "x" else ""
    for code, sign in {"**": "^", "*": "×", "sqrt": "√"}.items():
        working = working.replace(code, sign)
    return evaluated(condition["value"], case.cell, terms), working


def _compared(condition: Condition, inputs: AuditInputs) -> _Evaluation:
    cases = {case.subject: case for case in cell_cases(condition, inputs)}
    read = {name: [(case.source, case.cell), *case.partners.values()] for name, case in cases.items()}
    found = {subject: _value(condition, case) for subject, case in cases.items()}
    if condition["average"]:
        mean = sum(quantity.value for quantity, _ in found.values()) / len(found)
        shares = [(1 / len(found), quantity) for quantity, _ in found.values()]
        found = {f"the mean of {len(found)}": (combined(mean, shares), "")}
    # One bound only keeps a printed number away from something, which does not reproduce it.
    pins = (
        "equals" in condition or {"above", "below"} <= {*condition} or condition["value"].startswith("abs(")
    )
    trials = [
        Trial(
            subject=subject,
            found=_text(quantity),
            verdict=_within(quantity, condition, len(found)),
            working=working,
            accounts_for=[
                str(key) for each in read.get(subject, ()) for key in inputs.printed_keys(*each) if pins
            ],
        )
        for subject, (quantity, working) in found.items()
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
        [source.file for each in read.values() for source, _ in each],
        trials,
        _numbers(condition, [quantity for quantity, _ in found.values()], bounds),
        condition["cells"],
        list(condition["with"].values()),
    )


def _numbers(condition: Condition, quantities: Sequence[Quantity], bounds: str) -> str:
    """Say what a condition's value came to, and what the condition asks of it."""
    shape = re.sub(r"\b(?!abs\b|replications\b)[^\W\d]\w*", "x", condition["value"]).replace(" ", "")
    phrase = f"the {_VALUES.get(shape, 'value')} is {_range(quantities)}, and should be {bounds}"
    ends = zip(("above", "below"), ("below", "above"), condition.get("loosest", ()), strict=False)
    refuting = " or ".join(f"{side} {end:.4g}" for bound, side, end in ends if bound in condition)
    return f"{phrase}. That bound is ours, so only a value {refuting} counts as false" if refuting else phrase


def _text(quantity: Quantity) -> str:
    text = shown(Cell("", "", "", "", quantity.value, quantity.error))
    return f"{text} (no usable error)" if math.isnan(quantity.error) else text


def _range(quantities: Iterable[Quantity]) -> str:
    ordered = sorted((q for q in quantities if math.isfinite(q.value + q.error)), key=lambda q: q.value)
    ends = dict.fromkeys(map(_text, ordered[:1] + ordered[-1:]))
    return " to ".join(ends) or "without a usable error"


def _within(quantity: Quantity, condition: Condition, trials: int) -> str:
    """Return the verdict on one case of a condition.

    A bound holds when it is cleared at the 1% level, and fails when it is missed at 1% over all trials.
    Where the condition gives the `loosest` reading, it is those bounds that must be missed.
    """
    value, error = quantity.value, quantity.error
    if not math.isfinite(value + error):
        return "inconclusive"
    low, high = (condition.get(name, condition.get("equals")) for name in ("above", "below"))
    inside = min(math.inf if low is None else value - low, math.inf if high is None else high - value)
    margin = threshold(trials) * error + _NOISE * abs(value)
    if inside < -margin:
        least, most = condition.get("loosest", (math.inf, -math.inf))
        return "inconclusive" if least - margin <= value <= most + margin else "fails"
    return "holds" if "equals" in condition or inside >= threshold(1) * error else "inconclusive"
