"""The few lines with which a run ends: what was built, what the audit found, and where to read it."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from redrift.audit.records import StudyAudit, counted_claims, read_json
from redrift.errors import Failure
from redrift.pipeline.jobs import Job
from redrift.pipeline.plan import Plan
from redrift.runs.receipts import Freshness, receipt_file
from redrift.study.stored.cells import read_cells

_CELL_WORDS = {"agrees": "agree", "differs": "differ"}
_CLAIM_WORDS = {"holds": "hold", "holds in part": "hold in part", "fails": "fail"}
_CAUSES = {f"failures:{failure.label}": failure.explanation for failure in Failure if failure}
_CAUSES[f"failures:{Failure.NOT_SIMULABLE.label}"] += ". If it has no stationary law to start from, give x0"
_NAMED = 3


def _tally(what: str, counts: Counter[str], plurals: dict[str, str]) -> str:
    words = {
        verdict: verdict if count == 1 else plurals.get(verdict, verdict) for verdict, count in counts.items()
    }
    parts = ", ".join(f"{count:,} {words[verdict]}" for verdict, count in counts.most_common() if count)
    return f"{what}: {parts}, of {counts.total():,}."


def _was_built(plan: Plan, job: Job, began: float) -> bool:
    return receipt_file(plan, job).stat().st_mtime >= began


def _exhibit_lines(plan: Plan, freshness: Freshness, began: float) -> Iterator[str]:
    exhibits = [job for job in plan.jobs.values() if job.rule in ("table", "plot")]
    fresh = [job for job in exhibits if freshness.is_fresh(job)]
    built = [job for job in fresh if _was_built(plan, job, began)]
    numbered = set(plan.targets["exhibits"])
    own = sum(job.outputs[0] in numbered for job in built)
    kinds = f" ({own} numbered, {len(built) - own} further)" if 0 < own < len(built) else ""
    tables, figures = (Path(plan.settings.exhibits, name) for name in ("tables", "figures"))
    current = f"{len(fresh)} of {len(exhibits)} are up to date in {tables}/ and {figures}/"
    yield f"Exhibits: {len(built)} built{kinds}; {current}."
    if len(built) <= _NAMED:
        yield from (f"  {file}" for job in built for file in job.outputs if file.endswith((".md", ".png")))


def _without_estimates(plan: Plan, freshness: Freshness, began: float) -> Iterator[str]:
    """Name each experiment, among those just summed up, in which some estimator failed every time."""
    for job in plan.jobs.values():
        if job.rule == "aggregate" and freshness.is_fresh(job) and _was_built(plan, job, began):
            cells = read_cells(Path(job.outputs[0]))
            failed = [c for c in cells if c.statistic == "failures" and c.value == c.replications]
            if first := next(iter(failed), None):
                causes = (c for c in cells if c.key[:2] == first.key[:2] and c.statistic in _CAUSES)
                cause = _CAUSES[max(causes, key=lambda cell: cell.value).statistic]
                where = f" with {first.design}" * bool(first.design)
                others = f", as do {len(failed) - 1} more pairs of estimator and design" * (len(failed) > 1)
                yield (
                    f"Warning: In {job.name.partition('/')[2]}, {first.estimator}{where} fails in every "
                    f"replication{others}: {cause}."
                )


def closing_lines(plan: Plan, freshness: Freshness, began: float) -> Iterator[str]:
    """Yield the lines that sum up a run.

    Only up-to-date results are counted. Those made since the time `began` count as built.
    """
    yield from _exhibit_lines(plan, freshness, began)
    yield from _without_estimates(plan, freshness, began)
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
