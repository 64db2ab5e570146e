"""The plan: the jobs of a run or of one study, and the files that each target stands for."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path

from redrift.errors import RedriftError
from redrift.pipeline.jobs import Job
from redrift.pipeline.settings import Settings, near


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
        if (file := near(Path(target))) in self.makers:
            return [file]
        if target.endswith((".yaml", ".yml")):
            raise RedriftError(f"There is no target {target!r}. To run that study, write --study {target}.")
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
