"""Normal approximations of a transition, for any drift b and any covariance C = σσᵀ of the noise.

J is the drift's Jacobian, and L = ∂/∂t + b·∇ + ½ C:∇² is the generator. All are taken at the start of the
step.
"""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import combinations_with_replacement, product
from operator import add
from typing import NamedTuple

import numpy as np
import sympy as sp

from redrift.models.model import Model
from redrift.numerics.algebra.formulas import Point, Value
from redrift.numerics.algebra.taylor import Number, Series, monomial
from redrift.numerics.blocks import Array
from redrift.paths.transitions import Transitions, at_start, point_at

Vector = list[Number]
Matrix = list[Vector]

_SMALL_NORM, _TERMS = 0.25, 13  # Of JΔ, and the terms of the series that then give exp(2JΔ) to rounding.
_MOST_DOUBLINGS = 40


class Normal(NamedTuple):
    """The mean of each state's move over a step, and their covariance. The entries broadcast together."""

    move: Vector
    covariance: Matrix

    def log_density(self, data: Transitions, states: Sequence[int] | None = None) -> Array:
        """Return the log density of the moves of these states, or of all states.

        It is NaN unless their covariance is positive.
        """
        states = range(len(self.move)) if states is None else states
        residuals = {i: data.end[i] - data.start[i] - self.move[i] for i in states}
        left = {(i, j): self.covariance[i][j] for i, j in combinations_with_replacement(states, 2)}
        total: Number = len(states) * math.log(2 * math.pi)
        for position, i in enumerate(states):  # Each state in turn, given those before it.
            total = total + np.log(left[i, i]) + residuals[i] ** 2 / left[i, i]
            for j, k in combinations_with_replacement(states[position + 1 :], 2):
                share = left[i, j] / left[i, i]
                left[j, k] = left[j, k] - share * left[i, k]
                if j == k:
                    residuals[j] = residuals[j] - share * residuals[i]
        return np.asarray(total * -0.5)

    def moments(self, data: Transitions, states: Sequence[int]) -> tuple[Array, Array]:
        """Return the mean (rows of parameters, transitions, states) of these ends, and their covariance."""
        means = [data.start[i] + self.move[i] for i in states]
        entries = [self.covariance[i][j] for i in states for j in states]
        table, size = np.stack(np.broadcast_arrays(*np.atleast_2d(*means, *entries)), axis=-1), len(states)
        return table[..., :size], table[..., size:].reshape(*table.shape[:2], size, size)


def euler_step(model: Model, data: Transitions, rows: Array) -> Normal:
    """Return Euler's law, in which the move has the mean bΔ and the covariance CΔ."""
    point = at_start(model, data, rows)
    covariance = _symmetric(model.dimension, lambda i, j: point(model.covariance[i, j]) * data.step)
    return Normal([point(b) * data.step for b in model.drift], covariance)


def second_order_step(model: Model, data: Transitions, rows: Array) -> Normal:
    """Return a normal law whose moments are right up to Δ².

    The move has the mean bΔ + Lb Δ²/2 and the covariance CΔ + (JC + CJᵀ + LC) Δ²/2.

    The covariance is taken as F (C + LC Δ/2) Fᵀ Δ with F = I + JΔ/2. The plain sum would be negative wherever
    the drift reverts within a step.
    """
    local, step = _Local(model, data, rows), data.step

    def halfway(i: int, j: int) -> Number:
        noise = local.covariance[i][j]
        value = (noise + local.generator(model.covariance[i, j]) * (step / 2)) * step
        return np.where(noise < 0, np.nan, value) if i == j else value

    slope = [[entry if _is_zero(entry) else entry * (step / 2) for entry in row] for row in local.jacobian]
    flow = _plus_identity(slope, 1.0)
    carried = _product(flow, _symmetric(model.dimension, halfway))
    changes = map(local.generator, model.drift)
    move: Vector = [b * step + change * (step**2 / 2) for b, change in zip(local.drift, changes, strict=True)]
    return Normal(move, _symmetric(model.dimension, lambda i, j: _dot(carried[i], flow[j])))


