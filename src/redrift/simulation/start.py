"""Draws from a one-dimensional or Gaussian model's stationary law."""

import numpy as np

from redrift.laws.choice import exact_law
from redrift.models.model import Model
from redrift.models.stationary import stationary_law
from redrift.numerics.blocks import Array
from redrift.numerics.random import draws
from redrift.numerics.random.streams import Streams


def stationary_draws(model: Model, values: Array, streams: Streams) -> Array:
    """(paths, states), with equally many paths for each row of parameters; NaN where there is no such law."""
    rows, law = len(values), exact_law(model)
    if law and (starts := law.stationary_draws(values, streams)) is not None:
        return starts
    levels = draws.uniforms(streams, 1).reshape(rows, -1)
    for row in range(rows):
        table = stationary_law(model, values[row])
        levels[row] = np.interp(levels[row], table.cdf, table.points) if table else np.nan
    return levels.reshape(-1, 1)
