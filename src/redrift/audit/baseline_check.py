"""The check: holding a run against the baseline, and its disagreements with print against the findings."""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from redrift.audit.baseline import Snapshot, Stored, StudyResults, read_baseline, snapshot
from redrift.audit.cells.comparison import fisher_z, threshold
from redrift.audit.printed import Key, Number
from redrift.audit.records import StudyAudit, read_json
from redrift.errors import RedriftError
from redrift.study.measures.statistics import FEWEST
from redrift.study.stored.cells import Cell

_SHOWN = 25
_ROOTS = ("sd", "rmse", "scaled_error_sd", "bootstrap_sd")
_HALF_UNIT = 0.501  # The slack lets another CPU's last bits fall on the other side of a rounding boundary.


class Discrepancy(NamedTuple):
    place: str
    text: str
    size: float = math.inf


def _shown(stored: Stored | None) -> str:
    if stored is None:
        return "absent"
    if stored.nature == "count":
        return f"{stored.value} of {stored.replications}"
    error = f" ± {stored.mc_se}" if stored.mc_se not in ("", "0") else ""
    return (stored.value or "undefined") + error + (f" from {stored.used}" if error else "")


def _excess(stored: str, value: float) -> float:
    """Return how far a value lies beyond those that round to the stored digits, with its sign."""
    number = Number.parse(stored)
    return math.copysign(max(abs(value - number.value) - _HALF_UNIT * number.unit, 0), value - number.value)


def _same_digits(old: Stored, new: Stored, cell: Cell) -> bool:
    def same(stored: str, text: str, value: float) -> bool:
        if stored == text or not (stored and text):
            return stored == text
        if cell.nature == "exact":  # It drops its trailing zeros, so its text does not show how fine it is.
            return abs(value - float(stored)) <= 1e-4 * abs(value) and not _excess(stored, value)
        return stored != "0" and not _excess(stored, value)

    # A baseline of format 1 may give a proportion of none or all an error of 0, which was wrong.
    lacks_error = old.mc_se == "0" and (cell.nature == "count" or cell.statistic == "coverage_pct")
    return (
        (old.replications, old.used, old.nature) == (new.replications, new.used, new.nature)
        and (float(old.value) == cell.value if lacks_error else same(old.value, new.value, cell.value))
        and (lacks_error or same(old.mc_se, new.mc_se, cell.mc_se))
    )


def _comparable(was: Cell, new: Cell) -> bool:
    """Say whether the errors of two runs allow a test of their difference.

    Between equal runs a difference of means is symmetric, so heavy tails only make its t more cautious.
    """
    if not all(cell.used >= FEWEST and math.isfinite(cell.value + cell.mc_se) for cell in (was, new)):
        return False
    symmetric = was.replications == new.replications and new.statistic != "skewness"
    return symmetric or was.nature == new.nature == "estimate"


def z_between(old: Stored, key: Key, new: Cell) -> float | None:
    """Return the normal deviate of the difference between two independent runs.

    It is None if their errors cannot be trusted.
    """
    from scipy.special import ndtri, stdtr

    was = old.cell(key)
    if was.nature == new.nature == "count":
        return fisher_z(round(new.value), new.replications, round(was.value), was.replications)
    if not _comparable(was, new):
        return None
    if key.statistic == "coverage_pct":
        hits = [round(cell.value * cell.used / 100) for cell in (new, was)]
        return fisher_z(hits[0], new.used, hits[1], was.used)
    difference, errors = _excess(old.value, new.value), (was.mc_se, new.mc_se)
    if key.statistic in _ROOTS:  # Their squares are means, on which a few outliers weigh half as much in z.
        difference *= was.value + new.value
        errors = (2 * was.value * was.mc_se, 2 * new.value * new.mc_se)
    if not (error := math.hypot(*errors)) > 0:
        return None
    # Student's t on Welch's degrees of freedom, since each error is itself estimated from few replications.
    freedom = 1 / sum((e / error) ** 4 / (c.used - 1) for e, c in zip(errors, (was, new), strict=True))
    return math.copysign(ndtri(stdtr(freedom, -abs(difference) / error)), difference)


def _is_under_older_rule(stored: Stored, old: Snapshot, new: Snapshot) -> bool:
    return stored.nature in ("verdict", "claim") and old.verdict_rule < new.verdict_rule


def not_held(name: str, old: Snapshot, new: Snapshot) -> Iterator[str]:
    """Yield a sentence on what the baseline cannot vouch for, which is no reason to fail."""
    # A cause of failure has a cell only in the runs that meet it.
    added = [
        key for key in new.entries if key not in old.entries and not key.statistic.startswith("failures:")
    ]
    if added:
        places = ", ".join(dict.fromkeys(key.exhibit for key in added))
        yield f"{name}: the baseline lacks {len(added)} entries, in {places}. The target accept adds them."
    for key, was in old.entries.items():
        if _is_under_older_rule(was, old, new) and was != (now := new.entries.get(key)):
            change = f"was {was.value!r}, and it is now {_shown(now)!r}"
            yield f"{name}: under an older rule {key.exhibit}/{key.parameter} {change}."


