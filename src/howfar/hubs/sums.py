"""The sum of a kept value along a shortest route, from hub labels.

Beside each entry of a label is the sum along one route between the node and that hub. A query finds
the best common hub, the first by rank where several tie, and adds its two sums. It compares whole
blocks as the query for a distance does, and then looks for the hub in the block that won.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.hubs.knots import GATE_BITS, MAX_KNOT_SIZE
from howfar.hubs.query import RECORDS_AHEAD, prefetch_ahead, share_region, sum_within_tree
from howfar.hubs.storage import DENSE, ID_WORDS, LONG, SHORT, Labels, block_words, label_at
from howfar.index.file import Arrays
from howfar.index.kept import check_arrays
from howfar.index.protocol import Distances
from howfar.names.store import Positions
from howfar.runtime import lanes, sums
from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import (
    as_float,
    as_int,
    both,
    choose,
    clamp,
    lowest_bit,
    prefetch,
    stack_array,
    word_at,
)

SPARE_ENTRIES = 3
"""The unused entries at the end, which let any entry be read as eight bytes."""
# A pair's two sums are prefetched this many pairs before they are added.
_LAG = 8


class SumSide(NamedTuple):
    """For each node, in one direction, beside `Side`."""

    starts: NDArray[np.int64]
    """The first entry of its anchor's label."""
    leads: NDArray[np.float64]
    steps: NDArray[np.float64]


class Sums(NamedTuple):
    """Everything that a query reads beside the labels. `knots.py` explains the last three."""

    entries: NDArray[np.uint8]
    """A sum for each slot of each label: an integer of 2 or 4 bytes, or a float of 8."""
    entry_bytes: int
    num_entries: int
    outward: SumSide
    inward: SumSide
    gates: NDArray[np.uint8]
    """Beside the entries."""
    matrices: NDArray[np.int64]
    """For each rank. Without knots, this and `gates` hold a single 0."""
    cells: NDArray[np.float64]


def view_sums(nodes: int, sides: int, arrays: Arrays) -> Sums:
    """The structures over these arrays, whose shapes are checked. Nothing is copied or read."""
    shapes: dict[str, tuple[Any, int | range | None]] = {
        "entries": ([np.int16, np.int32, np.float64], range(1 + SPARE_ENTRIES, 2**63)),
        "records": (np.int64, 2 * sides * nodes),
        "steps": (np.float64, sides * nodes),
        "gates": (np.uint8, None),
        "tables": (np.int64, range(1, nodes + 1)),
        "cells": (np.float64, range(2, 2**63)),
    }
    check_arrays(arrays, shapes)
    entries = arrays["entries"]
    records = arrays["records"].reshape(nodes, sides, 2)
    leads = records.view(np.float64)[:, :, 1]
    steps = arrays["steps"].reshape(sides, nodes)

    def view_side(side: int) -> SumSide:
        return SumSide(records[:, side, 0], leads[:, side], steps[side])

    return Sums(
        entries=entries.view(np.uint8),
        entry_bytes=entries.itemsize,
        num_entries=len(entries) - SPARE_ENTRIES,
        outward=view_side(0),
        inward=view_side(sides - 1),
        gates=arrays["gates"],
        matrices=arrays["tables"],
        cells=arrays["cells"],
    )


@kernel
def many_sums(
    labels: Labels, carried: Sums, sources: Positions, targets: Positions, out: Distances
) -> None:
    """The pipeline of `many_distances`, with one more stage. A pair that needs tracing gets NaN."""
    ranks = stack_array(_LAG, np.int64)
    ups = stack_array(_LAG, np.int64)
    downs = stack_array(_LAG, np.int64)
    outward = carried.outward
    inward = carried.inward
    for i in range(len(out) + _LAG):
        at = np.uint64(i) % np.uint64(_LAG)
        if i >= _LAG and ranks[at] >= 0:
            out[i - _LAG] += through_hub(carried, ranks[at], ups[at], downs[at])
        if i >= len(out):
            continue
        prefetch_ahead(labels, sources, targets, i)
        ahead = np.uint64(min(i + RECORDS_AHEAD, len(out) - 1))
        prefetch(outward.starts, sources[ahead], 0)
        prefetch(inward.starts, targets[ahead], 0)
        s = as_int(sources[i])
        t = as_int(targets[i])
        ranks[at] = -1
        if (s | t) < 0:
            out[i] = np.nan
        elif labels.outward.locations[s] == labels.outward.locations[t]:
            out[i] = sum_within_tree(labels, outward.steps, inward.steps, s, t)
        else:
            best = _best_hub(labels, s, t)
            out[i] = outward.leads[s] + inward.leads[t] if best.distance < np.inf else np.inf
            ranks[at] = best.rank
            ups[at] = outward.starts[s] + best.slot_a
            downs[at] = inward.starts[t] + best.slot_b
            prefetch(carried.entries, ups[at] * carried.entry_bytes, 0)
            prefetch(carried.entries, downs[at] * carried.entry_bytes, 0)


