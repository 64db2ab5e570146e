"""Covariances of estimates. Their sums over transitions are needed once for a fit, so nothing is compiled."""

from collections.abc import Sequence

import numpy as np
import sympy as sp

from redrift.estimation.shared.batches import transition_rows, windows
from redrift.models.model import Model
from redrift.models.transition import transition_symbols
from redrift.numerics.algebra.symbolic import numpy_function
from redrift.numerics.blocks import Array
from redrift.numerics.searches.roots import inverse
from redrift.paths.batch import Paths


def sandwich(model: Model, free: Sequence[str], bread: Array, meat: Array) -> Array:
    """Return bread · meat · breadᵀ for each path, as the covariance of all the model's parameters."""
    return among_all_parameters(model, free, bread @ meat @ bread.mT)


def root_influences(
    model: Model, free: Sequence[str], terms: Sequence[sp.Expr], paths: Paths, values: Array
) -> Array:
    """Return each transition's influence −J⁻¹ψ on the root of Σ ψ = 0, for these `terms` ψ and J = Σ ∂ψ."""
    slopes = sp.Matrix(terms).jacobian([model.symbols[name] for name in free])
    return -at_transitions(model, terms, paths, values) @ inverse(_total(model, slopes, paths, values)).mT


def uncorrelated_total(model: Model, free: Sequence[str], influences: Array) -> Array:
    """Return the sandwich J⁻¹ (Σ ψψᵀ) J⁻ᵀ, the covariance if the terms ψ are uncorrelated in time."""
    return among_all_parameters(model, free, influences.mT @ influences)


def at_transitions(model: Model, formulas: Sequence[sp.Expr], paths: Paths, values: Array) -> Array:
    """Return the formulas' values at each transition, (paths, n, formulas)."""
    entries = numpy_function(list(formulas), transition_symbols(model))
    pieces = (entries(transition_rows(piece, values)) for _, piece in windows(paths))
    return np.concatenate([piece.reshape(paths.count, -1, len(formulas)) for piece in pieces], axis=1)


def inverse_of_total(
    model: Model, free: Sequence[str], information: sp.Matrix, paths: Paths, values: Array
) -> Array:
    """Invert the sum of each transition's information matrix."""
    return among_all_parameters(model, free, inverse(_total(model, information, paths, values)))


def _total(model: Model, matrix: sp.Matrix, paths: Paths, values: Array) -> Array:
    """Sum a matrix of formulas over each path's transitions."""
    entries = numpy_function(list(matrix), transition_symbols(model))
    sums = np.zeros((paths.count, *matrix.shape))
    for _, piece in windows(paths):
        sums += entries(transition_rows(piece, values)).reshape(paths.count, -1, *matrix.shape).sum(axis=1)
    return sums


def inverse_information(information: Array) -> Array:
    """Invert each matrix, with NaN for one that is not positive definite.

    Each is first scaled to a unit diagonal.
    """
    with np.errstate(all="ignore"):
        scale = np.sqrt(np.diagonal(information, axis1=1, axis2=2))
        scales = scale[:, :, None] * scale[:, None, :]
        scaled = information / scales
        scaled[~np.isfinite(scaled).all(axis=(1, 2))] = 0
        roots, vectors = np.linalg.eigh(scaled)
        roots[roots[:, 0] <= roots.shape[1] * np.finfo(float).eps] = np.nan
        return (vectors / roots[:, None, :]) @ vectors.transpose(0, 2, 1) / scales


def among_all_parameters(model: Model, free: Sequence[str], covariance: Array) -> Array:
    """Pad the covariances of the `free` parameters with rows and columns of zeros for the fixed ones."""
    columns = np.array([model.parameters.index(name) for name in free])
    full = np.zeros((len(covariance), len(model.parameters), len(model.parameters)))
    full[:, columns[:, None], columns] = covariance
    return full
