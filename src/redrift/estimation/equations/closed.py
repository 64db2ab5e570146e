"""Estimating equations whose weights and conditional moments are formulas."""

from collections.abc import Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np
import sympy as sp

from redrift.estimation.shared.sums import TransitionSums
from redrift.models.model import Model
from redrift.models.transition import MomentFormulas, next_state_symbols
from redrift.numerics.blocks import Array
from redrift.simulation.paths import Paths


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
