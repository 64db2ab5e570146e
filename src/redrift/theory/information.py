"""The information per observation of martingale estimating functions, against the sampling step."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from redrift.errors import RedriftError

Array = NDArray[np.float64]

_TAIL = 1e-15


def square_root_information(
    alpha: float, theta: float, sigma: float, dt: ArrayLike
) -> dict[tuple[str, str], Array]:
    """Return the information per observation for dX = (alpha + theta X) dt + sigma √X dW.

    It is the inverse of n times the asymptotic variance.

    With the weight g, the conditional mean F and the conditional variance φ, this is (E g Ḟ)² / E g² φ under
    the stationary law: Bibby and Sørensen (1995), (3.6), (3.11) and Example 3.1.

    Returns
    -------
    An array like `dt` for each (parameter, method). The parameter is `alpha` or `theta`, with the other
    known; the method is `martingale` (G̃) or `martingale-optimal` (G*).
    """
    from scipy.integrate import quad_vec
    from scipy.special import gammainccinv, gammaincinv, gammaln

    dt = np.asarray(dt, dtype=float)
    if not (sigma > 0 and sigma**2 < alpha < np.inf and -np.inf < theta < 0):
        raise RedriftError(
            "The information needs theta < 0, for a stationary law, and alpha > sigma**2 > 0, for weights "
            f"of finite variance. Given: alpha={alpha:g}, theta={theta:g}, sigma={sigma:g}."
        )
    if not np.all((dt > 0) & np.isfinite(dt)):
        raise RedriftError("Every dt must be a positive, finite time between observations.")
    shape, scale = 2 * alpha / sigma**2, -(sigma**2) / (2 * theta)
    kept, lost = np.exp(theta * dt), -np.expm1(theta * dt)
    for_alpha = 4 * (shape - 2) / (shape - 1) * lost / (sigma**4 * (shape * lost + 2 * (shape - 2) * kept))
    for_theta = shape / theta**2 * lost / (1 + kept)

    def optimal_over_plain(u: float) -> Array:
        x = scale * u
        density = np.exp((shape - 1) * np.log(u) - u - gammaln(shape))
        variance = scale * lost * (shape * scale * lost + 2 * x * kept)
        slopes = -lost / theta, dt * kept * (x + alpha / theta) + alpha / theta**2 * lost
        # Ratios near 1 give every step the same relative accuracy.
        return np.array([slopes[0] ** 2 / for_alpha, slopes[1] ** 2 / for_theta]) / variance * density

    gain, _ = quad_vec(
        optimal_over_plain, gammaincinv(shape, _TAIL), gammainccinv(shape, _TAIL), epsrel=1e-11
    )
    return {
        ("alpha", "martingale"): for_alpha,
        ("alpha", "martingale-optimal"): for_alpha * gain[0],
        ("theta", "martingale"): for_theta,
        ("theta", "martingale-optimal"): for_theta * gain[1],
    }
