"""Bunches: is w in B(v), and how far away? In constant time, in the worst case.

The top level is in every bunch of its component, so it is a dense row with no keys. The rest of
B(v) is a hash table of v's own, in buckets of eight. A key may lie in either of two buckets and
nowhere else, so a look-up compares sixteen keys, in two vector instructions. With two choices of
eight slots a table can be over 90% full; if the keys do not fit, the node tries another seed.

Most look-ups fail, so the node's record also holds a *signature* of its table: a word with two bits
set for each key. While a table is small, as in social networks, that rules out nearly all of them.

Entries are inserted by priority, each into the emptier of its buckets. So the first slots of the
buckets hold the nodes most likely to lie on a route, which the default query tries on near pairs.

A node is named here by its *key*: its own number, or for a top node `TOP` plus its column.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.chechik.clusters import Batch, Clusters
from howfar.chechik.hierarchy import Levels, Pivots
from howfar.chechik.storage import Bytes, Storage, read, typed
from howfar.index.survey import stored
from howfar.runtime import lanes
from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import (
    as_int,
    choose,
    clamp,
    lowest_bit,
    multiply,
    put_bytes,
    upper_half,
    word_at,
)
from howfar.runtime.pinned import pin
from howfar.runtime.threads import Crew
from howfar.search.dijkstra import new_buffers, search
from howfar.search.network import Network

SLOTS = 8
TOP = 1 << 31
WIDTH_BITS = 24
EMPTY = (1 << 32) - 1
_MIXER = 0x5851F42D4C957F2D
_SEEDS = 256
_EVICTIONS = 500
# The first evictions take only from the half of a bucket with the lower priority.
_LOW_PRIORITY_EVICTIONS = 32
_PRIORITIES = 32


class Bunches(NamedTuple):
    """Bucket 0 stays empty, and serves every node that needs no table."""

    table: NDArray[np.int64]
    """The first bucket of each node's table, and in the low `WIDTH_BITS` its number of buckets."""
    signature: NDArray[np.int64]
    seed: NDArray[np.uint8]
    keys: NDArray[np.uint32]
    storage: Storage
    distances: Bytes
    widest: int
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
    return table_distance(bunches, v, key)


@inline
def top_distance(bunches: Bunches, component: int, v: int, key: int) -> float:
    """The distance from v to a top node of its component."""
    return top_entry(bunches, top_row(bunches, component, v) + key - TOP)


@inline
def top_entry(bunches: Bunches, position: int) -> float:
    """The distance at any position among the top rows."""
    return read(bunches.storage, bunches.top, 0, clamp(position, bunches.top_entries))


@inline
def top_row(bunches: Bunches, component: int, v: int) -> int:
    """Where the top row of v begins. The position is not clamped."""
    return bunches.top_base[component] + multiply(v, bunches.top_width[component])


@inline
def top_rows(bunches: Bunches, component: int, s: int, t: int) -> tuple[int, int, int]:
    """The first bytes of two top rows, and their number of columns, all of which can be read."""
    columns = clamp(bunches.top_width[component], bunches.widest_top + 1)
    rows = bunches.top_entries - columns + 1
    size = bunches.storage.size
    row_s, row_t = top_row(bunches, component, s), top_row(bunches, component, t)
    return clamp(row_s, rows) * size, clamp(row_t, rows) * size, columns


@inline
def table_distance(bunches: Bunches, v: int, key: int) -> float:
    """As `bunch_distance`, for a node below the top level."""
    found, bucket, slot = locate(bunches, v, key)
    return choose(found, slot_distance(bunches, bucket, slot), np.inf)


@inline
def locate(bunches: Bunches, v: int, key: int) -> tuple[bool, int, int]:
    """Whether the table of v holds a key, and its bucket and slot. Without it, any valid ones."""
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
    """False if the signature shows that the table of v lacks a key."""
    return _signature_of(key) & ~bunches.signature[v] == 0


@inline
def may_hold_any(bunches: Bunches, v: int, pivots: NDArray[np.uint32], u: int) -> bool:
    """False if the signature of v rules out every pivot of u below the top level.

    It tests eight pivots, and is always true if there are more.
    """
    keys = lanes.widened(lanes.load(pivots, u, 8))
    signature = bunches.signature[v]
    matches = lanes.bit_of(keys & 63, signature) & lanes.bit_of(keys * _MIXER >> 58, signature)
    return ~lanes.equal_bits(matches, 0) & ((1 << pivots.shape[1] - 1) - 1) != 0


@inline
def _signature_of(key: int) -> int:
    return 1 << (key & 63) | 1 << (multiply(key, _MIXER) >> 58 & 63)


@inline
def table_of(bunches: Bunches, v: int) -> tuple[int, int]:
    """The first bucket of the table of v, and how many it has."""
    word = bunches.table[v]
    size = len(bunches.keys)
    start = clamp(word >> WIDTH_BITS, size)
    return start, clamp(word & ((1 << WIDTH_BITS) - 1), min(size - start, bunches.widest) + 1)


