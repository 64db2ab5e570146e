"""The compiled recursions of Kalman's filter and smoother, with an exact diffuse start.

The filter's state is the process's own, followed by the values that would be seen without noise. A *step*
maps the process's state x to a normal law of both, with the mean shift + flow·x. The columns are then read
one at a time, so any may be missing. The state's covariance is P + κP∞ for an infinite κ, where P∞ is the
diffuse part.
"""

import numpy as np

from redrift.numerics.blocks import Array
from redrift.numerics.compiler.compiling import compiled

FILTER_SIGNATURE = (
    "void(f8[:, ::1], f8[:, :, :, ::1], f8[::1], f8[:, :, :, ::1], f8[:, :, :, ::1], f8[:, ::1], f8[:, ::1],"
    " f8[::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], i8[:, ::1], f8[:, ::1], f8[:, :, ::1])"
)

# Each lane holds a row of parameters. `mean`, `spread` (P and P∞) and `rank` (of P∞) carry the filter from
# one stretch of a record to the next. A row of `marks` has the number of a member that starts there or -1,
# the number of its step, and whether it is given. A value that only fixes the diffuse part scores `spent`.
# A filter that must work out each step from the state so far puts that code in place of SETUP and STEP.
FILTER = """
def kernel(
    mean, spread, rank, start, steps, parameters, noise, spent, values, errors, times, marks, terms, trace
):
    size, columns = len(mean), values.shape[1]
    d, tracing, zero = size - columns, len(trace) > 0, lanes(0.0)
    work = np.empty((size, size + 4, len(rank)))
    GAIN, OWN, WIDE, LEAST = size, size + 1, size + 2, size + 3
    unknown = load(rank)
    # SETUP
    for i in range(len(values)):
        member, step, total = marks[i, 0], marks[i, 1], zero
        if member >= 0:
            unknown = zero
            for a in range(d):
                store(mean, load(start, member, a, 0), a)
                unknown = unknown + load(start, member, a, 1 + d + a)
                for b in range(2 * d):
                    store(spread, load(start, member, a, 1 + b), b // d, a, b % d)
        parts = 2 if any_lane(unknown > 0.5) else 1
        # STEP
        for a in range(size):
            moved = load(steps, step, a, 0)
            for k in range(d):
                moved = moved + load(steps, step, a, 1 + k) * load(mean, k)
            store(work, moved, a, GAIN)
            if parts == 2:  # A diffuse variance below this is what cancellation leaves.
                reach = zero
                for k in range(d):
                    sd = sqrt(absolute(load(spread, 1, k, k)))
                    reach = reach + absolute(load(steps, step, a, 1 + k)) * sd
                store(work, reach * reach * 1e-11, a, LEAST)
        for part in range(parts):
            for a in range(size):
                for b in range(d):
                    entry = zero
                    for k in range(d):
                        entry = entry + load(steps, step, a, 1 + k) * load(spread, part, k, b)
                    store(work, entry, a, b)
            for a in range(size):
                store(mean, load(work, a, GAIN), a)
                for b in range(a + 1):
                    entry = load(steps, step, a, 1 + d + b) if part == 0 else zero
                    for k in range(d):
                        entry = entry + load(work, a, k) * load(steps, step, b, 1 + k)
                    store(spread, entry, part, a, b)
                    store(spread, entry, part, b, a)
        at = size * (1 + 2 * size + d)
        if tracing:
            for a in range(size):
                row = a * (1 + 2 * size + d)
                store(trace, load(mean, a), i, row)
                for b in range(parts * size):
                    entry = load(spread, b // size, a, b % size)
                    if b == size + a:
                        entry = where(entry > load(work, a, LEAST), entry, zero)
                    store(trace, entry, i, row + 1 + b)
                for k in range(d):
                    store(trace, load(steps, step, a, 1 + k), i, row + 1 + 2 * size + k)

        for column in range(columns):
            if np.isnan(values[i, column]):
                continue
            j, here = d + column, at + column * (3 + 2 * size)
            surprise = values[i, column] - load(mean, j)
            variance = load(spread, 0, j, j) + load(noise, column) + errors[i, column] ** 2
            precision, of_diffuse = 1.0 / variance, zero
            term = (log(variance * 6.283185307179586) + surprise * surprise * precision) * -0.5
            if parts == 2:
                wide = load(spread, 1, j, j)
                diffuse = (wide > load(work, j, LEAST)) & (unknown > 0.5)
                precision, of_diffuse = where(diffuse, zero, precision), where(diffuse, 1.0 / wide, zero)
                term, unknown = where(diffuse, load(spent), term), where(diffuse, unknown - 1.0, unknown)
            total = total + term
            for a in range(size):
                own = load(spread, 0, a, j)
                wide = load(spread, 1, a, j) if parts == 2 else zero
                gain = own * precision + wide * of_diffuse
                store(mean, load(mean, a) + gain * surprise, a)
                store(work, gain, a, GAIN)
                store(work, own - gain * variance, a, OWN)
                store(work, wide, a, WIDE)
                if tracing:
                    store(trace, gain, i, here + 3 + a)
                    store(trace, (own - gain * variance) * of_diffuse, i, here + 3 + size + a)
            if tracing:
                store(trace, surprise, i, here)
                store(trace, variance, i, here + 1)
                store(trace, of_diffuse, i, here + 2)
            for a in range(size):
                gain, rest = load(work, a, GAIN), load(work, a, OWN)
                for b in range(size):
                    other = load(work, b, GAIN)
                    entry = gain * (other * variance + load(work, b, OWN)) + rest * other
                    store(spread, load(spread, 0, a, b) - entry, 0, a, b)
                    if parts == 2:
                        before = load(spread, 1, a, b)
                        entry = before - load(work, a, WIDE) * load(work, b, WIDE) * of_diffuse
                        kept = (absolute(entry) > absolute(before) * 1e-11) & (unknown > 0.5)
                        store(spread, where(kept, entry, zero), 1, a, b)
        store(terms, zero if marks[i, 2] else total, i)
    store(rank, unknown)
"""


