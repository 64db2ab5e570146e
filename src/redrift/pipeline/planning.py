"""Checking all the studies of a run, and listing its jobs and named targets."""

from pathlib import Path

from redrift.errors import RedriftError
from redrift.pipeline.audit_jobs import StudyAuditJobs, run_audit_jobs
from redrift.pipeline.exhibit_jobs import exhibit_jobs, exhibit_targets, report_job
from redrift.pipeline.jobs import OUTPUTS, Job, outputs
from redrift.pipeline.settings import Settings
from redrift.pipeline.study_jobs import ExperimentJobs
from redrift.study.loading import Study, load_study
from redrift.study.validation import located

RESERVED_NAMES = ("all", "exhibits", "audit", "check", "accept", "report", "tables", "figures", "logs")
_RUN_FILES = ("audit.csv", "audit.json", "README.md", "report.html", "run.json")


def load_studies(settings: Settings) -> list[Study]:
    studies: dict[str, Study] = {}
    for file in settings.studies:
        study = load_study(Path(file), settings.seed, settings.scale)
        with located(file, "name"):
            if study.name in (*studies, *RESERVED_NAMES, *_RUN_FILES, *OUTPUTS):
                raise RedriftError(f"{study.name} is taken by a study, a target or a file. Choose another.")
        studies[study.name] = study
    return list(studies.values())


def plan_jobs(studies: list[Study], settings: Settings) -> tuple[list[Job], dict[str, list[str]]]:
    """The jobs, and the files of each named target."""
    jobs: list[Job] = []
    targets: dict[str, list[str]] = {}
    audits: list[StudyAuditJobs] = []
    for study in studies:
        experiments = {name: ExperimentJobs(study.name, e, settings) for name, e in study.experiments.items()}
        own = [job for experiment in experiments.values() for job in experiment.jobs()]
        own += exhibit_jobs(study, experiments, settings)
        audits.append(StudyAuditJobs(study, experiments, own, settings))
        own += audits[-1].jobs()
        targets[study.name] = _final_files(own, settings)
        jobs += own
    jobs += run_audit_jobs(audits, settings)
    jobs.append(report_job(jobs, settings))
    targets["all"] = _final_files(jobs, settings)
    return jobs, exhibit_targets(jobs) | targets


def _final_files(jobs: list[Job], settings: Settings) -> list[str]:
    """All but the paths. Git ignores rows and summaries, so a fresh clone regenerates what is committed."""
    last = [job for job in jobs if job.rule != "simulate"]
    return [file for job in last for file in outputs(job.rule, settings, job.study, job.name)]
