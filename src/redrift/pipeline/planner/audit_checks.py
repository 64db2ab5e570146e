"""Checking a study's printed values, findings and claims against its planned cells, before any job runs."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from redrift.audit.claims.cases import require_cases
from redrift.audit.claims.schema import ClaimSection, FindingSection
from redrift.audit.inputs import AuditInputs
from redrift.audit.judging import covered_by
from redrift.audit.printed import Key, Printed
from redrift.audit.sources import Source
from redrift.errors import RedriftError
from redrift.exhibits.catalogue import Catalogue
from redrift.exhibits.defaults import exhibits_of
from redrift.exhibits.schema import OfExperiments, exhibit_section
from redrift.exhibits.tables.layout import cell_keys
from redrift.pipeline.jobs import Job
from redrift.study.loading import Study
from redrift.study.settings.validation import located, validated
from redrift.study.stored.cells import Cell, CellKey

_COUNTED = ("usable_runs", "failures", "paths_at_boundary", "failed_fits", "on_bound", "unmatched")


def catalogue_of(study: Study, exhibit: str, whole: bool = False) -> Catalogue | None:
    """Return the catalogue of an exhibit's cells, or None if the exhibit rests on no experiment.

    With `whole`, it ignores the exhibit's `where`.
    """
    content, file = exhibits_of(study)[exhibit]
    section = exhibit_section(
        exhibit, content | {"where": {}} if whole and "from" in content else content, file
    )
    return Catalogue(study, exhibit, section, file) if isinstance(section, OfExperiments) else None


def _planned(keys: Iterable[CellKey]) -> Source:
    return Source("", [Cell(*key, math.nan, nature="unstable") for key in dict.fromkeys(keys)])


def _exhibit_keys(job: Job) -> list[CellKey]:
    given: Mapping[str, Any] = job.call.arguments
    return cell_keys(given["layout"]) if job.rule == "table" else given["keys"]


def _experiment_keys(study: Study, name: str) -> list[CellKey]:
    section = validated(OfExperiments, {"from": name}, study.file)
    return [entry.key for entry in Catalogue(study, name, section, study.file).entries]


def planned_sources(study: Study, exhibit_jobs: Mapping[str, Job]) -> dict[str, dict[str, Source]]:
    """Return the planned cells, which have labels but no values yet.

    Those that nothing can refer to are left out.
    """
    conditions = bool(study.findings or study.claims)
    jobs = exhibit_jobs if conditions or study.printed else {}
    return {
        "exhibit": {name: _planned(_exhibit_keys(job)) for name, job in jobs.items()},
        "experiment": {
            name: _planned(_experiment_keys(study, name)) for name in study.experiments if conditions
        },
    }


def checked_printed(study: Study, inputs: AuditInputs) -> list[Printed]:
    """Check that each printed row names one cell, and return the rows.

    A row that gives no count of replications gets the study's.
    """

    @cache
    def stated(exhibit: str) -> dict[CellKey, int]:
        catalogue = catalogue_of(study, exhibit, whole=True)
        return {e.key: e.run.experiment.stated_replications for e in catalogue.entries} if catalogue else {}

    rows = []
    for key, row in inputs.printed.items():
        with located(f"{study.printed}, line {row.line}"):
            _, cell = inputs.partner(key.labels, {})
            counts = stated(key.exhibit)  # A figure's own cells are in no experiment's summary.
            count = row.replications or counts.get(cell.key, max(counts.values()))
            value = row.number.value if row.number and key.statistic in _COUNTED else 0.0
            if not (value.is_integer() and 0 <= value <= count):
                raise RedriftError(f"{key.statistic} is a count. Give a whole number from 0 to {count}.")
            rows.append(replace(row, replications=count))
    return rows


def _require_cases(
    conditions: list[dict[str, Any]], inputs: AuditInputs, covered: list[Key], file: Path, *place: str
) -> None:
    for number, condition in enumerate(conditions):
        with located(file, *place, str(number)):
            require_cases(condition, inputs, covered)


def checked_findings(study: Study, inputs: AuditInputs) -> dict[str, Any]:
    findings = {}
    for name, (content, file) in study.findings.items():
        finding = validated(FindingSection, content, file, "findings", name)
        findings[name] = finding.model_dump() | {"evidence": [each.plain() for each in finding.evidence]}
        with located(file, "findings", name, "cells"):
            covered = covered_by(finding.cells, inputs.printed)
        _require_cases(findings[name]["evidence"], inputs, covered, file, "findings", name, "evidence")
    return findings


def checked_claims(study: Study, inputs: AuditInputs) -> dict[str, Any]:
    claims = {}
    for name, (content, file) in study.claims.items():
        claim = validated(ClaimSection, content, file, "claims", name)
        claims[name] = claim.model_dump() | {"tests": [each.plain() for each in claim.tests]}
        _require_cases(claims[name]["tests"], inputs, [], file, "claims", name, "tests")
    return claims
