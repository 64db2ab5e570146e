"""Maximising a log-likelihood that is a sum of one formula over the transitions, and its covariances."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from redrift.errors import Failure
from redrift.estimation.base import Estimates
from redrift.estimation.sums import TransitionSums
from redrift.models.model import Model
from redrift.numerics.blocks import Array
from redrift.numerics.derivatives import split_derivatives, symmetric, with_derivatives
from redrift.numerics.maximise import maximise
from redrift.simulation.paths import Paths


class Likelihood:
    """Σ `term` over transitions, as a function of the parameters that are not `fixed`.

    `term` is a formula in the model's symbols, `next_state_symbols(model)` and DT. Only the names in
    `fixed` matter: rows of values, in and out, hold all of the model's parameters.
    """

    def __init__(self, model: Model, term: Any, fixed: Mapping[str, float]) -> None:
        self._model, self._term = model, term
        self._free = [index for index, name in enumerate(model.parameters) if name not in fixed]

    @cached_property
    def _formulas(self) -> list[Any]:
        return with_derivatives(self._term, [self._model.parameter_symbols[index] for index in self._free])

    @cached_property
    def _sums(self) -> TransitionSums:
        return TransitionSums(self._model, self._formulas, self._model.parameter_symbols)

    @cached_property
    def _score_products(self) -> TransitionSums:
        score = self._formulas[1 : len(self._free) + 1]
        products = [left * right for i, left in enumerate(score) for right in score[: i + 1]]
        return TransitionSums(self._model, products, self._model.parameter_symbols)

    def derivatives(self, paths: Paths, values: Array) -> tuple[Array, Array, Array]:
        """Each path's log-likelihood, with its gradient and Hessian in the free parameters."""
        return split_derivatives(self._sums(paths, values), len(self._free))

    def maximise(self, paths: Paths, start: Array) -> Estimates:
        """The maximum within the model's bounds that Newton's method reaches from each row of `start`."""
        values = np.array(np.broadcast_to(start, (paths.count, len(self._model.parameters))), dtype=float)

        def objective(rows: Array, indices: np.ndarray) -> tuple[Array, Array, Array]:
            trials = values[indices]
            trials[:, self._free] = rows
            running = paths if len(indices) == paths.count else paths.select(indices)
            value, gradient, hessian = self.derivatives(running, trials)
            return np.where(self._model.within_bounds(trials), value, np.nan), gradient, hessian

        started = np.isfinite(values).all(axis=1)
        maximum = maximise(objective, values[:, self._free])
        values[:, self._free] = maximum.values
        return judged(self._model, values, self._free, started, maximum.converged)

    def information(self, paths: Paths, values: Array) -> Array:
        """The observed information (paths, free, free): minus the Hessian."""
        return -self.derivatives(paths, values)[2]

    def covariance(self, paths: Paths, values: Array, *, sandwich: bool = False) -> Array:
        """I⁻¹, or I⁻¹ (Σ score scoreᵀ) I⁻¹ for a term that is not the true log density."""
        covariance = inverse_information(self.information(paths, values))
        if sandwich:
            covariance = (
                covariance @ symmetric(self._score_products(paths, values), len(self._free)) @ covariance
            )
        return among_all_parameters(covariance, self._free, len(self._model.parameters))


def judged(model: Model, values: Array, free: list[int], started: Any, converged: np.ndarray) -> Estimates:
    """The ends of searches as estimates: where a search failed, its reason, and NaN in the `free` columns."""
    failure = np.zeros(len(values), np.uint8)
    if not (usable := converged & model.within_bounds(values)).all():
        failure[~usable] = Failure.OUT_OF_RANGE
        failure[~converged] = Failure.NOT_CONVERGED
        failure[~started] = Failure.DEGENERATE
        values[np.ix_(~usable, free)] = np.nan
    return Estimates(values, failure)


def inverse_information(information: Array) -> Array:
    """The inverse of each matrix, taken at unit diagonal; NaN where it is not positive definite."""
    with np.errstate(all="ignore"):
        scale = np.sqrt(np.diagonal(information, axis1=1, axis2=2))
        scales = scale[:, :, None] * scale[:, None, :]
        scaled = information / scales
        scaled[~np.isfinite(scaled).all(axis=(1, 2))] = 0
        roots, vectors = np.linalg.eigh(scaled)
        roots[roots[:, 0] <= roots.shape[1] * np.finfo(float).eps] = np.nan
        return (vectors / roots[:, None, :]) @ vectors.transpose(0, 2, 1) / scales


def among_all_parameters(covariance: Array, free: list[int], size: int) -> Array:
    """Covariances of the `free` parameters, with rows and columns of zeros for the fixed ones."""
    full = np.zeros((len(covariance), size, size))
    rows, columns = np.ix_(free, free)
    full[:, rows, columns] = covariance
    return full
