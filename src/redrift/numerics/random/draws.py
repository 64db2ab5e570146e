"""Arrays of random variates, a row for each stream."""

from typing import Any

import numpy as np

from redrift.numerics.blocks import Array, empty_blocks, from_blocks, to_blocks
from redrift.numerics.compiler.compiling import compiled
from redrift.numerics.random import variates
from redrift.numerics.random.streams import Streams
from redrift.numerics.vector.lanes import load, store


@compiled("void(u8[:, ::1], f8[:, :, ::1], b1)")
def _fill(keys: Any, out: Any, gaussian: bool) -> None:
    for block in range(out.shape[0]):
        source = variates.open_source(load(keys, block))
        for index in range(out.shape[1]):
            source, value = variates.normal(source) if gaussian else variates.uniform(source)
            store(out, value, block, index)


@compiled("void(u8[:, ::1], f8[:, ::1], f8[:, ::1])")
def _fill_gamma(keys: Any, shapes: Any, out: Any) -> None:
    for block in range(out.shape[0]):
        source = variates.open_source(load(keys, block))
        store(out, variates.gamma(source, load(shapes, block))[1], block)


def _draw(streams: Streams, size: int, gaussian: bool) -> Array:
    out = empty_blocks(len(streams), size)
    _fill(to_blocks(streams.keys), out, gaussian)
    return from_blocks(out, len(streams))


def uniforms(streams: Streams, size: int) -> Array:
    return _draw(streams, size, False)


def normals(streams: Streams, size: int) -> Array:
    return _draw(streams, size, True)


def gammas(streams: Streams, shapes: Array) -> Array:
    """One Gamma(shape, 1) variate from each stream."""
    out = empty_blocks(len(streams))
    _fill_gamma(to_blocks(streams.keys), to_blocks(np.asarray(shapes, float)), out)
    return from_blocks(out, len(streams))
