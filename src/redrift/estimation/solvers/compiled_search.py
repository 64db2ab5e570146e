"""Maximising a likelihood in the drift's own coefficients, and judging where the search ends.

In κ(α − x) a search cannot pass through κ = 0, where α is infinite. In a + bx nothing is in its way.
"""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
import sympy as sp

from redrift.errors import Failure
from redrift.estimation.base import Estimates
from redrift.estimation.regression.separation import separate
from redrift.estimation.shared.batches import alternates, subset
from redrift.estimation.shared.sums import TransitionSums
from redrift.laws.base import Derivatives
from redrift.models.model import Model
from redrift.models.values import admits, within_bounds
from redrift.numerics.algebra.derivatives import split_derivatives, symmetric, with_derivatives
from redrift.numerics.algebra.symbolic import numpy_function
from redrift.numerics.blocks import Array
from redrift.numerics.searches.maximise import maximise
from redrift.paths.batch import Paths

_NUDGE = 0.01  # A search ended on a bound if this share of its way, added, takes it across.
_FORGOTTEN = 25.0  # Beyond this κΔ the likelihood is flat to rounding: its supremum is at κ = ∞.


class Coordinates:
    """The coordinates in which a likelihood is searched.

    `symbols` are the coordinates. If `linear`, they are the regression's coefficients, provided that those
    determine the free parameters one to one. Otherwise they are the free parameters themselves. `arguments`
    adds the fixed parameters to them, and the model's `drifts` and `variances` are written in these
    arguments.
    """

    def __init__(self, model: Model, free: tuple[str, ...], *, linear: bool = True) -> None:
        self.model = model
        self.free = [model.parameters.index(name) for name in free]
        self.symbols = [model.symbols[name] for name in free]
        self.drifts, self.variances = list(model.drift), [term**2 for term in model.diffusion]
        fixed = [symbol for symbol in model.parameter_symbols if symbol not in self.symbols]
        meaning, solution = {}, {}
        if linear and (separation := separate(model, free)).one_to_one:
            equations, meaning, solution = separation.equations, separation.meaning, separation.solution
            self.symbols = [*separation.unknowns, *separation.searched]
            known = {symbol: value for symbol, value in meaning.items() if symbol not in self.symbols}
            self.drifts = [equation.drift for equation in equations]
            self.variances = [equation.variance.xreplace(known) * equation.shape for equation in equations]
        self.arguments = [*self.symbols, *fixed]
        self.encode = numpy_function([meaning.get(a, a) for a in self.arguments], model.parameter_symbols)
        self.decode = numpy_function([solution.get(p, p) for p in model.parameter_symbols], self.arguments)
        rate = -sp.Matrix(self.drifts).jacobian(model.state_symbols).trace() / model.dimension
        self._free_rate = numpy_function([rate if rate.has(*self.symbols) else 0], self.arguments)

    def summed(self, term: sp.Expr) -> Derivatives:
        """Differentiate the sum over transitions of a formula in the arguments."""
        sums = _derivative_sums(self, term)

        def derivatives(paths: Paths, indices: np.ndarray, rows: Array) -> tuple[Array, Array, Array]:
            return split_derivatives(sums(subset(paths, indices), rows), len(self.symbols))

        return derivatives

    def score_products(self, term: sp.Expr) -> Callable[[Paths, Array], Array]:
        """Return the map from paths and arguments to Σ ggᵀ, where g is the gradient of `term`."""
        sums = _product_sums(self, term)
        return lambda paths, rows: symmetric(sums(paths, rows), len(self.symbols))

    def chained(self, coefficients: Sequence[sp.Expr], outer: Derivatives) -> Derivatives:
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
            curvature = (gradient[:, :, None, None] * second.reshape(-1, count, size, size)).sum(axis=1)
            hessian = jacobian.transpose(0, 2, 1) @ hessian @ jacobian + curvature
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


# A study makes an estimator for each design. These caches let all of them share what is derived and compiled.
coordinates_of = cache(Coordinates)


@cache
def _derivative_sums(at: Coordinates, term: sp.Expr) -> TransitionSums:
    return TransitionSums(at.model, with_derivatives(term, at.symbols), at.arguments)


@cache
def _product_sums(at: Coordinates, term: sp.Expr) -> TransitionSums:
    score = [term.diff(symbol) for symbol in at.symbols]
    return TransitionSums(
        at.model, [a * b for i, a in enumerate(score) for b in score[: i + 1]], at.arguments
    )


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
    if (failed := np.flatnonzero(estimates.failure)).size:
        chosen = paths.select(failed)
        data = chosen.array()
        low, high = np.array(model.state_space).T
        estimates.failure[failed[alternates(chosen) & (paths.n > 2)]] = Failure.NEGATIVE_AUTOCORRELATION
        estimates.failure[failed[((data <= low) | (data >= high)).any(axis=(1, 2))]] = (
            Failure.REACHED_BOUNDARY
        )
    return estimates
