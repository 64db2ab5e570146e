"""Lanes: numba types that hold one value for each of WIDTH paths, as LLVM vectors.

Code on them is vectorised by construction, and has no scalar remainder loop that could round
differently. Each operation is a single IEEE operation, so a path's result does not depend on its lane,
its neighbours or the CPU. A scalar is broadcast wherever lanes are expected.
"""

import inspect
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model

from redrift.numerics.blocks import WIDTH


class LaneType(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"Lanes[{element}]")

    def can_convert_from(self, context: Any, other: Any) -> Any:
        scalar = isinstance(other, (types.Integer, types.Boolean))
        return Conversion.safe if scalar or (isinstance(other, types.Float) and self == Real) else None


Real, Bits, Mask = LaneType(types.float64), LaneType(types.uint64), LaneType(types.boolean)
_VECTORS = {
    Real: ir.VectorType(ir.DoubleType(), WIDTH),
    Bits: ir.VectorType(ir.IntType(64), WIDTH),
    Mask: ir.VectorType(ir.IntType(1), WIDTH),
}


@register_model(LaneType)
class _LaneModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LaneType) -> None:
        super().__init__(manager, kind, _VECTORS[kind])


def _splat(builder: Any, scalar: Any) -> Any:
    index = ir.IntType(32)
    empty = ir.Constant(ir.VectorType(scalar.type, WIDTH), ir.Undefined)
    first = builder.insert_element(empty, scalar, index(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(index, WIDTH), None))


@lower_cast(types.Number, LaneType)
@lower_cast(types.Boolean, LaneType)
def _broadcast(context: Any, builder: Any, source: Any, target: LaneType, value: Any) -> Any:
    return _splat(builder, context.cast(builder, value, source, target.element))


@dataclass(eq=False)
class Value:
    """Lanes inside a `traced` function: each operation on it emits an instruction."""

    builder: Any
    kind: LaneType
    llvm: Any

    def like(self, other: Any, kind: LaneType | None = None) -> Any:
        if isinstance(other, Value):
            return other.llvm
        return _splat(self.builder, _VECTORS[kind or self.kind].element(other))

    def call(self, function: str, *others: Any) -> Any:
        """Apply one of LLVM's own floating-point functions."""
        operands = [self.llvm, *map(self.like, others)]
        signature = ir.FunctionType(self.llvm.type, [self.llvm.type] * len(operands))
        callee = cgutils.get_or_insert_function(
            self.builder.module, signature, f"llvm.{function}.v{WIDTH}f64"
        )
        return Value(self.builder, Real, self.builder.call(callee, operands))

    def view(self, kind: LaneType) -> Any:
        return Value(self.builder, kind, self.builder.bitcast(self.llvm, _VECTORS[kind]))

    def choose(self, chosen: Any, otherwise: Any, kind: LaneType = Real) -> Any:
        selected = self.builder.select(self.llvm, self.like(chosen, kind), self.like(otherwise, kind))
        return Value(self.builder, kind, selected)

    def unless_all(self, mend: Callable[[], Any], value: Any) -> Any:
        """`value` where this mask holds, and `mend()` elsewhere, which is skipped if no lane needs it."""
        builder, packed = self.builder, ir.IntType(WIDTH)
        usual, needed = (
            builder.block,
            builder.icmp_signed("!=", builder.bitcast(self.llvm, packed), packed(-1)),
        )
        with builder.if_then(needed, likely=False):
            mended, rare = self.choose(value, mend()), builder.block
        result = builder.phi(value.llvm.type)
        result.add_incoming(value.llvm, usual)
        result.add_incoming(mended.llvm, rare)
        return Value(builder, Real, result)

    def __neg__(self) -> Any:
        return Value(self.builder, Real, self.builder.fneg(self.llvm))


def _emit(name: str, left: Value, right: Value) -> Value:
    builder, kind = left.builder, left.kind
    if name in _COMPARISONS:
        compare = builder.fcmp_ordered if kind == Real else builder.icmp_unsigned
        return Value(builder, Mask, compare(_COMPARISONS[name], left.llvm, right.llvm))
    return Value(builder, kind, getattr(builder, _INSTRUCTIONS[name][kind])(left.llvm, right.llvm))


