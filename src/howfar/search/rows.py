"""Rows of 64 distances, one *lane* for each source of a bundle, in vector registers."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from howfar.runtime.lanes import spread
from howfar.runtime.machine import row_address
from howfar.runtime.sums import emit_sum, is_real

LANES = 64

_VECTOR_BITS = 256
_INT = ir.IntType(32)
_WORD = ir.IntType(64)


@intrinsic
def lower_row(typing: Any, table: Any, row: Any, other: Any, length: Any) -> Any:
    """Lower the other row to this one plus a length, and say whether it fell. None may be NaN."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        here = _vectors(context, builder, table, values[0], values[1])
        there = _vectors(context, builder, table, values[0], values[2])
        lengths = _spread(context, builder, table, values[3], length)
        words = ir.VectorType(_WORD, _VECTOR_BITS // 64)
        changed = ir.Constant(words, None)
        for near, far in zip(here, there, strict=True):
            further = emit_sum(builder, builder.load(near, align=1), lengths)
            known = builder.load(far, align=1)
            least = _emit_minimum(builder, further, known)
            builder.store(least, far, align=1)
            difference = builder.xor(builder.bitcast(least, words), builder.bitcast(known, words))
            changed = builder.or_(changed, difference)
        bits = builder.bitcast(changed, ir.IntType(_VECTOR_BITS))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(table, types.int64, types.int64, length), generate


@intrinsic
def lanes_below(typing: Any, table: Any, row: Any, limit: Any) -> Any:
    """One bit for each lane of a row, set where it is below the limit."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        limits = _spread(context, builder, table, values[2], limit)
        width = limits.type.count
        compare = builder.fcmp_ordered if is_real(limits.type) else builder.icmp_unsigned
        bits = _WORD(0)
        for i, address in enumerate(_vectors(context, builder, table, *values[:2])):
            flags = compare("<", builder.load(address, align=1), limits)
            some = builder.zext(builder.bitcast(flags, ir.IntType(width)), _WORD)
            bits = builder.or_(bits, builder.shl(some, _WORD(i * width)))
        return bits

    return types.int64(table, types.int64, limit), generate


def _emit_minimum(builder: Any, a: Any, b: Any) -> Any:
    """A comparison and a store would become a masked store, which is slow on some processors."""
    vector = a.type
    kind = ir.FunctionType(vector, [vector, vector])
    if is_real(vector):
        name = f"llvm.minnum.v{vector.count}f64"
        flags: tuple[str, ...] = ("nnan", "nsz")
    else:
        name = f"llvm.umin.v{vector.count}i{vector.element.width}"
        flags = ()
    function = cgutils.get_or_insert_function(builder.module, kind, name)
    return builder.call(function, [a, b], fastmath=flags)


def _spread(context: Any, builder: Any, kind: Any, number: Any, number_kind: Any) -> Any:
    """A vector of the table's type, with a number in every lane."""
    element = context.cast(builder, number, number_kind, kind.dtype)
    return spread(builder, element, _VECTOR_BITS // kind.dtype.bitwidth)


def _vectors(context: Any, builder: Any, kind: Any, table: Any, row: Any) -> list[Any]:
    """Pointers to the vectors that make up a row."""
    if context.enable_boundscheck:
        shape = context.make_array(kind)(context, builder, table).shape
        cgutils.do_boundscheck(context, builder, row, builder.extract_value(shape, 0))
    width = _VECTOR_BITS // kind.dtype.bitwidth
    vector = ir.VectorType(context.get_value_type(kind.dtype), width)
    first = builder.bitcast(row_address(context, builder, kind, table, row), vector.as_pointer())
    return [builder.gep(first, [_INT(i)]) for i in range(LANES // width)]
