"""A study's results as tidy tables, and reading those of a finished run."""

import hashlib
import json
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from redrift.errors import RedriftError, RedriftWarning
from redrift.study.measures.returned import INTERVAL_COLUMNS
from redrift.study.records import settings_of
from redrift.study.stored.cells import Cell, read_cells
from redrift.study.stored.rows import Replications, read_rows

Rows = Mapping[tuple[str, str], Replications]


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """The results of a study, as `run_study` and `load_results` return them.

    Attributes
    ----------
    cells : DataFrame
        A row for each statistic, with the columns `experiment`, each variable of the grids, `estimator`,
        `parameter`, `statistic`, `value` and its Monte Carlo error `mc_se`.
    estimates : DataFrame
        A row for each replication and estimator, with the cause of any `failure`, and then each quantity.
    unstable : Series of bool
        Marks the rows of `cells` whose `mc_se` cannot be trusted.

    A variable that has the name of another column, such as `kappa` among the estimates, is called
    `grid_kappa` there. Its numbers have six digits.
    """

    cells: pd.DataFrame
    estimates: pd.DataFrame
    unstable: pd.Series

    def __repr__(self) -> str:
        names = ", ".join(self.cells["experiment"].unique())
        return f"<Results of {names}: {len(self.cells):,} cells and {len(self.estimates):,} estimates>"


def tidy(experiments: Mapping[str, tuple[Sequence[Cell], Rows]]) -> Results:
    """Return the results, given each experiment's cells and its rows by design and estimator."""
    cells = [(name, cell) for name in sorted(experiments) for cell in experiments[name][0]]
    columns = ("estimator", "parameter", "statistic", "value", "mc_se")
    table = pd.DataFrame({column: [getattr(cell, column) for _, cell in cells] for column in columns})
    runs = dict.fromkeys((name, cell.design, cell.estimator) for name, cell in cells)
    found = {run: rows for run in runs if (rows := experiments[run[0]][1].get(run[1:]))}
    counts = [len(rows.failure) for rows in found.values()]
    estimates = {
        "estimator": _repeated([run[2] for run in found], counts),
        "replication": np.concatenate(list(map(np.arange, counts))),
        "failure": np.concatenate([rows.failure for rows in found.values()]),
    }
    place = {name: index for index, name in enumerate(dict.fromkeys(cell.parameter for _, cell in cells))}
    names = {name for rows in found.values() for name in rows.columns}
    for name in sorted(
        names, key=lambda name: (place.get(name.partition(":")[0], len(place)), _column_name(name))
    ):
        estimates[_column_name(name)] = np.concatenate([rows.column(name) for rows in found.values()])
    return Results(
        _with_designs(table, [(name, cell.design) for name, cell in cells], 1),
        _with_designs(pd.DataFrame(estimates), [run[:2] for run in found], counts),
        pd.Series([cell.nature == "unstable" for _, cell in cells]),
    )


def _repeated(values: Sequence[object], counts: Sequence[int] | int) -> pd.Series:
    return pd.Series(values).repeat(counts).reset_index(drop=True)


def _column_name(stored: str) -> str:
    for ending, in_rows in INTERVAL_COLUMNS.items():
        if stored.endswith(in_rows):
            return stored.removesuffix(in_rows) + ending
    return stored.removeprefix(":").replace(":", "_")


def _with_designs(
    table: pd.DataFrame, designs: Sequence[tuple[str, str]], counts: Sequence[int] | int
) -> pd.DataFrame:
    """Put the experiment and the grid's variables in front. Each design stands for that many rows."""
    settings = [settings_of(label) for _, label in designs]
    front = {"experiment": _repeated([name for name, _ in designs], counts)}
    for variable in dict.fromkeys(name for each in settings for name in each):
        labels = [each.get(variable) for each in settings]
        values = {label: _value(label) for label in labels if label is not None}
        is_kept_apart = len(set(values.values())) == len(values)  # The cases 4.1 and 4.10 are not.
        column = [values.get(label, np.nan) for label in labels] if is_kept_apart else labels  # type: ignore[arg-type]
        front[f"grid_{variable}" if variable in table else variable] = _repeated(column, counts)
    return pd.concat([pd.DataFrame(front), table], axis=1)


def _value(label: str) -> object:
    with suppress(ValueError):
        return label if label == "null" else json.loads(label.replace("inf", "Infinity"))
    return label


def load_results(study: str, folder: str | Path = ".") -> Results:
    """Read the results that `redrift run` left of a study.

    Parameters
    ----------
    study : str
        The study's name, such as "tc2009".
    folder : str or Path
        Where the run was made. Of several runs there, this takes the one at the paper's scale and the default
        seed, or else the latest. To choose another, give its own folder, such as results/quick-seed20090401.

    If the folder's last run was of this study, this warns of files that have changed since.
    """
    root, name = Path(folder), Path(study).stem if str(study).endswith((".yaml", ".yml")) else str(study)
    patterns = ("*/summaries", "results/*/summaries", "results/*/*/summaries")
    every = [sorted(root.glob(pattern), key=lambda path: -path.stat().st_mtime) for pattern in patterns]
    studies = [summaries.parent for found in every for summaries in found if any(summaries.glob("*.csv"))]
    if (results := next((each for each in studies if each.name == name), None)) is None:
        others = ", ".join(sorted({each.name for each in studies}))
        raise RedriftError(
            f"{root.absolute()} has no results of {name}. "
            + (f"It has those of {others}." if others else "Give the folder in which `redrift run` was run.")
        )
    experiments = {}
    for file in sorted(results.glob("summaries/*.csv")):
        cells = read_cells(file)
        estimates = sorted(results.glob(f"estimates/{file.stem}@*.csv"))
        if not estimates:
            raise RedriftError(
                f"{results / 'estimates'} has no estimates of {file.stem}. Run the study again."
            )
        counts = {cell.design: cell.replications for cell in cells if cell.statistic == "failures"}
        experiments[file.stem] = cells, read_rows(estimates, counts)
    if doubt := _doubt(results):
        warnings.warn(f"{doubt}, so these results may be out of date. Run it again.", RedriftWarning, 2)
    return tidy(experiments)


def _doubt(results: Path) -> str | None:
    """Say why a study's stored results may not be its present ones, from the record of their run."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        record = json.loads(results.with_name("run.json").read_bytes())
        run = Path(record["config"]["results"])
        own, working = (run / results.name / "summaries"), results.resolve().parents[len(run.parts)]
        if any(Path(file).parent == own for file in record["stale"]):
            return f"The last run of {results.name} did not finish"
        if any(Path(file).parent == own for file in record["outputs"]):
            read = {working / file: checksum for file, checksum in record["inputs"].items()}
            for file in (file for file in read if file.is_file() and file.suffix != ".jinja"):
                if hashlib.sha256(file.read_bytes()).hexdigest() != read[file]:
                    return f"{file.name} has changed since the run of {results.name}"
    return None
