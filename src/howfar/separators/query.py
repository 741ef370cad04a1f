"""The distance of a pair: the least sum over the common prefix of its two labels.

A batch is a pipeline. It prefetches a pair's records, then works out the common prefix and
prefetches just that much of each exit's label, and then adds them a cache line at a time.
"""

from typing import Any

import numpy as np

from howfar.index.protocol import Distances
from howfar.names.names import integer_position
from howfar.names.store import Positions
from howfar.runtime import sums
from howfar.runtime.jit import brief_kernel, inline, kernel, routine
from howfar.runtime.machine import LINE, as_int, clamp, prefetch, prefetch_l2, stack_array
from howfar.runtime.sums import WIDTH
from howfar.separators import blocks
from howfar.separators.layout import EXITS
from howfar.separators.storage import Labels, Side, borrowed_block, common_ancestors, entry, field

_RECORDS_AHEAD = 40
LABELS_AHEAD = 16


@brief_kernel
def one_distance(labels: Labels, by_name: bool, u: int, v: int) -> float:
    """For two positions or, by name, for two integers; −1 if either is not a node."""
    if by_name:
        u = integer_position(labels.names, u)
        v = integer_position(labels.names, v)
        if min(u, v) < 0:
            return -1.0
    common = common_ancestors(labels, u, labels.outward.words[u], v, labels.inward.words[v])
    return _any_distance(labels, u, v, common)


@kernel
def many_distances(labels: Labels, sources: Positions, targets: Positions, out: Distances) -> None:
    """`Query.many`."""
    if not len(out):
        return
    commons = stack_array(LABELS_AHEAD, np.int64)
    # The steps before the first pair fill the pipeline.
    for i in range(-LABELS_AHEAD, len(out)):
        slot = i & (LABELS_AHEAD - 1)
        if i >= 0:
            pair = np.uint64(i)
            s = as_int(sources[pair])
            t = as_int(targets[pair])
            # An unknown node has a negative position.
            out[pair] = _distance(labels, s, t, commons[slot]) if (s | t) >= 0 else np.nan
        commons[slot] = prefetch_ahead(labels, sources, targets, i)


@inline
def prefetch_ahead(labels: Labels, sources: Positions, targets: Positions, i: int) -> int:
    """The early stages for later pairs. Returns the common ancestors of pair i + `LABELS_AHEAD`."""
    ahead = np.uint64(min(i + _RECORDS_AHEAD, len(sources) - 1))
    prefetch(labels.outward.words, sources[ahead], 0)
    prefetch(labels.inward.words, targets[ahead], 0)
    ahead = np.uint64(min(i + LABELS_AHEAD, len(sources) - 1))
    s = max(as_int(sources[ahead]), 0)
    t = max(as_int(targets[ahead]), 0)
    outward = labels.outward
    inward = labels.inward
    distances = labels.distances
    common = common_ancestors(labels, s, outward.words[s], t, inward.words[t])
    for offset in range(0, common * distances.itemsize, LINE):
        for exit_number in range(EXITS):
            prefetch_l2(distances, WIDTH * as_int(outward.starts[s, exit_number]), offset)
            prefetch_l2(distances, WIDTH * as_int(inward.starts[t, exit_number]), offset)
    return common


@inline
def _distance(labels: Labels, s: int, t: int, common: int) -> float:
    """Nearly always, the label of every exit covers the whole prefix."""
    outward = labels.outward
    inward = labels.inward
    if common > min(field(outward.words[s], EXITS - 1), field(inward.words[t], EXITS - 1)):
        return _any_distance(labels, s, t, common)
    best = blocks.no_line(labels.distances)
    for depth in range(0, common, LINE // labels.distances.itemsize):
        up = blocks.truncated(_line(labels, outward, s, depth), common - depth)
        best = sums.with_aligned(best, up, _line(labels, inward, t, depth))
    return sums.least_sum(best)


@inline
def _line(labels: Labels, side: Side, v: int, depth: int) -> Any:
    best = blocks.no_line(labels.distances)
    for exit_number in range(EXITS):
        start = WIDTH * clamp(side.starts[v, exit_number], labels.block_limit)
        line = blocks.load_line(labels.distances, start + depth)
        best = blocks.with_offset(best, line, side.leads[v, exit_number])
    return best


@routine
def _any_distance(labels: Labels, s: int, t: int, common: int) -> float:
    outward = labels.outward
    inward = labels.inward
    best = sums.no_sums(labels.distances)
    borrowed = min(common, field(outward.words[s], 0))
    for depth in range(0, borrowed, WIDTH):
        up = blocks.truncated(borrowed_block(labels, outward, s, depth), borrowed - depth)
        best = sums.with_aligned(best, up, borrowed_block(labels, inward, t, depth))
    least = sums.least_sum(best)
    for depth in range(borrowed, common):
        least = min(least, entry(labels, outward, s, depth) + entry(labels, inward, t, depth))
    return least
