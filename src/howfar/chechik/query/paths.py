"""Paths: along a stored route where one is short enough, and otherwise by search.

The index keeps no parent pointers. A *waypoint* (a landmark, or a node of a bunch) is known to all
nodes on a shortest path to it, so from each the next step is to the neighbour nearest to it.
"""

import numpy as np
from numpy.typing import NDArray

from howfar.chechik.bunches import bunch_distance
from howfar.chechik.landmarks import LANDMARKS
from howfar.chechik.layout import LANDMARK_ROW, Structures
from howfar.chechik.query.bidirectional import NOWHERE, SCANNED, meet
from howfar.chechik.query.exact import just_above
from howfar.chechik.query.guide import GUIDING_BLOCKS, guide_for
from howfar.chechik.query.kernels import tight_answer
from howfar.chechik.query.probes import component_of
from howfar.chechik.query.tight import NO_KEY, best_common_node
from howfar.chechik.wide_row import WideRow, wide_columns, wide_distance
from howfar.names.store import Positions
from howfar.runtime.jit import inline, kernel, routine
from howfar.runtime.machine import as_int, stack_array
from howfar.search.dijkstra import SearchBuffers
from howfar.search.network import arcs_of, head_of, length_of
from howfar.search.pair_buffers import PairBuffers
from howfar.search.path_buffer import PathBuffer, cut_loops, has_room

# A path may take a search, and no step may run long.
_MAX_PAIRS = 32
# A walk ends after this many steps that bring it no nearer.
_PATIENCE = 8
_FIRST_LANDMARK = -2
"""As a waypoint, landmark j is this minus j, which is neither a key nor `NO_KEY`."""
_FIRST_WIDE = _FIRST_LANDMARK - LANDMARKS
"""The landmarks of the wide row follow those of the usual one."""


@kernel
def trace_paths(
    index: Structures,
    scratch: PairBuffers,
    wide: WideRow | None,
    shortest: bool,
    sources: Positions,
    targets: Positions,
    paths: PathBuffer,
    ends: NDArray[np.int64],
) -> int:
    """`Query.trace`: simple paths, no longer than the tight answer or else shortest."""
    size = 0
    for i in range(len(ends)):
        s, t = as_int(sources[i]), as_int(targets[i])
        size, _ = trace_path(index, scratch, wide, s, t, shortest, paths, size)
        ends[i] = size
        if i + 1 == _MAX_PAIRS or not has_room(size):
            return i + 1
    return len(ends)


@inline
def trace_path(
    index: Structures,
    scratch: PairBuffers,
    wide: WideRow | None,
    s: int,
    t: int,
    shortest: bool,
    paths: PathBuffer,
    at: int,
) -> tuple[int, int]:
    """Write one path from `at`. Return its end, and the work of its search."""
    if s == t:
        paths.nodes[at] = s
        return at + 1, 0
    ahead, behind, work = _trace(index, scratch, wide, s, t, shortest)
    for j in range(ahead):
        paths.nodes[at + j] = scratch.forward.order[j]
    for j in range(behind):
        paths.nodes[at + ahead + j] = scratch.backward.order[behind - 1 - j]
    return cut_loops(paths, at, at + ahead + behind), work


@routine
def _trace(
    index: Structures, scratch: PairBuffers, wide: WideRow | None, s: int, t: int, shortest: bool
) -> tuple[int, int, int]:
    """Leave the halves of a walk in the two `order`s. Return their sizes, and the work."""
    forward = scratch.forward
    backward = scratch.backward
    upper = tight_answer(index, s, t).distance
    if not upper < np.inf:
        return 0, 0, 0
    waypoint = NO_KEY if shortest else _best_waypoint(index, s, t, upper)
    if waypoint != NO_KEY:
        ahead, from_s = _descend(index, forward.order, s, waypoint)
        behind, from_t = _descend(index, backward.order, t, waypoint)
        if from_s + from_t <= upper and forward.order[ahead - 1] == backward.order[behind - 1]:
            return ahead, behind - 1, 0
    guide = guide_for(index, wide, s, t, np.inf, stack_array(GUIDING_BLOCKS, np.int64))
    met = meet(index, scratch, guide, s, t, just_above(index, upper), True)
    if met.left == NOWHERE:
        return 0, 0, met.work
    return _unwind(forward, met.left), _unwind(backward, met.right), met.work


@inline
def _best_waypoint(index: Structures, s: int, t: int, upper: float) -> int:
    """The key of a common node that gives the answer, or else the best landmark."""
    _, waypoint, _ = best_common_node(index, s, t, 0.0, just_above(index, upper))
    if waypoint == NO_KEY and index.row == LANDMARK_ROW:
        component = component_of(index, s)
        least = np.inf
        for landmark in range(_FIRST_LANDMARK, _FIRST_WIDE - wide_columns(index.wide), -1):
            through = _landmark_distance(index, component, s, landmark)
            through += _landmark_distance(index, component, t, landmark)
            if through < least:
                waypoint = landmark
                least = through
    return waypoint


@routine
def _descend(
    index: Structures, walk: NDArray[np.uint32], v: int, waypoint: int
) -> tuple[int, float]:
    """Walk from v to a waypoint: the nodes written, and the length or `inf` if it fails.

    Edges of length zero, or shorter than a grain, can hide the next node. So no step goes straight
    back, and the walk ends after several steps without progress.
    """
    network = index.network
    component = component_of(index, v)
    remaining = least = _waypoint_distance(index, component, v, waypoint)
    walk[0] = v
    size = 1
    length = 0.0
    before = NOWHERE
    patience = _PATIENCE
    budget = len(network.neighbors)
    while remaining > 0 and patience > 0 and size < len(walk) and budget >= 0:
        best = np.inf
        step = 0.0
        after = NOWHERE
        start, stop = arcs_of(network, v)
        budget -= max(stop - start, 0)
        for arc in range(start, stop):
            w = head_of(network, arc)
            edge = length_of(network, arc)
            beyond = _waypoint_distance(index, component, w, waypoint)
            if edge + beyond < best and w != before:
                best = edge + beyond
                step = edge
                after = w
                remaining = beyond
        if after == NOWHERE:
            break
        before = v
        v = after
        walk[size] = after
        size += 1
        length += step
        if remaining < least:
            least = remaining
            patience = _PATIENCE
        else:
            patience -= 1
    if remaining != 0:
        return size, np.inf
    return size, length


@inline
def _waypoint_distance(index: Structures, component: int, v: int, waypoint: int) -> float:
    if waypoint >= 0:
        return bunch_distance(index.bunches, component, v, waypoint)
    return _landmark_distance(index, component, v, waypoint)


@inline
def _landmark_distance(index: Structures, component: int, v: int, waypoint: int) -> float:
    landmarks = index.landmarks
    if waypoint <= _FIRST_WIDE:
        return wide_distance(index.wide, landmarks, component, v, _FIRST_WIDE - waypoint)
    return landmarks.rows[v, _FIRST_LANDMARK - waypoint] * landmarks.grains[component]


@inline
def _unwind(buffers: SearchBuffers, v: int) -> int:
    """Write the path from the seed to v into `order`, and count its nodes."""
    size = 1
    u = v
    while _parent(buffers, u) != u and size < len(buffers.parent):
        size += 1
        u = _parent(buffers, u)
    for i in range(size - 1, -1, -1):
        buffers.order[i] = v
        v = _parent(buffers, v)
    return size


@inline
def _parent(buffers: SearchBuffers, v: int) -> int:
    return as_int(buffers.parent[v]) & ~SCANNED
