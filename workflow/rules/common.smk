# What all rules share.
#
# A study is a YAML file, such as config/tc2009/study.yaml. It has experiments, and an experiment has designs
# (a process, its parameters and a sample size) and estimators. The plan reads and checks the studies. Where
# the simulation or one estimator is heavy, it cuts that work into parts, named after the study's own labels:
# model=cir1,n=120,0-999 is the first thousand replications of one design. Light work has the one part `all`.
# Every path has its own random stream, so parts never change a result.
#
# Each rule runs `redrift step`, which looks its job up in the study and calls the function that the rule's
# docstring names. `--expect` repeats the job's main settings, and the step refuses to run if they are not
# the study's.
#
# The study is an `ancient` input: its date does not count, because a job is rerun only when its own slice
# of the study, its code or its libraries change. In `params`, `digest` stands for all three, and `settings`
# gives the main ones in words. The `marker` is touched when the receipt of a result shows it to be stale,
# which works even without Snakemake's own records (see redrift.runs.receipts).

import shlex
import sys
from contextlib import suppress
from pathlib import Path

from snakemake.settings.enums import RerunTrigger

from redrift.errors import RedriftError
from redrift.exhibits.text import to_rst
from redrift.pipeline.jobs import job_name
from redrift.runs.run import Run
from redrift.pipeline.settings import run_settings

try:
    SETTINGS = run_settings(Path(PROJECT), config)
    RUN = Run(SETTINGS)
    if workflow.is_main_process:
        RUN.prepare()
except (RedriftError, OSError) as error:
    sys.exit(f"Error: {error}")
except KeyboardInterrupt:
    sys.exit(130)

PLAN = RUN.plan
RUN_OPTIONS = shlex.join(SETTINGS.step_options())
# The rules that join all the studies also need the folder with the baselines.
WHOLE_RUN_OPTIONS = (
    f"{RUN_OPTIONS} --config-folder {shlex.quote(SETTINGS.config_folder)}"
)


# A published run has results/, tables/ and figures/. Any other keeps all three in a folder below results/.
pathvars:
    results=SETTINGS.results,
    tables=str(Path(SETTINGS.exhibits, "tables")),
    figures=str(Path(SETTINGS.exhibits, "figures")),


onstart:
    RUN.start()
    # Under its default limit of 100 jobs a second, Snakemake 9 keeps a timer going for each job that has
    # ended, and each tick goes through all ready jobs. That grows to a whole core, and no flag lifts the limit.
    with suppress(AttributeError):
        limit = workflow.scheduler.job_rate_limiter
        if workflow.local_exec and (limit.max_jobs, limit.timespan) == (100, 1):
            workflow.scheduler.job_rate_limiter = None


onsuccess:
    RUN.end(finished=True)


onerror:
    RUN.end(finished=False)


wildcard_constraints:
    study="[^/]+",
    experiment="[^/@]+",
    estimator="[^/@]+",
    exhibit="[^/]+",
    part="[^/]+",


def planned(rule, value):
    """Return a function of the rule's wildcards that gives a value of the planned job.

    Where the plan has no such job, the function names a file that does not exist, so the rule does not apply.
    """

    def of_wildcards(wildcards):
        name = job_name(rule, dict(wildcards.items()))
        return value(PLAN.jobs[name]) if name in PLAN.jobs else f"(no job {name})"

    return of_wildcards


def nameable(files):
    """Leave out any file with a brace in its path, which Snakemake would take for a wildcard.

    Its content still counts, through `digest` and the marker.
    """
    return [file for file in files if "{" not in file]


def study_path(wildcards):
    return PLAN.studies.get(wildcards.study, f"(no study {wildcards.study})")


def study_file(wildcards):
    return nameable([study_path(wildcards)])


def study_paths(wildcards):
    return SETTINGS.studies


def files_named(rule, argument):
    return planned(rule, lambda job: job.inputs[argument])


def results_read(rule):
    """The files of earlier jobs that this one reads."""
    return planned(rule, lambda job: [f for f in job.input_files if f in PLAN.makers])


def sources_read(rule):
    """The other files that it reads. Their content counts and their dates do not."""

    def of_job(job):
        return nameable(file for file in job.input_files if file not in PLAN.makers)

    return ancient(planned(rule, of_job))


def printed_values(wildcards):
    return nameable(PLAN.printed.get(wildcards.study, []))


def marker(rule):
    def of_job(job):
        return RUN.marker(job.name, RerunTrigger.PARAMS in workflow.rerun_triggers)

    return planned(rule, of_job)


def main_settings(rule):
    return planned(rule, lambda job: job.summary)


def recipe_digest(rule):
    return planned(rule, lambda job: RUN.digest(job.name))


def minutes(rule):
    """A generous limit: ten times the planned cost, after five minutes for compiling."""
    return planned(rule, lambda job: 5 + int(job.seconds) // 6)


def caption(rule):
    """For `snakemake --report`."""
    return planned(rule, lambda job: to_rst(job.recipe["settings"]["caption"][0]))


def reported(file, subcategory):
    """Mark an output for `snakemake --report`."""
    marks = {"category": "{study}", "labels": {"exhibit": "{exhibit}"}}
    return report(file, "../report/exhibit.rst", subcategory=subcategory, **marks)
