"""Elementary functions of lanes, from polynomials on reduced ranges. No call reaches libm."""

import math
import struct
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from redrift.numerics.vector.lanes import Bits, Mask, Real, traced

_LOG_2_HIGH, _LOG_2_LOW = math.log(2), 2.3190468138462996e-17
_ROUNDER = 1.5 * 2.0**52  # Adding it rounds to an integer, which then stands in the low bits.


def bits_of(number: float) -> int:
    return int(struct.unpack("<Q", struct.pack("<d", number))[0])


def _polynomial(x: Any, coefficients: Sequence[Any]) -> Any:
    """Estrin's scheme: terms pair up at each level, so the chain of dependent steps is short."""
    terms = list(coefficients)
    while len(terms) > 1:
        pairs = [x.call("fma", high, low) for low, high in zip(terms[::2], terms[1::2], strict=False)]
        terms, x = pairs + terms[2 * len(pairs) :], x * x
    return terms[0]


@cache
def _economised(series: tuple[float, ...], low: float, high: float, terms: int) -> list[float]:
    """Fewer terms of nearly the same accuracy on [low, high]: Chebyshev polynomials cancel the highest."""
    kept = np.array(series)
    while len(kept) > terms:
        nodes = np.cos(np.pi * (np.arange(len(kept) - 1) + 0.5) / (len(kept) - 1))
        monic = np.poly(low + (high - low) * (nodes + 1) / 2)[::-1]
        kept = (kept - kept[-1] * monic)[:-1]
    return [float(term) for term in kept]


@traced(Real)
def sqrt(x: Any) -> Any:
    return x.call("sqrt")


@traced(Real)
def absolute(x: Any) -> Any:
    return x.call("fabs")


@traced(Real, Real)
def maximum(x: Any, y: Any) -> Any:
    """The larger value; NaN where x is."""
    return (x < y).choose(y, x)


@traced(Real, Real)
def minimum(x: Any, y: Any) -> Any:
    """The smaller value; NaN where x is."""
    return (x > y).choose(y, x)


@traced(Real, returns=Mask)
def finite(x: Any) -> Any:
    return x.call("fabs") < math.inf


@traced(Real)
def log_of_normal_number(x: Any) -> Any:
    """log x for positive, finite x that is not subnormal: x = 2ᵉm, and log m = 2 artanh((m − 1)/(m + 1))."""
    biased = (x.view(Bits) + (bits_of(1.0) - bits_of(math.sqrt(0.5)))) >> 52
    mantissa = (x.view(Bits) - (biased << 52) + bits_of(1.0)).view(Real)
    exponent = (biased | bits_of(2.0**52)).view(Real) - (2.0**52 + 1023)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    series = _polynomial(ratio * ratio, _economised(tuple(2 / (2 * k + 1) for k in range(12)), 0, 0.0295, 7))
    return ratio.call("fma", series, exponent * _LOG_2_HIGH)


@traced(Real)
def log(x: Any) -> Any:
    def unusual() -> Any:
        subnormal = log_of_normal_number.trace(x * 2.0**54) - 54 * _LOG_2_HIGH
        return (x > 0.0).choose((x < 1.0).choose(subnormal, math.inf), (x == 0.0).choose(-math.inf, math.nan))

    return ((x >= 2.0**-1022) & (x < math.inf)).unless_all(unusual, log_of_normal_number.trace(x))


@traced(Real)
def exp(x: Any) -> Any:
    shifted = x.call("fma", 1 / _LOG_2_HIGH, _ROUNDER)
    power = shifted - _ROUNDER
    rest = power.call("fma", -_LOG_2_LOW, power.call("fma", -_LOG_2_HIGH, x))
    terms = _economised(tuple(1 / math.factorial(k) for k in range(1, 16)), -0.347, 0.347, 11)
    series = rest.call("fma", _polynomial(rest, terms), 1.0)

    def extreme() -> Any:
        # Two factors of about √(2^power), so that overflow and gradual underflow come out right.
        doubly_biased = shifted.view(Bits) - (bits_of(_ROUNDER) - 2 * 1023)
        half = doubly_biased >> 1
        value = series * (half << 52).view(Real) * ((doubly_biased - half) << 52).view(Real)
        return (x < -750.0).choose(0.0, (x > 720.0).choose(math.inf, value))

    scaled = (series.view(Bits) + (shifted.view(Bits) << 52)).view(Real)
    return (x.call("fabs") < 700.0).unless_all(extreme, scaled)


@traced(Real, Real)
def power(x: Any, y: Any) -> Any:
    """xʸ for x ≥ 0."""
    return (y == 0.0).choose(1.0, exp.trace(y * log.trace(x)))


@traced(Real, returns=(Real, Real))
def sincos_of_turns(turns: Any) -> tuple[Any, Any]:
    """sin and cos of 2π·turns, to a small absolute error: series at a quarter of the angle, doubled twice."""
    angle = (turns - turns.call("rint")) * (math.pi / 2)
    square = angle * angle
    sine = angle * _polynomial(square, [(-1) ** k / math.factorial(2 * k + 1) for k in range(8)])
    cosine = _polynomial(square, [(-1) ** k / math.factorial(2 * k) for k in range(9)])
    for _ in range(2):
        twice = sine + sine
        sine, cosine = twice * cosine, (-twice).call("fma", sine, 1.0)
    return sine, cosine


def _exponential_moment(order: int) -> Any:
    def moment(z: Any) -> Any:
        series = _polynomial(z, [1 / (math.factorial(k) * (k + order + 1)) for k in range(24)])
        growth = exp.trace(z)
        by_parts = (growth - 1.0) / z
        for k in range(1, order + 1):
            by_parts = (growth - float(k) * by_parts) / z
        return (z.call("fabs") < 2.0).choose(series, by_parts)

    moment.__name__ = f"phi_{order}"
    moment.__doc__ = f"∫₀¹ u^{order} exp(zu) du, without cancellation near z = 0."
    return traced(Real)(moment)


phi_0, phi_1, phi_2, phi_3 = map(_exponential_moment, range(4))
