"""Bidirectional search for one pair, pruned by the landmarks.

A search looks only for a path shorter than a limit. It does not expand a node v once d(s, v)
plus the landmarks' lower bound from v to t reaches that limit. The bound is that of the usual row,
or of the best blocks of a wide row if that is higher.

Scratch space is reset through the list of nodes touched, so a query never pays for all n.
"""

from typing import NamedTuple

import numpy as np

from howfar.chechik.landmarks import rounding_margin
from howfar.chechik.layout import LANDMARK_ROW, Structures
from howfar.chechik.query.guide import Guide, fetch_blocks, guided_lower, is_skipped
from howfar.chechik.query.probes import component_of, row_lower
from howfar.runtime.jit import inline, routine
from howfar.runtime.machine import as_int, choose, prefetch
from howfar.search.dijkstra import SearchBuffers
from howfar.search.heap import least_key, pop, push
from howfar.search.network import arcs_of, head_of, prefetch_arcs
from howfar.search.pair_buffers import PairBuffers

NOWHERE = -1
SCANNED = 1 << 31
"""Marks the parent of a node that has been scanned since its distance last fell."""

_FROM_S = 1
_FROM_T = 2
# A search stays at one end until its queue is longer by this much, which improves locality.
_SWITCH_MARGIN = 8
# In a small world, scanning a node with fewer arcs is faster than computing its bound.
_MIN_DEGREE_TO_BOUND = 24
_NODES_AHEAD = 8
_NEIGHBORS_FETCHED = 4


class Meeting(NamedTuple):
    """The shortest path found runs along parents from s to `left`, and from `right` to t."""

    distance: float
    left: int
    right: int
    work: int


@routine
def meet(
    index: Structures,
    scratch: PairBuffers,
    guide: Guide | None,
    s: int,
    t: int,
    limit: float,
    trace: bool,
) -> Meeting:
    """The shortest path under `limit` between two different nodes, or a meeting at NOWHERE.

    The parents along it are sure to be set only with `trace`.
    """
    if index.network.hops:
        return _meet_by_levels(index, scratch, guide, s, t, limit, trace)
    met = _meet_by_heaps(index, scratch, guide, s, t, limit, 0.5)
    if met.work > 2 * len(index.network.neighbors):
        # Edges far shorter than the landmarks' unit made it scan the same nodes repeatedly.
        met = _meet_by_heaps(index, scratch, guide, s, t, limit, 0.0)
    return met


@inline
def _meet_by_levels(
    index: Structures,
    scratch: PairBuffers,
    guide: Guide | None,
    s: int,
    t: int,
    limit: float,
    trace: bool,
) -> Meeting:
    """Breadth first, a whole level at a time, from the end whose last level has the fewer arcs.

    The heaps are idle, so `heap.nodes` holds the parent of each node in `order`.
    """
    network = index.network
    marks = scratch.marks

    # `near` is the end that advances. Its last level is `order[level:touched]`, at this depth and
    # with this many arcs. The other end has the same variables.
    near = scratch.forward
    near.order[0] = near.heap.nodes[0] = s
    mark = marks[s] = _FROM_S
    level = depth = 0
    touched = 1
    arcs = _fetch_level(index, guide, near, 0, 1)

    far = scratch.backward
    far.order[0] = far.heap.nodes[0] = t
    far_mark = marks[t] = _FROM_T
    far_level = far_depth = 0
    far_touched = 1
    far_arcs = _fetch_level(index, guide, far, 0, 1)

    min_degree = 0 if index.row == LANDMARK_ROW else _MIN_DEGREE_TO_BOUND
    left = right = NOWHERE
    work = 0
    while depth + far_depth + 1 < limit and level < touched and left == NOWHERE:
        if far_arcs < arcs:
            near, far = far, near
            mark, far_mark = far_mark, mark
            level, far_level = far_level, level
            touched, far_touched = far_touched, touched
            depth, far_depth = far_depth, depth
            arcs, far_arcs = far_arcs, arcs
        goal = as_int(far.order[0])
        final = depth + far_depth + 2 >= limit  # No level will follow, so none is kept.
        begin = level
        level = touched
        for i in range(begin, level):
            coming = near.order[min(i + _NODES_AHEAD, level - 1)]
            prefetch_arcs(network, coming)
            if not min_degree:
                prefetch(index.landmarks.rows, coming, 0)
                fetch_blocks(index, guide, coming)
            v = as_int(near.order[i])
            start, stop = arcs_of(network, v)
            if is_skipped(guide, stop - start):
                continue
            if stop - start > min_degree and depth + _lower(index, guide, goal, v) >= limit:
                continue
            work += max(stop - start, 0)
            if work > 2 * len(network.neighbors):  # Only a damaged network takes this much.
                continue
            for arc in range(start, stop):
                w = head_of(network, arc)
                if marks[w] == far_mark:
                    left, right = (v, w) if mark == _FROM_S else (w, v)
                    break
                if not final:  # Without a branch, the list keeps w only if it is new.
                    near.order[touched] = w
                    near.heap.nodes[touched] = v
                    touched += marks[w] == 0
                    marks[w] = mark
            if left != NOWHERE:
                break
        depth += 1
        arcs = _fetch_level(index, guide, near, level, touched) if left == NOWHERE else 0
    for buffers, count in ((near, touched), (far, far_touched)):
        for i in range(count):
            marks[buffers.order[i]] = 0
        if trace:
            for i in range(count):
                buffers.parent[buffers.order[i]] = buffers.heap.nodes[i]
    return Meeting(float(depth + far_depth), left, right, work)


