"""A model rewritten as a regression: which functions of its parameters enter linearly, and the way back."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import sympy as sp

from redrift.estimation.regression.reparametrisation import solve_in_turn
from redrift.models.model import Model
from redrift.numerics.algebra.symbolic import TIME
from redrift.numerics.algebra.time_limit import derivation
from redrift.numerics.compiler.cache import cached_on_disk


class Equation(NamedTuple):
    """One state's equation: drift = offset + Σ coefficients · regressors, and diffusion² = variance · shape.

    The coefficients and the variance are new symbols. A constant regressor, if there is one, is the first.
    """

    offset: Any
    regressors: tuple[Any, ...]
    coefficients: tuple[Any, ...]
    variance: Any
    shape: Any

    @property
    def drift(self) -> Any:
        return self.offset + sum(c * f for c, f in zip(self.coefficients, self.regressors, strict=True))


class Separation(NamedTuple):
    """A model written as a regression, in new symbols that separate its parameters from its states.

    `meaning` gives each new symbol in terms of the parameters, and `solution` the reverse.

    The `searched` parameters, such as γ in x^γ, cannot be parted from the state: offsets, regressors and
    shapes depend on them and on the fixed ones alone. `unknowns` are the new symbols that hold the other
    free parameters.
    """

    equations: tuple[Equation, ...]
    meaning: dict[Any, Any]
    solution: dict[Any, Any]
    searched: tuple[Any, ...]
    unknowns: tuple[Any, ...]

    @property
    def one_to_one(self) -> bool:
        """Whether the model leaves the unknowns unrelated, so that they can stand in for its parameters."""
        return len(self.unknowns) == len(self.solution)


@derivation("part the parameters from the states")
@cached_on_disk
def separate(model: Model, free: tuple[str, ...]) -> Separation:
    symbols = [model.symbols[name] for name in free]
    states = (*model.state_symbols, TIME)  # A season is a regressor like any function of the state.
    terms = [
        [
            _factors(term, states)
            for term in sp.Add.make_args(sp.expand(drift, multinomial=False))
            if term != 0
        ]
        for drift in model.drift
    ]
    noises = [(noise, sp.S.One) if noise == 0 else _factors(noise**2, states) for noise in model.diffusion]
    with_states = [part for _, part in sum(terms, noises)]
    linear = [symbol for symbol in symbols if not any(part.has(symbol) for part in with_states)]
    while True:
        equations = []
        meaning: dict[Any, Any] = {}
        for index, (scale, shape) in enumerate(noises):
            offset, columns = _collect(terms[index], linear, states)
            coefficients = sp.symbols(f"_c{index}_:{len(columns)}", real=True) if columns else ()
            variance = sp.Symbol(f"_v{index}", positive=True)
            equations.append(Equation(offset, tuple(columns), coefficients, variance, shape))
            meaning |= dict(zip(coefficients, columns.values(), strict=True)) | {variance: scale}
        solution = solve_in_turn(meaning, linear)
        if len(solution) == len(linear):
            searched = tuple(symbol for symbol in symbols if symbol not in linear)
            unknowns = tuple(symbol for symbol, value in meaning.items() if value.has(*linear))
            return Separation(tuple(equations), meaning, solution, searched, unknowns)
        linear.remove([symbol for symbol in linear if symbol not in solution][-1])


@cache
def may_have_several_maxima(model: Model, free: tuple[str, ...]) -> bool:
    """Say whether a free parameter other than an exponent stands inside a function of the state or the time.

    A centre, a width or a period does. Without one, a likelihood is like a regression's, with one maximum.
    """
    variables = {*model.state_symbols, TIME}
    inner = [term.base for term in sp.Tuple(*model.drift, *model.diffusion).atoms(sp.Pow)]
    inner += [term.args[0] for term in sp.Tuple(*model.drift, *model.diffusion).atoms(sp.Function)]
    inside = {symbol for term in inner if term.free_symbols & variables for symbol in term.free_symbols}
    return any(model.symbols[name] in inside for name in free)


def _factors(product: Any, states: Sequence[Any]) -> tuple[Any, Any]:
    """Split a product into the factor that is free of the states, and the rest."""
    return sp.expand_power_base(sp.factor_terms(product)).as_independent(*states, as_Add=False)


def _collect(
    terms: Sequence[tuple[Any, Any]], linear: Sequence[Any], states: Sequence[Any]
) -> tuple[Any, dict[Any, Any]]:
    """Return the offset and each regressor's coefficient.

    With α fixed, κα − κx has the one regressor α − x.
    """
    by_unknown: dict[Any, Any] = {}
    for factor, part in terms:
        known, unknown = factor.as_independent(*linear, as_Add=False) if linear else (factor, sp.S.One)
        by_unknown[unknown] = by_unknown.get(unknown, 0) + known * part
    offset = by_unknown.pop(sp.S.One, sp.S.Zero)
    columns: dict[Any, Any] = {}
    for unknown, part in by_unknown.items():
        known, regressor = _factors(part, states)
        columns[regressor] = columns.get(regressor, 0) + known * unknown
    order = sorted(columns, key=lambda regressor: (regressor != 1, sp.default_sort_key(regressor)))
    return offset, {regressor: columns[regressor] for regressor in order}
