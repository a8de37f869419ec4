"""Sixteen floats as one value in vector registers, for use inside kernels.

LLVM will not keep a row's running sum in registers when it is written as a loop over a small
array, which costs several times the speed. It lowers these vectors to whatever units the CPU has.
Lanes never mix, so a column's bits do not depend on its neighbours in the panel.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic as untyped_intrinsic
from numba.extending import models, overload, register_model
from numpy.typing import DTypeLike

from distsim.core.arrays import Floats

WIDTH = 16
CACHE_LINE = 64

intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = untyped_intrinsic


def aligned_zeros(shape: tuple[int, int], dtype: DTypeLike) -> Floats:
    """Zeros that start on a cache line, so that one row of lanes is one fetch."""
    size = shape[0] * shape[1] * np.dtype(dtype).itemsize
    raw = np.zeros(size + CACHE_LINE, np.uint8)
    offset = -raw.ctypes.data % CACHE_LINE
    return raw[offset : offset + size].view(dtype).reshape(shape)


class Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, WIDTH))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """A pointer to the lanes that start at a flat offset of a contiguous array."""
    array_type, offset_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, arguments[0])
    offset = context.cast(builder, arguments[1], offset_type, types.intp)
    vector = context.get_value_type(Lanes(array_type.dtype))
    return builder.bitcast(builder.gep(array.data, [offset]), vector.as_pointer())


def _as_lanes(context: Any, builder: Any, value: Any, value_type: Any, lanes: Lanes) -> Any:
    if isinstance(value_type, Lanes):
        return value
    vector = ir.Constant(context.get_value_type(lanes), None)
    scalar = context.cast(builder, value, value_type, lanes.dtype)
    first = builder.insert_element(vector, scalar, ir.IntType(32)(0))
    zeros = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None)
    return builder.shuffle_vector(first, vector, zeros)


def _operands(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    lanes = next(kind for kind in signature.args if isinstance(kind, Lanes))
    pairs = zip(arguments, signature.args, strict=True)
    return [_as_lanes(context, builder, value, kind, lanes) for value, kind in pairs]


@intrinsic
def load(typing: Any, array: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=1)

    return Lanes(array.dtype)(array, offset), generate


@intrinsic
def load_single(typing: Any, array: Any, offset: Any) -> Any:
    """As float32, from an array of those or of signed integers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = builder.load(_address(context, builder, signature, arguments), align=1)
        single = ir.VectorType(ir.FloatType(), WIDTH)
        return lanes if lanes.type == single else builder.sitofp(lanes, single)

    return Lanes(types.float32)(array, offset), generate


@intrinsic
def store(typing: Any, array: Any, offset: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=1)

    return types.void(array, offset, Lanes(array.dtype)), generate


@intrinsic
def prefetch(typing: Any, array: Any, offset: Any) -> Any:
    """Start fetching the cache line at a flat offset. An offset past the end is harmless."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        offset = context.cast(builder, arguments[1], signature.args[1], types.intp)
        pointer = builder.bitcast(builder.gep(array.data, [offset]), cgutils.voidptr_t)
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [pointer, word(0), word(3), word(1)])  # read, keep, data

    return types.void(array, offset), generate


@intrinsic
def zeros_for(typing: Any, array: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return ir.Constant(context.get_value_type(signature.return_type), None)

    return Lanes(array.dtype)(array), generate


def _lanewise(instruction: Callable[[Any, Any, Any], Any]) -> Any:
    """A binary operation on lanes. A scalar on the right stands for itself in every lane."""

    def operation(typing: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return instruction(builder, *_operands(context, builder, signature, arguments))

        return left(left, right), generate

    return intrinsic(operation)


def _define(symbols: tuple[Any, ...], instruction: str) -> None:
    operation = _lanewise(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=FUSED))

    def implementation(left: Any, right: Any) -> Any:
        return (lambda left, right: operation(left, right)) if isinstance(left, Lanes) else None

    for symbol in symbols:
        overload(symbol, strict=False, jit_options={"forceinline": True})(implementation)


FUSED = ("contract",)
_define((operator.add, operator.iadd), "fadd")
_define((operator.sub, operator.isub), "fsub")
_define((operator.mul, operator.imul), "fmul")


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


maximum = _lanewise(_larger)


def _across_lanes(instruction: Callable[[Any, Any, Any], Any]) -> Any:
    """All lanes folded into one number, in a fixed order."""

    def operation(typing: Any, lanes: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            value, half = arguments[0], WIDTH // 2
            while half:
                moved = [(lane + half) % WIDTH for lane in range(WIDTH)]
                mask = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), moved)
                value = instruction(builder, value, builder.shuffle_vector(value, value, mask))
                half //= 2
            return builder.extract_element(value, ir.IntType(32)(0))

        return lanes.dtype(lanes), generate

    return intrinsic(operation)


sum_of = _across_lanes(lambda builder, a, b: builder.fadd(a, b))
largest_of = _across_lanes(_larger)


@intrinsic
def any_reaches(typing: Any, left: Any, right: Any) -> Any:
    """Whether left ≥ right in some lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        mask = builder.fcmp_ordered(">=", *_operands(context, builder, signature, arguments))
        bits = builder.bitcast(mask, ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(left, right), generate
