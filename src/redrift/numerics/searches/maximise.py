"""Newton's method for a batch of log-likelihoods, each searched on its own."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from redrift.numerics.blocks import Array
from redrift.numerics.compiler.compiling import compiled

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
    hessian: Array


def maximise(objective: Objective, start: Array) -> Maximum:
    """A local maximum from each row of `start` (count, p).

    `objective(rows, indices)` gives the values (m,), gradients (m, p) and Hessians (m, p, p) of the m
    searches still running, whose numbers `indices` ascend. It is on the scale of a log-likelihood, summed
    and not averaged, and gives NaN outside its domain. A step is halved until it gains, and damped by
    Marquardt's rule where the objective is not concave, so rescaling a parameter changes no step.
    Only a strict maximum counts as converged.
    """
    values = np.array(start, dtype=float, order="C")
    count, size = values.shape
    result = Maximum(values, np.zeros(count, bool), np.full((count, size, size), np.nan))
    trials, indices = values.copy(), np.arange(count)
    directions, progress = np.zeros((count, size)), np.full((count, 4), np.nan)
    factor = np.empty((size, size))
    with np.errstate(all="ignore"):
        for _ in range(MAX_EVALUATIONS):
            if not count:
                break
            evaluated = objective(trials[:count], indices[:count])
            count = _advance(*evaluated, trials, indices, *result, directions, progress, factor)
    return result


@compiled(
    "intp(f8[:], f8[:, :], f8[:, :, :], f8[:, ::1], intp[::1], f8[:, ::1], b1[::1], f8[:, :, ::1],"
    " f8[:, ::1], f8[:, ::1], f8[:, ::1])"
)
def _advance(
    value: Array,
    gradient: Array,
    hessian: Array,
    trials: Array,
    indices: np.ndarray,
    best: Array,
    converged: np.ndarray,
    best_hessian: Array,
    directions: Array,
    progress: Array,
    factor: Array,
) -> int:
    """Judge each trial and propose the next. Searches that go on move to the front; returns how many."""
    size, running = best.shape[1], 0
    for row in range(len(value)):
        search = indices[row]
        previous, length = progress[search, _DECREMENT], progress[search, _LENGTH]
        first = math.isnan(length)
        total = value[row]
        for i in range(size):
            total += gradient[row, i] + hessian[row, i, i]
        trusted = previous < _TRUSTED_DECREMENT and progress[search, _DAMPING] == 0
        gained = value[row] - progress[search, _VALUE] >= _SUFFICIENT_GAIN * length * previous

        if math.isfinite(total) and (first or trusted or gained):
            for i in range(size):
                best[search, i] = trials[row, i]
                for j in range(size):
                    best_hessian[search, i, j] = hessian[row, i, j]

            # −H + damping·|diag H| = L D Lᵀ, with L below the diagonal, L D above it and 1/D on it.
            damping, i = 0.0, 0
            while i < size and damping < _LAST_DAMPING:
                scale = abs(hessian[row, i, i]) if hessian[row, i, i] != 0 else 1.0
                pivot = damping * scale - hessian[row, i, i]
                for j in range(i):
                    entry = -hessian[row, i, j]
                    for k in range(j):
                        entry -= factor[k, i] * factor[j, k]
                    factor[j, i] = entry
                    factor[i, j] = entry * factor[j, j]
                    pivot -= entry * factor[i, j]
                if pivot > (_SMALLEST_PIVOT + damping / 2) * scale:
                    factor[i, i] = 1 / pivot
                    i += 1
                else:
                    damping, i = max(4 * damping, _FIRST_DAMPING), 0
            if i < size:
                continue

            decrement, length = 0.0, 1.0
            for i in range(size):
                entry = gradient[row, i]
                for j in range(i):
                    entry -= factor[i, j] * directions[search, j]
                directions[search, i] = entry
                decrement += entry * entry * factor[i, i]
            for i in range(size - 1, -1, -1):
                entry = directions[search, i] * factor[i, i]
                for j in range(i + 1, size):
                    entry -= factor[j, i] * directions[search, j]
                directions[search, i] = entry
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
