"""Single machine instructions that Numba does not expose."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

LINE = 64
"""The bytes in a cache line."""

# In a kernel, `int` and `float` leave a narrow number narrow. These widen it to 64 bits.
as_int = cast(Callable[[Any], int], np.int64)
as_float = cast(Callable[[Any], float], np.float64)

_BYTES = ir.IntType(8).as_pointer()
_INT = ir.IntType(32)
_WORD = ir.IntType(64)


def row_address(context: Any, builder: Any, kind: Any, array: Any, row: Any) -> Any:
    """For intrinsics: the address of `array[row]` as a byte pointer, unchecked."""
    fields = context.make_array(kind)(context, builder, array)
    if kind.layout == "C" and kind.ndim == 1:
        return builder.bitcast(builder.gep(fields.data, [row]), _BYTES)
    offset = builder.mul(row, builder.extract_value(fields.strides, 0))
    return builder.gep(builder.bitcast(fields.data, _BYTES), [offset])


def _prefetching(locality: int) -> Any:
    @intrinsic
    def start_loading(typing: Any, array: Any, row: Any, offset: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            address = builder.gep(row_address(context, builder, array, *values[:2]), [values[2]])
            kind = ir.FunctionType(ir.VoidType(), [_BYTES, _INT, _INT, _INT])
            function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
            builder.call(function, [address, _INT(0), _INT(locality), _INT(1)])
            return context.get_dummy_value()

        return types.none(array, types.int64, types.int64), generate

    return start_loading


#: Start loading the cache line `offset` bytes into `array[row]`. Any row and offset are safe.
prefetch = _prefetching(3)
#: The same, into the second-level cache. It is for many lines at once: a processor may drop
#: a `prefetch` when the few fill buffers of its first-level cache are in use.
prefetch_l2 = _prefetching(2)


def _checked_address(context: Any, builder: Any, kind: Any, values: Any) -> Any:
    """The address `offset` bytes into `array[row]`, from the values of those three."""
    array, row, offset = values[:3]
    if context.enable_boundscheck:
        shape = cgutils.unpack_tuple(
            builder, context.make_array(kind)(context, builder, array).shape
        )
        subscripts = [row, offset] if kind.ndim == 2 else [builder.add(row, offset)]
        for subscript, size in zip(subscripts, shape, strict=True):
            cgutils.do_boundscheck(context, builder, subscript, size)
    return builder.gep(row_address(context, builder, kind, array, row), [offset])


@intrinsic
def word_at(typing: Any, array: Any, row: Any, offset: Any) -> Any:
    """The eight bytes from `offset` bytes into `array[row]`, in an array of bytes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _checked_address(context, builder, array, values)
        return builder.load(builder.bitcast(address, _WORD.as_pointer()), align=1)

    return types.int64(array, types.int64, types.int64), generate


@intrinsic
def put_bytes(typing: Any, array: Any, row: Any, offset: Any, word: Any, size: Any) -> Any:
    """Store the low 1, 2, 4 or 8 bytes of a word where `word_at` would find them."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _checked_address(context, builder, array, values)
        *_, stored_word, stored_size = values
        for count in (1, 2, 4, 8):
            with builder.if_then(builder.icmp_signed("==", stored_size, _WORD(count))):
                part = builder.trunc(stored_word, ir.IntType(8 * count))
                builder.store(part, builder.bitcast(address, part.type.as_pointer()), align=1)
        return context.get_dummy_value()

    return types.none(array, *[types.int64] * 4), generate


@intrinsic
def multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c, in one instruction where the processor has it. The product may or may not round."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [ir.DoubleType()] * 3)
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.fmuladd.f64")
        return builder.call(function, values)

    return types.float64(*[types.float64] * 3), generate


@intrinsic
def clamp(typing: Any, subscript: Any, size: Any) -> Any:
    """`subscript` if it lies in [0, size), or else size − 1. The size must be at least 1.

    Whatever is read from an index goes through here before it is used as a subscript, so a damaged
    file gives wrong numbers at worst.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        last = builder.sub(values[1], _WORD(1))
        return builder.select(builder.icmp_unsigned("<", values[0], last), values[0], last)

    return types.int64(types.int64, types.int64), generate


@intrinsic
def choose(typing: Any, condition: Any, a: Any, b: Any) -> Any:
    """`a if condition else b`, with no branch: for conditions that cannot be predicted."""
    kind = typing.unify_types(types.unliteral(a), types.unliteral(b))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = builder.select(*values)
        result.set_metadata("unpredictable", builder.module.add_metadata([]))
        return result

    return kind(types.boolean, kind, kind), generate


@intrinsic
def both(typing: Any, a: Any, b: Any) -> Any:
    """`a and b` as one test. The compiler would split a plain `&` into two branches."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        # An empty piece of assembly hides where the value came from.
        word = builder.zext(builder.and_(*values), _INT)
        hidden = builder.asm(ir.FunctionType(_INT, [_INT]), "", "=r,0", [word], side_effect=False)
        return builder.icmp_unsigned("!=", hidden, _INT(0))

    return types.boolean(types.boolean, types.boolean), generate


@intrinsic(prefer_literal=True)
def stack_array(typing: Any, count: Any, dtype: Any) -> Any:
    """Room for a constant number of elements, until the function returns. Nothing is checked."""
    if not isinstance(count, types.IntegerLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        element = context.get_data_type(dtype.instance_type)
        return cgutils.alloca_once(builder, element, count.literal_value)

    return types.CPointer(dtype.instance_type)(count, dtype), generate


@intrinsic
def lowest_bit(typing: Any, word: Any) -> Any:
    """The number of clear bits below the lowest set bit, which is 64 if none is set."""
    return types.int64(types.int64), lambda c, builder, s, v: builder.cttz(v[0], cgutils.false_bit)


@intrinsic
def leading_zeros(typing: Any, word: Any) -> Any:
    """The number of clear bits above the highest set bit."""
    return types.int64(types.int64), lambda c, builder, s, v: builder.ctlz(v[0], cgutils.false_bit)


@intrinsic
def count_bits(typing: Any, word: Any) -> Any:
    """The number of set bits."""
    return types.int64(types.int64), lambda c, builder, s, v: builder.ctpop(v[0])


@intrinsic
def upper_half(typing: Any, word: Any) -> Any:
    """The upper 32 bits of a word, without its sign."""
    return types.int64(types.int64), lambda c, builder, s, v: builder.lshr(v[0], _WORD(32))


@intrinsic
def multiply(typing: Any, a: Any, b: Any) -> Any:
    """The product modulo 2^64. Numba's own may assume that it does not overflow."""
    return types.int64(types.int64, types.int64), lambda c, builder, s, v: builder.mul(*v)
