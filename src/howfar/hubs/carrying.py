"""Finding the sums of a kept value for finished hub labels.

A hub is in the label of every node on the path by which its search came. So a breadth-first search
from the hub, along the arcs that account for the difference between two entries, finds a tree of
shortest routes that spans all of the hub's entries. It needs no queue by distance, and it tests no
label for pruning. Hubs are taken by rank, so each node has a cursor that only moves forward.
The ranks are dealt out to the threads in turn, and a thread's cursors skip the others' hubs.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.hubs.hanging import MAX_TREE_HEIGHT
from howfar.hubs.knots import Knots, find_knots
from howfar.hubs.storage import START_SHIFT, Labels, Side, distance_in, label_at, rank_in, slots_of
from howfar.hubs.sums import SPARE_ENTRIES, SumSide
from howfar.index.file import Arrays
from howfar.index.protocol import Answers
from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import as_int, both, prefetch
from howfar.runtime.memory import aligned_zeros, require_memory
from howfar.runtime.pinned import pin
from howfar.runtime.threads import Crew
from howfar.search.network import Network, length_of, tails_of
from howfar.search.routes import ArcValues

_NO_RANK = -1
_MAX_THREADS = 8
_THREAD_BYTES_PER_NODE = 56
# A kernel returns once it has filled this many entries, so that no step runs long.
_BATCH = 1 << 17


class SideSums(NamedTuple):
    """The sums of one side, while they are found."""

    side: Side
    away: Network
    """The arcs that lead from a hub to the nodes that have it on this side."""
    values: NDArray[np.float64]
    starts: NDArray[np.int64]
    entries: NDArray[np.float64]
    gates: NDArray[np.uint8]
    knots: Knots


class CarryingBuffers(NamedTuple):
    """One thread's working arrays: a cursor in the label of each node, and a queue."""

    shares: int
    """A power of two."""
    share: int
    """The thread takes the hubs whose rank leaves this remainder when divided by `shares`."""
    locations: NDArray[np.int64]
    starts: NDArray[np.int64]
    ranks: NDArray[np.int32]
    slots: NDArray[np.int32]
    distances: NDArray[np.float64]
    queue: NDArray[np.uint32]
    queued_distances: NDArray[np.float64]
    queued_sums: NDArray[np.float64]
    queued_gates: NDArray[np.uint8]


def carry(
    labels: Labels, directed: bool, rounding: float, values: ArcValues, traced: Answers, crew: Crew
) -> Arrays:
    """The arrays of `Sums`. `traced` gives the same sums without them."""
    n = len(labels.parents)
    sides = [labels.outward, labels.inward] if directed else [labels.outward]
    core = labels.parents == np.arange(n)
    slots = np.zeros((len(sides), n), np.int64)
    farthest = max(_measure(labels, i, rounding > 0, slots[i]) for i in range(len(sides)))
    knots = find_knots(labels.outward.network, core, 2 * rounding * farthest, traced, crew)
    knotted = bool(knots.matrices.any())

    total = int(slots.sum()) + 1 + SPARE_ENTRIES
    shares = 1 << (min(crew.threads, _MAX_THREADS).bit_length() - 1)
    require_memory(13 * total + _THREAD_BYTES_PER_NODE * n * shares, "the sums in the labels")
    entries = aligned_zeros(total, np.float64)
    gates = np.zeros(total if knotted else 1, np.uint8)
    # For each node and side, a record has the start of the label's entries, and then the lead.
    records = np.zeros((n, len(sides), 2), np.int64)
    records[:, :, 0] = (np.cumsum(slots).reshape(slots.shape) - slots).T
    steps = np.zeros((len(sides), n))

    networks = labels.outward.network, labels.inward.network
    side_values = values.forward, values.backward
    for i, side in enumerate(sides):
        opposite = 1 - i
        sums = SumSide(records[:, i, 0], records.view(np.float64)[:, i, 1], steps[i])
        found = SideSums(
            side=side,
            away=networks[opposite],
            values=side_values[opposite],
            starts=sums.starts,
            entries=entries,
            gates=gates,
            knots=knots,
        )
        _sum_side(labels, pin(found), shares, crew)
        _sum_hanging(labels, side.network, side_values[i], core, sums)
    return {
        "entries": entries.astype(_narrowest(entries, values), copy=False),
        "records": records.ravel(),
        "steps": steps.ravel(),
        "gates": gates,
        "tables": knots.matrices[labels.hubs] if knotted else np.zeros(1, np.int64),
        "cells": knots.cells,
    }


def _sum_hanging(
    labels: Labels,
    network: Network,
    values: NDArray[np.float64],
    core: NDArray[np.bool_],
    sums: SumSide,
) -> None:
    """Give each hanging node its step, its lead and the entries of its anchor."""
    sums.steps[:] = np.where(core, 0.0, np.inf)
    tails = tails_of(network)
    upward = labels.parents[tails] == network.neighbors[:-1]
    sums.steps[tails[upward]] = values[:-1][upward]
    hanging = np.flatnonzero(~core)
    above = labels.parents[hanging]
    for _ in range(MAX_TREE_HEIGHT):
        sums.starts[hanging] = sums.starts[above]
        sums.leads[hanging] = sums.leads[above] + sums.steps[hanging]


def _narrowest(entries: NDArray[np.float64], values: ArcValues) -> Any:
    if (values.forward != np.rint(values.forward)).any():
        return np.float64
    largest = max(entries.max(), -entries.min())
    for dtype in (np.int16, np.int32):
        if largest <= np.iinfo(dtype).max:
            return dtype
    return np.float64


