"""Where a model's formulas are defined, and the edges of its state space.

Besides the edges that `state_space` declares, a formula can imply one that moves with the parameters:
σ√(x + c) has an edge at x = −c.
"""

import math
from typing import NamedTuple

import sympy as sp

from redrift.models.model import Model
from redrift.models.structure import vanishes
from redrift.numerics.algebra.symbolic import TIME, Magnitude
from redrift.numerics.algebra.time_limit import derivation


class Edge(NamedTuple):
    """One end of one state's range."""

    state: int
    position: sp.Expr
    inward: int
    """The direction into the range, which is 1 for a lower edge and −1 for an upper one."""
    provided: tuple[sp.Expr, ...] = ()
    """The edge exists only where all these formulas in the parameters are positive."""
    declared: bool = False

    @property
    def limit(self) -> sp.Expr:
        """The edge's position or, where the edge does not exist, an infinity that no state passes."""
        exists = sp.And(*(sp.StrictGreaterThan(term, 0) for term in self.provided))
        return sp.Piecewise((self.position, exists), (-self.inward * sp.oo, True))


def _restrictions(model: Model) -> list[tuple[sp.Expr, sp.Expr]]:
    """Return each formula that stands under a root or a logarithm, with its exponent (1 for a logarithm)."""
    formulas = sp.Tuple(*model.drift, *model.diffusion_matrix)
    found = [(power.base, power.exp) for power in formulas.atoms(sp.Pow) if not power.exp.is_integer]
    found += [(logarithm.args[0], sp.S.One) for logarithm in formulas.atoms(sp.log)]
    return sorted((pair for pair in found if not pair[0].is_nonnegative), key=sp.default_sort_key)


@derivation("tell where the formulas are defined")
def conditions(model: Model) -> tuple[sp.Expr, ...]:
    """Return the formulas that must be positive for the model to be defined.

    They may depend on the states, the parameters and time.
    """
    return tuple(dict.fromkeys(base for base, _ in _restrictions(model)))


@derivation("find the edges of the state space")
def edges(model: Model) -> tuple[Edge, ...]:
    """Return the declared edges, and then those that a formula implies for a single state."""
    found = [
        Edge(index, _exact(end), inward, declared=True)
        for index, ends in enumerate(model.state_space)
        for end, inward in zip(ends, (1, -1), strict=True)
        if math.isfinite(end)
    ]
    for base, exponent in _restrictions(model):
        states = [index for index, x in enumerate(model.state_symbols) if base.has(x)]
        if len(states) > 1 or not states or base.has(TIME) or exponent.has(*model.state_symbols, TIME):
            continue
        for position, slope in _zeros(base, model.state_symbols[states[0]]):
            for inward in (1, -1):
                provided = [term for term in (inward * slope, Magnitude(exponent)) if not term.is_positive]
                edge = Edge(states[0], position, inward, tuple(provided))
                if not any(term.is_nonpositive for term in provided) and not _covered(edge, found):
                    found.append(edge)
    return tuple(found)


def _exact(number: float) -> sp.Expr:
    simple = sp.nsimplify(number)
    return simple if float(simple) == number else sp.Rational(repr(number))


def _zeros(base: sp.Expr, x: sp.Symbol) -> list[tuple[sp.Expr, sp.Expr]]:
    """Return the zeros that bound the one interval on which `base` is positive, each with the slope there."""
    if not (slope := base.diff(x)).has(x):
        return [] if slope == 0 else [(-base.xreplace({x: sp.S.Zero}) / slope, slope)]
    if (bend := slope.diff(x)).has(x) or not bend.is_negative:
        return []
    factors = sp.Mul.make_args(sp.factor(base))
    roots = [root for factor in factors if not factor.diff(x).has(x) for root, _ in _zeros(factor, x)]
    return [(root, slope.xreplace({x: root})) for root in roots]


def _covered(edge: Edge, others: list[Edge]) -> bool:
    """Say whether another edge is certain to stop the state first."""
    return any(
        (other.state, other.inward) == (edge.state, edge.inward)
        and set(other.provided) <= set(edge.provided)
        and (edge.inward * (other.position - edge.position)).is_nonnegative
        for other in others
    )


def on_edge(model: Model, edge: Edge, formula: sp.Expr) -> sp.Expr:
    """Return the formula with the edge's state put on that edge."""
    return formula.subs(model.state_symbols[edge.state], edge.position)


def noise_vanishes(model: Model, edge: Edge) -> bool:
    """Say whether the state has noise, but none on the edge."""
    row, x = model.diffusion_matrix.row(edge.state), model.state_symbols[edge.state]
    return any(entry != 0 for entry in row) and all(vanishes(entry, x, edge.position) for entry in row)


@derivation("tell whether an edge absorbs")
def absorbs(model: Model, edge: Edge) -> bool:
    """Say whether the state has neither drift nor noise on the edge, so that it stays there."""
    still = model.diffusion[edge.state] == 0 or noise_vanishes(model, edge)
    return still and on_edge(model, edge, model.drift[edge.state]) == 0
