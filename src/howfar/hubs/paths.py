"""Shortest paths, traced as `search.tracing` describes. The goal is the best hub, by its rank.

A hub is in the label of every node on the path by which its search came.
"""

import numpy as np

from howfar.hubs.hanging import MAX_TREE_HEIGHT
from howfar.hubs.query import parent_of, within_tree
from howfar.hubs.storage import (
    DENSE,
    FIRST_LONG,
    SHORT,
    START_SHIFT,
    Labels,
    Side,
    distance_in,
    label_at,
    locate,
    rank_in,
    slots_of,
)
from howfar.runtime import lanes
from howfar.runtime.jit import inline, routine
from howfar.runtime.machine import LINE, clamp, lowest_bit, prefetch
from howfar.search.path_buffer import PathBuffer, join_halves
from howfar.search.tracing import OFF_ROUTE, make_tracer, make_walker

_NO_HUB = -1


@inline
def _trace_pair(labels: Labels, s: int, t: int, paths: PathBuffer, start: int) -> int:
    if labels.outward.locations[s] == labels.outward.locations[t]:
        rank = _NO_HUB
        joined = within_tree(labels, s, t) < np.inf
    else:
        rank = _best_hub(labels, s, t)
        joined = rank != _NO_HUB and labels.outward.leads[s] + labels.inward.leads[t] < np.inf
    if not joined:
        return start
    middle = _trace_half(labels, labels.outward, s, rank, paths, start)
    stop = _trace_half(labels, labels.inward, t, rank, paths, middle)
    return join_halves(paths, start, middle, stop)


@inline
def _best_hub(labels: Labels, s: int, t: int) -> int:
    a = label_at(labels, labels.outward.locations[s])
    b = label_at(labels, labels.inward.locations[t])
    best = _NO_HUB
    least = np.inf
    i = 0
    j = 0
    while i < slots_of(a) and j < slots_of(b):
        from_s = distance_in(labels, a, i)
        to_t = distance_in(labels, b, j)
        # An absent entry is skipped, whatever its id.
        rank_a = rank_in(labels, a, i) if from_s < np.inf else _NO_HUB
        rank_b = rank_in(labels, b, j) if to_t < np.inf else _NO_HUB
        if rank_a == rank_b and from_s + to_t < least:
            best = rank_a
            least = from_s + to_t
        # Which label is behind cannot be predicted, so the cursors move without a branch.
        i += rank_a <= rank_b
        j += rank_b <= rank_a
    return best


@routine
def _trace_half(
    labels: Labels, side: Side, v: int, rank: int, paths: PathBuffer, start: int
) -> int:
    """Write the nodes from v to its anchor and on to any hub, and return their end."""
    at = start
    last = start + side.network.nodes - 1
    for _ in range(MAX_TREE_HEIGHT):
        if parent_of(labels, v) != v and at < last:
            paths.nodes[at] = v
            v = parent_of(labels, v)
            at += 1
    if rank == _NO_HUB:
        paths.nodes[at] = v
        return at + 1
    return _walk_to_hub(labels, side, v, rank, paths, at, last - at)


@inline
def _is_hub(labels: Labels, v: int, rank: int) -> bool:
    return v == labels.hubs[clamp(rank, len(labels.hubs))]


@inline
def _distance_to_hub(labels: Labels, side: Side, v: int, rank: int) -> float:
    """The distance in the label of v, or `inf`."""
    label = label_at(labels, side.locations[v])
    lead = side.leads[v]
    first_short = DENSE * label.dense
    first_long = first_short + SHORT * label.short
    if rank < labels.dense_ranks:
        return lead + distance_in(labels, label, rank) if rank < first_short else np.inf
    if rank < FIRST_LONG:
        for block in range(first_short, first_long, SHORT):
            if rank_in(labels, label, block + SHORT - 1) >= rank:
                id_at, _ = locate(labels, label, block)
                hits = lanes.equal_bits(lanes.load(labels.short_ids, id_at, SHORT), rank)
                if not hits:
                    break
                return lead + distance_in(labels, label, block + lowest_bit(hits))
        return np.inf
    for slot in range(first_long, slots_of(label)):
        if rank_in(labels, label, slot) == rank:
            return lead + distance_in(labels, label, slot)
    return np.inf


@inline
def _distance_after_arc(
    labels: Labels, side: Side, head: int, rank: int, length: float, before: float
) -> float:
    after = _distance_to_hub(labels, side, head, rank)
    # A hanging tree is a dead end, and with zero lengths it looks as near as its anchor.
    if after + length <= before and parent_of(labels, head) == head:
        return after
    return OFF_ROUTE


@inline
def _prefetch_label(labels: Labels, side: Side, v: int, rank: int) -> None:
    word = side.locations[v] >> START_SHIFT
    lines = 2 if rank < labels.dense_ranks else 3
    for line in range(lines):
        prefetch(labels.words, word, line * LINE)


_walk_to_hub = make_walker(_is_hub, _distance_to_hub, _distance_after_arc, _prefetch_label)
trace_paths = make_tracer(_trace_pair)
