"""The exact log-likelihood of a square-root process, with its gradient and Hessian."""

import math
from typing import Any

import numpy as np
import sympy as sp

from redrift.numerics.bessel import log_gamma, log_scaled_bessel
from redrift.numerics.blocks import Array
from redrift.numerics.compiler.compiling import compiled
from redrift.paths.batch import Paths


def coefficients(states: Any, drifts: Any, variances: Any) -> list[Any]:
    """Return (ν, b, log v) for dX = (a + bX) dt + √(vX) dW.

    Here ν = 2a/v − 1 is the order of the Bessel function.
    """
    (x,), (drift,), (variance,) = states, drifts, variances
    scale = variance.diff(x)
    return [2 * drift.xreplace({x: sp.S.Zero}) / scale - 1, drift.diff(x), sp.log(scale)]


def derivatives(paths: Paths, indices: np.ndarray, rows: Array) -> tuple[Array, Array, Array]:
    """Return the log-likelihood, gradient and Hessian of the paths with these numbers.

    Each path has its own row of `coefficients`.
    """
    value, gradient, hessian = np.zeros(len(rows)), np.zeros((len(rows), 3)), np.zeros((len(rows), 3, 3))
    _accumulate(paths.blocks, paths.steps, paths.bounds, indices, rows, value, gradient, hessian)
    return value, gradient, hessian


@compiled(
    "void(f8[:, :, :, ::1], f8[:, :, ::1], i8[::1], intp[:], f8[:, :], f8[::1], f8[:, ::1], f8[:, :, ::1])"
)
def _accumulate(
    paths: Array,
    steps: Array,
    bounds: np.ndarray,
    indices: np.ndarray,
    rows: Array,
    value: Array,
    gradient: Array,
    hessian: Array,
) -> None:
    """Add each transition's log density and its derivatives to the totals of its path.

    log p(y | x) = (ν + 1)(q − t/2) + ν log y − (√u − √w)² + `log_scaled_bessel`(ν, 2√(uw)).

    Here t = bΔ, q = log(2/vΔ) − h, h = log(sinh(t/2)/(t/2)), u = x e^(q + t/2) and w = y e^(q − t/2).
    """
    for row in range(len(indices)):
        block, lane = divmod(indices[row], paths.shape[3])
        step_block, step_lane = min(block, steps.shape[0] - 1), min(lane, steps.shape[2] - 1)
        order, slope, log_variance = rows[row, 0], rows[row, 1], rows[row, 2]
        if not order >= -1:
            value[row] = math.nan
            continue
        absorbed = order == -1  # Without an intercept; then I₋₁ = I₁.
        gamma = log_gamma(2.0 if absorbed else order + 1)
        dt = t = q = q_b = q_bb = grow = shrink = math.nan
        member = 0
        for time in range(bounds[-1]):
            if time == bounds[member + 1]:
                member += 1
            step = steps[step_block, min(time, steps.shape[1] - 1), step_lane]
            if step != dt:
                dt, t = step, slope * step
                if abs(t) < 0.02:
                    h = t * t * (1 / 24 - t * t * (1 / 2880 - t * t / 181440))
                    h_t, h_tt = t * (1 / 12 - t * t * (1 / 720 - t * t / 30240)), 1 / 12 - t * t / 240
                else:
                    h, coth = abs(t) / 2 + math.log(-math.expm1(-abs(t)) / abs(t)), 1 / math.tanh(t / 2)
                    h_t, h_tt = coth / 2 - 1 / t, 1 / (t * t) - (coth * coth - 1) / 4
                q, q_b, q_bb = math.log(2 / dt) - log_variance - h, -h_t * dt, -h_tt * dt * dt
                grow, shrink = math.exp(q / 2 + t / 4), math.exp(q / 2 - t / 4)

            x, y = paths[block, time + member, 0, lane], paths[block, time + member + 1, 0, lane]
            root_u, root_w = grow * math.sqrt(x), shrink * math.sqrt(y)
            u, w, gap, log_y = root_u * root_u, root_w * root_w, (root_u - root_w) ** 2, math.log(y)
            f, f_n, f_s, f_nn, f_ns, f_ss = log_scaled_bessel(
                1.0 if absorbed else order, 2 * root_u * root_w, gamma
            )
            if absorbed:
                f, f_s = f + 2 * q + math.log(x) + log_y, f_s + 2
            value[row] += (order + 1) * (q - t / 2) + (order * log_y if order else 0.0) - gap + f

            by_q, by_qq, by_qt = order + 1 - gap + f_s, f_ss - gap, (w - u) / 2
            gradient[row, 0] += q - t / 2 + log_y + f_n
            gradient[row, 1] += by_q * q_b + (by_qt - (order + 1) / 2) * dt
            gradient[row, 2] -= by_q
            hessian[row, 0, 0] += f_nn
            hessian[row, 1, 0] += (1 + f_ns) * q_b - dt / 2
            hessian[row, 1, 1] += (by_qq * q_b + 2 * by_qt * dt) * q_b + by_q * q_bb - (u + w) * dt * dt / 4
            hessian[row, 2, 0] -= 1 + f_ns
            hessian[row, 2, 1] -= by_qq * q_b + by_qt * dt
            hessian[row, 2, 2] += by_qq
        for i in range(3):
            for j in range(i):
                hessian[row, j, i] = hessian[row, i, j]
