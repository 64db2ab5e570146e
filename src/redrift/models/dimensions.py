"""What the formulas say of their parameters' units and roles, from which a search takes its first guesses."""

from functools import cache
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
import sympy as sp

from redrift.models.model import Model
from redrift.numerics.algebra.symbolic import TIME, Magnitude
from redrift.numerics.blocks import Array


@cache
def unit_powers(model: Model) -> Array:
    """Return the power of each state's unit that each parameter carries, with the shape (parameters, states).

    In a·(x − m)³ they are −2 for a, and 1 for m. They follow from terms of a sum having one unit, the
    argument of a function none, and a drift and a diffusion that of their state. A free exponent counts
    as 1. All are zero for formulas that hold in one unit only, such as 1 + x².
    """
    symbols = [*model.parameter_symbols, *model.state_symbols]
    basis, count = np.eye(len(symbols)), len(model.parameters)
    vanishing = [0 * basis[0]]

    def unit(term: sp.Expr) -> Array:
        if term in symbols:
            return basis[symbols.index(term)]
        parts = [unit(argument) for argument in term.args]
        if term.is_Mul:
            return np.sum(parts, axis=0)
        if term.is_Pow:
            vanishing.append(parts[1])
            return parts[0] * (float(term.exp) if term.exp.is_number else 1.0)
        if term.is_Add or isinstance(term, sp.Abs | Magnitude):
            vanishing.extend(first - second for first, second in pairwise(parts))
            return parts[0]
        if not isinstance(term, sp.log | sp.sign):  # Another unit only adds a constant to a logarithm.
            vanishing.extend(parts)
        return vanishing[0]

    for state, drift, noises in zip(
        model.state_symbols, model.drift, model.diffusion_matrix.tolist(), strict=True
    ):
        vanishing.extend([unit(term) - unit(state) for term in (drift, *noises) if term != 0])
    equations = np.array(vanishing)
    powers = np.linalg.lstsq(equations[:, :count], -equations[:, count:])[0]
    return powers * np.allclose(equations[:, :count] @ powers, -equations[:, count:])


class Centre(NamedTuple):
    """A parameter that is added to a `state`, as m is in x − m.

    The sum vanishes where the parameter is `factor` times the state. If the sum must stay positive, as under
    a root, that point is an edge, and `side` is −1 or 1 for an edge below or above the data. Else it is 0.
    """

    state: int
    factor: float
    side: int


@cache
def centres(model: Model) -> dict[str, Centre]:
    formulas, found = sp.Tuple(*model.drift, *model.diffusion), {}
    positive = {power.base for power in formulas.atoms(sp.Pow) if not power.exp.is_integer}
    positive |= {logarithm.args[0] for logarithm in formulas.atoms(sp.log)}
    for term in sorted(sp.ordered(formulas.atoms(sp.Add)), key=positive.__contains__):
        factors = {rest: float(number) for number, rest in (part.as_coeff_Mul() for part in term.args)}
        for (position, state), name in product(enumerate(model.state_symbols), model.parameters):
            if state in factors and model.symbols[name] in factors:
                side = -int(np.sign(factors[state])) * (term in positive)
                found[name] = Centre(position, -factors[state] / factors[model.symbols[name]], side)
    return found


@cache
def cycles(model: Model) -> dict[str, tuple[float, float]]:
    """Return the parameters p that set how fast a season turns, each with the c and k of its angle c·pᵏ·t."""
    found = {}
    for wave in sp.ordered(sp.Tuple(*model.drift, *model.diffusion).atoms(sp.sin, sp.cos)):
        speed = wave.args[0].diff(TIME)
        for name in model.parameters:
            factor, power = speed.as_coeff_exponent(model.symbols[name])
            if power and factor.is_number and power.is_number:
                found[name] = abs(float(factor)), float(power)
    return found
