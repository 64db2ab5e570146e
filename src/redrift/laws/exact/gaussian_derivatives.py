"""The exact log-likelihood of a Gaussian process in several dimensions, with its gradient and Hessian."""

import numpy as np

from redrift.models.linear import moment_equations
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths

_IMAGINARY_STEP = 1e-40  # Im f(x + ih)/h is f′(x) to rounding: nothing is subtracted.
_STEPS_AT_ONCE = 256


def derivatives(paths: Paths, indices: np.ndarray, rows: Array) -> tuple[Array, Array, Array]:
    """Return the log-likelihood, gradient and Hessian of the paths with these numbers.

    Each path has its own row of the drift's intercepts, its slopes and the noises' variances.
    """
    count, size = rows.shape
    value, gradient, hessian = np.zeros(count), np.zeros((count, size)), np.zeros((count, size, size))
    chosen = paths.select(indices)
    for row, (before, after, all_steps) in enumerate(zip(*chosen.ends(), chosen.step_array(), strict=True)):
        steps, products = _cross_products(before, after, all_steps)
        for first in range(0, len(steps), _STEPS_AT_ONCE):
            part = slice(first, first + _STEPS_AT_ONCE)
            values, gradients = _with_gradient(rows[row], before[0], steps[part], products[part])
            value[row] += values[0].real
            gradient[row] += gradients[0].real
            hessian[row] += gradients.imag / _IMAGINARY_STEP
    return value, gradient, hessian


def _cross_products(before: Array, after: Array, steps: Array) -> tuple[Array, Array]:
    """Return the distinct steps and, for each, Σ zzᵀ over its transitions, with z = (y − X₀, x − X₀, 1)."""
    distinct, group = np.unique(steps, return_inverse=True)
    columns = [*(after - before[0]).T, *(before - before[0]).T, np.ones(len(steps))]
    products = [[np.bincount(group, left * right) for right in columns] for left in columns]
    return distinct, np.moveaxis(np.array(products, float), -1, 0)


def _with_gradient(row: Array, origin: Array, steps: Array, products: Array) -> tuple[np.ndarray, np.ndarray]:
    """Return the log-likelihood and its gradient, moving each coefficient in turn by an imaginary step."""
    from scipy.linalg import expm

    d, unit = len(origin), np.eye(len(row))
    slope, noise = unit[:, d:-d].reshape(-1, d, d), unit[:, -d:, None] * np.eye(d)
    basis = moment_equations(unit[:, :d] + slope @ origin, slope, noise)  # About the origin.
    undefined = np.full(len(row), np.nan), np.full((len(row), len(row)), np.nan)
    if not (np.isfinite(row).all() and np.isfinite(products).all() and (row[-d:] >= 0).all()):
        return undefined
    moved = np.tensordot(row + 1j * _IMAGINARY_STEP * unit, basis, 1)
    system = moved[:, None] * steps[:, None, None]
    flow = expm(system)
    covariance = flow[..., d:-1, -1].reshape(len(row), -1, d, d)
    determinant = np.linalg.det(2 * np.pi * covariance)
    if not (np.isfinite(flow).all() and (determinant.real > 0).all()):
        return undefined

    precision, counts = np.linalg.inv(covariance), products[:, -1, -1]
    mean = np.s_[..., :d, [*range(d), -1]]
    to_residual = np.concatenate([np.broadcast_to(np.eye(d), precision.shape), -flow[mean]], axis=-1)
    weighted = precision @ to_residual @ products
    squares = weighted @ to_residual.swapaxes(-1, -2)
    value = -(counts * np.log(determinant) + np.trace(squares, axis1=-2, axis2=-1)).sum(axis=1) / 2

    by_flow = np.zeros_like(flow)
    by_flow[mean] = weighted[..., d:]
    by_covariance = (squares - counts[:, None, None] * np.eye(d)) @ precision / 2
    by_flow[..., d:-1, -1] = by_covariance.reshape(len(row), -1, d * d)
    # The corner of exp [[Mᵀ, W], [0, Mᵀ]] carries a gradient W in exp M back to one in M.
    scale, adjoint = 1 + np.abs(by_flow).max(), system.swapaxes(-1, -2)
    size = flow.shape[-1]
    corner = expm(np.block([[adjoint, by_flow / scale], [np.zeros_like(flow), adjoint]]))[..., :size, size:]
    return value, scale * np.einsum("psij,s,cij->pc", corner, steps, basis, optimize=True)
