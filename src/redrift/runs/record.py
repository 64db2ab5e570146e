"""Writing the record of a run, results/run.json. No rule makes it, so it never causes a rerun."""

import hashlib
import json
import os
import platform
import subprocess
import time
from contextlib import suppress
from dataclasses import asdict
from importlib import metadata
from pathlib import Path

from redrift.numerics.compiler.cache import replacing
from redrift.pipeline import installed
from redrift.pipeline.plan import Plan
from redrift.project import project_folder
from redrift.runs.receipts import Freshness, Receipt

RECORD = "run.json"
_FORMAT = 1
_PACKAGES = ("redrift", "snakemake", "numpy", "scipy", "numba", "llvmlite", "sympy", "pandas", "matplotlib")


def _versions(receipts: list[Receipt]) -> dict[str, str]:
    """Return the versions of Python, of the main packages, and of any other that a job loaded."""
    names = [*_PACKAGES, *(name for receipt in receipts for name in receipt["recipe"]["libraries"])]
    found = installed.versions() | {"redrift": metadata.version("redrift")}
    return {"python": platform.python_version()} | {name: found[name] for name in names if name in found}


def _git(*arguments: str) -> str:
    command = ["git", "--no-optional-locks", "-C", str(project_folder()), *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()


def _commit() -> dict[str, object] | None:
    """Return the checkout's git commit, or the one that pip installed from. A plain wheel has none."""
    with suppress(OSError, subprocess.CalledProcessError):
        if (project_folder() / ".git").exists():
            edits = _git("status", "--porcelain", "--", "src", "config", "workflow", "Snakefile")
            return {"id": _git("rev-parse", "HEAD"), "edited": bool(edits)}
    with suppress(KeyError, metadata.PackageNotFoundError):
        origin = json.loads(metadata.distribution("redrift").read_text("direct_url.json") or "{}")
        return {"id": origin["vcs_info"]["commit_id"], "edited": False}
    return None


def cpu_model() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def _sha256(file: str) -> str:
    with Path(file).open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


def write_record(plan: Plan, freshness: Freshness, finished: bool) -> None:
    """Write the run's record, with a hash of each up-to-date output.

    Simulated paths are not hashed, since they are large and the estimates from them are hashed.
    """
    files = {file: job for file, job in sorted(plan.makers.items()) if Path(file).is_file()}
    stale = [file for file, job in files.items() if job.name in freshness.stale]
    outputs = [
        file for file, job in files.items() if job.name not in freshness.stale and job.rule != "simulate"
    ]
    receipts = [receipt for receipt in map(freshness.receipt, plan.jobs) if receipt]
    read = [*plan.sources, *(file for each in receipts for file in each["inputs"] if file not in plan.makers)]
    record = {
        "format": _FORMAT,
        "finished": finished,
        "versions": _versions(receipts),
        "commit": _commit(),
        "config": asdict(plan.settings),
        "cpu": {"model": cpu_model(), "count": os.cpu_count(), "platform": platform.platform()},
        "cpu_seconds": {
            "snakemake": round(time.process_time(), 2),
            "jobs": round(sum(os.times()[2:4]), 2),
        },
        "inputs": {file: _sha256(file) for file in dict.fromkeys(read) if Path(file).is_file()},
        "outputs": {file: _sha256(file) for file in outputs},
        "stale": stale,
    }
    # After a full disk, the job's own message is the one to see.
    with (
        suppress(*(() if finished else (OSError,))),
        replacing(Path(plan.settings.results, RECORD)) as partial,
    ):
        partial.write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8")
