"""The pruned search, which both adds a hub to the labels and samples what they still lack.

A pair is *covered* once one of its shortest paths holds a hub that is in both labels. A search from
a root goes on only through nodes whose pair with the root is not yet covered, and so finds just the
nodes that need the root in their label (Akiba, Iwata and Yoshida, 2013).

A batch of hubs is searched at once, on all threads, against the labels as they were before it. The
labels cannot yet tell what the batch's earlier hubs cover, so the search keeps track of that
itself: whatever it reaches through one of them is *shadowed*, and gets no entry. The result does
not depend on which thread ran which search.

Shadowing alone also finds the same labels, if the search goes on through all earlier hubs and never
reads a label. That is faster where labels are long and a search reaches few arcs, as in a citation
network.

The search here is Dijkstra's. `hop_pruning.py` and `groups.py` have those for hops.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.hubs.growing import Lists
from howfar.runtime.jit import inline, kernel, routine
from howfar.runtime.machine import as_int, prefetch
from howfar.runtime.pinned import pin
from howfar.search.dijkstra import SearchBuffers, new_buffers
from howfar.search.heap import pop, push
from howfar.search.network import Network

UNRANKED = (1 << 32) - 1
TIE = 2.0**-46
"""Real lengths this close count as one sum that was added up in two orders."""
STEP_NODES = 1 << 17
"""A kernel returns once it has visited this many nodes, so that no step runs long."""

_UNSEEN, _OPEN, _SHADOWED, _DONE = range(4)


class Direction(NamedTuple):
    """One direction of search."""

    side: int
    network: Network
    near: Lists
    """The labels that apply to a root."""
    far: Lists
    """The labels that apply to the nodes that it reaches."""
    ranks: NDArray[np.uint32]
    finished: int
    """The labels are read for the hubs below this rank. With 0, the search only shadows."""
    tie: float


class Trees(NamedTuple):
    """The trees of some roots, end to end: the j-th stops at `ends[j]`."""

    ends: NDArray[np.int64]
    nodes: NDArray[np.uint32]
    parents: NDArray[np.uint32]
    """The index of each node's parent within its tree. Parents come first."""


class TreeBuffers(NamedTuple):
    """Where a kernel writes its `Trees`, with the distance of each node from its root."""

    nodes: NDArray[np.uint32]
    distances: NDArray[Any]
    parents: NDArray[np.uint32]


class PruningBuffers(NamedTuple):
    """One thread's working arrays."""

    search: SearchBuffers
    state: NDArray[np.uint8]
    to_hubs: NDArray[np.float64]
    """The root's label, by rank."""
    trees: TreeBuffers


def new_tree_buffers(nodes: int, dtype: type) -> TreeBuffers:
    """Room for what one kernel finds, with distances of this type."""
    room = nodes + STEP_NODES
    return TreeBuffers(
        nodes=np.empty(room, np.uint32),
        distances=np.empty(room, dtype),
        parents=np.empty(room, np.uint32),
    )


def new_pruning_buffers(network: Network) -> PruningBuffers:
    """Buffers for searches in either direction."""
    n = network.nodes
    buffers = PruningBuffers(
        search=new_buffers(network),
        state=np.zeros(n, np.uint8),
        to_hubs=np.full(n, np.inf),
        trees=new_tree_buffers(n, np.float64),
    )
    return pin(buffers)


@kernel
def grow_trees(
    direction: Direction, work: PruningBuffers, roots: NDArray[np.uint32], ends: NDArray[np.int64]
) -> int:
    """Search from the first roots, and return how many."""
    size = visited = done = 0
    while done < len(roots) and visited < STEP_NODES:
        root = as_int(roots[done])
        near = direction.near
        for i in range(near.offsets[root], near.offsets[root + 1]):
            work.to_hubs[near.hubs[i]] = near.distances[i]
        size, touched = _search(direction, work, root, size)
        for i in range(near.offsets[root], near.offsets[root + 1]):
            work.to_hubs[near.hubs[i]] = np.inf
        for i in range(touched):
            v = work.search.order[i]
            work.search.distance[v] = np.inf
            work.state[v] = _UNSEEN
        ends[done] = size
        done += 1
        visited += touched
    return done


@routine
def _search(direction: Direction, work: PruningBuffers, root: int, size: int) -> tuple[int, int]:
    """Append the root's tree. Returns the new size, and how many nodes `search.order` lists."""
    network = direction.network
    far = direction.far
    ranks = direction.ranks
    distance = work.search.distance
    parent = work.search.parent
    order = work.search.order
    heap = work.search.heap
    state = work.state
    finished = direction.finished

    begin = size
    distance[root] = 0.0
    parent[root] = 0
    order[0] = root
    state[root] = _OPEN
    queued = push(heap, 0, 0.0, root)
    touched = 1
    unshadowed = 1
    while unshadowed:
        v = as_int(heap.nodes[0])
        queued = pop(heap, queued)
        if finished:
            _prefetch_label(far, heap.nodes[0])
        v_state = state[v]
        here = distance[v]
        state[v] = _DONE
        unshadowed -= as_int(v_state == _OPEN)
        if v_state == _DONE or (finished and _covered(far, work, v, here * (1 + direction.tie))):
            continue
        # This is the state of the nodes that are reached through v.
        passed = _OPEN if v_state == _OPEN and ranks[v] >= ranks[root] else _SHADOWED
        index = size - begin
        if passed == _OPEN:
            work.trees.nodes[size] = v
            work.trees.distances[size] = here
            work.trees.parents[size] = parent[v]
            size += 1
        for arc in range(network.offsets[v], network.offsets[v + 1]):
            w = network.neighbors[arc]
            further = here + network.lengths[arc]
            if further < distance[w] and ranks[w] >= finished:
                if state[w] == _UNSEEN:
                    order[touched] = w
                    touched += 1
                unshadowed += as_int(passed == _OPEN) - as_int(state[w] == _OPEN)
                distance[w] = further
                parent[w] = index
                state[w] = passed
                queued = push(heap, queued, further, w)
                prefetch(network.neighbors, network.offsets[w], 0)
                prefetch(network.lengths, network.offsets[w], 0)
                prefetch(far.offsets, w, 0)
            elif passed == _SHADOWED and state[w] == _OPEN and further == distance[w]:
                state[w] = _SHADOWED
                unshadowed -= 1
    return size, touched


@inline
def _covered(labels: Lists, work: PruningBuffers, v: int, distance: float) -> bool:
    for i in range(labels.offsets[v], labels.offsets[v + 1]):
        if work.to_hubs[labels.hubs[i]] + labels.distances[i] <= distance:
            return True
    return False


@inline
def _prefetch_label(labels: Lists, v: int) -> None:
    start = labels.offsets[v]
    for i in range(start, min(labels.offsets[v + 1], start + 128), 16):
        prefetch(labels.hubs, i, 0)
        prefetch(labels.distances, i, 0)
