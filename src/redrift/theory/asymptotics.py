"""The leading terms of the bias and standard deviation of estimators, for a stationary process.

Those for `vasicek` and `cir` assume a short step (kappa * dt near 0) and a long span T = n * dt.
"""

from collections.abc import Collection, Mapping
from math import exp, expm1, pi, sqrt

_DRIFT_ONLY = ("martingale", "martingale-optimal", "martingale-second-order")


def asymptotic_moments(
    model_name: str,
    method: str,
    params: Mapping[str, float],
    n: int,
    dt: float | None,
    fixed: Collection[str] = (),
    poisson_rate: float | None = None,
) -> dict[tuple[str, str], float]:
    """The values by (quantity, `asymptotic_bias` or `asymptotic_sd`); empty where nothing is known.

    `n` counts transitions and `fixed` names the parameters that are not estimated. The quantities are
    `kappa`, `alpha`, `sigma2` and, at Poisson times, mu = poisson_rate / (poisson_rate + kappa).
    """
    if "kappa" in fixed or not params.get("kappa", 0) > 0:
        return {}
    kappa = params["kappa"]
    if model_name == "ou" and method in ("poisson-qle", "poisson-aqle") and poisson_rate:
        return _poisson_times(kappa, n, poisson_rate, optimal=method == "poisson-qle")
    if not dt or poisson_rate:
        return {}
    if model_name == "ou" and method in _DRIFT_ONLY:
        return _autoregression(kappa, n, dt)
    if fixed or (model_name, method) not in (("vasicek", "mle"), ("cir", "nowman")):
        return {}
    sigma2 = params["sigma"] ** 2
    if model_name == "vasicek":
        return _linear_drift(kappa, sigma2, n, dt, mean_variance=sigma2, sigma2_bias=2 * sigma2 / n)
    shape = 2 * kappa * params["alpha"] / sigma2
    if shape <= 2:  # Nowman's weights 1/X then have no finite variance.
        return {}
    sigma2_bias = sigma2 * kappa * dt / (2 * (shape - 1))
    return _linear_drift(kappa, sigma2, n, dt, sigma2 * params["alpha"], sigma2_bias)


def _linear_drift(
    kappa: float, sigma2: float, n: int, dt: float, mean_variance: float, sigma2_bias: float
) -> dict[tuple[str, str], float]:
    """Tang and Chen's Theorems 3.2.1 and 3.2.3. `mean_variance` is the mean of the squared diffusion.

    For `cir`, our copy has the opposite sign for the bias of sigma2, and a smaller variance.
    """
    span = n * dt
    return {
        ("kappa", "asymptotic_bias"): 4 / span,
        ("kappa", "asymptotic_sd"): sqrt(2 * kappa / span),
        ("alpha", "asymptotic_bias"): 0.0,
        ("alpha", "asymptotic_sd"): sqrt(mean_variance / span) / kappa,
        ("sigma2", "asymptotic_bias"): sigma2_bias,
        ("sigma2", "asymptotic_sd"): sigma2 * sqrt(2 / n),
    }


def _autoregression(kappa: float, n: int, dt: float) -> dict[tuple[str, str], float]:
    """Bibby and Sørensen's (2.16) at any step. The variance is their (3.6)."""
    return {
        ("kappa", "asymptotic_bias"): (3 + exp(2 * kappa * dt)) / (2 * n * dt),
        ("kappa", "asymptotic_sd"): sqrt(expm1(2 * kappa * dt) / n) / dt,
    }


def _poisson_times(kappa: float, n: int, rate: float, optimal: bool) -> dict[tuple[str, str], float]:
    """Adès, Dion and MacGibbon's (11) if `optimal`, else their (17): the sandwich variance by (8)."""
    from scipy.special import erfcx

    mu, mu2 = rate / (rate + kappa), rate / (rate + 2 * kappa)
    # The variance of exp(-kappa * gap), which is mu2 - mu**2 without the cancellation.
    spread = mu2 * (1 - mu) ** 2
    if optimal:
        z = sqrt((1 - mu2) / (2 * spread))
        variance = spread / (1 - sqrt(pi) * z * erfcx(z))
    else:
        variance = 1 - mu2 + 3 * spread
    sd = sqrt(variance / n)
    return {("mu", "asymptotic_sd"): sd, ("kappa", "asymptotic_sd"): sd * rate / mu**2}
