"""Performance measures of an estimator, each with its Monte Carlo standard error.

Errors of moments follow from the delta method with the sample's own moments, so that of an SD or an RMSE
grows with the kurtosis. See Morris, White and Crowther (2019), Statistics in Medicine 38.
"""

import math
from typing import NamedTuple

import numpy as np

from redrift.numerics.blocks import Array
from redrift.study.stored.cells import Cell

STATISTICS = (
    *("mean", "bias", "relative_bias_pct", "sd", "rmse", "median_bias", "robust_sd"),
    *("skewness", "excess_kurtosis", "scaled_error_mean", "scaled_error_sd"),
    *("variance", "mse", "median", "mae"),
)
WITHOUT_TRUTH = (
    *("mean", "sd", "robust_sd", "skewness", "excess_kurtosis", "scaled_error_sd"),
    *("variance", "median"),
)
"""The statistics of a quantity that has no true value."""
FEWEST = 20
"""With fewer replications than this, no standard error is trusted."""
_NORMAL_IQR = 1.3489795003921634


class Measure(NamedTuple):
    value: float
    mc_se: float
    stable: bool = True

    def scaled(self, factor: float, shift: float = 0.0) -> "Measure":
        return Measure(self.value * factor + shift, self.mc_se * abs(factor), self.stable)

    def cell(self, key: tuple[str, str, str, str], replications: int, used: int) -> Cell:
        nature = "estimate" if self.stable and math.isfinite(self.mc_se) else "unstable"
        return Cell(*key, self.value, self.mc_se, replications, used, nature)


def cautious_share_error(events: float, trials: int) -> float:
    """Return a share's standard error with two events and two non-events added (Agresti and Coull 1998)."""
    share = (events + 2) / (trials + 4)
    return math.sqrt(share * (1 - share) / trials)


def count_cell(key: tuple[str, str, str, str], count: int, replications: int) -> Cell:
    """Return the cell for a count of replications.

    A count of none or of all does not prove that the other never happens, so it too has an error.
    """
    error = math.sqrt(count * (1 - count / replications))
    error = error or replications * cautious_share_error(count, replications)
    return Cell(*key, float(count), error, replications, replications, "count")


def percent_of(events: np.ndarray) -> Measure:
    """Return the percentage of `events` that are true. As for a count, its error is never zero."""
    percent = mean_of(100.0 * events)
    if percent.mc_se == 0:
        return percent._replace(mc_se=100 * cautious_share_error(events.sum(), len(events)))
    return percent


def dominated(values: Array) -> bool:
    """Say whether one replication in 200 carries over half of the sum of squares.

    That is a sign that the estimate has no finite variance.
    """
    squares = np.sort((values - np.median(values)) ** 2)
    return bool(squares[-math.ceil(len(values) / 200) :].sum() > squares.sum() / 2)


def mean_of(values: Array, stable: bool = True) -> Measure:
    error = values.std(ddof=1) / math.sqrt(len(values)) if len(values) > 1 else math.nan
    return Measure(float(values.mean()), float(error), stable and len(values) >= FEWEST)


def _root(square: Measure) -> Measure:
    root = math.sqrt(square.value)
    return Measure(root, square.mc_se / (2 * root) if root else 0.0, square.stable)


def _quantile_influence(values: Array, level: float) -> tuple[float, Array]:
    """Return a quantile and each replication's influence on it.

    The density at the quantile is estimated from its neighbours.
    """
    reach = min(0.2, len(values) ** (-1 / 3))
    low, quantile, high = np.quantile(values, [level - reach, level, level + reach])
    return float(quantile), (level - (values <= quantile)) * (high - low) / (2 * reach)


def measures(values: Array, truth: float, n: int) -> dict[str, Measure]:
    """Compute every statistic of the finite estimates `values`, which come from paths of n transitions."""
    if not len(values):
        return dict.fromkeys(STATISTICS, Measure(math.nan, math.nan, False))
    count, stable = len(values), not dominated(values)
    mean = mean_of(values, stable)
    bias = mean.scaled(1, -truth)
    centred = values - mean.value
    variance = mean_of(centred**2, stable).scaled(count / (count - 1) if count > 1 else math.nan)
    sd, mse = _root(variance), mean_of((values - truth) ** 2, stable)
    (low, at_low), (median, at_median), (high, at_high) = (
        _quantile_influence(values, level) for level in (0.25, 0.5, 0.75)
    )
    with np.errstate(all="ignore"):
        z = centred / centred.std()
    skewness, kurtosis = float(np.mean(z**3)), float(np.mean(z**4))
    on_kurtosis = z**4 - 4 * skewness * z - 2 * kurtosis * z**2
    return {
        "mean": mean,
        "bias": bias,
        "relative_bias_pct": bias.scaled(math.copysign(100, bias.value) / abs(truth) if truth else math.nan),
        "sd": sd,
        "rmse": _root(mse),
        "median_bias": mean_of(at_median)._replace(value=median - truth),
        "robust_sd": mean_of(at_high - at_low)._replace(value=high - low).scaled(1 / _NORMAL_IQR),
        "skewness": mean_of(z**3 - 3 * z - 1.5 * skewness * z**2, stable)._replace(value=skewness),
        "excess_kurtosis": mean_of(on_kurtosis, stable)._replace(value=kurtosis - 3),
        "scaled_error_mean": bias.scaled(math.sqrt(n)),
        "scaled_error_sd": sd.scaled(math.sqrt(n)),
        "variance": variance,
        "mse": mse,
        "median": mean_of(at_median)._replace(value=median),
        "mae": mean_of(np.abs(values - truth), stable),
    }
