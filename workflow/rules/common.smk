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
# of the study, or the code that it loaded, has changed. Its receipt tells that (see redrift.runs.receipts),
# and then its `marker` is touched.

import atexit
import os
import shlex
import sys
from contextlib import chdir, contextmanager, suppress
from pathlib import Path

from snakemake.io import IOFile

from redrift.errors import RedriftError
from redrift.exhibits.text import to_rst
from redrift.pipeline.jobs import job_name
from redrift.pipeline.settings import run_settings
from redrift.runs.run import Run
from redrift.runs.step import STOPS_JOBS


@contextmanager
def plain_errors():
    """End on a mistake with its message alone, where Snakemake would add a traceback."""
    try:
        yield
    except (RedriftError, OSError) as error:
        sys.exit(f"Error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)


with plain_errors():
    SETTINGS = run_settings(PROJECT, config, workflow.pathvars.apply("<results>"))
    RUN = Run(SETTINGS)
    if workflow.is_main_process:
        RUN.prepare()

if os.environ.get(STOPS_JOBS) and os.name == "posix":
    # A job that heard Ctrl-C while Python was still starting would print a traceback.
    shell.prefix("trap '' INT; ")

PLAN = RUN.plan
RUN_OPTIONS = shlex.join(SETTINGS.step_options())
# The rules that join all the studies also need the folder with the baselines.
WHOLE_RUN_OPTIONS = (
    f"{RUN_OPTIONS} --config-folder {shlex.quote(SETTINGS.config_folder)}"
)


# A published run has results/, tables/ and figures/. Any other keeps all three in a folder below results/.
pathvars:
    results=SETTINGS.results,
    tables=Path(SETTINGS.exhibits, "tables").as_posix(),
    figures=Path(SETTINGS.exhibits, "figures").as_posix(),


for kind in ("tables", "figures"):
    if Path(workflow.pathvars.apply(f"<{kind}>")) != Path(SETTINGS.exhibits, kind):
        sys.exit(
            f"Error: Set the path variable results, and not {kind}, which lies in it."
        )


def outputs_of(jobs):
    return [str(file) for job in jobs for file in job.output]


def end(finished):
    # --touch only changes dates, so it promises nothing.
    promised = [] if workflow.touch else outputs_of(workflow.dag.jobs)
    with plain_errors():
        if closing_lines := RUN.end(finished, promised):
            logger.info(closing_lines)


def end_as_module(folder):
    """Stand in for the three handlers below, which Snakemake calls only for the main workflow."""
    if workflow.executor_plugin and workflow.dag is not None and not workflow.dryrun:
        try:
            with chdir(folder):
                RUN.start([])
                end(finished=not any(workflow.dag.needrun_jobs()))
        except SystemExit as ending:
            print(ending.code, file=sys.stderr, flush=True)
            os._exit(1)


if workflow.is_main_process and not workflow.modifier.is_main_snakefile():
    atexit.register(end_as_module, Path.cwd())


onstart:
    with plain_errors():
        RUN.start(outputs_of(workflow.dag.needrun_jobs()))
    # Under its default limit of 100 jobs a second, Snakemake 9 keeps a timer going for each job that has
    # ended, and each tick goes through all ready jobs. That grows to a whole core, and no flag lifts the limit.
    with suppress(AttributeError):
        limit = workflow.scheduler.job_rate_limiter
        if workflow.local_exec and (limit.max_jobs, limit.timespan) == (100, 1):
            workflow.scheduler.job_rate_limiter = None


onsuccess:
    end(finished=True)


onerror:
    end(finished=False)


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

    Its content still counts, through the marker.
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


def paths_read(wildcards):
    """The files of an estimate's paths, less those that have only been deleted or regrouped since it ran."""
    asked = workflow.dag_settings

    def of_job(job):
        forced = asked.forceall or asked.forcerun or asked.forcetargets
        files = job.path_files if forced else RUN.paths_that_count(job)
        if (
            files != job.path_files
        ):  # Snakemake would take the shorter list for a change.
            workflow.persistence.cleanup_metadata(IOFile(job.outputs[0]))
        return files

    return planned("estimate", of_job)(wildcards)


def marker(rule):
    def of_job(job):
        with plain_errors():
            return RUN.marker(job.name)

    return planned(rule, of_job)


def main_settings(rule):
    return planned(rule, lambda job: job.summary)


def minutes(rule):
    """A generous limit: ten times the planned cost, after five minutes for compiling."""
    return planned(rule, lambda job: 5 + int(job.seconds) // 6)


def caption(rule):
    """For `snakemake --report`."""
    return planned(rule, lambda job: to_rst(job.caption))


def reported(file, subcategory):
    """Mark an output for `snakemake --report`."""
    marks = {"category": "{study}", "labels": {"exhibit": "{exhibit}"}}
    return report(file, "../report/exhibit.rst", subcategory=subcategory, **marks)
