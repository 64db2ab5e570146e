"""Moments of a model with affine drift, in any dimension, for rows of parameters."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from redrift.models.model import Model
from redrift.models.structure import affine_drift, is_gaussian
from redrift.numerics.blocks import Array
from redrift.numerics.symbolic import numpy_function


class Autoregression(NamedTuple):
    """X(Δ) | X(0) = x has mean shift + matrix · x and, in a Gaussian model, this covariance."""

    shift: Array
    matrix: Array
    covariance: Array


@cache
def _coefficients(model: Model) -> Callable[[Array], Array]:
    drift = affine_drift(model)
    assert drift is not None
    noise = [term**2 if is_gaussian(model) else 0 for term in model.diffusion]
    return numpy_function([*drift.intercept, *drift.slope, *noise], model.parameter_symbols)


def linear_coefficients(model: Model, values: Array) -> tuple[Array, Array, Array]:
    """The drift's intercept (rows, d) and slope (rows, d, d), and the noise's covariance if constant."""
    d = model.dimension
    flat = _coefficients(model)(values)
    return flat[:, :d], flat[:, d:-d].reshape(-1, d, d), flat[:, -d:, None] * np.eye(d)


def autoregression(model: Model, values: Array, dt: float | Array) -> Autoregression:
    """The exact transition, from one matrix exponential of the linear equations for both moments."""
    from scipy.linalg import expm

    intercept, slope, noise = linear_coefficients(model, values)
    rows, d = intercept.shape
    system = np.zeros((rows, d + d * d + 1, d + d * d + 1))
    system[:, :d, :d], system[:, :d, -1] = slope, intercept
    system[:, d:-1, d:-1], system[:, d:-1, -1] = _kronecker_sum(slope), noise.reshape(rows, d * d)
    usable = np.isfinite(system).all(axis=(1, 2))
    flow = np.full_like(system, np.nan)
    flow[usable] = expm((system * np.reshape(dt, (-1, 1, 1)))[usable])
    return Autoregression(flow[:, :d, -1], flow[:, :d, :d], flow[:, d:-1, -1].reshape(rows, d, d))


def reversion_rates(model: Model, values: Array) -> Array:
    """The slowest rate at which the mean is approached; not positive, or NaN, where there is no such mean."""
    _, slope, _ = linear_coefficients(model, values)
    if model.dimension == 1:
        return -slope[:, 0, 0]
    usable = np.isfinite(slope).all(axis=(1, 2))
    rates = np.full(len(values), np.nan)
    rates[usable] = -np.linalg.eigvals(slope[usable]).real.max(axis=1)
    return rates


def stationary_moments(model: Model, values: Array) -> tuple[Array, Array]:
    """The stationary mean and, in a Gaussian model, covariance. NaN where the drift does not revert."""
    intercept, slope, noise = linear_coefficients(model, values)
    reverts = reversion_rates(model, values) > 0
    mean, covariance = np.full_like(intercept, np.nan), np.full_like(noise, np.nan)
    mean[reverts] = np.linalg.solve(-slope[reverts], intercept[reverts, :, None])[..., 0]
    flat = noise[reverts].reshape(-1, model.dimension**2, 1)
    covariance[reverts] = np.linalg.solve(-_kronecker_sum(slope[reverts]), flat).reshape(-1, *noise.shape[1:])
    return mean, covariance


def cholesky(covariance: Array) -> Array:
    """Lower factors of a stack of covariances. Unlike NumPy's, it lets NaN and zero variances through."""
    factor = np.zeros_like(covariance)
    with np.errstate(all="ignore"):
        for j in range(covariance.shape[-1]):
            column = covariance[:, j:, j] - (factor[:, j:] * factor[:, j, None]).sum(axis=-1)
            factor[:, j:, j] = np.where(column[:, :1] <= 0, 0.0, column / np.sqrt(column[:, :1]))
    return factor


def _kronecker_sum(slope: Array) -> Array:
    """The map C to slope·C + C·slopeᵀ, on flattened C."""
    d = slope.shape[-1]
    identity = np.eye(d)
    terms = np.einsum("rik,jl->rijkl", slope, identity) + np.einsum("ik,rjl->rijkl", identity, slope)
    return terms.reshape(-1, d * d, d * d)
