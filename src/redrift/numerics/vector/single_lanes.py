"""Work on lanes one at a time: table look-ups, and mending the few that a fast rule leaves open."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from redrift.numerics.blocks import WIDTH
from redrift.numerics.vector.lanes import Bits, Mask, Real, Value

_INDEX, _WORD = ir.IntType(32), ir.IntType(64)
Scratch = types.CPointer(types.uint64)


def row_address(builder: Any, scratch: Any, row: Any) -> Any:
    return builder.gep(builder.bitcast(scratch, ir.VectorType(_WORD, WIDTH).as_pointer()), [row])


def allocate_rows(builder: Any, rows: int) -> Any:
    """Scratch memory on the stack of the function being built: the same at each pass of a loop."""
    memory = cgutils.alloca_once(builder, ir.VectorType(_WORD, WIDTH), size=rows)
    return builder.bitcast(memory, _WORD.as_pointer())


@intrinsic
def read_row(context: Any, scratch: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.load(row_address(builder, *operands))

    return Bits(Scratch, types.int64), generate


@intrinsic
def write_row(context: Any, scratch: Any, row: Any, words: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        builder.store(operands[2], row_address(builder, *operands[:2]))
        return context.get_dummy_value()

    return types.void(Scratch, types.int64, Bits), generate


@intrinsic
def never_inline(context: Any) -> Any:
    """Keep the calling function out of its callers' loops, which then compile and run faster."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        builder.function.attributes.add("noinline")
        return context.get_dummy_value()

    return types.void(), generate


@intrinsic
def rarely(context: Any, condition: Any) -> Any:
    """The condition, marked as seldom true, so that registers go to the code that runs when it is false."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        bit = cgutils.false_bit.type
        expect = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(bit, [bit, bit]), "llvm.expect.i1"
        )
        return builder.call(expect, [operands[0], cgutils.false_bit])

    return types.boolean(types.boolean), generate


def _shuffle(builder: Any, left: Any, right: Any, order: Any) -> Any:
    return builder.shuffle_vector(left, right, ir.Constant(ir.VectorType(_INDEX, len(order)), list(order)))


@intrinsic
def look_up_pair(context: Any, table: Any, scratch: Any, row: Any, bits: Any) -> Any:
    """`table[i]` and `table[i + 1]`, where i is these `bits` of each word in a row of scratch memory.

    It takes one load for each lane, since many CPUs gather slowly.
    """

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        data = context.make_array(table)(context, builder, operands[0]).data
        words = builder.gep(operands[1], [builder.mul(operands[2], _WORD(WIDTH))])
        pair, parts = ir.VectorType(ir.DoubleType(), 2).as_pointer(), []
        for position in [*range(0, WIDTH, 2), *range(1, WIDTH, 2)]:
            index = builder.and_(builder.load(builder.gep(words, [_INDEX(position)])), operands[3])
            parts.append(builder.load(builder.bitcast(builder.gep(data, [index]), pair), align=8))
        while len(parts) > 2:
            joined = range(2 * parts[0].type.count)
            parts = [_shuffle(builder, *two, joined) for two in zip(parts[::2], parts[1::2], strict=True)]
        orders = ([k - k % 2 + k % 2 * WIDTH + shift for k in range(WIDTH)] for shift in (0, 1))
        columns = [_shuffle(builder, parts[0], parts[1], order) for order in orders]
        return context.make_tuple(builder, signature.return_type, columns)

    return types.UniTuple(Real, 2)(table, Scratch, types.int64, types.int64), generate


@intrinsic
def store_apart(context: Any, array: Any, values: Any, block: Any, row: Any, column: Any) -> Any:
    """Like `store` into (block, row, column, WIDTH), but with each lane's values together within a block."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        target, vector, block, row, column = operands
        view = context.make_array(array)(context, builder, target)
        _, rows, columns, _ = cgutils.unpack_tuple(builder, view.shape)
        size = builder.mul(rows, columns)
        first = builder.add(builder.mul(builder.mul(block, _WORD(WIDTH)), size), builder.mul(row, columns))
        address = builder.gep(view.data, [builder.add(first, column)])
        for k in range(WIDTH):
            builder.store(builder.extract_element(vector, _INDEX(k)), address)
            address = builder.gep(address, [size])
        return context.get_dummy_value()

    return types.void(array, Real, types.intp, types.intp, types.intp), generate


@intrinsic
def flags(context: Any, mask: Any) -> Any:
    """The mask as an integer, with a bit for each lane."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.zext(builder.bitcast(operands[0], ir.IntType(WIDTH)), _WORD)

    return types.int64(Mask), generate


@intrinsic
def first_flag(context: Any, pending: Any) -> Any:
    """The first lane flagged, and the other flags."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        (bits,) = operands
        parts = builder.cttz(bits, cgutils.true_bit), builder.and_(bits, builder.sub(bits, _WORD(1)))
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(types.int64, 2)(types.int64), generate


@intrinsic
def lane(context: Any, values: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.extract_element(*operands)

    return values.element(values, types.int64), generate


@intrinsic
def with_lane(context: Any, values: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        old, position, new = operands
        positions = Value(builder, Bits, ir.Constant(ir.VectorType(_WORD, WIDTH), list(range(WIDTH))))
        chosen: Any = positions == Value(builder, Bits, position)
        return chosen.choose(Value(builder, Real, new), Value(builder, Real, old)).llvm

    return Real(Real, Bits, Real), generate
