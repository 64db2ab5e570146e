"""The values of SymPy formulas at arrays or at power series, by walking their trees. Nothing is compiled."""

import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Generic, TypeAlias, TypeVar, cast

import numpy as np
import sympy as sp

from redrift.errors import RedriftError
from redrift.numerics.algebra.symbolic import Magnitude, Signum
from redrift.numerics.algebra.taylor import Number, Series

Value: TypeAlias = Series | Number
Given = TypeVar("Given", bound=Value)


def _cycle(*functions: Callable[[Number], Number]) -> Callable[[Number, int], list[Number]]:
    """For a function whose derivatives repeat."""

    def derivatives(x: Number, top: int) -> list[Number]:
        distinct = [function(x) for function in functions[: top + 1]]
        return [distinct[order % len(distinct)] for order in range(top + 1)]

    return derivatives


def _tangent(function: Callable[[Number], Number], sign: int) -> Callable[[Number, int], list[Number]]:
    """For f′ = 1 + sign · f², which makes each derivative a polynomial in f."""

    def derivatives(x: Number, top: int) -> list[Number]:
        polynomials = [np.poly1d([1.0, 0.0])]
        for _ in range(top):
            polynomials.append(polynomials[-1].deriv() * np.poly1d([sign, 0, 1]))
        value = function(x)
        return [polynomial(value) for polynomial in polynomials]

    return derivatives


def _falling(value: Number, x: Number, exponent: Number, top: int) -> list[Number]:
    """The derivatives of x to a power, from its value."""
    derivatives = [value]
    for order in range(top):
        derivatives.append(derivatives[-1] * (exponent - order) / x)
    return derivatives


_DERIVATIVES: dict[type, Callable[[Number, int], list[Number]]] = {
    sp.exp: _cycle(np.exp),
    sp.sinh: _cycle(np.sinh, np.cosh),
    sp.cosh: _cycle(np.cosh, np.sinh),
    sp.sin: _cycle(np.sin, np.cos, lambda x: -np.sin(x), lambda x: -np.cos(x)),
    sp.cos: _cycle(np.cos, lambda x: -np.sin(x), lambda x: -np.cos(x), np.sin),
    sp.tan: _tangent(np.tan, 1),
    sp.tanh: _tangent(np.tanh, -1),
    sp.log: lambda x, top: [np.log(x), *(_falling(np.divide(1, x), x, -1, top - 1) if top else ())],
    sp.Abs: lambda x, top: [np.abs(x), np.sign(x)],
    sp.sign: lambda x, top: [np.sign(x)],
    # SymPy writes these for a formula that is complex outside its domain. There the argument is NaN here.
    sp.re: lambda x, top: [x, 1.0],
    sp.im: lambda x, top: [0 * x],
}
_DERIVATIVES |= {Magnitude: _DERIVATIVES[sp.Abs], Signum: _DERIVATIVES[sp.sign]}
_RECIPROCALS = {sp.cot: sp.tan, sp.coth: sp.tanh}


def _apply(function: type, argument: Value) -> Value:
    if isinstance(argument, Series):
        return argument.inside(_DERIVATIVES[function](argument[0], argument.top))
    return _DERIVATIVES[function](argument, 0)[0]


def power(base: Value, exponent: Value) -> Value:
    """base ** exponent, for arrays and series alike."""
    if isinstance(exponent, Series):
        return _apply(sp.exp, exponent * _apply(sp.log, base))
    if isinstance(exponent, float) and exponent.is_integer() and exponent > 0:
        return reduce(operator.mul, [base] * int(exponent))  # This holds at a base of zero too.
    if isinstance(base, Series):
        return base.inside(_falling(np.power(base[0], exponent), base[0], exponent, base.top))
    return np.power(base, exponent)


class Point(Generic[Given]):
    """Values of symbols. Calling it gives a formula's value there, or NaN where the formula is undefined.

    The values broadcast together, and each subexpression is worked out once.
    """

    def __init__(self, values: Mapping[sp.Expr, Given]) -> None:
        self._known: dict[sp.Expr, Value] = dict(values)

    def __call__(self, formula: sp.Expr) -> Given:
        if (value := self._known.get(formula)) is None:
            value = self._known[formula] = self._work_out(formula)
        return cast(Given, value)

    def _work_out(self, formula: sp.Expr) -> Value:
        if formula.is_Rational:
            return np.float64(formula.p / formula.q)
        if formula.is_Atom:
            number = complex(formula)
            return np.float64(np.nan if number.imag else number.real)
        arguments: list[Value] = [self(argument) for argument in formula.args]
        if formula.is_Add or formula.is_Mul:
            # The smallest come first, so that parameters combine before they meet the data.
            arguments.sort(
                key=lambda value: np.inf if isinstance(value, Series) else getattr(value, "size", 1)
            )
            return reduce(operator.add if formula.is_Add else operator.mul, arguments)
        if formula.is_Pow:
            return power(*arguments)
        if formula.func in _RECIPROCALS:
            return power(_apply(_RECIPROCALS[formula.func], *arguments), -1.0)
        if formula.func not in _DERIVATIVES:
            raise RedriftError(f"The term {formula} cannot be evaluated. Write the formula in another way.")
        return _apply(formula.func, *arguments)
