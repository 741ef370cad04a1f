"""The distance of a pair: the least sum over the hubs that its two labels share.

The dense parts are added lane by lane. The others are merged a block at a time, each block against
each at once, so the only branch that cannot be predicted is the end of the merge.
"""

from typing import Any

import numpy as np

from howfar.hubs.hanging import HEIGHT
from howfar.hubs.storage import DENSE, LONG, SHORT, SIZE_BITS, Labels, block_words, label_at
from howfar.index.protocol import Distances
from howfar.names.names import integer_position
from howfar.names.store import Positions
from howfar.runtime import lanes, sums
from howfar.runtime.jit import brief_kernel, inline, kernel, routine
from howfar.runtime.machine import LINE, as_int, both, choose, clamp, prefetch, prefetch_l2

RECORDS_AHEAD = 24
_LABELS_AHEAD = 8
# Past this, the processor's own prefetching has taken over.
_MOST_BYTES = 16 * LINE
_SIZE = (1 << SIZE_BITS) - 1


@brief_kernel
def one_distance(labels: Labels, by_name: bool, u: int, v: int) -> float:
    """For two positions or, by name, for two integers; −1 if either is not a node."""
    if by_name:
        u, v = integer_position(labels.names, u), integer_position(labels.names, v)
        if min(u, v) < 0:
            return -1.0
    _prefetch_labels(labels, u, v)
    return _distance(labels, u, v)


@kernel
def many_distances(labels: Labels, sources: Positions, targets: Positions, out: Distances) -> None:
    """A pipeline: a pair's records are prefetched, then its labels, then it is answered."""
    for i in range(len(out)):
        prefetch_ahead(labels, sources, targets, i)
        s, t = as_int(sources[i]), as_int(targets[i])
        out[i] = _distance(labels, s, t) if s | t >= 0 else np.nan


@inline
def prefetch_ahead(labels: Labels, sources: Positions, targets: Positions, i: int) -> None:
    """The first two stages of the pipeline, while pair i is answered."""
    ahead = np.uint64(min(i + RECORDS_AHEAD, len(sources) - 1))
    prefetch(labels.outward.places, sources[ahead], 0)
    prefetch(labels.inward.places, targets[ahead], 0)
    prefetch(labels.outward.regions, sources[ahead], 0)
    prefetch(labels.inward.regions, targets[ahead], 0)
    ahead = np.uint64(min(i + _LABELS_AHEAD, len(sources) - 1))
    _prefetch_labels(labels, max(sources[ahead], 0), max(targets[ahead], 0))


@inline
def _prefetch_labels(labels: Labels, s: int, t: int) -> None:
    near = labels.outward.regions[s] & labels.inward.regions[t] != 0
    a = labels.outward.places[s]
    b = labels.inward.places[t]
    shift = SIZE_BITS * near
    last_a = 8 * (a >> shift & _SIZE) - 1
    last_b = 8 * (b >> shift & _SIZE) - 1
    # One loop for both, and two cache lines per iteration, since its length cannot be predicted.
    for offset in range(0, min(max(last_a, last_b), _MOST_BYTES) + LINE, 2 * LINE):
        for line in (offset, offset + LINE):
            prefetch_l2(labels.words, a >> 2 * SIZE_BITS, min(line, last_a))
            prefetch_l2(labels.words, b >> 2 * SIZE_BITS, min(line, last_b))


@inline
def _distance(labels: Labels, s: int, t: int) -> float:
    outward = labels.outward
    inward = labels.inward
    if outward.places[s] == outward.places[t]:
        return within_tree(labels, s, t)
    a, b = label_at(labels, outward.places[s]), label_at(labels, inward.places[t])
    distances = labels.distances
    best = sums.no_sums(labels.distances)
    per_word = 8 // distances.itemsize
    for slot in range(0, DENSE * min(a.dense, b.dense), DENSE):
        row_a = lanes.load(distances, a.dense_at * per_word + slot, DENSE)
        row_b = lanes.load(distances, b.dense_at * per_word + slot, DENSE)
        best = sums.with_aligned(best, row_a, row_b)
    near = outward.regions[s] & inward.regions[t] != 0
    short_a, short_b = choose(near, a.short, a.leading), choose(near, b.short, b.leading)
    best = _merge_short(best, labels, labels.short_ids, a.short_at, short_a, b.short_at, short_b)
    best = _merge_long(best, labels, labels.long_ids, a.long_at, near * a.long, b.long_at, b.long)
    return sums.least_sum(best) + (outward.leads[s] + inward.leads[t])


def _merger(name: str, width: int) -> Any:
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
                lanes.load(ids, a * (width // 2), width),
                lanes.load(distances, (a + 2) * per_word, width),
                lanes.load(ids, b * (width // 2), width),
                lanes.load(distances, (b + 2) * per_word, width),
            )
            # The last id leads the second word. Reading it out of a vector would take longer.
            last_a, last_b = np.uint64(words[a + 1]), np.uint64(words[b + 1])
            behind = last_a < last_b
            a, b = choose(behind, a + step, a), choose(behind, b, b + step)
        return best

    merge.__name__ = merge.__qualname__ = name  # Compiled code is linked by name.
    return inline(merge)


_merge_short, _merge_long = _merger("_merge_short", SHORT), _merger("_merge_long", LONG)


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
    for _ in range(2 * HEIGHT):
        if s == t:
            break
        if deeper >= 0:
            s, up, deeper = parent_of(labels, s), up + ups[s], deeper - 1
        else:
            t, down, deeper = parent_of(labels, t), down + downs[t], deeper + 1
    return up + down


@inline
def parent_of(labels: Labels, v: int) -> int:
    """The node that v hangs from, or v itself in the core."""
    return clamp(labels.parents[v], len(labels.parents))


@inline
def _depth(labels: Labels, v: int) -> int:
    depth = 0
    while depth < HEIGHT and parent_of(labels, v) != v:
        v = parent_of(labels, v)
        depth = depth + 1
    return depth
