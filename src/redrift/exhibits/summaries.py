"""Finding the cells of an exhibit in its experiments' summaries, by keys that a job's arguments can hold."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from redrift.study.cells import Cell, read_cells

COUNTS = (
    "failures",
    "paths_at_boundary",
    "failed_fits",
    "on_bound",
    "unmatched",
    "resamples_at_boundary_pct",
    "resamples_failed_pct",
)
"""The statistics that belong to a run as a whole, and to no one parameter."""


def _design(prefix: str, label: str) -> str:
    return ";".join(filter(None, (prefix, label)))


def run_key(prefix: str, design: str, estimator: str) -> str:
    return f"{_design(prefix, design)}|{estimator}"


def cell_key(run: str, parameter: str, statistic: str) -> str:
    """The parts of `Cell.key`, joined by bars. `run` is a `run_key`."""
    return f"{run}|{'' if statistic in COUNTS else parameter}|{statistic}"


def read_summaries(files: Mapping[str, str]) -> dict[str, Cell]:
    """`files` gives the prefix of each file's designs, which is empty unless experiments share names."""
    cells = (
        replace(cell, design=_design(prefix, cell.design)) if prefix else cell
        for file, prefix in files.items()
        for cell in read_cells(Path(file))
    )
    return {"|".join(cell.key): cell for cell in cells}


def present(cells: Mapping[str, Cell], keys: list[str]) -> list[Cell]:
    """Once each. Theory has no formula for some cells, and only some estimators have a bound or resamples."""
    return [cells[key] for key in dict.fromkeys(keys) if key in cells]
