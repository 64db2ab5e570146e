"""Following an exhibit of a finished run back to its designs and files, and replaying one replication."""

import csv
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from redrift.audit.printed import Key, canonical, read_printed
from redrift.audit.records import StudyAudit, read_json
from redrift.audit.selection import select
from redrift.errors import RedriftError
from redrift.exhibits.catalogue import Run
from redrift.exhibits.defaults import exhibits_of
from redrift.exhibits.summaries import RunKey
from redrift.pipeline.jobs import OUTPUTS, Job, outputs
from redrift.pipeline.planner.audit_checks import catalogue_of
from redrift.pipeline.planner.experiments import experiment_jobs
from redrift.pipeline.planner.studies import plan_study
from redrift.pipeline.settings import Settings, run_settings
from redrift.project import project_folder
from redrift.runs.receipts import Freshness
from redrift.runs.record import RECORD
from redrift.study.loading import Study, load_study
from redrift.study.prepared import PreparedDesign
from redrift.study.settings.validation import one_of
from redrift.study.steps.estimate import applying, rows_of
from redrift.study.stored.cells import Cell, CellKey, read_cells
from redrift.study.stored.files import read_sealed
from redrift.study.stored.rows import KEYS

_ANOTHER_CPU = 1e-9
"""The relative tolerance of a replay, since equal bits are promised on one platform only."""


def _recorded_runs() -> list[Settings]:
    """Return the settings of the runs in this folder: the published one, then the others, latest first."""
    found = (file for depth in ("*", "*/*") for file in Path().glob(f"{depth}/{RECORD}"))
    others = sorted(found, key=lambda file: -file.stat().st_mtime)
    runs = []
    for file in (Path("results", RECORD), *others):
        with suppress(OSError, ValueError, KeyError, TypeError):
            runs.append(Settings(**json.loads(file.read_bytes())["config"]))
    return runs


def find_run(name: str, scale: str | None, seed: int | None, files: Sequence[str]) -> tuple[Study, Settings]:
    """Return the study, and the settings of the first run here that has its results and fits the options.

    If there is no such run, the settings are the defaults with these options.
    """
    options = {"scale": scale, "seed": seed, "studies": list(files) or None}
    asked = run_settings(
        project_folder(), {key: value for key, value in options.items() if value is not None}
    )
    fitting = (
        run
        for run in _recorded_runs()
        if Path(run.results, name).is_dir()
        and scale in (None, run.scale)
        and seed in (None, run.seed)
        and (not files or set(asked.studies) <= set(run.studies))
    )
    settings = next(fitting, asked)
    # A shipped study lies in a folder of its name, and then the others need not be loaded.
    likely = [file for file in settings.studies if Path(file).parent.name == name]
    for candidates in (likely, settings.studies):
        loaded = [load_study(Path(file), settings.seed, settings.scale) for file in candidates]
        if name in (studies := {study.name: study for study in loaded}):
            break
    one_of("study", name, studies)
    return studies[name], settings


class Replay(NamedTuple):
    """A replication's row as recomputed, and as `file` holds it. `stored` is None if no file does."""

    fresh: dict[str, Any]
    stored: dict[str, Any] | None
    file: str

    @property
    def confirmed(self) -> bool:
        def close(ours: Any, theirs: Any) -> bool:
            return ours == theirs or (
                isinstance(ours, float)
                and isinstance(theirs, float)
                and math.isclose(ours, theirs, rel_tol=_ANOTHER_CPU)
            )

        # A row that an earlier release stored may lack a column, such as a standard error.
        stored = self.stored or {}
        alike = bool(stored) and ("failure" in stored) == ("failure" in self.fresh)
        return alike and all(close(self.fresh.get(name), value) for name, value in stored.items())


def _outcome(row: dict[str, Any]) -> dict[str, Any]:
    numbers = {name: float(value) for name, value in row.items() if name not in KEYS and value != ""}
    return numbers | ({"failure": row["failure"]} if row["failure"] else {})


