"""Exact transition densities, for the models whose shape gives one: Gaussian, square-root and geometric."""

from collections.abc import Callable
from functools import cache

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from redrift.estimation.likelihood import square_root
from redrift.laws.normal_steps import exact_step
from redrift.models import structure
from redrift.models.model import Model
from redrift.models.transition import next_state_symbols, transition_symbols
from redrift.numerics.algebra.symbolic import DT, numpy_function
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths
from redrift.paths.transitions import Transitions


def has_exact_density(model: Model) -> bool:
    return (
        structure.has_gaussian_transitions(model)
        or structure.square_root(model) is not None
        or structure.is_geometric(model)
    )


def gaussian_term(model: Model, drift: sp.Expr, variance: sp.Expr) -> sp.Expr:
    """Return a transition's log density under an affine drift, with diffusion² held at its starting value."""
    (x,), (y,) = model.state_symbols, next_state_symbols(model)
    slope = drift.diff(x)
    return _log_normal(y - x - drift * structure.growth(slope), variance * structure.growth(2 * slope))


def geometric_term(model: Model, drift: sp.Expr, variance: sp.Expr) -> sp.Expr:
    (x,), (y,) = model.state_symbols, next_state_symbols(model)
    rate, volatility = drift.diff(x), variance.diff(x, 2) / 2
    return _log_normal(sp.log(y / x) - (rate - volatility / 2) * DT, volatility * DT) - sp.log(abs(y))


def _log_normal(residual: sp.Expr, variance: sp.Expr) -> sp.Expr:
    return -sp.expand_log(sp.log(2 * sp.pi * variance)) / 2 - residual**2 / variance / 2


def exact_log_densities(model: Model, data: Transitions, rows: Array) -> Array:
    """Return log p of each transition at each row of parameters, with the shape (rows, transitions)."""
    if structure.has_gaussian_transitions(model):
        return exact_step(model, data, rows).log_density(data)
    return np.array([exact_log_density(model, row, data.start[0], data.end[0], data.step) for row in rows])


def exact_log_density(model: Model, values: ArrayLike, x0: ArrayLike, x: ArrayLike, dt: ArrayLike) -> Array:
    """Return log p(x | x0) after `dt`, for a model with one state and no `t`.

    It is −∞ where the process cannot reach x.

    `values` is one vector of all parameters, and the other three broadcast together.
    """
    values, x0, x, dt = (np.asarray(argument, dtype=float) for argument in (values, x0, x, dt))
    x0, x, dt = np.broadcast_arrays(x0, x, dt)
    if not x.size:
        return np.empty(x.shape)
    if structure.square_root(model):
        paths = Paths.from_array(np.stack([x0.ravel(), x.ravel()], axis=1), dt.reshape(-1, 1))
        rows = np.repeat(_square_root_coefficients(model)(values[None]), x.size, axis=0)
        density = square_root.derivatives(paths, np.arange(x.size), rows)[0].reshape(x.shape)
        return np.where(x < 0, -np.inf, density)
    density = _closed_form(model)(np.stack(np.broadcast_arrays(x0, x, dt, *values), axis=-1))[..., 0]
    return density if structure.is_gaussian(model) else np.where(x * np.sign(x0) <= 0, -np.inf, density)


@cache
def _square_root_coefficients(model: Model) -> Callable[[Array], Array]:
    formulas = square_root.coefficients(model.state_symbols, model.drift, [model.diffusion[0] ** 2])
    return numpy_function(formulas, model.parameter_symbols)


@cache
def _closed_form(model: Model) -> Callable[[Array], Array]:
    term = gaussian_term if structure.is_gaussian(model) else geometric_term
    return numpy_function([term(model, model.drift[0], model.diffusion[0] ** 2)], transition_symbols(model))
