"""The time that `make` takes in a fresh clone, where nothing is built or compiled yet."""

import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from benchmarks.timing import cpu_seconds


class ColdRun(NamedTuple):
    """Seconds, without the installing of `.venv`."""

    commit: str
    wall: float
    cpu: float


def _run(*command: str | Path, folder: Path = Path()) -> str:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"`{' '.join(map(str, command))}` failed in {folder.absolute()}:\n{done.stderr[-2000:]}")
    return done.stdout.strip()


def measure(revision: str, folder: Path, target: str) -> ColdRun:
    """Clone a revision into `folder` and make `target`. The clone stays, so that its results can be read."""
    commit = _run("git", "rev-parse", "--verify", "--short", f"{revision}^{{commit}}")
    clone = folder / f"{target}-{commit}"
    shutil.rmtree(clone, ignore_errors=True)
    _run("git", "clone", "--no-checkout", ".", clone)
    _run("git", "checkout", commit, folder=clone)
    _run("make", ".venv/installed", folder=clone)
    start = time.perf_counter()
    cpu = cpu_seconds(lambda: _run("make", target, "ARGS=", folder=clone))  # Not those of `make bench`.
    return ColdRun(commit, time.perf_counter() - start, cpu)
