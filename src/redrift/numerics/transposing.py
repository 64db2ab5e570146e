"""Turning blocks of paths, in which kernels write them, into a row for each path."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from redrift.numerics.blocks import WIDTH, Array
from redrift.numerics.compiling import compiled

_SIDE = 4
_QUARTET = ir.VectorType(ir.DoubleType(), _SIDE)
# Swapping single values between neighbouring rows, and then pairs between rows two apart, transposes a tile.
_ROUNDS = ((1, (0, 4, 2, 6), (1, 5, 3, 7)), (2, (0, 1, 4, 5), (2, 3, 6, 7)))


@intrinsic
def _transpose_tile(context: Any, source: Any, start: Any, target: Any, place: Any, stride: Any) -> Any:
    """Copy the 4 × 4 values from `source[start]` on, in rows WIDTH apart, to columns `stride` apart."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        def addresses(kind: Any, array: Any, first: Any, step: Any) -> list[Any]:
            data = context.make_array(kind)(context, builder, array).data
            offsets = (builder.add(first, builder.mul(step, step.type(row))) for row in range(_SIDE))
            return [builder.bitcast(builder.gep(data, [each]), _QUARTET.as_pointer()) for each in offsets]

        width = operands[1].type(WIDTH)
        rows = [
            builder.load(address, align=8) for address in addresses(source, operands[0], operands[1], width)
        ]
        for gap, *orders in _ROUNDS:
            masks = [ir.Constant(ir.VectorType(ir.IntType(32), _SIDE), order) for order in orders]
            rows = [
                builder.shuffle_vector(rows[row & ~gap], rows[row | gap], masks[bool(row & gap)])
                for row in range(_SIDE)
            ]
        for row, address in zip(rows, addresses(target, *operands[2:]), strict=True):
            builder.store(row, address, align=8)
        return context.get_dummy_value()

    return types.void(source, types.intp, target, types.intp, types.intp), generate


@compiled("void(f8[::1], f8[::1])")
def _transpose_each(blocks: Array, scratch: Array) -> None:
    """Reorder each block, which is as long as `scratch`, from (value, lane) to (lane, value)."""
    size = len(scratch) // WIDTH
    tiled = size - size % _SIDE
    for start in range(0, len(blocks), len(scratch)):
        block = blocks[start : start + len(scratch)]
        for index in range(len(scratch)):
            scratch[index] = block[index]
        for lane in range(0, WIDTH, _SIDE):
            for index in range(0, tiled, _SIDE):
                _transpose_tile(scratch, index * WIDTH + lane, block, lane * size + index, size)
        for index in range(tiled, size):
            for lane in range(WIDTH):
                block[lane * size + index] = scratch[index * WIDTH + lane]


def rows_in_place(blocks: Array, count: int) -> Array:
    """Return `from_blocks(blocks, count)` in the same memory, as fresh memory costs more than a step."""
    if blocks.shape[-1] > 1:
        _transpose_each(blocks.reshape(-1), np.empty(blocks[0].size))
    return blocks.reshape(-1, *blocks.shape[1:-1])[:count]
