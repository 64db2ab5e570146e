"""A drift as offset(x) + basis(x) · φ, where the coefficients φ stand one to one for its free parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
import sympy as sp

from redrift.models.model import Model
from redrift.numerics.blocks import Array
from redrift.numerics.roots import inverse
from redrift.numerics.symbolic import numpy_function


@dataclass(frozen=True, eq=False)
class DriftBasis:
    """`offset` (states, 1) and `basis` (states, k) hold states and fixed parameters only.

    `coefficients` gives φ in the parameters. `solution` gives the free ones, `names`, in the `unknowns`
    that stand for φ: kappa·(alpha − x) has φ = (kappa·alpha, kappa).
    """

    model: Model
    names: tuple[str, ...]
    offset: Any
    basis: Any
    coefficients: Any
    unknowns: tuple[Any, ...]
    solution: tuple[Any, ...]

    @cached_property
    def _solve(self) -> Any:
        return numpy_function(self.solution, [*self.unknowns, *self.model.parameter_symbols])

    def with_parameters(self, values: Array, coefficients: Array) -> Array:
        """The rows `values`, with the drift's free parameters set to match the rows of φ."""
        values = values.copy()
        columns = [self.model.parameters.index(name) for name in self.names]
        values[:, columns] = self._solve(np.hstack([coefficients, values]))
        return values


def drift_basis(model: Model, fixed: Mapping[str, float]) -> DriftBasis | None:
    """None unless the drift is linear in its free parameters, or in a reparametrisation of them."""
    return _derive(model, tuple(name for name in model.drift_parameters if name not in fixed))


@cache
def _derive(model: Model, names: tuple[str, ...]) -> DriftBasis | None:
    free = [model.symbols[name] for name in names]
    offset = sp.zeros(model.dimension, 1)
    table: dict[tuple[int, Any], dict[Any, Any]] = {}  # (state, function of the states) → product → factor
    for row, drift in enumerate(model.drift):
        for term in map(sp.factor_terms, sp.Add.make_args(sp.expand(drift))):
            if not term.has(*free):
                offset[row] += term
                continue
            known, product = term.as_independent(*free, as_Add=False)
            if product.has(*model.state_symbols):
                return None
            factor, function = known.as_independent(*model.state_symbols, as_Add=False)
            entry = table.setdefault((row, function), {})
            entry[product] = entry.get(product, 0) + factor
    products = list(dict.fromkeys(product for entry in table.values() for product in entry))
    factors = sp.Matrix(len(table), len(products), [e.get(p, 0) for e in table.values() for p in products])
    reduced, pivots = factors.rref()
    if len(pivots) != len(free):
        return None
    basis = sp.zeros(model.dimension, len(free))
    for index, (row, function) in enumerate(table):
        for column, pivot in enumerate(pivots):
            basis[row, column] += function * factors[index, pivot]
    coefficients = reduced[: len(free), :] * sp.Matrix(len(products), 1, products)
    unknowns = sp.symbols(f"_phi:{len(free)}", real=True)
    try:
        equations = [left - right for left, right in zip(coefficients, unknowns, strict=True)]
        solutions = sp.solve(equations, free, dict=True) if free else [{}]
    except NotImplementedError:
        return None
    if len(solutions) != 1 or set(solutions[0]) != set(free):
        return None
    solution = tuple(solutions[0][symbol] for symbol in free)
    return DriftBasis(model, names, offset, basis, coefficients, unknowns, solution)


def solve_rows(matrices: Array, right: Array) -> Array:
    """Solve systems (paths, k, k) for right-hand sides (paths, k); NaN where one is singular."""
    return (inverse(matrices) * right[:, None]).sum(axis=2) if right.shape[1] else right
