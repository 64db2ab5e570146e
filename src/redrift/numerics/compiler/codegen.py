"""From SymPy expressions to straight-line code on lanes."""

import math
from collections.abc import Mapping, Sequence
from functools import cache, reduce
from typing import Any

import jinja2
import numpy as np
import sympy as sp
from numba.core.errors import NumbaError

from redrift.numerics.algebra.symbolic import Magnitude, Phi, Signum, absolute, real_form
from redrift.numerics.algebra.time_limit import DerivationError
from redrift.numerics.blocks import Array, block_shape
from redrift.numerics.compiler.compiling import compile_source

MAX_OPERATIONS = 20_000
"""The length of a kernel. The time to compile one grows faster than its length."""

_SIGN = "where(lanes({0}) > 0.0, 1.0, where(lanes({0}) < 0.0, -1.0, 0.0 * {0}))"
_FORMS = {
    sp.exp: "exp({0})",
    sp.log: "log({0})",
    sp.Abs: "absolute({0})",
    Magnitude: "absolute({0})",
    sp.sign: _SIGN,
    Signum: _SIGN,
    sp.sin: f"sincos_of_turns({{0}} * {1 / math.tau!r})[0]",
    sp.cos: f"sincos_of_turns({{0}} * {1 / math.tau!r})[1]",
    sp.StrictLessThan: "lanes({0}) < {1}",
    sp.LessThan: "lanes({0}) <= {1}",
    sp.StrictGreaterThan: "lanes({0}) > {1}",
    sp.GreaterThan: "lanes({0}) >= {1}",
}
_FOLDS = {
    sp.Add: "{} + {}",
    sp.Mul: "{} * {}",
    sp.Max: "maximum({}, {})",
    sp.Min: "minimum({}, {})",
    sp.And: "{} & {}",
    sp.Or: "{} | {}",
}
_REWRITES = {
    sp.tan: lambda x: sp.sin(x) / sp.cos(x),
    sp.sinh: lambda x: x * (Phi(0, x) + Phi(0, -x)) / 2,
    sp.cosh: lambda x: (sp.exp(x) + sp.exp(-x)) / 2,
    sp.tanh: lambda x: 2 * x * Phi(0, -2 * absolute(x)) / (1 + sp.exp(-2 * absolute(x))),
    sp.cot: lambda x: sp.cos(x) / sp.sin(x),
    sp.asinh: lambda x: Signum(x) * sp.log(absolute(x) + sp.sqrt(x**2 + 1)),
    sp.atan: lambda x: 8 * _small_arctangent(_half_tangent(_half_tangent(_half_tangent(x)))),
    sp.asin: lambda x: 2 * sp.atan(x / (1 + sp.sqrt(1 - x**2))),
    sp.DiracDelta: lambda *_: sp.S.Zero,
}
_TEMPLATES = jinja2.Environment(line_statement_prefix="%", undefined=jinja2.StrictUndefined)


def _half_tangent(tangent: Any) -> Any:
    """The tangent of half the angle."""
    return tangent / (1 + sp.sqrt(1 + tangent**2))


def _small_arctangent(x: Any) -> Any:
    """Exact to rounding for |x| ≤ tan(π/16)."""
    return sum((-1) ** k * x ** (2 * k + 1) / (2 * k + 1) for k in range(11))


def _high_order_phi(order: sp.Integer, z: sp.Expr) -> sp.Expr:
    """Its series near zero, and one integration by parts elsewhere."""
    series = sum(z**k / (math.factorial(k) * (k + order + 1)) for k in range(24))
    return sp.Piecewise((series, Magnitude(z) < 2), ((sp.exp(z) - order * Phi(order - 1, z)) / z, True))


