"""The expanded log-likelihood in the form Σₖ gₖ(parameters) Tₖ(data).

The sums Tₖ can be reused, which spares a search its passes over the data.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import sympy as sp

from redrift.estimation.regression.reparametrisation import solve_in_turn
from redrift.models.expansion import Expansion, expansion
from redrift.models.model import Model
from redrift.models.structure import weighted_parts
from redrift.models.transition import next_state_symbols
from redrift.numerics.algebra.derivatives import with_derivatives
from redrift.numerics.algebra.symbolic import DT
from redrift.numerics.algebra.time_limit import derivation
from redrift.numerics.compiler.cache import cached_on_disk

COUNT = sp.Symbol("_count", positive=True)
"""The number of transitions."""


class SummedExpansion(NamedTuple):
    """The log-likelihood up to a constant, in the `coordinates` of the search."""

    summed: dict[Any, Any]
    """The sums' symbols, and the terms that they add up."""
    telescoped: dict[Any, Any]
    """The same for terms f(end) − f(start), whose sums need only a path's first and last observations."""
    entangled: list[Any]
    """Free parameters that stay inside the sums, such as γ in x^γ. They are the last coordinates."""
    coordinates: dict[Any, Any]
    """The symbols of the search's coordinates, each with its formula in the parameters."""
    parameters: list[Any]
    """The free parameters, as formulas in the coordinates and the fixed ones."""
    objective: list[Any]
    """The log-likelihood and its derivatives, in the order of `with_derivatives`.

    They are formulas in the coordinates, the sums, the fixed parameters, COUNT and DT.
    """


@derivation("sum the expansion over the data")
@cached_on_disk
def summed_expansion(model: Model, order: int, free: tuple[str, ...], regular: bool) -> SummedExpansion:
    """Derive the summed form of the expansion of that order. Steps that are not `regular` count as data."""
    expanded = expansion(model, order)
    unknowns = [model.symbols[name] for name in free]
    products = [(g, t.xreplace(expanded.points)) for g, t in _products(model, expanded, regular).items()]
    if expanded.jacobian.has(*unknowns):
        products.append((sp.S.One, expanded.jacobian))
    entangled = [unknown for unknown in unknowns if any(term.has(unknown) for _, term in products)]

    summed: dict[Any, Any] = {}
    telescoped: dict[Any, Any] = {}
    multipliers = defaultdict(list)
    for index, (weight, term) in enumerate(products):
        terms = with_derivatives(term, entangled)
        sums = sp.symbols(f"_sum{index}_:{len(terms)}", real=True)
        (telescoped if _telescopes(model, term) else summed).update(zip(sums, terms, strict=True))
        for monomial in sp.Add.make_args(weight):
            rest, powers = monomial.as_independent(*expanded.coefficients, as_Add=False)
            multipliers[powers].append([rest * symbol for symbol in sums])

    # Each multiplier stands as its Taylor quadratic in the entangled parameters, about their current values.
    current = {unknown: sp.Symbol(f"_current_{unknown}", real=True) for unknown in entangled}
    offsets = [unknown - value for unknown, value in current.items()]
    squares = [a * b / (1 + (a == b)) for i, a in enumerate(offsets) for b in offsets[: i + 1]]
    polynomial, quadratics = sp.S.Zero, {}
    combinations: dict[Any, Any] = {}
    for index, (powers, rows) in enumerate(multipliers.items()):
        placeholders = sp.symbols(f"_a{index}_:{len(rows[0])}", real=True)
        polynomial += powers * placeholders[0]
        quadratics[placeholders[0]] = sum(map(sp.Mul, placeholders, [1, *offsets, *squares]))
        combinations |= dict(zip(placeholders, map(sp.Add, *rows), strict=True))
    likelihood = _nested(polynomial, list(expanded.coefficients)[::-1]).xreplace(quadratics)
    likelihood -= COUNT / 2 * sum(map(sp.log, expanded.variances))

    coordinates, solved = _search_coordinates(
        expanded.coefficients, [u for u in unknowns if u not in entangled]
    )
    coordinates |= {unknown: unknown for unknown in entangled}
    others = {
        symbol: formula for symbol, formula in expanded.coefficients.items() if symbol not in coordinates
    }
    objective = sp.Tuple(*with_derivatives(likelihood.xreplace(others), list(coordinates)))
    objective = objective.xreplace({value: unknown for unknown, value in current.items()}).xreplace(
        combinations
    )
    parameters = [solved.get(unknown, unknown) for unknown in unknowns]
    return SummedExpansion(summed, telescoped, entangled, coordinates, parameters, list(objective))


