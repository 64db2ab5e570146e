"""Judging a study's printed cells, findings and claims, and joining the studies' audits."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from redrift.audit.cells.comparison import deviate, printed_sign, shown_p
from redrift.audit.cells.joint_verdict import Judged, wholes
from redrift.audit.claims.findings import explained_cells, judged_claim, judged_finding
from redrift.audit.inputs import AuditInputs, printed_sources
from redrift.audit.printed import Key, Printed
from redrift.audit.records import (
    VERDICTS,
    AuditedCell,
    Checks,
    RunAudit,
    StudyAudit,
    Whole,
    read_json,
    write_json,
)
from redrift.audit.selection import select
from redrift.audit.sources import Source
from redrift.study.stored.cells import Cell, read_cells
from redrift.study.stored.files import Files, csv_text, read_sealed, write_text

_AUDIT_COLUMNS = (
    *("printed", "value", "mc_se", "replications", "z", "verdict", "finding"),
    *("p", "method", "low", "high", "reason", "explained"),
)
_HIDDEN_SIGNS = (
    "A relative bias is printed without its sign, and the printed bias has the other sign than ours."
)
_EVIDENCE_COLUMNS = ("kind", "name", "number", "condition", "files", "subject", "found", "verdict")


def covered_by(selectors: Sequence[Mapping[str, Any]], printed: Mapping[Key, Printed]) -> list[Key]:
    labelled = [(key.labels, key) for key in printed]
    return list(dict.fromkeys(key for selector in selectors for _, key in select(labelled, selector)))


def _opposite_signs(key: Key, inputs: AuditInputs, source: Source, cell: Cell) -> str:
    """Return the signs of the printed bias and of ours, for a relative bias that hides their difference."""
    if key.statistic != "relative_bias_pct" or not (sample := source.sample(cell)) or not cell.used:
        return ""
    theirs, ours = printed_sign(key, inputs.printed), np.nanmean(sample.values) - sample.truth
    return "" if theirs * ours >= 0 else "+−" if theirs > 0 else "−+"


def audited_cell(key: Key, inputs: AuditInputs, finding: str = "") -> AuditedCell:
    printed = inputs.printed[key]
    source, cell, verdict = inputs.judged(key, {})
    signs = _opposite_signs(key, inputs, source, cell) if verdict.word == "differs" else ""
    (value, error), (low, high) = cell.rounded(), verdict.shown_range
    allowance = f"It is judged with a tolerance of {printed.tolerance:g}." if printed.tolerance else ""
    return AuditedCell(
        exhibit=key.exhibit,
        design=cell.design,
        estimator=key.estimator,
        parameter=key.parameter,
        statistic=key.statistic,
        printed_design=printed.spelling,
        printed=printed.number.text if printed.number else "",
        value=value,
        mc_se=error,
        replications=cell.replications,
        z=verdict.shown_z,
        verdict=verdict.word,
        finding="" if verdict.word == "agrees" else finding,
        explained="no" if verdict.word == "differs" else "",
        p=shown_p(verdict.p),
        method=verdict.method,
        low=low,
        high=high,
        reason=_HIDDEN_SIGNS if signs else verdict.reason,
        signs=signs,
        note=f"{printed.note} {allowance}".strip(),
    )


def _with_sample(key: Key, inputs: AuditInputs) -> Judged:
    source, cell, verdict = inputs.judged(key, {})
    return Judged(verdict, source.sample(cell))


def judge(
    about: Mapping[str, str], inputs: AuditInputs, findings: Mapping[str, Any], claims: Mapping[str, Any]
) -> StudyAudit:
    """Judge a study's printed cells, findings and claims.

    A cell that several findings cover points to the first of them.
    """
    covered = {name: covered_by(finding["cells"], inputs.printed) for name, finding in findings.items()}
    first = {key: name for name in reversed(covered) for key in covered[name]}
    cells = {key: audited_cell(key, inputs, first.get(key, "")) for key in inputs.printed}
    counts = Counter(cell["verdict"] for cell in cells.values())
    judged_findings = [
        judged_finding(about["name"], name, given, inputs, {key: cells[key] for key in covered[name]})
        for name, given in findings.items()
    ]
    for finding in judged_findings:
        for key in explained_cells(finding, cells):
            cells[key]["explained"] = "yes"
            finding["explained"] += 1

    return StudyAudit(
        name=about["name"],
        title=about["title"],
        citation=about["citation"],
        summary=about["summary"],
        copy=about["copy"],
        cut=float(f"{inputs.cut:.2g}"),
        threshold=round(deviate(inputs.cut), 2),
        counts={verdict: counts[verdict] for verdict in VERDICTS},
        cells=list(cells.values()),
        wholes=wholes({key: _with_sample(key, inputs) for key in inputs.printed}),
        findings=judged_findings,
        claims=[judged_claim(about["name"], name, given, inputs) for name, given in claims.items()],
        checks=inputs.checks,
    )


def _audit_table(studies: Sequence[StudyAudit]) -> str:
    fields = ("exhibit", "printed_design", *Key._fields[2:], *_AUDIT_COLUMNS)
    rows = ([study["name"], *map(cell.get, fields)] for study in studies for cell in study["cells"])
    return csv_text(("paper", *Key._fields, *_AUDIT_COLUMNS), rows)


def _evidence_rows(study: StudyAudit) -> Iterator[list[Any]]:
    parts = [("finding", finding["name"], finding["evidence"]) for finding in study["findings"]]
    parts += [("claim", claim["name"], claim["tests"]) for claim in study["claims"]]
    for kind, name, outcomes in parts:
        for number, result in enumerate(outcomes, 1):
            for trial in result["trials"]:
                found = trial["subject"], trial["found"], trial["verdict"]
                yield [kind, name, number, result["condition"], " ".join(result["files"]), *found]


class SourceFiles(NamedTuple):
    """Where an exhibit, an experiment or a list of checks is `stored`, and the file `shown` to readers.

    The other fields are those of a `Source`, with an exhibit's `experiments` given by name.
    """

    shown: str
    stored: Path
    estimates: Sequence[Path] = ()
    only_where: str | None = None
    batches: Sequence[Path] = ()
    lengths: Mapping[str, int] = {}
    experiments: Sequence[str] = ()

    def read(self, experiments: Mapping[str, Source]) -> Source:
        own = {name: experiments[name] for name in self.experiments}
        cells = read_cells(self.stored)
        return Source(self.shown, cells, self.estimates, self.only_where, self.batches, self.lengths, own)


def compare_study(
    about: dict[str, str],
    printed: list[Printed],
    sources: dict[str, dict[str, SourceFiles]],
    checks: dict[str, SourceFiles],
    findings: dict[str, Any],
    claims: dict[str, Any],
    output: Files,
) -> None:
    """Judge a study. `sources` are by kind and name, as in sources["exhibit"]["table_2"]."""
    rows = {row.key: row for row in printed}
    experiments = {name: files.read({}) for name, files in sources["experiment"].items()}
    exhibits = {name: files.read(experiments) for name, files in sources["exhibit"].items()}
    cells = {"exhibit": exhibits, "experiment": experiments}
    table, whole_table, evidence, stored = output
    checked = {kind: Checks(file=each.shown, rows=read_sealed(each.stored)) for kind, each in checks.items()}
    inputs = AuditInputs(cells | {"printed": printed_sources(rows, about["table"])}, rows, checked)
    study = judge(about, inputs, findings, claims)
    write_text(table, _audit_table([study]))
    write_text(
        whole_table, csv_text(list(Whole.__annotations__), ([*each.values()] for each in study["wholes"]))
    )
    write_text(evidence, csv_text(_EVIDENCE_COLUMNS, _evidence_rows(study)))
    write_json(stored, study)


def join_audits(seed: int, scale: str, audits: list[Path], output: Files) -> None:
    studies = list(map(read_json, audits))
    table, digest = output
    write_text(table, _audit_table(studies))
    write_json(digest, RunAudit(seed=seed, scale=scale, studies=studies))