@inline
def smaller_table_first(bunches: Bunches, s: int, t: int) -> tuple[int, int]:
    """The two nodes, with s first unless the table of t has fewer buckets."""
    return (t, s) if table_of(bunches, t)[1] < table_of(bunches, s)[1] else (s, t)


@inline
def buckets_of(bunches: Bunches, v: int, key: int) -> tuple[int, int]:
    """The two buckets where the table of v may hold a key."""
    word = bunches.table[v]
    size = len(bunches.keys)
    start = word >> WIDTH_BITS
    width = word & ((1 << WIDTH_BITS) - 1)
    mixed = multiply(key, multiply(2 * as_int(bunches.seed[v]) + 1, _MIXER))
    first = upper_half(mixed) * width
    second = ((mixed >> 8) & EMPTY) * width
    return clamp(start + upper_half(first), size), clamp(start + upper_half(second), size)


def table_widths(sizes: NDArray[np.int64]) -> NDArray[np.int64]:
    """The buckets for tables of these sizes: one if that will do, or else a sixteenth spare."""
    return np.where(sizes == SLOTS, 1, -(-2 * sizes // (2 * SLOTS - 1)))


def priority_units(pivots: Pivots, levels: Levels) -> NDArray[np.float64]:
    """For each node, the distance from it that lowers its priority in a table by one.

    A node is likely to lie on a route from nodes that are near it, relative to its level's radius.
    """
    typical = np.median(pivots.radii[:, :: 1 + len(levels) // 4096], axis=1)
    return np.roll(typical, -1)[levels] * (2 / _PRIORITIES)


class _HashingBuffers(NamedTuple):
    """What hashing reads about the nodes, and one thread's buffers for the current table."""

    sizes: NDArray[np.int64]
    units: NDArray[np.float64]
    """The result of `priority_units`."""
    pivots: NDArray[np.uint32]
    priorities: NDArray[np.uint8]
    places: NDArray[np.int64]
    keys: NDArray[np.uint32]
    words: NDArray[np.int64]
    """The bytes of each key's distance."""
    loads: NDArray[np.uint8]


def fill_tables(
    bunches: Bunches,
    clusters: Clusters,
    units: NDArray[np.float64],
    pivots: NDArray[np.uint32],
    crew: Crew,
) -> None:
    """Turn the clusters into tables, freeing them. `pivots` has the keys of each node's pivots."""
    widths = table_widths(clusters.sizes)
    if bunches.widest >> WIDTH_BITS:
        raise ValueError("a bunch has over 125 million nodes; put more nodes on higher levels")
    starts = np.where(widths, 1 + np.cumsum(widths) - widths, 0)
    bunches.table[:] = starts << WIDTH_BITS | np.maximum(widths, 1)
    bunches.keys[0] = EMPTY
    n = len(widths)
    cursors = starts * SLOTS
    shares = np.linspace(0, n, min(crew.threads, 1 + n // 4096) + 1).astype(np.int64)

    def distribute(part: int, _: int) -> None:
        for batch in clusters.batches:
            crew.check()
            as_bytes = batch._replace(distances=batch.distances.view(np.uint8))
            _distribute(bunches, as_bytes, shares[part], shares[part + 1], cursors)

    crew.share(len(shares) - 1, lambda: distribute, title="sorting bunches", max_step=1)
    clusters.batches.clear()

    def worker() -> Callable[[int, int], None]:
        room = SLOTS * bunches.widest
        buffers = _HashingBuffers(
            clusters.sizes,
            units,
            pivots,
            priorities=np.empty(room, np.uint8),
            places=np.empty(_PRIORITIES + 1, np.int64),
            keys=np.empty(room, np.uint32),
            words=np.empty(room, np.int64),
            loads=np.empty(bunches.widest, np.uint8),
        )
        buffers = pin(buffers)

        def hash_tables(start: int, stop: int) -> None:
            if not _hash_tables(bunches, buffers, start, stop):
                raise RuntimeError("no hash seed fits a bunch; build again with another seed")

        return hash_tables

    crew.share(n, worker, title="hashing bunches", step=256)


@kernel
def _distribute(
    bunches: Bunches, batch: Batch, start: int, stop: int, cursors: NDArray[np.int64]
) -> None:
    """Append each entry of the nodes `start:stop` to its node's buckets, unhashed."""
    begin = 0
    size = bunches.storage.size
    for j in range(len(batch.centres)):
        for entry in range(begin, batch.ends[j]):
            v = batch.members[np.uint64(entry)]
            if start <= v < stop:
                bucket = cursors[v] >> 3
                slot = cursors[v] & (SLOTS - 1)
                bunches.keys[bucket, slot] = batch.centres[j]
                word = word_at(batch.distances, 0, entry * size)
                put_bytes(bunches.distances, bucket, slot * size, word, size)
                cursors[v] += 1
        begin = batch.ends[j]


@kernel
def _hash_tables(bunches: Bunches, buffers: _HashingBuffers, start: int, stop: int) -> bool:
    """Hash the entries of each node in place, with the first seed that fits them all."""
    for v in range(start, stop):
        base, width = table_of(bunches, v)
        size = buffers.sizes[v]
        _sort_by_priority(bunches, buffers, v, base)
        placed = seed = 0
        while placed < size:
            if seed == _SEEDS:
                return False
            bunches.seed[v] = seed
            seed += 1
            for bucket in range(width):
                buffers.loads[bucket] = 0
                for slot in range(SLOTS):
                    _put(bunches, base + bucket, slot, EMPTY, 0)
            placed = 0
            while placed < size and _insert(bunches, buffers, v, placed):
                placed += 1
    return True


@inline
def _sort_by_priority(bunches: Bunches, buffers: _HashingBuffers, v: int, base: int) -> None:
    """Store the signature of v, and copy its entries out in order of priority (a counting sort)."""
    places = buffers.places
    signature = 0
    levels = (1 << buffers.pivots.shape[1]) - 1
    for priority in range(_PRIORITIES + 1):
        places[priority] = 0
    for i in range(buffers.sizes[v]):
        key = as_int(bunches.keys[base + (i >> 3), i & (SLOTS - 1)])
        signature |= _signature_of(key)
        rank = slot_distance(bunches, base + (i >> 3), i & (SLOTS - 1)) / buffers.units[key]
        # The query tries the pivots anyway.
        own = lanes.equal_bits(lanes.load(buffers.pivots, v, SLOTS), key) & levels != 0
        buffers.priorities[i] = as_int(choose((rank < _PRIORITIES) & ~own, rank, _PRIORITIES - 1.0))
        places[buffers.priorities[i] + 1] += 1
    bunches.signature[v] = signature
    for priority in range(_PRIORITIES):
        places[priority + 1] += places[priority]
    for i in range(buffers.sizes[v]):
        place = places[buffers.priorities[i]]
        places[buffers.priorities[i]] += 1
        buffers.keys[place], buffers.words[place] = _get(bunches, base + (i >> 3), i & (SLOTS - 1))


@inline
def _insert(bunches: Bunches, buffers: _HashingBuffers, v: int, entry: int) -> bool:
    """Put an entry in the emptier of its buckets. If both are full, move others out of the way."""
    loads = buffers.loads
    base = table_of(bunches, v)[0]
    key = as_int(buffers.keys[entry])
    word = buffers.words[entry]
    for attempt in range(_EVICTIONS):
        first, second = buckets_of(bunches, v, key)
        load_1, load_2 = as_int(loads[first - base]), as_int(loads[second - base])
        bucket = choose(load_2 < load_1, second, first)
        slot = min(load_1, load_2)
        if slot < SLOTS:
            _put(bunches, bucket, slot, key, word)
            loads[bucket - base] = slot + 1
            return True
        chance = upper_half(multiply(key + (attempt << 20), _MIXER)) >> 28
        full = first if chance < SLOTS else second
        taken = chance & (SLOTS - 1)
        if attempt < _LOW_PRIORITY_EVICTIONS:
            taken |= SLOTS // 2
        evicted = _get(bunches, full, taken)
        _put(bunches, full, taken, key, word)
        key, word = evicted
    return False


@inline
def _get(bunches: Bunches, bucket: int, slot: int) -> tuple[int, int]:
    word = word_at(bunches.distances, bucket, slot * bunches.storage.size)
    return as_int(bunches.keys[bucket, slot]), word


@inline
def _put(bunches: Bunches, bucket: int, slot: int, key: int, word: int) -> None:
    bunches.keys[bucket, slot] = key
    put_bytes(bunches.distances, bucket, slot * bunches.storage.size, word, bunches.storage.size)


def node_keys(network: Network, tops: NDArray[np.int64]) -> NDArray[np.uint32]:
    """The key of each node, given the top nodes in order."""
    component = np.searchsorted(network.first, tops, side="right") - 1
    keys = np.arange(network.nodes, dtype=np.uint32)
    keys[tops] = TOP + np.arange(len(tops)) - np.searchsorted(tops, network.first)[component]
    return keys


def fill_top_rows(bunches: Bunches, network: Network, tops: NDArray[np.int64], crew: Crew) -> None:
    """One search for each column, from that column's top node in every component that has one."""
    first = network.first
    top = typed(bunches.top, bunches.storage)
    first_top = np.searchsorted(tops, first)
    sizes, widths = np.diff(first), np.diff(first_top)
    bunches.top_width[:] = widths
    bunches.top_base[:] = np.cumsum(sizes * widths) - first[1:] * widths
    rows = np.repeat(bunches.top_base, sizes) + np.arange(network.nodes) * np.repeat(widths, sizes)
    by_width = np.argsort(-widths, kind="stable")
    wider = np.searchsorted(-widths[by_width], -np.arange(bunches.widest_top))

    def worker() -> Callable[[int, int], None]:
        buffers = new_buffers(network)

        def fill(start: int, stop: int) -> None:
            for j in range(start, stop):
                buffers.order[: wider[j]] = tops[first_top[by_width[: wider[j]]] + j]
                count = search(network, buffers, int(wider[j]), np.inf)
                entered = slice(None) if count == network.nodes else buffers.order[:count]
                top[rows[entered] + j] = stored(buffers.distance[entered], top.dtype.name)
                buffers.distance[entered] = np.inf

        return fill

    crew.share(bunches.widest_top, worker, title="top level")
