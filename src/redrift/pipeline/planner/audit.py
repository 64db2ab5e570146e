"""The audit's jobs: each study's checks and comparison, and the joined audit, check and accept of a run."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from redrift.audit.baseline import StudyResults, accept
from redrift.audit.baseline_check import check
from redrift.audit.consistency import check_consistency, consistency_rows
from redrift.audit.formulas.verdicts import PAPERS, check_formulas
from redrift.audit.inputs import AuditInputs, printed_sources
from redrift.audit.judging import SourceFiles, compare_study, join_audits
from redrift.audit.printed import PARAMETERS_FILE, read_printed
from redrift.audit.records import Checks
from redrift.pipeline.jobs import Job, outputs, plan_job
from redrift.pipeline.planner.audit_checks import (
    checked_claims,
    checked_findings,
    checked_printed,
    planned_sources,
)
from redrift.pipeline.planner.cost import batch_cost
from redrift.pipeline.planner.experiments import ExperimentJobs
from redrift.pipeline.planner.parts import JOB_SECONDS, split
from redrift.pipeline.settings import Settings
from redrift.study.calls import call
from redrift.study.loading import Study
from redrift.study.prepared import PreparedDesign
from redrift.study.records import Span
from redrift.study.settings.yaml_file import read_yaml
from redrift.study.steps.batches import batches

_BASELINES = "config/baseline"
_WITH_CELLS = ("table", "figure_data")


def _check_jobs(study: Study, consistency: bool, settings: Settings) -> Iterator[Job]:
    """Yield the jobs that need no simulation. They read the printed values, and any printed parameters."""
    wildcards = {"study": study.name}
    beside = [study.printed, study.printed.with_name(PARAMETERS_FILE)] if study.printed else []
    printed = [file for file in beside if file.is_file()]
    if consistency:
        files = outputs("consistency", settings, **wildcards)
        yield plan_job("consistency", wildcards, call(check_consistency, printed=printed, output=files))
    if study.name in PAPERS:
        files = outputs("formulas", settings, **wildcards)
        checking = call(check_formulas, paper=study.name, printed=printed, output=files)
        yield plan_job("formulas", wildcards, checking, seconds=10)


def study_audit_jobs(
    study: Study, experiments: Mapping[str, ExperimentJobs], exhibits: Sequence[Job], settings: Settings
) -> Iterator[Job]:
    """Yield a study's jobs for the audit: its checks, its batches and its comparison.

    The comparison reads every exhibit and experiment, if the study has anything to judge.
    """

    def shown(file: Path | str) -> str:
        return Path(os.path.relpath(file, settings.exhibits or ".")).as_posix()

    def files_of(job: Job) -> SourceFiles:
        for_readers = job.outputs[-1 if job.rule == "figure_data" else 0]
        drawn_on = [name for name, jobs in experiments.items() if jobs.summary.as_posix() in job.input_files]
        return SourceFiles(shown(for_readers), Path(job.outputs[-1]), experiments=drawn_on)

    def experiment_files(name: str, jobs: ExperimentJobs) -> SourceFiles:
        return SourceFiles(
            shown(jobs.summary),
            jobs.summary,
            jobs.estimates,
            jobs.experiment.only_where,
            batches=[Path(job.outputs[0]) for job in further if job.wildcards["experiment"] == name],
            lengths={design.label: design.n for design in jobs.experiment.designs},
        )

    printed = read_printed(study.printed) if study.printed else {}
    consistency = list(consistency_rows(study.printed)) if study.printed else []
    check_jobs = list(_check_jobs(study, bool(consistency), settings))
    further = list(batch_jobs(study, settings))
    yield from (*check_jobs, *further)

    with_cells = {job.wildcards["exhibit"]: job for job in exhibits if job.rule in _WITH_CELLS}
    planned = planned_sources(study, with_cells)
    known = {j.rule: Checks(file="", rows=consistency if j.rule == "consistency" else []) for j in check_jobs}
    inputs = AuditInputs(planned | {"printed": printed_sources(printed, "")}, printed, known)
    judges = bool(printed or study.findings or study.claims)
    sources = {
        "exhibit": {name: files_of(with_cells[name]) for name in planned["exhibit"] if judges},
        "experiment": {name: experiment_files(name, jobs) for name, jobs in experiments.items() if judges},
    }
    files = outputs("compare", settings, study=study.name)
    about = {key: getattr(study, key) for key in ("name", "title", "citation", "summary", "copy")}
    compare = call(
        compare_study,
        about=about | {"table": shown(files[0])},
        printed=checked_printed(study, inputs),
        sources=sources,
        checks={job.rule: files_of(job) for job in check_jobs},
        findings=checked_findings(study, inputs),
        claims=checked_claims(study, inputs),
        output=files,
    )
    yield plan_job("compare", {"study": study.name}, compare, seconds=3 + len(printed) / 50)


def run_audit_jobs(jobs: Sequence[Job], settings: Settings) -> Iterator[Job]:
    """Yield the jobs `audit`, `check` and `accept`, which serve the whole run.

    `accept` writes below the working folder, never into an installed package.
    """
    seed, scale = settings.seed, settings.scale
    studies = {
        j.wildcards["study"]: StudyResults(Path(j.outputs[-1]), {}) for j in jobs if j.rule == "compare"
    }
    for job in jobs:
        if job.rule in _WITH_CELLS:
            studies[job.wildcards["study"]].cells[job.wildcards["exhibit"]] = Path(job.outputs[-1])
    audits, files = [study.audit for study in studies.values()], outputs("audit", settings)
    yield plan_job("audit", {}, call(join_audits, seed=seed, scale=scale, audits=audits, output=files))

    name = "quick.csv" if scale == "quick" else "paper.csv"
    shipped, own = f"{settings.config_folder}/baseline/{name}", f"{_BASELINES}/{name}"
    strict = scale == "paper" and seed == read_yaml(Path(settings.config_folder, "config.yaml")).get("seed")
    baselines = list(dict.fromkeys((shipped, own)))
    yield plan_job(
        "check", {}, call(check, seed=seed, scale=scale, studies=studies, baselines=baselines, strict=strict)
    )
    yield plan_job("accept", {}, call(accept, seed=seed, scale=scale, studies=studies, baseline=own))


def batch_jobs(study: Study, settings: Settings) -> Iterator[Job]:
    """Yield the jobs of a study's batches.

    Their replications are numbered on from the experiment's own, so they share no path with its tables.
    """
    for name, (replications, procedures) in study.batches.items():
        experiment = study.experiments[name]
        designs = {design.label: design for design in experiment.designs}
        costs = [
            (
                replace(design, replications=replications),
                batch_cost(
                    PreparedDesign(design),
                    procedures,
                    experiment.seconds_per_fit,
                ),
            )
            for design in experiment.designs
        ]
        for part in split(costs, JOB_SECONDS):
            spans = []
            for design, first, stop in part.spans:
                own = designs[design.label]
                spans.append(Span(own, own.replications + first, own.replications + stop))
            wildcards = {"study": study.name, "experiment": name, "part": part.name}
            (output,) = outputs("batches", settings, **wildcards)
            own_procedures = [each.only_for([span.design for span in spans]) for each in procedures]
            run = call(
                batches,
                spans=spans,
                procedures=own_procedures,
                only_where=experiment.only_where,
                output=output,
            )
            yield plan_job("batches", wildcards, run, seconds=part.seconds)
