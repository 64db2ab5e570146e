"""The differences in bias, SD and RMSE between two estimators that were applied to the same paths.

On one path two estimators mostly err alike. So the Monte Carlo error of a difference, taken replication by
replication, is often far smaller than that of either statistic.
"""

import math

import numpy as np

from redrift.numerics.blocks import Array
from redrift.study.measures.statistics import Measure, measures

DIFFERENCES = {"bias_difference": "bias", "sd_difference": "sd", "rmse_difference": "rmse"}
RATIO = "rmse_ratio"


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
    """Return each statistic of `values` less that of `reference`, and the ratio of their RMSEs.

    Both have NaN where a run has no value. Without a true value, only the SDs are compared.
    """
    centre = truth or 0.0
    ours, theirs = (measures(each[np.isfinite(each)], centre, 1) for each in (values, reference))

    def less(statistic: str, weight: float = 1.0) -> Measure:
        own, other, error = ours[statistic], theirs[statistic], math.nan
        if math.isfinite(own.mc_se + other.mc_se + weight):
            first = _influence(statistic, values, centre, own)
            error = float(np.linalg.norm(first - weight * _influence(statistic, reference, centre, other)))
        return Measure(own.value - other.value, error, own.stable and other.stable)

    if truth is None:
        return {"sd_difference": less("sd")}
    unit = theirs["rmse"].value or math.nan
    ratio = ours["rmse"].value / unit  # By the delta method, a/b errs as (a − ratio · b)/b does.
    found = {name: less(statistic) for name, statistic in DIFFERENCES.items()}
    return found | {RATIO: less("rmse", ratio).scaled(1 / unit)._replace(value=ratio)}
