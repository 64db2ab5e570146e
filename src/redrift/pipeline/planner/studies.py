"""Checking the studies of a run before any job, and listing their jobs and named targets."""

import pickle
from collections.abc import Iterable
from pathlib import Path

from redrift.errors import RedriftError
from redrift.exhibits.labels import is_numbered
from redrift.pipeline.jobs import OUTPUTS, Job
from redrift.pipeline.plan import Plan
from redrift.pipeline.planner.audit import run_audit_jobs, study_audit_jobs
from redrift.pipeline.planner.exhibits import EXHIBIT_RULES, exhibit_jobs, report_job
from redrift.pipeline.planner.experiments import experiment_jobs
from redrift.pipeline.settings import Settings
from redrift.study.loading import load_study
from redrift.study.settings.validation import located

_TARGETS_AND_FOLDERS = ("all", "exhibits", "tables", "figures", "logs")
_SHARED_WITH_RULES = {"batches"}
"""A study may share its name with this rule, since earlier releases allowed it.

It then has no target of its own, but still runs as part of `all` or exhibit by exhibit.
"""
_RUN_FILES = ("audit.csv", "audit.json", "audit.png", "README.md", "report.html", "run.json")


def _require_free(name: str, file: str, taken: Iterable[str]) -> None:
    with located(file, "name"):
        if name in taken:
            raise RedriftError(f"{name} is taken by a study, a target or a file. Choose another.")


def _final_files(jobs: Iterable[Job]) -> list[str]:
    """Return the jobs' outputs, except for the simulated paths.

    Git ignores the estimates among them, so a fresh clone regenerates what is committed.
    """
    return [file for job in jobs if job.rule != "simulate" for file in job.outputs]


def _sources(read: Iterable[Path | str], jobs: list[Job]) -> list[str]:
    made = {file for job in jobs for file in job.outputs}
    files = [
        *(Path(file).as_posix() for file in read),
        *(file for job in jobs for file in job.input_files if file not in made),
    ]
    return list(dict.fromkeys(files))


def plan_study(settings: Settings) -> Plan:
    (file,) = settings.studies
    study = load_study(Path(file), settings.seed, settings.scale)
    _require_free(study.name, file, {*_TARGETS_AND_FOLDERS, *_RUN_FILES, *OUTPUTS} - _SHARED_WITH_RULES)
    experiments = experiment_jobs(study, settings)
    exhibits, shown = exhibit_jobs(study, experiments, settings)
    jobs = [job for experiment in experiments.values() for job in experiment.jobs()]
    jobs += [*exhibits, *study_audit_jobs(study, experiments, exhibits, settings)]
    targets = {} if study.name in OUTPUTS else {study.name: _final_files(jobs)}
    for job in exhibits:
        for separator in "/_":
            targets.setdefault(study.name + separator + job.wildcards["exhibit"], []).extend(job.outputs)
    printed = {study.name: [study.printed.as_posix()] if study.printed else []}
    by_name = {job.name: job for job in jobs}
    sources = _sources(study.sources, jobs)
    return Plan(settings, {study.name: file}, printed, by_name, targets, sources, pickle.dumps(shown))


def plan_run(plans: list[Plan], settings: Settings) -> Plan:
    studies: dict[str, str] = {}
    for name, file in (study for plan in plans for study in plan.studies.items()):
        _require_free(name, file, studies)
        studies[name] = file
    jobs = [job for plan in plans for job in plan.jobs.values()]
    exhibits = [job for job in jobs if job.rule in EXHIBIT_RULES]
    shown = {name: pickle.loads(plan.packed_exhibits) for plan in plans for name in plan.studies}
    jobs += [*run_audit_jobs(jobs, settings), report_job(shown, settings)]
    numbered = [job for job in exhibits if is_numbered(job.wildcards["exhibit"])] or exhibits
    targets = {"all": _final_files(jobs), "exhibits": _final_files(numbered)}
    targets |= {name: files for plan in plans for name, files in plan.targets.items()}
    printed = {name: files for plan in plans for name, files in plan.printed.items()}
    read = [f"{settings.config_folder}/config.yaml", *(file for plan in plans for file in plan.sources)]
    return Plan(settings, studies, printed, {job.name: job for job in jobs}, targets, _sources(read, jobs))
