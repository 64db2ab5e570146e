"""Judging a study's printed cells, findings and claims, and joining the studies' audits."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from redrift.audit.digest import (
    VERDICTS,
    AuditedCell,
    Checks,
    Digest,
    StudyAudit,
    read_json,
    write_json,
)
from redrift.audit.findings import judged_claim, judged_finding
from redrift.audit.material import Material, Source, printed_sources
from redrift.audit.printed import Key, Printed
from redrift.audit.selection import select
from redrift.study.cells import read_cells
from redrift.study.files import Files, csv_text, read_sealed, write_text

_AUDIT_COLUMNS = ("printed", "value", "mc_se", "replications", "z", "verdict", "finding")
_EVIDENCE_COLUMNS = ("kind", "name", "number", "condition", "files", "subject", "found", "verdict")


def covered_by(selectors: Sequence[Mapping[str, Any]], printed: Mapping[Key, Printed]) -> list[Key]:
    labelled = [(key.labels, key) for key in printed]
    return list(dict.fromkeys(key for selector in selectors for _, key in select(labelled, selector)))


def audited_cell(key: Key, material: Material, finding: str = "") -> AuditedCell:
    printed = material.printed[key]
    _, cell, verdict = material.judged(key, {})
    value, error = cell.rounded()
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
        note=printed.note,
    )


def judge(
    about: Mapping[str, str], material: Material, findings: Mapping[str, Any], claims: Mapping[str, Any]
) -> StudyAudit:
    """A cell that several findings cover points to the first."""
    covered = {name: covered_by(finding["cells"], material.printed) for name, finding in findings.items()}
    first = {key: name for name in reversed(covered) for key in covered[name]}
    cells = {key: audited_cell(key, material, first.get(key, "")) for key in material.printed}
    counts = Counter(cell["verdict"] for cell in cells.values())

    return StudyAudit(
        name=about["name"],
        title=about["title"],
        citation=about["citation"],
        summary=about["summary"],
        copy=about["copy"],
        threshold=round(material.limit, 2),
        counts={verdict: counts[verdict] for verdict in VERDICTS},
        cells=list(cells.values()),
        findings=[
            judged_finding(about["name"], name, given, material, {key: cells[key] for key in covered[name]})
            for name, given in findings.items()
        ],
        claims=[judged_claim(about["name"], name, given, material) for name, given in claims.items()],
        checks=material.checks,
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
                yield [kind, name, number, result["condition"], " ".join(result["files"]), *trial.values()]


class SourceFiles(NamedTuple):
    """Where an exhibit, an experiment or a list of checks is `stored`, and the file `shown` to readers."""

    shown: str
    stored: Path
    estimates: Sequence[Path] = ()
    only_where: str | None = None


def compare_study(
    about: dict[str, str],
    printed: list[Printed],
    limit: float,
    sources: dict[str, dict[str, SourceFiles]],
    checks: dict[str, SourceFiles],
    findings: dict[str, Any],
    claims: dict[str, Any],
    output: Files,
) -> None:
    """Judge a study. `sources` are by kind and name, as in sources["exhibit"]["table_2"]."""
    rows = {row.key: row for row in printed}
    cells = {
        kind: {
            name: Source(s.shown, read_cells(s.stored), s.estimates, s.only_where)
            for name, s in named.items()
        }
        for kind, named in sources.items()
    }
    table, evidence, stored = output
    checked = {kind: Checks(file=each.shown, rows=read_sealed(each.stored)) for kind, each in checks.items()}
    material = Material(cells | {"printed": printed_sources(rows, about["table"])}, rows, checked, limit)
    study = judge(about, material, findings, claims)
    write_text(table, _audit_table([study]))
    write_text(evidence, csv_text(_EVIDENCE_COLUMNS, _evidence_rows(study)))
    write_json(stored, study)


def join_audits(seed: int, scale: str, audits: list[Path], output: Files) -> None:
    studies = list(map(read_json, audits))
    table, digest = output
    write_text(table, _audit_table(studies))
    write_json(digest, Digest(seed=seed, scale=scale, studies=studies))
