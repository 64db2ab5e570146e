"""Bibby and Sørensen's approximation to the optimal martingale estimating function."""

from redrift.estimation.equations.martingale import MartingaleEstimator, Weights
from redrift.models.structure import generator
from redrift.numerics.algebra.symbolic import DT


class SecondOrderMartingale(MartingaleEstimator):
    """Finds the root of G†, which is G* with Ḟ replaced by the derivative of bΔ + ½(bb′ + ½σ²b″)Δ².

    G* is the function of `martingale-optimal`, b the drift and σ the diffusion. The options are those of
    `martingale`.
    """

    name = "martingale-second-order"
    reference = "Bibby and Sørensen (1995), (2.13)"

    def weights(self) -> Weights:
        return tuple(b * DT + generator(self.model, b) * DT**2 / 2 for b in self.model.drift), None
