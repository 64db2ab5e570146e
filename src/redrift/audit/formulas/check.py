"""One formula held against its reference, and the verdict that follows from the numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import floor, log10

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from redrift.audit.checks_file import holds_or_fails

Point = Mapping[sp.Symbol, object]

_IDENTITY_TOLERANCE = 1e-12
_DIGITS_SHOWN = 6


@dataclass(frozen=True)
class Check:
    """A formula's values at one or more test points. It holds if all are within `tolerance` of `reference`.

    `right` holds the values of `right_form` at the same points, and meets the same test.
    """

    id: str
    formula: str
    held_against: str
    printed: ArrayLike
    reference: ArrayLike
    tolerance: ArrayLike
    places: Sequence[str] = ()
    error: float | None = None
    right_form: str = ""
    right: ArrayLike | None = None
    note: str = ""

    def _agrees(self, values: ArrayLike) -> np.ndarray:
        return np.atleast_1d(np.abs(np.subtract(values, self.reference)) <= self.tolerance)

    def row(self) -> dict[str, str]:
        """The verdict, with the values at the first point that fails, or else at the first point."""
        agrees = self._agrees(self.printed)
        shown = int(np.argmin(agrees))
        printed, reference, tolerance = (
            float(np.broadcast_to(np.asarray(values), agrees.shape)[shown])
            for values in (self.printed, self.reference, self.tolerance)
        )
        place = f"Shown at {self.places[shown]}." if self.places else ""
        return {
            "id": self.id,
            "formula": self.formula,
            "held_against": self.held_against,
            "verdict": holds_or_fails(bool(agrees.all())),
            "printed_value": _rounded(printed, tolerance),
            "reference_value": _rounded(reference, tolerance),
            "tolerance": f"{tolerance:.2g}",
            "mc_se": "" if self.error is None else f"{self.error:.1g}",
            "right_form": self.right_form,
            "right_form_verdict": ""
            if self.right is None
            else holds_or_fails(bool(self._agrees(self.right).all())),
            "note": f"{self.note} {place}".strip(),
        }


def _rounded(value: float, tolerance: float) -> str:
    """To one decimal place beyond the tolerance, so that rounding noise never reaches the file."""
    return f"{round(value, 1 - floor(log10(tolerance))) + 0.0:.{_DIGITS_SHOWN}g}"


def describe_point(point: Point) -> str:
    return ", ".join(f"{symbol}={float(sp.S(value)):.4g}" for symbol, value in point.items())


@dataclass(frozen=True)
class Identities:
    """Checks of one SymPy expression against another, at fixed points in 30-digit arithmetic.

    `values` gives each symbol its value at each point.
    """

    values: Mapping[sp.Symbol, Sequence[float]]

    def check(
        self,
        id: str,
        formula: str,
        held_against: str,
        printed: sp.Expr | Sequence[sp.Expr],
        reference: sp.Expr | Sequence[sp.Expr],
        right: tuple[str, sp.Expr] | None = None,
        note: str = "",
    ) -> Check:
        sides = [
            sp.Matrix(side if isinstance(side, Sequence | sp.MatrixBase) else [side])
            for side in (printed, reference, *(right[1:] if right else ()))
        ]
        used = set().union(*(side.free_symbols for side in sides))
        points = [
            {s: sp.Float(str(v), 30) for s, v in zip(self.values, column, strict=True) if s in used}
            for column in zip(*self.values.values(), strict=True)
        ]
        numbers = [np.array([float(e.xreplace(p)) for p in points for e in side]) for side in sides]
        return Check(
            id,
            formula,
            f"SymPy: {held_against}",
            printed=numbers[0],
            reference=numbers[1],
            tolerance=_IDENTITY_TOLERANCE * (1 + np.abs(numbers[1])),
            places=[describe_point(point) for point in points for _ in sides[0]],
            right_form=right[0] if right else "",
            right=numbers[2] if right else None,
            note=note,
        )
