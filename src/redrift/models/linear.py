"""The moments of a model with affine drift, in any dimension. Each function takes rows of parameters."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from redrift.models.model import Model
from redrift.models.structure import affine_drift_in_time, has_gaussian_transitions
from redrift.numerics.algebra.symbolic import TIME, numpy_function
from redrift.numerics.blocks import Array

_NODES = (8, 16, 32, 64, 128, 256)  # Of the quadrature over one step, tried in turn until two agree.
_TOLERANCE = 1e-9


class Autoregression(NamedTuple):
    """The moments of one step.

    Given X(0) = x, X(Δ) has the mean shift + matrix · x and, in a Gaussian model, this covariance.
    """

    shift: Array
    matrix: Array
    covariance: Array


@cache
def _coefficients(model: Model) -> Callable[[Array], Array]:
    drift = affine_drift_in_time(model)
    assert drift is not None
    noise = model.covariance if has_gaussian_transitions(model) else [0] * model.dimension**2
    time = [TIME] if model.depends_on_time else []
    return numpy_function([*drift.intercept, *drift.slope, *noise], [*model.parameter_symbols, *time])


def linear_coefficients(model: Model, values: Array, t: float | Array = 0.0) -> tuple[Array, Array, Array]:
    """Return the drift's intercept and slope and, in a Gaussian model, the noise's covariance.

    The intercept has the shape (rows, d), and the others (rows, d, d).
    """
    d = model.dimension
    if model.depends_on_time:
        values = np.column_stack([values, np.broadcast_to(t, len(values))])
    flat = _coefficients(model)(values)
    return flat[:, :d], flat[:, d : d + d * d].reshape(-1, d, d), flat[:, d + d * d :].reshape(-1, d, d)


def autoregression(model: Model, values: Array, dt: float | Array, t: float | Array = 0.0) -> Autoregression:
    """Return the exact moments of a transition from time `t` to `t + dt`.

    Each of `t` and `dt` is one number, or one for each row of `values`.

    With constant coefficients it is one matrix exponential of the linear equations for both moments.
    """
    if model.depends_on_time:
        return _by_quadrature(
            model, values, np.broadcast_to(dt, len(values)), np.broadcast_to(t, len(values))
        )
    intercept, slope, noise = linear_coefficients(model, values)
    rows, d = intercept.shape
    system = np.zeros((rows, d + d * d + 1, d + d * d + 1))
    system[:, :d, :d], system[:, :d, -1] = slope, intercept
    system[:, d:-1, d:-1], system[:, d:-1, -1] = _kronecker_sum(slope), noise.reshape(rows, d * d)
    flow = _exponentials(system * np.reshape(dt, (-1, 1, 1)))
    return Autoregression(flow[:, :d, -1], flow[:, :d, :d], flow[:, d:-1, -1].reshape(rows, d, d))


def _by_quadrature(model: Model, values: Array, dt: Array, t: Array) -> Autoregression:
    """Find the moments of a step by quadrature, for a model that depends on time.

    With F(s) = exp(slope (dt − s)), the shift is ∫ F(s) intercept(t + s) ds and the covariance is ∫ F(s)
    covariance(t + s) F(s)ᵀ ds.
    """
    slope = linear_coefficients(model, values, t)[1]
    rows, d, _ = slope.shape
    # Transitions mostly share their slope and their length, and so the exponentials.
    distinct, which = np.unique((slope * dt[:, None, None]).reshape(rows, -1), axis=0, return_inverse=True)
    exponents = distinct.reshape(-1, d, d)
    moments, unsettled = (
        np.full((rows, d, 1 + d), np.nan),
        np.flatnonzero(np.isfinite(slope).all(axis=(1, 2))),
    )
    for count in _NODES:
        nodes, weights = np.polynomial.legendre.leggauss(count)
        total, size = np.zeros((2, len(unsettled), d, 1 + d))
        needed, position = np.unique(which[unsettled], return_inverse=True)
        for share, weight in zip((nodes + 1) / 2, weights / 2, strict=True):
            flow = _exponentials(exponents[needed] * (1 - share))[position]
            intercept, _, noise = linear_coefficients(model, values[unsettled], (t + share * dt)[unsettled])
            term = weight * np.concatenate([flow @ intercept[..., None], flow @ noise @ flow.mT], axis=2)
            total, size = total + term, size + np.abs(term)
        settled = (np.abs(total - moments[unsettled]) <= _TOLERANCE * size).all(axis=(1, 2))
        moments[unsettled] = total
        if not len(unsettled := unsettled[~settled & np.isfinite(total).all(axis=(1, 2))]):
            break
    moments *= dt[:, None, None]
    return Autoregression(moments[:, :, 0], _exponentials(exponents)[which], moments[:, :, 1:])


def _exponentials(matrices: Array) -> Array:
    """Return the exponential of each matrix, or NaN for a matrix that is not finite."""
    from scipy.linalg import expm

    usable = np.isfinite(matrices).all(axis=(1, 2))
    flow = np.full_like(matrices, np.nan)
    flow[usable] = expm(matrices[usable])
    return flow


def reversion_rates(model: Model, values: Array) -> Array:
    """Return the slowest rate at which the stationary mean is approached.

    Where there is no such mean, the rate is zero, negative or NaN.
    """
    _, slope, _ = linear_coefficients(model, values)
    if model.dimension == 1:
        return -slope[:, 0, 0]
    usable = np.isfinite(slope).all(axis=(1, 2))
    rates = np.full(len(values), np.nan)
    rates[usable] = -np.linalg.eigvals(slope[usable]).real.max(axis=1)
    return rates


def stationary_moments(model: Model, values: Array) -> tuple[Array, Array]:
    """Return the stationary mean and, in a Gaussian model, the covariance.

    Both are NaN where the drift does not revert.
    """
    intercept, slope, noise = linear_coefficients(model, values)
    reverts = reversion_rates(model, values) > 0
    mean, covariance = np.full_like(intercept, np.nan), np.full_like(noise, np.nan)
    mean[reverts] = np.linalg.solve(-slope[reverts], intercept[reverts, :, None])[..., 0]
    flat = noise[reverts].reshape(-1, model.dimension**2, 1)
    covariance[reverts] = np.linalg.solve(-_kronecker_sum(slope[reverts]), flat).reshape(-1, *noise.shape[1:])
    return mean, covariance


def cholesky(covariance: Array) -> Array:
    """Return the lower Cholesky factors of a stack of covariances.

    Unlike NumPy's function, this one accepts NaN and zero variances.
    """
    factor = np.zeros_like(covariance)
    with np.errstate(all="ignore"):
        for j in range(covariance.shape[-1]):
            column = covariance[:, j:, j] - (factor[:, j:] * factor[:, j, None]).sum(axis=-1)
            factor[:, j:, j] = np.where(column[:, :1] <= 0, 0.0, column / np.sqrt(column[:, :1]))
    return factor


def _kronecker_sum(slope: Array) -> Array:
    """Return the matrix that maps C to slope·C + C·slopeᵀ, where C is flattened."""
    d = slope.shape[-1]
    identity = np.eye(d)
    terms = np.einsum("rik,jl->rijkl", slope, identity) + np.einsum("ik,rjl->rijkl", identity, slope)
    return terms.reshape(-1, d * d, d * d)
