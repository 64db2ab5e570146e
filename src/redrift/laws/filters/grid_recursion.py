"""The compiled recursion of the grid filter.

A density of u is held at the nodes as its ratio g to exp(B), in which a step is the symmetric kernel K of
`laws.grid.spectrum`. The density of the noise is integrated on pieces of its own, however narrow it is.
"""

import math

import numpy as np

from redrift.numerics.blocks import Array
from redrift.numerics.compiler.compiling import compiled

WINDOW = np.array([-9, -5, -2.5, 0, 2.5, 5, 9])
"""The ends of those pieces, in SDs of the noise from the value that was seen."""

_FLAT, _TABLE = "f8[::1]", "f8[:, ::1]"


@compiled(
    f"void({_TABLE}, {_TABLE}, i8[:, ::1], f8[:, :, ::1], {_TABLE}, {_FLAT}, {_FLAT}, {_TABLE}, "
    f"{_FLAT}, {_FLAT}, {_FLAT}, {_FLAT}, {_TABLE}, {_TABLE}, {_TABLE})"
)
def recursion(
    seen: Array,
    windows: Array,
    marks: np.ndarray,
    kernels: Array,
    modes: Array,
    rates: Array,
    prior: Array,
    partners: Array,
    breaks: Array,
    masses: Array,
    slivers: Array,
    edges: Array,
    rules: Array,
    moments: Array,
    trace: Array,
) -> None:
    """Fill `moments` with the integrals of g · partner · p(value | x) times 1, x − value and its square.

    A row of `seen` has the value, its SD and the step before it, and a row of `windows` has u at `WINDOW`.
    `marks` says whether g starts afresh from the `prior`, and which of the `kernels` makes the step. Without
    any kernels, the `modes` (rates, nodes) do. `partners` has one row, or one for each value. If `trace` has
    rows, it gets g before each value. `rules` holds the places and weights of a Gauss rule on (0, 1), and
    then an element's nodes there with their barycentric weights.
    """
    size, degree, low, high = len(masses), rules.shape[1] - 1, edges[0], edges[1]
    ahead, loads, basis = np.zeros(size), np.zeros(size), np.zeros(degree + 1)
    first, last = 0, size  # The loads are zero outside this range.
    for i in range(len(seen)):
        value, sd, step = seen[i, 0], seen[i, 1], seen[i, 2]
        ahead[:] = 0.0
        if marks[i, 0]:
            for j in range(size):
                ahead[j] = prior[j]
        elif len(kernels):
            for j in range(first, last):
                row, load = kernels[marks[i, 1], j], loads[j]
                for k in range(size):
                    ahead[k] += load * row[k]
        else:
            for mode in range(len(rates)):
                if rates[mode] * step > 36:
                    break
                row, load = modes[mode], 0.0
                for j in range(first, last):
                    load += row[j] * loads[j]
                load *= math.exp(-rates[mode] * step)
                for k in range(size):
                    ahead[k] += load * row[k]
        for j in range(size if len(trace) else 0):
            trace[i, j] = ahead[j]

        partner, total, mean, square = partners[min(i, len(partners) - 1)], 0.0, 0.0, 0.0
        loads[:] = 0.0
        first, last = size, 0
        if math.isnan(value):
            first, last = 0, size
            for j in range(size):
                loads[j] = ahead[j] * masses[j]
                total += loads[j] * partner[j]
        element = 0
        for piece in range(0 if math.isnan(value) else windows.shape[1] - 1 if sd else 1):
            start, stop = windows[i, piece], windows[i, piece + 1]
            while start < stop or not sd:
                while element < len(breaks) - 2 and breaks[element + 1] <= start:
                    element += 1
                end, width = min(stop, breaks[element + 1]), breaks[element + 1] - breaks[element]
                node = element * degree
                first, last = min(first, node), node + degree + 1
                for point in range(degree + 1 if sd else 1):
                    u = start + (end - start) * rules[0, point]
                    place, norm, own, other = (u - breaks[element]) / width, 0.0, 0.0, 0.0
                    for j in range(degree + 1):
                        basis[j] = rules[3, j] / (place - rules[2, j] or 1e-30)
                    for j in range(degree + 1):
                        norm += basis[j]
                        own += basis[j] * ahead[node + j]
                        other += basis[j] * partner[node + j]
                    weight, gap = own / (norm * norm), 0.0
                    if sd:
                        if high == math.inf:
                            gap = (u if low == -math.inf else low + math.exp(u)) - value
                        elif low == -math.inf:
                            gap = high - math.exp(-u) - value
                        else:
                            gap = low + (high - low) / (1 + math.exp(-u)) - value
                        weight *= (end - start) * rules[1, point] * math.exp(-0.5 * (gap / sd) ** 2)
                    for j in range(degree + 1):
                        loads[node + j] += weight * basis[j]
                    total += weight * other
                    mean += weight * other * gap
                    square += weight * other * gap * gap
                if not sd:
                    break
                start = end
        for side in range(2 if sd and not math.isnan(value) else 0):
            node, gap = side * (size - 1), edges[2 + side] - value
            if slivers[side] and abs(gap) < 9 * sd:
                weight = slivers[side] * ahead[node] * math.exp(-0.5 * (gap / sd) ** 2)
                first, last = min(first, node), max(last, node + 1)
                loads[node] += weight
                total += weight * partner[node]
                mean += weight * partner[node] * gap
                square += weight * partner[node] * gap * gap
        for j in range(first, last):
            loads[j] /= total
        moments[i, 0], moments[i, 1], moments[i, 2] = total, mean / total, square / total
