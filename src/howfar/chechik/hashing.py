"""Turning the clusters into the hash tables that `bunches.py` reads.

Entries are inserted by priority, each into the emptier of its buckets. So the first slots of the
buckets hold the nodes most likely to lie on a route, which the default query tries on near pairs.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.chechik.bunches import (
    EMPTY,
    MIXER,
    SLOTS,
    WIDTH_BITS,
    Bunches,
    buckets_of,
    hash_table_of,
    signature_of,
    slot_distance,
)
from howfar.chechik.clusters import Batch, Clusters
from howfar.chechik.hierarchy import Levels, Pivots
from howfar.runtime import lanes
from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import as_int, choose, multiply, put_bytes, upper_half, word_at
from howfar.runtime.pinned import pin
from howfar.runtime.threads import Crew

_SEEDS = 256
_EVICTIONS = 500
# The first evictions take only from the half of a bucket with the lower priority.
_LOW_PRIORITY_EVICTIONS = 32
_PRIORITIES = 32
_SAMPLED_NODES = 4096
_MIN_NODES_PER_THREAD = 4096


def hash_table_widths(sizes: NDArray[np.int64]) -> NDArray[np.int64]:
    """The buckets for these numbers of keys: one if that will do, or else a sixteenth spare."""
    return np.where(sizes == SLOTS, 1, -(-2 * sizes // (2 * SLOTS - 1)))


def priority_units(pivots: Pivots, levels: Levels) -> NDArray[np.float64]:
    """For each node, the distance from it that lowers its priority in a hash table by one.

    A node is likely to lie on a route from nodes that are near it, relative to its level's radius.
    """
    typical = np.median(pivots.radii[:, :: 1 + len(levels) // _SAMPLED_NODES], axis=1)
    return np.roll(typical, -1)[levels] * (2 / _PRIORITIES)


class _HashingBuffers(NamedTuple):
    """What hashing reads about the nodes, and one thread's buffers for the current hash table."""

    sizes: NDArray[np.int64]
    units: NDArray[np.float64]
    """The result of `priority_units`."""
    pivots: NDArray[np.uint32]
    priorities: NDArray[np.uint8]
    cursors: NDArray[np.int64]
    """For each priority, where its next entry goes in `keys` and `words`."""
    keys: NDArray[np.uint32]
    words: NDArray[np.int64]
    """The bytes of each key's distance."""
    loads: NDArray[np.uint8]


