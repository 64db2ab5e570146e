"""The interface of every estimator, which maps a batch of paths to estimates or to reasons for failure."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np

from redrift.errors import Failure
from redrift.laws.base import Law
from redrift.laws.choice import exact_law
from redrift.models.model import Model
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths
from redrift.theory.asymptotics import Asymptotic

if TYPE_CHECKING:
    from redrift.simulation.kernel import Undrawn

OnePass = Callable[["Undrawn"], Array]
"""A function that gives each path's estimate. A row that is not finite has none, but no reason is given."""


@dataclass
class Estimates:
    """The estimates from a batch of paths, with a row for each path.

    `values` has a column for each of the model's parameters, fixed ones included, and NaN where a parameter
    has no estimate. `failure` gives the reason; a failed row may still hold some values, such as a drift
    that was fitted first. `extras` are further named results, one value for each path. `reason` is the
    first failure in the method's own words, if it has any, and `note` is what a summary should say of how
    the first path's estimate was made.
    """

    values: Array
    failure: np.ndarray
    extras: dict[str, Array] = field(default_factory=dict)
    reason: str = ""
    note: str = ""


@dataclass(frozen=True)
class Start:
    """Where a method's searches set out. By default they find their own start in the data.

    `guess` holds values of some parameters at which every search starts. `near` is a hint, which only a
    search takes whose own start would be slow to find. `for_user` says that a person waits for one series:
    nothing is then compiled unless that saves time, and a search that ends on a bound keeps its values.
    """

    guess: Mapping[str, float] = field(default_factory=dict)
    near: Mapping[str, float] = field(default_factory=dict)
    for_user: bool = False


class Estimator(ABC):
    """A method bound to a model, to the parameters held `fixed` and to its options.

    It holds the statistics: when the method applies, its estimate, its covariance and its asymptotics. The
    options are the constructor's keyword-only arguments. The constructor derives and compiles nothing, so
    that studies are checked quickly. A path's estimate depends on that path alone, never on its batch.
    """

    name: ClassVar[str]
    reference: ClassVar[str]
    """The paper and the equation that the method comes from."""
    for_poisson_times: ClassVar[bool] = False
    """Whether the method is for unobserved times, and takes their rate as the option `poisson_rate`."""

    def __init__(self, model: Model, fixed: Mapping[str, float]) -> None:
        self.model = model
        self.fixed = dict(fixed)
        self.free = tuple(name for name in model.parameters if name not in fixed)
        self.start = Start()

    def started(self, start: Start) -> Self:
        """Return a copy whose searches set out from there."""
        other = object.__new__(type(self))  # A fit takes a copy, and `copy.copy` is slow beside a short one.
        vars(other).update(vars(self), start=start)
        return other

    @property
    def simulates(self) -> bool:
        """Whether the estimate depends on random draws."""
        return False

    @classmethod
    def objection(cls, model: Model, fixed: Mapping[str, float]) -> str | None:
        """Say why the method does not apply, as in "it needs an affine drift". Return None if it does."""
        return None

    @abstractmethod
    def estimate(self, paths: Paths) -> Estimates:
        """Apply the method. Paths may hold NaN or values on the edge of the state space."""

    @property
    def one_pass(self) -> OnePass | None:
        """The method as it fits paths while they are drawn, if it needs no second look at them."""
        return None

    def covariance(self, paths: Paths, values: Array) -> Array | None:
        """Return the covariance (paths, parameters, parameters), or None to have it bootstrapped."""
        return None

    @property
    def law(self) -> Law | None:
        """The law by which a fit is diagnosed and forecast. Without one, that is done by simulation."""
        return exact_law(self.model)

    def approximation_error(self, path: Paths, row: Array) -> float:
        """Return roughly the most by which an approximation may move one path's estimate, in standard errors.

        It is zero for a method that is consistent at any step. It must cost little beside the fit, and may
        overstate: `assessment.accuracy` measures the error wherever this is not small.
        """
        return 0.0

    def influences(self, paths: Paths, values: Array) -> Array | None:
        """Return how far each transition moves the estimate, to first order, as (paths, n, free parameters).

        That is −J⁻¹ψ, for its term ψ of the score or of the estimating equation and J = Σ ∂ψ. A method that
        has neither returns None, and takes no `cov_type`.
        """
        return None

    def asymptotics(self, params: Mapping[str, float], n: int, dt: float | None) -> list[Asymptotic]:
        """Return the bias and SD that theory gives for n steps of `dt`, which is None at Poisson times."""
        return []

    @np.errstate(all="ignore")
    def __call__(self, paths: Paths) -> Estimates:
        """Return the estimates, with a failure for each row that is incomplete or whose path had failed."""
        result = self.estimate(paths)
        result.failure = result.failure.astype(np.uint8)
        if np.count_nonzero(finite := np.isfinite(result.values)) < finite.size:
            result.values[~finite] = np.nan
            result.failure[(result.failure == Failure.NONE) & ~finite.all(axis=1)] = Failure.DEGENERATE
        if len(spoilt := paths.failure.nonzero()[0]):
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
