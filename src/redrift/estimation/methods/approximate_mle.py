"""Maximum likelihood with Aït-Sahalia's closed-form expansion in place of the transition density."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Self

import numpy as np
import sympy as sp

from redrift.errors import Failure, RedriftError
from redrift.estimation.base import ONE_PASS, SEARCH, Estimates
from redrift.estimation.likelihood.base import Likelihood, behind_the_papers
from redrift.estimation.likelihood.compiled import CompiledLikelihood
from redrift.estimation.shared.batches import subset
from redrift.estimation.shared.covariance import inverse_information, sandwich
from redrift.estimation.shared.sums import TransitionSums
from redrift.estimation.solvers.compiled_search import judged
from redrift.estimation.solvers.numpy_search import Found, pilot_fit
from redrift.estimation.solvers.summed_expansion import COUNT, summed_expansion
from redrift.laws.expansion.density import (
    divergent,
    expanded_log_densities,
    has_own_noises,
    has_power_noises,
    is_symbolic,
)
from redrift.laws.expansion.numerical import why_no_expansion
from redrift.laws.noise_directions import why_singular
from redrift.models.expansion import checked_order
from redrift.models.lamperti import why_irreducible
from redrift.models.model import Model
from redrift.models.structure import conditional_variance, is_gaussian, quadratic_variance
from redrift.models.transition import next_state_symbols
from redrift.numerics.algebra.derivatives import split_derivatives
from redrift.numerics.algebra.symbolic import DT, numpy_function
from redrift.numerics.algebra.time_limit import DerivationError
from redrift.numerics.blocks import Array
from redrift.numerics.compiler.codegen import RowFunction
from redrift.numerics.searches.maximise import Objective, maximise
from redrift.paths.batch import Paths
from redrift.paths.transitions import Transitions

_ORDER = 2
_NEWTON_ON_SUMS = 1.5e-6  # Seconds for each fit.
_SERIES_COST = 6  # Of a search in numbers, against one on a normal density, for each order and state.
_SHORT_SERIES = 20_000  # Transitions. Up to here one search in numbers takes less time than compiling.
_DOUBTFUL_TERMS, _DIVERGENT_TERMS = 0.5, 5.0  # What the last terms of a series add to a log density.
_MOST_MARKED = 0.1
_BEHIND_CLOSED_MARTINGALE = 15


class ApproximateLikelihood(CompiledLikelihood):
    """Maximises Σ log p⁽ᴶ⁾(Xᵢ | Xᵢ₋₁), where the log density is expanded up to Δᴶ and J is `order`.

    This is the estimator of Tang & Chen §2.4 with the expansion of the logarithm (`models.expansion`), since
    the sum in their (2.15) can be negative. The estimate is the local maximum reached from a Gaussian fit.

    A model is reducible if each state has an independent noise that a change of that state makes constant.
    Its expansion is compiled, and the data's sums are taken once. Any other model, such as Heston's, takes
    the expansion for irreducible models (`laws.expansion`). That series can diverge close to an edge. Such
    transitions take Kessler's density and are counted in the extra `normal_transitions`. If they are more
    than a tenth, the fit fails.
    """

    name = "approximate-mle"
    reference = "Aït-Sahalia (2002, 2008); Tang & Chen (2009), §2.4"
    rank = 20
    quasi = linear_search = False

    def __init__(self, model: Model, fixed: Mapping[str, float], *, order: int = _ORDER) -> None:
        super().__init__(model, fixed)
        self.order = checked_order(order)
        if (reason := why_no_expansion(model, self.order)) and why_irreducible(model):
            raise RedriftError(f"{self.name} does not apply to the {model.name} model: {reason}.")
        self._columns = [model.parameters.index(name) for name in self.free]

    @classmethod
    def objection(cls, model: Model, fixed: Mapping[str, float]) -> str | None:
        reason = why_singular(model, fixed) or why_no_expansion(model, _ORDER)
        return reason if reason and why_irreducible(model) else None

    @classmethod
    def rank_for(cls, model: Model, fixed: Mapping[str, float]) -> int:
        """Return the rank.

        For an irreducible model, any of the papers' methods that needs no simulation goes first.
        """
        delay = behind_the_papers(model, fixed)
        if not delay and conditional_variance(model) is not None:
            delay = _BEHIND_CLOSED_MARTINGALE
        return cls.rank + (delay if delay and why_irreducible(model) else 0)

    @property
    def density(self) -> str:
        return f"expansion of order {self.order}"

    def log_density(self, data: Transitions, rows: Array) -> Array:
        return expanded_log_densities(self.model, data, rows, self.order)

    def transitions(self, paths: Paths) -> Iterator[Transitions]:
        """Yield each path's transitions, marking those whose series diverges at a normal fit.

        The marks stay fixed during the search, so that the likelihood is smooth.
        """
        for data in super().transitions(paths):
            if is_symbolic(self.model):
                yield data
                continue
            row = pilot_fit(self.model, self.fixed, data).row
            yield data._replace(marked=divergent(self.model, data, row, self.order, _DOUBTFUL_TERMS))

    def maximum(self, data: Transitions) -> Found:
        if data.marked is None:
            return super().maximum(data)
        if data.marked.mean() <= _MOST_MARKED:
            found = super().maximum(data)
            unruly = divergent(self.model, data, found.row, self.order, _DIVERGENT_TERMS) & ~data.marked
            if found.failure or not unruly.any():
                return found
        return Found(self.assemble(1, {})[0], np.nan, Failure.SERIES_DIVERGES)

    def estimate(self, paths: Paths) -> Estimates:
        if self.compiles(paths):
            return self.compiled_estimate(paths)
        every = list(self.transitions(paths))
        estimates = self.judged(paths, [self.maximum(data) for data in every])
        counts = [0 if data.marked is None else data.marked.sum() for data in every]
        estimates.extras["normal_transitions"] = np.array(counts, float)
        return estimates

    def remark(self, plain: Estimates) -> str:
        if not (count := int(plain.extras.get("normal_transitions", [0])[0])):
            return ""
        return (
            f"The expansion diverges at {count:,} of the transitions, which take kessler's density instead."
        )

    def compiles(self, paths: Paths) -> bool:
        """Say whether these paths take the compiled route.

        In `fit`, an expansion that can be computed just as well numerically is compiled only where that saves
        time.
        """
        one_short = paths.count == 1 and paths.n <= _SHORT_SERIES
        if self.in_fit and not is_symbolic(self.model) and (one_short or not has_power_noises(self.model)):
            return False
        return _can_compile(self.model, self.order, self.free, paths.dt is not None)

    def for_resamples(self, paths: Paths, values: Array) -> Self:
        compiled = is_symbolic(self.model) or has_power_noises(self.model)
        return self if compiled and not self.guess else super().for_resamples(paths, values)

    def cost(self, n: int) -> float:
        if not has_own_noises(self.model):
            return _SERIES_COST * self.order * self.model.dimension * Likelihood.cost(self, n)
        # The expansion's terms multiply with the states, unless the model is Gaussian.
        model = self.model
        coupling = 1 if is_gaussian(model) else model.dimension
        summed_once = model.dimension > 1 or quadratic_variance(model) is not None
        transition = 5 * coupling * ONE_PASS if summed_once else 2 * SEARCH
        return model.dimension * (_NEWTON_ON_SUMS * coupling**2 + n * transition)

    def _surface(self, paths: Paths) -> "_Surface":
        return _surface(self.model, self.order, self.free, paths.dt is not None)

    def compiled_estimate(self, paths: Paths) -> Estimates:
        surface, values = self._surface(paths), self.start(paths)
        started = np.asarray(np.isfinite(values).all(axis=1))
        maximum = maximise(surface.objective(paths, values), surface.coordinates(values))
        values[:, self._columns] = surface.parameters(np.hstack([maximum.values, values[:, surface.fixed]]))
        return judged(self.model, values, self._columns, started, maximum.converged)

    def compiled_covariance(self, paths: Paths, values: Array) -> Array:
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
        """Return the objective's arguments, with room for the coordinates in front."""
        known = np.empty((paths.count, values.shape[1] + 2))
        known[:, self._size : -2] = values[:, self.fixed]
        known[:, -2:] = paths.n, paths.dt or np.nan
        rows = np.broadcast_to(values[:, None], (paths.count, paths.layout.members, values.shape[1]))
        telescoped = self._telescoped(np.concatenate([paths.firsts(), paths.lasts(), rows], axis=2)).sum(
            axis=1
        )
        return np.hstack([known, self._sums(paths, values), telescoped])

    def objective(self, paths: Paths, values: Array) -> Objective:
        """Return a function that gives the paths' log-likelihoods in the search's coordinates.

        `values` supply the fixed parameters.
        """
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


@cache
def _can_compile(model: Model, order: int, free: tuple[str, ...], regular: bool) -> bool:
    """Say whether the model is reducible, and SymPy derives its expansion within the time limit."""
    if why_irreducible(model):
        return False
    try:
        _surface(model, order, free, regular)
    except DerivationError:
        if why_no_expansion(model, order):
            raise
        return False
    return True
