"""The law of a square-root process, such as Cox, Ingersoll and Ross's."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp

from redrift.laws.base import ExactLaw, Kernel
from redrift.laws.step import CHI_SQUARE, Step
from redrift.models import structure
from redrift.models.model import Model
from redrift.numerics.algebra.symbolic import DT, numpy_function
from redrift.numerics.algebra.time_limit import derivation
from redrift.numerics.bessel import log_gamma, log_scaled_bessel
from redrift.numerics.blocks import Array
from redrift.numerics.compiler.compiling import compiled
from redrift.numerics.random import draws
from redrift.numerics.random.streams import Streams
from redrift.paths.batch import Paths
from redrift.paths.transitions import Transitions

_NEARLY_NORMAL = 2000.0
"""The mean of a noncentral χ² beyond which SciPy's series is slow and Sankaran's formula is within 10⁻⁶."""
_SMALLEST_TAIL = 1e-15


@dataclass(frozen=True)
class ChiSquare:
    """The distributions of `scale` times a noncentral χ²."""

    scale: Array
    degrees: float
    noncentrality: Array

    @property
    def mean(self) -> Array:
        return self.scale * (self.degrees + self.noncentrality)

    @property
    def covariance(self) -> Array:
        return (2 * self.scale**2 * (self.degrees + 2 * self.noncentrality))[..., None]

    def scores(self, end: Array) -> Array:
        from scipy.special import chndtr, ndtri

        power, centre, spread = self._sankaran()
        scores = ((end / self.mean) ** power - centre) / spread
        skewed = self.degrees + self.noncentrality < _NEARLY_NORMAL
        levels = chndtr((end / self.scale)[skewed], self.degrees, self.noncentrality[skewed])
        scores[skewed] = ndtri(np.clip(levels, _SMALLEST_TAIL, 1 - _SMALLEST_TAIL))
        return scores

    def quantile(self, level: float) -> Array:
        from scipy.special import chndtrix, ndtri

        power, centre, spread = self._sankaran()
        ends = self.mean * (centre + spread * ndtri(level)).clip(0) ** (1 / power)
        skewed = self.degrees + self.noncentrality < _NEARLY_NORMAL
        ends[skewed] = self.scale[skewed] * chndtrix(level, self.degrees, self.noncentrality[skewed])
        return ends

    def _sankaran(self) -> tuple[Array, Array, Array]:
        """Return the power that makes the variate over its mean nearly normal, and its mean and SD."""
        first, second, third = (self.degrees + order * self.noncentrality for order in (1, 2, 3))
        power, ratio = 1 - 2 * first * third / (3 * second**2), second / first**2
        bend = (power - 1) * (1 - 3 * power) * ratio
        centre = 1 + power * ratio * (power - 1 - (2 - power) * bend / 2)
        return power, centre, power * np.sqrt(2 * ratio) * (1 + bend / 2)


class SquareRoot(ExactLaw):
    """The law of dX = (a + bX) dt + √(vX) dW.

    X(Δ) is c = v(e^(bΔ) − 1)/4b times a χ² with 4a/v degrees of freedom and the noncentrality x e^(bΔ)/c.
    """

    @classmethod
    def applies(cls, model: Model) -> bool:
        return structure.square_root(model) is not None

    def log_density(self, data: Transitions, rows: Array) -> Array:
        steps = np.broadcast_to(data.step, data.n)[:, None]
        each = Paths.from_array(np.column_stack([*data.start, *data.end]), steps)
        arguments = self._kernel_arguments(rows).repeat(data.n, axis=0)
        density = derivatives(each, np.tile(np.arange(data.n), len(rows)), arguments)[0]
        return np.where(data.end < 0, -np.inf, density.reshape(len(rows), -1))

    def distribution(self, data: Transitions, values: Array) -> ChiSquare:
        from scipy.special import exprel

        intercept, slope, variance = self._coefficients(values)
        steps = np.broadcast_to(data.step, data.n)[:, None]
        scale = variance * steps * exprel(slope * steps) / 4
        return ChiSquare(scale, 4 * intercept / variance, data.start.T * np.exp(slope * steps) / scale)

    @derivation("find an exact step")
    def step(self) -> Step:
        (x,), (intercept, slope, variance) = self.model.state_symbols, self._formulas
        scale = variance * structure.growth(slope) / 4
        noncentrality = x * sp.exp(slope * DT) / scale
        return Step((scale * CHI_SQUARE,), chi_square=(4 * intercept / variance, noncentrality))

    def differentiable(self, drifts: Sequence[sp.Expr], variances: Sequence[sp.Expr]) -> Kernel:
        """The kernel's coefficients are ν, b and log v, where ν = 2a/v − 1 is the Bessel function's order."""
        (x,), (drift,), (variance,) = self.model.state_symbols, drifts, variances
        scale = variance.diff(x)
        order = 2 * drift.xreplace({x: sp.S.Zero}) / scale - 1
        return Kernel([order, drift.diff(x), sp.log(scale)], derivatives)

    def stationary_draws(self, values: Array, streams: Streams) -> Array | None:
        if self._formulas.slope == 0:
            return None
        gamma = self._shape_and_scale(values)
        gamma[~((gamma > 0) & np.isfinite(gamma)).all(axis=1)] = np.nan
        shape, scale = np.repeat(gamma, len(streams) // len(values), axis=0).T
        return (scale * draws.gammas(streams, shape))[:, None]

    @property
    def _formulas(self) -> structure.SquareRoot:
        formulas = structure.square_root(self.model)
        assert formulas is not None
        return formulas

    @cached_property
    def _coefficients(self) -> Callable[[Array], Array]:
        return numpy_function(self._formulas, self.model.parameter_symbols)

    @cached_property
    def _kernel_arguments(self) -> Callable[[Array], Array]:
        kernel = self.differentiable(self.model.drift, [self.model.diffusion[0] ** 2])
        return numpy_function(kernel.coefficients, self.model.parameter_symbols)

    @cached_property
    def _shape_and_scale(self) -> Callable[[Array], Array]:
        a, b, v = self._formulas
        return numpy_function([2 * a / v, -v / (2 * b)], self.model.parameter_symbols)


def derivatives(paths: Paths, indices: np.ndarray, rows: Array) -> tuple[Array, Array, Array]:
    """Return the log-likelihood, gradient and Hessian of the paths with these numbers.

    Each path has its own row of ν, b and log v.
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
