"""Recovering the parameters from coefficients that are made of them, such as κα and σ²."""

from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp


def solve_in_turn(meaning: Mapping[Any, Any], unknowns: Sequence[Any]) -> dict[Any, Any]:
    """Solve for the unknowns in terms of the symbols that `meaning` defines.

    Those that it cannot give are left out.

    It solves any definition that has a single unknown left, for as long as there is one.
    """
    solution: dict[Any, Any] = {}
    for _ in unknowns:
        for symbol, value in meaning.items():
            left = [unknown for unknown in unknowns if unknown not in solution and value.has(unknown)]
            if len(left) == 1 and (root := _root(value, left[0], symbol)) is not None:
                solution[left[0]] = root.xreplace(solution)
                break
    return solution


def _root(expression: Any, unknown: Any, target: Any) -> Any | None:
    """Solve expression = target by undoing the expression's operations, outermost first.

    Of two roots it takes the positive one.
    """
    while expression != unknown:
        if expression.is_Add or expression.is_Mul:
            rest, inner = sp.collect(expression, unknown).as_independent(unknown, as_Add=expression.is_Add)
            if inner == expression:
                return _linear_root(expression, unknown, target)
            expression, target = inner, target - rest if expression.is_Add else target / rest
        elif expression.is_Pow and not expression.exp.has(unknown):
            expression, target = expression.base, target ** (1 / expression.exp)
        elif expression.func in (sp.exp, sp.log):
            expression, target = expression.args[0], expression.inverse()(target)
        else:
            return None
    return target


def _linear_root(expression: Any, unknown: Any, target: Any) -> Any | None:
    """Solve an equation that is linear once its denominators are cleared, such as a/(1 + a) = target."""
    line = sp.numer(sp.together(expression - target)).as_poly(unknown)
    return -line.nth(0) / line.nth(1) if line is not None and line.degree() == 1 else None
