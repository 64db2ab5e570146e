# The checked plan, and what all rules share.
#
# Each job has a spec: a JSON file with its arguments and a hash of its code, named after its own hash.
# That name is the job's parameter, so Snakemake reruns exactly the jobs whose design or code changed.

import json
import os
import re
import shlex
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path

from redrift.errors import RedriftError
from redrift.exhibits.text import to_rst
from redrift.pipeline.folders import TARGETS_VARIABLE, claim_folder, remove_unfinished
from redrift.pipeline.fork_server import ForkServer
from redrift.pipeline.plan import load_plan


def prepare():
    """The plan. The main process, unlike a job on a cluster, also locks the folder and tidies it."""
    if not workflow.is_main_process:
        return load_plan(Path(workflow.basedir), config)
    claim_folder(Path.cwd())
    plan = load_plan(Path(workflow.basedir), config)
    plan.check_targets(json.loads(os.environ.pop(TARGETS_VARIABLE, "[]")))
    for file in remove_unfinished(plan.files()):
        print(f"{file} is cut short. It is removed, to be rebuilt.", file=sys.stderr)
    return plan


def or_stop(function):
    try:
        return function()
    except KeyboardInterrupt:
        os._exit(130)
    except (RedriftError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr, flush=True)
        os._exit(2)  # Snakemake would add a traceback to any exception.


PLAN = or_stop(prepare)
FORK_SERVER = ForkServer()
RESULTS = PLAN.settings.results
ENVIRONMENT = str(Path(workflow.basedir, "environment.yml"))
RUN_JOB = "redrift_job {params.spec:q} {log:q}"
# Also shows the job's closing message. The log's very last line is its CPU time.
RUN_JOB_ALOUD = f"{RUN_JOB} && tail -n 2 {{log:q}} | head -n 1"

if not os.environ.get("REDRIFT_CACHE"):
    os.environ.update(REDRIFT_CACHE=str(Path("results/.cache").absolute()))
PYTHON = shlex.quote(sys.executable).replace("{", "{{").replace("}", "}}")
shell.prefix(
    f'set -euo pipefail; redrift_job() {{{{ {PYTHON} -P -m redrift.pipeline.run_job "$@"; }}}}; '
)


onstart:
    if workflow.local_exec:
        FORK_SERVER.start(PLAN.short_specs())
    # Under its default limit of 100 jobs a second, Snakemake 9 adds a repeating timer for each job that ends,
    # and each tick goes through all ready jobs: that grows to a whole core. No flag lifts the limit.
    with suppress(AttributeError):
        limit = workflow.scheduler.job_rate_limiter
        if workflow.local_exec and (limit.max_jobs, limit.timespan) == (100, 1):
            workflow.scheduler.job_rate_limiter = None


wildcard_constraints:
    study="[^/]+",
    job="[^/]+",


def log_file(rule, job="{study}/{job}"):
    return f"{RESULTS}/logs/{rule}/{job}.log"


def benchmark_file(rule, job="{study}/{job}"):
    return f"{RESULTS}/logs/{rule}/{job}.tsv"


def minutes(rule):
    """A generous limit: ten times the planned cost, after five minutes for compiling."""
    seconds = PLAN.field(rule, "seconds")
    return lambda wildcards: 5 + seconds(wildcards) // 6


def caption(rule):
    """For `snakemake --report`."""
    spec = PLAN.field(rule, "spec")

    def text(wildcards):
        arguments = json.loads(Path(spec(wildcards)).read_bytes())["arguments"]
        return to_rst(arguments.get("layout", arguments)["caption"])

    return text


def reported(rule, suffix, kind):
    """A rule's outputs, with one of them marked for `snakemake --report`."""
    marks = {"category": "{study}", "subcategory": kind, "labels": {"exhibit": "{job}"}}
    mark = partial(report, caption="../report/exhibit.rst", **marks)
    return [
        mark(file) if file.endswith(suffix) else file for file in PLAN.outputs(rule)
    ]


def own_exhibits(rule):
    """A pattern for the study. Two rules write cells/, so it looks ahead to the exhibit's name."""
    jobs = [key.split(":") for key in PLAN.jobs if key.startswith(f"{rule}:")]
    patterns = [
        rf"{re.escape(study)}(?=/(?:[^/]+/)?{re.escape(name)}\.[a-z]+$)"
        for _, study, name in jobs
    ]
    return "|".join(patterns) or "(?!)"
