"""The CPU time of a finished run, and its length on more cores."""

import csv
import heapq
import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from redrift.pipeline.execution import CPU_LINE
from redrift.pipeline.record import RECORD


class NoCompleteRunError(Exception):
    pass


class Job(NamedTuple):
    """`seconds` is CPU time, or wall time if not `exact`. The ready job of least `rank` starts first."""

    seconds: float
    needs: frozenset[str] = frozenset()
    rank: tuple[int, ...] = ()
    exact: bool = True


class Run:
    """From the plan, logs and benchmark files in results/, or in a folder such as results/quick-seed1."""

    def __init__(self, results: Path) -> None:
        self._results = results = results.absolute()
        self.is_published_size = results.name == "results"
        self._folder = results.parents[0 if self.is_published_size else 1]
        try:
            plan = json.loads((self._results / ".plan.json").read_bytes())
        except (OSError, ValueError):
            raise NoCompleteRunError(f"no run in {self._results}; run `make` first") from None
        self._planned, self._targets = plan["jobs"], plan["targets"]
        self._maker = {file: key for key, job in self._planned.items() for file in job["outputs"]}

    @property
    def snakemake_seconds(self) -> float | None:
        """Planning and scheduling, in the last invocation that did any work."""
        with suppress(OSError, ValueError, KeyError):
            return float(json.loads((self._results / RECORD).read_bytes())["cpu_seconds"]["snakemake"])
        return None

    def _makers(self, files: Iterable[str]) -> frozenset[str]:
        return frozenset(self._maker[file] for file in files if file in self._maker)

    def _measured(self, key: str) -> Job:
        planned, (rule, study, name) = self._planned[key], key.split(":", 2)
        stem = self._results.joinpath("logs", rule, study, name or ("" if study else "all"))
        log = Path(f"{stem}.log").read_text("utf-8", "replace")
        benchmark = next(csv.DictReader(Path(f"{stem}.tsv").read_text().splitlines(), delimiter="\t"))
        if planned["spec"] not in log or not all((self._folder / f).exists() for f in planned["outputs"]):
            raise FileNotFoundError(key)
        _, exact, seconds = log.rpartition(CPU_LINE)
        # Snakemake's greedy order: by priority, and then by the size of the input.
        size = sum((self._folder / file).stat().st_size for file in planned["inputs"])
        rank = (rule != "simulate", -size)
        return Job(
            float(seconds if exact else benchmark["s"]), self._makers(planned["inputs"]), rank, bool(exact)
        )

    def jobs(self, target: str) -> dict[str, Job]:
        """All that the target needs, directly or not."""
        keys = sorted(self._makers(self._targets[target]))
        for key in keys:
            keys += sorted(self._makers(self._planned[key]["inputs"]).difference(keys))
        jobs = {}
        for key in keys:
            with suppress(OSError):
                jobs[key] = self._measured(key)
        if len(jobs) < len(keys):
            raise NoCompleteRunError(f"only {len(jobs)} of the {len(keys)} jobs have run; run `make` first")
        return jobs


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