def linearised_step(model: Model, data: Transitions, rows: Array) -> Normal:
    """Return the exact law of the process that is linearised at the start of the step.

    Its noise stays at C, and its drift at time s is b + J(X − x) + Ms.

    M = ∂b/∂t + ½ C:∇²b is the part of the drift's change that its tangent in the state misses. The move has
    the mean ∫ exp(J(Δ − s)) (b + Ms) ds and the covariance ∫ exp(Js) C exp(Jᵀs) ds, both over the step.
    """
    local = _Local(model, data, rows)
    trend = [local.trend(formula) for formula in model.drift]
    if model.dimension > 1:
        return _linear_flow(local.jacobian, local.drift, trend, local.covariance, data.step)
    z, step = local.jacobian[0][0] * data.step, data.step
    series = np.polyval([1 / math.factorial(k) for k in range(7, 1, -1)], z)
    second = np.where(abs(z) < 0.01, series, (np.expm1(z) - z) / z**2)
    first = np.where(z == 0, 1.0, np.expm1(z) / z)
    move = (local.drift[0] * first + trend[0] * step * second) * step
    return Normal([move], [[local.covariance[0][0] * step * first * (1 + z * first / 2)]])


def hypoelliptic_step(model: Model, data: Transitions, rows: Array) -> Normal:
    """Return `linearised_step`, with the mean of each state that has no noise made right up to Δ³.

    Such a state's move is uncertain only to the order Δ^1.5, so a small error in its mean is a large bias.
    The term in Δ³/6 is L²b, of which the linear drift has J·Lb.
    """
    normal, size = linearised_step(model, data, rows), model.dimension
    if not (smooth := [i for i, noise in enumerate(model.diffusion) if noise == 0]):
        return normal
    near, moves, time = _near(model, data, rows, top=4), [monomial(i) for i in range(size)], monomial(size, 2)
    drift = [Series.of(near(b), 4) for b in model.drift]

    def generator(f: Series) -> Series:
        total = f.derivative(time)
        for i, slope in enumerate(map(f.derivative, moves)):
            total += slope * drift[i]
            for j in (j for j in range(size) if model.covariance[i, j] != 0):
                total += slope.derivative(moves[j]) * near(model.covariance[i, j]) * 0.5
        return total

    changes = [generator(b) for b in drift]
    for i in smooth:
        linear = _dot([drift[i][h] for h in moves], [change[0] for change in changes])
        normal.move[i] = normal.move[i] + (generator(changes[i])[0] - linear) * data.step**3 / 6
    return normal


def _near(model: Model, data: Transitions, rows: Array, top: int) -> Point[Value]:
    """Return a point at which formulas become power series about the starts, in the moves and in time."""
    states: list[Value] = [Series({0: x, monomial(i): 1.0}, top) for i, x in enumerate(data.start)]
    return point_at(model, states, Series({0: data.time, monomial(len(states), degree=2): 1.0}, top), rows)


class _Local:
    """The model at the starts of transitions, with its formulas' first and second derivatives."""

    def __init__(self, model: Model, data: Transitions, rows: Array) -> None:
        size = model.dimension
        self._moves, self._time = [monomial(i) for i in range(size)], monomial(size, degree=2)
        self._near = _near(model, data, rows, top=2)
        point = at_start(model, data, rows)
        self.covariance = _symmetric(size, lambda i, j: point(model.covariance[i, j]))
        self.drift = [self._series(b)[0] for b in model.drift]
        self.jacobian = [[self._series(b)[h] for h in self._moves] for b in model.drift]

    def _series(self, formula: sp.Expr) -> Series:
        return Series.of(self._near(formula), 2)

    def trend(self, formula: sp.Expr) -> Number:
        """Return ∂f/∂t + ½ C:∇²f for the formula f."""
        series, pairs = self._series(formula), combinations_with_replacement(enumerate(self._moves), 2)
        bends = [(self.covariance[i][j], series[g + h]) for (i, g), (j, h) in pairs]
        return series[self._time] + _dot(*zip(*bends, strict=True))

    def generator(self, formula: sp.Expr) -> Number:
        series = self._series(formula)
        return self.trend(formula) + _dot(self.drift, [series[h] for h in self._moves])


