"""Martingale estimating equations whose conditional moments are computed transition by transition."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from redrift.estimation.equations.closed import variance_weights
from redrift.estimation.equations.simulated_moments import simulated_moments
from redrift.estimation.equations.solving import Equations
from redrift.estimation.shared.batches import transition_rows, windows
from redrift.models.linear import autoregression
from redrift.models.model import Model
from redrift.models.structure import affine_drift, is_gaussian
from redrift.models.transition import moment_formulas, transition_symbols
from redrift.numerics.blocks import Array
from redrift.numerics.codegen import RowFunction
from redrift.numerics.roots import inverse
from redrift.numerics.streams import Streams
from redrift.numerics.symbolic import DT
from redrift.simulation.paths import Paths

_ROWS_AT_ONCE = 2**16
_DIFFERENCE = 1e-4  # The step of a forward difference, in standard errors.


class Simulation(NamedTuple):
    scheme: str
    draws: int
    substeps: int


class _Moments(NamedTuple):
    """For each transition: F, φ as (4.2) has it, and the expected square of each state's residual."""

    mean: Array
    covariance: Array
    square: Array


class NumericalEquations:
    """Σ ∂targetᵀ divisor⁻¹ (y − F), where a `target` of None is F itself and a `divisor` of None is φ.

    F comes from a matrix exponential where the drift is affine, and φ too in a Gaussian model. The rest is
    simulated. `approximation` are closed equations nearby, which set the parameters' scales.
    """

    def __init__(
        self,
        model: Model,
        free: tuple[str, ...],
        target: tuple[Any, ...] | None,
        divisor: tuple[Any, ...] | None,
        simulation: Simulation,
        approximation: Equations,
    ) -> None:
        self._model, self._simulation, self._approximation = model, simulation, approximation
        self._columns = [model.parameters.index(name) for name in free]
        self._in_drift = np.array([name in model.drift_parameters for name in free])
        self._optimal, self._divides_by_covariance = target is None, divisor is None
        self._affine = affine_drift(model) is not None
        uses_covariance = self._divides_by_covariance or not self._in_drift.all()
        self._simulates = not self._affine or (uses_covariance and not is_gaussian(model))
        self.tolerance = 1e-3 if self._simulates else 1e-6
        local, weights = moment_formulas(model), []
        for name in free:
            if name in model.drift_parameters:
                pairs = zip(target or local.mean, divisor or [1] * model.dimension, strict=True)
                weights += [t.diff(model.symbols[name]) / v for t, v in pairs]
            else:
                weights += variance_weights(local.variance, model.symbols[name])
        stiffness = sum(sp.Abs(a.diff(x)) for a, x in zip(model.drift, model.state_symbols, strict=True)) * DT
        self._formulas = RowFunction([*weights, local.mean[0], stiffness], transition_symbols(model))

    def scale(self, paths: Paths, values: Array) -> Array:
        return self._approximation.scale(paths, values)

    def value(self, paths: Paths, values: Array) -> Array:
        return self._total(paths, values, self._optimal, lambda terms, _: terms)

    def linearise(self, paths: Paths, values: Array) -> tuple[Array, Array]:
        both = self._total(paths, values, True, lambda terms, slopes: np.dstack([terms, slopes]))
        return both[:, :, 0], both[:, :, 1:]

    def spread(self, paths: Paths, values: Array) -> Array:
        return self._total(paths, values, self._optimal, lambda terms, _: terms[:, :, None] * terms[:, None])

    def _total(
        self, paths: Paths, values: Array, differentiate: bool, summand: Callable[[Array, Array], Array]
    ) -> Array:
        """The sum over each path of `summand(terms, slopes)`."""
        k = len(self._columns)
        shifts = _DIFFERENCE * self.scale(paths, values) if differentiate else np.empty((paths.count, 0))
        blank = summand(np.zeros((paths.count, k)), np.zeros((paths.count, k, k)))
        usable = np.flatnonzero(np.isfinite(values).all(axis=1))
        total = np.full_like(blank, np.nan)
        total[usable] = 0.0
        for numbers, window in windows(paths):
            size = _ROWS_AT_ONCE // window.n
            for group in (usable[first : first + size] for first in range(0, len(usable), size)):
                piece = window.select(group)
                streams = piece.streams.named("moments").numbered(numbers)
                rows = transition_rows(piece, values[group])
                each = summand(*self._terms(rows, streams, np.repeat(shifts[group], piece.n, axis=0)))
                total[group] += each.reshape(len(group), piece.n, *each.shape[1:]).sum(axis=1)
        return total

    def _terms(self, rows: Array, streams: Streams, shifts: Array) -> tuple[Array, Array]:
        """Each transition's terms (rows, k), and their derivatives in the parameters that have a shift."""
        d, in_drift = self._model.dimension, self._in_drift
        weights = self._formulas(rows)[:, :-2].reshape(len(rows), -1, d).copy()
        moments = self._moments(rows, streams)
        mean_slopes, square_slopes = np.empty((2, len(rows), d, shifts.shape[1]))
        for number, shift in enumerate(shifts.T):
            moved = rows.copy()
            moved[:, 2 * d + 1 + self._columns[number]] += shift
            shifted = self._moments(moved, streams)
            mean_slopes[..., number] = (shifted.mean - moments.mean) / shift[:, None]
            square_slopes[..., number] = (shifted.square - moments.square) / shift[:, None]
        if self._optimal:
            weights[:, in_drift] = mean_slopes.mT[:, in_drift]
        if self._divides_by_covariance:
            weights[:, in_drift] = weights[:, in_drift] @ inverse(moments.covariance)
        residual = rows[:, d : 2 * d] - moments.mean
        errors = np.where(in_drift[:, None], residual[:, None], (residual**2 - moments.square)[:, None])
        slopes = np.where(in_drift[:, None], weights @ mean_slopes, weights @ square_slopes)
        return (weights * errors).sum(axis=2), -slopes

    def _moments(self, rows: Array, streams: Streams) -> _Moments:
        formulas = self._formulas(rows)
        if not self._simulates:
            mean, covariance = self._linear_moments(rows)
            return _Moments(mean, covariance, np.diagonal(covariance, axis1=1, axis2=2))
        scheme, draws, substeps = self._simulation
        mean, covariance = simulated_moments(self._model, rows, streams, scheme, draws, substeps)
        if self._affine:
            mean = formulas[:, -2:-1] if self._model.dimension == 1 else self._linear_moments(rows)[0]
        # A scheme whose substep exceeds the drift's time constant would give roots of its own.
        mean[formulas[:, -1] > substeps] = np.nan
        # The sample variance is short by 1/m, and a residual about a simulated mean is long by 1/m.
        factor = (draws + (not self._affine)) / (draws - 1)
        return _Moments(mean, covariance, factor * np.diagonal(covariance, axis1=1, axis2=2))

    def _linear_moments(self, rows: Array) -> tuple[Array, Array]:
        d = self._model.dimension
        settings = rows[:, 2 * d :]
        changes = np.concatenate([[True], (settings[1:] != settings[:-1]).any(axis=1)])
        distinct, which = np.unique(settings[changes], axis=0, return_inverse=True)
        flow = autoregression(self._model, distinct[:, 1:], distinct[:, 0])
        shift, matrix, covariance = (part[which.ravel()[np.cumsum(changes) - 1]] for part in flow)
        return shift + (matrix * rows[:, None, :d]).sum(axis=2), covariance
