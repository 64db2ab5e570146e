"""Martingale estimating equations whose conditional moments are computed transition by transition."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import sympy as sp

from redrift.estimation.equations.simulated_moments import simulated_moments
from redrift.estimation.shared.batches import transition_rows, windows
from redrift.estimation.shared.weighting import (
    covariance_weights,
    mean_weights,
    noise_pairs,
    precision,
    with_correlations,
)
from redrift.estimation.solvers.roots import Equations
from redrift.models.linear import autoregression
from redrift.models.model import Model
from redrift.models.structure import affine_drift_in_time, conditional_mean, has_gaussian_transitions
from redrift.models.transition import moment_formulas, transition_symbols
from redrift.numerics.algebra.symbolic import DT
from redrift.numerics.blocks import Array
from redrift.numerics.compiler.codegen import RowFunction
from redrift.numerics.random.streams import Streams
from redrift.numerics.searches.roots import inverse
from redrift.paths.batch import Paths

_ROWS_AT_ONCE = 2**16
_DIFFERENCE = 1e-4  # The step of a forward difference, in standard errors.


class Simulation(NamedTuple):
    scheme: str
    draws: int
    substeps: int


class _Moments(NamedTuple):
    """The moments of each transition: F, φ as in (4.2), and the residuals' expected products.

    The products are for the pairs of states in `noise_pairs`.
    """

    mean: Array
    covariance: Array
    square: Array


def needs_simulation(model: Model, free: tuple[str, ...], divides_by_covariance: bool) -> bool:
    """Say whether the equations use some moment that a matrix exponential cannot give."""
    uses_covariance = divides_by_covariance or not set(free) <= set(model.drift_parameters)
    return affine_drift_in_time(model) is None or (uses_covariance and not has_gaussian_transitions(model))


class NumericalEquations:
    """The equations Σ ∂targetᵀ divisor⁻¹ (y − F) = 0, with moments that are computed numerically.

    A `target` of None means F itself, and a `divisor` of None means φ.

    F comes from a matrix exponential where the drift is affine, and φ too in a Gaussian model. The rest is
    simulated. `approximation` are closed equations nearby, which set the parameters' scales.
    """

    def __init__(
        self,
        model: Model,
        free: tuple[str, ...],
        target: tuple[sp.Expr, ...] | None,
        divisor: tuple[sp.Expr, ...] | None,
        simulation: Simulation,
        approximation: Equations,
    ) -> None:
        self._model, self._simulation, self._approximation = model, simulation, approximation
        self._columns = [model.parameters.index(name) for name in free]
        self._in_drift = np.array([name in model.drift_parameters for name in free])
        self._optimal, self._divides_by_covariance = target is None, divisor is None
        self._affine = affine_drift_in_time(model) is not None
        self._simulates = needs_simulation(model, free, self._divides_by_covariance)
        self._left, self._right = np.array(noise_pairs(model)).T
        self.tolerance = 1e-3 if self._simulates else 1e-6
        local, weights = moment_formulas(model), []
        inverse_divisor = precision(with_correlations(model, divisor)) if divisor else sp.eye(model.dimension)
        covariance, symbols = (
            with_correlations(model, local.variance),
            np.array([model.symbols[name] for name in free]),
        )
        for symbol in symbols[self._in_drift]:
            weights += mean_weights(target or local.mean, inverse_divisor, symbol)
        for symbol in symbols[~self._in_drift]:
            weights += covariance_weights(model, covariance, symbol)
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

    def terms(self, paths: Paths, values: Array) -> Array:
        found = np.full((paths.count, paths.n, len(self._columns)), np.nan)
        for group, numbers, (terms, _) in self._pieces(paths, values, self._optimal):
            found[group, numbers.start : numbers.stop] = terms.reshape(len(group), len(numbers), -1)
        return found

    def _total(
        self, paths: Paths, values: Array, differentiate: bool, summand: Callable[[Array, Array], Array]
    ) -> Array:
        """Return the sum over each path of `summand(terms, slopes)`."""
        k = len(self._columns)
        total = summand(np.zeros((paths.count, k)), np.zeros((paths.count, k, k)))
        total[~np.isfinite(values).all(axis=1)] = np.nan
        for group, numbers, found in self._pieces(paths, values, differentiate):
            each = summand(*found)
            total[group] += each.reshape(len(group), len(numbers), *each.shape[1:]).sum(axis=1)
        return total

    def _pieces(
        self, paths: Paths, values: Array, differentiate: bool
    ) -> Iterator[tuple[np.ndarray, range, tuple[Array, Array]]]:
        """Yield the numbers of some paths and of some transitions, with their terms and slopes."""
        shifts = _DIFFERENCE * self.scale(paths, values) if differentiate else np.empty((paths.count, 0))
        usable = np.flatnonzero(np.isfinite(values).all(axis=1))
        for numbers, window in windows(paths):
            size = _ROWS_AT_ONCE // window.n
            for group in (usable[first : first + size] for first in range(0, len(usable), size)):
                piece = window.select(group)
                streams = piece.streams.named("moments").numbered(numbers)
                rows = transition_rows(piece, values[group])
                yield group, numbers, self._terms(rows, streams, np.repeat(shifts[group], piece.n, axis=0))

    def _terms(self, rows: Array, streams: Streams, shifts: Array) -> tuple[Array, Array]:
        """Return each transition's terms (rows, k), and their derivatives in the parameters with a shift."""
        d, in_drift = self._model.dimension, self._in_drift
        by_mean, by_square = np.split(self._formulas(rows)[:, :-2], [d * in_drift.sum()], axis=1)
        by_mean = by_mean.reshape(len(rows), -1, d)
        by_square = by_square.reshape(len(rows), (~in_drift).sum(), len(self._left))
        moments = self._moments(rows, streams)
        mean_slopes = np.empty((len(rows), d, shifts.shape[1]))
        square_slopes = np.empty((len(rows), len(self._left), shifts.shape[1]))
        for number, shift in enumerate(shifts.T):
            moved = rows.copy()
            moved[:, 2 * d + 1 + self._columns[number]] += shift
            shifted = self._moments(moved, streams)
            mean_slopes[..., number] = (shifted.mean - moments.mean) / shift[:, None]
            square_slopes[..., number] = (shifted.square - moments.square) / shift[:, None]
        if self._optimal:
            by_mean = mean_slopes.mT[:, in_drift]
        if self._divides_by_covariance:
            by_mean = by_mean @ inverse(moments.covariance)
        residual = rows[:, d : 2 * d] - moments.mean
        excess = residual[:, self._left] * residual[:, self._right] - moments.square
        terms, slopes = (
            np.empty((len(rows), len(in_drift))),
            np.empty((len(rows), len(in_drift), shifts.shape[1])),
        )
        terms[:, in_drift], slopes[:, in_drift] = (
            (by_mean * residual[:, None]).sum(axis=2),
            by_mean @ mean_slopes,
        )
        terms[:, ~in_drift] = (by_square * excess[:, None]).sum(axis=2)
        slopes[:, ~in_drift] = by_square @ square_slopes
        return terms, -slopes

    def _moments(self, rows: Array, streams: Streams) -> _Moments:
        formulas = self._formulas(rows)
        if not self._simulates:
            mean, covariance = self._linear_moments(rows)
            return _Moments(mean, covariance, covariance[:, self._left, self._right])
        scheme, draws, substeps = self._simulation
        mean, covariance = simulated_moments(self._model, rows, streams, scheme, draws, substeps)
        if self._affine:
            closed = conditional_mean(self._model) is not None
            mean = formulas[:, -2:-1] if closed else self._linear_moments(rows)[0]
        # A scheme whose substep exceeds the drift's time constant would give roots of its own.
        mean[formulas[:, -1] > substeps] = np.nan
        # The sample variance is short by 1/m, and a residual about a simulated mean is long by 1/m.
        factor = (draws + (not self._affine)) / (draws - 1)
        return _Moments(mean, covariance, factor * covariance[:, self._left, self._right])

    def _linear_moments(self, rows: Array) -> tuple[Array, Array]:
        d = self._model.dimension
        timed = self._model.depends_on_time
        settings = rows[:, 2 * d : None if timed else -1]  # The step, the parameters and the time.
        changes = np.concatenate([[True], (settings[1:] != settings[:-1]).any(axis=1)])
        distinct, which = np.unique(settings[changes], axis=0, return_inverse=True)
        values = distinct[:, 1 : 1 + len(self._model.parameters)]
        flow = autoregression(self._model, values, distinct[:, 0], distinct[:, -1] if timed else 0.0)
        shift, matrix, covariance = (part[which.ravel()[np.cumsum(changes) - 1]] for part in flow)
        return shift + (matrix * rows[:, None, :d]).sum(axis=2), covariance
