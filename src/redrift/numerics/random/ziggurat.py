"""A standard normal from 64 random bits, by the ziggurat of Marsaglia and Tsang (2000).

The low bits choose one of the layers of equal area that cover the density, and the rest a point across it.
All but 0.23% of points lie under the next layer too, and so under the density. The others are settled one
by one, with further bits hashed from their own, so that every normal takes just one word of its stream.
"""

import math
from typing import Any

import numpy as np

from redrift.numerics.blocks import WIDTH
from redrift.numerics.compiler.compiling import called, inlined
from redrift.numerics.random.sfc64 import next_bits
from redrift.numerics.random.streams import GOLDEN_GAMMA, split_mix
from redrift.numerics.vector.lanes import Bits, Real, traced
from redrift.numerics.vector.single_lanes import (
    first_flag,
    flags,
    look_up_pair,
    never_inline,
    rarely,
    read_row,
    with_lane,
    write_row,
)
from redrift.numerics.vector.vector_math import absolute, bits_of

LAYERS = 2048  # Their edges fill half of a usual L1 cache.
TAIL = 4.216370409511897  # Where the tail must start for the last layer to end at the density's peak.
BATCH = 16
_SPARE = BATCH + 4
SCRATCH_ROWS = _SPARE + 1  # A batch of words, the generator's state, and one row more.


def _edges() -> list[float]:
    """The half-width of each layer, from the base up. The base is widened by the area of the tail."""
    height = math.exp(-TAIL * TAIL / 2)
    area = TAIL * height + math.sqrt(math.pi / 2) * math.erfc(TAIL / math.sqrt(2))
    edges = [area / height, TAIL]
    while len(edges) < LAYERS:
        height += area / edges[-1]
        edges.append(math.sqrt(-2 * math.log(height)))
    return [*edges, 0.0]


EDGES = np.array(_edges())
_mix = called(split_mix)


@called
def hashed_uniform(key: Any) -> Any:
    """The next word of SplitMix64 from this key, and the uniform on (0, 1) that it stands for."""
    word = _mix(key + GOLDEN_GAMMA)
    return word, ((word >> 12) + 0.5) * 2.0**-52


@called
def scalar_normal(word: Any) -> Any:
    """The last word used, and the normal."""
    never_inline()
    while True:
        layer = np.int64(word) & (LAYERS - 1)
        wide, narrow = EDGES[layer], EDGES[layer + 1]
        z = ((word >> 12) * 2.0**-51 - 1.0) * wide
        if abs(z) < narrow:
            return word, z
        word, u = hashed_uniform(word)
        while layer == 0:
            excess = -math.log(u) / TAIL
            word, u = hashed_uniform(word)
            if -2.0 * math.log(u) > excess * excess:
                return word, math.copysign(TAIL + excess, z)
            word, u = hashed_uniform(word)
        low, high = math.exp(-0.5 * wide * wide), math.exp(-0.5 * narrow * narrow)
        if low + u * (high - low) < math.exp(-0.5 * z * z):
            return word, z
        word, u = hashed_uniform(word)


@traced(Bits)
def _signed_uniform(word: Any) -> Any:
    return ((word >> 12) | bits_of(2.0)).view(Real) - 3.0


@inlined
def normals_in(scratch: Any, row: int) -> Any:
    """What `scalar_normal` gives for each word of a row. Inside a step, its loads fill the step's waits."""
    wide, narrow = look_up_pair(EDGES, scratch, row, LAYERS - 1)
    z = _signed_uniform(read_row(scratch, row)) * wide
    pending = flags(absolute(z) >= narrow)
    while rarely(pending != 0):
        k, pending = first_flag(pending)
        z = with_lane(z, k, scalar_normal(scratch[row * WIDTH + k])[1])
    return z


@called
def refill(scratch: Any) -> None:
    """Fill the first BATCH rows with words, from the generator whose state is in the rows that follow.

    A short loop of its own keeps that state in registers, which a kernel's whole step cannot.
    """
    never_inline()
    a, b, c = read_row(scratch, BATCH), read_row(scratch, BATCH + 1), read_row(scratch, BATCH + 2)
    counter = scratch[(BATCH + 3) * WIDTH]  # The same in all lanes.
    for row in range(BATCH):
        a, b, c, _, word = next_bits(a, b, c, counter + np.uint64(row))
        write_row(scratch, row, word)
    write_row(scratch, BATCH, a)
    write_row(scratch, BATCH + 1, b)
    write_row(scratch, BATCH + 2, c)
    scratch[(BATCH + 3) * WIDTH] = counter + np.uint64(BATCH)


@called
def normals_of(scratch: Any, words: Any) -> Any:
    """The normals of words that come from elsewhere than the batch."""
    never_inline()
    write_row(scratch, _SPARE, words)
    return normals_in(scratch, _SPARE)
