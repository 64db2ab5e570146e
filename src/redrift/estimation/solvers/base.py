"""What every solver of a likelihood is, and how the end of a search is judged."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from redrift.errors import Failure
from redrift.estimation.base import Estimates, Estimator, OnePass
from redrift.estimation.shared.batches import alternates
from redrift.models.model import Model
from redrift.models.values import within_bounds
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths


class Solver(ABC):
    """A way to find the maximum of a method's likelihood. All the solvers of one method find the same one."""

    compiled: ClassVar[bool] = True
    """Whether the work is done in kernels, which release Python's lock so that threads can share it."""

    @property
    def one_pass(self) -> OnePass | None:
        """As for an estimator."""
        return None

    @abstractmethod
    def maximum(self, method: Estimator, paths: Paths) -> Estimates:
        """Return each path's maximum, or the reason why it has none."""

    @abstractmethod
    def covariance(self, method: Estimator, paths: Paths, values: Array) -> Array:
        """Return I⁻¹ for the observed information I, or I⁻¹ (Σ score scoreᵀ) I⁻¹ for a quasi-likelihood."""


@dataclass(frozen=True)
class Divided(Solver):
    """One solver for the paths that are `chosen`, and another for the rest of their batch."""

    compiled = False

    chosen: np.ndarray
    for_chosen: Solver
    for_rest: Solver

    def maximum(self, method: Estimator, paths: Paths) -> Estimates:
        estimates, rows = self.for_rest.maximum(method, paths), np.flatnonzero(self.chosen)
        again = self.for_chosen.maximum(method, paths.select(rows))
        estimates.values[rows], estimates.failure[rows] = again.values, again.failure
        return estimates

    def covariance(self, method: Estimator, paths: Paths, values: Array) -> Array:
        covariance, rows = self.for_rest.covariance(method, paths, values), np.flatnonzero(self.chosen)
        covariance[rows] = self.for_chosen.covariance(method, paths.select(rows), values[rows])
        return covariance


def judged(
    model: Model, values: Array, free: list[int], started: np.ndarray, converged: np.ndarray
) -> Estimates:
    """Turn the ends of searches into estimates. A failed one gets a reason, and NaN in its `free` columns."""
    failure = np.zeros(len(values), np.uint8)
    if not (usable := converged & within_bounds(model, values)).all():
        failure[~usable] = Failure.OUT_OF_RANGE
        failure[~converged] = Failure.NOT_CONVERGED
        failure[~started] = Failure.DEGENERATE
        values[np.ix_(~usable, free)] = np.nan
    return Estimates(values, failure)


def with_causes(model: Model, paths: Paths, estimates: Estimates) -> Estimates:
    """Give a failed fit a more telling cause, where its data show one.

    The data may be negatively autocorrelated, or reach the edge of the state space.
    """
    if (failed := np.flatnonzero((estimates.failure > 0) & (paths.failure == 0))).size:
        chosen = paths.select(failed)
        data = chosen.array()
        low, high = np.array(model.state_space).T
        estimates.failure[failed[alternates(chosen) & (paths.n > 2)]] = Failure.NEGATIVE_AUTOCORRELATION
        estimates.failure[failed[((data <= low) | (data >= high)).any(axis=(1, 2))]] = (
            Failure.REACHED_BOUNDARY
        )
    return estimates
