"""The drift and the squared diffusion as the data give them, to hold against a fit's own curves.

Each transition gives a noisy value of both: the fitted coefficient at its start, moved by its residual. A
kernel average of the residuals then shows where the fit is off. Unlike an average of the moves themselves, it
has no bias from the length of the step where the model is right.
"""

from typing import NamedTuple

import numpy as np

from redrift.models.model import Model
from redrift.numerics.algebra.symbolic import TIME
from redrift.numerics.blocks import Array
from redrift.paths.transitions import Transitions, at_start

_POINTS = 60
_FEWEST = 15  # A point is shown only if its weights amount to this many transitions.
_Z = 1.96


class Curve(NamedTuple):
    """A coefficient at some `states`: as `fitted`, and as the data give it, with a pointwise 95% band."""

    states: Array
    fitted: Array
    observed: Array
    lower: Array
    upper: Array


@np.errstate(all="ignore")
def coefficients(
    model: Model, values: Array, data: Transitions, state: int, residuals: Array
) -> tuple[Curve, Curve] | None:
    """Return one state's drift and squared diffusion, or None where there are too few transitions.

    `residuals` are the state's standardised residuals at these `values`. A coefficient that depends on the
    time or on other states is averaged over the transitions that start near each point.
    """
    formulas, point = (
        (model.drift[state], model.covariance[state, state]),
        at_start(model, data, values[None]),
    )
    along = np.array([np.broadcast_to(point(formula), (1, data.n))[0] for formula in formulas])
    kept = (
        np.isfinite(residuals)
        & np.isfinite(along).all(axis=0)
        & (along[1] > 0)
        & np.isfinite(data.start[state])
    )
    if kept.sum() < 2 * _FEWEST:
        return None
    x, z, along = data.start[state, kept], residuals[kept], along[:, kept]
    steps = np.broadcast_to(data.step, data.n)[kept]
    grid, width = np.linspace(x.min(), x.max(), _POINTS), 1.06 * x.std() * len(x) ** -0.2
    pushes, squares = z * np.sqrt(along[1] / steps), z * z
    averages = np.full((6, _POINTS), np.nan)
    for k, centre in enumerate(grid):
        weights = np.exp(-0.5 * ((x - centre) / width) ** 2)
        if weights.sum() >= _FEWEST / 2 and weights.sum() ** 2 >= _FEWEST * (weights @ weights):
            # A long step says more of the drift than a short one, but no more of the diffusion.
            averages[:4, k] = *_mean(pushes, weights * steps), *_mean(squares, weights)
            averages[4:, k] = along @ weights / weights.sum()
    if np.isnan(averages).all():
        return None
    push, push_error, ratio, ratio_error = averages[:4]
    own = Transitions(np.tile(grid, (model.dimension, 1)), data.end, grid, data.step)
    others = {TIME, *model.state_symbols} - {model.state_symbols[state]}
    drift, variance = (
        average
        if formula.has(*others)
        else np.broadcast_to(at_start(model, own, values[None])(formula), (1, _POINTS))[0]
        for formula, average in zip(formulas, averages[4:], strict=True)
    )
    seen, factor = drift + push, np.exp(_Z * ratio_error / ratio)
    return (
        Curve(grid, drift, seen, seen - _Z * push_error, seen + _Z * push_error),
        Curve(grid, variance, variance * ratio, variance * ratio / factor, variance * ratio * factor),
    )


def _mean(terms: Array, weights: Array) -> tuple[float, float]:
    """Return the weighted mean of uncorrelated terms, and its standard error."""
    weights = weights / weights.sum()
    mean = float(weights @ terms)
    return mean, float(np.linalg.norm(weights * (terms - mean) / (1 - weights)))
