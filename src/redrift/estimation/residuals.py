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


def _interior_point(low: float, high: float) -> float:
    if np.isfinite(low) and np.isfinite(high):
        return (low + high) / 2
    return float(np.clip(0.5, low + 1, high - 1))


@np.errstate(all="ignore")
def complete_diffusion(
    model: Model, fixed: Mapping[str, float], paths: Paths, values: Array, *, euler: bool = False
) -> Array:
    """A copy of `values` (paths, parameters) with the free parameters that only the diffusion holds.

    They maximise the residuals' Gaussian likelihood, with the drift held and the moments of
    `moment_formulas`: Σ ∂log φ · (residual²/φ − 1) = 0. What those columns held is ignored. They are NaN
    where there is no solution within the model's bounds.
    """
    values, names = np.array(values, float), diffusion_only(model, fixed)
    if not names:
        return values
    k, columns = len(names), [model.parameters.index(name) for name in names]
    low, high = np.array([model.bounds[name] for name in names]).T
    logarithmic = (low == 0) & (high == np.inf)

    def natural(point: Array) -> Array:
        point = np.where(logarithmic, np.exp(point), point)
        return np.where(((low < point) & (point < high)).all(axis=1, keepdims=True), point, np.nan)

    def sums(point: Array, rows: np.ndarray) -> list[Array]:
        trial = values[rows]
        trial[:, columns] = natural(point)
        chosen = paths if len(rows) == paths.count else paths.select(rows)
        flat = _scoring_sums(model, names, euler)(chosen, trial).reshape(len(rows), -1, 1 + 2 * k * (k + 1))
        return np.split(flat, np.cumsum([1, k, k, k * k]), axis=2)

    def score(point: Array, rows: np.ndarray) -> tuple[Array, Array]:
        _, slopes, weighted, _, curvature = sums(point, rows)
        return (weighted - slopes).sum(axis=1) / 2, -curvature.sum(axis=1).reshape(-1, k, k) / 2

    start = np.where(logarithmic, 0.0, [_interior_point(*model.bounds[name]) for name in names])
    start = np.tile(start, (paths.count, 1))
    # First match the variance's level, so that the data's units do not matter. For a mere scale that is all.
    everyone = np.arange(paths.count)
    ratios, slopes, _, products, _ = sums(start, everyone)
    wanted = (slopes * np.log(ratios / paths.n)).sum(axis=1)
    matched = start + (inverse(products.sum(axis=1).reshape(-1, k, k)) * wanted[:, None]).sum(axis=2)
    solution = newton(score, matched)
    if len(retry := np.flatnonzero(np.isnan(solution[:, 0]) & np.isfinite(matched).all(axis=1))):
        solution[retry] = _scoring_from_afar(lambda point, rows: sums(point, retry[rows]), start[retry])
    values[:, columns] = natural(solution)
    return values


def _scoring_from_afar(sums: Any, start: Array) -> Array:
    """Fisher scoring, which solves a variance that is linear in its parameters from any distance."""
    k = start.shape[1]

    def score(point: Array, rows: np.ndarray) -> tuple[Array, Array]:
        _, slopes, weighted, information, _ = sums(point, rows)
        return (weighted - slopes).sum(axis=1) / 2, -information.sum(axis=1).reshape(-1, k, k) / 2

    point, everyone = start, np.arange(len(start))
    value, jacobian = score(point, everyone)
    damping = np.ones((len(start), 1))
    for _ in range(30):
        trial = point - damping * (inverse(jacobian) * value[:, None]).sum(axis=2)
        new_value, new_jacobian = score(trial, everyone)
        valid = np.isfinite(new_value).all(axis=1, keepdims=True)
        point, value = np.where(valid, trial, point), np.where(valid, new_value, value)
        jacobian = np.where(valid[..., None], new_jacobian, jacobian)
        damping = np.where(valid, 1.0, damping / 2)
    return newton(score, point)
