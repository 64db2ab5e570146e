"""Truncated power series whose coefficients are arrays: derivatives of any order, with no symbolic work."""

import math
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from redrift.numerics.blocks import Array

Number: TypeAlias = Array | float

# A monomial is an integer with four bits for the power of each variable, and its degree above them. So a
# product of monomials is their sum, and they sort by degree.
_BITS, _DEGREE_SHIFT = 4, 32


def monomial(index: int, degree: int = 1) -> int:
    """The variable with this number. A time step counts as degree 2, as it is the square of a move."""
    return (degree << _DEGREE_SHIFT) + (1 << _BITS * index)


def power_in(term: int, variable: int) -> int:
    """The power to which the monomial `term` holds the variable."""
    return term // (variable % (1 << _DEGREE_SHIFT)) % (1 << _BITS)


def degree_of(term: int) -> int:
    return term >> _DEGREE_SHIFT


class Series:
    """A sum of coefficients times monomials, known up to the degree `top`. Terms that are absent are zero."""

    __array_ufunc__ = None  # An array on the left of an operator leaves the operation to the series.

    def __init__(self, terms: dict[int, Number], top: int) -> None:
        self.terms, self.top = terms, top

    @classmethod
    def of(cls, value: "Series | Number", top: int) -> "Series":
        """A series cut at the degree `top`, or a number as a constant series."""
        terms = value.terms if isinstance(value, Series) else {0: value}
        return cls({term: c for term, c in terms.items() if degree_of(term) <= top}, top)

    def __getitem__(self, term: int) -> Number:
        return self.terms.get(term, 0.0)

    def __iter__(self) -> Iterator[tuple[int, Number]]:
        return iter(self.terms.items())

    def __add__(self, other: "Series | Number") -> "Series":
        if not isinstance(other, Series):
            other = Series.of(other, self.top)
        total = Series.of(self, min(self.top, other.top))
        for term, coefficient in Series.of(other, total.top):
            total.accumulate(term, coefficient)
        return total

    def __mul__(self, other: "Series | Number") -> "Series":
        if not isinstance(other, Series):
            return Series({term: coefficient * other for term, coefficient in self}, self.top)
        product = Series({}, min(self.top, other.top))
        product.add_product(self, other)
        return product

    __radd__, __rmul__ = __add__, __mul__

    def accumulate(self, term: int, coefficient: Number) -> None:
        """Add one term to this series."""
        self.terms[term] = self.terms[term] + coefficient if term in self.terms else coefficient

    def add_product(self, left: "Series", right: "Series", lowest: int = 0) -> None:
        """Add the terms of left · right to this series, from the degree `lowest` up to its own top."""
        least, limit = lowest << _DEGREE_SHIFT, (self.top + 1) << _DEGREE_SHIFT
        for first, a in left.terms.items():
            for second, b in right.terms.items():
                if least <= first + second < limit:
                    self.accumulate(first + second, a * b)

    def shifted(self, variable: int) -> "Series":
        """The series times one variable."""
        return Series({term + variable: c for term, c in self}, self.top + degree_of(variable))

    def derivative(self, variable: int) -> "Series":
        powers = ((term, c, power_in(term, variable)) for term, c in self)
        terms = {term - variable: c if power == 1 else power * c for term, c, power in powers if power}
        return Series(terms, self.top - degree_of(variable))

    def integral(self, variable: int) -> "Series":
        terms = {term: c / power_in(term, variable) for term, c in self.shifted(variable)}
        return Series(terms, self.top + degree_of(variable))

    def inside(self, derivatives: Sequence[Number]) -> "Series":
        """f(series), from the value and the derivatives of f at the series' constant term."""
        result = Series({0: derivatives[0]}, self.top)
        rest = power = Series({term: c for term, c in self if term}, self.top)
        for order, derivative in enumerate(derivatives[1:], start=1):
            result += power * (derivative / math.factorial(order))
            power = power * rest
        return result