class Trace:
    """The selected cells of an exhibit, with the runs behind them. A run is one estimator on one design."""

    def __init__(self, study: Study, settings: Settings, exhibit: str, selector: Mapping[str, Any]) -> None:
        if not exhibit:
            raise RedriftError(f"Name an exhibit after {study.name}/: {', '.join(exhibits_of(study))}.")
        one_of("exhibit", exhibit, exhibits_of(study))
        self.study, self.settings, self._exhibit = study, settings, exhibit
        self._is_narrowed = bool(selector)
        self._experiments = experiment_jobs(study, settings)
        self._plan = plan_study(replace(settings, studies=[str(study.file)]))
        self._jobs = [job for job in self._plan.jobs.values() if job.wildcards.get("exhibit") == exhibit]
        self._table, *_, audit = outputs("compare", settings, study=study.name)
        self.audit: StudyAudit | None = read_json(audit) if audit.is_file() else None
        catalogue = catalogue_of(study, exhibit, whole=True)
        runs = (
            {entry.run.key(entry.labels["estimator"]): entry.run for entry in catalogue.entries}
            if catalogue
            else {}
        )
        self._designs = {key.design: set(canonical(key.design).split(";")) - {""} for key in runs}
        rows = [(Key(exhibit, *key).labels, (key, row)) for key, row in self._rows().items()]
        if not rows:
            raise RedriftError(
                f"{settings.results}/ has no results for {study.name}/{exhibit}. "
                "Run it in this folder first, with the same --scale, --seed and --study."
            )
        self.rows = [row for _, row in select(rows, selector)]
        found = (runs.get(RunKey(design, estimator)) for (design, estimator, _, _), _ in self.rows)
        self.runs = list({run.key(): run for run in found if run}.values())

    def why_stale(self) -> str | None:
        """Say what has changed since the exhibit's cells were made here, if anything has."""
        freshness, job = Freshness(self._plan), self._jobs[0]
        why = freshness.why_stale(job) if freshness.receipt(job.name) else None
        return f"in {why[0]}, {why[1]}" if why else None

    def _rows(self) -> dict[CellKey, dict[str, Any]]:
        """Return the exhibit's cells by key, with the columns of audit.csv.

        Until the audit has run here, the verdicts come from the committed comparison. A verdict is left out
        if the cell has since been rebuilt to another number.
        """
        stored = Path(self._jobs[0].outputs[-1])
        rows: dict[CellKey, dict[str, Any]] = {}
        for cell in read_cells(stored) if stored.is_file() else ():
            value, error = cell.rounded()
            rows[cell.key] = {"value": value, "mc_se": error, "replications": cell.replications or ""}
        judged: Iterable[Any] = self.audit["cells"] if self.audit else ()
        if not self.audit and self._table.is_file():
            judged = csv.DictReader(self._table.read_text(encoding="utf-8").splitlines())
        for printed, number in self._printed():
            if (own := self._as_in_the_study(CellKey(*printed[1:]))) in rows:
                rows[own]["printed"] = number
        for row in (row for row in judged if row["exhibit"] == self._exhibit):
            key = self._as_in_the_study(CellKey._make(row[name] for name in CellKey._fields))
            if key not in rows or all(rows[key][name] == row[name] for name in ("value", "mc_se")):
                rows[key] = dict(row)
        # Counts of no failures would bury the other cells.
        return {key: row for key, row in rows.items() if key[2] or "printed" in row or row["value"] != "0"}

    def _as_in_the_study(self, key: CellKey) -> CellKey:
        """Respell a printed design, which may say 2.0 for 2, and omit a setting that never varies."""
        given = set(canonical(key.design).split(";")) - {""}
        fitting = [label for label, settings in self._designs.items() if given <= settings]
        same = [label for label in fitting if given == self._designs[label]] or fitting
        return key._replace(design=same[0]) if len(same) == 1 else key

    def _printed(self) -> Iterator[tuple[Key, str]]:
        """Yield the exhibit's printed numbers.

        They serve a run of the exhibit alone, which has no comparison.
        """
        for key, row in read_printed(self.study.printed).items() if self.study.printed else ():
            if key.exhibit == self._exhibit and row.number:
                yield key, row.number.text

    def _estimate_files(self, run: Run) -> list[Path]:
        """Return the files that hold a run's estimates.

        Results without receipts were split into files differently, so those files are searched.
        """
        planned = self._experiments[run.experiment.name].estimate_files(run.design, run.procedure.name)
        if any(file.is_file() for file in planned):
            return planned
        older = sorted(planned[0].parent.glob(f"{run.experiment.name}@*.csv"))
        row = f"{run.design.label},{run.procedure.name},".encode()
        return [
            f for f in older if f.as_posix() not in self._plan.makers and row in f.read_bytes()
        ] or planned

    def jobs(self) -> list[Job]:
        """Return the jobs that the selected cells come from, in an order in which they can be run."""
        files: list[Path | str] = []
        for run in self.runs:
            experiment = self._experiments[run.experiment.name]
            files += experiment.path_files(run.design, 0, run.design.replications)
            files += [*experiment.estimate_files(run.design, run.procedure.name), experiment.summary]
        names = {self._plan.makers[Path(file).as_posix()].name for file in files}
        return [*(job for job in self._plan.jobs.values() if job.name in names), *self._jobs]

    def commands(self) -> list[str]:
        """Return the commands that make the whole exhibit, or else those behind the selected cells."""
        every = self._plan.behind(file for job in self._jobs for file in job.outputs)
        shown = self.jobs() if self._is_narrowed else every
        commands = list(map(self._plan.command, shown))
        if others := len(every) - len(shown):
            return [f"# The exhibit needs {others} more. Leave out the labels to see them all.", *commands]
        return commands

    def files(self) -> dict[str, list[str]]:
        """Return the files behind the cells, by the rule that makes them and in the order of the workflow."""
        jobs = self.jobs()
        files = {rule: [file for job in jobs if job.rule == rule for file in job.outputs] for rule in OUTPUTS}
        files["estimate"] = list(
            dict.fromkeys(str(f) for run in self.runs for f in self._estimate_files(run))
        )
        files["compare"] = [str(self._table)]
        record = str(Path(self.settings.results, RECORD))
        return {"config": list(map(str, self.study.sources)), **files, "record": [record]}

    def failures(self) -> list[Cell] | None:
        """Return the nonzero counts of failures by cause, and those about bounds and resamples.

        Before a run there are none to read, and the result is None.
        """
        wanted = {
            (self._experiments[r.experiment.name].summary.as_posix(), r.design.label, estimator)
            for r in self.runs
            for estimator in (r.procedure.name, r.experiment.only_where)
        }
        summaries = self.files()["aggregate"]
        if not all(Path(file).is_file() for file in summaries):
            return None
        return [
            cell
            for file in summaries
            for cell in read_cells(Path(file))
            if (file, cell.design, cell.estimator) in wanted
            and cell.statistic.startswith(("failures:", "on_bound", "unmatched", "resamples_"))
            and cell.value
        ]

    def replay(self, run: Run, replication: int) -> Replay:
        """Draw one replication's path again from its own stream, and fit it. No stored path is read."""
        design, name = run.design, run.procedure.name
        if replication >= design.replications:
            raise RedriftError(f"This run has the replications 0 to {design.replications - 1}.")
        prepared, one = PreparedDesign(design), range(replication, replication + 1)
        (row,) = rows_of(design, run.procedure, one, applying(prepared, run.procedure)(prepared.draw(one)))
        wanted = (design.label, name, str(replication))
        for file in filter(Path.is_file, self._estimate_files(run)):
            for stored in read_sealed(file):
                if (stored["design"], stored["estimator"], stored["replication"]) == wanted:
                    return Replay(_outcome(row), _outcome(stored), str(file))
        return Replay(_outcome(row), None, "")
