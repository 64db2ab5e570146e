"""Copying chosen paths into new blocks in one pass, where NumPy takes three."""

import numpy as np

from redrift.numerics.blocks import WIDTH, Array, empty_blocks, to_blocks
from redrift.numerics.compiler.compiling import compiled


@compiled("void(f8[::1], u8[:, ::1], f8[:, :, ::1])")
def _gather(source: Array, starts: np.ndarray, out: Array) -> None:
    for block in range(len(out)):
        for value in range(out.shape[1]):
            for lane in range(WIDTH):
                out[block, value, lane] = source[starts[block, lane] + np.uint64(value * WIDTH)]


def regrouped(blocks: Array, block: np.ndarray, lane: np.ndarray) -> Array:
    """Return `to_blocks(blocks[block, ..., lane])`, for several paths that lie in blocks of full width."""
    out, starts = empty_blocks(len(block), *blocks.shape[1:-1]), block * blocks[0].size + lane
    _gather(blocks.ravel(), to_blocks(starts.astype(np.uint64)), out.reshape(len(out), -1, WIDTH))
    return out
