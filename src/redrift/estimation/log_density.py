"""The log transition density of a model, which is exact, expanded or worked out on a grid."""

import math
import warnings
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from redrift.errors import RedriftError, RedriftWarning
from redrift.estimation.registry import applicable_methods
from redrift.laws.choice import transition_law
from redrift.laws.expansion.density import expanded_log_densities, far_from_origin
from redrift.laws.expansion.numerical import why_no_expansion
from redrift.laws.noise_directions import noise_reach, why_singular
from redrift.models.catalog import as_model
from redrift.models.expansion import checked_order
from redrift.models.lamperti import why_irreducible
from redrift.models.model import Model
from redrift.models.values import parameter_vector
from redrift.numerics.blocks import Array
from redrift.paths.transitions import Transitions

_TOLERANCE = 0.01


def log_density(
    model: str | Model,
    params: Mapping[str, float],
    x0: ArrayLike,
    x: ArrayLike,
    dt: ArrayLike,
    order: int | None = None,
    *,
    t: ArrayLike = 0.0,
) -> Array | float:
    """Return the log density of X(t + dt) at `x`, given X(t) = `x0`.

    Parameters
    ----------
    model : str or Model
    params : mapping of each parameter's name to its value
    x0, x : array_like
        Points inside the state space. With several states, they run along the last axis.
    dt : array_like
        Positive times. `x0`, `x` and `dt` are broadcast together.
    order : {1, 2, 3}, optional
        The highest power of `dt` in Aït-Sahalia's (2008) expansion. By default the density is exact for
        a Gaussian, square-root or geometric model. Any other model with one state and no `t` takes it from a
        grid, with a warning if its logarithm may be off by more than 0.01.
    t : array_like
        The time at `x0`, for a model whose formulas use it. It is broadcast with the others.

    Returns
    -------
    float or ndarray

    Examples
    --------
    >>> round(log_density("cir", {"kappa": 3, "alpha": 2, "sigma": 0.05}, 2, 2, 1), 6)
    2.627323
    """
    model = as_model(model)
    values = parameter_vector(model, params)
    order = None if order is None else checked_order(order)
    _check_available(model, order)
    start, end, steps = _states(model, "x0", x0), _states(model, "x", x), _numbers("dt", dt)
    clock = _numbers("t", t)
    if not (steps > 0).all():
        raise RedriftError(f"dt must be positive, not {steps.min():g}.")
    try:
        shape = np.broadcast_shapes(start.shape[:-1], end.shape[:-1], steps.shape, clock.shape)
    except ValueError:
        shapes = f"{np.shape(x0)}, {np.shape(x)} and {steps.shape}"
        times = f", and t has {clock.shape}" if clock.ndim else ""
        raise RedriftError(f"x0, x and dt have the shapes {shapes}{times}, which do not broadcast.") from None
    start, end, clock, steps = (
        np.broadcast_to(part, (*shape, part.shape[-1])).reshape(math.prod(shape), part.shape[-1])
        for part in (start, end, clock[..., None], steps[..., None])
    )
    data = Transitions(start.T, end.T, clock[:, 0], steps[:, 0])
    result = np.empty(0)
    if data.n:
        if order and far_from_origin(model, start[None], end[None])[0]:
            data = data._replace(marked=np.zeros(data.n, bool))
        with np.errstate(all="ignore"):
            result = _densities(model, data, values, order)
    if np.isnan(result).any():
        first = np.isnan(result).argmax()
        raise RedriftError(
            f"At these parameters the {model.name} model's formulas give no density from "
            f"{start[first].squeeze()} to {end[first].squeeze()}. "
            "Check that state_space leaves out every zero of the diffusion."
        )
    return result.reshape(shape) if shape else result.item()


def _densities(model: Model, data: Transitions, values: Array, order: int | None) -> Array:
    if order:
        return np.hstack(
            [expanded_log_densities(model, part, values[None], order)[0] for part in data.pieces(1)]
        )
    law = transition_law(model)
    assert law is not None
    densities = np.hstack([law.log_density(part, values[None])[0] for part in law.prepared(data).pieces(1)])
    doubtful = np.flatnonzero(abs(law.errors(data, values)) > _TOLERANCE)
    if doubtful.size and not np.isnan(densities).any():
        warnings.warn(
            f"The grid does not resolve {doubtful.size:,} of the {data.n:,} moves, so their log densities "
            f"may be off by more than {_TOLERANCE}. The first is from {data.start[0, doubtful[0]]:g} to "
            f"{data.end[0, doubtful[0]]:g}. Such moves are far beyond what the noise explains.",
            RedriftWarning,
            stacklevel=3,
        )
    return densities


def _check_available(model: Model, order: int | None) -> None:
    exact = transition_law(model) is not None
    if order is None and exact:
        if model.dimension > 1 and not noise_reach(model, {}).everywhere:
            raise RedriftError(
                f"The {model.name} model has no density: no noise reaches one of its states, or one "
                "combination of them."
            )
        return
    objection = why_singular(model, {}) or why_no_expansion(model, order or 1)
    if objection and why_irreducible(model):
        missing = "expansion of its density" if exact else "exact density here, and no expansion"
        raise RedriftError(
            f"The {model.name} model has no {missing}: {objection}. "
            f"Methods that can fit it: {', '.join(applicable_methods(model, {})) or 'none'}."
        )
    if order is None:
        raise RedriftError(
            f"The {model.name} model has no exact density here. Pass order=2 for its expansion."
        )


def _numbers(name: str, given: ArrayLike) -> Array:
    try:
        numbers = np.asarray(given).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise RedriftError(f"{name} must be a real number or an array of them, not {given!r}.") from None
    if not (finite := np.isfinite(numbers)).all():
        raise RedriftError(f"{name} must be finite, but it holds {numbers[~finite][0]}.")
    return numbers


def _states(model: Model, name: str, given: ArrayLike) -> Array:
    """Return the points as an array (..., states), after checking that they lie inside the state space."""
    points = _numbers(name, given)
    if model.dimension == 1:
        points = points[..., None]
    elif points.shape[-1:] != (model.dimension,):
        raise RedriftError(
            f"The last axis of {name} must hold {', '.join(model.states)}; its shape is {points.shape}."
        )
    for state, column, (low, high) in zip(
        model.states, np.moveaxis(points, -1, 0), model.state_space, strict=True
    ):
        if (outside := (column <= low) | (column >= high)).any():
            raise RedriftError(
                f"{name} holds {np.extract(outside, column)[0]:g}, but the {model.name} model has a "
                f"density only for {low:g} < {state} < {high:g}."
            )
    return points