def _nested(polynomial: Any, symbols: Sequence[Any]) -> Any:
    """Factor the powers of each symbol in turn out of a sum of monomials, so that derivatives share work."""
    if not symbols or not polynomial.is_Add:
        return polynomial
    groups = defaultdict(list)
    for term in polynomial.args:
        rest, exponent = term.as_coeff_exponent(symbols[0])
        groups[exponent].append(rest)
    return sp.Add(*(symbols[0] ** k * _nested(sp.Add(*rest), symbols[1:]) for k, rest in groups.items()))


def _products(model: Model, expanded: Expansion, regular: bool) -> dict[Any, Any]:
    """Write the polynomial as Σ g(parameters) T(data), and return it as {g: T}.

    Terms with the same T are joined, and then those whose g are proportional.
    """
    constants = [*expanded.coefficients, *([DT] if regular else [])]
    weights = defaultdict(list)
    for monomial in sp.Add.make_args(expanded.polynomial):
        statistic, weight = monomial.as_independent(*constants, as_Add=False)
        products = [(weight, sp.S.One)]
        for base, power in statistic.as_powers_dict().items():
            if base in expanded.factors:
                for _ in range(power):
                    products = [
                        (g * c, t * part) for g, t in products for c, part in expanded.factors[base].items()
                    ]
            else:
                products = [(g, t * base**power) for g, t in products]
        for g, t in products:
            number, t = t.as_coeff_Mul()
            weights[t].append(number * g)

    statistics = defaultdict(list)
    for t, terms in weights.items():
        if (g := sp.Add(*terms)) != 0:
            number = g.as_ordered_terms()[0].as_coeff_Mul()[0]
            statistics[g / number].append(number * t)
    data = [*expanded.points, *model.state_symbols]
    return {g: _collected(sp.Add(*terms), data) for g, terms in statistics.items()}


def _collected(statistic: Any, data: Sequence[Any]) -> Any:
    """Join like terms, where parameters within the statistic have kept SymPy from doing so."""
    if statistic.free_symbols <= {*data, DT}:
        return statistic
    parts = weighted_parts(statistic, data)
    return sp.factor_terms(sp.Add(*(sp.expand(weight) * part for part, weight in parts.items())))


def _telescopes(model: Model, term: Any) -> bool:
    ends = dict(zip(next_state_symbols(model), model.state_symbols, strict=True))
    first, last = term.as_independent(*ends, as_Add=True)
    return not last.has(*model.state_symbols, DT) and first + last.xreplace(ends) == 0


def _search_coordinates(
    coefficients: dict[Any, Any], unknowns: Sequence[Any]
) -> tuple[dict[Any, Any], dict[Any, Any]]:
    """Return the search's coordinates, and the parameters as formulas in them.

    The coordinates are the coefficients if these determine the parameters one to one. Otherwise they are the
    parameters themselves.

    In the coefficients the likelihood is nearly quadratic. With a drift κ(α − x), a search in κ and α could
    change the sign of κ only by taking α through infinity.
    """
    varying = {symbol: formula for symbol, formula in coefficients.items() if formula.has(*unknowns)}
    if len(varying) == len(unknowns) and all(f.is_rational_function(*unknowns) for f in varying.values()):
        solution = solve_in_turn(varying, unknowns)
        if len(solution) == len(unknowns):
            return varying, solution
    return {unknown: unknown for unknown in unknowns}, {}