def moved(name: str, old: Snapshot, new: Snapshot, exactly: bool, limit: float) -> Iterator[Discrepancy]:
    """Yield the entries of the baseline that this run does not bear out."""
    for key, was in old.entries.items():
        now, cell = new.entries.get(key), new.unrounded.get(key)
        z = None
        if was == now or _is_under_older_rule(was, old, new):
            continue
        if now is None:
            # A cause of failure has a cell only in the runs that meet it, and `failures` counts them all.
            same = not exactly and key.statistic.startswith("failures:")
        elif cell is None:
            same = not exactly and was.nature == "claim"
        elif exactly or "exact" in (was.nature, now.nature):
            same = _same_digits(was, now, cell)
        else:
            z = z_between(was, key, cell)
            same = z is None or abs(z) <= limit
        if not same:
            text = f"{'/'.join(filter(None, key[1:]))} was {_shown(was)}, is {_shown(now)}"
            size = math.inf if z is None else abs(z)
            yield Discrepancy(f"{name}/{key.exhibit}", text + ("" if z is None else f" (z = {z:.1f})"), size)


def unexplained(audit: StudyAudit) -> Iterator[Discrepancy]:
    for cell in audit["cells"]:
        if cell["verdict"] == "differs" and not cell["finding"]:
            label = "/".join((cell["design"], cell["estimator"], cell["parameter"], cell["statistic"]))
            text = f"{label} is {cell['value']} and printed {cell['printed']}, with no finding"
            yield Discrepancy(f"{audit['name']}/{cell['exhibit']}", text)
    for finding in audit["findings"]:
        for number, piece in enumerate(finding["evidence"], 1):
            if piece["verdict"] != "holds":
                text = f"evidence {number} of {finding['name']} no longer holds: {piece['summary']}"
                yield Discrepancy(f"{audit['name']}/findings", text)


def _message(discrepancies: list[Discrepancy]) -> str:
    lines = [f"  {p.place}: {p.text}" for p in sorted(discrepancies, key=lambda p: -p.size)]
    print(*lines, sep="\n")
    places = ", ".join(
        f"{place} ({count})" for place, count in Counter(p.place for p in discrepancies).items()
    )
    more = [f"  and {len(lines) - _SHOWN} more, in the log."] if len(lines) > _SHOWN else []
    remedy = "If a change is meant, run the target accept. A cell that differs from print needs a finding."
    return "\n".join([f"The check fails in {places}.", *lines[:_SHOWN], *more, remedy])


def check(seed: int, scale: str, studies: dict[str, StudyResults], baselines: list[str], strict: bool) -> str:
    """Compare a run with the baseline, and raise an error that names whatever has moved.

    Each study's baseline comes from the last of the `baselines` that has it. With `strict`, each cell that
    differs from print must also have a finding.
    """
    accepted = {name: own for file in baselines for name, own in read_baseline(Path(file)).items()}
    if missing := [name for name in studies if name not in accepted]:
        raise RedriftError(
            f"{baselines[-1]} has no baseline for {', '.join(missing)}. Run the target accept."
        )
    # Counted over the whole baseline, so that a study's result does not depend on which others are run.
    natures = Counter(stored.nature for own in accepted.values() for stored in own.entries.values())
    limit = threshold(natures["estimate"] + natures["unstable"] + natures["count"])
    discrepancies: list[Discrepancy] = []
    passed = []
    remarks: list[str] = []
    for name, study in studies.items():
        audit, old = read_json(study.audit), accepted[name]
        new = snapshot(seed, audit, study.cells)
        exactly = old.seed == seed and Path(baselines[-1]).stem == scale
        discrepancies += [*moved(name, old, new, exactly, limit), *(unexplained(audit) if strict else ())]
        unstable = sum(
            cell.nature in ("estimate", "unstable") and not _comparable(old.entries[key].cell(key), cell)
            for key, cell in new.unrounded.items()
            if key in old.entries
        )
        held = f"lie within |z| ≤ {limit:.2f} of the baseline, and {unstable} have no usable error"
        compared = [
            key
            for key, was in old.entries.items()
            if key in new.entries and not _is_under_older_rule(was, old, new)
        ]
        count = len(compared) - (0 if exactly else unstable)
        remarks += not_held(name, old, new)
        passed.append(f"{name}: {count} values {'equal the baseline' if exactly else held}")
    if discrepancies:
        raise RedriftError(_message(discrepancies))
    return "\n".join([*remarks, f"The check passes. {'; '.join(passed)}."])
