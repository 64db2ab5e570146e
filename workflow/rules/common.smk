"""The checked plan, and what all rules share.

Each job has a spec: a JSON file with its arguments and a hash of its code, named after its own hash.
That name is the job's only parameter, so Snakemake reruns exactly the jobs whose design or code changed.
"""

import os
import shlex
import sys
from pathlib import Path

from redrift.errors import RedriftError
from redrift.pipeline.folders import claim_folder, remove_partial_files
from redrift.pipeline.plan import load_plan


def or_stop(function, *arguments):
    try:
        return function(*arguments)
    except (RedriftError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr, flush=True)
        os._exit(2)  # Snakemake would add a traceback to any exception.


PLAN = or_stop(load_plan, Path(workflow.basedir), config)
RESULTS = PLAN.settings.results
ENVIRONMENT = str(Path(workflow.basedir, "environment.yml"))
RUN_JOB = "redrift_job {params.spec:q} {log:q}"

os.environ.setdefault("REDRIFT_CACHE", str(Path("results/.cache").absolute()))
PYTHON = shlex.quote(sys.executable).replace("{", "{{").replace("}", "}}")
shell.prefix(
    f'set -euo pipefail; redrift_job() {{{{ {PYTHON} -P -m redrift.pipeline.run_job "$@"; }}}}; '
)


onstart:
    global FOLDER_LOCK
    FOLDER_LOCK = or_stop(claim_folder, Path.cwd())
    remove_partial_files(Path.cwd())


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
