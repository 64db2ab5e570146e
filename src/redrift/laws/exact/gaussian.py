"""The law of a linear Gaussian process, whose drift is affine and whose noise is free of the states."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp

from redrift.laws import normal_steps
from redrift.laws.base import ExactLaw, Kernel
from redrift.laws.exact.gaussian_derivatives import derivatives
from redrift.laws.step import Step, standard_normals
from redrift.models import structure
from redrift.models.linear import autoregression, cholesky, stationary_moments, whitened
from redrift.models.model import Model
from redrift.models.transition import next_state_symbols
from redrift.numerics.algebra.symbolic import numpy_function
from redrift.numerics.algebra.time_limit import derivation
from redrift.numerics.blocks import Array
from redrift.numerics.matrices import exponentials_at_once
from redrift.numerics.random import draws
from redrift.numerics.random.streams import Streams
from redrift.paths.transitions import Transitions


@dataclass(frozen=True)
class Normal:
    """Normal distributions, with a row of `mean` and a matrix of `covariance` for each transition."""

    mean: Array
    covariance: Array

    def scores(self, end: Array) -> Array:
        return whitened(end - self.mean, self.covariance)

    def quantile(self, level: float) -> Array:
        from scipy.special import ndtri

        return self.mean + ndtri(level) * np.sqrt(np.diagonal(self.covariance, axis1=1, axis2=2))

    def of_states(self, states: Sequence[int]) -> "Normal":
        return Normal(self.mean[:, states], self.covariance[:, states][:, :, states])


class Gaussian(ExactLaw):
    """The law of dX = (a(t) + BX) dt + σ(t) dW, whose moments `models.linear.autoregression` gives."""

    @classmethod
    def applies(cls, model: Model) -> bool:
        return structure.has_gaussian_transitions(model)

    def log_density(self, data: Transitions, rows: Array) -> Array:
        return self._moves(data, rows).log_density(data)

    def distribution(self, data: Transitions, values: Array) -> Normal:
        mean, covariance = self._moves(data, values[None]).moments(data, range(self.model.dimension))
        return Normal(mean[0], covariance[0])

    def ahead(self, values: Array, start: Array, time: float, step: float, count: int) -> Normal:
        """Go step by step, since one integral over many seasons would lose its accuracy."""
        times = time + step * np.arange(count if self.model.depends_on_time else 1)
        transitions = autoregression(self.model, np.tile(values, (len(times), 1)), step, times)
        means, covariances = [start], [np.zeros((len(start),) * 2)]
        for index in range(count):
            shift, matrix, noise = (part[index % len(times)] for part in transitions)
            means.append(shift + matrix @ means[-1])
            covariances.append(noise + matrix @ covariances[-1] @ matrix.T)
        return Normal(np.array(means[1:]), np.array(covariances[1:]))

    @derivation("find an exact step")
    def step(self) -> Step:
        """With several states or `t`, the step is written in the numbers of `step_coefficients`."""
        model, d = self.model, self.model.dimension
        normals = standard_normals(d)
        if d == 1 and not model.depends_on_time:
            deviation = sp.sqrt(structure.conditional_variance(model))
            return Step((structure.conditional_mean(model) + deviation * normals[0],), normals)
        coefficients = sp.symbols(f"_c:{d * (1 + 2 * d)}", real=True)
        after = sp.Matrix(d, 1 + 2 * d, coefficients) * sp.Matrix([1, *model.state_symbols, *normals])
        return Step(tuple(after), normals, coefficients=coefficients)

    def differentiable(self, drifts: Sequence[sp.Expr], variances: Sequence[sp.Expr]) -> sp.Expr | Kernel:
        """A kernel's coefficients are the drift's intercepts, its slopes row by row, and the variances."""
        if self.model.dimension == 1:
            return gaussian_term(self.model, *drifts, *variances)
        states, drift = self.model.state_symbols, sp.Matrix(drifts)
        intercepts = drift.xreplace(dict.fromkeys(states, sp.S.Zero))
        return Kernel([*intercepts, *drift.jacobian(states), *variances], derivatives)

    def stationary_draws(self, values: Array, streams: Streams) -> Array:
        d = self.model.dimension
        noise = draws.normals(streams, d).reshape(len(values), -1, d)
        if d == 1:  # As below, without the cost of matrices at each batch.
            intercept, rate, volatility = self._coefficients(values).T[..., None]
            rate = np.where(rate > 0, rate, np.nan)
            return (intercept / rate + volatility / np.sqrt(2 * rate) * noise[..., 0]).reshape(-1, 1)
        mean, covariance = stationary_moments(self.model, values)
        factor = cholesky(covariance)
        terms = (factor[:, None, :, j] * noise[..., j, None] for j in range(d))
        return sum(terms, mean[:, None]).reshape(-1, d)

    @cached_property
    def _coefficients(self) -> Callable[[Array], Array]:
        model, drift = self.model, structure.affine_drift(self.model)
        assert drift is not None
        formulas = [drift.intercept[0], -drift.slope[0], sp.Abs(model.diffusion[0])]
        return numpy_function(formulas, model.parameter_symbols)

    def _moves(self, data: Transitions, rows: Array) -> normal_steps.Normal:
        steps = data.step
        which: np.ndarray | slice = slice(None)
        if len(steps) > 1 and not self.model.depends_on_time:  # A calendar has few distinct steps.
            steps, which = np.unique(steps, return_inverse=True)
        moments = autoregression(self.model, rows[:, None], steps, data.time, exponentials_at_once)
        shift, matrix, covariance = (np.moveaxis(part[:, which], (0, 1), (-2, -1)) for part in moments)
        means = shift + (matrix * data.start[:, None]).sum(axis=1)
        return normal_steps.Normal(list(means - data.start[:, None]), [list(row) for row in covariance])


def step_coefficients(model: Model, values: Array, steps: Array, clock: Array) -> Array:
    """Return the values of the `coefficients` of a Gaussian step, as (rows, transitions, coefficients).

    `values` is (rows, parameters), and `steps` and `clock` are (rows, transitions). An axis of size 1 is
    shared, and stays so if it is shared in all three.
    """
    columns = np.broadcast_arrays(np.arange(len(values))[:, None], steps, clock)
    cases = np.column_stack([column.ravel() for column in columns])
    which: np.ndarray | slice = slice(None)
    if columns[0].shape[1] > 1:  # A calendar has few distinct steps.
        cases, which = np.unique(cases, axis=0, return_inverse=True)
    shift, matrix, covariance = autoregression(model, values[cases[:, 0].astype(int)], *cases[:, 1:].T)
    coefficients = np.concatenate([shift[..., None], matrix, cholesky(covariance)], axis=2)
    return coefficients[which].reshape(*columns[0].shape, -1)


def gaussian_term(model: Model, drift: sp.Expr, variance: sp.Expr) -> sp.Expr:
    """Return a transition's log density under an affine drift, with diffusion² held at its starting value."""
    (x,), (y,) = model.state_symbols, next_state_symbols(model)
    slope = drift.diff(x)
    return normal_term(y - x - drift * structure.growth(slope), variance * structure.growth(2 * slope))


def normal_term(residual: sp.Expr, variance: sp.Expr) -> sp.Expr:
    return -sp.expand_log(sp.log(2 * sp.pi * variance)) / 2 - residual**2 / variance / 2
