"""Newton's method for a batch of log-likelihoods, each searched on its own."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from redrift.numerics.blocks import WIDTH, Array
from redrift.numerics.compiler.compiling import compiled
from redrift.numerics.vector.lanes import invert, lanes, load, store, where
from redrift.numerics.vector.single_lanes import flags
from redrift.numerics.vector.vector_math import absolute, finite, maximum

Objective = Callable[[Array, np.ndarray], tuple[Array, Array, Array]]

MAX_EVALUATIONS = 100

# The decrement gᵀ(−H)⁻¹g is the squared distance to the maximum in standard errors, whatever the units.
_CONVERGED_DECREMENT = 1e-9
_TRUSTED_DECREMENT = 1e-4  # Below it, rounding in the value may hide the gain of a step.
_CONTRACTION = 0.1  # Towards a supremum at infinity the decrement vanishes too, but never this fast.
_SUFFICIENT_GAIN = 1e-4
_SHORTEST_STEP = 1e-9
_SMALLEST_PIVOT = 1e-13
_FIRST_DAMPING, _LAST_DAMPING = 1e-4, 1e12
_VALUE, _DECREMENT, _LENGTH, _DAMPING = range(4)


class Maximum(NamedTuple):
    """A row for each search. One that did not converge holds the best point that it reached."""

    values: Array
    converged: np.ndarray


def maximise(objective: Objective, start: Array) -> Maximum:
    """A local maximum from each row of `start` (count, p).

    `objective(rows, indices)` gives the values (m,), gradients (m, p) and Hessians of the m searches
    still running, whose numbers `indices` ascend. Each Hessian is a row that holds its lower triangle. The
    objective is on the scale of a log-likelihood, summed and not averaged, and gives NaN outside its domain.

    A step is halved until it gains, and damped by Marquardt's rule where the objective is not concave, so
    rescaling a parameter changes no step. Only a strict maximum counts as converged.
    """
    values = np.array(start, dtype=float, order="C")
    count, size = values.shape
    result = Maximum(values, np.zeros(count, bool))
    trials, indices = values.copy(), np.arange(count)
    directions, progress = np.zeros((count, size)), np.full((count, 4), np.nan)
    steps, scratch = np.empty((count, size + 2)), np.zeros((2, size + 1, size + 2, WIDTH))
    with np.errstate(all="ignore"):
        for _ in range(MAX_EVALUATIONS):
            if not count:
                break
            evaluated = objective(trials[:count], indices[:count])
            _newton_steps(*evaluated[1:], scratch[0], scratch[1], steps)
            count = _advance(*evaluated, steps, trials, indices, *result, directions, progress)
    return result


@compiled("void(f8[:, :], f8[:, :], f8[:, :, ::1], f8[:, :, ::1], f8[:, ::1])")
def _newton_steps(gradient: Array, hessian: Array, system: Array, factor: Array, out: Array) -> None:
    """Give each row of `out` the direction, its decrement and the damping that it took.

    `system` and `factor` are scratch, for one block of rows at a time.
    """
    count, size = gradient.shape
    for first in range(0, count, WIDTH):
        used = min(WIDTH, count - first)
        for k in range(used):
            for i in range(size):
                system[size, i, k] = gradient[first + k, i]
                for j in range(i + 1):
                    system[i, j, k] = -hessian[first + k, i * (i + 1) // 2 + j]

        # −H + damping·|diag H| = L D Lᵀ, with L below the diagonal, L D above it and 1/D on it.
        damping, pending = lanes(0.0), True
        while pending:
            failed, total = lanes(0.0) > 0.0, lanes(0.0)
            for i in range(size):
                diagonal = load(system, i, i)
                scale = where(diagonal == 0.0, 1.0, absolute(diagonal))
                pivot = damping * scale + diagonal
                for j in range(i):
                    entry = load(system, i, j)
                    for k in range(j):
                        entry -= load(factor, k, i) * load(factor, j, k)
                    below = entry * load(factor, j, j)
                    store(factor, entry, j, i)
                    store(factor, below, i, j)
                    pivot -= entry * below
                failed = failed | invert(pivot > (_SMALLEST_PIVOT + damping / 2) * scale)
                store(factor, 1.0 / pivot, i, i)
                total += diagonal
            failed = failed & finite(total) & (damping < _LAST_DAMPING)
            damping = where(failed, maximum(4.0 * damping, _FIRST_DAMPING), damping)
            pending = flags(failed) & ((1 << used) - 1) != 0

        decrement = lanes(0.0)
        for i in range(size):
            entry = load(system, size, i)
            for j in range(i):
                entry -= load(factor, i, j) * load(factor, size, j)
            store(factor, entry, size, i)
            decrement += entry * entry * load(factor, i, i)
        for i in range(size - 1, -1, -1):
            entry = load(factor, size, i) * load(factor, i, i)
            for j in range(i + 1, size):
                entry -= load(factor, j, i) * load(factor, size, j)
            store(factor, entry, size, i)
        store(factor, decrement, size, size)
        store(factor, damping, size, size + 1)
        for k in range(used):
            for i in range(size + 2):
                out[first + k, i] = factor[size, i, k]


@compiled(
    "intp(f8[:], f8[:, :], f8[:, :], f8[:, ::1], f8[:, ::1], intp[::1], f8[:, ::1], b1[::1], f8[:, ::1],"
    " f8[:, ::1])"
)
def _advance(
    value: Array,
    gradient: Array,
    hessian: Array,
    steps: Array,
    trials: Array,
    indices: np.ndarray,
    best: Array,
    converged: np.ndarray,
    directions: Array,
    progress: Array,
) -> int:
    """Judge each trial and propose the next. Searches that go on move to the front; returns how many."""
    size, running = best.shape[1], 0
    for row in range(len(value)):
        search = indices[row]
        previous, length = progress[search, _DECREMENT], progress[search, _LENGTH]
        first = math.isnan(length)
        total = value[row]
        for i in range(size):
            total += gradient[row, i] + hessian[row, i * (i + 3) // 2]
        trusted = previous < _TRUSTED_DECREMENT and progress[search, _DAMPING] == 0
        gained = value[row] - progress[search, _VALUE] >= _SUFFICIENT_GAIN * length * previous

        if math.isfinite(total) and (first or trusted or gained):
            for i in range(size):
                best[search, i], directions[search, i] = trials[row, i], steps[row, i]
            decrement, damping, length = steps[row, size], steps[row, size + 1], 1.0
            if damping >= _LAST_DAMPING:
                continue
            progress[search, _VALUE] = value[row]
            progress[search, _DECREMENT] = decrement
            progress[search, _DAMPING] = damping

            if damping == 0 and decrement < _CONVERGED_DECREMENT and not decrement > _CONTRACTION * previous:
                converged[search] = True
                for i in range(size):
                    best[search, i] += directions[search, i]
                continue
        elif first or length < _SHORTEST_STEP:
            continue
        else:
            length /= 2

        progress[search, _LENGTH] = length
        indices[running] = search
        for i in range(size):
            trials[running, i] = best[search, i] + length * directions[search, i]
        running += 1
    return running
