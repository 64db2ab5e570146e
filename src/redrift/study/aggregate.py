"""The aggregate step: from an experiment's rows to its cells."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from redrift.errors import Failure
from redrift.numerics.blocks import Array
from redrift.study.asymptotic import asymptotic_values
from redrift.study.cells import Cell, write_cells
from redrift.study.process import Process
from redrift.study.quantities import true_quantities
from redrift.study.records import Design, Procedure
from redrift.study.rows import Replications, read_rows, summarised_runs
from redrift.study.statistics import Measure, count_cell, mean_of, measures


class _Summary:
    """The cells of one design and estimator."""

    def __init__(self, process: Process, procedure: Procedure, rows: Replications, kept: np.ndarray) -> None:
        self.process, self.procedure, self.rows, self.kept = process, procedure, rows, kept
        self.design = process.design
        self.cell = partial(Cell, self.design.label, procedure.name)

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
        for name, truth in zip(self.process.model.parameters, self.process.truth, strict=True):
            low, high = self.rows.column(f"{name}:low"), self.rows.column(f"{name}:high")
            if name not in self.procedure.known and not np.isnan(low[fitted]).all():
                covered = 100.0 * ((low <= truth) & (truth <= high))[fitted]
                yield self.measure(name, "coverage_pct", mean_of(covered), len(covered))

    def cells(self) -> Iterator[Cell]:
        process = self.process
        for name, truth in true_quantities(self.design, process.model, process.truth).items():
            yield from self.of_quantity(name, truth)
        yield from (self.cell(*entry) for entry in asymptotic_values(process, self.procedure))
        yield from self.of_failures()
        yield from self.of_intervals()


def aggregate(
    designs: list[dict[str, Any]],
    procedures: list[dict[str, Any]],
    only_where: str | None,
    estimates: list[str],
    output: str,
) -> None:
    processes = [Process(Design(**design)) for design in designs]
    rows = read_rows(estimates, {process.design.label: process.design.replications for process in processes})
    cells: list[Cell] = []
    for process in processes:
        label = process.design.label
        kept = summarised_runs(rows, label, only_where)
        for entry in procedures:
            cells += _Summary(process, Procedure(**entry), rows[label, entry["name"]], kept).cells()
    write_cells(Path(output), cells)
