"""Lamperti's transform, which changes a state x to a coordinate z whose diffusion is constant.

With diffusion = scale · shape(x), it is z = ∫ dx / shape(x).

The scale stays out of z, so that z is a function of the data alone wherever it can be.
"""

from typing import Any, NamedTuple

import sympy as sp

from redrift.errors import RedriftError
from redrift.models.model import Interval, Model
from redrift.models.transition import next_state_symbols
from redrift.numerics.algebra.symbolic import Magnitude, Phi, absolute
from redrift.numerics.algebra.time_limit import DerivationError, within_time_limit
from redrift.numerics.compiler.cache import cached_on_disk
from redrift.numerics.compiler.codegen import Program, variables

_SECONDS = 10.0


class Coordinate(NamedTuple):
    """The transformed coordinate z of one state, which follows dZ = drift dt + √variance dW.

    Formulas in z use the symbol `variable`: z itself where x is a power of it (`explicit`), and otherwise
    x, which spares inverting the transform.
    """

    variable: Any
    explicit: bool
    value: Any
    """The variable as a formula in x."""
    shape: Any
    variance: Any
    increment: Any
    """The change in z from the start of a transition to its end."""
    drift: Any

    def derivative(self, formula: Any) -> Any:
        """Differentiate a formula with respect to z."""
        return formula.diff(self.variable) * (1 if self.explicit else self.shape)


@cached_on_disk
def _transform(model: Model) -> tuple[Coordinate, ...] | str:
    try:
        with within_time_limit("find a transform to unit diffusion", _SECONDS):
            return _derive(model)
    except DerivationError:
        return "it needs a transform to unit diffusion, and SymPy found none in the time allowed"


def _derive(model: Model) -> tuple[Coordinate, ...] | str:
    states = model.state_symbols
    if model.depends_on_time:
        return "it needs formulas that do not depend on the time t"
    if model.correlated:
        return "it needs independent noises"
    for x, diffusion in zip(states, model.diffusion, strict=True):
        if diffusion == 0:
            return f"it needs noise in every state, and {x} has none"
        if diffusion.has(*(other for other in states if other != x)):
            return (
                f"it needs a transform to unit diffusion, but the diffusion of {x} depends on another state"
            )
    if any(kink.has(*states) for kink in sp.Tuple(*model.drift, *model.diffusion).atoms(sp.Abs, Magnitude)):
        return "it needs smooth formulas, and an absolute value of the state has a kink"

    coordinates, inverses = [], {}
    for x, end, drift, diffusion, interval in zip(
        states, next_state_symbols(model), model.drift, model.diffusion, model.state_space, strict=True
    ):
        scale, shape = sp.expand_power_base(sp.factor_terms(diffusion)).as_independent(x, as_Add=False)
        exponent = sp.powsimp(sp.factor_terms(x * shape.diff(x) / shape))
        is_power = not exponent.has(x) and sp.powsimp(shape / x**exponent) == 1
        explicit = is_power and exponent.is_Rational and exponent != 1 and (x.is_positive or exponent == 0)
        variable = value = x
        if explicit:
            scale, shape, value = scale * (1 - exponent), shape / (1 - exponent), x ** (1 - exponent)
            variable = sp.Symbol(f"_z_{x.name}", **x.assumptions0)
            inverses[x] = variable ** (1 / (1 - exponent))
            increment = value.xreplace({x: end}) - value
        elif is_power:
            # This form has no pole at an exponent of 1.
            growth = sp.log(end / x)
            increment = x ** (1 - exponent) * growth * Phi(0, (1 - exponent) * growth)
        elif (primitive := _primitive(1 / shape, x, interval)) is not None:
            increment = primitive.xreplace({x: end}) - primitive
        else:
            return f"it needs a transform to unit diffusion, but {1 / shape} has no known elementary integral"
        by_ito = drift / shape - scale**2 * shape.diff(x) / 2
        coordinates.append(Coordinate(variable, bool(explicit), value, shape, scale**2, increment, by_ito))
    return tuple(c._replace(drift=c.drift.xreplace(inverses)) for c in coordinates)


def _primitive(integrand: Any, x: Any, interval: Interval) -> Any | None:
    """Return an antiderivative that is real in the state space and can be compiled, or else None."""
    low, high = interval
    inside = (max(low, min(high, 0) - 2) + min(high, max(low, 0) + 3)) / 2
    # SymPy's heuristic can run for minutes before it gives up.
    primitive = sp.integrate(integrand, x, conds="none", heurisch=False)
    primitive = primitive.replace(
        sp.Piecewise, lambda *branches: sp.Piecewise(*((f, holds.subs(x, inside)) for f, holds in branches))
    )
    # The integrand is smooth, so one branch continues to all. A logarithm's sign only adds a constant.
    primitive = primitive.replace(sp.Abs, sp.Id).replace(sp.log, lambda argument: sp.log(absolute(argument)))
    if primitive.has(sp.I, sp.Piecewise, sp.Integral):
        return None
    try:
        Program(variables("p", list(primitive.free_symbols)), {}).value(primitive)
    except RedriftError:
        return None
    return primitive


def why_irreducible(model: Model) -> str | None:
    """Return a clause that says why the model has no usable transform, or None if it has one."""
    transform = _transform(model)
    return transform if isinstance(transform, str) else None


def coordinates(model: Model) -> tuple[Coordinate, ...]:
    transform = _transform(model)
    if isinstance(transform, str):
        raise RedriftError(f"The {model.name} model has no expansion of its density: {transform}.")
    return transform
