"""A cell as it would be if some replications were discarded, to show what a paper may have left out."""

from collections.abc import Mapping, Sequence

import numpy as np

from redrift.audit.sources import Source
from redrift.study.measures.statistics import count_cell, measures
from redrift.study.settings.validation import one_of
from redrift.study.stored.cells import Cell
from redrift.study.stored.rows import summarised_runs

_STATISTICS = ("mean", "bias", "relative_bias_pct", "sd", "rmse", "usable_runs")


def true_values_for(source: Source, cell: Cell, ranges: Mapping[str, Sequence[float]]) -> dict[str, float]:
    """Return the truth of the cell's parameter and of each one with a range, if the cell can be trimmed."""
    one_of("statistic for `keep` called", cell.statistic, _STATISTICS)
    return {
        name: source.index.one(cell.labels | {"parameter": name, "statistic": "truth"}).value
        for name in (cell.parameter, *ranges)
    }


def trimmed(source: Source, cell: Cell, ranges: Mapping[str, Sequence[float]]) -> Cell:
    """Work a cell out again from the replications whose estimates lie strictly within all `ranges`."""
    truths = true_values_for(source, cell, ranges)
    rows = source.rows
    own = rows[cell.design, cell.estimator]
    kept = np.isfinite(own.column(cell.parameter)) & summarised_runs(rows, cell.design, source.only_where)
    for name, (low, high) in ranges.items():
        kept &= (low < own.column(name)) & (own.column(name) < high)
    if cell.statistic == "usable_runs":
        return count_cell(cell.key, int(kept.sum()), cell.replications)
    values = own.column(cell.parameter)[kept]
    measure = measures(values, truths[cell.parameter], n=1)[cell.statistic]  # None of these depends on n.
    return measure.cell(cell.key, cell.replications, len(values))
