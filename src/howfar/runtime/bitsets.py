"""Sets of a few hundred bits, as rows of 64-bit words that are held in vector registers.

`lanes` loads them, and has their union and difference.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from howfar.runtime.lanes import Lanes
from howfar.runtime.machine import row_address

WORDS = 4
BITS = 64 * WORDS


@intrinsic
def no_bits(typing: Any) -> Any:
    """The empty set."""
    lanes = Lanes(types.int64, WORDS)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return ir.Constant(context.get_value_type(lanes), None)

    return lanes(), generate


@intrinsic
def has_bits(typing: Any, bits: Any) -> Any:
    """Whether any bit is set."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole = ir.IntType(BITS)
        return builder.icmp_unsigned("!=", builder.bitcast(values[0], whole), whole(0))

    return types.boolean(bits), generate


@intrinsic
def store(typing: Any, array: Any, row: Any, bits: Any) -> Any:
    """Write a set to `array[row]`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if context.enable_boundscheck:
            shape = context.make_array(array)(context, builder, values[0]).shape
            cgutils.do_boundscheck(context, builder, values[1], builder.extract_value(shape, 0))
        address = row_address(context, builder, array, *values[:2])
        builder.store(values[2], builder.bitcast(address, values[2].type.as_pointer()), align=1)
        return context.get_dummy_value()

    return types.none(array, types.int64, bits), generate
