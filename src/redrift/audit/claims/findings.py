"""Judging a study's findings and claims. docs/reference/claims.md explains the verdicts."""

from collections.abc import Mapping, Sequence
from typing import Any

from redrift.audit.claims.conditions import outcome, tally
from redrift.audit.inputs import AuditInputs
from redrift.audit.printed import Key
from redrift.audit.records import AuditedCell, Claim, Finding, Outcome
from redrift.study.settings.validation import located


def claim_verdict(tests: Sequence[Outcome]) -> str:
    """Return the verdict on a claim. One that is refuted holds in part if any case was shown true."""
    verdicts = {test["verdict"] for test in tests}
    if not verdicts:
        return "untestable"
    if verdicts & {"fails", "holds in part"}:
        shown_true = any(trial["verdict"] == "holds" for test in tests for trial in test["trials"])
        return "holds in part" if shown_true else "fails"
    return "inconclusive" if "inconclusive" in verdicts else "holds"


def judged_finding(
    study: str, name: str, given: Mapping[str, Any], inputs: AuditInputs, covered: Mapping[Key, AuditedCell]
) -> Finding:
    """Try a finding's evidence. `covered` are the printed cells that it concerns, with their verdicts."""
    with located(study, "findings", name, "evidence"):
        evidence = [outcome(condition, inputs, list(covered)) for condition in given["evidence"]]
    return Finding(
        name=name,
        title=given["title"],
        headline=given["headline"],
        cause=given["cause"],
        after_the_fact=given["after_the_fact"],
        text=given["text"],
        covered=len(covered),
        exhibits=list(dict.fromkeys(key.exhibit for key in covered)),
        differing=sum((cell["verdict"], cell["finding"]) == ("differs", name) for cell in covered.values()),
        explained=0,
        holds=all(piece["verdict"] == "holds" for piece in evidence),
        evidence=evidence,
    )


def explained_cells(finding: Finding, cells: Mapping[Key, AuditedCell]) -> list[Key]:
    """Return the differing cells that a finding explains.

    It must name a cause, all its evidence must hold, and some of that must account for the very cell.
    """
    if finding["cause"] == "unexplained" or not finding["holds"]:
        return []
    trials = (trial for piece in finding["evidence"] if not piece["tried"] for trial in piece["trials"])
    shown = {name for trial in trials if trial["verdict"] == "holds" for name in trial["accounts_for"]}
    own = ("differs", finding["name"])
    return [
        key for key, cell in cells.items() if (cell["verdict"], cell["finding"]) == own and str(key) in shown
    ]


def judged_claim(study: str, name: str, given: Mapping[str, Any], inputs: AuditInputs) -> Claim:
    """Run a claim's tests, and give it the verdict that follows from theirs."""
    with located(study, "claims", name, "tests"):
        tests = [outcome(condition, inputs) for condition in given["tests"]]
    return Claim(
        name=name,
        statement=given["statement"],
        location=given["location"],
        headline=given["headline"],
        note=f"{given['untestable']} {given['note']}".strip(),
        verdict=claim_verdict(tests),
        cases=tally([trial["verdict"] for test in tests for trial in test["trials"]]) if tests else "",
        tests=tests,
    )
