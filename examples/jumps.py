"""The code of a simulation section on CIR with jumps: a generator, an estimator, a test and a statistic."""

import math

import numpy as np


def cir_with_jumps(rng: np.random.Generator, params: dict[str, float], n: int, dt: float) -> np.ndarray:
    """Draw dX = kappa (alpha - X) dt + sigma sqrt(X) dW, and add each step's jumps at its end.

    Jumps come at the rate `intensity`, and are exponential with the mean `size`. The diffusion is drawn from
    its exact law, and starts in the stationary law that it has without jumps.
    """
    kappa, alpha, sigma = params["kappa"], params["alpha"], params["sigma"]
    decay, degrees = math.exp(-kappa * dt), 4 * kappa * alpha / sigma**2
    scale = sigma**2 * (1 - decay) / (4 * kappa)
    x = [rng.gamma(degrees / 2, sigma**2 / (2 * kappa))]
    for jump in rng.gamma(rng.poisson(params["intensity"] * dt, n), params["size"]).tolist():
        x.append(scale * rng.noncentral_chisquare(degrees, x[-1] * decay / scale) + jump)
    return np.array(x)


def truncated(x: np.ndarray, dt: float, cut: float) -> dict[str, float] | None:
    """Regress each value on the one before, without the steps that lie over `cut` robust SDs out.

    The weights are 1/x, as the variance of a step is about sigma² x dt. The standard errors are those of
    least squares, carried over to the parameters by the delta method.
    """
    root = np.sqrt(x[:-1])
    regressors, after = np.column_stack([1 / root, root]), x[1:] / root
    residuals = np.diff(x) / root
    for _ in range(3):
        distance = np.abs(residuals - np.median(residuals))
        kept = distance < cut * np.median(distance) / 0.6745
        inverse = np.linalg.inv(regressors[kept].T @ regressors[kept])
        intercept, slope = inverse @ regressors[kept].T @ after[kept]
        residuals = after - regressors @ [intercept, slope]
    if not 0 < slope < 1:
        return None
    variance = residuals[kept] @ residuals[kept] / (kept.sum() - 2)
    kappa, alpha = -math.log(slope) / dt, intercept / (1 - slope)
    sigma = math.sqrt(variance * 2 * kappa / (1 - slope**2))
    gradient = np.array([1, alpha]) / (1 - slope)
    return {
        "kappa": kappa,
        "kappa_se": math.sqrt(variance * inverse[1, 1]) / (slope * dt),
        "alpha": alpha,
        "alpha_se": math.sqrt(variance * gradient @ inverse @ gradient),
        "sigma": sigma,
        "sigma_se": sigma / math.sqrt(2 * kept.sum()),
        "dropped": (~kept).sum(),
    }


def bipower_test(x: np.ndarray, dt: float) -> dict[str, float]:
    """Test for jumps by the ratio of bipower to quadratic variation, which a jump pulls below 1.

    It takes the steps of sqrt(x), whose volatility is constant under CIR.
    """
    steps = np.abs(np.diff(np.sqrt(x)))
    ratio = math.pi / 2 * np.mean(steps[1:] * steps[:-1]) / np.mean(steps**2)
    z = (1 - ratio) * math.sqrt(len(steps) / (math.pi**2 / 4 + math.pi - 5))
    return {"pvalue": math.erfc(z / math.sqrt(2)) / 2}


def large_error(estimates: np.ndarray, truth: float) -> float:
    """Return the error that one estimate in ten exceeds, in percent of the true value."""
    return 100 * np.quantile(np.abs(estimates / truth - 1), 0.9)