@inline
def _lower(index: Structures, guide: Guide | None, u: int, v: int) -> float:
    lower = row_lower(index, u, v)
    if guide is None:
        return lower
    return max(lower, guided_lower(index, guide, u, v)) if guide.num_blocks else lower


@inline
def _fetch_level(
    index: Structures, guide: Guide | None, buffers: SearchBuffers, begin: int, end: int
) -> int:
    """Count the arcs that a level will scan, and start loading the first of them."""
    arcs = 0
    for i in range(begin, end):
        v = buffers.order[i]
        degree = index.network.offsets[v + 1] - index.network.offsets[v]
        degree = choose(is_skipped(guide, degree), 0, degree)
        arcs += degree
        # The rows of nodes of high degree are wanted. For others, any cached line will do.
        wanted = choose(degree > _MIN_DEGREE_TO_BOUND, v, buffers.order[0])
        prefetch(index.stars.nearer, wanted, 0)
        prefetch(index.stars.within, wanted, 0)
    for i in range(begin, min(end, begin + _NODES_AHEAD)):
        prefetch_arcs(index.network, buffers.order[i])
    return arcs


@routine
def _meet_by_heaps(
    index: Structures,
    scratch: PairBuffers,
    guide: Guide | None,
    s: int,
    t: int,
    limit: float,
    weight: float,
) -> Meeting:
    """Dijkstra's algorithm from the end with the shorter queue, guided by the landmarks.

    A node's key is its distance plus `weight` times how much nearer the landmarks put it to the
    goal than to the start. A weight of 1/2 gives bidirectional A* with average potentials (Goldberg
    and Harrelson, 2005). Rounding makes the potentials slightly inconsistent, so a node may be
    scanned twice, and the search continues by that margin before it stops.
    """
    network = index.network
    landmarks = index.landmarks
    component = component_of(index, s)
    near = scratch.forward
    far = scratch.backward
    goal = t
    other_goal = s
    for buffers, v in ((near, s), (far, t)):
        buffers.distance[v] = 0.0
        buffers.parent[v] = v
        buffers.order[0] = v
    size = push(near.heap, 0, 0.0, s)
    far_size = push(far.heap, 0, 0.0, t)

    rounding = rounding_margin(landmarks, component) if index.row == LANDMARK_ROW else 0.0
    # Keys hold halves, which near 2^53 are rounded as well. Below 2^50 that adds nothing.
    margin = 4 * weight * rounding + np.floor(limit * 2.0**-50)
    touched = far_touched = 1
    left = right = NOWHERE
    work = 0
    while min(size, far_size) > 0 and least_key(near.heap) + least_key(far.heap) < limit + margin:
        if far_size + _SWITCH_MARGIN < size:
            near, far = far, near
            goal, other_goal = other_goal, goal
            size, far_size = far_size, size
            touched, far_touched = far_touched, touched
        v = as_int(near.heap.nodes[0])
        size = pop(near.heap, size)
        if near.parent[v] & SCANNED:
            continue
        near.parent[v] |= SCANNED
        start, stop = arcs_of(network, v)
        work += max(stop - start, 0)
        if work > 2 * len(network.neighbors) or size + stop - start > len(network.neighbors) + 1:
            work = 2 * len(network.neighbors) + 1
            break
        for arc in range(start, stop):
            w = head_of(network, arc)
            further = near.distance[v] + abs(network.lengths[arc])
            dead_end = network.offsets[w + 1] - network.offsets[w] == 1 and w != goal
            if dead_end or not further < near.distance[w]:
                continue
            ahead = _lower(index, guide, goal, w)
            if further + ahead >= limit:
                continue
            if further + far.distance[w] < limit:
                limit = further + far.distance[w]
                left, right = (v, w) if goal == t else (w, v)
            if near.distance[w] == np.inf:
                near.order[touched] = w
                touched += 1
            near.distance[w] = further
            near.parent[w] = v
            behind = _lower(index, guide, other_goal, w)
            size = push(near.heap, size, abs(further + weight * (ahead - behind)), w)
            _fetch_neighbors(index, guide, w)
    forget(near, touched)
    forget(far, far_touched)
    return Meeting(limit, left, right, work)


@inline
def _fetch_neighbors(index: Structures, guide: Guide | None, v: int) -> None:
    start, stop = arcs_of(index.network, v)
    prefetch(index.network.lengths, start, 0)
    last = max(stop - 1, 0)
    for j in range(_NEIGHBORS_FETCHED):
        w = index.network.neighbors[min(start + j, last)]
        prefetch(index.landmarks.rows, w, 0)
        fetch_blocks(index, guide, w)


@inline
def forget(buffers: SearchBuffers, touched: int) -> None:
    """Reset the distances of the first nodes in `buffers.order`."""
    for i in range(touched):
        buffers.distance[buffers.order[i]] = np.inf