def fill_hash_tables(
    bunches: Bunches,
    clusters: Clusters,
    units: NDArray[np.float64],
    pivots: NDArray[np.uint32],
    crew: Crew,
) -> None:
    """Turn the clusters into hash tables, freeing them. The `pivots` are given as keys."""
    widths = hash_table_widths(clusters.sizes)
    if bunches.widest >> WIDTH_BITS:
        raise ValueError("a bunch has over 125 million nodes; put more nodes on higher levels")
    starts = np.where(widths, 1 + np.cumsum(widths) - widths, 0)
    bunches.hash_table[:] = starts << WIDTH_BITS | np.maximum(widths, 1)
    bunches.keys[0] = EMPTY

    n = len(widths)
    cursors = starts * SLOTS
    parts = min(crew.threads, 1 + n // _MIN_NODES_PER_THREAD)
    shares = np.linspace(0, n, parts + 1).astype(np.int64)

    def distribute(part: int, _: int) -> None:
        for batch in clusters.batches:
            crew.check()
            as_bytes = batch._replace(distances=batch.distances.view(np.uint8))
            _distribute(bunches, as_bytes, shares[part], shares[part + 1], cursors)

    crew.share(parts, lambda: distribute, title="sorting bunches", max_step=1)
    clusters.batches.clear()

    def worker() -> Callable[[int, int], None]:
        room = SLOTS * bunches.widest
        buffers = _HashingBuffers(
            sizes=clusters.sizes,
            units=units,
            pivots=pivots,
            priorities=np.empty(room, np.uint8),
            cursors=np.empty(_PRIORITIES + 1, np.int64),
            keys=np.empty(room, np.uint32),
            words=np.empty(room, np.int64),
            loads=np.empty(bunches.widest, np.uint8),
        )
        buffers = pin(buffers)

        def hash_bunches(start: int, stop: int) -> None:
            if not _hash_bunches(bunches, buffers, start, stop):
                raise RuntimeError("no hash seed fits a bunch; build again with another seed")

        return hash_bunches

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
                bucket, slot = _slot_at(0, cursors[v])
                bunches.keys[bucket, slot] = batch.centres[j]
                word = word_at(batch.distances, 0, entry * size)
                put_bytes(bunches.distances, bucket, slot * size, word, size)
                cursors[v] += 1
        begin = batch.ends[j]


@kernel
def _hash_bunches(bunches: Bunches, buffers: _HashingBuffers, start: int, stop: int) -> bool:
    """Hash the entries of each node within its buckets, with the first seed that fits them all."""
    for v in range(start, stop):
        base, width = hash_table_of(bunches, v)
        size = buffers.sizes[v]
        _sort_by_priority(bunches, buffers, v, base)
        inserted = seed = 0
        while inserted < size:
            if seed == _SEEDS:
                return False
            bunches.seed[v] = seed
            seed += 1
            for bucket in range(width):
                buffers.loads[bucket] = 0
                for slot in range(SLOTS):
                    _put(bunches, base + bucket, slot, EMPTY, 0)
            inserted = 0
            while inserted < size and _insert(bunches, buffers, v, inserted):
                inserted += 1
    return True


@inline
def _sort_by_priority(bunches: Bunches, buffers: _HashingBuffers, v: int, base: int) -> None:
    """Store the signature of v, and copy its entries out in order of priority (a counting sort)."""
    cursors = buffers.cursors
    signature = 0
    levels = (1 << buffers.pivots.shape[1]) - 1
    for priority in range(_PRIORITIES + 1):
        cursors[priority] = 0
    for i in range(buffers.sizes[v]):
        bucket, slot = _slot_at(base, i)
        key = as_int(bunches.keys[bucket, slot])
        signature |= signature_of(key)
        units_away = slot_distance(bunches, bucket, slot) / buffers.units[key]
        # The query tries the pivots anyway, so they come last.
        is_pivot = lanes.equal_bits(lanes.load(buffers.pivots, v, SLOTS), key) & levels != 0
        is_preferred = (units_away < _PRIORITIES) & ~is_pivot
        buffers.priorities[i] = as_int(choose(is_preferred, units_away, _PRIORITIES - 1.0))
        cursors[buffers.priorities[i] + 1] += 1
    bunches.signature[v] = signature
    for priority in range(_PRIORITIES):
        cursors[priority + 1] += cursors[priority]
    for i in range(buffers.sizes[v]):
        at = cursors[buffers.priorities[i]]
        cursors[buffers.priorities[i]] += 1
        bucket, slot = _slot_at(base, i)
        buffers.keys[at], buffers.words[at] = _get(bunches, bucket, slot)


@inline
def _insert(bunches: Bunches, buffers: _HashingBuffers, v: int, entry: int) -> bool:
    """Put an entry in the emptier of its buckets. If both are full, move others out of the way."""
    loads = buffers.loads
    base, _ = hash_table_of(bunches, v)
    key = as_int(buffers.keys[entry])
    word = buffers.words[entry]
    for attempt in range(_EVICTIONS):
        first, second = buckets_of(bunches, v, key)
        first_load = as_int(loads[first - base])
        second_load = as_int(loads[second - base])
        bucket = choose(second_load < first_load, second, first)
        slot = min(first_load, second_load)
        if slot < SLOTS:
            _put(bunches, bucket, slot, key, word)
            loads[bucket - base] = slot + 1
            return True
        # Four pseudo-random bits pick one of the sixteen slots.
        chance = upper_half(multiply(key + (attempt << 20), MIXER)) >> 28
        full = first if chance < SLOTS else second
        taken = chance & (SLOTS - 1)
        if attempt < _LOW_PRIORITY_EVICTIONS:
            taken |= SLOTS // 2
        evicted = _get(bunches, full, taken)
        _put(bunches, full, taken, key, word)
        key, word = evicted
    return False


@inline
def _slot_at(base: int, i: int) -> tuple[int, int]:
    """The bucket and the slot that lie i slots after the start of bucket `base`."""
    return base + (i >> 3), i & (SLOTS - 1)


@inline
def _get(bunches: Bunches, bucket: int, slot: int) -> tuple[int, int]:
    word = word_at(bunches.distances, bucket, slot * bunches.storage.size)
    return as_int(bunches.keys[bucket, slot]), word


@inline
def _put(bunches: Bunches, bucket: int, slot: int, key: int, word: int) -> None:
    bunches.keys[bucket, slot] = key
    put_bytes(bunches.distances, bucket, slot * bunches.storage.size, word, bunches.storage.size)
