"""Exact transitions, for the models whose shape gives one: Gaussian, square-root and geometric."""

import numpy as np
import sympy as sp

from redrift.laws.step import CHI_SQUARE, Step, standard_normals
from redrift.models import structure
from redrift.models.linear import autoregression, cholesky
from redrift.models.model import Model
from redrift.numerics.algebra.symbolic import DT
from redrift.numerics.algebra.time_limit import derivation
from redrift.numerics.blocks import Array


@derivation("find an exact step")
def exact_step(model: Model) -> Step | None:
    """The step that has the model's own transition law, or None where that is not known."""
    if structure.has_gaussian_transitions(model) and (model.dimension > 1 or model.depends_on_time):
        return _vector_autoregression(model)
    x, (z,) = model.state_symbols[0], standard_normals(1)
    if structure.is_gaussian(model):
        deviation = sp.sqrt(structure.conditional_variance(model))
        return Step((structure.conditional_mean(model) + deviation * z,), (z,))
    if prepared := structure.square_root(model):
        scale = prepared.variance * structure.growth(prepared.slope) / 4
        noncentrality = x * sp.exp(prepared.slope * DT) / scale
        return Step(
            (scale * CHI_SQUARE,), chi_square=(4 * prepared.intercept / prepared.variance, noncentrality)
        )
    if structure.is_geometric(model):
        rate, volatility = model.drift[0] / x, model.diffusion[0] / x
        return Step((x * sp.exp((rate - volatility**2 / 2) * DT + volatility * sp.sqrt(DT) * z),), (z,))
    return None


def _vector_autoregression(model: Model) -> Step:
    d = model.dimension
    coefficients = sp.symbols(f"_c:{d * (1 + 2 * d)}", real=True)
    normals = standard_normals(d)
    after = sp.Matrix(d, 1 + 2 * d, coefficients) * sp.Matrix([1, *model.state_symbols, *normals])
    return Step(tuple(after), normals, coefficients=coefficients)


def autoregression_coefficients(model: Model, values: Array, steps: Array, clock: Array) -> Array:
    """The coefficients of the Gaussian step, (rows, transitions, coefficients).

    `values` is (rows, parameters), and `steps` and `clock` are (rows, transitions). An axis of size 1 is
    shared, and stays so if it is shared in all three.
    """
    columns = np.broadcast_arrays(np.arange(len(values))[:, None], steps, clock)
    cases = np.column_stack([column.ravel() for column in columns])
    which: np.ndarray | slice = slice(None)
    if columns[0].shape[1] > 1:  # A calendar has few distinct steps.
        cases, which = np.unique(cases, axis=0, return_inverse=True)
    shift, matrix, covariance = autoregression(model, values[cases[:, 0].astype(int)], *cases[:, 1:].T)
    coefficients = np.concatenate([shift[..., None], matrix, cholesky(covariance)], axis=2)
    return coefficients[which].reshape(*columns[0].shape, -1)
