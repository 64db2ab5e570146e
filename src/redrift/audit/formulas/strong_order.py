"""The strong order of a scheme, measured on an equation whose solution is known along each Brownian path.

With dU = -U dt + dW/2 and dV = -2V dt + dW, the test process is (sinh U, V cosh U). Its drift and noise
do not commute, so every multiple integral up to order 2 matters. Its first component is a scalar diffusion.
"""

from functools import cache

import numpy as np
import sympy as sp

from redrift.audit.formulas.calculus import Diffusion

x1, x2 = sp.symbols("x1 x2", real=True)
INCREMENTS = step, dw, dz, j011, j101, j110 = sp.symbols("Delta dW dZ J011 J101 J110", real=True)

_SEED = 1996
_PATHS = 1000
_FINE_STEPS = 2**11
# At few steps Euler's error of order 1 in the drift still hides that of order 1/2 in the noise.
_COARSE_STEPS, _EULER_STEPS = (2**4, 2**6), (2**7, 2**9)
_START = (1.0, 0.5)


def _test_equation() -> Diffusion:
    u, v = sp.symbols("u v", real=True)
    linear = Diffusion(sp.Matrix([u, v]), sp.Matrix([-u, -2 * v]), sp.Matrix([sp.S.Half, 1]))
    image = sp.Matrix([sp.sinh(u), v * sp.cosh(u)])
    inverse = {u: sp.asinh(x1), v: x2 / sp.sqrt(1 + x1**2)}
    return Diffusion(sp.Matrix([x1, x2]), linear.l0(image).subs(inverse), linear.l1(image).subs(inverse))


PLANAR = _test_equation()
SCALAR = Diffusion.scalar(x1, PLANAR.drift[0], PLANAR.noise[0])


@cache
def _fine_increments() -> np.ndarray:
    return np.random.default_rng(_SEED).normal(scale=_FINE_STEPS**-0.5, size=(_FINE_STEPS, _PATHS))


@cache
def _solution() -> np.ndarray:
    """The state at time 1, exact for the Brownian path made linear between the fine points."""
    times = np.linspace(0, 1, _FINE_STEPS + 1)
    starts = np.arcsinh(_START[0]), _START[1] / np.hypot(1, _START[0])
    u, v = (
        start * np.exp(-rate)
        + noise * _FINE_STEPS / rate * np.diff(np.exp(rate * (times - 1))) @ _fine_increments()
        for start, rate, noise in zip(starts, (1, 2), (0.5, 1), strict=True)
    )
    return np.array([np.sinh(u), v * np.cosh(u)])


@cache
def _multiple_integrals(steps: int) -> np.ndarray:
    """The values of INCREMENTS for that same path, with shape (steps, 6, paths)."""
    h = 1 / steps
    pieces = _fine_increments().reshape(steps, -1, _PATHS)
    end = pieces.cumsum(axis=1)
    middle = end - pieces / 2
    w, z = end[:, -1], h * middle.mean(axis=1)
    one_one_zero = h * (middle**2 + pieces**2 / 12).mean(axis=1) / 2
    # The other two follow by integration by parts.
    one_zero_one = w * z - 2 * one_one_zero
    zero_one_one = h * w**2 / 2 - one_zero_one - one_one_zero
    return np.stack([np.full_like(w, h), w, z, zero_one_one, one_zero_one, one_one_zero], axis=1)


def measured_order(scheme: sp.Matrix, claimed: float) -> tuple[float, float]:
    """The order at which the mean absolute error falls, and its Monte Carlo error.

    `scheme` is one step of SCALAR or PLANAR in terms of the state and INCREMENTS.
    """
    size = len(scheme)
    advance = sp.lambdify([*PLANAR.states[:size], *INCREMENTS], list(scheme), "numpy", cse=True)
    counts, errors = _EULER_STEPS if claimed < 1 else _COARSE_STEPS, []
    for steps in counts:
        state = _START[:size]
        for integrals in _multiple_integrals(steps):
            state = advance(*state, *integrals)
        errors.append(np.linalg.norm(state - _solution()[:size], axis=0))
    coarse, fine = errors
    span = np.log(counts[1] / counts[0])
    influence = coarse / coarse.mean() - fine / fine.mean()
    return np.log(coarse.mean() / fine.mean()) / span, influence.std(ddof=1) / np.sqrt(_PATHS) / span
