"""The likelihood that the observations would have if they were independent draws from the stationary law."""

from collections.abc import Callable

import numpy as np

from redrift.estimation.stationary.density import Grid, Shape, variance_at
from redrift.estimation.stationary.estimator import Criterion, StationaryEstimator
from redrift.numerics.blocks import Array


class StationaryLikelihood(StationaryEstimator):
    """Maximises Σ log μ(Xᵢ) over the diffusion's parameters, at the least-squares drift: "LS-IID" in §5.2."""

    name = "stationary-likelihood"
    reference = "Sørensen (2002), §5.2"
    exponent_range = (0.5, 2.5)

    def criterion(self, grid: Grid, sample: Array, values: Array) -> Criterion:
        interpolate = grid.interpolator(sample)

        def at_shape(shape: Shape) -> Callable[[Array], Array]:
            potential = interpolate(shape.potential, shape.slope).mean(axis=1)
            log_variance = np.log(variance_at(self.model, sample, shape.values)).mean(axis=1)

            def mean_negative_log_density(log_scale: Array) -> Array:
                return (
                    shape.log_normaliser(log_scale) + log_scale + log_variance - potential / np.exp(log_scale)
                )

            return mean_negative_log_density

        return at_shape
