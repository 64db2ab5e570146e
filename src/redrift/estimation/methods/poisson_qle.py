"""The quasi-likelihood estimator, for observations at unobserved Poisson times."""

import numpy as np

from redrift.estimation.poisson_times import Line, PoissonTimesEstimator, cross_products
from redrift.numerics.blocks import Array
from redrift.numerics.searches.roots import outward_root
from redrift.paths.batch import Paths

_FIRST_STEP, _TOLERANCE = 0.02, 1e-13  # Of the search for μ.


class PoissonQle(PoissonTimesEstimator):
    """Finds the root in μ of Σ Xᵢ (Xᵢ₊₁ − μXᵢ) / ((1 − μ)² Xᵢ² + σ²/λ), where λ is the Poisson rate.

    That is the paper's (11) less its factor in the rate of reversion θ, which vanishes as θ grows and so
    gives a false root. The search goes from the estimate of `poisson-aqle`, the AQLE, to the first change of
    sign. A free level or σ enters the weights at the AQLE's value, which costs no efficiency.
    """

    name = "poisson-qle"
    reference = "Adès, Dion & MacGibbon (2005), (11)"
    weighted = True

    def reweighted(self, paths: Paths, products: Array, fit: Line) -> Line:
        variance = self.variance(products, fit)
        # The AQLE's σ² grows without bound as μ falls to zero: where it has none, the weights are equal.
        precision = np.where(variance > 0, self.poisson_rate / variance, 0.0)
        level = np.where(fit.change[:, 1] == 0, 0.0, -fit.change[:, 0] / fit.change[:, 1])

        def weighted_fit(mu: Array) -> Line:
            return self.least_squares(cross_products(paths, precision * (1 - mu) ** 2, level))

        def gap(trial: Array, rows: np.ndarray) -> Array:
            # A pass over every path costs less than copying out the unfinished ones.
            mu = fit.mu
            mu[rows] = trial
            return weighted_fit(mu).mu[rows] - trial

        return weighted_fit(outward_root(gap, fit.mu, _FIRST_STEP, tolerance=_TOLERANCE))
