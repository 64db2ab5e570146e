"""Estimating the diffusion by bringing f = diffusion²·μ uniformly closest to its estimate from the drift.

Here μ is the stationary density.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from redrift.errors import RedriftError
from redrift.estimation.stationary.density import NEGLIGIBLE_EXPONENT, Grid, Shape, checked_sample, drift_at
from redrift.estimation.stationary.estimator import Criterion, StationaryEstimator
from redrift.models.model import Model
from redrift.numerics.blocks import Array, empty_blocks, from_blocks, to_blocks
from redrift.numerics.compiler.compiling import compiled
from redrift.numerics.searches.roots import bracketed_root
from redrift.numerics.vector.lanes import lanes, load, store, where
from redrift.numerics.vector.vector_math import absolute, exp, finite, maximum

CURVES = ("combined", "left", "right")

# f̂₁ and f̂₂ miss f at one end by an amount that no parameter changes, so their distance can have a flat
# minimum. This share of the distance elsewhere picks one point of it.
_TIE_BREAK = 1e-6


class Curves(NamedTuple):
    """The step functions f̂₁, f̂₂ and f̂ just after each of the increasing states `x`, and the model's f."""

    x: Array
    f1_hat: Array
    f2_hat: Array
    f_hat: Array
    f: Array


class UniformDistance(StationaryEstimator):
    """Minimises Uₙ = supₓ |f̂(x) − f(x)|, the paper's (11), at the least-squares drift b.

    f̂₁ = (2/n) Σ b(Xᵢ) 1{Xᵢ ≤ x} is (9), f̂₂ = −(2/n) Σ b(Xᵢ) 1{Xᵢ > x} is (10), and f̂ weights them by the
    shares of Σ b² above and below x. `curve` chooses f̂ ("combined"), f̂₁ ("left") or f̂₂ ("right"), which
    need f to vanish at both ends of the state space, at the left or at the right. The supremum is
    max(N₀, N₁, N₂) of §3.2: it is reached at an observation, a zero of b or an end.
    """

    name = "uniform-distance"
    reference = "Sørensen (2002), (11)"
    exponent_range = (0.5, 1.0)  # Where f vanishes at both ends under a linear drift.

    def __init__(
        self,
        model: Model,
        fixed: Mapping[str, float],
        *,
        curve: str = "combined",
        ranges: Mapping[str, Sequence[float]] | None = None,
    ) -> None:
        super().__init__(model, fixed, ranges=ranges)
        if curve not in CURVES:
            raise RedriftError(f"curve must be one of {', '.join(CURVES)}, not {curve!r}.")
        self.curve = curve

    def criterion(self, grid: Grid, sample: Array, values: Array) -> Criterion:
        x, steps = _step_functions(self.model, sample, _drift_zeros(self.model, grid, values), values)
        levels = steps[self.curve]
        level_blocks, interpolate = to_blocks(levels), grid.interpolator(x)

        def at_shape(shape: Shape) -> Callable[[Array], Array]:
            inside = interpolate(shape.potential, shape.slope)
            potential = to_blocks(np.hstack([shape.potential[:, :1], inside, shape.potential[:, -1:]]))

            def distance(log_scale: Array) -> Array:
                constants = to_blocks(np.column_stack([np.exp(-log_scale), shape.log_normaliser(log_scale)]))
                out = empty_blocks(len(x))
                _supremum(potential, level_blocks, constants, out)
                return from_blocks(out, len(x))

            return distance

        return at_shape


@compiled("void(f8[:, :, ::1], f8[:, :, ::1], f8[:, :, ::1], f8[:, ::1])")
def _supremum(potential: Array, levels: Array, constants: Array, out: Array) -> None:
    """Write each path's largest distance between f and the step function to `out`.

    `potential` is Φ at the left end, each point and the right end; `levels` is the curve between them.
    """
    last = potential.shape[1] - 1
    for block in range(out.shape[0]):
        precision, log_normaliser = load(constants, block, 0), load(constants, block, 1)
        inside, at_ends = lanes(0.0), lanes(0.0)
        for point in range(last + 1):
            f = exp(maximum(load(potential, block, point) * precision - log_normaliser, NEGLIGIBLE_EXPONENT))
            before, after = load(levels, block, max(point - 1, 0)), load(levels, block, min(point, last - 1))
            gap = maximum(absolute(f - before), absolute(f - after))
            if point == 0 or point == last:
                at_ends = maximum(at_ends, gap)
            else:
                inside = maximum(inside, gap)
        distance = maximum(inside, at_ends) + _TIE_BREAK * inside
        store(out, where(finite(log_normaliser), distance, np.nan), block)


@np.errstate(all="ignore")
def curves(model: Model, values: Array, path: Any, points: int = 200) -> Curves:
    """Return the curves of the paper's Figure 1, for one path and one vector of all parameters.

    `x` holds the observations and `points` further states that reach a little beyond them.
    """
    sample, row = checked_sample(model, path)[None], np.asarray(values, float).reshape(1, -1)
    grid, (low, high) = Grid(model, sample), model.state_space[0]
    least, most, margin = sample.min(), sample.max(), np.ptp(sample) / 5
    between = np.linspace(
        max(least - margin, (least + low) / 2), min(most + margin, (most + high) / 2), points
    )
    x, steps = _step_functions(model, sample, between[None], row)
    shape = Shape.of(grid, drift_at(model, grid.x, row), row)
    f = np.exp(grid.interpolator(x)(shape.potential, shape.slope) - shape.log_normaliser(np.zeros(1)))
    if not np.isfinite(f).all():
        raise RedriftError(f"The {model.name} model has no stationary law at {row[0].tolist()}.")
    return Curves(x[0], steps["left"][0, 1:], steps["right"][0, 1:], steps["combined"][0, 1:], f[0])


def _step_functions(
    model: Model, sample: Array, further: Array, values: Array
) -> tuple[Array, dict[str, Array]]:
    """Return the observations and `further` states in order, and the curves' values between them.

    Each curve has a value before the first state, and one after each state.
    """
    x = np.hstack([sample, further])
    order = x.argsort(axis=1, kind="stable")
    x = np.take_along_axis(x, order, axis=1)
    jumps = np.where(order < sample.shape[1], 2 * drift_at(model, x, values) / sample.shape[1], 0.0)
    jumps = np.hstack([np.zeros((len(x), 1)), jumps])
    left, squares = jumps.cumsum(axis=1), (jumps**2).cumsum(axis=1)
    total = left[:, -1:]
    return x, {"left": left, "right": left - total, "combined": left - total * squares / squares[:, -1:]}


def _drift_zeros(model: Model, grid: Grid, values: Array) -> Array:
    """Return the zeros of the drift, in a row for each path.

    Short rows are filled up with the middle of the path's data, since a further point never alters a
    supremum.
    """
    signs = np.sign(drift_at(model, grid.x, values))
    path, node = np.nonzero((signs[:, :-1] != 0) & (signs[:, :-1] * signs[:, 1:] <= 0))
    found = bracketed_root(
        lambda x, rows: drift_at(model, x[:, None], values[path[rows]])[:, 0],
        grid.x[path, node],
        grid.x[path, node + 1],
    )
    place = np.arange(len(path)) - np.searchsorted(path, path)
    zeros = np.repeat(grid.x[:, [grid.x.shape[1] // 2]], place.max(initial=0) + 1, axis=1)
    zeros[path, place] = np.where(np.isnan(found), grid.x[path, node], found)
    return zeros
