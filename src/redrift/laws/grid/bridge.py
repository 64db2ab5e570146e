"""The density of a step that is short, or far out in a tail, where the path keeps close to one line.

By Girsanov's theorem the density of z is exp(∫ μ dz) K, where K is the kernel of a Brownian motion that is
killed at the rate V. Here V is replaced by the parabola through three points along the move, for which K is
Mehler's formula. That is exact at any step if μ is linear.
"""

from typing import NamedTuple

import numpy as np

from redrift.laws.grid.process import Process, stretches
from redrift.numerics.blocks import Array

_NODES = 12
_MOST_CONCAVE = -1.0  # Of V″Δ²/4. At −π²/4 the formula has a pole.
_TOUCHES_EDGE = 0.05  # The chance that the path meets an edge, from which the formula says nothing.


class Bridge(NamedTuple):
    """A bound on the formula's `error`, and one from below on the `depth`, which is −log(K√(2πΔ)).

    A move is `lost` if the error is so large that a rough bound on the density serves better.
    """

    error: Array
    depth: Array
    lost: np.ndarray


def bridge_density(process: Process, ends: Array, step: Array, lost: np.ndarray) -> Array:
    """Return the log density of each move. `ends` has a row of u at the starts, and one at the ends."""
    densities = np.empty(len(step))
    for part in stretches(len(step)):
        move = _Move(process, ends[:, part], step[part], _NODES)
        densities[part] = move.free + move.climb - np.where(lost[part], move.least_depth, move.depth()[0])
    return densities


def checked_bridge(process: Process, ends: Array, step: Array) -> Bridge:
    """Find the formula's error, from other parabolas and a coarser quadrature."""
    parts = (_checked(process, ends[:, part], step[part]) for part in stretches(len(step)))
    return Bridge(*map(np.concatenate, zip(*parts, strict=True)))


def _checked(process: Process, ends: Array, step: Array) -> Bridge:
    move, coarse = (_Move(process, ends, step, nodes) for nodes in (_NODES, _NODES // 2))
    depth, deflection = move.depth()
    others = move.depth(deflection)[0], coarse.depth(spread=1.3)[0] + move.climb - coarse.climb
    near = process.at(ends).nearness.prod(axis=0)
    touches = np.exp(-2 / (near * step))
    error = sum(abs(other - depth) for other in others) + touches
    error = np.where((touches < _TOUCHES_EDGE) & np.isfinite(error), error, np.inf)
    least = np.fmax(np.fmax(depth - 3 * error, abs(move.climb) - 3), 0)
    lost = (error > 1 + move.least_depth / 2) | ((error > 1) & (depth < move.least_depth - 3))
    return Bridge(error, least, lost)


class _Move:
    def __init__(self, process: Process, ends: Array, step: Array, nodes: int) -> None:
        start, end = ends
        self._process, self._step, self._nodes, self._middle = process, step, nodes // 2, (start + end) / 2
        (back, on), tilts = process.across(self._middle, ends, nodes // 2)
        first, self._volatility, last = process.at(np.array([start, self._middle, end])).volatility
        self._length, self._centre = on - back, (on + back) / 2
        self._furthest = abs(end - start) / 2 + 1 if process.bounded else np.inf
        self.climb = tilts[1] - tilts[0] + np.log(last / first) / 2
        """The integral of μ over the move."""
        self.free = -np.log(2 * np.pi * step * last**2) / 2
        """The log density of u where a Brownian z ends as it began."""
        # K is symmetric, so it is at most the smaller of the densities of a move and its reverse.
        self.least_depth = np.maximum(abs(self.climb), self._length**2 / (2 * step))

    def depth(self, shift: Array | float = 0.0, spread: float = 1.0) -> tuple[Array, Array]:
        """Return the depth, and how far V bends the mean path away from the line.

        The three points have the second and fourth moments of a Brownian bridge's position, unless they are
        moved by `shift` or `spread` out.
        """
        h2, step = self._length**2, self._step
        radius = spread * np.sqrt((h2 * h2 / 80 + h2 * step / 20 + step**2 / 10) / (h2 / 12 + step / 6))
        (a, b, c), (at_a, at_b, at_c) = self._potentials(shift + np.multiply.outer([-1, 0, 1], radius))
        rise = (at_b - at_a) / (b - a)
        bend = ((at_c - at_b) / (c - b) - rise) / (c - a)
        level, slope = at_a - a * (rise - b * bend), rise - (a + b) * bend
        wanted = bend * step**2 / 2
        square = np.maximum(wanted, _MOST_CONCAVE)
        q = np.sqrt(square + 0j)
        series = 1 / 3 - square * (2 / 15 - square * (17 / 315 - square * 62 / 2835))
        cubic = np.where(abs(square) < 1e-3, series, ((q - np.tanh(q)) / q**3).real)
        ratio, log_cosh = 1 - square * cubic, (q + np.log((1 + np.exp(-2 * q)) / 2)).real
        depth = h2 / (2 * step * ratio) + level * step - slope**2 * step**3 * cubic / 8
        depth += np.log(ratio) / 2 + log_cosh + (wanted - square) * (h2 / (6 * step) + 1 / 3)
        return depth, -slope * step**2 * cubic / 4

    def _potentials(self, offsets: Array) -> tuple[Array, Array]:
        """Return points near these offsets in z from the centre of the move, and V at them."""
        distance, limit = offsets + self._centre, self._furthest
        halfway = self._middle + np.clip(distance * self._volatility, -limit, limit) / 2
        shift = distance * self._process.at(halfway).volatility
        points = self._middle + (shift / np.hypot(1, (shift / limit) ** 2) ** 0.5)
        reached = self._process.across(self._middle, points, self._nodes)[0]
        return reached - self._centre, self._process.potential(points)