def trace_width(size: int, columns: int) -> int:
    """Return how many numbers the filter traces for each observation."""
    return size * (1 + 3 * size - columns) + columns * (3 + 2 * size)


def split_trace(trace: Array, size: int, columns: int) -> tuple[Array, Array]:
    """Return the two tables that a trace (..., width) holds for each observation.

    The first has a row for each entry of the state: its predicted mean, P, P∞, and the step's flow. The
    second has one for each column: the innovation v, its variance F, 1/F∞, and the two gains K⁰ and K¹.
    """
    cut, shape = size * (1 + 3 * size - columns), trace.shape[:-1]
    return trace[..., :cut].reshape(*shape, size, -1), trace[..., cut:].reshape(*shape, columns, -1)


@compiled("void(f8[:, :, :], f8[:, :, :], b1[:], f8[:, ::1], f8[:, :, ::1])")
def smooth(predicted: Array, read: Array, first: np.ndarray, mean: Array, covariance: Array) -> None:
    """Fill in the smoothed `mean` and `covariance` of the process's states, from the filter's trace.

    r and N run backwards, each with a finite and a diffuse half. The moments are then a + (P P∞) r and
    P − (P P∞) N (P P∞)ᵀ.
    """
    size, d = predicted.shape[1], mean.shape[1]
    both = 2 * size
    # The last column of `known` is r, and the others are N.
    known, half, carry = np.zeros((both, both + 1)), np.empty((both, both + 1)), np.empty((both, both))
    for i in range(len(mean) - 1, -1, -1):
        for column in range(read.shape[1] - 1, -2, -1):
            j = d + column
            for a in range(both):
                for b in range(both):
                    carry[a, b] = a == b and column >= 0
            for a in range(size):
                if column >= 0:
                    carry[a, j] -= read[i, column, 3 + a]
                    carry[size + a, size + j] = carry[a, j]
                    carry[a, size + j] = -read[i, column, 3 + size + a]
                elif not first[i]:
                    for k in range(d):
                        carry[a, k] = carry[size + a, size + k] = predicted[i, a, 1 + both + k]

            for a in range(d if column < 0 else 0):
                mean[i, a], unknown = predicted[i, a, 0], predicted[i, a, 1 + size + a]
                for b in range(d):
                    covariance[i, a, b] = predicted[i, a, 1 + b]
                for k in range(both):
                    weight = predicted[i, a, 1 + k]
                    mean[i, a] += weight * known[k, both]
                    for m in range(both):
                        for b in range(d):
                            covariance[i, a, b] -= weight * known[k, m] * predicted[i, b, 1 + m]
                        if k >= size and m >= size:
                            unknown -= weight * known[k, m - size] * predicted[i, a, 1 + m]
                if predicted[i, a, 1 + size + a] > 0 and unknown > 1e-6 * predicted[i, a, 1 + size + a]:
                    mean[i, a], covariance[i, a, a] = np.nan, np.inf

            for a in range(both):
                for b in range(both + 1):
                    half[a, b] = 0.0
                    for k in range(both):
                        half[a, b] += carry[k, a] * known[k, b]
            for a in range(both):
                known[a, both] = half[a, both]
                for b in range(both):
                    known[a, b] = 0.0
                    for k in range(both):
                        known[a, b] += half[a, k] * carry[k, b]
            if column >= 0:
                surprise, variance, of_diffuse = read[i, column, 0], read[i, column, 1], read[i, column, 2]
                if of_diffuse > 0:
                    known[size + j, both] += surprise * of_diffuse
                    known[j, size + j] += of_diffuse
                    known[size + j, j] += of_diffuse
                    known[size + j, size + j] -= variance * of_diffuse**2
                elif variance > 0:  # A missing value leaves zeros in the trace.
                    known[j, both] += surprise / variance
                    known[j, j] += 1 / variance
