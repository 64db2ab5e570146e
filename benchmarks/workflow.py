"""The CPU time of a finished run, and its length on more cores."""

import heapq
import json
from collections.abc import Mapping
from contextlib import chdir
from pathlib import Path
from typing import NamedTuple

from redrift.pipeline.loading import load_plan
from redrift.pipeline.settings import Settings
from redrift.runs.receipts import Freshness
from redrift.runs.record import RECORD
from redrift.runs.step import CPU_LINE


class NoCompleteRunError(Exception):
    pass


class Job(NamedTuple):
    """`seconds` is CPU time. The ready job of least `rank` starts first."""

    seconds: float
    needs: frozenset[str] = frozenset()
    rank: tuple[int, ...] = ()


class Run:
    """From the record and the logs in results/, or in a folder such as results/quick-seed1."""

    def __init__(self, results: Path) -> None:
        self._results = results = results.absolute()
        self.is_published_size = results.name == "results"
        self._folder = results.parents[0 if self.is_published_size else 1]
        try:
            record = json.loads((results / RECORD).read_bytes())
        except (OSError, ValueError):
            raise NoCompleteRunError(f"no run in {results}; run `make` first") from None
        self.snakemake_seconds: float = record["cpu_seconds"]["snakemake"]
        """Snakemake's own, in the last invocation that did any work."""
        with chdir(self._folder):
            self._plan = load_plan(Settings(**record["config"]))
            freshness = Freshness(self._plan)
            self._fresh = {name for name, job in self._plan.jobs.items() if freshness.is_fresh(job)}

    def _measured(self, name: str) -> Job:
        planned, makers = self._plan.jobs[name], self._plan.makers
        log = (self._results / "logs" / f"{name}.log").read_text("utf-8", "replace")
        # Snakemake's greedy order: by priority, and then by the size of the input.
        size = sum((self._folder / file).stat().st_size for file in planned.input_files)
        needs = frozenset(makers[file].name for file in planned.input_files if file in makers)
        return Job(float(log.rpartition(CPU_LINE)[2]), needs, (planned.rule != "simulate", -size))

    def jobs(self, target: str) -> dict[str, Job]:
        """All that the target needs, directly or not."""
        names = [job.name for job in self._plan.behind(self._plan.targets[target])]
        if (fresh := len(self._fresh.intersection(names))) < len(names):
            raise NoCompleteRunError(f"only {fresh} of the {len(names)} jobs have run; run `make` first")
        return {name: self._measured(name) for name in names}


def length(jobs: Mapping[str, Job], cores: int) -> float:
    """List scheduling: whenever a core is free, it takes the first job whose inputs are made."""
    waiting = sorted(jobs, key=lambda key: jobs[key].rank)
    running: list[tuple[float, str]] = []
    done: set[str] = set()
    now = 0.0
    while waiting or running:
        for key in [key for key in waiting if jobs[key].needs <= done][: cores - len(running)]:
            waiting.remove(key)
            heapq.heappush(running, (now + jobs[key].seconds, key))
        now, finished = heapq.heappop(running)
        done.add(finished)
    return now
