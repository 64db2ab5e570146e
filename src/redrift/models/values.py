"""Checking the values of a model's parameters and states against their ranges."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np
import sympy as sp

from redrift.errors import RedriftError
from redrift.models.domain import conditions, edges, on_edge
from redrift.models.model import Model, require_parameters
from redrift.numerics.algebra.symbolic import TIME, numpy_function
from redrift.numerics.algebra.time_limit import derivation
from redrift.numerics.blocks import Array


def checked_values(model: Model, values: Mapping[str, float]) -> dict[str, float]:
    """Check that each given parameter lies within its bounds, and return them as floats."""
    if not hasattr(values, "keys"):  # A Series is no Mapping.
        raise RedriftError(f"Give parameters by name, in a mapping with keys from {model.parameters}.")
    require_parameters(model, values.keys())
    numbers = {}
    for name, value in values.items():
        low, high = model.bounds[name]
        try:
            numbers[name] = float(value)
        except (TypeError, ValueError, OverflowError):
            raise RedriftError(f"{name} must be a number, not {value!r}.") from None
        if not low < numbers[name] < high:
            raise RedriftError(f"{name} must lie between {low:g} and {high:g}, exclusive, not {value}.")
    return numbers


def parameter_vector(model: Model, params: Mapping[str, float]) -> Array:
    """Check that the parameters define a process, and return them all in the model's order."""
    numbers = checked_values(model, params)
    if missing := [name for name in model.parameters if name not in numbers]:
        raise RedriftError(f"The {model.name} model needs a value for {', '.join(missing)}.")
    values = np.array([numbers[name] for name in model.parameters])
    if not admits(model, values):
        raise RedriftError(
            f"At {numbers} the drift of the {model.name} model points out of its state space at the edge. "
            f"It needs {' and '.join(f'{term} ≥ 0' for term in _edge_drifts(model))}."
        )
    return values


def state_vector(model: Model, x0: Any) -> Array:
    """Check that a starting state lies in the state space or on its edge, and return it as an array."""
    low, high = np.array(model.state_space).T
    try:
        state = np.array(x0, dtype=float).reshape(model.dimension)
    except (TypeError, ValueError, OverflowError):
        raise RedriftError(f"x0 needs a number for each of {', '.join(model.states)}, not {x0!r}.") from None
    if not (np.isfinite(state) & (low <= state) & (state <= high)).all():
        ranges = ", ".join(map(str, model.state_space))
        raise RedriftError(f"x0 = {x0} lies outside the {model.name} model's state space {ranges}.")
    return state


def require_defined(model: Model, values: Array, state: Array, time: float) -> None:
    """Refuse a starting state at which a root or a logarithm in the formulas has a negative argument."""
    if terms := conditions(model):
        negative = _condition_function(model)(np.array([*values, *state, time])) < 0
        if negative.any():
            raise RedriftError(
                f"At these parameters the {model.name} model is not defined at x0 = {state.squeeze()}. "
                f"It needs {terms[negative.argmax()]} ≥ 0."
            )


@cache
def _condition_function(model: Model) -> Callable[[Array], Array]:
    return numpy_function(conditions(model), [*model.parameter_symbols, *model.state_symbols, TIME])


def within_bounds(model: Model, values: Array) -> np.ndarray:
    """Say for each row of parameters whether it lies within the model's bounds."""
    low, high = _limits(model)
    return np.asarray(((low < values) & (values < high)).all(axis=-1))


def admits(model: Model, values: Array) -> np.ndarray:
    """Say for each row of parameters whether it defines a process whose drift keeps it in the state space."""
    within, inward_drift = within_bounds(model, values), _edge_drift_function(model)
    return within if inward_drift is None else within & ~(inward_drift(values) < 0).any(axis=-1)


@cache
def _limits(model: Model) -> tuple[Array, ...]:
    return tuple(np.array(list(model.bounds.values())).reshape(-1, 2).T)


@derivation("find the drift at the edges")
def _edge_drifts(model: Model) -> list[sp.Expr]:
    """Return the inward drift at each edge that is declared or moves with the parameters.

    Only the drifts that depend on the parameters alone are kept.
    """
    terms = [
        edge.inward * on_edge(model, edge, model.drift[edge.state])
        for edge in edges(model)
        if edge.declared or not (edge.position.is_number or edge.provided)
    ]
    return [term for term in terms if not term.has(*model.state_symbols, TIME, sp.zoo, sp.nan, sp.oo, -sp.oo)]


@cache
def _edge_drift_function(model: Model) -> Callable[[Array], Array] | None:
    terms = _edge_drifts(model)
    return numpy_function(terms, model.parameter_symbols) if terms else None
