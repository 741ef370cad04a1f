"""Blocks and cache lines of distances in vector registers, to go with `runtime.sums`."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from howfar.runtime.lanes import Lanes, spread
from howfar.runtime.machine import LINE, row_address
from howfar.runtime.sums import WIDTH, emit_absent, emit_minimum, emit_sum, is_real

_INT = ir.IntType(32)


def _line_of(array: Any) -> Lanes:
    return Lanes(array.dtype, 8 * LINE // array.dtype.bitwidth)


@intrinsic
def no_line(typing: Any, array: Any) -> Any:
    """As many absent distances as fill a cache line, in the type of an array."""
    line = _line_of(array)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit_absent(context.get_value_type(line))

    return line(array), generate


@intrinsic
def load_line(typing: Any, array: Any, start: Any) -> Any:
    """That many distances of a flat array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, values, _line_of(array)), align=1)

    return _line_of(array)(array, types.int64), generate


@intrinsic
def with_offset(typing: Any, best: Any, block: Any, offset: Any) -> Any:
    """`best`, lowered by a block with one distance added to every lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        number = spread(builder, context.cast(builder, values[2], offset, best.dtype), best.width)
        return emit_minimum(builder, emit_sum(builder, values[1], number), values[0])

    return best(best, block, offset), generate


@intrinsic
def truncated(typing: Any, block: Any, count: Any) -> Any:
    """The first `count` lanes of a block, with the others absent."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        number = ir.IntType(min(block.dtype.bitwidth, 32))
        lanes = ir.Constant(ir.VectorType(number, block.width), list(range(block.width)))
        count = spread(builder, builder.trunc(values[1], number), block.width)
        kept = builder.icmp_signed("<", lanes, count)
        return builder.select(kept, values[0], emit_absent(values[0].type))

    return block(block, types.int64), generate


@intrinsic
def where_count_exceeds(typing: Any, block: Any, counts: Any, number: Any) -> Any:
    """The lanes of a block whose 32-bit count is above a number, with the others absent."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        numbers = spread(builder, builder.trunc(values[2], _INT), WIDTH)
        kept = builder.icmp_signed(">", values[1], numbers)
        return builder.select(kept, values[0], emit_absent(values[0].type))

    return block(block, counts, types.int64), generate


@intrinsic
def in_floats(typing: Any, block: Any) -> Any:
    """The same numbers as float64, whatever their type."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        floats = ir.VectorType(ir.DoubleType(), WIDTH)
        return values[0] if is_real(values[0].type) else builder.uitofp(values[0], floats)

    return Lanes(types.float64, WIDTH)(block), generate


@intrinsic
def with_greatest(typing: Any, greatest: Any, block: Any) -> Any:
    """In each lane the greater of two distances, or the one that is not absent."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        old, new = values
        compare = builder.fcmp_ordered if is_real(old.type) else builder.icmp_unsigned
        absent = emit_absent(old.type)
        greater = builder.and_(compare(">", new, old), compare("!=", new, absent))
        return builder.select(builder.or_(greater, compare("==", old, absent)), new, old)

    return block(greatest, block), generate


@intrinsic
def store(typing: Any, array: Any, start: Any, block: Any) -> Any:
    """Write a block to a flat array of its type."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, array, values, block), align=1)
        return context.get_dummy_value()

    return types.none(array, types.int64, block), generate


def _address(context: Any, builder: Any, array: Any, values: Any, vector: Lanes) -> Any:
    """A pointer to the vector at a subscript, from the values of the array and the subscript."""
    if context.enable_boundscheck:
        size = context.make_array(array)(context, builder, values[0]).nitems
        for lane in 0, vector.width - 1:
            subscript = builder.add(values[1], values[1].type(lane))
            cgutils.do_boundscheck(context, builder, subscript, size)
    address = row_address(context, builder, array, *values[:2])
    return builder.bitcast(address, context.get_value_type(vector).as_pointer())
