"""Random variates in lanes, for use inside kernels.

A `source` holds two SFC64 generators in each lane: one buffers the words of normals, and the other gives
uniforms. Each function takes a source and returns the advanced source first; the old one is spent. A lane
that rejects a draw retries alone, with bits hashed from the rejected word, so no lane affects another.
"""

import math
from typing import Any

from numba import types
from numba.extending import intrinsic

from redrift.numerics.compiler.compiling import called, inlined
from redrift.numerics.random.sfc64 import STATE, next_bits, seeded_state
from redrift.numerics.random.streams import GOLDEN_GAMMA
from redrift.numerics.random.ziggurat import (
    BATCH,
    SCRATCH_ROWS,
    hashed_uniform,
    normals_in,
    normals_of,
    refill,
    scalar_normal,
)
from redrift.numerics.vector.lanes import Bits, Mask, Real, Value, any_lane, invert, traced, where
from redrift.numerics.vector.single_lanes import (
    Scratch,
    allocate_rows,
    first_flag,
    flags,
    lane,
    never_inline,
    rarely,
    row_address,
    with_lane,
)
from redrift.numerics.vector.vector_math import bits_of, exp, log_of_normal_number, minimum, sqrt

_SOURCE = types.Tuple((Scratch, types.int64, *STATE))


@intrinsic
def open_source(context: Any, key: Any) -> Any:
    """(buffer of words, rows of it used, state of the uniforms). It lasts until the caller returns."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        key: Any = Value(builder, Bits, operands[0])
        scratch = allocate_rows(builder, SCRATCH_ROWS)
        # The normals' generator takes the next three words of the key's SplitMix64 sequence.
        for row, part in enumerate(seeded_state.trace(key + 3 * GOLDEN_GAMMA % 2**64), BATCH):
            builder.store(part.llvm, row_address(builder, scratch, context.get_constant(types.int64, row)))
        state = [part.llvm for part in seeded_state.trace(key)]
        return context.make_tuple(
            builder, _SOURCE, [scratch, context.get_constant(types.int64, BATCH), *state]
        )

    return _SOURCE(Bits), generate


@traced(Bits)
def _uniform_of(word: Any) -> Any:
    return ((word >> 12) | bits_of(1.0)).view(Real) - (1 - 2.0**-53)


@traced(Mask, *STATE, returns=(*STATE, Bits))
def _next_bits_where(mask: Any, a: Any, b: Any, c: Any, counter: Any) -> Any:
    *state, word = next_bits.trace(a, b, c, counter)
    return *(mask.choose(*pair, Bits) for pair in zip(state, (a, b, c, counter), strict=True)), word


@inlined
def _word(source: Any, wanted: Any) -> Any:
    """The uniforms' next word. Only the lanes that want one advance."""
    scratch, used, a, b, c, counter = source
    a, b, c, counter, word = _next_bits_where(wanted, a, b, c, counter)
    return (scratch, used, a, b, c, counter), word


@inlined
def uniform(source: Any) -> Any:
    """Uniform on the open interval (0, 1), with 52 random bits."""
    source, word = _word(source, True)
    return source, _uniform_of(word)


@inlined
def normal(source: Any) -> Any:
    scratch, used, a, b, c, counter = source
    if rarely(used == BATCH):
        refill(scratch)
        used = 0
    return (scratch, used + 1, a, b, c, counter), normals_in(scratch, used)


@called
def _accepted_proposal(d: float, t: float, u: float, word: Any) -> float:
    """Marsaglia and Tsang's full test, with new proposals until one passes."""
    never_inline()
    while t <= -1.0 or math.log(u) > 3.0 * d * (math.log1p(t) - t + t * t * (0.5 - t / 3)):
        word, z = scalar_normal(hashed_uniform(word)[0])
        word, u = hashed_uniform(word)
        t = z / math.sqrt(9.0 * d)
    return t


@inlined
def gamma(source: Any, shape: Any) -> Any:
    """Gamma(shape, 1) by Marsaglia and Tsang (2000), who propose d(1 + t)³ with t = z/√(9d).

    The log of the acceptance probability is 3d(log(1 + t) − t + t²/2 − t³/3) ≥ −¾dt⁴/min(1, 1 + t).
    That bound settles nearly every draw without a logarithm. NaN is accepted, so that loops end.
    """
    small = shape < 1.0
    d = where(small, shape + 1.0, shape) - 1 / 3
    source, z = normal(source)
    source, word = _word(source, True)
    t, u = z * (1.0 / sqrt(9.0 * d)), _uniform_of(word)
    square = t * t
    doubtful = flags((1.0 - u) * minimum(1.0 + t, 1.0) < 0.75 * d * square * square)
    while rarely(doubtful != 0):
        k, doubtful = first_flag(doubtful)
        t = with_lane(t, k, _accepted_proposal(lane(d, k), lane(t, k), lane(u, k), lane(word, k)))
    root = 1.0 + t
    value = d * root * root * root
    if rarely(any_lane(small)):
        source, word = _word(source, small)
        value = where(small, value * exp(log_of_normal_number(_uniform_of(word)) / shape), value)
    return source, value


@inlined
def noncentral_chi_square(source: Any, degrees: Any, noncentrality: Any) -> Any:
    """χ²(ν, λ), exactly, for any ν ≥ 0.

    For ν > 1 it is (Z + √λ)² + χ²(ν − 1). Otherwise it is χ²(ν) plus a Poisson(λ/2) number of χ²(2) terms.
    The first of them arrives after −2 log U, and with those that follow makes χ²(2, λ + 2 log U).
    """
    few = invert(degrees > 1.0)
    source, central = gamma(source, 0.5 * where(few, degrees, degrees - 1.0))
    source, z = normal(source)
    shifted = z + sqrt(noncentrality)
    rest = shifted * shifted
    if rarely(any_lane(few)):
        source, word = _word(source, few)
        remaining = noncentrality + 2.0 * log_of_normal_number(_uniform_of(word))
        source, word = _word(source, few)
        second = normals_of(source[0], word)
        shifted = z + sqrt(remaining)
        rest = where(few, where(remaining < 0.0, 0.0, shifted * shifted + second * second), rest)
    return source, 2.0 * central + rest
