"""Covariances that hold where the model is wrong, from each transition's influence φ on the estimate.

"robust" is White's sandwich Σ φφᵀ. "hac" adds the products of different transitions: within Bartlett's window
as Newey and West (1987) do or, for a group of many series, within each whole series.
"""

import math
from typing import NamedTuple

import numpy as np

from redrift.errors import RedriftError
from redrift.estimation.base import Estimator
from redrift.estimation.shared.covariance import among_all_parameters
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths

COV_TYPES = ("robust", "hac")
FEWEST_CLUSTERS = 10
"""The totals of fewer series say too little of a variance, so those get the window within each series."""


class Robust(NamedTuple):
    """The `covariance` of each path's estimate, and the `lags` in its window. Clusters have None."""

    covariance: Array
    lags: list[int | None]


def has_influences(method: Estimator | type[Estimator]) -> bool:
    return (method if isinstance(method, type) else type(method)).influences is not Estimator.influences


def checked_cov_type(cov_type: object, method: Estimator | type[Estimator]) -> str:
    if not isinstance(cov_type, str) or cov_type.lower() not in COV_TYPES:
        raise RedriftError(f"cov_type (--cov-type) must be {' or '.join(COV_TYPES)}, not {cov_type!r}.")
    if not has_influences(method):
        raise RedriftError(
            "cov_type (--cov-type) needs a likelihood or an estimating equation of the transitions, and this "
            "method has neither. Leave out cov_type, or the method."
        )
    return cov_type.lower()


def robust_covariance(estimator: Estimator, paths: Paths, values: Array, cov_type: str) -> Robust:
    influences = estimator.influences(paths, values)
    assert influences is not None
    found = [_total(each - each.mean(axis=0), paths.bounds, cov_type) for each in influences]
    covariance = among_all_parameters(estimator.model, estimator.free, np.array([own for own, _ in found]))
    # No observation has a score for an SD of noise that is estimated at zero, so it keeps its plain variance.
    if (zeros := (values == 0) & np.isin(estimator.model.parameters, estimator.free)).any():
        plain = estimator.covariance(paths, values)
        assert plain is not None
        covariance = np.where(zeros[:, :, None] & zeros[:, None], plain, covariance)
    return Robust(covariance, [lags for _, lags in found])


def _total(influences: Array, bounds: np.ndarray, cov_type: str) -> tuple[Array, int | None]:
    """Return the covariance of the sum of one path's influences, and the lags used."""
    if cov_type == "robust" or not np.isfinite(influences).all():
        return influences.T @ influences, 0
    if (members := len(bounds) - 1) >= FEWEST_CLUSTERS:
        totals = np.add.reduceat(influences, bounds[:-1])
        return totals.T @ totals * members / (members - 1), None
    series = np.split(influences, bounds[1:-1])
    lags = _bandwidth(series)
    # Bartlett's weights are the overlaps of moving sums, which take one pass however many the lags.
    running = (np.pad(each, ((lags + 1, lags), (0, 0))).cumsum(axis=0) for each in series)
    sums = np.vstack([total[lags + 1 :] - total[: -lags - 1] for total in running])
    return sums.T @ sums / (lags + 1), lags


def _bandwidth(series: list[Array]) -> int:
    """Return the lags that Newey and West's (1994) rule asks for the parameter that needs the most.

    The rule reads the dependence off a pilot's 4 (n/100)^(2/9) lags, which miss most of a slow one, such as
    that of volatility. So it is applied again with half of its answer as the pilot, while that grows.
    Beyond n/10 lags the variance would be too noisy for normal intervals.
    """
    n = sum(map(len, series))
    most = max(1, n // 10)
    products = np.zeros((most + 1, series[0].shape[1]))
    for each in series:
        size = 1 << (len(each) + most).bit_length()
        products += np.fft.irfft(np.abs(np.fft.rfft(each, size, axis=0)) ** 2, size, axis=0)[: most + 1]
    levels = 2 * products.cumsum(axis=0) - products[0]
    slopes = 2 * (np.arange(most + 1)[:, None] * products).cumsum(axis=0)
    asked = 1.1447 * np.cbrt(n * np.nan_to_num((slopes / levels) ** 2)).clip(0, n)
    pilots = np.full(products.shape[1], min(most, math.floor(4 * (n / 100) ** (2 / 9))))
    while True:
        lags = np.maximum(asked[pilots, np.arange(len(pilots))], pilots).clip(0, most).astype(int)
        if (lags // 2 <= pilots).all():
            return int(lags.max())
        pilots = np.maximum(pilots, lags // 2)
