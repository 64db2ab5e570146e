"""SymPy's side of the kernels: the symbols of time, and functions that SymPy lacks."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy as sp

from redrift.numerics.algebra.time_limit import within_time_limit
from redrift.numerics.blocks import Array

DT = sp.Symbol("_dt", positive=True)
"""The time step. Users' names cannot start with an underscore."""
TIME = sp.Symbol("t", real=True)
"""The time in a model's formulas. In those of a step or a transition, it is the time at its start."""


class Phi(sp.Function):
    """Phi(k, z) = ∫₀¹ uᵏ exp(zu) du. Phi(0, z) is (eᶻ − 1)/z, and stays accurate as z tends to zero."""

    is_real = True

    @classmethod
    def eval(cls, order: Any, z: Any) -> Any:
        return 1 / (order + 1) if z.is_zero else None

    def fdiff(self, argindex: int = 2) -> Any:
        return Phi(self.args[0] + 1, self.args[1])


class Signum(sp.Function):
    """The sign of a formula that is real wherever it is used."""

    is_real = True

    @classmethod
    def eval(cls, argument: sp.Expr) -> sp.Expr | None:
        return sp.sign(argument) if argument.is_number else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.S.Zero


class Magnitude(sp.Function):
    """The absolute value of a formula that is real wherever it is used. Make one with `absolute`."""

    is_real = is_nonnegative = True

    @classmethod
    def eval(cls, argument: sp.Expr) -> sp.Expr | None:
        return sp.Abs(argument) if argument.is_number else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return Signum(self.args[0])


def absolute(formula: sp.Expr) -> sp.Expr:
    """|formula|. SymPy's own would treat the likes of √(x + c) as complex, and so would its derivatives."""
    if all(part.base.is_nonnegative or part.exp.is_integer for part in formula.atoms(sp.Pow)):
        plain = sp.Abs(formula)
        if all(kink.args[0].is_extended_real for kink in plain.atoms(sp.Abs)) and not plain.has(*_COMPLEX):
            return plain
    return formula if _is_root(formula) else Magnitude(formula)


def _is_root(formula: sp.Expr) -> bool:
    """Whether it is a product of fractional powers and positive factors, so positive where it is real."""
    return all(
        factor.is_nonnegative or (factor.is_Pow and not factor.exp.is_integer)
        for factor in sp.Mul.make_args(formula)
    )


_COMPLEX = {
    sp.re: lambda f: f,
    sp.conjugate: lambda f: f,
    sp.im: lambda _: sp.S.Zero,
    sp.arg: lambda f: sp.pi * (1 - Signum(f)) / 2,
    sp.atan2: lambda _, f: sp.pi * (1 - Signum(f)) / 2,
}
_KINKS = {
    sp.DiracDelta: lambda *_: sp.S.Zero,  # The derivative of a jump, which a diffusion almost never sits on.
    sp.Heaviside: lambda f, *_: (1 + Signum(f)) / 2,
}


def real_form(formula: sp.Expr) -> sp.Expr:
    """The formula without the complex parts and impulses that SymPy brings in when it differentiates."""
    if not formula.has(*_COMPLEX, *_KINKS, sp.Derivative):
        return formula
    for function, replacement in (_COMPLEX | _KINKS).items():
        formula = formula.replace(function, replacement)
    if formula.has(sp.Derivative):
        formula = formula.replace(sp.Abs, Magnitude).replace(sp.sign, Signum).doit()
    return formula


def _phi(order: int, z: Array) -> Array:
    from scipy.special import hyp1f1

    return hyp1f1(order + 1, order + 2, z) / (order + 1)


def array_function(expressions: Sequence[Any], arguments: Sequence[Any]) -> Callable[..., list[Array]]:
    """The map from an array for each argument to one for each expression, broadcast only as far as needed.

    The source that SymPy generates holds dummy names only, never a user's.
    """
    names = {symbol: sp.Symbol(f"a{index}") for index, symbol in enumerate(arguments)}
    with within_time_limit("turn a formula into code"):
        renamed = [real_form(sp.sympify(term, strict=True)).xreplace(names) for term in expressions]
        renamed = [term.xreplace({sp.zoo: sp.nan, sp.I: sp.nan}) for term in renamed]
        own = {"Phi": _phi, "Magnitude": np.abs, "Signum": np.sign}
        return sp.lambdify(list(names.values()), renamed, [own, np], printer=_printer())


def numpy_function(expressions: Sequence[Any], arguments: Sequence[Any]) -> Callable[[Array], Array]:
    """The map from rows of arguments (..., k) to rows of values (..., m), in NumPy: nothing to compile.

    Where an expression is undefined it gives NaN, without a warning.
    """
    function, outputs = array_function(expressions, arguments), len(expressions)
    columns = [(..., index) for index in range(len(arguments))]

    @np.errstate(all="ignore")
    def evaluate(rows: Array) -> Array:
        out = np.empty((*rows.shape[:-1], outputs))
        for index, column in enumerate(function(*map(rows.__getitem__, columns))):
            out[..., index] = column
        return out

    return evaluate


def _printer() -> Any:
    from sympy.printing.numpy import NumPyPrinter

    settings = {"fully_qualified_modules": False, "allow_unknown_functions": True, "precision": 17}
    return NumPyPrinter(settings)
