"""Maximising a likelihood by Newton's method with exact, compiled derivatives, for many paths at once.

Compiling takes seconds for a new model, but each fit is then much faster than in NumPy. The search runs in
the drift's own coefficients. In κ(α − x) it cannot pass through κ = 0, where α is infinite, but in a + bx
nothing is in its way.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import sympy as sp

from redrift.errors import Failure
from redrift.estimation.base import Estimates, Estimator
from redrift.estimation.regression.separation import separate
from redrift.estimation.shared.batches import subset
from redrift.estimation.shared.covariance import among_all_parameters, inverse_information, sandwich
from redrift.estimation.shared.sums import TransitionSums
from redrift.estimation.solvers.base import Solver, judged, with_causes
from redrift.estimation.solvers.starting_values import start_for
from redrift.laws.base import Derivatives, Kernel
from redrift.models.model import Model
from redrift.models.values import admits
from redrift.numerics.algebra.derivatives import (
    lower_triangles,
    split_derivatives,
    symmetric,
    with_derivatives,
)
from redrift.numerics.algebra.symbolic import numpy_function
from redrift.numerics.blocks import Array
from redrift.numerics.searches.maximise import maximise
from redrift.paths.batch import Paths

_NUDGE = 0.01  # A search ended on a bound if this share of its way, added, takes it across.
_FORGOTTEN = 25.0  # Beyond this κΔ the likelihood is flat to rounding: its supremum is at κ = ∞.

Formulas = Mapping[sp.Symbol, sp.Expr]


class Coordinates:
    """The coordinates in which a likelihood is searched.

    `meaning` gives each coordinate as a formula in the parameters, and `solution` each free parameter in the
    coordinates. `symbols` are the coordinates, and `arguments` adds the fixed parameters to them. `encode`
    turns rows of all parameters into rows of arguments, and `decode` turns them back. The model's `drifts`
    and `variances` are written in the arguments.
    """

    def __init__(self, model: Model, free: tuple[str, ...], meaning: Formulas, solution: Formulas) -> None:
        self.model, self.symbols = model, list(meaning)
        self.free = [model.parameters.index(name) for name in free]
        self.drifts, self.variances = list(model.drift), [term**2 for term in model.diffusion]
        fixed = [model.symbols[name] for name in model.parameters if name not in free]
        self.arguments = [*self.symbols, *fixed]
        self.encode = numpy_function([*meaning.values(), *fixed], model.parameter_symbols)
        self.decode = numpy_function([solution.get(p, p) for p in model.parameter_symbols], self.arguments)

    @cached_property
    def _free_rate(self) -> Callable[[Array], Array]:
        rate = -sp.Matrix(self.drifts).jacobian(self.model.state_symbols).trace() / self.model.dimension
        return numpy_function([rate if rate.has(*self.symbols) else 0], self.arguments)

    def derivatives(self, density: sp.Expr | Kernel) -> Derivatives:
        """Differentiate the sum over transitions of a log density in the arguments.

        Each Hessian comes as its lower triangle, which is how `maximise` takes it.
        """
        if isinstance(density, Kernel):
            return self._chained(*density)
        sums = TransitionSums(self.model, with_derivatives(density, self.symbols), self.arguments)

        def derivatives(paths: Paths, indices: np.ndarray, rows: Array) -> tuple[Array, Array, Array]:
            return split_derivatives(sums(subset(paths, indices), rows), len(self.symbols))

        return derivatives

    def score_products(self, term: sp.Expr) -> Callable[[Paths, Array], Array]:
        """Return the map from paths and arguments to Σ ggᵀ, where g is the gradient of `term`."""
        score = [term.diff(symbol) for symbol in self.symbols]
        products = [a * b for i, a in enumerate(score) for b in score[: i + 1]]
        sums = TransitionSums(self.model, products, self.arguments)
        return lambda paths, rows: symmetric(sums(paths, rows), len(self.symbols))

    def _chained(self, coefficients: Sequence[sp.Expr], outer: Derivatives) -> Derivatives:
        """Differentiate a log-likelihood whose own arguments are these formulas, by the chain rule."""
        formulas = [formula for term in coefficients for formula in with_derivatives(term, self.symbols)]
        distinct = {formula: index for index, formula in enumerate(dict.fromkeys(formulas))}  # Most are 0.
        evaluate = numpy_function(list(distinct), self.arguments)
        positions = np.array([distinct[formula] for formula in formulas])
        count, size = len(coefficients), len(self.symbols)

        def derivatives(paths: Paths, indices: np.ndarray, rows: Array) -> tuple[Array, Array, Array]:
            table = evaluate(rows).take(positions, axis=1).reshape(len(rows) * count, -1)
            inner, first, second = split_derivatives(table, size)
            value, gradient, hessian = outer(paths, indices, inner.reshape(-1, count))
            jacobian = first.reshape(-1, count, size)
            curvature = (gradient[:, :, None] * second.reshape(len(rows), count, -1)).sum(axis=1)
            hessian = lower_triangles(jacobian.transpose(0, 2, 1) @ hessian @ jacobian) + curvature
            return value, (gradient[:, :, None] * jacobian).sum(axis=1), hessian

        return derivatives

    def maximise(self, derivatives: Derivatives, paths: Paths, start: Array) -> Estimates:
        """Return the maximum that Newton's method reaches from each row of parameters."""
        rows, size = self.encode(start), len(self.symbols)

        def objective(trials: Array, indices: np.ndarray) -> tuple[Array, Array, Array]:
            return derivatives(paths, indices, np.concatenate([trials, rows[indices, size:]], axis=1))

        started = np.asarray(np.isfinite(rows).all(axis=1))
        maximum = maximise(objective, rows[:, :size])
        travelled = maximum.values - rows[:, :size]
        rows[:, :size] = maximum.values
        remembers = self._free_rate(rows)[:, 0] * paths.step_array().min(axis=1) < _FORGOTTEN
        estimates = judged(self.model, self.decode(rows), self.free, started, maximum.converged & remembers)
        if (stopped := estimates.failure == Failure.NOT_CONVERGED).any():
            rows[:, :size] += _NUDGE * travelled
            estimates.failure[stopped & ~admits(self.model, self.decode(rows))] = Failure.ON_BOUND
        return with_causes(self.model, paths, estimates)


