"""The aggregate step: from an experiment's rows to its cells."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from redrift.errors import Failure
from redrift.numerics.blocks import Array
from redrift.study.measures.differences import differences
from redrift.study.measures.interval_sizes import interval_sizes
from redrift.study.measures.own_statistic import own_measure
from redrift.study.measures.percentages import REJECTED, SUSPECTED, assessed
from redrift.study.measures.returned import REJECTIONS, is_pvalue, sorted_out
from redrift.study.measures.statistics import (
    WITHOUT_TRUTH,
    Measure,
    count_cell,
    mean_of,
    measures,
    percent_of,
)
from redrift.study.records import Design, OwnFunction, Procedure
from redrift.study.stored.cells import OF_A_FIT, Cell, write_cells
from redrift.study.stored.files import Files
from redrift.study.stored.rows import (
    RESERVED,
    TRUE_PARAMETER,
    Replications,
    TrueValue,
    read_rows,
    read_true_values,
    summarised_runs,
)


class _Summary:
    """The cells of one design and estimator. `exact` holds those that need no simulation."""

    def __init__(
        self, design: Design, procedure: Procedure, exact: list[Cell], rows: Replications, kept: np.ndarray
    ) -> None:
        self.design, self.procedure, self.exact, self.rows, self.kept = design, procedure, exact, rows, kept
        self.cell = partial(Cell, design.label, procedure.name)
        # A row's other columns are what a user's function returned besides.
        report, found = design.assumed_by(procedure).report, rows.columns if procedure.is_own else ()
        declared, _ = sorted_out(procedure.returns or (), design, procedure)
        taken = (*report, *RESERVED)
        further = [name for name in (*declared, *sorted(found)) if name not in taken and ":" not in name]
        self.quantities = list(dict.fromkeys([*report, *further]))
        self.truths = {name: design.params[name] for name in further if name in design.params}
        self.truths |= self.true_values("truth")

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

    def usable(self, name: str) -> Array:
        return (values := self.values(name))[np.isfinite(values)]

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
            if name not in self.true_values("std_error"):  # The method has no formula for it.
                yield self.measure(name, "std_error", found["robust_sd"], len(values))
            corrected = self.measure(name, "estimate", found["bias"].scaled(-1, truth), len(values))
            yield replace(corrected, estimator="bootstrap")

    def of_test(self, name: str) -> Iterator[Cell]:
        if len(pvalues := self.usable(name)):
            for statistic, level in REJECTIONS.items():
                yield self.measure(name, statistic, percent_of(pvalues <= level), len(pvalues))

    def of_own_statistics(self, name: str, statistics: Mapping[str, OwnFunction]) -> Iterator[Cell]:
        values, place = self.usable(name), f" in the design {self.design.label}" * bool(self.design.label)
        cell = f"{name} of the estimator {self.procedure.name}{place}"
        for statistic, function in statistics.items():
            if measure := own_measure(function, values, self.truths.get(name), cell):
                yield self.measure(name, statistic, measure, len(values))

    def of_series(self) -> Iterator[Cell]:
        """Yield the cells of an empirical design, whose one row is the fit to the series.

        They are exact, but for what rests on draws: their mean or spread errs by about SE/√draws.
        """
        for name in self.quantities:
            value, error = self.rows.column(name).item(), self.rows.column(f"{name}:se").item()
            for statistic, number, column in (
                ("estimate", value, ":draws"),
                ("std_error", error, f"{name}:se_draws"),
            ):
                if math.isnan(draws := self.rows.column(column).item()):
                    yield self.cell(name, statistic, number)
                else:
                    key = self.design.label, self.procedure.name, name, statistic
                    yield Measure(number, error / math.sqrt(draws)).cell(key, 0, 0)
        yield from (self.cell("", name, self.rows.column(f":{name}").item()) for name in OF_A_FIT)
        yield from (replace(cell, mc_se=0.0) for cell in self.of_failures() if cell.nature == "count")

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
        parameters, true = self.true_values(TRUE_PARAMETER), self.truths | self.design.params
        with_ends = sorted(name.removesuffix(":low") for name in self.rows.columns if name.endswith(":low"))
        further = {name: true.get(name, math.nan) for name in with_ends if name not in parameters}
        for name, truth in (parameters | further).items():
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
        for name in (name for name in self.quantities if name in reference.quantities):
            own, other = self.values(name), reference.values(name)
            for statistic, measure in differences(own, other, self.truths.get(name)).items():
                yield self.measure(name, statistic, measure, int(np.isfinite(own + other).sum()))

    def cells(self, statistics: Mapping[str, OwnFunction]) -> Iterator[Cell]:
        for name in self.quantities:
            yield from self.of_quantity(name, self.truths.get(name))
            yield from self.of_test(name) if is_pvalue(name) else self.of_own_statistics(name, statistics)
        yield from (cell for cell in self.exact if cell.statistic not in ("truth", TRUE_PARAMETER))
        yield from self.of_failures()
        yield from self.of_intervals()
        yield from self.of_assessment()


def design_cells(
    design: Design,
    procedures: Sequence[Procedure],
    exact: Sequence[TrueValue],
    rows: dict[tuple[str, str], Replications],
    only_where: str | None,
    compare_with: str | None,
    statistics: Mapping[str, OwnFunction],
) -> Iterator[Cell]:
    """Summarise each estimator on one design, and its differences from the estimator `compare_with`.

    With `only_where`, only the runs in which that estimator succeeds are summarised.
    """
    kept, summaries = summarised_runs(rows, design.label, only_where), {}
    for procedure in procedures:
        own = [Cell(*each) for each in exact if each.estimator == procedure.name]
        run = rows[design.label, procedure.name]
        summaries[procedure.name] = _Summary(design, procedure.at(design), own, run, kept)
    for name, summary in summaries.items():
        yield from summary.of_series() if design.empirical else summary.cells(statistics)
        if compare_with and name != compare_with and not design.empirical:
            yield from summary.of_differences(summaries[compare_with])


def aggregate(
    designs: Sequence[Design],
    procedures: Sequence[Procedure],
    only_where: str | None,
    truth: Files,
    estimates: Files,
    output: Path,
    compare_with: str | None = None,
    statistics: Mapping[str, OwnFunction] | None = None,
) -> None:
    """Write the cells of each design, from the stored rows and true values."""
    rows = read_rows(estimates, {design.label: design.replications for design in designs})
    exact = defaultdict(list)
    for each in read_true_values(truth):
        exact[each.design].append(each)
    cells: list[Cell] = []
    for design in designs:
        own = exact[design.label]
        cells += design_cells(design, procedures, own, rows, only_where, compare_with, statistics or {})
    write_cells(output, cells)
