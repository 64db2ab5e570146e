"""Reading a formula from text. It is parsed into SymPy from a list of allowed forms, and never evaluated."""

import ast
import math
import operator
from collections.abc import Mapping
from typing import Any

import sympy as sp

from redrift.errors import RedriftError
from redrift.numerics.algebra.symbolic import absolute
from redrift.numerics.threads import ignoring_warnings

MAX_CHARACTERS = 500
MAX_NODES = 150
MAX_EXPONENT = 20

FUNCTIONS = {
    "abs": absolute,
    "cos": sp.cos,
    "cosh": sp.cosh,
    "exp": sp.exp,
    "log": sp.log,
    "sin": sp.sin,
    "sinh": sp.sinh,
    "sqrt": sp.sqrt,
    "tan": sp.tan,
    "tanh": sp.tanh,
}
_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_ALLOWED = f"Use numbers, names, pi, + - * / **, brackets and {', '.join(FUNCTIONS)}."
_LAMBDA = "lambdA"  # Stands in for the usual name of a rate, which is a keyword to Python's parser.


def _tree(text: str) -> ast.expr:
    if len(text) > MAX_CHARACTERS:
        raise RedriftError(f"A formula may have {MAX_CHARACTERS} characters; this one has {len(text)}.")
    source = " ".join(text.replace("^", "**").replace("−", "-").replace("lambda", _LAMBDA).split())
    try:
        with ignoring_warnings("<formula>"):
            tree = ast.parse(source.replace("#", "$"), "<formula>", mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise RedriftError(f"{text!r} is not a formula. {_ALLOWED} Write each product with *.") from None
    if sum(isinstance(node, ast.expr) for node in ast.walk(tree)) > MAX_NODES:
        raise RedriftError(
            f"A formula may have {MAX_NODES} numbers, names and operations; {text!r} has more."
        )
    return tree


def _name(node: ast.Name) -> str:
    return node.id.replace(_LAMBDA, "lambda")


def names_in(text: str) -> list[str]:
    """Return the variables of a formula, in the order in which they first appear."""
    nodes = sorted((n for n in ast.walk(_tree(text)) if isinstance(n, ast.Name)), key=lambda n: n.col_offset)
    return list(dict.fromkeys(_name(node) for node in nodes if node.id not in (*FUNCTIONS, "pi")))


def parse_expression(text: str, symbols: Mapping[str, Any]) -> Any:
    """Parse a formula in the given symbols into SymPy. Decimals become exact fractions."""

    def convert(node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
                return sp.Rational(repr(number)) if abs(number) < 1e300 else sp.oo
            case ast.Name(id="pi"):
                return sp.pi
            case ast.Name() if _name(node) in symbols:
                return symbols[_name(node)]
            case ast.Name() if node.id not in FUNCTIONS:
                raise RedriftError(f"{text!r} uses {_name(node)}; the names known are {', '.join(symbols)}.")
            case ast.UnaryOp(op=sign) if type(sign) in _OPERATORS:
                return apply(_OPERATORS[type(sign)], convert(node.operand))
            case ast.BinOp(op=operation) if type(operation) in _OPERATORS:
                return apply(_OPERATORS[type(operation)], convert(node.left), convert(node.right))
            case ast.Call(func=ast.Name(id=function), args=[argument], keywords=[]) if function in FUNCTIONS:
                return apply(FUNCTIONS[function], convert(argument))
        raise RedriftError(f"{ast.unparse(node)!r} is not allowed in the formula {text!r}. {_ALLOWED}")

    def apply(function: Any, *operands: Any) -> Any:
        # Checked at each step, since SymPy would work out a tower such as 9**9**9 exactly.
        exponent = operands[1] if function is operator.pow else sp.S.Zero
        if function is sp.exp:  # It turns exp(k*log(x)) into a power.
            exponent = sp.Add(*(term for term in sp.Add.make_args(operands[0]) if term.has(sp.log)))
        if _large_exponent(exponent):
            raise RedriftError(f"{text!r} has an exponent beyond ±{MAX_EXPONENT}.")
        result = function(*operands)
        if any(_large_exponent(part.exp) for part in result.atoms(sp.Pow)):
            raise RedriftError(f"{text!r} has an exponent beyond ±{MAX_EXPONENT}.")
        return _finite(result, text)

    return _finite(convert(_tree(text)), text)


def _large_exponent(exponent: Any) -> bool:
    return any(abs(term.as_coeff_Mul()[0]) > MAX_EXPONENT for term in sp.Add.make_args(exponent))


def _finite(expression: Any, text: str) -> Any:
    unusable = expression.has(sp.I, sp.oo, -sp.oo, sp.zoo, sp.nan) or any(
        max(abs(number.p), number.q) > 10**300 for number in expression.atoms(sp.Rational)
    )
    if not unusable and expression.is_number:
        value = complex(expression)
        unusable = bool(value.imag) or not math.isfinite(value.real)
    if unusable:
        raise RedriftError(f"{text!r} holds a number that is not real and finite, such as 1/0 or sqrt(-1).")
    return expression


def parse_number(value: object) -> float:
    """Convert a number, or text such as 1e-3, 1/12 or 2**-4, to a float."""
    if isinstance(value, (int, float)) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, str) and value.strip().lstrip("+-") == "inf":
        return float(value)
    try:
        return float(parse_expression(str(value), {}))
    except RedriftError:
        raise RedriftError(f"{value!r} is not a number. Write it like 0.25, 1e-3 or 1/12.") from None
