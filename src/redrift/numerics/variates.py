"""Random variates in lanes, for use inside kernels. Each lane is an SFC64 generator of its own.

A `source` is (a, b, c, counter, spare normal, whether the spare is unused). Each function takes one and
returns the advanced source first. A lane that rejects a draw retries alone, and the others stand still.
"""

from typing import Any

from numba import njit

from redrift.numerics.lanes import Bits, Mask, Real, any_lane, invert, lanes, traced, where
from redrift.numerics.streams import GOLDEN_GAMMA, split_mix
from redrift.numerics.vector_math import (
    bits_of,
    exp,
    log,
    log_of_normal_number,
    maximum,
    minimum,
    sincos_of_turns,
    sqrt,
)

_STATE = (Bits,) * 4
inlined = njit(error_model="numpy", forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)


@traced(*_STATE, returns=(*_STATE, Bits))
def next_bits(a: Any, b: Any, c: Any, counter: Any) -> tuple[Any, ...]:
    output = a + b + counter
    return b ^ (b >> 11), c + (c << 3), ((c << 24) | (c >> 40)) + output, counter + 1, output


@traced(Bits, returns=_STATE)
def seeded_state(key: Any) -> tuple[Any, ...]:
    """Three SplitMix64 words of the key, then the twelve rounds with which NumPy warms SFC64 up."""
    state = [*(split_mix(key + k * GOLDEN_GAMMA % 2**64) for k in (1, 2, 3)), (key & 0) + 1]
    for _ in range(12):
        *state, _output = next_bits.trace(*state)
    return tuple(state)


@traced(*_STATE, returns=(*_STATE, Real))
def _next_uniform(a: Any, b: Any, c: Any, counter: Any) -> tuple[Any, ...]:
    *state, output = next_bits.trace(a, b, c, counter)
    return *state, ((output >> 12) | bits_of(1.0)).view(Real) - (1 - 2.0**-53)


@traced(*_STATE, returns=(*_STATE, Real, Real))
def _box_muller(a: Any, b: Any, c: Any, counter: Any) -> tuple[Any, ...]:
    *state, first = _next_uniform.trace(a, b, c, counter)
    *state, second = _next_uniform.trace(*state)
    radius = sqrt.trace(-2.0 * log_of_normal_number.trace(first))
    sine, cosine = sincos_of_turns.trace(second)
    return *state, radius * cosine, radius * sine


@traced(Mask, *_STATE, *_STATE, returns=_STATE)
def _advance_where(mask: Any, a: Any, b: Any, c: Any, d: Any, e: Any, f: Any, g: Any, h: Any) -> Any:
    return tuple(mask.choose(new, old, Bits) for new, old in zip((a, b, c, d), (e, f, g, h), strict=True))


@inlined
def open_source(key: Any) -> Any:
    a, b, c, counter = seeded_state(key)
    return a, b, c, counter, lanes(0.0), False


@inlined
def uniform(source: Any) -> Any:
    """Uniform on the open interval (0, 1), with 52 random bits."""
    a, b, c, counter, spare, unused = source
    a, b, c, counter, value = _next_uniform(a, b, c, counter)
    return (a, b, c, counter, spare, unused), value


@inlined
def normal_pair(source: Any) -> Any:
    a, b, c, counter, spare, unused = source
    a, b, c, counter, first, second = _box_muller(a, b, c, counter)
    return (a, b, c, counter, spare, unused), first, second


@inlined
def normal(source: Any) -> Any:
    a, b, c, counter, spare, unused = source
    value = spare
    if not unused:
        a, b, c, counter, value, spare = _box_muller(a, b, c, counter)
    return (a, b, c, counter, spare, not unused), value


@inlined
def _gamma_rejects(d: Any, t: Any, u: Any) -> Any:
    """Marsaglia and Tsang's test of the proposal d(1 + t)³, where t = z/√(9d).

    The log of the acceptance probability is 3d(log(1 + t) − t + t²/2 − t³/3) ≥ −¾dt⁴/min(1, 1 + t).
    That bound settles nearly every draw without a logarithm. NaN is accepted, so that loops end.
    """
    square = t * t
    doubtful = (1.0 - u) * minimum(1.0 + t, 1.0) < 0.75 * d * square * square
    if any_lane(doubtful):
        bound = 3.0 * d * (log(maximum(1.0 + t, 0.0)) - t + square * (0.5 - t * (1 / 3)))
        doubtful = doubtful & (log_of_normal_number(u) > bound)
    return doubtful


@inlined
def gamma(source: Any, shape: Any, z: Any) -> Any:
    """Gamma(shape, 1) by Marsaglia and Tsang (2000); `z` is the first normal proposal."""
    a, b, c, counter, spare, unused = source
    small = shape < 1.0
    d = where(small, shape + 1.0, shape) - 1 / 3
    scale = 1.0 / sqrt(9.0 * d)
    t = z * scale
    a, b, c, counter, u = _next_uniform(a, b, c, counter)
    pending = _gamma_rejects(d, t, u)
    while any_lane(pending):
        e, f, g, h, z, _ = _box_muller(a, b, c, counter)
        e, f, g, h, u = _next_uniform(e, f, g, h)
        a, b, c, counter = _advance_where(pending, e, f, g, h, a, b, c, counter)
        t = where(pending, z * scale, t)
        pending = pending & _gamma_rejects(d, t, u)
    root = 1.0 + t
    value = d * root * root * root
    if any_lane(small):
        e, f, g, h, u = _next_uniform(a, b, c, counter)
        a, b, c, counter = _advance_where(small, e, f, g, h, a, b, c, counter)
        value = where(small, value * exp(log_of_normal_number(u) / shape), value)
    return (a, b, c, counter, spare, unused), value


@inlined
def noncentral_chi_square(source: Any, degrees: Any, noncentrality: Any) -> Any:
    """χ²(ν, λ), exactly, for any ν ≥ 0.

    For ν > 1 it is (Z + √λ)² + χ²(ν − 1). Otherwise it is χ²(ν) plus a Poisson(λ/2) number of χ²(2) terms.
    The first of them arrives after −2 log U, and with those that follow makes χ²(2, λ + 2 log U).
    """
    source, z, proposal = normal_pair(source)
    few = invert(degrees > 1.0)
    source, central = gamma(source, 0.5 * where(few, degrees, degrees - 1.0), proposal)
    shifted = z + sqrt(noncentrality)
    rest = shifted * shifted
    if any_lane(few):
        a, b, c, counter, spare, unused = source
        e, f, g, h, u = _next_uniform(a, b, c, counter)
        e, f, g, h, second, _ = _box_muller(e, f, g, h)
        a, b, c, counter = _advance_where(few, e, f, g, h, a, b, c, counter)
        source = a, b, c, counter, spare, unused
        remaining = noncentrality + 2.0 * log_of_normal_number(u)
        shifted = z + sqrt(remaining)
        rest = where(few, where(remaining < 0.0, 0.0, shifted * shifted + second * second), rest)
    return source, 2.0 * central + rest