def _define_operator(name: str) -> None:
    """Give the operator to traced values and to numba code alike."""

    def forward(self: Value, other: Any) -> Value:
        return _emit(name, self, Value(self.builder, self.kind, self.like(other)))

    def reflected(self: Value, other: Any) -> Value:
        return _emit(name, Value(self.builder, self.kind, self.like(other)), self)

    class Template(AbstractTemplate):
        def generic(self, arguments: Any, _: Any) -> Any:
            kinds = {kind for kind in arguments if isinstance(kind, LaneType)}
            if len(kinds) != 1:
                return None
            (kind,) = kinds
            return (Mask if name in _COMPARISONS else kind)(kind, kind)

    def lower(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return _emit(name, *(Value(builder, signature.args[0], operand) for operand in operands)).llvm

    setattr(Value, f"__{name}__", forward)
    spellings = [f"__{name}__"]
    if name in _INSTRUCTIONS:
        setattr(Value, f"__r{name}__", reflected)
        spellings.append(f"__i{name}__")
    for spelling in spellings:
        infer_global(getattr(operator, spelling))(type(name, (Template,), {}))
        lower_builtin(getattr(operator, spelling), LaneType, LaneType)(lower)


_COMPARISONS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}
_INSTRUCTIONS = {
    "add": {Real: "fadd", Bits: "add"},
    "sub": {Real: "fsub", Bits: "sub"},
    "mul": {Real: "fmul", Bits: "mul"},
    "truediv": {Real: "fdiv"},
    "and": {Bits: "and_", Mask: "and_"},
    "or": {Bits: "or_", Mask: "or_"},
    "xor": {Bits: "xor", Mask: "xor"},
    "lshift": {Bits: "shl"},
    "rshift": {Bits: "lshr"},
}
for _name in (*_INSTRUCTIONS, *_COMPARISONS):
    _define_operator(_name)


def traced(*arguments: LaneType, returns: Any = Real) -> Callable[[Callable[..., Any]], Any]:
    """Make a straight-line Python function of lanes callable from numba code.

    It runs once, at compile time, and leaves its instructions inline. That spares numba the typing of
    each of its lines in each kernel. Another traced function calls it as `function.trace(...)`.
    """
    several = isinstance(returns, tuple)
    result_type = types.Tuple(returns) if several else returns

    def decorate(function: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
            result = function(*(Value(builder, *pair) for pair in zip(arguments, operands, strict=True)))
            if several:
                return context.make_tuple(builder, result_type, [part.llvm for part in result])
            return result.llvm

        def declare(context: Any, *given: Any) -> Any:
            return result_type(*arguments), generate

        names = ["context", *inspect.signature(function).parameters]
        parameters = [inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD) for name in names]
        declare.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        declare.__name__, declare.__doc__ = function.__name__, function.__doc__
        compiled = intrinsic(declare)
        compiled.trace = function
        return compiled

    return decorate


@traced(Real)
def lanes(value: Any) -> Any:
    """The scalar in every lane."""
    return value


@traced(Mask, Real, Real)
def where(mask: Any, chosen: Any, otherwise: Any) -> Any:
    return mask.choose(chosen, otherwise)


@traced(Mask, returns=Mask)
def invert(mask: Any) -> Any:
    return mask ^ 1


@intrinsic
def any_lane(context: Any, mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        packed = ir.IntType(WIDTH)
        return builder.icmp_unsigned("!=", builder.bitcast(operands[0], packed), packed(0))

    return types.boolean(Mask), generate


def _locate(context: Any, builder: Any, array_type: Any, array: Any, indices: Any) -> tuple[Any, Any]:
    """The address of array[indices, 0], and whether the array has a single lane."""
    view = context.make_array(array_type)(context, builder, array)
    *sizes, width = cgutils.unpack_tuple(builder, view.shape)
    offset = width.type(0)
    for size, index in zip(sizes, cgutils.unpack_tuple(builder, indices), strict=True):
        index = builder.select(builder.icmp_signed("==", size, size.type(1)), size.type(0), index)
        offset = builder.add(builder.mul(offset, size), index)
    address = builder.gep(view.data, [builder.mul(offset, width)])
    return address, builder.icmp_signed("==", width, width.type(1))


@intrinsic
def load(context: Any, array: Any, *indices: Any) -> Any:
    """`array[*indices, :]` of a C-contiguous block array. As in NumPy, an axis of size 1 is broadcast."""
    kind = LaneType(array.dtype)

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        address, single = _locate(context, builder, array, *operands)
        slot = cgutils.alloca_once(builder, _VECTORS[kind])
        with builder.if_else(single) as (one, many):
            with one:
                builder.store(_splat(builder, builder.load(address)), slot)
            with many:
                builder.store(builder.load(builder.bitcast(address, slot.type), align=8), slot)
        return builder.load(slot)

    return kind(array, types.StarArgTuple((types.intp,) * (array.ndim - 1))), generate


@intrinsic
def store(context: Any, array: Any, value: Any, *indices: Any) -> Any:
    """`array[*indices, :] = value`; an array with a single lane takes the first."""
    kind = LaneType(array.dtype)

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        target, vector, position = operands
        address, single = _locate(context, builder, array, target, position)
        with builder.if_else(single) as (one, many):
            with one:
                builder.store(builder.extract_element(vector, ir.IntType(32)(0)), address)
            with many:
                builder.store(vector, builder.bitcast(address, vector.type.as_pointer()), align=8)
        return context.get_dummy_value()

    return types.void(array, kind, types.StarArgTuple((types.intp,) * (array.ndim - 1))), generate
