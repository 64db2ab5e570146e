"""A median-unbiased estimator of Vasicek's kappa: one that is as often too high as too low.

At equal steps a Vasicek process is an autoregression with the slope rho = exp(-kappa dt). The median of the
least-squares slope depends on rho and n alone. Andrews (1993, Econometrica 61, 139-165) takes as his estimate
the rho whose median is the slope observed, and 1 where the slope exceeds every median.
"""

from functools import cache

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq

from redrift import RedriftError

RHOS = 1 - np.linspace(1, 0, 25) ** 3  # Closest together near 1, where the median bends.


def estimate(x: np.ndarray, dt: float) -> dict[str, float] | None:
    """Return kappa, alpha and sigma from the n + 1 observations x, or None if kappa would be infinite."""
    n = len(x) - 1
    if np.ndim(dt) or not 10 <= n <= 1000:  # The medians take time in proportion to n³.
        raise RedriftError("it needs 10 to 1,000 equal steps")
    before = x[:-1] - x[:-1].mean()
    rho = np.interp(before @ x[1:] / (before @ before), medians(n), RHOS)
    if not rho > 0:
        return None
    kappa, variance = np.log(1 / rho) / dt, np.var(x[1:] - rho * x[:-1], ddof=2)
    rate = 2 * kappa / (1 - rho**2) if rho < 1 else 1 / dt
    return {"kappa": kappa, "alpha": x.mean(), "sigma": np.sqrt(variance * rate)}


@cache
def medians(n: int) -> np.ndarray:
    return np.array([median_slope(rho, n) for rho in RHOS])


def median_slope(rho: float, n: int) -> float:
    """Return the exact median of the least-squares slope, for n steps from a stationary start."""
    time = np.arange(n + 1)
    path = np.tril(rho ** np.abs(time[:, None] - time))  # x - x[0] is this matrix times normal shocks.
    path[:, 0] = (rho**time - 1) / np.sqrt(1 - rho**2) if rho < 1 else 0
    before = path[:-1] - path[:-1].mean(axis=0)
    products, squares = before.T @ path[1:], before.T @ before
    # The slope exceeds r when the quadratic form `products - r * squares` of the shocks is positive.
    products = (products + products.T) / 2
    return brentq(lambda r: chance_positive(products - r * squares) - 0.5, rho - 6 / n, rho, xtol=1e-3 / n)


def chance_positive(form: np.ndarray) -> float:
    """Return the chance that a quadratic form of standard normals is positive, by Imhof's integral."""
    weights = np.linalg.eigvalsh(form / np.linalg.norm(form))

    def integrand(u: float) -> float:
        return np.sin(np.arctan(weights * u).sum() / 2) * np.exp(-np.log1p((weights * u) ** 2).sum() / 4) / u

    return 0.5 + quad(integrand, 0, np.inf, epsabs=1e-6)[0] / np.pi
