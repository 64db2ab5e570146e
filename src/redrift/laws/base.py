"""What the likelihood, the diagnostics, the forecast and the sampler may ask of a law."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol

import numpy as np
import sympy as sp

from redrift.laws.step import Step
from redrift.models.model import Model
from redrift.numerics.blocks import Array
from redrift.numerics.random.streams import Streams
from redrift.paths.batch import Paths
from redrift.paths.transitions import Transitions

SERIOUS_ERROR = 0.25
"""The error of a log-likelihood from which it is not to be relied on."""

Derivatives = Callable[[Paths, np.ndarray, Array], tuple[Array, Array, Array]]
"""A function that gives the log-likelihood, gradient and Hessian of the paths with the given numbers.

Each path has its own row of arguments.
"""


class Distribution(Protocol):
    """The distributions of the ends of several transitions. Arrays have the shape (transitions, states)."""

    @property
    def mean(self) -> Array: ...

    @property
    def covariance(self) -> Array:
        """The covariance of the states, with the shape (transitions, states, states)."""

    def scores(self, end: Array) -> Array:
        """Return Φ⁻¹(F(end)) for the distribution function F, each state given those before it."""

    def quantile(self, level: float) -> Array: ...


@dataclass(frozen=True)
class Law(ABC):
    """How a model moves over a step of any length."""

    model: Model
    name: ClassVar[str]
    """What a summary calls the density."""

    @classmethod
    @abstractmethod
    def applies(cls, model: Model) -> bool: ...

    @abstractmethod
    def log_density(self, data: Transitions, rows: Array) -> Array:
        """Return log p (rows, transitions) at rows of all parameters, with NaN where it is undefined."""

    @abstractmethod
    def distribution(self, data: Transitions, values: Array) -> Distribution | None:
        """Return the distribution of each transition's end given its start, at one vector of parameters.

        A law that is worked out in numbers returns None where it cannot reach its accuracy.
        """

    def prepared(self, data: Transitions) -> Transitions:
        """Return the transitions as a search should pass them to `log_density`, again and again."""
        return data

    def errors(self, data: Transitions, values: Array) -> Array:
        """Estimate the error of each log density. It is infinite where nothing can be said."""
        return np.zeros(data.n)

    def error(self, data: Transitions, values: Array) -> float:
        """Estimate the error of the log-likelihood, in which those of the transitions partly cancel."""
        errors = self.errors(data, values)
        return float(max(abs(errors.sum()), abs(errors).max()))

    def ahead(self, values: Array, start: Array, time: float, step: float, count: int) -> Distribution | None:
        """Return the distribution after each of `count` steps from the state `start` at `time`."""
        starts, horizons = np.tile(start[:, None], count), step * np.arange(1.0, count + 1)
        return self.distribution(Transitions(starts, starts, np.full(count, time), horizons), values)


class Kernel(NamedTuple):
    """A log-likelihood that is no formula, with its `derivatives` in these `coefficients`."""

    coefficients: Sequence[sp.Expr]
    derivatives: Derivatives


class ExactLaw(Law):
    """A law that is known in closed form, and so can also be drawn and differentiated exactly."""

    name = "exact"

    @abstractmethod
    def step(self) -> Step:
        """Return the formulas that draw a transition."""

    @abstractmethod
    def differentiable(self, drifts: Sequence[sp.Expr], variances: Sequence[sp.Expr]) -> sp.Expr | Kernel:
        """Return log p for the compiled search, which writes each state's drift and diffusion² its own way.

        A formula is in the states at both ends and DT.
        """

    def stationary_draws(self, values: Array, streams: Streams) -> Array | None:
        """Draw (paths, states) from the stationary law, or return None if that has no closed form.

        Each row of parameters has equally many paths, which are NaN if there is no stationary law.
        """
        return None
