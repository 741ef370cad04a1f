"""The wide row: each node's distance to as many further landmarks as the user asks for.

It gives the same two bounds as the usual landmark row, from one pass over the rows of both ends.
A row is a run of *blocks*, each the size of a vector register, and a value has 4, 8 or 16 bits.
Values of 16 bits are rounded up to the grains of the usual row. The narrower ones are exact.

The largest value means "this far or further". Cutting distances off there never widens the
difference of two, so the lower bound needs no test for it. The upper bound leaves it out. It also
fills the columns for which a small component has no landmark, and the end of the last block.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.chechik.landmarks import BEYOND, Landmarks, rounding_margin
from howfar.runtime import lanes
from howfar.runtime.jit import inline
from howfar.runtime.machine import LINE, as_int, prefetch_l2

MAX_LANDMARKS = 4096
BITS = (4, 8, 16)
BLOCK_BYTES = 32

_SHORTS_PER_BLOCK = BLOCK_BYTES // 2
_NIBBLE = 0xF
_BYTE = 0xFF

Pair = tuple[int, int]


class WideRow(NamedTuple):
    """The rows of all nodes, one after another. Of two values in a byte, the low one is first."""

    cells: NDArray[np.uint8]
    row_bytes: int
    """0 if the index has no such row."""
    bits: int
    plain_degree: int
    """Every node with more neighbours than this is a landmark, of this row or of the stars."""


def wide_row_bytes(count: int, bits: int) -> int:
    """The bytes that one node needs for this many landmarks."""
    return -(-count * bits // (8 * BLOCK_BYTES)) * BLOCK_BYTES


@inline
def wide_bounds(
    wide: WideRow, landmarks: Landmarks, component: int, pair: Pair, coming: Pair
) -> tuple[float, float]:
    """A lower and an upper bound on the distance between two nodes of this component.

    It prefetches the rows of a `coming` pair, which may be any numbers, a block at a time. That
    overlaps the wait for memory with the arithmetic, which a burst of prefetches would stall.
    """
    if wide.bits == 4:
        apart, through = _scan_nibbles(wide, pair, coming)
    elif wide.bits == 8:
        apart, through = _scan(wide, pair, coming, BLOCK_BYTES, np.uint8)
    else:
        apart, through = _scan(wide, pair, coming, _SHORTS_PER_BLOCK, np.uint16)
    is_known = through < (BEYOND if wide.bits == 16 else _BYTE)
    upper = through * _unit(wide, landmarks, component) if is_known else np.inf
    return _as_lower(wide, landmarks, component, apart), upper


@inline
def wide_distance(wide: WideRow, landmarks: Landmarks, component: int, v: int, j: int) -> float:
    """The distance from v to landmark j, rounded up, or `inf` if the row does not hold it."""
    at = v * wide.row_bytes + (j * wide.bits >> 3)
    word = as_int(wide.cells[at])
    if wide.bits == 16:
        word |= as_int(wide.cells[at + 1]) << 8
    value = word >> (j * wide.bits & 7) & largest_value(wide)
    return value * _unit(wide, landmarks, component) if value < largest_value(wide) else np.inf


@inline
def wide_columns(wide: WideRow) -> int:
    """The number of values in a row, with those that fill its last block."""
    return 8 * wide.row_bytes // max(wide.bits, 1)


@inline
def largest_value(wide: WideRow) -> int:
    """The value that means "this far or further"."""
    return (1 << wide.bits) - 1


@inline
def lower_in_blocks(
    wide: WideRow, landmarks: Landmarks, component: int, s: int, t: int, starts: Any, count: int
) -> float:
    """The lower bound from the blocks at these offsets alone. It needs values of 8 or 16 bits."""
    row_s, row_t = _rows_of(wide, (s, t))
    if wide.bits == 8:
        apart = _widest_gap(wide, row_s, row_t, starts, count, BLOCK_BYTES, np.uint8)
    else:
        apart = _widest_gap(wide, row_s, row_t, starts, count, _SHORTS_PER_BLOCK, np.uint16)
    return _as_lower(wide, landmarks, component, apart)


@inline
def fetch_wide_row(wide: WideRow, v: int) -> None:
    """Start loading the row of v, which may be any number."""
    row = as_int(v) * wide.row_bytes
    offset = 0
    while offset < wide.row_bytes:
        prefetch_l2(wide.cells, row, offset)
        offset += LINE


@inline
def _unit(wide: WideRow, landmarks: Landmarks, component: int) -> float:
    return landmarks.grains[component] if wide.bits == 16 else 1.0


@inline
def _as_lower(wide: WideRow, landmarks: Landmarks, component: int, apart: int) -> float:
    """The lower bound that follows from a difference of two values."""
    if wide.bits < 16:
        return float(apart)
    return max(apart * landmarks.grains[component] - rounding_margin(landmarks, component), 0.0)


@inline
def _rows_of(wide: WideRow, pair: Pair) -> Pair:
    return pair[0] * wide.row_bytes, pair[1] * wide.row_bytes


@inline
def _fetch_blocks(wide: WideRow, pair: Pair, start: int) -> None:
    row_s, row_t = _rows_of(wide, pair)
    prefetch_l2(wide.cells, row_s, start)
    prefetch_l2(wide.cells, row_t, start)


@inline
def _gaps(a: Any, b: Any) -> Any:
    return lanes.maximum(a, b) - lanes.minimum(a, b)


@inline
def _scan(wide: WideRow, pair: Pair, coming: Pair, width: int, dtype: Any) -> tuple[int, int]:
    """The largest difference and the least sum of two rows. A sum stops at the largest value."""
    row_s, row_t = _rows_of(wide, pair)
    apart = lanes.load_as(wide.cells, row_s, width, dtype) & 0
    through = apart | -1
    for start in range(0, wide.row_bytes, BLOCK_BYTES):
        _fetch_blocks(wide, coming, start)
        from_s = lanes.load_as(wide.cells, row_s + start, width, dtype)
        from_t = lanes.load_as(wide.cells, row_t + start, width, dtype)
        apart = lanes.maximum(apart, _gaps(from_s, from_t))
        through = lanes.minimum(through, lanes.saturating_add(from_s, from_t))
    return lanes.largest(apart), lanes.smallest(through)


@inline
def _scan_nibbles(wide: WideRow, pair: Pair, coming: Pair) -> tuple[int, int]:
    """As `_scan`, for two values in each byte. A sum with the largest value counts as 255."""
    row_s, row_t = _rows_of(wide, pair)
    apart = lanes.load(wide.cells, row_s, BLOCK_BYTES) & 0
    through = apart | -1
    for start in range(0, wide.row_bytes, BLOCK_BYTES):
        _fetch_blocks(wide, coming, start)
        bytes_s = lanes.load(wide.cells, row_s + start, BLOCK_BYTES)
        bytes_t = lanes.load(wide.cells, row_t + start, BLOCK_BYTES)
        low_s, low_t = bytes_s & _NIBBLE, bytes_t & _NIBBLE
        high_s, high_t = bytes_s >> 4, bytes_t >> 4
        apart = lanes.maximum(apart, lanes.maximum(_gaps(low_s, low_t), _gaps(high_s, high_t)))
        sums = lanes.minimum(_nibble_sums(low_s, low_t), _nibble_sums(high_s, high_t))
        through = lanes.minimum(through, sums)
    return lanes.largest(apart), lanes.smallest(through)


@inline
def _nibble_sums(a: Any, b: Any) -> Any:
    return (a + b) | lanes.equal_lanes(lanes.maximum(a, b), _NIBBLE)


@inline
def _widest_gap(
    wide: WideRow, row_s: int, row_t: int, starts: Any, count: int, width: int, dtype: Any
) -> int:
    apart = lanes.load_as(wide.cells, row_s + starts[0], width, dtype) & 0
    for i in range(count):
        from_s = lanes.load_as(wide.cells, row_s + starts[i], width, dtype)
        from_t = lanes.load_as(wide.cells, row_t + starts[i], width, dtype)
        apart = lanes.maximum(apart, _gaps(from_s, from_t))
    return lanes.largest(apart)
