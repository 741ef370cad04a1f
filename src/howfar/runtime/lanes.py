"""Short vectors of fixed width, held in registers.

Numba vectorises long loops well and fixed short ones hardly at all, and a query is made of short
ones. These compile to LLVM's portable vector operations, so each CPU gets its own instructions.
Integer lanes are treated as unsigned. Where two operands meet, the second may be a plain number.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

from howfar.runtime.machine import row_address

_INT = ir.IntType(32)
_WORD = ir.IntType(64)


class Lanes(types.Type):
    """The Numba type of a vector."""

    def __init__(self, dtype: Any, width: int) -> None:
        self.dtype = dtype
        self.width = width
        super().__init__(f"Lanes({dtype} x {width})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Any) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.width))


@intrinsic(prefer_literal=True)
def load(typing: Any, array: Any, row: Any, width: Any) -> Any:
    """`width` elements from the start of `array[row]`. The width is a constant."""
    return _load_intrinsic(array.dtype, array, width)


@intrinsic(prefer_literal=True)
def load_as(typing: Any, array: Any, row: Any, width: Any, dtype: Any) -> Any:
    """As `load`, with the bytes taken as elements of another type."""
    return _load_intrinsic(dtype.instance_type, array, width, dtype)


def _load_intrinsic(element: Any, array: Any, width: Any, *others: Any) -> Any:
    if not isinstance(width, types.IntegerLiteral):
        return None
    lanes = Lanes(element, width.literal_value)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if context.enable_boundscheck:
            shape = context.make_array(array)(context, builder, values[0]).shape
            cgutils.do_boundscheck(context, builder, values[1], builder.extract_value(shape, 0))
        address = row_address(context, builder, array, *values[:2])
        pointer = context.get_value_type(lanes).as_pointer()
        return builder.load(builder.bitcast(address, pointer), align=1)

    return lanes(array, types.int64, width, *others), generate


def spread(builder: Any, value: Any, width: int) -> Any:
    """For intrinsics: a vector with one value in every lane."""
    empty = ir.Constant(ir.VectorType(value.type, width), ir.Undefined)
    first = builder.insert_element(empty, value, _INT(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_INT, width), None))


def _operands(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    lanes, other = signature.args
    if isinstance(other, Lanes):
        return values
    number = context.cast(builder, values[1], other, lanes.dtype)
    return values[0], spread(builder, number, lanes.width)


def _pairwise(emit: Callable[[Any, Any, Any], Any], result: Any = None) -> Any:
    """An intrinsic on two vectors, from a function that emits its instructions."""

    @intrinsic
    def operation(typing: Any, a: Any, b: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return emit(builder, *_operands(context, builder, signature, values))

        return (result or a)(a, b), generate

    return operation


def _as_bits(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(flags.type.count)), _WORD)


def _minimum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.icmp_unsigned("<", a, b), a, b)


def _maximum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.icmp_unsigned(">", a, b), a, b)


def _complement(builder: Any, a: Any) -> Any:
    return builder.xor(a, spread(builder, a.type.element(-1), a.type.count))


minimum = _pairwise(_minimum)
maximum = _pairwise(_maximum)
#: a & ~b.
without = _pairwise(lambda builder, a, b: builder.and_(a, _complement(builder, b)))
#: a + b, or the largest value where that would overflow.
saturating_add = _pairwise(
    lambda builder, a, b: builder.add(_minimum(builder, a, _complement(builder, b)), b)
)
#: All ones in each lane where a equals b.
equal_lanes = _pairwise(
    lambda builder, a, b: builder.sext(builder.icmp_unsigned("==", a, b), a.type)
)
#: One bit for each lane, set where a equals b.
equal_bits = _pairwise(
    lambda builder, a, b: _as_bits(builder, builder.icmp_unsigned("==", a, b)), types.int64
)
#: In each lane, bit number a of b.
bit_of = _pairwise(
    lambda builder, a, b: builder.and_(
        builder.lshr(b, a), spread(builder, a.type.element(1), a.type.count)
    )
)


@intrinsic
def widened(typing: Any, a: Any) -> Any:
    """The same numbers in lanes of 64 bits."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(values[0], ir.VectorType(_WORD, a.width))

    return Lanes(types.uint64, a.width)(a), generate


@intrinsic
def as_floats(typing: Any, a: Any) -> Any:
    """The same numbers as float64."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        widen = builder.uitofp if isinstance(a.dtype, types.Integer) else builder.fpext
        return widen(values[0], ir.VectorType(ir.DoubleType(), a.width))

    return Lanes(types.float64, a.width)(a), generate


#: a + b, for lanes of floats.
add_floats = _pairwise(lambda builder, a, b: builder.fadd(a, b))
#: One bit for each lane of floats, set where a is at most b.
at_most_bits = _pairwise(
    lambda builder, a, b: _as_bits(builder, builder.fcmp_ordered("<=", a, b)), types.int64
)


@intrinsic
def first(typing: Any, a: Any, count: Any, filler: Any) -> Any:
    """The first `count` lanes of a, and the filler in the rest."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = values[0].type
        counts = spread(builder, builder.trunc(values[1], vector.element), a.width)
        fillers = spread(builder, builder.trunc(values[2], vector.element), a.width)
        kept = builder.icmp_unsigned("<", ir.Constant(vector, list(range(a.width))), counts)
        return builder.select(kept, values[0], fillers)

    return a(a, types.int64, types.int64), generate


def _overlap(builder: Any, a: Any, b: Any) -> Any:
    # Rotating a within groups of four, and b by whole groups, pairs all lanes in few shuffles.
    width = a.type.count

    def rotated(vector: Any, sources: list[int]) -> Any:
        return builder.shuffle_vector(vector, vector, ir.VectorType(_INT, width)(sources))

    within = [rotated(a, [i & ~3 | (i + by) & 3 for i in range(width)]) for by in range(4)]
    across = [rotated(b, [(i + by) % width for i in range(width)]) for by in range(0, width, 4)]
    equal = [builder.icmp_unsigned("==", x, y) for x in within for y in across]
    bits = _as_bits(builder, functools.reduce(builder.or_, equal))
    return builder.icmp_unsigned("!=", bits, _WORD(0))


#: Whether any lane of a equals any lane of b.
overlap = _pairwise(_overlap, types.boolean)


def _reduction(name: str) -> Any:
    @intrinsic
    def reduce(typing: Any, a: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            vector = values[0].type
            function = cgutils.get_or_insert_function(
                builder.module,
                ir.FunctionType(vector.element, [vector]),
                f"llvm.vector.reduce.{name}.v{vector.count}i{vector.element.width}",
            )
            return builder.zext(builder.call(function, values), _WORD)

        return types.int64(a), generate

    return reduce


smallest = _reduction("umin")
largest = _reduction("umax")


def _define_operator(symbol: Any, instruction: str) -> None:
    @infer_global(symbol)
    class Typing(AbstractTemplate):
        def generic(self, operands: Any, keywords: Any) -> Any:
            return operands[0](*operands) if isinstance(operands[0], Lanes) else None

    @lower_builtin(symbol, Lanes, types.Any)
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*_operands(context, builder, signature, values))


_define_operator(operator.add, "add")
_define_operator(operator.sub, "sub")
_define_operator(operator.mul, "mul")
_define_operator(operator.and_, "and_")
_define_operator(operator.or_, "or_")
_define_operator(operator.rshift, "lshr")
