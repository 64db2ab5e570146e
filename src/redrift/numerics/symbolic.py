"""SymPy's side of the kernels: the symbol of the time step, and functions that SymPy lacks."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy as sp

from redrift.numerics.blocks import Array

DT = sp.Symbol("_dt", positive=True)
"""The time step. Users' names cannot start with an underscore."""


class Phi(sp.Function):
    """Phi(k, z) = ∫₀¹ uᵏ exp(zu) du. Phi(0, z) is (eᶻ − 1)/z, and stays accurate as z tends to zero."""

    is_real = True

    @classmethod
    def eval(cls, order: Any, z: Any) -> Any:
        return 1 / (order + 1) if z.is_zero else None

    def fdiff(self, argindex: int = 2) -> Any:
        return Phi(self.args[0] + 1, self.args[1])


def _phi(order: int, z: Array) -> Array:
    from scipy.special import hyp1f1

    return hyp1f1(order + 1, order + 2, z) / (order + 1)


def numpy_function(expressions: Sequence[Any], arguments: Sequence[Any]) -> Callable[[Array], Array]:
    """The map from rows of arguments (..., k) to rows of values (..., m), in NumPy: nothing to compile.

    Where an expression is undefined it gives NaN, without a warning. The source that SymPy generates
    holds dummy names only, never a user's.
    """
    names = {symbol: sp.Symbol(f"a{index}") for index, symbol in enumerate(arguments)}
    renamed = [sp.sympify(expression, strict=True).xreplace(names) for expression in expressions]
    function = sp.lambdify(list(names.values()), renamed, [{"Phi": _phi}, np], printer=_printer())

    def evaluate(rows: Array) -> Array:
        out = np.empty((*rows.shape[:-1], len(renamed)))
        with np.errstate(all="ignore"):
            for index, column in enumerate(function(*(rows[..., k] for k in range(len(names))))):
                out[..., index] = column
        return out

    return evaluate


def _printer() -> Any:
    from sympy.printing.numpy import NumPyPrinter

    settings = {"fully_qualified_modules": False, "allow_unknown_functions": True, "precision": 17}
    return NumPyPrinter(settings)
