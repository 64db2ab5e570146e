"""Maximum likelihood with Aït-Sahalia's closed-form expansion in place of the transition density."""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np
import sympy as sp

from redrift.estimation.base import ONE_PASS, SEARCH, Estimates
from redrift.estimation.likelihood.base import Likelihood
from redrift.estimation.likelihood.expansion_sums import COUNT, summed_expansion
from redrift.estimation.likelihood.search import judged
from redrift.estimation.shared.batches import subset, transition_rows
from redrift.estimation.shared.covariance import inverse_information, sandwich
from redrift.estimation.shared.sums import TransitionSums
from redrift.models.expansion import checked_order, expanded_log_density
from redrift.models.lamperti import why_irreducible
from redrift.models.model import Model
from redrift.models.structure import is_gaussian, quadratic_variance
from redrift.models.transition import next_state_symbols, transition_symbols
from redrift.numerics.blocks import Array
from redrift.numerics.codegen import RowFunction
from redrift.numerics.derivatives import split_derivatives
from redrift.numerics.maximise import Objective, maximise
from redrift.numerics.symbolic import DT, numpy_function
from redrift.simulation.paths import Paths

_NEWTON_ON_SUMS = 1.5e-6  # Seconds for each fit.


class ApproximateLikelihood(Likelihood):
    """Maximises Σ log p⁽ᴶ⁾(Xᵢ | Xᵢ₋₁), where the log density is expanded up to Δᴶ and J is `order`.

    This is the estimator of Tang & Chen §2.4 with the expansion of the logarithm (`models.expansion`), since
    the sum in their (2.15) can be negative. The estimate is the local maximum reached from a Gaussian fit.
    The search and the covariance take the data's sums once, where the base would take them at each step.
    """

    name = "approximate-mle"
    reference = "Aït-Sahalia (2002, 2008); Tang & Chen (2009), §2.4"
    rank = 20
    quasi = linear_search = False

    def __init__(self, model: Model, fixed: Mapping[str, float], *, order: int = 2) -> None:
        super().__init__(model, fixed)
        self.order = checked_order(order)
        self._columns = [model.parameters.index(name) for name in self.free]

    @classmethod
    def objection(cls, model: Model, fixed: Mapping[str, float]) -> str | None:
        return why_irreducible(model)

    def cost(self, n: int) -> float:
        # The expansion's terms multiply with the states, unless the model is Gaussian.
        model = self.model
        coupling = 1 if is_gaussian(model) else model.dimension
        summed_once = model.dimension > 1 or quadratic_variance(model) is not None
        transition = 5 * coupling * ONE_PASS if summed_once else 2 * SEARCH
        return model.dimension * (_NEWTON_ON_SUMS * coupling**2 + n * transition)

    def _surface(self, paths: Paths) -> "_Surface":
        return _surface(self.model, self.order, self.free, paths.dt is not None)

    def estimate(self, paths: Paths) -> Estimates:
        surface, values = self._surface(paths), self.start(paths)
        started = np.asarray(np.isfinite(values).all(axis=1))
        maximum = maximise(surface.objective(paths, values), surface.coordinates(values))
        values[:, self._columns] = surface.parameters(np.hstack([maximum.values, values[:, surface.fixed]]))
        return judged(self.model, values, self._columns, started, maximum.converged)

    def log_likelihood(self, paths: Paths, values: Array) -> Array:
        # The search's objective leaves out the terms that no parameter changes.
        rows = transition_rows(paths, values)[:, : len(transition_symbols(self.model))]
        return expanded_log_density(self.model, self.order)(rows).reshape(paths.count, -1).sum(axis=1)

    def covariance(self, paths: Paths, values: Array) -> Array:
        """Carry the inverse observed information from the search's coordinates to the parameters."""
        surface, size = self._surface(paths), len(self.free)
        rows = surface.coordinates(values)
        _, _, hessian = surface.objective(paths, values)(rows, np.arange(paths.count))
        jacobian = surface.jacobian(np.hstack([rows, values[:, surface.fixed]])).reshape(-1, size, size)
        return sandwich(self.model, self.free, jacobian, inverse_information(-hessian))


class _Surface:
    """The compiled form of a `SummedExpansion`."""

    def __init__(self, model: Model, order: int, free: tuple[str, ...], regular: bool) -> None:
        parts = summed_expansion(model, order, free, regular)
        symbols = model.parameter_symbols
        self._size = len(free)
        self.fixed = [index for index, name in enumerate(model.parameters) if name not in free]
        self._entangled = [symbols.index(symbol) for symbol in parts.entangled]

        arguments = [*parts.coordinates, *(symbols[index] for index in self.fixed)]
        self.coordinates = numpy_function(list(parts.coordinates.values()), symbols)
        self.parameters = numpy_function(parts.parameters, arguments)
        self.jacobian = numpy_function(
            list(sp.Matrix(parts.parameters).jacobian([*parts.coordinates])), arguments
        )

        ends = [*model.state_symbols, *next_state_symbols(model)]
        self._sums = TransitionSums(model, _sharing_roots(list(parts.summed.values()), ends), symbols)
        self._telescoped = numpy_function(list(parts.telescoped.values()), [*ends, *symbols])
        self._derivatives = RowFunction(
            parts.objective, [*arguments, COUNT, DT, *parts.summed, *parts.telescoped]
        )

    def _table(self, paths: Paths, values: Array) -> Array:
        """The objective's arguments, with room for the coordinates in front."""
        known = np.empty((paths.count, values.shape[1] + 2))
        known[:, self._size : -2] = values[:, self.fixed]
        known[:, -2:] = paths.n, paths.dt or np.nan
        telescoped = self._telescoped(np.hstack([paths.at(0), paths.at(-1), values]))
        return np.hstack([known, self._sums(paths, values), telescoped])

    def objective(self, paths: Paths, values: Array) -> Objective:
        """The paths' log-likelihoods in the search's coordinates. `values` supply the fixed parameters."""
        table = None if self._entangled else self._table(paths, values)

        def evaluate(rows: Array, indices: np.ndarray) -> tuple[Array, Array, Array]:
            if table is None:
                trials = values[indices]
                trials[:, self._entangled] = rows[:, -len(self._entangled) :]
                arguments = self._table(subset(paths, indices), trials)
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


_surface = cache(_Surface)
