"""How far a model's drift and noise change within each observed step.

Every approximation of a transition holds these constant, or expands in their change. So the changes say,
for the price of evaluating the formulas, how large its error can be.
"""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from redrift.models.model import Model
from redrift.models.structure import affine_drift
from redrift.numerics.algebra.formulas import Point
from redrift.numerics.algebra.symbolic import TIME
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths

_INNER = 0.382  # No simple share of the step, so that a season cannot pass unseen between the three points.
_SHARES = np.array([0.0, _INNER, 1.0])[:, None]


class Changes(NamedTuple):
    """The changes over each transition. They have no units, and are about κΔ for a rate κ and a step Δ.

    `drift` is the change of the drift times the step, in SDs of the move. `bend` is the part of it that a
    straight line misses. `noise` is the square of the change in the logarithm of the diffusion.
    """

    drift: Array
    bend: Array
    noise: Array

    @property
    def total(self) -> Array:
        return self.drift + self.noise

    @property
    def of_frozen_noise(self) -> Array:
        """The relative error of a variance that takes the diffusion at the start of the step."""
        return self.noise + self.drift * np.sqrt(self.noise)


def step_changes(model: Model, path: Paths, row: Array) -> Changes:
    """Compare the formulas at both ends of one path's transitions, and sum the changes over the states.

    A drift that may bend is also taken at a point between the ends.
    """
    (start,), (end,) = path.ends()
    step, straight = path.dt or path.step_array()[0], affine_drift(model) is not None
    shares = _SHARES[::2] if straight else _SHARES
    values = dict(zip(model.state_symbols, start.T[:, None] + (end - start).T[:, None] * shares, strict=True))
    if model.depends_on_time:
        values[TIME] = path.clock() + step * shares
    point = Point(values | dict(zip(model.parameter_symbols, row, strict=True)))
    drift, bend, noise = np.zeros((3, path.n))
    for formula, volatility in zip(model.drift, model.diffusion, strict=True):
        size, pull = point(volatility), point(formula)
        if size.ndim:
            noise += reduce(np.maximum, np.log(np.abs(size[1:] / size[0])) ** 2)
            size = size[0]
        if pull.ndim and not volatility.is_zero:
            unit, change = np.sqrt(step) / np.abs(size), pull[-1] - pull[0]
            drift += np.abs(change) * unit
            if not straight:
                bend += np.abs(pull[1] - pull[0] - _INNER * change) * (unit / (_INNER * (1 - _INNER)))
    return Changes(drift + bend, bend, noise)


def bias_in_errors(relative_errors: Array) -> float:
    """Return the bias, in standard errors, that these relative errors in the transitions' variances cause."""
    return float(relative_errors.sum()) / math.sqrt(len(relative_errors))
