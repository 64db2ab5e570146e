"""What every bias correction is, and what it wraps: an estimator and a way to simulate its data."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import ClassVar, Self

import numpy as np

from redrift.errors import Failure
from redrift.estimation.base import Estimates, Estimator, OnePass
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths
from redrift.simulation.sampler import Sampler

BATCH_VALUES = 1_000_000
"""The observations simulated at a time: enough to hide Python's overhead, few enough to stay in cache."""


def rows_not_finite(values: Array) -> np.ndarray:
    """Return the numbers of the rows with such a value. NumPy is slow to reduce short rows one by one."""
    if (finite := np.isfinite(values)).all():
        return np.empty(0, int)
    return np.flatnonzero(~reduce(np.logical_and, finite.T))


def parameters(estimates: Estimates) -> Array:
    return estimates.values


@dataclass(frozen=True)
class Refitting:
    """An estimator, with the sampler that simulates new data for it to fit.

    `report` maps fits to the quantities whose bias matters, such as σ² or a price, with a row for each path.
    `progress` is told the number of paths in each batch that is refitted. Up to `threads` batches of
    resamples are drawn and fitted at once, which changes no result.
    """

    estimator: Estimator
    sampler: Sampler
    report: Callable[[Estimates], Array] = parameters
    progress: Callable[[int], object] | None = None
    threads: int = 1
    latest_refits: dict[object, Estimates] = field(
        default_factory=dict, init=False, compare=False, repr=False
    )
    """The last bootstrap, which a fit's correction, errors and intervals all use."""

    def quantities(self, paths: Paths) -> Estimates:
        """Return each path's reported quantities. All are NaN if its fit failed or one is undefined."""
        return self.reported(self.estimator(paths))

    @property
    def one_pass(self) -> OnePass | None:
        """The estimator as it fits resamples while they are drawn, if nothing needs the paths themselves."""
        return self.estimator.one_pass if self.sampler.can_defer else None

    def reported(self, fitted: Estimates) -> Estimates:
        """Return the `quantities` of paths that have these estimates."""
        values, failure = self.report(fitted), fitted.failure
        if len(undefined := rows_not_finite(values)):
            failure[undefined[failure[undefined] == Failure.NONE]] = Failure.OUT_OF_RANGE
        values[failure.nonzero()] = np.nan
        if self.progress:
            self.progress(len(failure))
        return Estimates(values, failure)


@dataclass(frozen=True, kw_only=True)
class Correction(ABC):
    """A correction of any estimator's bias, for `fit` and for studies alike. Its fields are its options."""

    name: ClassVar[str]
    simulates: ClassVar[bool] = True

    @classmethod
    def as_in_fit(cls, resamples: int) -> Self:
        """Return the correction with the options that `fit` gives it."""
        return cls()

    @abstractmethod
    def correct(self, refitting: Refitting, paths: Paths, plain: Estimates) -> Estimates:
        """Return the corrected quantities of each path, given its `plain` estimate."""

    @abstractmethod
    def remarks(
        self, refitting: Refitting, paths: Paths, plain: Estimates, corrected: Estimates
    ) -> list[str]:
        """Return the warnings for the user of a single corrected fit. Raise the reason if it has no value."""

    @abstractmethod
    def refit_count(self, sampler: Sampler) -> int:
        """Return roughly how many further fits each path takes."""

    def __call__(self, refitting: Refitting, paths: Paths, plain: Estimates) -> Estimates:
        """Correct the estimates. There is no value where the plain fit or the correction itself failed."""
        corrected = self.correct(refitting, paths, plain)
        unmade = (corrected.failure == Failure.NONE) & ~np.isfinite(corrected.values).all(axis=1)
        failure = np.where(unmade, Failure.NO_CORRECTION, corrected.failure)
        failure = np.where(plain.failure != Failure.NONE, plain.failure, failure).astype(np.uint8)
        values = np.where((failure == Failure.NONE)[:, None], corrected.values, np.nan)
        return replace(corrected, values=values, failure=failure)
