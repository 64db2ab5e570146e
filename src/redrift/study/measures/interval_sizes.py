"""How large an estimator's own standard errors and intervals are, over the replications."""

import math
from collections.abc import Iterator

import numpy as np

from redrift.numerics.blocks import Array
from redrift.study.measures.statistics import FEWEST, Measure, dominated, mean_of

INTERVAL_SIZES = ("mean_se", "interval_length", "unbounded_pct")


def _median(values: Array) -> Measure:
    """Return the median of values that may be infinite, with an error from the order statistics around it."""
    reach = min(0.5, 1 / math.sqrt(len(values)))  # Two standard errors of the share below the median.
    low, high = np.quantile(values, [0.5 - reach, 0.5 + reach], method="inverted_cdf").tolist()
    return Measure(float(np.median(values)), (high - low) / 4, len(values) >= FEWEST)


def interval_sizes(lengths: Array, errors: Array) -> Iterator[tuple[str, Measure, int]]:
    """Yield each statistic with the number of runs behind it. NaN marks a run with no interval or error."""
    if len(errors := errors[np.isfinite(errors)]):
        yield "mean_se", mean_of(errors, stable=not dominated(errors)), len(errors)
    if len(lengths := lengths[~np.isnan(lengths)]):
        yield "interval_length", _median(lengths), len(lengths)
        yield "unbounded_pct", mean_of(100.0 * np.isinf(lengths)), len(lengths)