@inline
def through_hub(carried: Sums, rank: int, up: int, down: int) -> float:
    """The sum between two anchors, from the entries that they have for one hub."""
    total = _entry(carried, up) + _entry(carried, down)
    matrix = carried.matrices[clamp(rank, len(carried.matrices))]
    if matrix:
        gates = carried.gates
        row = as_int(gates[clamp(up, len(gates))])
        column = as_int(gates[clamp(down, len(gates))])
        cell = (matrix >> GATE_BITS) + (matrix & MAX_KNOT_SIZE) * row + column
        total += carried.cells[clamp(cell, len(carried.cells))]
    return total


@inline
def _entry(carried: Sums, at: int) -> float:
    offset = clamp(at, carried.num_entries) * carried.entry_bytes
    word = as_int(word_at(carried.entries, offset, 0))
    unused_bits = 64 - 8 * carried.entry_bytes
    if unused_bits:
        # The shifts drop the following entries, and extend the sign.
        return as_float(word << unused_bits >> unused_bits)
    return np.int64(word).view(np.float64)


class _Best(NamedTuple):
    """A common hub, or the rank −1 for none, and its slot in each of two labels."""

    distance: float
    rank: int
    slot_a: int
    slot_b: int


class _Run(NamedTuple):
    """Consecutive blocks of one part of a label."""

    first_word: int
    blocks: int
    first_slot: int


@inline
def _best_hub(labels: Labels, s: int, t: int) -> _Best:
    a = label_at(labels, labels.outward.locations[s])
    b = label_at(labels, labels.inward.locations[t])
    distances = labels.distances
    per_word = 8 // distances.itemsize
    first_a = a.dense_at * per_word
    first_b = b.dense_at * per_word
    least = np.inf
    block = -1
    for slot in range(0, DENSE * min(a.dense, b.dense), DENSE):
        row_a = lanes.load(distances, first_a + slot, DENSE)
        row_b = lanes.load(distances, first_b + slot, DENSE)
        found = sums.least_sum(sums.with_aligned(sums.no_sums(distances), row_a, row_b))
        block = choose(found < least, slot, block)
        least = min(least, found)
    rank = block
    if block >= 0:
        hits = 0
        for lane in range(DENSE):
            found = as_float(distances[first_a + block + lane]) + distances[first_b + block + lane]
            hits |= as_int(found == least) << lane
        rank += lowest_bit(hits)
    # In the dense part, a hub's slot is its rank.
    best = _Best(least, rank, rank, rank)

    near = share_region(labels, s, t)
    run_a = _Run(a.short_at, choose(near, a.short, a.leading), DENSE * a.dense)
    run_b = _Run(b.short_at, choose(near, b.short, b.leading), DENSE * b.dense)
    best = _merge_short(best, labels, labels.short_ids, run_a, run_b)
    run_a = _Run(a.long_at, choose(near, a.long, 0), DENSE * a.dense + SHORT * a.short)
    run_b = _Run(b.long_at, b.long, DENSE * b.dense + SHORT * b.short)
    return _merge_long(best, labels, labels.long_ids, run_a, run_b)


def _merger(name: str, width: int) -> Any:
    ids_per_word = width // ID_WORDS

    def merge(best: _Best, labels: Labels, ids: Any, run_a: _Run, run_b: _Run) -> _Best:
        """The better of `best` and the best hub that two runs share."""
        words = labels.words
        distances = labels.distances
        step = block_words(width, distances.itemsize)
        per_word = 8 // distances.itemsize
        a = run_a.first_word
        b = run_b.first_word
        end_a = a + step * run_a.blocks
        end_b = b + step * run_b.blocks
        least = best.distance
        won_a = 0
        won_b = 0
        while both(a < end_a, b < end_b):
            matched = sums.with_matching(
                sums.no_sums(distances),
                lanes.load(ids, a * ids_per_word, width),
                lanes.load(distances, (a + ID_WORDS) * per_word, width),
                lanes.load(ids, b * ids_per_word, width),
                lanes.load(distances, (b + ID_WORDS) * per_word, width),
            )
            found = sums.least_sum(matched)
            won_a = choose(found < least, a, won_a)
            won_b = choose(found < least, b, won_b)
            least = min(least, found)
            a_is_behind = np.uint64(words[a + 1]) < np.uint64(words[b + 1])
            a = choose(a_is_behind, a + step, a)
            b = choose(a_is_behind, b, b + step)
        if not least < best.distance:
            return best

        # The lanes of the two blocks that won are tried from the last, so the first hit remains.
        ids_b = lanes.load(ids, won_b * ids_per_word, width)
        lane_a = 0
        lane_b = 0
        for i in range(width - 1, -1, -1):
            j = lowest_bit(lanes.equal_bits(ids_b, ids[won_a * ids_per_word + i]))
            found = as_float(distances[(won_a + ID_WORDS) * per_word + i])
            found += distances[(won_b + ID_WORDS) * per_word + j % width]
            hit = both(j < width, found == least)
            lane_a = choose(hit, i, lane_a)
            lane_b = choose(hit, j, lane_b)
        slot_a = run_a.first_slot + (won_a - run_a.first_word) // step * width + lane_a
        slot_b = run_b.first_slot + (won_b - run_b.first_word) // step * width + lane_b
        return _Best(least, as_int(ids[won_a * ids_per_word + lane_a]), slot_a, slot_b)

    merge.__name__ = merge.__qualname__ = name  # Compiled code is linked by name.
    return inline(merge)


_merge_short = _merger("_merge_short", SHORT)
_merge_long = _merger("_merge_long", LONG)
