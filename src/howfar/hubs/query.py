"""The distance of a pair: the least sum over the hubs that its two labels share.

The dense parts are added lane by lane. The others are merged a block at a time, each block against
each at once, so the only branch that cannot be predicted is the end of the merge.
"""

from typing import Any

import numpy as np

from howfar.hubs.hanging import MAX_TREE_HEIGHT
from howfar.hubs.storage import (
    DENSE,
    ID_WORDS,
    LONG,
    MAX_SIZE,
    SHORT,
    SIZE_BITS,
    START_SHIFT,
    Labels,
    block_words,
    label_at,
)
from howfar.index.protocol import Distances
from howfar.names.names import integer_position
from howfar.names.store import Positions
from howfar.runtime import lanes, sums
from howfar.runtime.jit import brief_kernel, inline, kernel, routine
from howfar.runtime.machine import LINE, as_int, both, choose, clamp, prefetch, prefetch_l2

RECORDS_AHEAD = 24
_LABELS_AHEAD = 8
# Past this, the processor's own prefetching has taken over.
_MAX_PREFETCHED_BYTES = 16 * LINE


@brief_kernel
def one_distance(labels: Labels, by_name: bool, u: int, v: int) -> float:
    """For two positions or, by name, for two integers; −1 if either is not a node."""
    if by_name:
        u = integer_position(labels.names, u)
        v = integer_position(labels.names, v)
        if min(u, v) < 0:
            return -1.0
    _prefetch_labels(labels, u, v)
    return _distance(labels, u, v)


@kernel
def many_distances(labels: Labels, sources: Positions, targets: Positions, out: Distances) -> None:
    """A pipeline: a pair's records are prefetched, then its labels, then it is answered."""
    for i in range(len(out)):
        prefetch_ahead(labels, sources, targets, i)
        s = as_int(sources[i])
        t = as_int(targets[i])
        # An unknown node has a negative position.
        out[i] = _distance(labels, s, t) if (s | t) >= 0 else np.nan


@inline
def prefetch_ahead(labels: Labels, sources: Positions, targets: Positions, i: int) -> None:
    """The first two stages of the pipeline, while pair i is answered."""
    ahead = np.uint64(min(i + RECORDS_AHEAD, len(sources) - 1))
    prefetch(labels.outward.locations, sources[ahead], 0)
    prefetch(labels.inward.locations, targets[ahead], 0)
    prefetch(labels.outward.regions, sources[ahead], 0)
    prefetch(labels.inward.regions, targets[ahead], 0)
    ahead = np.uint64(min(i + _LABELS_AHEAD, len(sources) - 1))
    _prefetch_labels(labels, max(sources[ahead], 0), max(targets[ahead], 0))


@inline
def share_region(labels: Labels, s: int, t: int) -> bool:
    """Whether the two labels may share a hub that is not global."""
    return (labels.outward.regions[s] & labels.inward.regions[t]) != 0


@inline
def _prefetch_labels(labels: Labels, s: int, t: int) -> None:
    a = labels.outward.locations[s]
    b = labels.inward.locations[t]
    # The shift selects the size of the whole label, or else that of its global start.
    shift = choose(share_region(labels, s, t), SIZE_BITS, 0)
    last_a = 8 * ((a >> shift) & MAX_SIZE) - 1
    last_b = 8 * ((b >> shift) & MAX_SIZE) - 1
    # One loop for both, and two cache lines per iteration, since its length cannot be predicted.
    for offset in range(0, min(max(last_a, last_b), _MAX_PREFETCHED_BYTES) + LINE, 2 * LINE):
        for line in (offset, offset + LINE):
            prefetch_l2(labels.words, a >> START_SHIFT, min(line, last_a))
            prefetch_l2(labels.words, b >> START_SHIFT, min(line, last_b))


@inline
def _distance(labels: Labels, s: int, t: int) -> float:
    outward = labels.outward
    inward = labels.inward
    if outward.locations[s] == outward.locations[t]:
        return within_tree(labels, s, t)
    a = label_at(labels, outward.locations[s])
    b = label_at(labels, inward.locations[t])
    distances = labels.distances
    best = sums.no_sums(distances)
    per_word = 8 // distances.itemsize
    for slot in range(0, DENSE * min(a.dense, b.dense), DENSE):
        row_a = lanes.load(distances, a.dense_at * per_word + slot, DENSE)
        row_b = lanes.load(distances, b.dense_at * per_word + slot, DENSE)
        best = sums.with_aligned(best, row_a, row_b)
    near = share_region(labels, s, t)
    short_a = choose(near, a.short, a.leading)
    short_b = choose(near, b.short, b.leading)
    long_a = choose(near, a.long, 0)
    best = _merge_short(best, labels, labels.short_ids, a.short_at, short_a, b.short_at, short_b)
    best = _merge_long(best, labels, labels.long_ids, a.long_at, long_a, b.long_at, b.long)
    return sums.least_sum(best) + (outward.leads[s] + inward.leads[t])


def _merger(name: str, width: int) -> Any:
    ids_per_word = width // ID_WORDS

    def merge(best: Any, labels: Labels, ids: Any, a: int, in_a: int, b: int, in_b: int) -> Any:
        """Lower `best` by two runs of blocks, each given by its first word and its length."""
        words = labels.words
        distances = labels.distances
        step = block_words(width, distances.itemsize)
        per_word = 8 // distances.itemsize
        end_a = a + step * in_a
        end_b = b + step * in_b
        while both(a < end_a, b < end_b):
            best = sums.with_matching(
                best,
                lanes.load(ids, a * ids_per_word, width),
                lanes.load(distances, (a + ID_WORDS) * per_word, width),
                lanes.load(ids, b * ids_per_word, width),
                lanes.load(distances, (b + ID_WORDS) * per_word, width),
            )
            # The last id leads the second word. Reading it out of a vector would take longer.
            a_is_behind = np.uint64(words[a + 1]) < np.uint64(words[b + 1])
            a = choose(a_is_behind, a + step, a)
            b = choose(a_is_behind, b, b + step)
        return best

    merge.__name__ = merge.__qualname__ = name  # Compiled code is linked by name.
    return inline(merge)


_merge_short = _merger("_merge_short", SHORT)
_merge_long = _merger("_merge_long", LONG)


@inline
def within_tree(labels: Labels, s: int, t: int) -> float:
    """The distance between two nodes with one anchor."""
    return sum_within_tree(labels, labels.outward.steps, labels.inward.steps, s, t)


@routine
def sum_within_tree(labels: Labels, ups: Distances, downs: Distances, s: int, t: int) -> float:
    """The sum of the steps from s up to where the two nodes meet, and down again to t."""
    deeper = _depth(labels, s) - _depth(labels, t)
    up = 0.0
    down = 0.0
    for _ in range(2 * MAX_TREE_HEIGHT):
        if s == t:
            break
        if deeper >= 0:
            up += ups[s]
            s = parent_of(labels, s)
            deeper -= 1
        else:
            down += downs[t]
            t = parent_of(labels, t)
            deeper += 1
    return up + down


@inline
def parent_of(labels: Labels, v: int) -> int:
    """The node that v hangs from, or v itself in the core."""
    return clamp(labels.parents[v], len(labels.parents))


@inline
def _depth(labels: Labels, v: int) -> int:
    depth = 0
    while depth < MAX_TREE_HEIGHT and parent_of(labels, v) != v:
        v = parent_of(labels, v)
        depth += 1
    return depth
