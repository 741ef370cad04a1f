"""Bunches: is w in B(v), and how far away? In constant time, in the worst case.

The top level is in every bunch of its component, so it is a dense row with no keys. The rest of
B(v) is a hash table of v's own, in buckets of eight. A key may lie in either of two buckets and
nowhere else, so a look-up compares sixteen keys, in two vector instructions. With two choices of
eight slots a hash table can be over 90% full; if the keys do not fit, the node tries another seed.

Most look-ups fail, so the node's record also holds a *signature* of its hash table: a word with two
bits set for each key. While there are few keys, as in social networks, that rules out nearly all
failing look-ups.

A node is named here by its *key*: its position, or for a top node `TOP` plus its column.

`hashing.py` fills the hash tables, and `top_level.py` the top rows.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.chechik.storage import Bytes, Storage, read
from howfar.runtime import lanes
from howfar.runtime.jit import inline
from howfar.runtime.machine import (
    as_int,
    choose,
    clamp,
    lowest_bit,
    multiply,
    upper_half,
)

SLOTS = 8
TOP = 1 << 31
WIDTH_BITS = 24
_WIDTH_MASK = (1 << WIDTH_BITS) - 1
EMPTY = (1 << 32) - 1
MIXER = 0x5851F42D4C957F2D


class Bunches(NamedTuple):
    """Bucket 0 stays empty, and serves every node that needs no hash table."""

    hash_table: NDArray[np.int64]
    """For each node, its first bucket, and in the low `WIDTH_BITS` its number of buckets."""
    signature: NDArray[np.int64]
    seed: NDArray[np.uint8]
    keys: NDArray[np.uint32]
    storage: Storage
    distances: Bytes
    widest: int
    """The most buckets that any node has."""
    top: Bytes
    top_entries: int
    """Column j of node v in component c is distance `top_base[c] + v * top_width[c] + j`."""
    top_base: NDArray[np.int64]
    top_width: NDArray[np.int64]
    widest_top: int


@inline
def bunch_distance(bunches: Bunches, component: int, v: int, key: int) -> float:
    """The distance from v to the node with this key if it is in B(v), or else `inf`."""
    if key >= TOP:
        return top_distance(bunches, component, v, key)
    return hashed_distance(bunches, v, key)


@inline
def top_distance(bunches: Bunches, component: int, v: int, key: int) -> float:
    """The distance from v to a top node of its component."""
    return top_entry(bunches, top_row(bunches, component, v) + key - TOP)


@inline
def top_entry(bunches: Bunches, subscript: int) -> float:
    """The distance at any subscript among the top rows."""
    return read(bunches.storage, bunches.top, 0, clamp(subscript, bunches.top_entries))


@inline
def top_row(bunches: Bunches, component: int, v: int) -> int:
    """Where the top row of v begins. The subscript is not clamped."""
    return bunches.top_base[component] + multiply(v, bunches.top_width[component])


@inline
def top_rows(bunches: Bunches, component: int, s: int, t: int) -> tuple[int, int, int]:
    """The first bytes of two top rows, and their number of columns, all of which can be read."""
    columns = clamp(bunches.top_width[component], bunches.widest_top + 1)
    rows = bunches.top_entries - columns + 1
    size = bunches.storage.size
    row_s = top_row(bunches, component, s)
    row_t = top_row(bunches, component, t)
    return clamp(row_s, rows) * size, clamp(row_t, rows) * size, columns


@inline
def hashed_distance(bunches: Bunches, v: int, key: int) -> float:
    """As `bunch_distance`, for a node below the top level."""
    found, bucket, slot = locate(bunches, v, key)
    return choose(found, slot_distance(bunches, bucket, slot), np.inf)


@inline
def locate(bunches: Bunches, v: int, key: int) -> tuple[bool, int, int]:
    """Whether the hash table of v holds a key, and its bucket and slot, or else any valid ones."""
    first, second = buckets_of(bunches, v, key)
    hits = lanes.equal_bits(lanes.load(bunches.keys, first, SLOTS), key)
    hits |= lanes.equal_bits(lanes.load(bunches.keys, second, SLOTS), key) << SLOTS
    slot = lowest_bit(hits)
    return hits != 0, choose(slot < SLOTS, first, second), slot & (SLOTS - 1)


@inline
def slot_distance(bunches: Bunches, bucket: int, slot: int) -> float:
    """The distance in one slot."""
    return read(bunches.storage, bunches.distances, bucket, slot)


@inline
def may_hold(bunches: Bunches, v: int, key: int) -> bool:
    """False if the signature shows that the hash table of v lacks a key."""
    return signature_of(key) & ~bunches.signature[v] == 0


@inline
def may_hold_any(bunches: Bunches, v: int, pivots: NDArray[np.uint32], u: int) -> bool:
    """False if the signature of v rules out every pivot of u below the top level.

    It tests eight pivots, and is always true if there are more.
    """
    keys = lanes.widened(lanes.load(pivots, u, 8))
    signature = bunches.signature[v]
    matches = lanes.bit_of(keys & 63, signature) & lanes.bit_of(keys * MIXER >> 58, signature)
    below_top = (1 << (pivots.shape[1] - 1)) - 1
    return ~lanes.equal_bits(matches, 0) & below_top != 0


@inline
def signature_of(key: int) -> int:
    """The two bits that a key sets in a signature."""
    return 1 << (key & 63) | 1 << (multiply(key, MIXER) >> 58 & 63)


@inline
def hash_table_of(bunches: Bunches, v: int) -> tuple[int, int]:
    """The first bucket of the hash table of v, and how many it has."""
    word = bunches.hash_table[v]
    size = len(bunches.keys)
    start = clamp(word >> WIDTH_BITS, size)
    return start, clamp(word & _WIDTH_MASK, min(size - start, bunches.widest) + 1)


@inline
def smaller_bunch_first(bunches: Bunches, s: int, t: int) -> tuple[int, int]:
    """The two nodes, with s first unless the hash table of t has fewer buckets."""
    _, width_s = hash_table_of(bunches, s)
    _, width_t = hash_table_of(bunches, t)
    return (t, s) if width_t < width_s else (s, t)


@inline
def buckets_of(bunches: Bunches, v: int, key: int) -> tuple[int, int]:
    """The two buckets where the hash table of v may hold a key."""
    word = bunches.hash_table[v]
    size = len(bunches.keys)
    start = word >> WIDTH_BITS
    width = word & _WIDTH_MASK
    mixed = multiply(key, multiply(2 * as_int(bunches.seed[v]) + 1, MIXER))
    first = upper_half(mixed) * width
    second = ((mixed >> 8) & EMPTY) * width
    return clamp(start + upper_half(first), size), clamp(start + upper_half(second), size)
