"""The memory layout of kernels: paths in blocks, with the paths of a block along the last axis."""

import math

import numpy as np
from numpy.typing import NDArray

WIDTH = 16
"""Paths in a block. Several hardware vectors at once hide the latency of each path's serial steps."""
_LINE, _WORTH_ALIGNING = 64, 2**15  # In bytes, and in values.

Array = NDArray[np.float64]


def block_shape(count: int) -> tuple[int, int]:
    """The blocks and lanes that hold `count` paths. One path, which may be very long, is not padded."""
    return (1, 1) if count == 1 else (-(-count // WIDTH), WIDTH)


def empty_blocks(count: int, *shape: int) -> Array:
    """Blocks that start on a line of the cache, so that no vector straddles two."""
    blocks, width = block_shape(count)
    if (size := blocks * math.prod(shape) * width) < _WORTH_ALIGNING:
        return np.empty((blocks, *shape, width))
    memory = np.empty(size + _LINE // 8)
    return memory[-memory.ctypes.data % _LINE // 8 :][:size].reshape(blocks, *shape, width)


def to_blocks(rows: np.ndarray) -> np.ndarray:
    """(paths, ...) to (blocks, ..., lanes). Spare lanes repeat the last path, so they need no care."""
    if len(rows) == 1:
        return rows[..., None].copy()
    blocks, width = block_shape(len(rows))
    if spare := blocks * width - len(rows):
        rows = np.concatenate([rows, rows[-1:].repeat(spare, axis=0)])
    grouped = rows.reshape(blocks, width, *rows.shape[1:])
    return grouped.transpose(0, *range(2, grouped.ndim), 1).copy()


def from_blocks(blocks: np.ndarray, count: int) -> np.ndarray:
    """(blocks, ..., lanes) to (paths, ...)."""
    if blocks.shape[-1] == 1:
        return blocks[:count, ..., 0]
    rows = blocks.transpose(0, -1, *range(1, blocks.ndim - 1))
    return rows.reshape(blocks.shape[0] * blocks.shape[-1], *blocks.shape[1:-1])[:count]
