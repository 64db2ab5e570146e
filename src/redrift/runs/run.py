"""A run as the Snakefile sees it: what happens before Snakemake builds its graph, and as it starts and ends.

Each job has a marker among its inputs, a small file dated 1970 below .snakemake/. The marker of a stale
result is given today's date, so Snakemake schedules that job and all that follow from it.
"""

import os
import shutil
import sys
import sysconfig
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from redrift.errors import RedriftError
from redrift.pipeline.jobs import Job
from redrift.pipeline.loading import load_plan
from redrift.pipeline.plan import Plan
from redrift.pipeline.settings import Settings
from redrift.runs import folders, ownership
from redrift.runs.closing import closing_lines
from redrift.runs.loaded import content_digest
from redrift.runs.receipts import Freshness
from redrift.runs.record import RECORD, write_record

_NAMED, _CAUSES = 6, 12
_SIZE_WORTH_A_NOTE = 2e10


def checked_plan(settings: Settings) -> Plan:
    """Load the plan. If a study has a mistake in it, no new results folder is left behind."""
    cache = folders.share_cache(settings.results)
    is_new = not cache.parent.exists()
    try:
        return load_plan(settings)
    except Exception:
        if is_new:
            shutil.rmtree(cache, ignore_errors=True)
            with suppress(OSError):
                cache.parent.rmdir()
        raise


def _put_redrift_on_path() -> None:
    """Let the jobs find this environment's `redrift`, even where the environment was not activated."""
    own = shutil.which("redrift", path=sysconfig.get_path("scripts"))
    if own and own != shutil.which("redrift"):
        os.environ["PATH"] = f"{Path(own).parent}{os.pathsep}{os.environ.get('PATH', os.defpath)}"


def _some(names: Sequence[object], most: int = _NAMED) -> str:
    return ", ".join(map(str, names[:most])) + (f" and {len(names) - most} more" if len(names) > most else "")


def _in_the_way(files: Sequence[str]) -> RedriftError:
    return RedriftError(
        f"The run would overwrite what redrift did not write: {_some(files)}. "
        "Move that away, or run in another folder, as with --directory out."
    )


