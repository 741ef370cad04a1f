"""Detours: the shortest route from s to t that does not take the arc from s to t.

The search runs from both ends, breadth first on hops and otherwise by Dijkstra's algorithm. The end
that has done less work moves next, and the search stops once either end runs out of nodes. So where
there is no detour, it costs about twice the smaller of the two parts that the arc joins.

A detour is mostly a few edges long, and an index's bounds would be far too loose to shorten its
search. So this needs only the graph, and serves every kind of index.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.names.store import Positions
from howfar.runtime.jit import inline, kernel, routine
from howfar.runtime.machine import as_int, prefetch
from howfar.search.arcs import NO_ARC, arc_to
from howfar.search.bridges import Bridges, is_bridge
from howfar.search.dijkstra import SearchBuffers
from howfar.search.heap import least_key, pop, push
from howfar.search.network import Network, arcs_of, head_of, length_of, prefetch_arcs
from howfar.search.pair import NetworkPair
from howfar.search.pair_buffers import PairBuffers

# A kernel returns once it has done this much work, so that no step runs long.
_STEP_WORK = 1_000_000
_PAIRS_AHEAD = 4
_NODES_AHEAD = 4
_NOWHERE = -1
_FROM_S = 1
_FROM_T = 2


class _End(NamedTuple):
    """How far the search from one end has come."""

    reached: int
    """The nodes that it has reached are `order[:reached]`."""
    waiting: int
    """The size of its last level, or of its heap."""
    work: int
    """The nodes and arcs that it has scanned, and those of its last level."""


@kernel
def take_detours(
    graph: NetworkPair,
    buffers: PairBuffers,
    bridges: Bridges,
    rounding: float,
    patience: float,
    sources: Positions,
    targets: Positions,
    distances: NDArray[np.float64],
) -> tuple[int, int]:
    """Replace each true distance that may rest on the pair's own arc with the length of its detour.

    `rounding` is the relative error of the distances. It returns the number of pairs done, and the
    work wasted on searches that found no detour. It stops early if that exceeds `patience`.
    """
    work = wasted = 0
    for i in range(len(distances)):
        if work > _STEP_WORK or wasted > patience:
            return i, wasted
        _prefetch_pairs(graph, sources, targets, i)
        s, t = as_int(sources[i]), as_int(targets[i])
        if min(s, t) < 0 or s == t or (graph.forward.hops and distances[i] != 1):
            continue
        length, scanned = _arc_length(graph, s, t)
        work += scanned
        # An arc that is longer than the distance is on no shortest route.
        if length == np.inf or distances[i] < length * (1 - 2 * rounding):
            continue
        if is_bridge(bridges, s, t):
            distances[i] = np.inf
            continue
        if not graph.directed:  # A fixed order makes a real sum the same both ways.
            s, t = min(s, t), max(s, t)
        if graph.forward.hops:
            distances[i], spent = _search_by_levels(graph, buffers, s, t)
        else:
            distances[i], spent = _search_by_heaps(graph, buffers, s, t)
        work += spent
        if distances[i] == np.inf:
            wasted += spent
    return len(distances), wasted


@inline
def _prefetch_pairs(graph: NetworkPair, sources: Positions, targets: Positions, i: int) -> None:
    """The offsets of a pair well after pair i, and the first arcs of a nearer one."""
    if i + 2 * _PAIRS_AHEAD < len(sources):
        for network, ends in ((graph.forward, sources), (graph.backward, targets)):
            prefetch(network.offsets, ends[i + 2 * _PAIRS_AHEAD], 0)
            prefetch_arcs(network, max(ends[i + _PAIRS_AHEAD], 0))


@inline
def _arc_length(graph: NetworkPair, s: int, t: int) -> tuple[float, int]:
    """The length of the arc from s to t or `inf`, and the work of scanning the shorter list."""
    network = graph.forward
    if _work_at(graph.backward, t) < _work_at(network, s):
        network = graph.backward
        s, t = t, s
    start, stop = arcs_of(network, s)
    arc = arc_to(network, start, stop, t)
    length = np.inf if arc == NO_ARC else length_of(network, arc)
    return length, _work_at(network, s)


@inline
def _work_at(network: Network, v: int) -> int:
    """The work of scanning one node."""
    start, stop = arcs_of(network, v)
    return 1 + max(stop - start, 0)


@inline
def _can_go_on(graph: NetworkPair, ahead: _End, behind: _End) -> bool:
    """Whether both ends have nodes to scan. Only a damaged graph can exceed the limit on work."""
    whole = graph.forward.nodes + len(graph.forward.neighbors)
    return min(ahead.waiting, behind.waiting) > 0 and min(ahead.work, behind.work) <= whole


@routine
def _search_by_levels(
    graph: NetworkPair, buffers: PairBuffers, s: int, t: int
) -> tuple[float, int]:
    """The number of hops or `inf`, and the work."""
    forward, backward, marks = buffers.forward, buffers.backward, buffers.marks
    forward.order[0] = s
    backward.order[0] = t
    marks[s] = _FROM_S
    marks[t] = _FROM_T
    ahead = _End(1, 1, _work_at(graph.forward, s))
    behind = _End(1, 1, _work_at(graph.backward, t))
    hops = 0.0
    met = False
    while not met and _can_go_on(graph, ahead, behind):
        if ahead.work <= behind.work:
            ahead, met = _scan_level(graph.forward, forward.order, marks, ahead, t)
        else:
            behind, met = _scan_level(graph.backward, backward.order, marks, behind, s)
        hops += 1
    for i in range(ahead.reached):
        marks[forward.order[i]] = 0
    for i in range(behind.reached):
        marks[backward.order[i]] = 0
    return hops if met else np.inf, 2 * min(ahead.work, behind.work)


@inline
def _scan_level(
    network: Network, order: NDArray[np.uint32], marks: NDArray[np.uint8], end: _End, goal: int
) -> tuple[_End, bool]:
    """Move one end a hop further, and say whether it has met the other, which began at `goal`."""
    mark = marks[order[0]]
    other_mark = marks[goal]
    skipped = goal if end.reached == 1 else _NOWHERE
    reached = end.reached
    for i in range(end.reached - end.waiting, end.reached):
        prefetch_arcs(network, order[min(i + _NODES_AHEAD, end.reached - 1)])
        start, stop = arcs_of(network, as_int(order[i]))
        for arc in range(start, stop):
            w = head_of(network, arc)
            if marks[w] != other_mark:  # Without a branch, the list keeps w only if it is new.
                order[reached] = w
                reached += marks[w] == 0
                marks[w] = mark
            elif w != skipped:
                return _End(reached, 0, end.work), True
    work = end.work
    for i in range(end.reached, reached):
        work += _work_at(network, as_int(order[i]))
    return _End(reached, reached - end.reached, work), False


@routine
def _search_by_heaps(graph: NetworkPair, buffers: PairBuffers, s: int, t: int) -> tuple[float, int]:
    """The length or `inf`, and the work."""
    forward, backward = buffers.forward, buffers.backward
    for side, v in ((forward, s), (backward, t)):
        side.order[0] = v
        side.distance[v] = 0.0
        push(side.heap, 0, 0.0, v)
    ahead = behind = _End(1, 1, 0)
    best = np.inf
    while _can_go_on(graph, ahead, behind):
        if least_key(forward.heap) + least_key(backward.heap) >= best:
            break
        # Counting the next node's arcs puts off a hub for as long as the other end is cheaper.
        next_ahead = ahead.work + _work_at(graph.forward, as_int(forward.heap.nodes[0]))
        next_behind = behind.work + _work_at(graph.backward, as_int(backward.heap.nodes[0]))
        if next_ahead <= next_behind:
            ahead, best = _scan_nearest(graph.forward, forward, backward, ahead, best)
        else:
            behind, best = _scan_nearest(graph.backward, backward, forward, behind, best)
    for side, end in ((forward, ahead), (backward, behind)):
        for i in range(end.reached):
            side.distance[side.order[i]] = np.inf
    return best, ahead.work + behind.work


@inline
def _scan_nearest(
    network: Network, near: SearchBuffers, far: SearchBuffers, end: _End, best: float
) -> tuple[_End, float]:
    """Scan the next node of one end, and return the shortest route so far too."""
    here = least_key(near.heap)
    v = as_int(near.heap.nodes[0])
    waiting = pop(near.heap, end.waiting)
    if here > near.distance[v]:
        return _End(end.reached, waiting, end.work), best
    work = end.work + _work_at(network, v)
    if work > network.nodes + len(network.neighbors):  # A damaged graph would overfill the heap.
        return _End(end.reached, 0, work), best
    skipped = as_int(far.order[0]) if v == near.order[0] else _NOWHERE
    reached = end.reached
    start, stop = arcs_of(network, v)
    for arc in range(start, stop):
        w = head_of(network, arc)
        further = here + length_of(network, arc)
        if w == skipped or not further < min(near.distance[w], best):
            continue
        best = min(best, further + far.distance[w])
        if near.distance[w] == np.inf:
            near.order[reached] = w
            reached += 1
        near.distance[w] = further
        waiting = push(near.heap, waiting, further, w)
        prefetch_arcs(network, w)
    return _End(reached, waiting, work), best
