"""The audit's jobs: each study's checks and comparison, and the joined audit, check and accept of a run."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from redrift.audit.comparison import threshold
from redrift.audit.consistency import consistency_rows
from redrift.audit.digest import Checks
from redrift.audit.formulas.verdicts import PAPERS, module_of
from redrift.audit.material import Material, printed_sources
from redrift.audit.printed import PARAMETERS_FILE, read_printed
from redrift.errors import RedriftError
from redrift.pipeline.audit_checking import checked_claims, checked_findings, checked_printed, planned_sources
from redrift.pipeline.jobs import Job, outputs
from redrift.pipeline.settings import Settings
from redrift.pipeline.study_jobs import ExperimentJobs
from redrift.study.loading import Study
from redrift.study.yaml_file import read_yaml

_BASELINES = Path("config", "baseline")


def _comparisons(study: Study, own: int, settings: Settings) -> int:
    """The shipped papers are one family, so a verdict does not depend on which of them are run."""
    shipped = {file.parent.name: file for file in Path(settings.config_folder).glob("*/study.yaml")}
    if shipped.pop(study.name, None):
        for file in shipped.values():
            with suppress(RedriftError):  # A paper may print no numbers.
                own += len(read_printed(file.with_name("printed.csv")))
    return own


class StudyAuditJobs:
    """`earlier` are the study's other jobs, among them those that leave an exhibit's cells."""

    def __init__(
        self,
        study: Study,
        experiments: Mapping[str, ExperimentJobs],
        earlier: Sequence[Job],
        settings: Settings,
    ) -> None:
        self.study, self._experiments, self._settings = study, experiments, settings
        self._exhibit_jobs = {job.name: job for job in earlier if job.rule in ("table", "figure_data")}
        self._files = {name: self._outputs(job.rule, name) for name, job in self._exhibit_jobs.items()}
        self.cell_files = {
            name: next(file for file in files if Path(file).parent.name == "cells")
            for name, files in self._files.items()
        }
        self.audit = self._outputs("compare")[-1]

    def _outputs(self, rule: str, job: str = "") -> list[str]:
        return outputs(rule, self._settings, self.study.name, job)

    def _shown(self, file: str) -> str:
        return os.path.relpath(file, self._settings.exhibits or ".")

    def _check_jobs(self, consistency: bool) -> Iterator[Job]:
        name, printed = self.study.name, self.study.printed
        files = [printed, printed.with_name(PARAMETERS_FILE)] if printed else []
        inputs = [str(file) for file in files if file.is_file()]

        def arguments(rule: str) -> dict[str, Any]:
            table, stored = self._outputs(rule)
            return {"printed": printed and str(printed), "table": table, "stored": stored}

        if consistency:
            function = "redrift.audit.consistency:check_consistency"
            yield Job("consistency", name, "", function, arguments("consistency"), inputs)
        if name in PAPERS:
            function = "redrift.audit.formulas.verdicts:check_formulas"
            given = {"paper": name} | arguments("formulas")
            yield Job("formulas", name, "", function, given, inputs, [module_of(name)], 20)

    def _source(self, kind: str, name: str) -> dict[str, Any]:
        if kind == "exhibit":
            stored = self.cell_files[name]
            shown = self._files[name][0] if self._exhibit_jobs[name].rule == "table" else stored
            return {"stored": stored, "file": self._shown(shown), "estimates": [], "only_where": None}
        jobs = self._experiments[name]
        experiment = jobs.experiment
        rows = (
            file
            for design in experiment.designs
            for procedure in experiment.procedures
            for file in jobs.estimate_files(design, procedure.name)
        )
        return {
            "stored": jobs.summary,
            "file": self._shown(jobs.summary),
            "estimates": list(dict.fromkeys(rows)),
            "only_where": experiment.only_where,
        }

    def jobs(self) -> Iterator[Job]:
        study = self.study
        printed = read_printed(study.printed) if study.printed else {}
        consistency = list(consistency_rows(study.printed)) if study.printed else []
        check_jobs = list(self._check_jobs(bool(consistency)))
        yield from check_jobs

        planned = planned_sources(study, self._exhibit_jobs.values())
        known = {
            j.rule: Checks(file="", rows=consistency if j.rule == "consistency" else []) for j in check_jobs
        }
        limit = threshold(_comparisons(study, len(printed), self._settings))
        material = Material(planned | {"printed": printed_sources(printed, "")}, printed, known, limit)
        rows = checked_printed(study, material)
        findings, claims = checked_findings(study, material), checked_claims(study, material)

        sources: dict[str, dict[str, Any]] = {"exhibit": {}, "experiment": {}}
        for kind, name in sorted(material.used):
            if kind in sources:
                sources[kind][name] = self._source(kind, name)
        checks = {
            job.rule: {"file": self._shown(job.arguments["table"]), "stored": job.arguments["stored"]}
            for job in check_jobs
        }
        files = self._outputs("compare")
        about = {"name": study.name, "title": study.title, "citation": study.citation}
        about |= {"summary": study.summary, "copy": study.copy}
        arguments = {
            "about": about | {"table": self._shown(files[0])},
            "printed": [
                [r.key, r.number and r.number.text, r.replications, r.note, r.spelling] for r in rows
            ],
            "limit": limit,
            "sources": sources,
            "checks": checks,
            "findings": findings,
            "claims": claims,
            "outputs": files,
        }
        read = [*sources["exhibit"].values(), *sources["experiment"].values(), *checks.values()]
        inputs = [file for each in read for file in (each["stored"], *each.get("estimates", ()))]
        yield Job(
            "compare", study.name, "", "redrift.audit.judging:compare_study", arguments, inputs, seconds=5
        )


def run_audit_jobs(audits: Sequence[StudyAuditJobs], settings: Settings) -> Iterator[Job]:
    """`accept` writes below the working folder, never into an installed package."""
    run: dict[str, Any] = {"seed": settings.seed, "scale": settings.scale}
    files = [audit.audit for audit in audits]
    table, digest = outputs("audit", settings)
    joined = run | {"audits": files, "table": table, "digest": digest}
    yield Job("audit", "", "", "redrift.audit.judging:join_audits", joined, files)

    run["studies"] = {a.study.name: {"audit": a.audit, "exhibits": a.cell_files} for a in audits}
    inputs = [*files, *(file for audit in audits for file in audit.cell_files.values())]
    name = "quick.csv" if settings.scale == "quick" else "paper.csv"
    shipped, own = str(Path(settings.config_folder, "baseline", name)), str(_BASELINES / name)
    configured_seed = read_yaml(Path(settings.config_folder, "config.yaml")).get("seed")
    strict = settings.scale == "paper" and settings.seed == configured_seed
    held = run | {"baselines": list(dict.fromkeys((shipped, own))), "strict": strict}
    yield Job("check", "", "", "redrift.audit.baseline_check:check", held, inputs)
    yield Job("accept", "", "", "redrift.audit.baseline:accept", run | {"baseline": own}, inputs)
