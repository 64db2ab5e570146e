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
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from redrift.pipeline.loading import load_plan
from redrift.pipeline.plan import Plan
from redrift.pipeline.settings import Settings
from redrift.runs import folders
from redrift.runs import ownership as leftovers
from redrift.runs.closing import closing_lines
from redrift.runs.receipts import Freshness
from redrift.runs.record import write_record

NOTE = "Note: "
_NAMED, _CAUSES = 6, 12


def checked_plan(settings: Settings) -> Plan:
    """Load the plan. If a study has a mistake in it, no new results folder is left behind."""
    is_new = not Path("results").exists()
    folders.share_cache()
    try:
        return load_plan(settings)
    except Exception:
        if is_new:
            shutil.rmtree("results/.cache", ignore_errors=True)
            with suppress(OSError):
                Path("results").rmdir()
        raise


def _put_redrift_on_path() -> None:
    """Let the jobs find this environment's `redrift`, even where the environment was not activated."""
    own = shutil.which("redrift", path=sysconfig.get_path("scripts"))
    if own and own != shutil.which("redrift"):
        os.environ["PATH"] = f"{Path(own).parent}{os.pathsep}{os.environ.get('PATH', os.defpath)}"


def _some(names: Sequence[object], most: int = _NAMED) -> str:
    return ", ".join(map(str, names[:most])) + (f" and {len(names) - most} more" if len(names) > most else "")


class Run:
    def __init__(self, settings: Settings) -> None:
        _put_redrift_on_path()
        self.plan = checked_plan(settings)
        self._markers = Path(".snakemake/markers", settings.results)
        self._left_to_params: set[str] = set()
        self._began = time.time()
        self._freshness = Freshness(self.plan, [])
        self._removable: list[Path] = []

    def digest(self, name: str) -> str:
        return self._freshness.wanted(name)

    def prepare(self) -> None:
        """Prepare the folder, mark the stale results, and say why they are stale. Cluster jobs skip this."""
        plan = self.plan
        folders.claim_folder(Path.cwd())
        folders.remove_partial_files()
        beside = (
            f"{plan.settings.results}/{kind}/{name}" for name in plan.jobs for kind in ("logs", ".receipts")
        )
        folders.require_writable([*plan.makers, *beside])
        redated = folders.undo_future_dates([*plan.makers, *plan.sources])
        self._freshness, self._removable = Freshness(plan), leftovers.removable(plan)
        for name in plan.jobs:
            self._mark(name)
        for note in self._notes(redated):
            print(NOTE + note, file=sys.stderr)

    def _mark(self, name: str) -> None:
        """Update a job's marker, so that Snakemake reruns the job if its result is stale.

        Snakemake overlooks a newer input whose text it has seen before, so a stale marker gets new text. It
        keeps its text only where it shows that Snakemake's record describes the result on disk. Then the
        job's `params` cause the rerun, and Snakemake's reason shows them before and after.
        """
        marker, wanted = self._markers / name, self.digest(name)
        text = marker.read_text(errors="replace") if marker.is_file() else None
        # Leftovers are removed as a run starts, so the report is rebuilt to make sure that one does.
        if name not in self._freshness.stale and not (name == "report/all" and self._removable):
            if text != wanted:
                marker.parent.mkdir(parents=True, exist_ok=True)
                marker.write_text(wanted)
            os.utime(marker, (0, 0))
        elif text == self._freshness.found[name] != wanted:
            marker.touch()
            self._left_to_params.add(name)
        else:
            marker.parent.mkdir(parents=True, exist_ok=True)
            marker.write_text(os.urandom(8).hex())

    def marker(self, name: str, params_cause_reruns: bool) -> str:
        """Return the path of a job's marker.

        Only now is it known whether --rerun-triggers leaves out `params`. If it does, a marker that relied on
        them gets new text.
        """
        if name in self._left_to_params and not params_cause_reruns:
            self._left_to_params.remove(name)
            (self._markers / name).write_text(os.urandom(8).hex())
        return str(self._markers / name)

    def _notes(self, redated: list[str]) -> Iterator[str]:
        if redated:
            yield f"These files were dated in the future, and now have today's date: {_some(redated, 2)}."
        by_cause = defaultdict(list)
        for name, cause in self._freshness.stale.items():
            if cause:
                by_cause[cause].append(name)
        for cause, names in list(by_cause.items())[:_CAUSES]:
            yield f"The results of {_some(names, 2)} are stale: {cause}."
        if len(by_cause) > _CAUSES:
            yield f"Further results are stale, for {len(by_cause) - _CAUSES} other causes."
        unowned = leftovers.unowned_exhibits(self.plan)
        if ours := [file for file in unowned if file in self._removable]:
            yield f"No exhibit owns these any more, so a run removes them: {_some(ours, len(ours))}."
        if others := [file for file in unowned if file not in self._removable]:
            yield f"No exhibit owns these, and they are left as they are: {_some(others, len(others))}."

    def start(self) -> None:
        write_record(self.plan, self._freshness, finished=False)
        for file in self._removable:
            file.unlink(missing_ok=True)
        for name in self._freshness.stale:
            (self._markers / name).write_text(self.digest(name))

    def end(self, finished: bool) -> None:
        freshness = Freshness(self.plan)
        write_record(self.plan, freshness, finished)
        if finished:
            leftovers.remove_older_layout(self.plan)
            print(*closing_lines(self.plan, freshness, self._began), sep="\n", file=sys.stderr)
