"""From the labels of the build to those of the file."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.hubs.growing import GrowingLabels, Lists
from howfar.hubs.storage import (
    DENSE,
    FIRST_LONG,
    LONG,
    MAX_SIZE,
    REGIONS,
    SHORT,
    SIZE_BITS,
    START_SHIFT,
    Label,
    Labels,
    count_word,
    label_at,
    label_words,
    locate,
    slots_of,
)
from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import as_int
from howfar.runtime.pinned import pin
from howfar.runtime.threads import Crew
from howfar.search.dijkstra import new_buffers, search_from, trace_seeds
from howfar.search.network import Network, components_of

# A dense slot is so much faster than an entry with an id that it may take this much more room.
_DENSE_ALLOWANCE = 1.5
# Labels are packed and freed in parts, so that they are never all held twice.
_PARTS = 16
_SHORT_ID_BYTES = 2
_PAST_LAST_RANK = (1 << 32) - 1
# The hubs that make up this share of all entries are global. On roads, a third to a half is best.
_GLOBAL_SHARE = 0.42


class Tiers(NamedTuple):
    """How the hubs are stored."""

    dense_ranks: int
    global_ranks: int
    regions: NDArray[np.uint8]
    """The region of each rank."""
    itemsize: int


class Measured(NamedTuple):
    """For each label."""

    counts: NDArray[np.int64]
    """Its first word."""
    words: NDArray[np.int64]
    global_words: NDArray[np.int64]
    regions: NDArray[np.int64]


def choose_tiers(shares: NDArray[np.float64], regions: NDArray[np.uint8], itemsize: int) -> Tiers:
    """`shares` gives, for each rank, the share of the labels that hold it."""
    dense = dense_ranks_for(shares, itemsize)
    common = int(np.searchsorted(np.cumsum(shares), _GLOBAL_SHARE * shares.sum()))
    global_ranks = min(max(dense, common), FIRST_LONG)
    return pin(Tiers(dense, global_ranks, regions, itemsize))


def find_regions(skeleton: Network, rng: np.random.Generator) -> NDArray[np.uint8]:
    """For each node, the nearest of a few random ones. Any regions would give the same answers."""
    n = skeleton.nodes
    buffers = new_buffers(skeleton)
    seeds = rng.choice(n, min(n, REGIONS), replace=False)
    roots = np.arange(n, dtype=np.uint32)
    trace_seeds(buffers, search_from(skeleton, buffers, seeds), roots)
    regions = (components_of(skeleton) % REGIONS).astype(np.uint8)
    regions[seeds] = np.arange(len(seeds))
    return regions[roots]


def storage_for(integral: bool, reach: float) -> str:
    """The narrowest type that holds every distance below its absent value."""
    if integral:
        for name in ("uint8", "uint16", "uint32"):
            if reach < np.iinfo(name).max:
                return name
    return "float64"


def dense_ranks_for(shares: NDArray[np.float64], itemsize: int) -> int:
    """How many ranks to store without ids, given the share of the labels that hold each."""
    eligible = shares[: FIRST_LONG // DENSE * DENSE]
    # A dense slot costs every label a distance, and saves its holders an entry with an id.
    gains = _DENSE_ALLOWANCE * eligible * (_SHORT_ID_BYTES + itemsize) - itemsize
    gains = np.pad(gains, (0, -len(gains) % DENSE), constant_values=-itemsize)
    block_gains = gains.reshape(-1, DENSE).sum(axis=1)
    best_blocks = int(np.cumsum([0, *block_gains]).argmax())
    return DENSE * best_blocks


def packed_bytes(shares: NDArray[np.float64], itemsize: int) -> float:
    """About the size of one label."""
    dense = dense_ranks_for(shares, itemsize)
    padding = 12 + SHORT / 2 * (_SHORT_ID_BYTES + itemsize)
    # A long id takes as much as two short ones.
    ids = _SHORT_ID_BYTES * (shares[dense:].sum() + shares[FIRST_LONG:].sum())
    return padding + ids + itemsize * (dense + shares[dense:].sum())


def measure(lists: Lists, tiers: Tiers, crew: Crew) -> Measured:
    """Count the blocks of every label."""
    nodes = len(lists.offsets) - 1
    measured = pin(Measured(*np.empty((4, nodes), np.int64)))

    def work(start: int, stop: int) -> None:
        _measure(lists.offsets, lists.hubs, tiers, start, stop, measured)

    crew.share(nodes, lambda: work, step=1024)
    return measured


def pack(
    labels: Labels, built: GrowingLabels, measured: Measured, first_word: int, crew: Crew
) -> NDArray[np.int64]:
    """Move the labels here from this word on, the last first, and return their locations."""
    locations = (first_word + np.cumsum(measured.words) - measured.words) << START_SHIFT
    locations |= np.minimum(measured.words, MAX_SIZE) << SIZE_BITS
    locations |= np.minimum(measured.global_words, MAX_SIZE)

    def pack_part(first: int, last: int) -> None:
        def work(start: int, stop: int) -> None:
            _pack(labels, built.lists, locations, first + start, first + stop)

        labels.words[locations[first:last] >> START_SHIFT] = measured.counts[first:last]
        crew.share(last - first, lambda: work, step=1024)
        built.truncate(first)
        crew.progress.advance(last - first)

    crew.progress.begin("packing labels", len(locations))
    part = max(len(locations) // _PARTS, 1 << 14)
    for last in range(len(locations), 0, -part):
        pack_part(max(last - part, 0), last)
    return locations


@kernel
def _measure(
    offsets: NDArray[np.int64],
    hubs: NDArray[np.uint32],
    tiers: Tiers,
    start: int,
    stop: int,
    measured: Measured,
) -> None:
    for v in range(start, stop):
        dense_blocks = 0
        short_entries = 0
        long_entries = 0
        leading_entries = 0
        regions = 0
        for i in range(offsets[v], offsets[v + 1]):
            rank = as_int(hubs[np.uint64(i)])
            if rank < tiers.dense_ranks:
                dense_blocks = rank // DENSE + 1
            elif rank < FIRST_LONG:
                short_entries += 1
            else:
                long_entries += 1
            if rank < tiers.global_ranks:
                leading_entries = short_entries
            else:
                regions |= 1 << as_int(tiers.regions[rank])
        short_blocks = -(-short_entries // SHORT)
        long_blocks = -(-long_entries // LONG)
        leading_blocks = -(-leading_entries // SHORT)
        measured.counts[v] = count_word(dense_blocks, short_blocks, long_blocks, leading_blocks)
        measured.regions[v] = regions
        measured.words[v] = label_words(dense_blocks, short_blocks, long_blocks, tiers.itemsize)
        measured.global_words[v] = label_words(dense_blocks, leading_blocks, 0, tiers.itemsize)


@kernel
def _pack(
    labels: Labels, lists: Lists, locations: NDArray[np.int64], start: int, stop: int
) -> None:
    for v in range(start, stop):
        label = label_at(labels, locations[v])
        first_short = DENSE * label.dense
        first_long = first_short + SHORT * label.short
        i = _pack_dense(labels, label, lists, lists.offsets[v], lists.offsets[v + 1])
        for slot in range(first_short, slots_of(label)):
            id_at, distance_at = locate(labels, label, slot)
            rank = as_int(lists.hubs[i]) if i < lists.offsets[v + 1] else _PAST_LAST_RANK
            if slot < first_long:
                present = rank < FIRST_LONG
                labels.short_ids[id_at] = min(rank, FIRST_LONG)
            else:
                present = rank != _PAST_LAST_RANK
                labels.long_ids[id_at] = rank
            labels.distances[distance_at] = lists.distances[i] if present else labels.absent
            i += as_int(present)


@inline
def _pack_dense(labels: Labels, label: Label, lists: Lists, start: int, stop: int) -> int:
    """Fill the dense part from the first of these entries, and return the first that is left."""
    slots = DENSE * label.dense
    _, first = locate(labels, label, 0)
    for slot in range(slots):
        labels.distances[first + slot] = labels.absent
    while start < stop and lists.hubs[start] < slots:
        labels.distances[first + as_int(lists.hubs[start])] = lists.distances[start]
        start += 1
    return start
