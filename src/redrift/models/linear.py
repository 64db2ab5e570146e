"""The moments of a model with affine drift, in any dimension. Each function takes rows of parameters."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from redrift.models.model import Model
from redrift.models.structure import affine_drift_in_time, has_gaussian_transitions
from redrift.numerics.algebra.symbolic import TIME, array_function
from redrift.numerics.blocks import Array
from redrift.numerics.matrices import exponentials
from redrift.numerics.quadrature import adaptive_integrals

Exponentials = Callable[[Array], Array]


class Autoregression(NamedTuple):
    """The moments of one step.

    Given X(0) = x, X(Δ) has the mean shift + matrix · x and, in a Gaussian model, this covariance.
    """

    shift: Array
    matrix: Array
    covariance: Array


@cache
def _coefficients(model: Model) -> Callable[..., list[Array]]:
    drift = affine_drift_in_time(model)
    assert drift is not None
    noise = model.covariance if has_gaussian_transitions(model) else [0] * model.dimension**2
    return array_function([*drift.intercept, *drift.slope, *noise], [*model.parameter_symbols, TIME])


def linear_coefficients(model: Model, values: Array, t: float | Array = 0.0) -> tuple[Array, Array, Array]:
    """Return the drift's intercept and slope and, in a Gaussian model, the noise's covariance.

    For `values` of the shape (..., parameters), the intercept has the shape (..., d) and the others
    (..., d, d). Those that depend on time are also broadcast with `t`.
    """
    d, rows = model.dimension, np.empty(values.shape[:-1])
    with np.errstate(all="ignore"):
        entries = _coefficients(model)(*np.moveaxis(values, -1, 0), np.asarray(t, float))
    intercept, slope, noise = (
        np.stack(np.broadcast_arrays(rows, *part)[1:], axis=-1, dtype=float)
        for part in (entries[:d], entries[d : d + d * d], entries[d + d * d :])
    )
    return intercept, slope.reshape(*slope.shape[:-1], d, d), noise.reshape(*noise.shape[:-1], d, d)


def moment_equations(intercept: Array, slope: Array, noise: Array) -> Array:
    """Return the matrices M for which m = (mean, flattened covariance, 1) moves by dm/dt = Mm."""
    *rows, d = intercept.shape
    system = np.zeros((*rows, d + d * d + 1, d + d * d + 1))
    system[..., :d, :d], system[..., :d, -1] = slope, intercept
    system[..., d:-1, d:-1], system[..., d:-1, -1] = _kronecker_sum(slope), noise.reshape(*rows, d * d)
    return system


def autoregression(
    model: Model, values: Array, dt: float | Array, t: float | Array = 0.0, expm: Exponentials = exponentials
) -> Autoregression:
    """Return the exact moments of a transition from time `t` to `t + dt`.

    `t` and `dt` broadcast with the rows of `values`. With constant coefficients the moments are one matrix
    exponential of their linear equations, which `expm` computes.
    """
    d, steps = model.dimension, np.asarray(dt, float)
    if model.depends_on_time:
        return _by_quadrature(model, values, steps, np.asarray(t, float), expm)
    flow = expm(moment_equations(*linear_coefficients(model, values)) * steps[..., None, None])
    covariance = flow[..., d:-1, -1].reshape(*flow.shape[:-2], d, d)
    return Autoregression(flow[..., :d, -1], flow[..., :d, :d], covariance)


def _by_quadrature(model: Model, values: Array, dt: Array, t: Array, expm: Exponentials) -> Autoregression:
    """Find the moments of a step for a model that depends on time. They are NaN if no rule is fine enough.

    With F(s) = exp(slope (dt − s)), the shift is ∫ F(s) intercept(t + s) ds and the covariance is ∫ F(s)
    covariance(t + s) F(s)ᵀ ds.
    """
    d, lengths = model.dimension, dt[..., None, None]
    exponents = linear_coefficients(model, values)[1] * lengths
    axes = max(exponents.ndim - 2, t.ndim)
    # Transitions mostly share their slope and their length, and so the exponentials.
    flat = exponents.reshape(-1, d * d)
    distinct, which = np.unique(flat, axis=0 if d > 1 else None, return_inverse=True)
    distinct, which = distinct.reshape(-1, d, d), which.reshape(exponents.shape[:-2])
    product = np.matmul if d > 1 else np.multiply

    def integrand(shares: Array) -> list[Array]:
        flow = expm(distinct * (1 - shares).reshape(-1, 1, 1, 1))[:, which]
        intercept, _, noise = linear_coefficients(model, values, t + shares.reshape(-1, *[1] * axes) * dt)
        return [product(flow, intercept[..., None]), product(product(flow, noise), flow.mT)]

    shift, covariance = adaptive_integrals(integrand)
    return Autoregression((shift * lengths)[..., 0], expm(distinct)[which], covariance * lengths)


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
    mean[reverts], covariance[reverts] = settled_moments(intercept[reverts], slope[reverts], noise[reverts])
    return mean, covariance


def settled_moments(intercept: Array, slope: Array, noise: Array) -> tuple[Array, Array]:
    """Return the stationary mean and covariance for coefficients whose slope reverts."""
    flat = noise.reshape(*noise.shape[:-2], noise.shape[-1] ** 2, 1)
    covariance = np.linalg.solve(-_kronecker_sum(slope), flat).reshape(noise.shape)
    return np.linalg.solve(-slope, intercept[..., None])[..., 0].astype(float), covariance.astype(float)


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


def whitened(deviations: Array, covariance: Array) -> Array:
    """Return L⁻¹ times the deviations (..., states), for the covariance LLᵀ; NaN where that is singular."""
    factor = cholesky(covariance.reshape(-1, *covariance.shape[-2:])).reshape(covariance.shape)
    white = np.empty(np.broadcast_shapes(deviations.shape, factor.shape[:-1]))
    for i in range(deviations.shape[-1]):
        rest = deviations[..., i] - (factor[..., i, :i] * white[..., :i]).sum(axis=-1)
        white[..., i] = rest / np.where(factor[..., i, i] > 0, factor[..., i, i], np.nan)
    return white


def _kronecker_sum(slope: Array) -> Array:
    """Return the matrix that maps C to slope·C + C·slopeᵀ, where C is flattened."""
    d = slope.shape[-1]
    identity = np.eye(d)
    terms = np.einsum("...ik,jl->...ijkl", slope, identity) + np.einsum("ik,...jl->...ijkl", identity, slope)
    return terms.reshape(*slope.shape[:-2], d * d, d * d)
