"""The shape of results/audit.json, which holds all that the report and `redrift explain` say of the audit.

Numbers that are shown are text, already rounded. Files are given from the folder that holds tables/.
"""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypedDict

from redrift.study.stored.files import FORMAT, DamagedFileError, write_text

VERDICT_MEANINGS = {
    "agrees": "a paper that ran our experiment could well have printed it",
    "differs": "it lies too far from ours for chance, at a false discovery rate of 1% within the paper",
    "inconclusive": "our run cannot decide it, for the reason given",
    "unreadable": "the number is lost in our copy",
}
VERDICTS = tuple(VERDICT_MEANINGS)
METHODS = {
    "batches": "held against further independent runs of the paper's size, with a tail fitted beyond them",
    "fitted tail": "held against our own replications, with a tail fitted beyond them",
    "normal": "held against a normal law with our standard error and the paper's",
    "count": "held against our count by Fisher's exact test",
    "exact": "it has no Monte Carlo error, so it must round to the printed number",
}
"""How a cell was judged."""
CLAIM_VERDICTS = {
    "holds": "every test of it holds",
    "holds in part": "partly refuted: some cases are shown true and others false",
    "fails": "refuted: some cases are shown false, and none true",
    "inconclusive": "no test is refuted, but some case is too close to call",
    "untestable": "no run can decide it, for the reason given",
}
PATTERNS = {
    "scatter": "they fall on both sides of ours, as chance would have it",
    "shift": "they lie mostly on one side of ours, which fewer replications would not explain",
    "outliers": "a few are far larger than the rest, which fewer replications would not explain",
}
"""What the gaps between the printed numbers of a whole and ours look like."""
CAUSES = {
    "contradiction": "the paper contradicts itself",
    "formula": "a formula is wrong in our copy",
    "copy": "probably a slip of our scanned copy",
    "caveat": "right as printed, but it needs a caveat",
    "choice": "an unstated choice",
    "replications": "the numbers scatter as if from fewer replications than are stated",
    "convention": "the effect of a convention of ours",
    "unexplained": "unexplained",
    "addition": "a result that the paper does not give",
}


class AuditedCell(TypedDict):
    """A printed cell. `design` is spelt as in our cells, so that the key finds its `Cell`."""

    exhibit: str
    design: str
    estimator: str
    parameter: str
    statistic: str
    printed_design: str  # as the file of printed values spells it
    printed: str  # empty if unreadable
    value: str
    mc_se: str
    replications: int
    z: str  # the normal deviate with the same p, positive where ours is larger; empty where there is no p
    verdict: str  # one of VERDICTS
    finding: str  # the name of the finding that covers it, unless it agrees
    explained: (
        str  # for a cell that differs: yes if that finding gives its number or shows it impossible, else no
    )
    p: str  # two-sided; 1e-9 stands for anything smaller too
    method: str  # a key of METHODS; empty if the cell could not be tested
    low: str  # 99% of honest papers would print a number from `low` to `high`; empty for a count
    high: str
    reason: str  # why it is inconclusive, or differs in a way that the numbers hide, in whole sentences
    signs: str  # for a relative bias whose printed bias has the other sign than ours: the two, as in "−+"
    note: str


class Whole(TypedDict):
    """The simulated cells of one estimator in one exhibit, judged together."""

    exhibit: str
    estimator: str
    cells: int
    differing: int  # those that differ on their own
    rms_z: str  # the root mean square of their z, which is about 1 for an honest paper
    p: str
    p_of_rest: str  # without the cells that differ on their own; empty if none is left
    verdict: str  # agrees, differs or inconclusive
    implied_replications: str  # inf if our own error explains all the scatter; empty if no cell can tell
    implied_low: str  # the ends of its 95% interval
    implied_high: str
    pattern: str  # a key of PATTERNS; empty if the cells are too few to tell


class Trial(TypedDict):
    """One row, cell or design on which a condition was tried."""

    subject: str
    found: str  # such as "0.52 ± 0.03" or "printed 0.135, ours 0.174 ± 0.003, z = 9.1: differs"
    verdict: str  # holds, fails or inconclusive
    working: str  # the condition's formula with its numbers, as in "0.153 / 0.223", or what is checked
    accounts_for: list[str]  # the printed cells that it reproduces or shows to be impossible, if it holds


class Outcome(TypedDict):
    """A condition, evaluated: a piece of a finding's evidence, or a test of a claim."""

    text: str
    condition: str  # as a formula in the study's own names
    selected: list[dict[str, Any]]  # the selectors of its cells; none for a check of formulas or consistency
    beside: list[dict[str, Any]]  # how the labels of the cells that it holds them against differ
    files: list[str]
    verdict: str  # holds, holds in part, fails or inconclusive
    summary: str  # a sentence or two with the numbers
    trials: list[Trial]
    tried: bool  # it records an explanation that was tried and does not give the printed numbers
    after_the_fact: bool  # it was thought of, or tuned, by looking at the printed number


class Finding(TypedDict):
    name: str
    title: str
    headline: str  # one sentence for the front page; empty for a lesser finding
    cause: str  # a key of CAUSES
    after_the_fact: bool  # its explanation was found by looking at the printed numbers
    text: str
    covered: int  # printed cells that its selectors match
    exhibits: list[str]  # where those stand
    differing: int  # the cells that differ and point to it
    explained: int  # those of them that it explains
    holds: bool  # whether all its evidence does
    evidence: list[Outcome]


class Claim(TypedDict):
    name: str
    statement: str
    location: str  # where the paper makes it
    headline: str  # one sentence for the front page; empty for a lesser claim
    note: str  # how we read the claim; for an untestable one, the reason
    verdict: str  # a key of CLAIM_VERDICTS
    cases: str  # such as "true in 53 of 54 cases, undecided in 1"; empty for an untestable claim
    tests: list[Outcome]  # empty for an untestable claim


class Checks(TypedDict):
    """A file of verdicts that need no simulation. Each row has an `id` and a `verdict`, holds or fails."""

    file: str
    rows: list[dict[str, str]]


class StudyAudit(TypedDict):
    name: str
    title: str
    citation: str
    summary: str  # what the audit makes of the paper, in a sentence or two; may be empty
    copy: str  # which version of the paper was read; may be empty
    cut: float  # a cell differs if its p is at most this
    threshold: float  # the |z| that has that p
    counts: dict[str, int]  # for each of VERDICTS
    cells: list[AuditedCell]
    wholes: list[Whole]
    findings: list[Finding]
    claims: list[Claim]
    checks: dict[str, Checks]  # "consistency" and "formulas", where the study has them


class RunAudit(TypedDict):
    seed: int
    scale: str
    studies: list[StudyAudit]


def counted_claims(studies: Sequence[StudyAudit]) -> list[Claim]:
    """Return the claims of the papers, which are the studies with a citation, or else those of all."""
    of_papers = [claim for study in studies if study["citation"] for claim in study["claims"]]
    return of_papers or [claim for study in studies for claim in study["claims"]]


def write_json(path: Path, content: RunAudit | StudyAudit) -> None:
    write_text(path, json.dumps({"format": FORMAT, **content}, indent=1, ensure_ascii=False) + "\n")


def read_json(path: Path) -> Any:
    try:
        content = json.loads(path.read_bytes())
    except ValueError:
        raise DamagedFileError(path) from None
    if content.pop("format", None) != FORMAT:
        raise DamagedFileError(path)
    return content