class Program:
    """Assignments that compute expressions, each subexpression once.

    `constant` and `varying` name the variables that hold the symbols. Whatever depends on constant symbols
    alone goes to `setup`, to stand before a loop; the rest goes to `body`.
    """

    def __init__(self, constant: Mapping[Any, str], varying: Mapping[Any, str], prefix: str = "v") -> None:
        self.setup: list[str] = []
        self.body: list[str] = []
        self._names = {**constant, **varying}
        self._varying = set(varying.values())
        self._assigned: dict[str, str] = {}
        self._prefix = prefix

    def value(self, expression: Any) -> str:
        """The variable or literal that holds the expression."""
        if expression not in self._names:
            self._names[expression] = self._translate(sp.sympify(expression, strict=True))
        return self._names[expression]

    def define(self, symbol: sp.Symbol, expression: sp.Expr) -> None:
        """Let the symbol stand for this expression in all that follows."""
        self._names[symbol] = self.value(expression)

    def _assign(self, form: str, *operands: str) -> str:
        code = form.format(*operands)
        if code not in self._assigned:
            if len(self._assigned) >= MAX_OPERATIONS:
                raise DerivationError(
                    f"The formulas that this needs take more than {MAX_OPERATIONS:,} operations, too many to "
                    "compile. Try a simpler model, or a method or scheme of lower order."
                )
            name = self._assigned[code] = f"{self._prefix}{len(self._assigned)}"
            varies = not self._varying.isdisjoint(operands)
            (self.body if varies else self.setup).append(f"{name} = {code}")
            if varies:
                self._varying.add(name)
        return self._assigned[code]

    def _translate(self, expression: Any) -> str:
        function, arguments = expression.func, expression.args
        if expression.is_number and not expression.has(Phi, sp.DiracDelta):
            number = complex(expression) if expression is not sp.zoo else math.nan
            return repr(math.nan if number.imag else number.real)
        if function in _FOLDS:
            # Constant operands come first, so that they combine outside the loop.
            operands = sorted(map(self.value, arguments), key=self._varying.__contains__)
            return reduce(lambda left, right: self._assign(_FOLDS[function], left, right), operands)
        if function in _FORMS:
            return self._assign(_FORMS[function], *map(self.value, arguments))
        if function in _REWRITES:
            return self.value(_REWRITES[function](*arguments))
        if function is sp.Pow:
            return self._power(*arguments)
        if function is Phi and arguments[0] > 3:
            return self.value(_high_order_phi(*arguments))
        if function is Phi:
            return self._assign(f"phi_{int(arguments[0])}({{}})", self.value(arguments[1]))
        if function is sp.Piecewise:
            result = "nan"
            for branch, condition in reversed(arguments):
                chosen = self.value(branch)
                if condition is not sp.true:
                    chosen = self._assign("where({}, {}, {})", self.value(condition), chosen, result)
                result = chosen
            return result
        if (real := real_form(expression)) != expression:
            return self.value(real)
        raise DerivationError(
            f"{expression} cannot be compiled: there is no vector form of {function.__name__}."
        )

    def _power(self, base: Any, exponent: Any) -> str:
        name = self.value(base)
        if not (exponent.is_number and (2 * exponent).is_Integer):
            return self._assign("power({}, {})", name, self.value(exponent))
        if exponent < 0:
            name = self._assign("1.0 / {}", name)
        whole, half = divmod(int(abs(2 * exponent)), 2)
        factors = [self._assign("sqrt({})", name)] if half else []
        while whole:
            if whole % 2:
                factors.append(name)
            if whole := whole // 2:
                name = self._assign("{0} * {0}", name)
        return reduce(lambda left, right: self._assign("{} * {}", left, right), factors)


def variables(prefix: str, symbols: Sequence[Any]) -> dict[Any, str]:
    """Numbered variables for the symbols: no name of a user's ever reaches generated source."""
    return {symbol: f"{prefix}{index}" for index, symbol in enumerate(symbols)}


@cache
def _template(text: str) -> jinja2.Template:
    return _TEMPLATES.from_string(text)


def compile_template(template: str, signature: str, **context: Any) -> Any:
    """Compile the `kernel` of a Jinja template whose control lines start with %."""
    try:
        return compile_source(_template(template).render(**context) + "\n", signature)
    except NumbaError as error:
        raise DerivationError(
            f"The model's formulas could not be compiled ({type(error).__name__}). Try another form of them, "
            "or another method or scheme."
        ) from error


_ROW_KERNEL = """
def kernel(rows, out, block):
    for first in range(0, len(rows), block.shape[1]):
        used = min(block.shape[1], len(rows) - first)
        for k in range(used):
            for column in range({{ inputs | length }}):
                block[column, k] = rows[first + k, column]
        % for name in inputs
        {{ name }} = load(block, {{ loop.index0 }})
        % endfor
        % for line in program.setup
        {{ line }}
        % endfor
        % for name in results
        store(block, {{ name }}, {{ loop.index0 + inputs | length }})
        % endfor
        for k in range(used):
            for column in range({{ results | length }}):
                out[first + k, column] = block[column + {{ inputs | length }}, k]
"""


class RowFunction:
    """The compiled map from rows of arguments (count, k) to rows of the expressions' values (count, m)."""

    def __init__(self, expressions: Sequence[Any], arguments: Sequence[Any]) -> None:
        inputs = variables("p", arguments)
        program = Program(inputs, {})
        results = [program.value(expression) for expression in expressions]
        self._size = len(results)
        self._kernel = compile_template(
            _ROW_KERNEL,
            "void(f8[:, ::1], f8[:, ::1], f8[:, ::1])",
            inputs=inputs.values(),
            program=program,
            results=results,
        )

    def __call__(self, rows: Array) -> Array:
        out = np.empty((len(rows), self._size))
        block = np.ones((rows.shape[1] + self._size, block_shape(len(rows))[1]))
        self._kernel(np.require(rows, float, ("C", "W")), out, block)
        return out
