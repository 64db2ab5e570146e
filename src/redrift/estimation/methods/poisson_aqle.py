"""The asymptotic quasi-likelihood estimator, for observations at unobserved Poisson times."""

from redrift.estimation.poisson_times import PoissonTimesEstimator


class PoissonAqle(PoissonTimesEstimator):
    """Computes μ̂ = Σ XᵢXᵢ₊₁ / Σ Xᵢ², which is least squares, with an intercept if the level is free.

    μ = λ/(λ + θ) for the Poisson rate λ and the rate of reversion θ. The steps are never read. A free σ
    equates the residuals' sum of squares with that of Var[Xᵢ₊₁ | Xᵢ]. The extra result `mu` is kept even
    where μ̂ ≤ 0 leaves θ undefined.
    """

    name = "poisson-aqle"
    reference = "Adès, Dion & MacGibbon (2005), (17)"
    weighted = False
