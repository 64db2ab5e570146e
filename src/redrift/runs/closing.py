"""The few lines with which a run ends: what was built, what the audit found, and where to read it."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from redrift.audit.records import StudyAudit, counted_claims, read_json
from redrift.pipeline.plan import Plan
from redrift.runs.receipts import Freshness, receipt_file

_CELL_WORDS = {"agrees": "agree", "differs": "differ"}
_CLAIM_WORDS = {"holds": "hold", "holds in part": "hold in part", "fails": "fail"}
_NAMED = 3


def _tally(what: str, counts: Counter[str], plurals: dict[str, str]) -> str:
    words = {
        verdict: verdict if count == 1 else plurals.get(verdict, verdict) for verdict, count in counts.items()
    }
    parts = ", ".join(f"{count:,} {words[verdict]}" for verdict, count in counts.most_common() if count)
    return f"{what}: {parts}, of {counts.total():,}."


def _exhibit_lines(plan: Plan, freshness: Freshness, began: float) -> Iterator[str]:
    exhibits = [job for job in plan.jobs.values() if job.rule in ("table", "plot")]
    fresh = [job for job in exhibits if freshness.is_fresh(job)]
    built = [job for job in fresh if receipt_file(plan, job).stat().st_mtime >= began]
    numbered = set(plan.targets["exhibits"])
    own = sum(job.outputs[0] in numbered for job in built)
    kinds = f" ({own} numbered, {len(built) - own} further)" if 0 < own < len(built) else ""
    tables, figures = (Path(plan.settings.exhibits, name) for name in ("tables", "figures"))
    current = f"{len(fresh)} of {len(exhibits)} are up to date in {tables}/ and {figures}/"
    yield f"Exhibits: {len(built)} built{kinds}; {current}."
    if len(built) <= _NAMED:
        yield from (f"  {file}" for job in built for file in job.outputs if file.endswith((".md", ".png")))


def closing_lines(plan: Plan, freshness: Freshness, began: float) -> Iterator[str]:
    """Yield the lines that sum up a run.

    Only up-to-date results are counted. Those made since the time `began` count as built.
    """
    yield from _exhibit_lines(plan, freshness, began)
    compared = (job for job in plan.jobs.values() if job.rule == "compare" and freshness.is_fresh(job))
    audits: list[StudyAudit] = [read_json(Path(job.outputs[-1])) for job in compared]
    among = "" if len(audits) == len(plan.studies) else f" of {', '.join(audit['name'] for audit in audits)}"
    if cells := Counter(cell["verdict"] for audit in audits for cell in audit["cells"]):
        yield _tally(f"Printed cells{among}", cells, _CELL_WORDS)
    if claims := Counter(claim["verdict"] for claim in counted_claims(audits)):
        yield _tally(f"Claims{among}", claims, _CLAIM_WORDS)
    if freshness.is_fresh(report := plan.jobs["report/all"]):
        yield f"Report: {report.outputs[0]}"
    if stale := [name for name in freshness.stale if freshness.receipt(name) or freshness.stale[name]]:
        yield f"Stale: the results of {len(stale)} jobs, such as {stale[0]}. A run of `all` rebuilds them."
