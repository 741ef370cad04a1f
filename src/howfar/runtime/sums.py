"""The minimum of many sums of two distances, sixteen at a time, in vector registers.

An *absent* distance is `inf` or, for integers, the largest value. Sums saturate there.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from howfar.runtime.lanes import Lanes

WIDTH = 16

_INT = ir.IntType(32)


def is_real(vector: Any) -> bool:
    """For intrinsics, as the `emit` functions are: whether a vector type holds floats."""
    return not isinstance(vector.element, ir.IntType)


def emit_absent(vector: Any) -> Any:
    return ir.Constant(vector, [float("inf") if is_real(vector) else -1] * vector.count)


def _shuffle(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(
        vector, vector, ir.Constant(ir.VectorType(_INT, len(lanes)), lanes)
    )


def emit_minimum(builder: Any, a: Any, b: Any) -> Any:
    compare = builder.fcmp_ordered if is_real(a.type) else builder.icmp_unsigned
    return builder.select(compare("<", a, b), a, b)


def emit_sum(builder: Any, a: Any, b: Any) -> Any:
    if is_real(a.type):
        return builder.fadd(a, b)
    name = f"llvm.uadd.sat.v{a.type.count}i{a.type.element.width}"
    kind = ir.FunctionType(a.type, [a.type, a.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [a, b])


@intrinsic
def no_sums(typing: Any, distances: Any) -> Any:
    """All lanes absent, in the type of an array of distances."""
    lanes = Lanes(distances.dtype, WIDTH)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit_absent(context.get_value_type(lanes))

    return lanes(distances), generate


@intrinsic
def with_aligned(typing: Any, best: Any, a: Any, b: Any) -> Any:
    """`best`, lowered by the sums of two vectors lane by lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit_minimum(builder, emit_sum(builder, *values[1:]), values[0])

    return best(best, a, b), generate


@intrinsic
def with_matching(typing: Any, best: Any, keys_a: Any, a: Any, keys_b: Any, b: Any) -> Any:
    """`best`, lowered by every `a[i] + b[j]` whose keys are equal. The width is 4 or 8."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result, a_keys, a_distances, b_keys, b_distances = values
        width = a.width
        tiled = [lane % width for lane in range(WIDTH)]
        keys = _shuffle(builder, b_keys, tiled)
        distances = _shuffle(builder, b_distances, tiled)
        for start in range(0, width * width, WIDTH):
            repeated = [(start + lane) // width for lane in range(WIDTH)]
            equal = builder.icmp_unsigned("==", _shuffle(builder, a_keys, repeated), keys)
            sums = emit_sum(builder, _shuffle(builder, a_distances, repeated), distances)
            result = builder.select(equal, emit_minimum(builder, sums, result), result)
        return result

    return best(best, keys_a, a, keys_b, b), generate


@intrinsic
def least_sum(typing: Any, best: Any) -> Any:
    """The smallest lane as a float64, which is `inf` if all are absent."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = values[0]
        half = best.width // 2
        while half:
            lower = _shuffle(builder, vector, list(range(half)))
            upper = _shuffle(builder, vector, list(range(half, 2 * half)))
            vector = emit_minimum(builder, lower, upper)
            half //= 2
        least = builder.extract_element(vector, _INT(0))
        if is_real(vector.type):
            return least
        absent = builder.icmp_unsigned("==", least, least.type(-1))
        real = ir.DoubleType()
        return builder.select(absent, real(float("inf")), builder.uitofp(least, real))

    return types.float64(best), generate
