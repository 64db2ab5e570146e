"""A Vasicek process seen through noise, fitted by Kalman's filter."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.timing import Call, Contest, Peer
from redrift import fit, simulate
from redrift.numerics.blocks import Array

_PARAMS, _DT = {"kappa": 1, "alpha": 0.06, "sigma": 0.02}, 1 / 12


def _series(n: int) -> Array:
    return simulate("vasicek", _PARAMS, n=n, dt=_DT, noise=0.007, seed=1)[0]


def _fitted(x: Array) -> Array:
    return fit(x, "vasicek", dt=_DT, noise=True).params.to_numpy()


def _first_guess(y: Array) -> list[float]:
    """The method of moments, so that the peer too starts from a closed-form estimate."""
    z = y - y.mean()
    total, first, second = (z[lag:] @ z[: len(z) - lag] / len(z) for lag in range(3))
    decay = second / first
    return [y.mean() * (1 - decay), decay, total - first / decay, first / decay * (1 - decay**2)]


def _statsmodels(x: Array) -> Call:
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    def maximise() -> Array:
        # In percent, since its search stops short on variances of 10⁻⁵. The first value is given, as in ours.
        y = 100 * x
        model = SARIMAX(y, order=(1, 0, 0), trend="c", measurement_error=True, loglikelihood_burn=1)
        with warnings.catch_warnings(action="ignore"):
            found = model.fit(_first_guess(y), disp=False, maxiter=200, return_params=True)
        shift, decay, error, variance = found
        kappa = -np.log(decay) / _DT
        sigma = np.sqrt(2 * kappa * variance / (1 - decay**2))
        return np.array([kappa, shift / (1 - decay) / 100, sigma / 100, np.sqrt(error) / 100])

    return maximise


def contests() -> Iterator[Contest]:
    x = _series(1199)
    errors = fit(x, "vasicek", dt=_DT, noise=True).bse.to_numpy()
    yield Contest(
        "Noisy Vasicek fit to 1,200 points",
        5,
        partial(_fitted, x),
        (Peer("statsmodels", "statsmodels", partial(_statsmodels, x)),),
        lambda ours, theirs: bool((abs(ours - theirs) < 0.02 * errors).all()),
    )
    yield Contest(
        "Noisy Vasicek fit to 10⁶ points, a point",
        0.8,  # The time is linear in the length, within the timing's noise.
        partial(_fitted, _series(10**6)),
        (Peer("redrift at 10⁵ points", "redrift", lambda: partial(_fitted, _series(10**5))),),
        None,
        our_units=10**6,
        peer_units=10**5,
    )
