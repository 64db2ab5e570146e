"""Aït-Sahalia's (2008) expansion of the log transition density for irreducible models, worked out in numbers.

Let the states have the drift μ and the covariance V, and let h be their move over the step Δ. Write

    log p = −(d/2) log 2πΔ + A(h, Δ)/Δ,

where A = C₋₁ + C₀Δ + C₁Δ² + C₂Δ³/2 + … is a power series in h and Δ. Since h is of the order √Δ, a term
hʲΔᵏ has the degree j + 2k. The terms of degree 2 are Euler's: −½ hᵀV⁻¹h − ½ Δ log det V. Kolmogorov's forward
equation then gives each degree from those below it:

    Δ ∂A/∂Δ − A − dΔ/2 = cΔ² + Δ m·∇A + ½ V:(Δ∇²A + ∇A∇Aᵀ),    m = div V − μ,    c = ½ div div V − div μ.

A state whose volatility depends on that state alone is first measured in Lamperti's z = ∫ dx/volatility, in
which the series converges faster. With a constant correlation V is then constant, as in the reducible case.

The series in h converges only within the distance from its centre to an edge of the state space. So with
`either_end`, a move that leads well away from an edge is expanded about its end instead. Kolmogorov's
backward equation gives that series. It has the same form, with m = μ and c = 0, and with the clock run back
from the end.
"""

import math
from functools import cache
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np
import sympy as sp

from redrift.models.model import Interval, Model
from redrift.numerics.algebra.formulas import Value, power
from redrift.numerics.algebra.symbolic import TIME, Magnitude
from redrift.numerics.algebra.taylor import Number, Series, degree_of, monomial, power_in
from redrift.numerics.blocks import Array
from redrift.numerics.quadrature import legendre_rule
from redrift.paths.transitions import Transitions, point_at

_NODES = 8  # Of Gauss and Legendre's rule for the move in z.
_OUTWARD = 1.5  # The growth of the distance to an edge from which a move is expanded about its end.
_MOST_TERMS = 400  # Of the series A. The work for a transition grows as their square.

Covariance = dict[tuple[int, int], Series]


def why_no_expansion(model: Model, order: int) -> str | None:
    """Return a clause that says why a model has no expansion of this order, or None if it has one.

    The model is taken to have noise in every direction.
    """
    kinks = sp.Tuple(*model.drift, *model.covariance).atoms(sp.Abs, Magnitude)
    if any(kink.has(*model.state_symbols, TIME) for kink in kinks):
        return "it needs smooth formulas, and an absolute value of the state has a kink"
    size = model.dimension
    if sum(math.comb(size + 2 * (order + 2 - k), size) for k in range(order + 2)) > _MOST_TERMS:
        return f"its series of order {order} has too many terms with {size} states"
    return None


class Expanded(NamedTuple):
    """The log density, and its terms of the two highest degrees, which are small where it converges."""

    total: Array
    last_terms: Array


def expanded(
    model: Model, data: Transitions, rows: Array, order: int, *, either_end: bool, further: int = 0
) -> Expanded:
    """Expand the log density up to Δ to the power `order`.

    Each Cₖ is taken to the degree 2(order + 1 − k) in h, and `further` degrees beyond.
    """
    size, top = model.dimension, 2 * order + 4 + further
    moves, step = [monomial(i) for i in range(size)], monomial(size, degree=2)
    back = _leads_outward(model, data) & either_end
    centre = data._replace(start=np.where(back, data.end, data.start), time=data.time + back * data.step)
    direction = 1.0 - 2 * back
    drift, covariance = _coefficients(model, centre, direction, rows, top)
    forward, jacobian = _observed_moves(model, data, rows)
    observed = [move * direction for move in forward]

    factors = dict(zip([step, *moves], [data.step, *observed], strict=True))
    monomials: dict[int, Number] = {0: 1 / data.step}
    totals = [jacobian - size / 2 * np.log(2 * np.pi * data.step)] + [0.0] * top
    for term, coefficient in _solve(drift, covariance, back, moves, step, top):
        if power_in(term, step) <= order + 1:
            totals[degree_of(term)] = totals[degree_of(term)] + coefficient * _value(term, factors, monomials)
    return Expanded(np.asarray(sum(totals)), np.asarray(sum(totals[-2:])))


