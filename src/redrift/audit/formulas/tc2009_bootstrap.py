"""Tang and Chen (2009), Theorem 4.1: the bootstrap removes the leading bias and keeps the leading variance.

The theorem is tried on the slope β̂₁ of (2.5) for a Vasicek process, whose bias b(β₁) is known exactly. With
endless resamples the corrected estimate is β̂₁ − b(β̂₁), so its bias is b(β₁) − E b(β̂₁). Only that last mean is
simulated, and b varies so little that its Monte Carlo error is negligible.
"""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.signal import lfilter

from redrift.audit.formulas.check import Check
from redrift.audit.formulas.least_squares import mean_slope

_SLOPE = 0.5
_RANGE_OF_ESTIMATES = (-0.1, 0.9)
_DEGREE, _PATHS, _SEED = 5, 4000, 1
_SHORTER, _LONGER = 100, 200
_TOLERANCE = 0.01


def _ratios(n: int) -> np.ndarray:
    """The bias and the variance of the corrected slope, each over that of the plain one."""
    bias = Chebyshev.interpolate(
        lambda slopes: np.array([mean_slope(slope, n) - slope for slope in slopes]),
        _DEGREE,
        _RANGE_OF_ESTIMATES,
    )
    noise = np.random.default_rng(_SEED).standard_normal((n + 1, _PATHS))
    noise[0] /= np.sqrt(1 - _SLOPE**2)
    paths = lfilter([1], [1, -_SLOPE], noise, axis=0)
    before = paths[:-1] - paths[:-1].mean(axis=0)
    plain = (before * paths[1:]).sum(axis=0) / (before**2).sum(axis=0)
    return np.array([1 - bias(plain).mean() / bias(_SLOPE), np.var(plain - bias(plain)) / np.var(plain)])


def checks() -> Iterator[Check]:
    limits = 2 * _ratios(_LONGER) - _ratios(_SHORTER)
    for moment, stated, limit in zip(("bias", "variance"), (0, 1), limits, strict=True):
        yield Check(
            f"theorem-4.1-{moment}",
            f"(4.1), the limit of the corrected estimate's {moment} over the plain one's",
            "quadrature and simulation: the exact bias of beta_1, extrapolated in n",
            printed=stated,
            reference=limit,
            tolerance=_TOLERANCE,
            note=f"For the slope of a Vasicek process, at beta_1={_SLOPE}.",
        )
