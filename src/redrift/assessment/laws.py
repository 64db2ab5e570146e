"""The law of a transition, for the models whose shape gives one: Gaussian, square-root and geometric."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import chndtr, chndtrix, exprel, ndtri

from redrift.laws import normal_steps as gaussian
from redrift.models import structure
from redrift.models.linear import cholesky
from redrift.models.model import Model
from redrift.numerics.algebra.symbolic import numpy_function
from redrift.numerics.blocks import Array
from redrift.paths.transitions import Transitions

_NEARLY_NORMAL = 2000.0
"""The mean of a noncentral χ² beyond which SciPy's series is slow and Sankaran's formula is within 10⁻⁶."""
_SMALLEST_TAIL = 1e-15


@dataclass(frozen=True)
class Normal:
    """Normal laws, with a row of `mean` and a matrix of `covariance` for each transition."""

    mean: Array
    covariance: Array

    def scores(self, end: Array) -> Array:
        """Return the ends as independent standard normals, each state given those before it."""
        return whitened(end - self.mean, self.covariance)

    def quantile(self, level: float) -> Array:
        return self.mean + ndtri(level) * np.sqrt(np.diagonal(self.covariance, axis1=1, axis2=2))


@dataclass(frozen=True)
class LogNormal:
    """The laws of `start` times the exponential of a normal `growth`."""

    start: Array
    growth: Normal

    @property
    def mean(self) -> Array:
        return self.start * np.exp(self.growth.mean + self.growth.covariance[:, 0] / 2)

    def scores(self, end: Array) -> Array:
        return self.growth.scores(np.log(end / self.start))

    def quantile(self, level: float) -> Array:
        factor = np.where(self.start > 0, self.growth.quantile(level), self.growth.quantile(1 - level))
        return self.start * np.exp(factor)


@dataclass(frozen=True)
class ChiSquare:
    """The laws of `scale` times a noncentral χ²."""

    scale: Array
    degrees: float
    noncentrality: Array

    @property
    def mean(self) -> Array:
        return self.scale * (self.degrees + self.noncentrality)

    def scores(self, end: Array) -> Array:
        power, centre, spread = self._sankaran()
        scores = ((end / self.mean) ** power - centre) / spread
        skewed = self.degrees + self.noncentrality < _NEARLY_NORMAL
        levels = chndtr((end / self.scale)[skewed], self.degrees, self.noncentrality[skewed])
        scores[skewed] = ndtri(np.clip(levels, _SMALLEST_TAIL, 1 - _SMALLEST_TAIL))
        return scores

    def quantile(self, level: float) -> Array:
        power, centre, spread = self._sankaran()
        ends = self.mean * (centre + spread * ndtri(level)) ** (1 / power)
        skewed = self.degrees + self.noncentrality < _NEARLY_NORMAL
        ends[skewed] = self.scale[skewed] * chndtrix(level, self.degrees, self.noncentrality[skewed])
        return ends

    def _sankaran(self) -> tuple[Array, Array, Array]:
        """Return the power that makes the variate over its mean nearly normal, and its mean and SD."""
        first, second, third = (self.degrees + order * self.noncentrality for order in (1, 2, 3))
        power, ratio = 1 - 2 * first * third / (3 * second**2), second / first**2
        bend = (power - 1) * (1 - 3 * power) * ratio
        centre = 1 + power * ratio * (power - 1 - (2 - power) * bend / 2)
        return power, centre, power * np.sqrt(2 * ratio) * (1 + bend / 2)


Law = Normal | LogNormal | ChiSquare


def exact_law(model: Model, values: Array, data: Transitions, states: Sequence[int]) -> Law | None:
    """Return the law of these states at the end of each transition, given its start; None if unknown."""
    if structure.has_gaussian_transitions(model):
        mean, covariance = moments(gaussian.exact_step, model, values[None], data, states)
        return Normal(mean[0], covariance[0])
    start, steps = data.start.T, np.broadcast_to(data.step, data.n)[:, None]
    if structure.square_root(model):
        intercept, slope, variance = _coefficients(model)(values)
        scale = variance * steps * exprel(slope * steps) / 4
        return ChiSquare(scale, 4 * intercept / variance, start * np.exp(slope * steps) / scale)
    if structure.is_geometric(model):
        rate, variance = _coefficients(model)(values)
        return LogNormal(start, Normal((rate - variance / 2) * steps, variance * steps[..., None]))
    return None


def moments(
    step: Callable[[Model, Transitions, Array], gaussian.Normal],
    model: Model,
    rows: Array,
    data: Transitions,
    states: Sequence[int],
) -> tuple[Array, Array]:
    """Return the ends' mean (rows, transitions, states) and covariance, at each row of parameters."""
    with np.errstate(all="ignore"):
        move, noise = step(model, data, rows)
    shape = len(rows), data.n
    mean = np.stack([np.broadcast_to(data.start[i] + move[i], shape) for i in states], axis=-1)
    covariance = np.stack([np.broadcast_to(noise[i][j], shape) for i in states for j in states], axis=-1)
    return mean, covariance.reshape(*shape, len(states), len(states))


@cache
def _coefficients(model: Model) -> Callable[[Array], Array]:
    (x,), (drift,), (diffusion,) = model.state_symbols, model.drift, model.diffusion
    formulas = structure.square_root(model) or (drift / x, (diffusion / x) ** 2)
    return numpy_function(list(formulas), model.parameter_symbols)


def whitened(deviations: Array, covariance: Array) -> Array:
    """Return L⁻¹ times the deviations (..., states), for the covariance LLᵀ; NaN where that is singular."""
    factor = cholesky(covariance.reshape(-1, *covariance.shape[-2:])).reshape(covariance.shape)
    white = np.empty(np.broadcast_shapes(deviations.shape, factor.shape[:-1]))
    for i in range(deviations.shape[-1]):
        rest = deviations[..., i] - (factor[..., i, :i] * white[..., :i]).sum(axis=-1)
        white[..., i] = rest / np.where(factor[..., i, i] > 0, factor[..., i, i], np.nan)
    return white