Differentiable = Callable[[Sequence[sp.Expr], Sequence[sp.Expr]], sp.Expr | Kernel]
"""A function that gives a log density, from each state's drift and diffusion²."""


# A study makes an estimator for each design. These caches let all of them share what is derived and compiled.
@cache
def coordinates_of(model: Model, free: tuple[str, ...], *, linear: bool = True) -> Coordinates:
    """Return the regression's coefficients as coordinates, or else the free parameters themselves.

    The coefficients serve if `linear`, provided that they determine the free parameters one to one.
    """
    if not (linear and (separation := separate(model, free)).one_to_one):
        return Coordinates(model, free, {model.symbols[name]: model.symbols[name] for name in free}, {})
    meaning = {
        each: separation.meaning.get(each, each) for each in (*separation.unknowns, *separation.searched)
    }
    known = {symbol: value for symbol, value in separation.meaning.items() if symbol not in meaning}
    at = Coordinates(model, free, meaning, separation.solution)
    at.drifts = [equation.drift for equation in separation.equations]
    at.variances = [equation.variance.xreplace(known) * equation.shape for equation in separation.equations]
    return at


@cache
def _derivatives(at: Coordinates, density: Differentiable) -> Derivatives:
    return at.derivatives(density(at.drifts, at.variances))


@cache
def _score_products(at: Coordinates, density: Differentiable) -> Callable[[Paths, Array], Array]:
    return at.score_products(density(at.drifts, at.variances))


@dataclass(frozen=True)
class CompiledSearch(Solver):
    """The solver for a `density` that can be differentiated. `start` gives each path's first parameters."""

    density: Differentiable
    quasi: bool = False
    start: Callable[[Estimator, Paths], Array] = start_for

    def maximum(self, method: Estimator, paths: Paths) -> Estimates:
        at = coordinates_of(method.model, method.free)
        return at.maximise(_derivatives(at, self.density), paths, self.start(method, paths))

    def covariance(self, method: Estimator, paths: Paths, values: Array) -> Array:
        at = coordinates_of(method.model, method.free, linear=False)
        with np.errstate(all="ignore"):
            rows = at.encode(values)
            _, _, hessian = _derivatives(at, self.density)(paths, np.arange(paths.count), rows)
            inverse = inverse_information(-symmetric(hessian, len(at.symbols)))
        if self.quasi:
            return sandwich(
                method.model, method.free, inverse, _score_products(at, self.density)(paths, rows)
            )
        return among_all_parameters(method.model, method.free, inverse)


def compiles(model: Model) -> bool:
    """Say whether the model's likelihoods can be written in `Coordinates`."""
    return not (model.correlated or model.depends_on_time)