def _value(term: int, factors: dict[int, Number], known: dict[int, Number]) -> Number:
    """Return a monomial's value, and add it to those `known`.

    As a closure that calls itself, this would keep their arrays alive until the next search for garbage.
    """
    if term not in known:
        variable = next(each for each in factors if power_in(term, each))
        known[term] = _value(term - variable, factors, known) * factors[variable]
    return known[term]


def _leads_outward(model: Model, data: Transitions) -> np.ndarray:
    growth = np.ones(data.n)
    for start, end, edges in zip(data.start, data.end, model.state_space, strict=True):
        for edge in filter(math.isfinite, edges):
            growth *= (end - edge) / (start - edge)
    return growth > _OUTWARD


def _solve(
    drift: list[Series], covariance: Covariance, back: np.ndarray, moves: list[int], step: int, top: int
) -> Series:
    """Solve for the series A up to the degree `top`.

    With W = ½ V∇A + Δm, the equation's right side is cΔ² + W·∇A + ½ Δ V:∇²A.
    """
    states, forward = range(len(moves)), 1.0 - back
    constant, pulls = Series({}, top), []
    for i in states:
        divergence = sum((covariance[i, j].derivative(moves[j]) for j in states), Series({}, top))
        flux = (divergence * 0.5 + drift[i] * -1.0) * forward
        constant += flux.derivative(moves[i]).shifted(step).shifted(step)
        pull = divergence * forward + drift[i] * (1 - 2 * forward)
        pulls.append(Series.of(pull.shifted(step), top - 1))
    halves = {pair: entry * 0.5 for pair, entry in covariance.items()}
    pairs = {(i, j): (halves if i == j else covariance)[i, j] for i, j in covariance if i <= j}
    solution, slopes = Series({}, top), [Series({}, top) for _ in states]

    part = _leading_part(covariance, moves, step)
    for degree in range(3, top + 1):
        solution.terms |= part.terms
        for j in states:
            slope = part.derivative(moves[j])
            slopes[j].terms |= slope.terms
            for i in states:
                pulls[i].add_product(halves[i, j], slope)
            for i in range(j + 1):
                constant.add_product(pairs[i, j], slope.derivative(moves[i]).shifted(step), degree)
        source = Series({term: c for term, c in constant if degree_of(term) == degree}, degree)
        for pull, slope in zip(pulls, slopes, strict=True):
            source.add_product(pull, slope, degree)

        # The unknown part enters as (Δ ∂/∂Δ + h·∇ − 1 − ½ Δ V₀:∇²) part, so each power of Δ feeds the next.
        part = Series({}, top)
        for k in range(degree // 2 + 1):
            layer = Series({t: c / (degree - k - 1) for t, c in source if power_in(t, step) == k}, top)
            part.terms |= layer.terms
            for (i, j), weight in pairs.items():
                bend = layer.derivative(moves[i]).derivative(moves[j]).shifted(step)
                source.add_product(Series.of(weight, 0), bend)
    solution.terms |= part.terms
    return solution


def _leading_part(covariance: Covariance, moves: list[int], step: int) -> Series:
    """Return −½ hᵀV⁻¹h − ½ Δ log det V, which is found by eliminating one state after another."""
    left = {pair: entry[0] for pair, entry in covariance.items()}
    rest, part = [Series({move: 1.0}, 2) for move in moves], Series({}, 2)
    for i in range(len(moves)):
        part += rest[i] * rest[i] * (-0.5 / left[i, i]) + Series({step: -0.5 * np.log(left[i, i])}, 2)
        for j in range(i + 1, len(moves)):
            share = left[i, j] / left[i, i]
            rest[j] += rest[i] * -share
            for k in range(j, len(moves)):
                left[j, k] = left[j, k] - share * left[i, k]
    return part


@cache
def _transformed(model: Model) -> tuple[dict[int, sp.Expr], dict[tuple[int, int], sp.Expr]]:
    """Return the volatilities of the states measured in z, and the covariance in the new coordinates."""
    variables, states = {*model.state_symbols, TIME}, range(model.dimension)
    own = {
        i: s for i, s in enumerate(model.diffusion) if s.free_symbols & variables == {model.state_symbols[i]}
    }
    covariance = {
        (i, j): sp.S.One if i == j and i in own else model.covariance[i, j] / own.get(i, 1) / own.get(j, 1)
        for i, j in combinations_with_replacement(states, 2)
    }
    return own, covariance


def _coefficients(
    model: Model, data: Transitions, direction: Array, rows: Array, top: int
) -> tuple[list[Series], Covariance]:
    """Return μ and V as power series about the starts in `data`, with time running in that `direction`."""
    (own, formulas), size = _transformed(model), model.dimension
    states = [Series({0: x, monomial(i): 1.0}, top) for i, x in enumerate(data.start)]
    for i, volatility in own.items():
        states[i] = Series({0: data.start[i]}, 0)
        for degree in range(top - 1):  # Each of Picard's steps on dx/dz = volatility gains a degree.
            slope = point_at(model, [states[i]] * size, data.time, rows)(volatility)
            states[i] = Series.of(slope, degree).integral(monomial(i)) + data.start[i]

    time = Series({0: data.time, monomial(size, degree=2): direction}, top - 2)
    point = point_at(model, [Series.of(state, top - 2) for state in states], time, rows)
    drift = [Series.of(point(b), top - 3) for b in model.drift]
    for i in own:  # By Itô's formula z has the drift (b − x″/2)/x′.
        slope = states[i].derivative(monomial(i))
        drift[i] = (drift[i] + slope.derivative(monomial(i)) * -0.5) * power(Series.of(slope, top - 3), -1.0)
    entries = {
        pair: Series({}, top) if formula == 0 else Series.of(point(formula), top - 2)
        for pair, formula in formulas.items()
    }
    return drift, {(i, j): entries[min(i, j), max(i, j)] for i, j in product(range(size), repeat=2)}


def _observed_moves(model: Model, data: Transitions, rows: Array) -> tuple[list[Number], Number]:
    """Return the moves h, and the logarithm of the transform's Jacobian at the end."""
    moves: list[Number] = list(data.end - data.start)
    jacobian: Number = 0.0
    for i, formula in _transformed(model)[0].items():

        def volatility(x: Array, formula: sp.Expr = formula) -> Number:
            states: list[Value] = [x] * model.dimension
            return Series.of(point_at(model, states, data.time, rows)(formula), 0)[0]

        nodes, weights = _quadrature(data.start[i], data.end[i], model.state_space[i])
        moves[i] = sum(weight / volatility(node) for node, weight in zip(nodes, weights, strict=True))
        # The logarithm is NaN if the volatility changes sign on the way, where z does not exist.
        jacobian = jacobian - np.log(volatility(data.end[i]) * np.sign(volatility(data.start[i])))
    return moves, jacobian


def _quadrature(start: Array, end: Array, interval: Interval) -> tuple[Array, Array]:
    """Return nodes and weights for ∫ dx, each with the shape (nodes, n).

    The rule is laid out in the logarithm of the distance to the nearer edge, if there is one.
    """
    unit, weights = (part[:, None] for part in legendre_rule(_NODES))
    low, high = interval
    if math.isinf(low) and math.isinf(high):
        return start + (end - start) * unit, (end - start) * weights
    edge = np.where(np.minimum(start, end) - low < high - np.maximum(start, end), low, high)
    growth = np.log1p((end - start) / (start - edge))
    distance = (start - edge) * np.exp(growth * unit)
    return edge + distance, distance * growth * weights
