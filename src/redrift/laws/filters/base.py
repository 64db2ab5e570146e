"""What every filter gives: the likelihood, the one-step predictions, and the states given all the data."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import ClassVar, NamedTuple

import numpy as np

from redrift.laws.filters.record import Record
from redrift.models.linear import cholesky
from redrift.models.observation import ObservedModel
from redrift.numerics.blocks import Array


class Moments(NamedTuple):
    """A `mean` (..., observations, size) and its `covariance` (..., observations, size, size).

    Where the data so far say nothing of an entry, its mean is NaN and its variance is infinite.
    """

    mean: Array
    covariance: Array

    @property
    def sd(self) -> Array:
        return np.sqrt(np.diagonal(self.covariance, axis1=-2, axis2=-1).clip(0))


class Filter(ABC):
    """A filter for one observed model, with some parameters `fixed`. `rows` are rows of all its parameters.

    In each member of a record, the state starts in its stationary law, or diffuse where it has none.
    """

    density: ClassVar[str]
    """What a summary calls the likelihood."""
    quasi: ClassVar[bool] = False
    """Whether the likelihood rests on the predictions' first two moments alone, and may be biased."""

    def __init__(self, model: ObservedModel, fixed: Mapping[str, float]) -> None:
        self.model, self.fixed = model, fixed

    @classmethod
    @abstractmethod
    def objection(cls, model: ObservedModel, fixed: Mapping[str, float]) -> str | None:
        """Say why the filter does not apply, as in "it needs one state". Return None if it does."""

    @abstractmethod
    def log_densities(self, record: Record, rows: Array) -> Iterator[Array]:
        """Yield the log density of each observation given the earlier ones, (rows, a stretch of the record).

        It is zero where the record is `given`, and NaN where the parameters give no density. It must be
        smooth in the parameters, also where an SD of noise passes through zero, since it is differenced.
        """

    @abstractmethod
    def predictions(self, record: Record, rows: Array) -> Moments:
        """Return the moments of each observation's columns given the earlier ones, noise included."""

    @abstractmethod
    def smoothed(self, record: Record, row: Array) -> Moments:
        """Return the moments of the states at the time of each observation, given all the data."""

    def error(self, record: Record, row: Array) -> float:
        """Estimate the error that working in numbers gives the log-likelihood. Infinite means unknown."""
        return 0.0

    def scores(self, record: Record, row: Array) -> Array | None:
        """Return Φ⁻¹(F(value | earlier ones)) for each value, or None where the predictions are normal."""
        return None

    def last_states(self, record: Record, row: Array, normals: Array) -> Array:
        """Turn standard `normals` (draws, states) into draws of the last state of a record of one member."""
        mean, covariance = (part[-1] for part in self.smoothed(record, row))
        known = np.isfinite(mean)  # What the data never saw does not bear on their future either.
        factor = cholesky(np.where(known & known[:, None], covariance, 0.0)[None])[0]
        return np.where(known, mean, 0.0) + normals @ factor.T
