"""The stationary density μ, and f = diffusion²·μ, of a one-dimensional model near each path's data.

With diffusion² = scale·h(x) and Φ = 2∫drift/h, f = exp(Φ/scale)/Z and Z = ∫ exp(Φ/scale)/(scale·h) dx.
Φ is integrated once for all scales, outwards from the middle of the data, and Z is kept as a logarithm:
both overflow otherwise.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from redrift.errors import RedriftError
from redrift.models.model import Model
from redrift.numerics.algebra.symbolic import numpy_function
from redrift.numerics.blocks import Array, empty_blocks, from_blocks, to_blocks
from redrift.numerics.compiler.compiling import compiled
from redrift.numerics.vector.lanes import lanes, load, store, where
from redrift.numerics.vector.vector_math import exp, log, maximum

NEGLIGIBLE_EXPONENT = -600.0
"""Any lower exponent of a density is raised to this, since arithmetic is many times slower in underflow."""

_SIDE = 128  # Intervals on each side of the middle.
_LINE_REACH = 1e4  # In the data's standard deviations.
_LOG_REACH, _EDGE_REACH = 100.0, 30.0  # In log distance; near an edge other than zero, x soon rounds to it.
_TAIL_MASS = 1e-5  # With more than this share on the end nodes, the density does not count as integrable.


@cache
def _coefficients(model: Model) -> tuple[Callable[..., Any], Callable[..., Any]]:
    arguments = [*model.state_symbols, *model.parameter_symbols]
    drift, variance = (numpy_function([term], arguments) for term in (*model.drift, model.diffusion[0] ** 2))
    return drift, variance


def _evaluate(function: Callable[[Array], Array], x: Array, values: Array) -> Array:
    columns = np.empty((1 + values.shape[1], *x.shape))
    columns[0], columns[1:] = x, values.T[:, :, None]
    return function(np.moveaxis(columns, 0, -1))[..., 0]


def drift_at(model: Model, x: Array, values: Array) -> Array:
    """Return the drift at states (paths, points), with a row of parameters for each path."""
    return _evaluate(_coefficients(model)[0], x, values)


def variance_at(model: Model, x: Array, values: Array) -> Array:
    """Return diffusion² at states (paths, points), with a row of parameters for each path."""
    return _evaluate(_coefficients(model)[1], x, values)


def checked_sample(model: Model, path: Any) -> Array:
    """Check that a path has one state and varies inside the state space, and return it as a vector."""
    sample, (low, high) = np.asarray(path, float).squeeze(), model.state_space[0]
    if model.dimension > 1 or sample.ndim != 1 or len(sample) < 2:
        raise RedriftError("Give one path of a one-dimensional model, with at least two observations.")
    if not ((low < sample) & (sample < high)).all() or np.ptp(sample) == 0:
        raise RedriftError(f"The observations must vary, and all lie strictly between {low:g} and {high:g}.")
    return sample


class Grid:
    """Quadrature nodes for each row of `sample`: dense among the data, and reaching far into both tails.

    They are equally spaced in t, where u = mean + sd·sinh t and u(x) maps the state space onto the line.
    The trapezoidal rule in t converges geometrically, and the nodes scale with the data's units.
    """

    def __init__(self, model: Model, sample: Array) -> None:
        self.model = model
        self._low, self._high = model.state_space[0]
        u = self._stretch(sample)
        self._middle, self._width = u.mean(axis=1, keepdims=True), u.std(axis=1, keepdims=True)
        edges = [edge for edge in model.state_space[0] if np.isfinite(edge)]
        reach = (_EDGE_REACH if any(edges) else _LOG_REACH) / self._width if edges else _LINE_REACH
        self._step = np.arcsinh(reach) / _SIDE
        t = self._step * np.arange(-_SIDE, _SIDE + 0.25, 0.5)  # Nodes, and midpoints for Simpson's rule.
        self.x, slope = self._unstretch(self._middle + self._width * np.sinh(t))
        self.weight = slope * self._width * np.cosh(t) * self._step

    def _stretch(self, x: Array) -> Array:
        if np.isinf(self._low):
            return x if np.isinf(self._high) else -np.log(self._high - x)
        return np.log(x - self._low) - (0 if np.isinf(self._high) else np.log(self._high - x))

    def _unstretch(self, u: Array) -> tuple[Array, Array]:
        """Return x(u) and its derivative."""
        if np.isinf(self._low):
            return (u, np.ones_like(u)) if np.isinf(self._high) else (self._high - np.exp(-u), np.exp(-u))
        if np.isinf(self._high):
            return self._low + np.exp(u), np.exp(u)
        length = self._high - self._low
        return self._low + length / (1 + np.exp(-u)), length / (2 * np.cosh(u / 2)) ** 2

    def interpolator(self, x: Array) -> Callable[[Array, Array], Array]:
        """Return a function that interpolates at these states by Hermite's cubic.

        It takes the values and the slopes (per interval) at the nodes.
        """
        position = np.arcsinh((self._stretch(x) - self._middle) / self._width) / self._step + _SIDE
        interval = np.clip(np.nan_to_num(position), 0, 2 * _SIDE - 1).astype(np.intp)
        after = position - interval
        before, left = 1 - after, interval + (2 * _SIDE + 1) * np.arange(len(x))[:, None]
        rise, first, second = after**2 * (1 + 2 * before), after * before**2, -(after**2) * before

        def interpolate(values: Array, slopes: Array) -> Array:
            ends = values.take(left) * (1 - rise) + values.take(left + 1) * rise
            return ends + slopes.take(left) * first + slopes.take(left + 1) * second

        return interpolate


@dataclass(frozen=True)
class Shape:
    """Φ, its slope and log(dx/h) at a grid's nodes, where h is diffusion² at the parameters `values`."""

    values: Array
    potential: Array
    slope: Array
    log_weight: Array

    @classmethod
    def of(cls, grid: Grid, drift: Array, values: Array) -> "Shape":
        """Compute the shape at these parameters.

        `drift` is the drift at `grid.x`, which a search over the diffusion computes only once.
        """
        weight = grid.weight / variance_at(grid.model, grid.x, values)
        slope = 2 * drift * weight
        gain = (slope[:, :-2:2] + 4 * slope[:, 1::2] + slope[:, 2::2]) / 6
        below, above = -gain[:, _SIDE - 1 :: -1].cumsum(axis=1), gain[:, _SIDE:].cumsum(axis=1)
        potential = np.hstack([below[:, ::-1], np.zeros((len(gain), 1)), above])
        return cls(values.copy(), potential, np.ascontiguousarray(slope[:, ::2]), np.log(weight[:, ::2]))

    @cached_property
    def _blocks(self) -> tuple[Array, Array]:
        """Φ and the log weights, in blocks for the kernel.

        Far out, where the formulas overflow, the density continues as at the last node that they reach.
        """
        potential, log_weight = self.potential, self.log_weight
        if not (usable := np.isfinite(potential + log_weight)).all():
            first, last = usable.argmax(axis=1), 2 * _SIDE - usable[:, ::-1].argmax(axis=1)
            nodes = np.clip(np.arange(2 * _SIDE + 1), first[:, None], last[:, None])
            potential, log_weight = (np.take_along_axis(rows, nodes, 1) for rows in (potential, log_weight))
        return to_blocks(potential), to_blocks(log_weight)

    def log_normaliser(self, log_scale: Array) -> Array:
        """Return log Z for each path, or NaN where there is no stationary law."""
        out = empty_blocks(len(log_scale))
        _log_total_mass(*self._blocks, to_blocks(np.exp(-log_scale)), out)
        return from_blocks(out, len(log_scale)) - log_scale


@compiled("void(f8[:, :, ::1], f8[:, :, ::1], f8[:, ::1], f8[:, ::1])")
def _log_total_mass(potential: Array, log_weight: Array, precision: Array, out: Array) -> None:
    last = potential.shape[1] - 1
    for block in range(out.shape[0]):
        factor, peak, total, at_ends = load(precision, block), lanes(-np.inf), lanes(0.0), lanes(0.0)
        for node in range(last + 1):
            peak = maximum(peak, load(potential, block, node) * factor + load(log_weight, block, node))
        for node in range(last + 1):
            exponent = load(potential, block, node) * factor + load(log_weight, block, node) - peak
            mass = exp(maximum(exponent, NEGLIGIBLE_EXPONENT))
            total += mass
            if node == 0 or node == last:
                at_ends += mass
        store(out, where(at_ends < _TAIL_MASS * total, peak + log(total), np.nan), block)
