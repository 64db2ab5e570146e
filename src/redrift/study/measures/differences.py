"""The differences in bias, SD and RMSE between two estimators that were applied to the same paths.

On one path two estimators mostly err alike. So the Monte Carlo error of a difference, taken replication by
replication, is often far smaller than that of either statistic.
"""

import math

import numpy as np

from redrift.numerics.blocks import Array
from redrift.study.measures.statistics import Measure, measures

DIFFERENCES = {"bias_difference": "bias", "sd_difference": "sd", "rmse_difference": "rmse"}


def _influence(statistic: str, values: Array, truth: float, measure: Measure) -> Array:
    """Return each replication's share of the statistic's error, which is zero where it has no value."""
    usable = np.isfinite(values)
    terms = values[usable]
    if statistic != "bias":
        terms = (terms - (truth if statistic == "rmse" else terms.mean())) ** 2
    shares = np.zeros(len(values))
    shares[usable] = terms - terms.mean()
    return shares * (measure.mc_se / length if (length := np.linalg.norm(shares)) else 0.0)


def differences(values: Array, reference: Array, truth: float | None) -> dict[str, Measure]:
    """Return each statistic of `values` less that of `reference`. Both have NaN where a run has no value.

    Without a true value, only the SDs are compared.
    """
    wanted = {name: of for name, of in DIFFERENCES.items() if truth is not None or of == "sd"}
    truth = truth or 0.0
    both = [(each, measures(each[np.isfinite(each)], truth, 1)) for each in (values, reference)]
    found = {}
    for name, statistic in wanted.items():
        own, other = (measured[statistic] for _, measured in both)
        error = math.nan
        if math.isfinite(own.mc_se + other.mc_se):
            first, second = (_influence(statistic, each, truth, known[statistic]) for each, known in both)
            error = float(np.linalg.norm(first - second))
        found[name] = Measure(own.value - other.value, error, own.stable and other.stable)
    return found
