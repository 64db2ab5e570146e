"""Estimating equations whose weights and conditional moments are formulas."""

from functools import cache, cached_property

import numpy as np
import sympy as sp

from redrift.estimation.shared.covariance import at_transitions
from redrift.estimation.shared.sums import TransitionSums
from redrift.estimation.shared.weighting import (
    covariance_weights,
    mean_weights,
    noise_pairs,
    precision,
    with_correlations,
)
from redrift.models.model import Model
from redrift.models.transition import MomentFormulas, next_state_symbols
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths


class ClosedEquations:
    """Equations that are formulas throughout, summed in one compiled pass.

    A drift parameter's weights are the derivative of `target`, divided by the covariance whose variances are
    `divisor`.
    """

    tolerance = 1e-8

    def __init__(
        self,
        model: Model,
        free: tuple[str, ...],
        target: tuple[sp.Expr, ...],
        divisor: tuple[sp.Expr, ...],
        moments: MomentFormulas,
    ) -> None:
        self._model, self._size = model, len(free)
        symbols = [model.symbols[name] for name in free]
        residuals = [y - mean for y, mean in zip(next_state_symbols(model), moments.mean, strict=True)]
        covariance, inverse = (
            with_correlations(model, moments.variance),
            precision(with_correlations(model, divisor)),
        )
        products = [covariance[pair] for pair in noise_pairs(model)]
        excesses = [residuals[i] * residuals[j] - covariance[i, j] for i, j in noise_pairs(model)]
        self._terms, slopes = [], []
        for name, symbol in zip(free, symbols, strict=True):
            if name in model.drift_parameters:
                weights, errors, fitted = mean_weights(target, inverse, symbol), residuals, list(moments.mean)
            else:
                weights, errors, fitted = covariance_weights(model, covariance, symbol), excesses, products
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

    def terms(self, paths: Paths, values: Array) -> Array:
        return at_transitions(self._model, self._terms, paths, values)

    def scale(self, paths: Paths, values: Array) -> Array:
        return abs(np.diagonal(self.linearise(paths, values)[1], axis1=1, axis2=2)) ** -0.5


closed_equations = cache(ClosedEquations)
