"""Bunches: is w in B(v), and how far away? In constant time, in the worst case.

The top level is in every bunch of its component, so it is a dense row with no keys. The rest of
B(v) is a hash table of v's own, in buckets of eight. A key may lie in either of two buckets and
nowhere else, so a look-up compares sixteen keys, in two vector instructions. With two choices of
eight slots a table can be over 90% full; if one will not fill, its node takes another seed.

Most look-ups fail, so the node's record also holds a *signature* of its table: a word with two bits
set for each key. While a table is small, as in social networks, that settles nearly all of them.

A node is named here by its *key*: its own number, or for a top node `TOP` plus its column.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.chechik.clusters import Batch, Clusters
from howfar.index.survey import stored
from howfar.runtime import lanes
from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import as_float, as_int, choose, clamp, lowest_bit, multiply, upper_half
from howfar.runtime.threads import Crew
from howfar.search.dijkstra import Front, new_front, search
from howfar.search.network import Network

SLOTS = 8
TOP = 1 << 31
WIDTH_BITS = 24
EMPTY = (1 << 32) - 1
_MIXER = 0x5851F42D4C957F2D
_SEEDS = 256
_EVICTIONS = 500


class Bunches(NamedTuple):
    """Bucket 0 stays empty, and serves every node that needs no table."""

    table: NDArray[np.int64]
    """The first bucket of each node's table, and in the low `WIDTH_BITS` its number of buckets."""
    signature: NDArray[np.int64]
    seed: NDArray[np.uint8]
    keys: NDArray[np.uint32]
    distances: NDArray[Any]
    widest: int
    top: NDArray[Any]
    """Column j of node v in component c is `top[top_base[c] + v * top_width[c] + j]`."""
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
    position = top_row(bunches, component, v) + key - TOP
    return as_float(bunches.top[clamp(position, len(bunches.top))])


@inline
def top_row(bunches: Bunches, component: int, v: int) -> int:
    """Where the top row of v begins. The position is not clamped."""
    return bunches.top_base[component] + multiply(v, bunches.top_width[component])


@inline
def table_distance(bunches: Bunches, v: int, key: int) -> float:
    """As `bunch_distance`, for a node below the top level."""
    first, second = buckets_of(bunches, v, key)
    hits = lanes.equal_bits(lanes.load(bunches.keys, first, SLOTS), key)
    hits |= lanes.equal_bits(lanes.load(bunches.keys, second, SLOTS), key) << SLOTS
    slot = lowest_bit(hits)
    distance = bunches.distances[choose(slot < SLOTS, first, second), slot & (SLOTS - 1)]
    return choose(hits != 0, as_float(distance), np.inf)


@inline
def may_hold(bunches: Bunches, v: int, key: int) -> bool:
    """False if the signature shows that the table of v lacks a key."""
    return _signature_of(key) & ~bunches.signature[v] == 0


@inline
def _signature_of(key: int) -> int:
    return 1 << (key & 63) | 1 << (multiply(key, _MIXER) >> 58 & 63)


@inline
def table_of(bunches: Bunches, v: int) -> tuple[int, int]:
    """The first bucket of the table of v, and how many it has."""
    word, size = bunches.table[v], len(bunches.keys)
    start = clamp(word >> WIDTH_BITS, size)
    return start, clamp(word & ((1 << WIDTH_BITS) - 1), min(size - start, bunches.widest) + 1)


@inline
def buckets_of(bunches: Bunches, v: int, key: int) -> tuple[int, int]:
    """The two buckets where the table of v may hold a key."""
    start, width = table_of(bunches, v)
    mixed = multiply(key, multiply(2 * as_int(bunches.seed[v]) + 1, _MIXER))
    first, second = upper_half(mixed), (mixed >> 8) & EMPTY
    return start + upper_half(multiply(first, width)), start + upper_half(multiply(second, width))


