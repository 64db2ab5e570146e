"""Bibby and Sørensen's optimal martingale estimating function."""

from redrift.estimation.equations.martingale import MartingaleEstimator, Weights


class OptimalMartingale(MartingaleEstimator):
    """Finds the root of G* = Σ Ḟᵀ φ⁻¹ (Xᵢ − F(Xᵢ₋₁)). Its options are those of `martingale`.

    F and φ are the mean and the covariance of an observation, given the one before, and a dot is the
    derivative in the parameters.
    """

    name = "martingale-optimal"
    reference = "Bibby and Sørensen (1995), (2.10) and (2.15); Adès, Dion and MacGibbon (2005), (6)"

    def weights(self) -> Weights:
        return None, None