def _sum_side(labels: Labels, found: SideSums, shares: int, crew: Crew) -> None:
    def work(share: int, _: int) -> None:
        _sum_share(labels, found, shares, share, crew)

    crew.progress.begin("summing kept values", len(labels.hubs))
    crew.share(shares, lambda: work, max_step=1)


def _sum_share(labels: Labels, found: SideSums, shares: int, share: int, crew: Crew) -> None:
    work = _new_buffers(found, shares, share)
    rank = share
    while rank < len(labels.hubs):
        crew.check()
        first = rank
        rank = _sum_trees(labels, found, work, rank)
        crew.progress.advance((rank - first) // shares)


def _new_buffers(found: SideSums, shares: int, share: int) -> CarryingBuffers:
    n = len(found.starts)
    # All that the search needs of a node is in one half of a cache line.
    words = aligned_zeros(4 * n, np.int64).reshape(n, 4)
    half_words = words.view(np.int32)
    work = CarryingBuffers(
        shares=shares,
        share=share,
        locations=words[:, 0],
        starts=words[:, 1],
        ranks=half_words[:, 4],
        slots=half_words[:, 5],
        distances=words.view(np.float64)[:, 3],
        queue=np.empty(n, np.uint32),
        queued_distances=np.empty(n),
        queued_sums=np.empty(n),
        queued_gates=np.empty(n, np.uint8),
    )
    work.locations[:] = found.side.locations
    work.starts[:] = found.starts
    # Each cursor starts before the first slot.
    work.ranks[:] = _NO_RANK
    work.slots[:] = -1
    return pin(work)


@kernel
def _measure(labels: Labels, inward: int, with_farthest: bool, slots: NDArray[np.int64]) -> float:
    """Count the slots of each core node and, if asked, find the longest distance in any."""
    side = labels.inward if inward else labels.outward
    farthest = 0.0
    for v in range(len(slots)):
        if labels.parents[v] == v:
            label = label_at(labels, side.locations[v])
            slots[v] = slots_of(label)
            if with_farthest:
                for slot in range(slots[v]):
                    distance = distance_in(labels, label, slot)
                    farthest = max(farthest, distance if distance < np.inf else 0.0)
    return farthest


@kernel
def _sum_trees(labels: Labels, found: SideSums, work: CarryingBuffers, first: int) -> int:
    """Fill in the entries of the thread's next hubs from this rank, and return the rank to come."""
    away = found.away
    knots = found.knots
    is_first_call = first == work.share
    if is_first_call:
        for v in range(away.nodes):
            if labels.parents[v] == v:
                _advance(labels, work, v)
    next_rank = first
    filled = 0
    while next_rank < len(labels.hubs) and filled < _BATCH:
        rank = next_rank
        next_rank += work.shares
        hub = as_int(labels.hubs[rank])
        if work.ranks[hub] != rank:
            continue
        knot = knots.matrices[hub]
        size = 1
        scanned = 0
        _enqueue(labels, found, work, 0, hub, 0.0, as_int(knots.gates[hub]))
        while scanned < size:
            v = as_int(work.queue[scanned])
            here = work.queued_distances[scanned]
            total = work.queued_sums[scanned]
            gate = as_int(work.queued_gates[scanned])
            scanned += 1
            _prefetch_values(found, work.queue[min(scanned + 2, size - 1)])
            found.entries[work.starts[v] + work.slots[v]] = total
            if knot:
                found.gates[work.starts[v] + work.slots[v]] = gate
            _advance(labels, work, v)
            for arc in range(away.offsets[v], away.offsets[v + 1]):
                w = as_int(away.neighbors[arc])
                if both(work.ranks[w] == rank, here + length_of(away, arc) <= work.distances[w]):
                    inside = knot != 0 and knots.matrices[w] == knot
                    further = 0.0 if inside else total + found.values[arc]
                    its_gate = as_int(knots.gates[w]) if inside else gate
                    _enqueue(labels, found, work, size, w, further, its_gate)
                    size += 1
        filled += size
    return next_rank


@inline
def _enqueue(
    labels: Labels, found: SideSums, work: CarryingBuffers, at: int, v: int, total: float, gate: int
) -> None:
    work.queue[at] = v
    work.queued_sums[at] = total
    work.queued_gates[at] = gate
    # No arc leads to a negative distance, so the node is queued only once.
    work.queued_distances[at] = work.distances[v]
    work.distances[v] = -1.0
    word = work.locations[v] >> START_SHIFT
    slot = as_int(work.slots[v])
    prefetch(found.entries, work.starts[v] + slot, 0)
    prefetch(labels.words, word, 0)
    prefetch(found.away.offsets, v, 0)
    # This is roughly where the node's next entry is.
    id_bytes = 2 * max(slot - labels.dense_ranks, 0)
    prefetch(labels.words, word, 16 + slot * labels.distances.itemsize + id_bytes)


@inline
def _prefetch_values(found: SideSums, v: int) -> None:
    arc = found.away.offsets[v]
    prefetch(found.away.neighbors, arc, 0)
    prefetch(found.away.lengths, arc, 0)
    prefetch(found.values, arc, 0)


@inline
def _advance(labels: Labels, work: CarryingBuffers, v: int) -> None:
    """Move the cursor of v to its next entry for one of the thread's hubs."""
    label = label_at(labels, work.locations[v])
    for slot in range(work.slots[v] + 1, slots_of(label)):
        rank = rank_in(labels, label, slot)
        distance = distance_in(labels, label, slot)
        if both((rank & (work.shares - 1)) == work.share, distance < np.inf):
            work.ranks[v] = rank
            work.slots[v] = slot
            work.distances[v] = distance
            return
    work.ranks[v] = _NO_RANK
