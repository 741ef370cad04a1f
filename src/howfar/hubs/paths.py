"""Shortest paths, without parent pointers.

A hub is in the label of every node on the path by which its search came. So from either end of a
pair, the next node towards their best hub is a neighbour whose distance to it is less by the length
of the arc. Arcs of length zero can lead into a dead end, so the descent is a depth-first search.
"""

import numpy as np
from numpy.typing import NDArray

from howfar.hubs.hanging import HEIGHT
from howfar.hubs.query import parent_of, within_tree
from howfar.hubs.storage import (
    DENSE,
    FIRST_LONG,
    SHORT,
    SIZE_BITS,
    Labels,
    Side,
    distance_in,
    label_at,
    locate,
    rank_in,
    slots_of,
)
from howfar.names.store import Positions
from howfar.runtime import lanes
from howfar.runtime.jit import inline, kernel, routine
from howfar.runtime.machine import LINE, as_int, clamp, lowest_bit, prefetch
from howfar.search.network import arcs_of, head_of, length_of
from howfar.search.path_buffer import PathBuffer, has_room, join_halves

_NO_HUB = -1
_MOST_PAIRS = 1024


@kernel
def trace_paths(
    labels: Labels,
    sources: Positions,
    targets: Positions,
    paths: PathBuffer,
    ends: NDArray[np.int64],
) -> int:
    """`Query.trace`."""
    size = 0
    for i in range(len(ends)):
        s, t = as_int(sources[i]), as_int(targets[i])
        if labels.outward.places[s] == labels.outward.places[t]:
            rank = _NO_HUB
            joined = within_tree(labels, s, t) < np.inf
        else:
            rank = _best_hub(labels, s, t)
            joined = rank != _NO_HUB and labels.outward.leads[s] + labels.inward.leads[t] < np.inf
        if joined:
            middle = _descend(labels, labels.outward, s, rank, paths, size)
            stop = _descend(labels, labels.inward, t, rank, paths, middle)
            size = join_halves(paths, size, middle, stop)
        ends[i] = size
        if i + 1 == _MOST_PAIRS or not has_room(size):
            return i + 1
    return len(ends)


@inline
def _best_hub(labels: Labels, s: int, t: int) -> int:
    a, b = label_at(labels, labels.outward.places[s]), label_at(labels, labels.inward.places[t])
    best = _NO_HUB
    least = np.inf
    i = 0
    j = 0
    while i < slots_of(a) and j < slots_of(b):
        # An absent entry is skipped, whatever its id.
        from_s, to_t = distance_in(labels, a, i), distance_in(labels, b, j)
        rank_a = rank_in(labels, a, i) if from_s < np.inf else _NO_HUB
        rank_b = rank_in(labels, b, j) if to_t < np.inf else _NO_HUB
        if rank_a == rank_b and from_s + to_t < least:
            best = rank_a
            least = from_s + to_t
        i = i + (rank_a <= rank_b)
        j = j + (rank_b <= rank_a)
    return best


@routine
def _descend(labels: Labels, side: Side, v: int, rank: int, paths: PathBuffer, at: int) -> int:
    """Write the nodes from v to its anchor and on to any hub, from `at`, and return their end."""
    network = side.network
    walk = paths.nodes
    most = at + side.network.nodes - 1
    for _ in range(HEIGHT):
        if parent_of(labels, v) != v and at < most:
            walk[at] = v
            v = parent_of(labels, v)
            at = at + 1
    hub = v if rank == _NO_HUB else labels.hubs[clamp(rank, len(labels.hubs))]
    paths.searches[0] += 1
    descent = paths.searches[0]
    anchor = at
    budget = len(network.neighbors)
    walk[at] = v
    paths.visits[v] = descent
    paths.cursors[0] = arcs_of(network, v)[0]
    left = _to_hub(labels, side, v, rank) if v != hub else 0.0
    lines = 2 if rank < labels.dense_ranks else 3
    while v != hub and at < most and budget > 0:
        arc = paths.cursors[at - anchor]
        if arc < arcs_of(network, v)[1]:
            w = head_of(network, arc)
            budget = budget - 1
            paths.cursors[at - anchor] = arc + 1
            if paths.visits[w] == descent:
                continue
            beyond = _to_hub(labels, side, w, rank)
            # A hanging tree is a dead end, and with zero lengths it looks as near as its anchor.
            if beyond + length_of(network, arc) <= left and parent_of(labels, w) == w:
                v = w
                left = beyond
                at = at + 1
                walk[at] = v
                paths.visits[v] = descent
                paths.cursors[at - anchor] = _prefetch_neighbors(labels, side, v, lines)
        elif at > anchor:
            v = as_int(walk[at - 1])
            at = at - 1
            left = _to_hub(labels, side, v, rank)
        else:
            break
    return at + 1


@inline
def _prefetch_neighbors(labels: Labels, side: Side, v: int, lines: int) -> int:
    """Prefetch the labels of the first neighbours, and return the first arc."""
    start, stop = arcs_of(side.network, v)
    for arc in range(start, min(stop, start + 4)):
        word = side.places[head_of(side.network, arc)] >> 2 * SIZE_BITS
        for line in range(lines):
            prefetch(labels.words, word, line * LINE)
    return start


@inline
def _to_hub(labels: Labels, side: Side, v: int, rank: int) -> float:
    """The distance in the label of v, or `inf`."""
    label = label_at(labels, side.places[v])
    lead = side.leads[v]
    if rank < labels.dense_ranks:
        return lead + distance_in(labels, label, rank) if rank < DENSE * label.dense else np.inf
    first = DENSE * label.dense
    stop = DENSE * label.dense + SHORT * label.short
    if rank < FIRST_LONG:
        for i in range(0, stop - first, SHORT):
            ids = lanes.load(labels.short_ids, locate(labels, label, first + i)[0], SHORT)
            if rank_in(labels, label, first + i + SHORT - 1) >= rank:
                hits = lanes.equal_bits(ids, rank)
                slot = first + i + lowest_bit(hits)
                return lead + distance_in(labels, label, slot) if hits else np.inf
        return np.inf
    for slot in range(stop, slots_of(label)):
        if rank_in(labels, label, slot) == rank:
            return lead + distance_in(labels, label, slot)
    return np.inf
