"""The plan: the jobs of a run or of one study. It is cached, since making it imports the whole library."""

import os
import pickle
import time
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cache, cached_property
from pathlib import Path

from redrift.errors import RedriftError
from redrift.numerics.compiler.cache import cache_folder, keep
from redrift.numerics.compiler.fingerprint import digest
from redrift.pipeline.jobs import Job
from redrift.pipeline.recipes import library_versions
from redrift.pipeline.settings import Settings

_PACKAGE = Path(__file__).parents[1]


@dataclass(frozen=True)
class Plan:
    """The jobs of a run or of one study.

    `jobs` holds them by name, each after those that it needs. `targets` gives the files of each named target.
    `studies` gives each study's file by its name, and `printed` its file of printed values, if it has one.
    `sources` lists every file that planning read. The plan of one study also describes its exhibits for the
    report. That part is pickled, so that no other step pays for reading it.
    """

    settings: Settings
    studies: dict[str, str]
    printed: dict[str, list[str]]
    jobs: dict[str, Job]
    targets: dict[str, list[str]]
    sources: list[str]
    packed_exhibits: bytes = b""

    @cached_property
    def makers(self) -> dict[str, Job]:
        """The job that makes each file."""
        return {file: job for job in self.jobs.values() for file in job.outputs}

    def behind(self, files: Iterable[str]) -> list[Job]:
        """Return the jobs that these files come from, directly or not, in the plan's order."""
        wanted, found = set(files), []
        for job in reversed(self.jobs.values()):
            if wanted.intersection(job.outputs):
                wanted.update(job.input_files)
                found.append(job)
        return found[::-1]

    def files_of(self, target: str) -> list[str]:
        """Return the files that a target stands for.

        A target is a name, a rule that serves the whole run, or a file that some job makes.
        """
        of_run = {job.rule: job for job in self.jobs.values() if not job.wildcards}
        if target in self.targets:
            return self.targets[target]
        if target in of_run:
            return of_run[target].outputs or of_run[target].input_files
        if (file := os.path.relpath(target or ".")) in self.makers:
            return [file]
        raise RedriftError(f"There is no target {target!r}.{_choices(target, [*self.targets, *of_run])}")

    def command(self, job: Job) -> str:
        studies = [self.studies[job.wildcards["study"]]] if job.wildcards else self.settings.studies
        return job.command(self.settings, studies)


def _choices(target: str, names: list[str]) -> str:
    exhibits = [name.split("/") for name in names if "/" in name]
    aliases = {"_".join(parts) for parts in exhibits}
    shown = [name for name in names if name not in aliases]
    text = "".join(f" Did you mean {name}?" for name in get_close_matches(target, shown, 1))
    text += f"\nTargets: {', '.join(name for name in shown if '/' not in name)}"
    for study in dict.fromkeys(study for study, _ in exhibits):
        text += f"\nAfter {study}/: {', '.join(name for own, name in exhibits if own == study)}"
    return text


@cache
def _code_state() -> str:
    return digest([zlib.crc32(file.read_bytes()) for file in sorted(_PACKAGE.rglob("*.py"))])


def _state(settings: Settings, sources: Iterable[str]) -> str:
    """Return a digest of all that planning reads, down to which CSV files lie beside a study."""
    checksums = [zlib.crc32(Path(file).read_bytes()) for file in sources]
    beside = [sorted(path.name for path in Path(study).parent.glob("*.csv")) for study in settings.studies]
    return digest(_code_state(), library_versions(), checksums, beside)


def _cached(settings: Settings, make: Callable[[], Plan]) -> Plan:
    if (folder := cache_folder()) is None:
        return make()
    # A plan names files of the package, so two installs that share a cache cannot share a plan.
    file = folder / "derived" / f"plan-{digest(Path.cwd(), _PACKAGE, settings)}.pickle"
    with suppress(Exception):  # A damaged pickle can raise anything.
        state, sources, packed = pickle.loads(file.read_bytes())
        if state == _state(settings, sources):
            return pickle.loads(packed)
    started, plan = time.time(), make()
    state, ended = _state(settings, plan.sources), time.time()
    if not any(started <= Path(source).stat().st_mtime <= ended for source in plan.sources):
        keep(file, pickle.dumps((state, plan.sources, pickle.dumps(plan))))
    return plan


def load_study_plan(file: str, settings: Settings) -> Plan:
    """Return the jobs of one study, which do not depend on what else is run."""
    alone = replace(settings, studies=[file], config_folder="")

    def make() -> Plan:
        from redrift.pipeline.planning import plan_study

        return plan_study(alone)

    return _cached(alone, make)


def load_plan(settings: Settings) -> Plan:
    """Return the jobs of all the studies, and those that join them."""

    def make() -> Plan:
        from redrift.pipeline.planning import plan_run

        return plan_run([load_study_plan(file, settings) for file in settings.studies], settings)

    return _cached(settings, make)
