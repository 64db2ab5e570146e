"""The aggregate step: from an experiment's rows to its cells."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from redrift.errors import Failure
from redrift.numerics.blocks import Array
from redrift.study.cells import Cell, read_cells, write_cells
from redrift.study.files import Files
from redrift.study.records import Design, Procedure
from redrift.study.rows import TRUE_PARAMETER, Replications, read_rows, summarised_runs
from redrift.study.statistics import Measure, count_cell, mean_of, measures


class _Summary:
    """The cells of one design and estimator. `exact` holds those that the true_values step gave for them."""

    def __init__(
        self, design: Design, procedure: Procedure, exact: list[Cell], rows: Replications, kept: np.ndarray
    ) -> None:
        self.design, self.procedure, self.exact, self.rows, self.kept = design, procedure, exact, rows, kept
        self.cell = partial(Cell, design.label, procedure.name)

    def true_values(self, statistic: str) -> dict[str, float]:
        return {cell.parameter: cell.value for cell in self.exact if cell.statistic == statistic}

    def measure(self, parameter: str, statistic: str, measure: Measure, used: int) -> Cell:
        key = self.design.label, self.procedure.name, parameter, statistic
        return measure.cell(key, self.design.replications, used)

    def count(self, parameter: str, statistic: str, events: Array) -> Cell:
        key = self.design.label, self.procedure.name, parameter, statistic
        return count_cell(key, int(events.sum()), self.design.replications)

    def of_quantity(self, name: str, truth: float) -> Iterator[Cell]:
        usable = np.isfinite(self.rows.column(name)) & self.kept
        values = self.rows.column(name)[usable]
        found = measures(values, truth, self.design.n)
        yield self.cell(name, "truth", truth)
        yield self.count(name, "usable_runs", usable)
        yield from (self.measure(name, statistic, found[statistic], len(values)) for statistic in found)
        if self.design.observed is not None:
            # The truth is the fit to the series, and the replications are its bootstrap resamples.
            yield self.cell(name, "estimate", truth)
            yield self.measure(name, "estimated_bias", found["bias"], len(values))
            yield self.measure(name, "bootstrap_sd", found["sd"], len(values))
            corrected = self.measure(name, "estimate", found["bias"].scaled(-1, truth), len(values))
            yield replace(corrected, estimator="bootstrap")

    def of_failures(self) -> Iterator[Cell]:
        failure, columns = self.rows.failure, self.rows.columns
        at_boundary = failure == Failure.REACHED_BOUNDARY.label
        yield self.count("", "failures", failure != "")
        yield self.count("", "paths_at_boundary", at_boundary)
        yield self.count("", "failed_fits", (failure != "") & ~at_boundary)
        yield from (
            self.count("", f"failures:{cause}", failure == cause) for cause in sorted({*failure} - {""})
        )
        for name in ("on_bound", "unmatched"):
            if name in columns:
                yield self.count("", name, columns[name] == 1)
        if "resamples" in columns and (drawn := columns["resamples"] > 0).any():
            yield self.cell("", "resamples", float(columns["resamples"].max()))
            for name in ("resamples_at_boundary", "resamples_failed"):
                share = mean_of(100 * columns[name][drawn] / columns["resamples"][drawn])
                yield self.measure("", f"{name}_pct", share, int(drawn.sum()))

    def of_intervals(self) -> Iterator[Cell]:
        """A fit with no interval is a miss: leaving out the grid's empty ones would flatter it."""
        fitted = (self.rows.failure == "") & self.kept
        for name, truth in self.true_values(TRUE_PARAMETER).items():
            low, high = self.rows.column(f"{name}:low"), self.rows.column(f"{name}:high")
            if name not in self.procedure.known and not np.isnan(low[fitted]).all():
                covered = 100.0 * ((low <= truth) & (truth <= high))[fitted]
                yield self.measure(name, "coverage_pct", mean_of(covered), len(covered))

    def cells(self) -> Iterator[Cell]:
        for name, truth in self.true_values("truth").items():
            yield from self.of_quantity(name, truth)
        yield from (cell for cell in self.exact if cell.statistic not in ("truth", TRUE_PARAMETER))
        yield from self.of_failures()
        yield from self.of_intervals()


def aggregate(
    designs: Sequence[Design],
    procedures: Sequence[Procedure],
    only_where: str | None,
    truth: Path,
    estimates: Files,
    output: Path,
) -> None:
    """Summarise each estimator on each design. With `only_where`, only the runs where that one succeeds."""
    rows = read_rows(estimates, {design.label: design.replications for design in designs})
    exact = defaultdict(list)
    for cell in read_cells(truth):
        exact[cell.design, cell.estimator].append(cell)
    cells: list[Cell] = []
    for design in designs:
        kept = summarised_runs(rows, design.label, only_where)
        for procedure in procedures:
            run = design.label, procedure.name
            cells += _Summary(design, procedure, exact[run], rows[run], kept).cells()
    write_cells(output, cells)
