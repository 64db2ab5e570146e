"""Estimating equations Σ weights(x)ᵀ variance(x)⁻¹ (y − mean(x)) = 0 over transitions from x to y.

Parameters that only the diffusion holds get the equations ½ Σ ∂log φ · ((y − mean)² − φ)/φ = 0.
"""

from collections.abc import Sequence
from functools import cache, cached_property
from typing import Any, Protocol

import numpy as np
import sympy as sp

from redrift.estimation.residuals import MomentFormulas, subset
from redrift.estimation.sums import TransitionSums, next_state_symbols
from redrift.models.model import Model
from redrift.numerics.blocks import Array
from redrift.numerics.roots import inverse, newton, one_sided_root
from redrift.simulation.paths import Paths


class Equations(Protocol):
    """One equation for each free parameter. `values` are rows of all the model's parameters."""

    tolerance: float
    """How closely a root is worth finding, in standard errors."""

    def value(self, paths: Paths, values: Array) -> Array:
        """(paths, free)."""

    def linearise(self, paths: Paths, values: Array) -> tuple[Array, Array]:
        """The value, and the compensator of its Jacobian: the derivative with the weights held."""

    def spread(self, paths: Paths, values: Array) -> Array:
        """Σ hhᵀ of the transitions' terms h."""

    def scale(self, paths: Paths, values: Array) -> Array:
        """Roughly each free parameter's standard error, were the others known."""


def variance_weights(variance: Sequence[Any], symbol: Any) -> list[Any]:
    return [v.diff(symbol) / v**2 / 2 for v in variance]


class ClosedEquations:
    """Equations that are formulas throughout, summed in one compiled pass.

    A drift parameter's weight on each state is the derivative of `target` over `divisor`.
    """

    tolerance = 1e-8

    def __init__(
        self,
        model: Model,
        free: tuple[str, ...],
        target: tuple[Any, ...],
        divisor: tuple[Any, ...],
        moments: MomentFormulas,
    ) -> None:
        self._model, self._size = model, len(free)
        symbols = [model.symbols[name] for name in free]
        residuals = [y - mean for y, mean in zip(next_state_symbols(model), moments.mean, strict=True)]
        excesses = [r**2 - v for r, v in zip(residuals, moments.variance, strict=True)]
        self._terms, slopes = [], []
        for name, symbol in zip(free, symbols, strict=True):
            if name in model.drift_parameters:
                weights = [t.diff(symbol) / v for t, v in zip(target, divisor, strict=True)]
                errors, fitted = residuals, moments.mean
            else:
                weights, errors, fitted = (
                    variance_weights(moments.variance, symbol),
                    excesses,
                    moments.variance,
                )
            self._terms.append(sum(w * error for w, error in zip(weights, errors, strict=True)))
            slopes += [-sum(w * f.diff(s) for w, f in zip(weights, fitted, strict=True)) for s in symbols]
        smallest = sp.Min(0, *divisor, evaluate=False)
        self._sums = TransitionSums(model, [*self._terms, *slopes, smallest], model.parameter_symbols)

    def value(self, paths: Paths, values: Array) -> Array:
        return self.linearise(paths, values)[0]

    def linearise(self, paths: Paths, values: Array) -> tuple[Array, Array]:
        sums, k = self._sums(paths, values), self._size
        sums[sums[:, -1] < 0] = np.nan  # A negative variance: these parameters define no diffusion.
        return sums[:, :k], sums[:, k:-1].reshape(-1, k, k)

    @cached_property
    def _products(self) -> TransitionSums:
        products = [g * h for g in self._terms for h in self._terms]
        return TransitionSums(self._model, products, self._model.parameter_symbols)

    def spread(self, paths: Paths, values: Array) -> Array:
        return self._products(paths, values).reshape(-1, self._size, self._size)

    def scale(self, paths: Paths, values: Array) -> Array:
        return abs(np.diagonal(self.linearise(paths, values)[1], axis1=1, axis2=2)) ** -0.5


closed_equations = cache(ClosedEquations)


def solve(
    equations: Equations,
    paths: Paths,
    start: Array,
    unknowns: dict[int, int],
    limits: tuple[Any, Any] = (-np.inf, np.inf),
    scales: Sequence[int] = (),
) -> Array:
    """Rows of all parameters that solve some of the equations; NaN in the unknowns where none is found.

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


def sandwich(equations: Equations, paths: Paths, values: Array) -> Array:
    """The free parameters' covariance J⁻¹ (Σ hhᵀ) J⁻ᵀ: the sample form of Bibby and Sørensen's (3.6)."""
    bread = inverse(equations.linearise(paths, values)[1])
    return bread @ equations.spread(paths, values) @ bread.mT
