"""The interface of every estimator, which maps a batch of paths to estimates or to reasons for failure."""

import copy
import inspect
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Self

import numpy as np

from redrift.errors import Failure, RedriftError
from redrift.models.model import Model
from redrift.numerics.algebra.time_limit import DerivationError
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths
from redrift.theory.asymptotics import Asymptotic

# Rough times in seconds on one core, from which each method makes up its `cost`.
CALL = 8e-7  # For each fit, however short the path.
ONE_PASS, SEVERAL_PASSES, SEARCH = 1.5e-9, 2e-7, 1e-6  # For each transition.


@dataclass
class Estimates:
    """The estimates from a batch of paths, with a row for each path.

    `values` has a column for each of the model's parameters, fixed ones included, and NaN where a parameter
    has no estimate. `failure` gives the reason; a failed row may still hold some values, such as a drift
    that was fitted first. `extras` are further named results, one value for each path. `reason` is the
    first failure in the method's own words, if it has any.
    """

    values: Array
    failure: np.ndarray
    extras: dict[str, Array] = field(default_factory=dict)
    reason: str = ""


class Estimator(ABC):
    """A method bound to a model, to the parameters held `fixed` and to its options.

    All that the rest of redrift knows of a method, it learns from this interface. The options are the
    constructor's keyword-only arguments. The constructor derives and compiles nothing, so that studies are
    checked quickly. A path's estimate depends on that path alone, never on the rest of its batch.
    """

    name: ClassVar[str]
    reference: ClassVar[str]
    """The paper and the equation that the method comes from."""
    rank: ClassVar[int] = 1000
    """The order of preference.

    By default `fit` takes the lowest-ranked method that applies and does not simulate.
    """
    stands_in: ClassVar[bool] = False
    """Whether `fit` goes on to this method when a default of a lower rank has no estimate."""
    for_poisson_times: ClassVar[bool] = False
    """Whether the method is for unobserved times, and takes their rate as the option `poisson_rate`."""

    def __init__(self, model: Model, fixed: Mapping[str, float]) -> None:
        self.model = model
        self.fixed = dict(fixed)
        self.free = tuple(name for name in model.parameters if name not in fixed)
        self.guess: Mapping[str, float] = {}
        self.in_fit = False

    def as_in_fit(self, guess: Mapping[str, float]) -> Self:
        """Return a copy for one user's series, whose searches start at these values of some parameters."""
        other = copy.copy(self)
        other.guess, other.in_fit = {name: guess[name] for name in self.free if name in guess}, True
        return other

    def for_resamples(self, paths: Paths, values: Array) -> Self:
        """Return the estimator for paths simulated near `values`, which is the estimate from `paths`.

        If the original search needed a guess, the searches on the new paths start at that estimate.
        """
        return self.as_in_fit(dict(zip(self.model.parameters, values, strict=True))) if self.guess else self

    def restart(self, paths: Paths) -> Array | None:
        """Return another row of parameters to start from, for a single path whose search has failed."""
        return None

    def suits_threads(self, paths: Paths) -> bool:
        """Say whether several such batches should be fitted at once, each in a thread of its own."""
        return True

    def remark(self, plain: Estimates) -> str:
        """Return what the summary should say of how a single path's estimate was made, if anything."""
        return ""

    @property
    def simulates(self) -> bool:
        """Whether the estimate depends on random draws."""
        return False

    @classmethod
    def rank_for(cls, model: Model, fixed: Mapping[str, float]) -> int:
        """Return `rank`, or a higher one for a model that another method suits better."""
        return cls.rank

    @classmethod
    def option_names(cls) -> list[str]:
        parameters = inspect.signature(cls).parameters.values()
        return [parameter.name for parameter in parameters if parameter.kind is parameter.KEYWORD_ONLY]

    @classmethod
    def bind(cls, model: Model, fixed: Mapping[str, float], options: Mapping[str, object]) -> Self:
        """Make the estimator, after checking the names of the options."""
        if unknown := [name for name in options if name not in cls.option_names()]:
            known = ", ".join(cls.option_names()) or "none"
            raise RedriftError(f"{cls.name} has no option {', '.join(unknown)}. Its options: {known}.")
        return cls(model, fixed, **options)

    @classmethod
    def refusal(cls, model: Model, fixed: Mapping[str, float], times_known: bool | None = None) -> str | None:
        """Say why the method cannot be used, from what the class declares and then from its `objection`."""
        if cls.for_poisson_times and times_known:
            return "it is for unobserved Poisson times, and needs poisson_rate (--poisson-rate)"
        if not cls.for_poisson_times and times_known is False:
            return "it needs the times of observation, which poisson_rate says are unknown"
        try:
            return cls.objection(model, fixed)
        except DerivationError:
            return "its formulas could not be derived"

    @classmethod
    def objection(cls, model: Model, fixed: Mapping[str, float]) -> str | None:
        """Say why the method does not apply, as in "it needs an affine drift". Return None if it does."""
        return None

    @abstractmethod
    def estimate(self, paths: Paths) -> Estimates:
        """Apply the method. Paths may hold NaN or values on the edge of the state space."""

    def covariance(self, paths: Paths, values: Array) -> Array | None:
        """Return the covariance (paths, parameters, parameters), or None to have it bootstrapped."""
        return None

    def asymptotics(self, params: Mapping[str, float], n: int, dt: float | None) -> list[Asymptotic]:
        """Return the bias and SD that theory gives for n steps of `dt`, which is None at Poisson times."""
        return []

    def cost(self, n: int) -> float:
        """Return roughly how many seconds a fit to n transitions takes.

        This decides only how work is split.
        """
        return self.model.dimension * (CALL + n * self.transition_cost())

    def transition_cost(self) -> float:
        return SEVERAL_PASSES

    def __call__(self, paths: Paths) -> Estimates:
        """Return the estimates, with a failure for each row that is incomplete or whose path had failed."""
        with np.errstate(all="ignore"):
            result = self.estimate(paths)
        result.failure = result.failure.astype(np.uint8)
        if not (finite := np.isfinite(result.values)).all():
            result.values[~finite] = np.nan
            result.failure[(result.failure == Failure.NONE) & ~finite.all(axis=1)] = Failure.DEGENERATE
        if (spoilt := paths.failure != Failure.NONE).any():
            result.failure[spoilt] = paths.failure[spoilt]
            for column in (result.values, *result.extras.values()):
                column[spoilt] = np.nan
        return result

    def assemble(self, count: int, columns: Mapping[str, Array | float]) -> Array:
        """Build rows of all parameters from the fixed values and these named columns.

        Any other parameter is NaN.
        """
        values = np.empty((count, len(self.model.parameters)))
        for index, name in enumerate(self.model.parameters):
            values[:, index] = self.fixed.get(name, columns.get(name, np.nan))
        return values