def table_widths(sizes: NDArray[np.int64]) -> NDArray[np.int64]:
    """The buckets for tables of these sizes: one if that will do, or else a sixteenth spare."""
    return np.where(sizes == SLOTS, 1, -(-2 * sizes // (2 * SLOTS - 1)))


def fill_tables(bunches: Bunches, clusters: Clusters, crew: Crew) -> None:
    """Turn the clusters into tables, freeing them."""
    widths = table_widths(clusters.sizes)
    if bunches.widest >> WIDTH_BITS:
        raise ValueError("a bunch has over 125 million nodes; put more nodes on higher levels")
    starts = np.where(widths, 1 + np.cumsum(widths) - widths, 0)
    bunches.table[:] = starts << WIDTH_BITS | np.maximum(widths, 1)
    bunches.keys[0] = EMPTY
    n = len(widths)
    cursors = starts * SLOTS
    shares = np.linspace(0, n, min(crew.threads, 1 + n // 4096) + 1).astype(np.int64)

    def deal(part: int, _: int) -> None:
        for batch in clusters.batches:
            crew.check()
            _deal(bunches, batch, shares[part], shares[part + 1], cursors)

    crew.share(len(shares) - 1, lambda: deal, title="sorting bunches", most=1)
    clusters.batches.clear()

    def worker() -> Callable[[int, int], None]:
        keys = np.empty(SLOTS * bunches.widest, np.uint32)
        distances = np.empty(len(keys), bunches.distances.dtype)
        loads = np.empty(bunches.widest, np.uint8)

        def arrange(start: int, stop: int) -> None:
            if not _arrange(bunches, clusters.sizes, start, stop, keys, distances, loads):
                raise RuntimeError("no hash seed fits a bunch; build again with another seed")

        return arrange

    crew.share(n, worker, title="hashing bunches", step=256)


@kernel
def _deal(
    bunches: Bunches, batch: Batch, start: int, stop: int, cursors: NDArray[np.int64]
) -> None:
    """Append each entry of the nodes `start:stop` to its node's buckets, unhashed."""
    begin = 0
    for j in range(len(batch.centres)):
        for entry in range(begin, batch.ends[j]):
            v = batch.members[np.uint64(entry)]
            if start <= v < stop:
                bucket, slot = cursors[v] >> 3, cursors[v] & (SLOTS - 1)
                bunches.keys[bucket, slot] = batch.centres[j]
                bunches.distances[bucket, slot] = batch.distances[np.uint64(entry)]
                cursors[v] += 1
        begin = batch.ends[j]


@kernel
def _arrange(
    bunches: Bunches,
    sizes: NDArray[np.int64],
    start: int,
    stop: int,
    keys: NDArray[np.uint32],
    distances: NDArray[Any],
    loads: NDArray[np.uint8],
) -> bool:
    """Hash the dealt entries of each node in place, with the first seed that fits them all."""
    for v in range(start, stop):
        (base, width), size, signature = table_of(bunches, v), sizes[v], 0
        for i in range(size):
            keys[i] = bunches.keys[base + (i >> 3), i & (SLOTS - 1)]
            distances[i] = bunches.distances[base + (i >> 3), i & (SLOTS - 1)]
            signature |= _signature_of(as_int(keys[i]))
        bunches.signature[v] = signature
        placed = seed = 0
        while placed < size:
            if seed == _SEEDS:
                return False
            bunches.seed[v] = seed
            seed += 1
            for bucket in range(width):
                loads[bucket] = 0
                for slot in range(SLOTS):
                    bunches.keys[base + bucket, slot] = EMPTY
                    bunches.distances[base + bucket, slot] = 0
            placed = 0
            while placed < size and _insert(bunches, v, loads, keys[placed], distances[placed]):
                placed += 1
    return True


@inline
def _insert(bunches: Bunches, v: int, loads: NDArray[np.uint8], key: Any, distance: Any) -> bool:
    """Put an entry in the emptier of its buckets. If both are full, move others out of the way."""
    keys, distances, base = bunches.keys, bunches.distances, table_of(bunches, v)[0]
    for attempt in range(_EVICTIONS):
        first, second = buckets_of(bunches, v, key)
        load_1, load_2 = loads[np.uint64(first - base)], loads[np.uint64(second - base)]
        bucket = choose(load_2 < load_1, second, first)
        slot = min(load_1, load_2)
        if slot < SLOTS:
            keys[bucket, slot], distances[bucket, slot] = key, distance
            loads[np.uint64(bucket - base)] = slot + 1
            return True
        chance = upper_half(multiply(key + (attempt << 20), _MIXER)) >> 28
        full, taken = first if chance < SLOTS else second, chance & (SLOTS - 1)
        key, keys[full, taken] = keys[full, taken], key
        distance, distances[full, taken] = distances[full, taken], distance
    return False


def node_keys(network: Network, tops: NDArray[np.int64]) -> NDArray[np.uint32]:
    """The key of each node, given the top nodes in order."""
    component = np.searchsorted(network.first, tops, side="right") - 1
    keys = np.arange(network.nodes, dtype=np.uint32)
    keys[tops] = TOP + np.arange(len(tops)) - np.searchsorted(tops, network.first)[component]
    return keys


def fill_top_rows(bunches: Bunches, network: Network, tops: NDArray[np.int64], crew: Crew) -> None:
    """One search for each column, from that column's top node in every component that has one."""
    first = network.first
    first_top = np.searchsorted(tops, first)
    sizes, widths = np.diff(first), np.diff(first_top)
    bunches.top_width[:] = widths
    bunches.top_base[:] = np.cumsum(sizes * widths) - first[1:] * widths
    rows = np.repeat(bunches.top_base, sizes) + np.arange(network.nodes) * np.repeat(widths, sizes)
    by_width = np.argsort(-widths, kind="stable")
    wider = np.searchsorted(-widths[by_width], -np.arange(bunches.widest_top))

    def worker() -> Callable[[int, int], None]:
        front, distances = new_front(network), np.empty(network.nodes)

        def fill(start: int, stop: int) -> None:
            for j in range(start, stop):
                front.order[: wider[j]] = tops[first_top[by_width[: wider[j]]] + j]
                count = _search_and_collect(network, front, wider[j], distances)
                column = stored(distances[:count], bunches.top.dtype.name)
                bunches.top[rows[front.order[:count]] + j] = column

        return fill

    crew.share(bunches.widest_top, worker, title="top level")


@kernel
def _search_and_collect(
    network: Network, front: Front, seeds: int, distances: NDArray[np.float64]
) -> int:
    count = search(network, front, seeds, np.inf)
    for i in range(count):
        distances[i], front.distance[front.order[i]] = front.distance[front.order[i]], np.inf
    return count
