"""Estimating equations Σ weights(x)ᵀ variance(x)⁻¹ (y − mean(x)) = 0 over transitions from x to y.

Parameters that only the diffusion holds get the equations ½ Σ ∂log φ · ((y − mean)² − φ)/φ = 0.
"""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from redrift.estimation.shared.batches import subset
from redrift.numerics.blocks import Array
from redrift.numerics.searches.roots import newton, one_sided_root
from redrift.paths.batch import Paths


class Equations(Protocol):
    """Estimating equations, one for each free parameter. `values` are rows of all the model's parameters."""

    tolerance: float
    """How closely a root is worth finding, in standard errors."""

    def value(self, paths: Paths, values: Array) -> Array:
        """Return the value of each equation, with the shape (paths, free)."""

    def linearise(self, paths: Paths, values: Array) -> tuple[Array, Array]:
        """Return the value and the compensator of its Jacobian, which is the derivative at fixed weights."""

    def spread(self, paths: Paths, values: Array) -> Array:
        """Return Σ hhᵀ, where h holds one transition's terms of the equations."""

    def terms(self, paths: Paths, values: Array) -> Array:
        """Return those terms, (paths, n, equations)."""

    def scale(self, paths: Paths, values: Array) -> Array:
        """Return roughly the standard error that each free parameter would have if the others were known."""


def solve(
    equations: Equations,
    paths: Paths,
    start: Array,
    unknowns: dict[int, int],
    limits: tuple[Any, Any] = (-np.inf, np.inf),
    scales: Sequence[int] = (),
) -> Array:
    """Solve some of the equations, and return rows of all parameters.

    The unknowns are NaN where no root is found.

    `unknowns` maps the number of each equation to its parameter's column. One unknown is searched for by a
    sign change, strictly within `limits`, and several by Newton's method. It takes the columns `scales`
    in logarithms, which straightens a ridge such as that of σ and γ in σx^γ.
    """
    numbers, columns = list(unknowns), list(unknowns.values())
    values, logarithmic = start.copy(), np.isin(columns, scales)

    def at(point: Array, rows: np.ndarray) -> tuple[Paths, Array]:
        trial = start[rows]
        trial[:, columns] = point.reshape(len(rows), -1)
        return subset(paths, rows), trial

    def system(point: Array, rows: np.ndarray) -> tuple[Array, Array]:
        point = np.where(logarithmic, np.exp(point), point)
        value, jacobian = equations.linearise(*at(point, rows))
        stretch = np.where(logarithmic, point, 1.0)[:, None]
        return value[:, numbers], jacobian[:, numbers][:, :, numbers] * stretch

    def function(point: Array, rows: np.ndarray) -> Array:
        return equations.value(*at(point, rows))[:, numbers[0]]

    scale = equations.scale(paths, start)[:, numbers]
    if len(columns) > 1:
        point = start[:, columns]
        scale = np.where(logarithmic, scale / point, scale)
        point = newton(system, np.where(logarithmic, np.log(point), point), scale, equations.tolerance)
        values[:, columns] = np.where(logarithmic, np.exp(point), point)
        return values
    error = scale[:, 0]
    margin = 1e-9 * np.fmin(error, limits[1] - limits[0])
    limits = (limits[0] + margin, limits[1] - margin)
    first, tolerance = np.clip(start[:, columns[0]], *limits), equations.tolerance * error
    value, slope = system(first[:, None], np.arange(paths.count))
    # Only the side that Newton's step points to is searched. A sign change on the other would have the wrong
    # slope for a consistent root. A quarter more than that step most often brackets the root at once.
    step = -value[:, 0] / slope[:, 0, 0]
    probe = np.sign(step) * np.clip(1.25 * abs(step), 0.1 * error, error)
    solved = abs(step) <= tolerance
    roots = one_sided_root(function, first, probe, limits, tolerance, np.where(solved, 0.0, value[:, 0]))
    values[:, columns[0]] = np.where(solved, first + step, roots)
    return values
