"""The SFC64 generator, one in each lane. Its state is (a, b, c, counter)."""

from typing import Any

from redrift.numerics.random.streams import GOLDEN_GAMMA, split_mix
from redrift.numerics.vector.lanes import Bits, traced

STATE = (Bits,) * 4


@traced(*STATE, returns=(*STATE, Bits))
def next_bits(a: Any, b: Any, c: Any, counter: Any) -> tuple[Any, ...]:
    output = a + b + counter
    return b ^ (b >> 11), c + (c << 3), ((c << 24) | (c >> 40)) + output, counter + 1, output


@traced(Bits, returns=STATE)
def seeded_state(key: Any) -> tuple[Any, ...]:
    """Three SplitMix64 words of the key, then the twelve rounds with which NumPy warms SFC64 up."""
    state = [*(split_mix(key + k * GOLDEN_GAMMA % 2**64) for k in (1, 2, 3)), (key & 0) + 1]
    for _ in range(12):
        *state, _output = next_bits.trace(*state)
    return tuple(state)
