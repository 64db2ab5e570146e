"""Estimating the diffusion's parameters from the residuals of a fitted drift."""

from collections.abc import Mapping
from functools import cache

import numpy as np

from redrift.estimation.regression.diffusion_parameters import diffusion_only
from redrift.estimation.shared.batches import subset
from redrift.estimation.shared.sums import TransitionSums
from redrift.estimation.solvers.numpy_search import pilot_fit
from redrift.models.model import Model
from redrift.models.transition import moment_formulas, next_state_symbols
from redrift.numerics.blocks import Array
from redrift.numerics.searches.roots import inverse, newton
from redrift.paths.batch import Paths
from redrift.paths.transitions import transitions_of

_SCORING_STEPS = 30


@cache
def _scoring_sums(model: Model, names: tuple[str, ...], euler: bool) -> TransitionSums:
    """Return the sums Σρ, Σu, Σρu, Σuuᵀ and Σρuuᵀ for each state.

    Here ρ = residual²/variance and u = ∂ log variance.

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
    """A search for the root of the residuals' Gaussian score in the diffusion's parameters.

    Positive parameters are searched as their logarithms.
    """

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
        """Return the score, its Jacobian, the information, and a score that matches the variances' levels."""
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
        """Approach the root by Fisher scoring in the parameters themselves.

        That suits a variance that is linear in them.
        """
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
    """Estimate the free parameters that appear only in the diffusion, and return them in a copy of `values`.

    `values` has the shape (paths, parameters).

    They maximise the residuals' Gaussian likelihood, with the drift held and the moments of
    `moment_formulas`: Σ ∂log φ · (residual²/φ − 1) = 0. What those columns held is ignored. They are NaN
    where there is no solution within the model's bounds. Correlated noises take the joint normal likelihood.
    """
    values = np.array(values, float)
    if not (names := diffusion_only(model, fixed)):
        return values
    columns = [model.parameters.index(name) for name in names]
    with np.errstate(all="ignore"):
        if not model.correlated:
            values[:, columns] = _DiffusionFit(model, names, paths, values, euler).solve()
            return values
        for row, data in zip(values, transitions_of(paths), strict=True):
            held = {
                name: value for name, value in zip(model.parameters, row, strict=True) if name not in names
            }
            row[columns] = np.nan
            if np.isfinite(list(held.values())).all():
                found = pilot_fit(model, held, data, euler=euler)
                row[columns] = np.nan if found.failure else found.row[columns]
    return values
