"""A drift as offset(x) + basis(x) · φ, where the coefficients φ stand one to one for its free parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from redrift.estimation.base import Estimator
from redrift.estimation.regression.diffusion_parameters import shared_parameter_objection
from redrift.estimation.regression.reparametrisation import solve_in_turn
from redrift.estimation.regression.separation import separate
from redrift.models.model import Model
from redrift.models.structure import weighted_parts
from redrift.numerics.algebra.symbolic import numpy_function
from redrift.numerics.algebra.time_limit import derivation
from redrift.numerics.blocks import Array
from redrift.numerics.searches.roots import inverse


@dataclass(frozen=True, eq=False)
class DriftBasis:
    """A drift written as offset + basis · φ.

    `offset` (states, 1) and `basis` (states, k) hold states and fixed parameters only.

    `solution` gives the free parameters, `names`, in the `unknowns` that stand for φ: kappa·(alpha − x) has
    the basis (1, x) and φ = (kappa·alpha, −kappa).
    """

    model: Model
    names: tuple[str, ...]
    offset: Any
    basis: Any
    unknowns: tuple[Any, ...]
    solution: tuple[Any, ...]

    @cached_property
    def _solve(self) -> Any:
        return numpy_function(self.solution, [*self.unknowns, *self.model.parameter_symbols])

    def with_parameters(self, values: Array, coefficients: Array) -> Array:
        """Return the rows `values`, with the drift's free parameters set to match the rows of φ."""
        values = values.copy()
        columns = [self.model.parameters.index(name) for name in self.names]
        values[:, columns] = self._solve(np.hstack([coefficients, values]))
        return values


def drift_basis(model: Model, fixed: Mapping[str, float]) -> DriftBasis | None:
    """Return the drift's basis, or None unless it is linear in its free parameters or a reparametrisation."""
    return _derive(model, tuple(name for name in model.drift_parameters if name not in fixed))


@derivation("write the drift as linear in its parameters")
def _derive(model: Model, names: tuple[str, ...]) -> DriftBasis | None:
    """Derive the basis from the model's separation.

    That has a coefficient for each regressor of each state, and φ is an independent set of those.
    """
    separation, free = separate(model, names), [model.symbols[name] for name in names]
    if separation.searched:
        return None
    terms = [
        (row, regressor, coefficient)
        for row, equation in enumerate(separation.equations)
        for regressor, coefficient in zip(equation.regressors, equation.coefficients, strict=True)
    ]
    parts = [weighted_parts(separation.meaning[coefficient], free) for _, _, coefficient in terms]
    products = list(dict.fromkeys(product for part in parts for product in part))
    weights = sp.Matrix(len(products), len(terms), [part.get(p, 0) for p in products for part in parts])
    shares, pivots = weights.rref()
    unknowns = tuple(terms[pivot][2] for pivot in pivots)
    solution = solve_in_turn({unknown: separation.meaning[unknown] for unknown in unknowns}, free)
    if not len(unknowns) == len(solution) == len(free):
        return None
    basis = sp.zeros(model.dimension, len(free))
    for index, (row, regressor, _) in enumerate(terms):
        for column in range(len(free)):
            basis[row, column] += sp.expand(regressor * shares[column, index])
    offset = sp.Matrix([sp.expand(equation.offset) for equation in separation.equations])
    return DriftBasis(model, names, offset, basis, unknowns, tuple(solution[symbol] for symbol in free))


class LinearDriftEstimator(Estimator):
    """A method that solves linear equations for φ, and fits the diffusion apart from it."""

    @classmethod
    def objection(cls, model: Model, fixed: Mapping[str, float]) -> str | None:
        if objection := shared_parameter_objection(model, fixed):
            return objection
        if drift_basis(model, fixed) is None:
            return "it needs a drift that is linear in its free parameters, or in a reparametrisation of them"
        return None

    @cached_property
    def drift(self) -> DriftBasis:
        drift = drift_basis(self.model, self.fixed)
        assert drift is not None
        return drift


def solve_rows(matrices: Array, right: Array) -> Array:
    """Solve systems (paths, k, k) for right-hand sides (paths, k); NaN where one is singular."""
    return (inverse(matrices) * right[:, None]).sum(axis=2) if right.shape[1] else right
