"""What every estimator is: a map from a batch of paths to estimates, or to why there are none."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from redrift.errors import Failure
from redrift.models.model import Model
from redrift.numerics.blocks import Array
from redrift.simulation.paths import Paths


@dataclass
class Estimates:
    """A row for each path.

    `values` has a column for each of the model's parameters, fixed ones included, and NaN where a parameter
    has no estimate. `failure` gives the reason; a failed row may still hold some values, such as a drift
    that was fitted first. `extras` are further named results, one value for each path.
    """

    values: Array
    failure: np.ndarray
    extras: dict[str, Array] = field(default_factory=dict)


class Estimator(ABC):
    """A method bound to a model, to the parameters held `fixed` and to its options.

    The constructor derives and compiles nothing, so that configs are checked quickly. A path's estimate
    depends on that path alone, never on the rest of its batch.
    """

    reference: ClassVar[str]
    """The paper and its equation."""
    extra_names: ClassVar[tuple[str, ...]] = ()

    def __init__(self, model: Model, fixed: Mapping[str, float]) -> None:
        self.model = model
        self.fixed = dict(fixed)
        self.free = tuple(name for name in model.parameters if name not in fixed)

    @classmethod
    def objection(cls, model: Model, fixed: Mapping[str, float]) -> str | None:
        """Why the method does not apply, as a clause such as "it needs an affine drift"; None if it does."""
        return None

    @abstractmethod
    def estimate(self, paths: Paths) -> Estimates:
        """The method itself. Paths may hold NaN or values on the edge of the state space."""

    def covariance(self, paths: Paths, values: Array) -> Array | None:
        """The estimates' covariance (paths, parameters, parameters), zero for fixed ones; None if unknown."""
        return None

    def __call__(self, paths: Paths) -> Estimates:
        """The estimates, with a failure for each row that is incomplete or whose path was spoilt."""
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

    def assemble(self, count: int, columns: Mapping[str, Any]) -> Array:
        """Rows of all parameters, from the fixed values and these named columns; NaN for any other."""
        values = np.empty((count, len(self.model.parameters)))
        for index, name in enumerate(self.model.parameters):
            values[:, index] = self.fixed.get(name, columns.get(name, np.nan))
        return values
