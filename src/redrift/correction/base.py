"""What a bias correction wraps: an estimator, a way to simulate its data, and the quantities to correct."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from redrift.errors import Failure
from redrift.estimation.base import Estimates, Estimator
from redrift.numerics.blocks import Array
from redrift.simulation.paths import Paths
from redrift.simulation.sampler import Sampler

BATCH_VALUES = 2**19
"""The observations simulated at a time: enough to hide Python's overhead, few enough to stay in cache."""
_WATCHED_BATCH = 64  # Few enough paths that a count of progress moves even for a slow estimator.


def parameters(estimates: Estimates) -> Array:
    return estimates.values


@dataclass(frozen=True)
class Problem:
    """`report` maps fits to the quantities whose bias matters, such as σ² or a price: a row for each path.

    `progress` is told the number of paths in each batch that is refitted.
    """

    estimator: Estimator
    sampler: Sampler
    report: Callable[[Estimates], Array] = parameters
    progress: Callable[[int], object] | None = None

    @property
    def batch_size(self) -> int:
        size = max(1, BATCH_VALUES // ((self.sampler.n + 1) * self.sampler.model.dimension))
        return min(size, _WATCHED_BATCH) if self.progress else size

    def quantities(self, paths: Paths) -> Estimates:
        """The reported quantities of each path; all NaN where the fit failed or one of them is undefined."""
        fitted = self.estimator(paths)
        values = self.report(fitted)
        failure = fitted.failure
        if not (finite := np.isfinite(values)).all():
            failure[(failure == Failure.NONE) & ~finite.all(axis=1)] = Failure.OUT_OF_RANGE
        values[failure != Failure.NONE] = np.nan
        if self.progress:
            self.progress(paths.count)
        return Estimates(values, failure)


def inherit_failures(corrected: Estimates, plain: Estimates) -> Estimates:
    """A correction has no value where the plain fit failed, or where it could not be made itself."""
    unmade = (corrected.failure == Failure.NONE) & ~np.isfinite(corrected.values).all(axis=1)
    failure = np.where(unmade, Failure.NO_CORRECTION, corrected.failure)
    failure = np.where(plain.failure != Failure.NONE, plain.failure, failure).astype(np.uint8)
    values = np.where((failure == Failure.NONE)[:, None], corrected.values, np.nan)
    return replace(corrected, values=values, failure=failure)
