"""An estimator of the Vasicek model dX = kappa (alpha - X) dt + sigma dW. Put yours in its place."""

import numpy as np


def estimate(x: np.ndarray, dt: float) -> dict[str, float] | None:
    """Return the parameters from the observations x, which lie dt apart, or None if there is no estimate."""
    slope = np.corrcoef(x[:-1], x[1:])[0, 1]
    if slope <= 0:
        return None
    return {"kappa": -np.log(slope) / dt, "alpha": x.mean(), "sigma": np.sqrt(np.mean(np.diff(x) ** 2) / dt)}
