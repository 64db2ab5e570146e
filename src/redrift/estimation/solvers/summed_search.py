"""The compiled search for an expanded likelihood, which takes the sums over the data once."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import sympy as sp

from redrift.estimation.base import Estimates, Estimator
from redrift.estimation.shared.batches import subset
from redrift.estimation.shared.covariance import inverse_information, sandwich
from redrift.estimation.shared.sums import TransitionSums
from redrift.estimation.solvers.base import Solver, judged
from redrift.estimation.solvers.compiled_search import Coordinates
from redrift.estimation.solvers.starting_values import start_for
from redrift.estimation.solvers.summed_expansion import COUNT, summed_expansion
from redrift.laws.expansion.numerical import why_no_expansion
from redrift.models.lamperti import why_irreducible
from redrift.models.model import Model
from redrift.models.transition import next_state_symbols
from redrift.numerics.algebra.derivatives import split_derivatives, symmetric
from redrift.numerics.algebra.symbolic import DT, numpy_function
from redrift.numerics.algebra.time_limit import DerivationError
from redrift.numerics.blocks import Array
from redrift.numerics.compiler.codegen import RowFunction
from redrift.numerics.searches.maximise import Objective, maximise
from redrift.paths.batch import Paths


class SummedSearch(Solver):
    """Newton's method on a `SummedExpansion`. Steps that are not `regular` count as data."""

    def __init__(self, model: Model, order: int, free: tuple[str, ...], regular: bool) -> None:
        parts, symbols = summed_expansion(model, order, free, regular), model.parameter_symbols
        solution = {
            model.symbols[name]: formula for name, formula in zip(free, parts.parameters, strict=True)
        }
        self._at = at = Coordinates(model, free, parts.coordinates, solution)
        self._jacobian = numpy_function(list(sp.Matrix(parts.parameters).jacobian(at.symbols)), at.arguments)
        self._size, self._entangled = len(free), [symbols.index(symbol) for symbol in parts.entangled]

        ends = [*model.state_symbols, *next_state_symbols(model)]
        self._sums = TransitionSums(model, _sharing_roots(list(parts.summed.values()), ends), symbols)
        self._telescoped = numpy_function(list(parts.telescoped.values()), [*ends, *symbols])
        self._derivatives = RowFunction(
            parts.objective, [*at.arguments, COUNT, DT, *parts.summed, *parts.telescoped]
        )

    def maximum(self, method: Estimator, paths: Paths) -> Estimates:
        start = start_for(method, paths)
        started, rows = np.asarray(np.isfinite(start).all(axis=1)), self._at.encode(start)
        maximum = maximise(self._objective(paths, start, rows), rows[:, : self._size])
        rows[:, : self._size] = maximum.values
        return judged(method.model, self._at.decode(rows), self._at.free, started, maximum.converged)

    def covariance(self, method: Estimator, paths: Paths, values: Array) -> Array:
        """Carry the inverse observed information from the search's coordinates to the parameters."""
        rows, size = self._at.encode(values), self._size
        _, _, hessian = self._objective(paths, values, rows)(rows[:, :size], np.arange(paths.count))
        jacobian = self._jacobian(rows).reshape(-1, size, size)
        return sandwich(method.model, method.free, jacobian, inverse_information(-symmetric(hessian, size)))

    def _table(self, paths: Paths, values: Array, arguments: Array) -> Array:
        """Return all that the objective takes, for rows of parameters and the same rows encoded."""
        counts = np.full((paths.count, 2), (paths.n, paths.dt or np.nan))
        rows = values[:, None].repeat(paths.layout.members, axis=1)
        telescoped = self._telescoped(np.concatenate([paths.firsts(), paths.lasts(), rows], axis=2))
        return np.concatenate([arguments, counts, self._sums(paths, values), telescoped.sum(axis=1)], axis=1)

    def _objective(self, paths: Paths, values: Array, encoded: Array) -> Objective:
        """Return a function that gives the paths' log-likelihoods in the search's coordinates."""
        table = None if self._entangled else self._table(paths, values, encoded)

        def evaluate(rows: Array, indices: np.ndarray) -> tuple[Array, Array, Array]:
            if table is None:
                trials = values[indices]
                trials[:, self._entangled] = rows[:, -len(self._entangled) :]
                arguments = self._table(subset(paths, indices), trials, encoded[indices])
            else:
                arguments = table if len(indices) == paths.count else table[indices]
            arguments[:, : self._size] = rows
            return split_derivatives(self._derivatives(arguments), self._size)

        return evaluate


def _sharing_roots(terms: Sequence[sp.Expr], states: Sequence[sp.Symbol]) -> list[sp.Expr]:
    """Write negative powers of a state as powers of 1/√x, if √x is needed anyway: roots are slow."""
    powers = sp.Tuple(*terms).atoms(sp.Pow)
    shared = {
        power: sp.Pow(sp.sqrt(power.base), 2 * power.exp, evaluate=False)
        for power in powers
        if power.base in states and sp.sqrt(power.base) in powers and power.exp.is_Rational and power.exp < 0
    }
    with sp.evaluate(False):
        return [term.xreplace(shared) for term in terms]


@cache
def summed_search(model: Model, order: int, free: tuple[str, ...], regular: bool) -> SummedSearch | None:
    """Return the solver if the model is reducible, and SymPy derives its expansion within the time limit."""
    if why_irreducible(model):
        return None
    try:
        return SummedSearch(model, order, free, regular)
    except DerivationError:
        if why_no_expansion(model, order):
            raise
        return None