def jacobian(model: Model, data: Transitions, rows: Array) -> Matrix:
    """Return the drift's Jacobian J at the start of each transition."""
    return _Local(model, data, rows).jacobian


def _linear_flow(slope: Matrix, drift: Vector, trend: Vector, noise: Matrix, step: Array) -> Normal:
    """Return the integrals of `linearised_step`, whose J differs from one transition to the next.

    They are summed as series over a short step, which is then doubled until it reaches Δ.
    """
    size, states = len(drift), range(len(drift))
    norm = sum(np.abs(entry) for row in slope for entry in row) * step
    doublings = np.clip(np.nan_to_num(np.ceil(np.log2(norm / _SMALL_NORM))), 0, _MOST_DOUBLINGS)
    step = step / 2**doublings
    scaled = [[entry if _is_zero(entry) else entry * step for entry in row] for row in slope]

    # Horner's rule for Σ (Jh)ᵏ/(k + 2)!, and for Σ Kᵏ(C)/(k + 1)! with K(C) = (JC + CJᵀ)h.
    second: Matrix = [[0.0] * size for _ in states]
    covariance = second
    for k in range(_TERMS, -1, -1):
        second = _plus_identity(_product(scaled, second), 1 / math.factorial(k + 2))
        covariance = _lyapunov(scaled, covariance, noise, step / math.factorial(k + 1))
    first = _plus_identity(_product(scaled, second), 1.0)
    flow = _plus_identity(_product(scaled, first), 1.0)
    move = [(_dot(first[i], drift) + _dot(second[i], trend) * step) * step for i in states]
    push = [_dot(first[i], trend) * step for i in states]

    for done in range(int(doublings.max())):
        # A transition that has reached its step is carried through a second half of no length.
        going = doublings > done
        carry = [[entry * going for entry in row] for row in flow]
        move = [move[i] + _dot(carry[i], move) + going * step * push[i] for i in states]
        push = [push[i] + _dot(carry[i], push) for i in states]
        carried = _product(carry, covariance)
        covariance = [[covariance[i][j] + _dot(carried[i], carry[j]) for j in states] for i in states]
        squared = _product(flow, flow)
        flow = [[np.where(going, squared[i][j], flow[i][j]) for j in states] for i in states]
        step = 2 * step
    return Normal(move, covariance)


def _lyapunov(slope: Matrix, covariance: Matrix, noise: Matrix, share: Number) -> Matrix:
    pulled = _product(slope, covariance)
    return _symmetric(len(slope), lambda i, j: pulled[i][j] + pulled[j][i] + noise[i][j] * share)


def _is_zero(value: Number) -> bool:
    return isinstance(value, float) and value == 0


def _dot(left: Sequence[Number], right: Sequence[Number]) -> Number:
    terms = [a * b for a, b in zip(left, right, strict=True) if not (_is_zero(a) or _is_zero(b))]
    return reduce(add, terms) if terms else 0.0


def _product(left: Matrix, right: Matrix) -> Matrix:
    return [[_dot(row, column) for column in zip(*right, strict=True)] for row in left]


def _plus_identity(matrix: Matrix, share: float) -> Matrix:
    return [
        [entry + share if i == j else entry for j, entry in enumerate(row)] for i, row in enumerate(matrix)
    ]


def _symmetric(size: int, entry: Callable[[int, int], Number]) -> Matrix:
    upper = {(i, j): entry(i, j) for i, j in product(range(size), repeat=2) if i <= j}
    return [[upper[min(i, j), max(i, j)] for j in range(size)] for i in range(size)]
