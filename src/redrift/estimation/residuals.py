"""The residuals of a fitted drift, and the diffusion's parameters that they imply."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from redrift.estimation.sums import TransitionSums, next_state_symbols
from redrift.models.model import Model
from redrift.models.structure import conditional_mean, conditional_variance, growth
from redrift.numerics.blocks import Array
from redrift.numerics.codegen import RowFunction
from redrift.numerics.roots import inverse, newton
from redrift.numerics.symbolic import DT
from redrift.simulation.paths import Paths

_WINDOW = 4096  # Transitions held in memory at once, for each path.
_SCORING_STEPS = 30


class MomentFormulas(NamedTuple):
    """Each state's mean and variance after a step DT."""

    mean: tuple[Any, ...]
    variance: tuple[Any, ...]


@cache
def moment_formulas(model: Model, euler: bool = False) -> MomentFormulas:
    """Exact where there is a closed form; otherwise those of the drift's tangent, with the diffusion frozen.

    With `euler` they are x + drift·Δ and diffusion²·Δ.
    """
    states, means, variances = model.state_symbols, [], []
    for x, a, b in zip(states, model.drift, model.diffusion, strict=True):
        if euler:
            means.append(x + a * DT)
            variances.append(b**2 * DT)
            continue
        coupling = sum(a.diff(z) * pull for z, pull in zip(states, model.drift, strict=True) if z != x)
        mean, variance = conditional_mean(model), conditional_variance(model)
        means.append(x + a * growth(a.diff(x)) + coupling * DT**2 / 2 if mean is None else mean)
        variances.append(b**2 * growth(2 * a.diff(x)) if variance is None else variance)
    return MomentFormulas(tuple(means), tuple(variances))


def diffusion_only(model: Model, fixed: Mapping[str, float]) -> tuple[str, ...]:
    """The free parameters that the drift does not hold."""
    return tuple(name for name in model.parameters if name not in (*fixed, *model.drift_parameters))


def subset(paths: Paths, rows: np.ndarray) -> Paths:
    """The paths with these ascending numbers, without a copy if that is all of them."""
    return paths if len(rows) == paths.count else paths.select(rows)


def windows(paths: Paths) -> Iterator[tuple[range, Paths]]:
    """The paths in stretches of bounded length, each with the numbers of its transitions."""
    for first in range(0, paths.n, _WINDOW):
        last = min(first + _WINDOW, paths.n)
        yield range(first, last), paths.window(first, last)


def transition_symbols(model: Model) -> tuple[Any, ...]:
    return (*model.state_symbols, *next_state_symbols(model), DT, *model.parameter_symbols)


def transition_rows(paths: Paths, values: Array) -> Array:
    """The values of `transition_symbols` in a row for each transition; those of one path stand together."""
    states = paths.array()
    parameters = np.broadcast_to(np.atleast_2d(values)[:, None], (paths.count, paths.n, values.shape[-1]))
    rows = np.concatenate([states[:, :-1], states[:, 1:], paths.step_array()[..., None], parameters], axis=2)
    return rows.reshape(-1, rows.shape[-1])


@cache
def _standardiser(model: Model, euler: bool) -> RowFunction:
    equations = zip(next_state_symbols(model), *moment_formulas(model, euler), strict=True)
    residuals = [(y - mean) / sp.sqrt(v) if v != 0 else sp.nan for y, mean, v in equations]
    return RowFunction(residuals, transition_symbols(model))


def standardised_residuals(model: Model, values: Array, paths: Paths, *, euler: bool = False) -> Array:
    """(X − mean)/√variance for each transition, (paths, n, states); NaN for a state without noise.

    `values` is one row of parameters, or a row for each path. The moments are `moment_formulas`.
    """
    pieces = [_standardiser(model, euler)(transition_rows(piece, values)) for _, piece in windows(paths)]
    return np.concatenate([piece.reshape(paths.count, -1, model.dimension) for piece in pieces], axis=1)


@cache
def _scoring_sums(model: Model, names: tuple[str, ...], euler: bool) -> TransitionSums:
    """For each state Σρ, Σu, Σρu, Σuuᵀ and Σρuuᵀ, where ρ = residual²/variance and u = ∂ log variance.

    A positive parameter is differentiated by its logarithm.
    """
    terms = []
    for y, mean, variance in zip(next_state_symbols(model), *moment_formulas(model, euler), strict=True):
        symbols = [model.symbols[name] for name in names]
        if variance.has(*symbols):
            ratio = (y - mean) ** 2 / variance
            slopes = [
                variance.diff(symbol) / variance * (symbol if model.bounds[name] == (0, np.inf) else 1)
                for name, symbol in zip(names, symbols, strict=True)
            ]
            products = [u * v for u in slopes for v in slopes]
            terms += [ratio, *slopes, *(ratio * u for u in slopes), *products, *(ratio * p for p in products)]
    return TransitionSums(model, terms, model.parameter_symbols)


