"""Bibby and Sørensen's simplest martingale estimating function."""

from redrift.estimation.equations.martingale import MartingaleEstimator, Weights
from redrift.models.transition import moment_formulas


class Martingale(MartingaleEstimator):
    """Finds the root of G̃ = Σ ḃᵀ (σσᵀ)⁻¹ (Xᵢ − F(Xᵢ₋₁)).

    b is the drift, σ the diffusion, F the mean of an observation given the one before, and a dot the
    derivative in the parameters. Where F has no closed form, it is the mean of `draws` simulated paths (the
    paper's m) of `substeps` steps (its N) of the `scheme`. `bracket` = (low, high) confines the search, where
    the drift has one free parameter.
    """

    name = "martingale"
    reference = "Bibby and Sørensen (1995), (2.5) and (2.14)"

    def weights(self) -> Weights:
        return moment_formulas(self.model, euler=True)
