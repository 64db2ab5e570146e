"""The approximate MLE for the CIR process in Tang and Chen's own form, (2.15), with J = 2.

The method `approximate-mle` expands the logarithm of the density. This expands the density itself, so that
evidence.yaml can set the two side by side.
"""

import numpy as np
from scipy.optimize import minimize


def log_density(x: np.ndarray, dt: float, kappa: float, level: float, sigma: float) -> np.ndarray:
    """Return the logarithm of (2.15) at each transition of dX = (level − κX) dt + σ√X dW.

    Y = 2√X/σ has the drift a/y − κy/2, and so λ(y) = inverse/y² + constant + square·y².
    """
    y0, y = 2 * np.sqrt([x[:-1], x[1:]]) / sigma
    a = 2 * level / sigma**2 - 1 / 2
    inverse, constant, square = a * (1 - a) / 2, kappa * (a + 1 / 2) / 2, -(kappa**2) / 8
    c1 = inverse / (y * y0) + constant + square * (y**2 + y * y0 + y0**2) / 3
    c2 = c1**2 + inverse / (y * y0) ** 2 + square / 3
    normal = -((y - y0) ** 2) / (2 * dt) - np.log(2 * np.pi * dt * sigma**2 * x[1:]) / 2
    drift = a * np.log(y / y0) - kappa * (y**2 - y0**2) / 4
    return normal + drift + np.log(1 + c1 * dt + c2 * dt**2 / 2)


def estimate(x: np.ndarray, dt: float) -> dict[str, float] | None:
    """Maximise the sum of those logarithms, in steps of Euler's standard errors from Euler's estimate."""
    root = np.sqrt(x[:-1] * dt)
    regressors, changes = (
        np.column_stack([-x[:-1], np.ones_like(root)]) * dt / root[:, None],
        np.diff(x) / root,
    )
    drift = np.linalg.lstsq(regressors, changes, rcond=None)[0]
    sigma = np.std(changes - regressors @ drift)
    axes = np.diag([0, 0, sigma / np.sqrt(2 * len(root))])
    axes[:2, :2] = sigma * np.linalg.cholesky(np.linalg.inv(regressors.T @ regressors))
    start = np.array([*drift, sigma])
    found = minimize(lambda steps: -log_density(x, dt, *start + axes @ steps).sum(), np.zeros(3), tol=1e-3)
    kappa, level, sigma = start + axes @ found.x
    return {"kappa": kappa, "alpha": level / kappa, "sigma": sigma} if found.success else None
