"""The law of the state before the first observation: stationary where it reverts, and diffuse elsewhere."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
import sympy as sp

from redrift.models import structure
from redrift.models.linear import settled_moments
from redrift.models.model import Model
from redrift.models.observation import ObservedModel
from redrift.numerics.algebra.symbolic import TIME, numpy_function
from redrift.numerics.blocks import Array

_ROUNDING = 1e-12  # Of a rate of reversion, beside the fastest.
_NEWTON_STEPS = 30
_LENGTHS = 0.5 ** np.arange(0, 40, 2)  # Of a Newton step, of which the best is taken.
_RELINEARISATIONS = 4

Formula = Callable[[Array, Array | float, Array], Array]
"""A function of states (..., d), times (...) and parameters (..., k), which broadcast together."""


def evaluator(model: Model, formulas: sp.Matrix) -> Formula:
    """Return the function that gives a matrix of formulas, with the shape (..., rows, columns)."""
    function = numpy_function(list(formulas), [*model.state_symbols, TIME, *model.parameter_symbols])

    def evaluate(states: Array, time: Array | float, rows: Array) -> Array:
        shape, d = np.broadcast_shapes(states.shape[:-1], np.shape(time), rows.shape[:-1]), model.dimension
        arguments = np.empty((*shape, d + 1 + rows.shape[-1]))
        arguments[..., :d], arguments[..., d], arguments[..., d + 1 :] = states, time, rows
        return function(arguments).reshape(*shape, *formulas.shape)

    return evaluate


@cache
def reading(model: ObservedModel) -> Formula:
    """Return the function that gives a row for each observed formula: its value, and then its gradient."""
    formulas = sp.Matrix(model.formulas)
    return evaluator(model, formulas.row_join(formulas.jacobian(model.state_symbols)))


@cache
def dynamics(model: Model) -> Formula:
    """Return the function that gives a row for each state: its drift, its gradient, and its covariances."""
    drift = sp.Matrix(model.drift)
    return evaluator(model, sp.Matrix.hstack(drift, drift.jacobian(model.state_symbols), model.covariance))


@cache
def seen_states(model: ObservedModel) -> np.ndarray:
    """Say for each state whether an observed formula uses it."""
    return np.array([sp.Tuple(*model.formulas).has(x) for x in model.state_symbols])


def shows_every_state(model: ObservedModel) -> bool:
    return len(model.columns) >= model.dimension and bool(seen_states(model).all())


def inside(model: Model, states: Array) -> Array:
    """Mirror each state that lies beyond an edge of the state space, at a tenth of its distance."""
    low, high = np.array(model.state_space).T
    beyond = np.clip(np.maximum(low - states, states - high), 1e-100, high - low) / 10
    return np.where(states <= low, low + beyond, np.where(states >= high, high - beyond, states))


def states_behind(
    model: ObservedModel, seen: Array, time: Array, rows: Array, near: Array | None = None
) -> Array:
    """Return states that would give the values `seen` (..., columns), if these had no noise or window.

    What they leave open stays `near` a point, which by default is 0 on the line and 1 on the half-line.
    """
    neutral = [
        (low + high) / 2 if np.isfinite(high - low) else np.clip(0.0, low + 1, high - 1)
        for low, high in model.state_space
    ]
    shape = np.broadcast_shapes(seen.shape[:-1], time.shape, rows.shape[:-1])
    states, present = np.full((*shape, model.dimension), neutral if near is None else near), ~np.isnan(seen)
    if set(model.columns) <= set(model.states):
        for column, name in enumerate(model.columns):
            np.copyto(states[..., model.states.index(name)], seen[..., column], where=present[..., column])
        return inside(model, states)
    for _ in range(_NEWTON_STEPS):
        read = np.nan_to_num(reading(model)(states, time, rows)) * present[..., None]
        move = (np.linalg.pinv(read[..., 1:]) @ (np.nan_to_num(seen) - read[..., 0])[..., None])[..., 0]
        trials = states + np.multiply.outer(_LENGTHS, move)
        misses = np.where(present, reading(model)(trials, time, rows)[..., 0] - seen, 0.0) ** 2
        best = np.nan_to_num(misses.sum(axis=-1), nan=np.inf).argmin(axis=0)
        states = states + _LENGTHS[best, None] * move
        if (abs(move) <= 1e-9 * abs(states).max(axis=-1, keepdims=True)).all():
            break
    return inside(model, states)


class Start(NamedTuple):
    """A normal law for each row of parameters and each member, to which a diffuse part is added.

    That part is an infinite multiple of the projection `diffuse`. An axis of size one is shared.
    """

    mean: Array
    covariance: Array
    diffuse: Array

    @property
    def rank(self) -> Array:
        return np.trace(self.diffuse, axis1=-2, axis2=-1).round()


def start_law(model: ObservedModel, rows: Array, firsts: Array, time: Array) -> Start:
    """Return the law of the state before the first values `firsts` (..., members, columns) at their `time`.

    With an affine drift it has the stationary moments, and is diffuse in the directions that do not revert,
    as a position is beside its velocity. A Gaussian process that depends on time is diffuse throughout. In
    any other, the states that are seen are diffuse, and the hidden ones have settled while those stood still.
    """
    process, d, rows = model.process, model.dimension, rows[:, None]
    gaussian = structure.has_gaussian_transitions(process)
    held = (seen_states(model) | gaussian) & (structure.affine_drift(process) is None)
    if is_linear(model):
        mean, time = np.zeros((1, 1, d)), time[:1]
    else:
        mean = states_behind(model, firsts, time, rows)
    for _ in range(1 if gaussian or held.all() else _RELINEARISATIONS):
        point = mean if gaussian else inside(model, mean)
        local = dynamics(model)(point, time, rows)
        local[..., held, :] = local[..., 1 + d + np.flatnonzero(held)] = 0.0
        move, covariance, diffuse = _settled(local[..., 0], local[..., 1 : 1 + d], local[..., 1 + d :])
        mean = point + move
    return Start(mean, covariance, diffuse)


@cache
def is_linear(model: ObservedModel) -> bool:
    """Say whether the process is Gaussian and the observed formulas are affine in its states."""
    slopes = sp.Matrix(model.formulas).jacobian(model.state_symbols)
    return structure.has_gaussian_transitions(model.process) and not slopes.has(*model.state_symbols)


def _settled(drift: Array, slope: Array, noise: Array) -> Start:
    """Return the stationary law of dx = (drift + slope·x) dt + √noise dW, across its diffuse directions."""
    d, usable = slope.shape[-1], np.isfinite(slope).all(axis=(-2, -1), keepdims=True)
    slope, noise = np.where(usable, slope, -np.eye(d)), np.where(usable, noise, np.nan)
    roots, diffuse = slope[..., 0] if d == 1 else np.linalg.eigvals(slope), np.zeros_like(slope)
    fastest = abs(roots).max(axis=-1, keepdims=True)
    if not (reverts := roots.real < -_ROUNDING * fastest).all():
        diffuse = _projection(slope, roots, reverts)
        rest = np.eye(d) - diffuse
        slope = rest @ slope @ rest - diffuse * np.where(fastest > 0, fastest, 1.0)[..., None]
        drift, noise = (rest @ drift[..., None])[..., 0], rest @ noise @ rest
    return Start(*settled_moments(drift, slope, noise), diffuse)


def _projection(slope: Array, roots: np.ndarray, reverts: np.ndarray) -> Array:
    """Return the projection on the directions of the slope's eigenvalues `roots` that do not revert.

    The product of slope − λ over the other roots wipes out their own directions, and so spans these.
    """
    product = identity = np.eye(d := slope.shape[-1])
    for k in range(d):
        factor = slope - roots[..., k, None, None] * identity
        product = product @ np.where(reverts[..., k, None, None], factor, identity)
    spanned = np.arange(d) < (~reverts).sum(axis=-1, keepdims=True)
    axes = np.linalg.svd(product.real)[0] * spanned[..., None, :]
    projection = axes @ axes.mT
    return np.where(abs(projection - projection.round()) < 1e-14, projection.round(), projection)
