"""Draws from a one-dimensional or Gaussian model's stationary law."""

from collections.abc import Callable
from functools import cache

import numpy as np
import sympy as sp

from redrift.models.linear import cholesky, stationary_moments
from redrift.models.model import Model
from redrift.models.stationary import stationary_law
from redrift.models.structure import affine_drift, is_gaussian, square_root
from redrift.numerics.algebra.symbolic import numpy_function
from redrift.numerics.blocks import Array
from redrift.numerics.random import draws
from redrift.numerics.random.streams import Streams


@cache
def _gamma_law(model: Model) -> Callable[[Array], Array]:
    prepared = square_root(model)
    assert prepared is not None
    shape, scale = 2 * prepared.intercept / prepared.variance, -prepared.variance / (2 * prepared.slope)
    return numpy_function([shape, scale], model.parameter_symbols)


@cache
def _normal_law(model: Model) -> Callable[[Array], Array]:
    drift = affine_drift(model)
    assert drift is not None
    rate = -drift.slope[0]
    return numpy_function([drift.intercept[0], rate, sp.Abs(model.diffusion[0])], model.parameter_symbols)


def stationary_draws(model: Model, values: Array, streams: Streams) -> Array:
    """(paths, states), with equally many paths for each row of parameters; NaN where there is no such law."""
    rows, d = len(values), model.dimension
    if is_gaussian(model) and d == 1:  # As below, without the cost of matrices at each batch.
        intercept, rate, noise = _normal_law(model)(values).T[..., None]
        rate = np.where(rate > 0, rate, np.nan)
        start = intercept / rate + noise / np.sqrt(2 * rate) * draws.normals(streams, 1).reshape(rows, -1)
        return start.reshape(-1, 1)
    if is_gaussian(model):
        mean, covariance = stationary_moments(model, values)
        factor, noise = cholesky(covariance), draws.normals(streams, d).reshape(rows, -1, d)
        return sum((factor[:, None, :, j] * noise[..., j, None] for j in range(d)), mean[:, None]).reshape(
            -1, d
        )
    if (prepared := square_root(model)) and prepared.slope != 0:
        law = _gamma_law(model)(values)
        law[~((law > 0) & np.isfinite(law)).all(axis=1)] = np.nan
        shape, scale = np.repeat(law, len(streams) // rows, axis=0).T
        return (scale * draws.gammas(streams, shape))[:, None]
    levels = draws.uniforms(streams, 1).reshape(rows, -1)
    for row in range(rows):
        table = stationary_law(model, values[row])
        levels[row] = np.interp(levels[row], table.cdf, table.points) if table else np.nan
    return levels.reshape(-1, 1)
