"""Shortest paths, without parent pointers.

A label gives the distance to an ancestor within that ancestor's subtree. So from either end of a
pair, the next node towards their best common ancestor is a neighbour in that subtree whose distance
to it is less by the length of the arc. Arcs of length zero can lead into a dead end, so the climb
is a depth-first search.
"""

import numpy as np
from numpy.typing import NDArray

from howfar.names.store import Positions
from howfar.runtime.jit import inline, kernel, routine
from howfar.runtime.machine import as_int, prefetch
from howfar.search.network import arcs_of, head_of, length_of
from howfar.search.path_buffer import PathBuffer, has_room, join_halves
from howfar.separators.layout import EXITS
from howfar.separators.storage import Labels, Side, block_at, common_ancestors, entry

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
    outward = labels.outward
    inward = labels.inward
    size = 0
    for i in range(len(ends)):
        s, t = as_int(sources[i]), as_int(targets[i])
        best = -1
        least = np.inf
        for depth in range(common_ancestors(labels, s, outward.words[s], t, inward.words[t])):
            through = entry(labels, outward, s, depth) + entry(labels, inward, t, depth)
            if through <= least and through < np.inf:
                best, least = depth, through
        if best >= 0:
            middle = _climb(labels, outward, s, best, paths, size)
            size = join_halves(paths, size, middle, _climb(labels, inward, t, best, paths, middle))
        ends[i] = size
        if i + 1 == _MOST_PAIRS or not has_room(size):
            return i + 1
    return len(ends)


@routine
def _climb(labels: Labels, side: Side, v: int, depth: int, paths: PathBuffer, start: int) -> int:
    """Write the nodes from v to its ancestor at a depth, from `start`, and return their end."""
    network = side.network
    walk = paths.nodes
    cursors = paths.cursors
    paths.searches[0] += 1
    search = paths.searches[0]
    at = 0
    budget = len(network.neighbors)
    walk[start] = v
    paths.visits[v] = search
    cursors[0] = arcs_of(network, v)[0]
    left = entry(labels, side, v, depth)
    while labels.depths[v] != depth and budget > 0:
        arc = cursors[at]
        if arc < arcs_of(network, v)[1]:
            w = head_of(network, arc)
            cursors[at] = arc + 1
            budget = budget - 1
            if paths.visits[w] == search or labels.depths[w] < depth:
                continue
            beyond = entry(labels, side, w, depth)
            if beyond + length_of(network, arc) <= left * labels.slack:
                v = w
                left = beyond
                at = at + 1
                walk[start + at] = v
                paths.visits[v] = search
                cursors[at] = _prefetch_neighbors(labels, side, v, depth)
        elif at:
            v = as_int(walk[start + at - 1])
            at = at - 1
            left = entry(labels, side, v, depth)
        else:
            break
    return start + at + 1


@inline
def _prefetch_neighbors(labels: Labels, side: Side, v: int, depth: int) -> int:
    """Start loading the first neighbours' entries together, and return the first arc."""
    start, stop = arcs_of(side.network, v)
    for arc in range(start, min(stop, start + 4)):
        w = head_of(side.network, arc)
        for way in range(EXITS):
            prefetch(labels.distances, block_at(labels, side, w, way, depth), 0)
    return start