class Run:
    def __init__(self, settings: Settings) -> None:
        _put_redrift_on_path()
        self.plan = checked_plan(settings)
        self._markers = Path(".snakemake/markers", settings.results)
        self._began = time.time()
        self._sources = {file: content_digest(file) for file in self.plan.sources}
        self._freshness = Freshness(self.plan)
        self._foreign: dict[str, list[str]] = {}
        self._removable: list[Path] = []
        self._fresh: set[str] = set()
        self._stale_simulations: set[str] = set()

    def prepare(self) -> None:
        """Prepare the folder, mark the stale results, and say why they are stale. Cluster jobs skip this."""
        plan, results = self.plan, self.plan.settings.results
        folders.claim_folder(Path.cwd())
        folders.remove_partial_files(results)
        beside = (f"{results}/{kind}/{name}" for name in plan.jobs for kind in ("logs", ".receipts"))
        folders.require_writable([*plan.makers, *beside])
        record = Path(results, RECORD)
        if record.is_file() and record.stat().st_size and not ownership.is_marked(record):
            raise _in_the_way([record.as_posix()])
        redated = folders.undo_future_dates([*plan.makers, *plan.sources])
        owners, stale = ownership.Ownership(plan), [plan.jobs[name] for name in self._freshness.stale]
        self._fresh = {name for name, job in plan.jobs.items() if self._freshness.is_fresh(job)}
        self._stale_simulations = {job.name for job in stale if job.rule == "simulate"}
        self._foreign, self._removable = {job.name: owners.foreign(job) for job in stale}, owners.removable
        copies = [copy for job in stale if not self._foreign[job.name] for copy in owners.keep_edited(job)]
        for name in plan.jobs:
            # Leftovers are removed as a run starts, so the report is rebuilt to make sure that one does.
            self._mark(
                name, name in self._freshness.stale or (name == "report/all" and bool(self._removable))
            )
        for note in self._notes(redated, copies):
            print(f"Note: {note}", file=sys.stderr)

    def _mark(self, name: str, rerun: bool) -> None:
        marker = self._markers / name
        if rerun or not marker.is_file():
            marker.parent.mkdir(parents=True, exist_ok=True)
            # Snakemake overlooks a newer input whose text it has seen before.
            marker.write_text(os.urandom(8).hex())
        if not rerun:
            os.utime(marker, (0, 0))

    def marker(self, name: str) -> str:
        """Return the path of a job's marker.

        Snakemake asks only for the jobs that the targets need. So this is the place to stop a run that would
        overwrite someone's file, before any job starts.
        """
        if self._foreign.get(name):
            raise _in_the_way([file for files in self._foreign.values() for file in files])
        return (self._markers / name).as_posix()

    def with_stale_paths(self, files: list[str]) -> list[str]:
        """Add to a target's files the stale paths behind them, which no fresh estimate would ask for."""
        behind = self.plan.behind(files) if self._stale_simulations else []
        return [*files, *(job.outputs[0] for job in behind if job.name in self._stale_simulations)]

    def paths_that_count(self, job: Job) -> list[str]:
        """Return the files of paths that Snakemake should know an estimate to read.

        Snakemake reruns a job if any input is renewed. So a fresh estimate names only those that will not be.
        """
        if job.name not in self._fresh:
            return job.path_files
        made = Path(job.outputs[0]).stat().st_mtime
        kept = (file for file in job.path_files if self.plan.makers[file].name in self._fresh)
        return [file for file in kept if Path(file).stat().st_mtime <= made]

    def _follows_a_change(self, name: str) -> bool:
        """Say whether a job reads what is stale or new. Its own reasons would only repeat that cause."""
        job = self.plan.jobs[name]
        makers = self._jobs_of(file for file in job.input_files if file not in job.path_files)
        stale_paths = any(each.name in self._stale_simulations for each in self._jobs_of(job.path_files))
        return stale_paths or any(each.name not in self._fresh for each in makers)

    def _notes(self, redated: list[str], copies: list[str]) -> Iterator[str]:
        if redated:
            yield f"These files were dated in the future, and now have today's date: {_some(redated, 2)}."
        by_cause = defaultdict(list)
        for name, cause in self._freshness.stale.items():
            if cause and not (self._freshness.was_made_otherwise(name) and self._follows_a_change(name)):
                by_cause[cause].append(name)
        for cause, names in list(by_cause.items())[:_CAUSES]:
            yield f"The results of {_some(names, 2)} are stale: {cause}."
        if len(by_cause) > _CAUSES:
            yield f"Further results are stale, for {len(by_cause) - _CAUSES} other causes."
        unowned = ownership.unowned_exhibits(self.plan)
        if ours := [file for file in unowned if file in self._removable]:
            yield f"No exhibit owns these any more, so a run removes them: {_some(ours, len(ours))}."
        if others := [file for file in unowned if file not in self._removable]:
            yield f"No exhibit owns these, and they are left as they are: {_some(others, len(others))}."
        if copies:
            yield f"Altered files are rebuilt, so they have been copied to {_some(copies)}."
        if "report/all" not in self._fresh and (studies := ownership.other_studies(self.plan)):
            yield (
                f"The front page, the report and audit.csv will leave out {_some(studies)}, whose own "
                "tables stay. To have them all, give --study once for each."
            )
        needed, free, words = folders.room_for(self.plan.jobs.values(), self.plan.settings.results)
        if needed > min(free, _SIZE_WORTH_A_NOTE):
            yield f"All the results of this run need {words}."

    def _jobs_of(self, files: Iterable[str]) -> Iterable[Job]:
        return {job.name: job for job in map(self.plan.makers.get, files) if job}.values()

    def start(self, coming: Iterable[str]) -> None:
        """Begin a run that will make the `coming` files."""
        needed, free, words = folders.room_for(self._jobs_of(coming), self.plan.settings.results)
        if needed > free:
            raise RedriftError(
                f"This run needs {words}. Make room, or try fewer replications or --scale quick."
            )
        write_record(self.plan, self._freshness, finished=False)
        for file in self._removable:
            file.unlink(missing_ok=True)

    def end(self, finished: bool, promised: Iterable[str]) -> str:
        """Write the run's record, and return its closing lines. Fail if any `promised` file is stale."""
        edited = [file for file, before in self._sources.items() if content_digest(file) != before]
        plan = self.plan
        try:
            plan = load_plan(plan.settings) if edited else plan
        except RedriftError:
            finished = False
        freshness = Freshness(plan)
        stale = [job.name for job in self._jobs_of(promised) if job.name in freshness.stale]
        write_record(plan, freshness, finished and not stale)
        if edited and (stale or not finished):
            raise RedriftError(
                f"{_some(edited)} changed during the run. Run it again; what still holds is kept."
            )
        if not finished:
            return ""
        if stale:
            name = max(stale, key=lambda name: bool(freshness.stale[name]))
            raise RedriftError(
                f"The run ended with stale results, such as those of {name}: "
                f"{freshness.stale[name] or 'its inputs changed'}. Run it again."
            )
        ownership.remove_older_layout(plan)
        return "\n".join(closing_lines(plan, freshness, self._began))
