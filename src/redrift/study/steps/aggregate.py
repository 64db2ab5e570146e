"""The aggregate step: from an experiment's rows to its cells."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from redrift.errors import Failure
from redrift.numerics.blocks import Array
from redrift.study.measures.differences import differences
from redrift.study.measures.interval_sizes import interval_sizes
from redrift.study.measures.percentages import REJECTED, SUSPECTED, assessed
from redrift.study.measures.statistics import Measure, count_cell, mean_of, measures, percent_of
from redrift.study.records import Design, Procedure
from redrift.study.stored.cells import Cell, read_cells, write_cells
from redrift.study.stored.files import Files
from redrift.study.stored.rows import TRUE_PARAMETER, Replications, read_rows, summarised_runs

WITHOUT_TRUTH = ("mean", "sd", "robust_sd", "skewness", "excess_kurtosis", "scaled_error_sd")
"""The statistics of a quantity that has no true value."""


class _Summary:
    """The cells of one design and estimator. `exact` holds those that the true_values step gave for them."""

    def __init__(
        self, design: Design, procedure: Procedure, exact: list[Cell], rows: Replications, kept: np.ndarray
    ) -> None:
        self.design, self.procedure, self.exact, self.rows, self.kept = design, procedure, exact, rows, kept
        self.cell = partial(Cell, design.label, procedure.name)
        self.report = design.assumed_by(procedure).report

    def true_values(self, statistic: str) -> dict[str, float]:
        return {cell.parameter: cell.value for cell in self.exact if cell.statistic == statistic}

    def measure(self, parameter: str, statistic: str, measure: Measure, used: int) -> Cell:
        key = self.design.label, self.procedure.name, parameter, statistic
        return measure.cell(key, self.design.replications, used)

    def count(self, parameter: str, statistic: str, events: Array) -> Cell:
        key = self.design.label, self.procedure.name, parameter, statistic
        return count_cell(key, int(events.sum()), self.design.replications)

    def values(self, name: str) -> Array:
        """Return a quantity's estimate in each replication, with NaN in those that are not summarised."""
        return np.where(self.kept, self.rows.column(name), np.nan)

    def of_quantity(self, name: str, truth: float | None) -> Iterator[Cell]:
        usable = np.isfinite(self.values(name))
        values = self.values(name)[usable]
        if truth is None:
            found = measures(values, 0.0, self.design.n)
            yield self.count(name, "usable_runs", usable)
            yield from (self.measure(name, each, found[each], len(values)) for each in WITHOUT_TRUTH)
            return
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
        """Yield the cells on the coverage and the size of the intervals.

        A fit with no interval counts as a miss, since leaving out the grid's empty ones would flatter it.
        """
        fitted = (self.rows.failure == "") & self.kept
        for name, truth in self.true_values(TRUE_PARAMETER).items():
            low, high = self.rows.column(f"{name}:low"), self.rows.column(f"{name}:high")
            if name not in self.procedure.known and not np.isnan(low[fitted]).all():
                if not math.isnan(truth):
                    covered = ((low <= truth) & (truth <= high))[fitted]
                    yield self.measure(name, "coverage_pct", percent_of(covered), len(covered))
                errors = self.rows.column(f"{name}:se")
                for entry in interval_sizes((high - low)[fitted], errors[fitted]):
                    yield self.measure(name, *entry)

    def of_assessment(self) -> Iterator[Cell]:
        for subject, statistic in assessed(self.procedure.assess):
            column = self.rows.column(f"{subject}:{statistic}")
            if len(shares := column[np.isfinite(column) & self.kept]):
                measure = percent_of(shares > 0) if statistic in (REJECTED, SUSPECTED) else mean_of(shares)
                yield self.measure(subject, statistic, measure, len(shares))

    def of_differences(self, reference: "_Summary") -> Iterator[Cell]:
        truths = self.true_values("truth")
        for name in (name for name in self.report if name in reference.report):
            own, other = self.values(name), reference.values(name)
            for statistic, measure in differences(own, other, truths.get(name)).items():
                yield self.measure(name, statistic, measure, int(np.isfinite(own + other).sum()))

    def cells(self) -> Iterator[Cell]:
        truths = self.true_values("truth")
        for name in self.report:
            yield from self.of_quantity(name, truths.get(name))
        yield from (cell for cell in self.exact if cell.statistic not in ("truth", TRUE_PARAMETER))
        yield from self.of_failures()
        yield from self.of_intervals()
        yield from self.of_assessment()


def aggregate(
    designs: Sequence[Design],
    procedures: Sequence[Procedure],
    only_where: str | None,
    truth: Path,
    estimates: Files,
    output: Path,
    compare_with: str | None = None,
) -> None:
    """Summarise each estimator on each design, and its differences from the estimator `compare_with`.

    With `only_where`, only the runs in which that estimator succeeds are summarised.
    """
    rows = read_rows(estimates, {design.label: design.replications for design in designs})
    exact = defaultdict(list)
    for cell in read_cells(truth):
        exact[cell.design, cell.estimator].append(cell)
    cells: list[Cell] = []
    for design in designs:
        kept = summarised_runs(rows, design.label, only_where)
        summaries = {}
        for procedure in procedures:
            run = design.label, procedure.name
            summaries[procedure.name] = _Summary(design, procedure, exact[run], rows[run], kept)
        for name, summary in summaries.items():
            cells += summary.cells()
            if compare_with and name != compare_with:
                cells += summary.of_differences(summaries[compare_with])
    write_cells(output, cells)