class _DiffusionFit:
    """The residuals' Gaussian score in the diffusion's parameters, or the logarithms of positive ones."""

    def __init__(
        self, model: Model, names: tuple[str, ...], paths: Paths, values: Array, euler: bool
    ) -> None:
        self._sums, self._paths, self._values = _scoring_sums(model, names, euler), paths, values
        self.columns = [model.parameters.index(name) for name in names]
        self._low, self._high = np.array([model.bounds[name] for name in names]).T
        self._logarithmic = (self._low == 0) & (self._high == np.inf)

    def _natural(self, point: Array) -> Array:
        point = np.where(self._logarithmic, np.exp(point), point)
        inside = (self._low < point) & (point < self._high)
        return np.where(inside.all(axis=1, keepdims=True), point, np.nan)

    def _totals(self, point: Array, rows: np.ndarray) -> tuple[Array, Array, Array, Array]:
        """The score, its Jacobian, the information, and the score that would match the variances' levels."""
        k, trial = len(self.columns), self._values[rows]
        trial[:, self.columns] = self._natural(point)
        sums = self._sums(subset(self._paths, rows), trial).reshape(len(rows), -1, 1 + 2 * k * (k + 1))
        ratio, slopes, weighted, products, curvature = np.split(sums / 2, np.cumsum([1, k, k, k * k]), axis=2)
        return (
            (weighted - slopes).sum(axis=1),
            -curvature.sum(axis=1).reshape(-1, k, k),
            products.sum(axis=1).reshape(-1, k, k),
            (slopes * np.log(2 * ratio / self._paths.n)).sum(axis=1),
        )

    def _newton(self, point: Array, rows: np.ndarray) -> Array:
        return newton(lambda x, active: self._totals(x, rows[active])[:2], point)

    def _approach(self, point: Array, rows: np.ndarray) -> Array:
        """Fisher scoring in the parameters themselves, which suits a variance that is linear in them."""
        score, _, information, _ = self._totals(point, rows)
        damping = np.ones((len(rows), 1))
        for _ in range(_SCORING_STEPS):
            step = damping * (inverse(information) * score[:, None]).sum(axis=2)
            trial = point + np.where(self._logarithmic, np.log1p(np.maximum(step, -0.9)), step)
            new_score, _, new_information, _ = self._totals(trial, rows)
            valid = np.isfinite(new_score).all(axis=1)
            point[valid], score[valid] = trial[valid], new_score[valid]
            information[valid] = new_information[valid]
            damping = np.where(valid.reshape(-1, 1), 1.0, damping / 2)
        return point

    def solve(self) -> Array:
        low, high, rows = self._low, self._high, np.arange(self._paths.count)
        inside = np.where(np.isfinite(high - low), (low + high) / 2, np.clip(0.5, low + 1, high - 1))
        start = np.tile(np.where(self._logarithmic, 0.0, inside), (len(rows), 1))
        # First match the variance's level, so that units do not matter. For a mere scale that is the answer.
        _, _, information, level = self._totals(start, rows)
        matched = start + (inverse(information) * level[:, None]).sum(axis=2)
        solution = self._newton(matched, rows)
        if len(retry := rows[np.isnan(solution[:, 0]) & np.isfinite(level).all(axis=1)]):
            solution[retry] = self._newton(self._approach(start[retry], retry), retry)
        return self._natural(solution)


def complete_diffusion(
    model: Model, fixed: Mapping[str, float], paths: Paths, values: Array, *, euler: bool = False
) -> Array:
    """A copy of `values` (paths, parameters) with the free parameters that only the diffusion holds.

    They maximise the residuals' Gaussian likelihood, with the drift held and the moments of
    `moment_formulas`: Σ ∂log φ · (residual²/φ − 1) = 0. What those columns held is ignored. They are NaN
    where there is no solution within the model's bounds.
    """
    values = np.array(values, float)
    if names := diffusion_only(model, fixed):
        fit = _DiffusionFit(model, names, paths, values, euler)
        with np.errstate(all="ignore"):
            values[:, fit.columns] = fit.solve()
    return values
