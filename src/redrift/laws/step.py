"""One step of a simulation, as formulas. Exact samplers and schemes are both just this."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

CHI_SQUARE = sp.Symbol("_chi_square", positive=True)


def standard_normals(count: int) -> tuple[Any, ...]:
    return tuple(sp.Symbol(f"_z{index}", real=True) for index in range(count))


@dataclass(frozen=True)
class Step:
    """The state after a step of length DT, in terms of the state before it, the parameters and the noise.

    The noise is `normals`, and CHI_SQUARE with the (degrees, noncentrality) in `chi_square`. A step whose
    `coefficients` are given uses those symbols in place of the model's parameters.
    """

    after: tuple[Any, ...]
    normals: tuple[Any, ...] = ()
    chi_square: tuple[Any, Any] | None = None
    coefficients: tuple[Any, ...] | None = None
