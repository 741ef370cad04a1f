"""The search of `pruning.py` on hops, a level at a time: first its tests, then its arcs.

Most nodes that a search reaches are covered, and usually by the same hub as when the last search
reached them. So each node remembers that entry, its *witness*. One pass tries the witnesses of a
whole level. Only the nodes that are left have their labels read, and since those nodes are known in
advance, their labels are prefetched. A witness only saves time: the trees are the same with any.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.hubs.growing import Lists
from howfar.hubs.pruning import STEP_NODES, Direction, TreeBuffers, new_tree_buffers
from howfar.runtime.jit import inline, kernel, routine
from howfar.runtime.machine import LINE, as_int, prefetch, upper_half
from howfar.runtime.pinned import pin
from howfar.search.network import Network

_FAR = (1 << 32) - 1
_LOWER_HALF = (1 << 32) - 1
_LABELS_AHEAD = 4
_PREFETCHED_BYTES = 3 * LINE
_UNROLLED = 4


class HopBuffers(NamedTuple):
    """One thread's working arrays."""

    seen: NDArray[np.uint8]
    queue: NDArray[np.int64]
    """The nodes reached, each with the index of its parent in the upper half."""
    uncovered: NDArray[np.int64]
    """Those of one level that are not known to be covered."""
    to_hubs: NDArray[np.uint32]
    """The root's label, by rank."""
    witnesses: NDArray[np.int64]
    """For each side and node, a rank with its distance in the upper half."""
    trees: TreeBuffers


def new_hop_buffers(network: Network, sides: int) -> HopBuffers:
    """Buffers for searches in either direction."""
    n = network.nodes
    buffers = HopBuffers(
        seen=np.zeros(n, np.uint8),
        queue=np.empty(n + 1, np.int64),
        uncovered=np.empty(n, np.int64),
        # The last element stays absent, and is the rank of each node's first witness.
        to_hubs=np.full(n + 1, _FAR, np.uint32),
        witnesses=np.full((sides, n), n, np.int64),
        trees=new_tree_buffers(n, np.uint32),
    )
    return pin(buffers)


@kernel
def grow_hop_trees(
    direction: Direction, work: HopBuffers, roots: NDArray[np.uint32], ends: NDArray[np.int64]
) -> int:
    """Search from the first roots, and return how many."""
    near = direction.near
    size = visited = done = 0
    while done < len(roots) and visited < STEP_NODES:
        root = as_int(roots[done])
        for i in range(near.offsets[root], near.offsets[root + 1]):
            work.to_hubs[near.hubs[i]] = near.distances[i]
        size, touched = _search(direction, work, root, size)
        for i in range(near.offsets[root], near.offsets[root + 1]):
            work.to_hubs[near.hubs[i]] = _FAR
        for i in range(touched):
            work.seen[work.queue[i] & _LOWER_HALF] = 0
        ends[done] = size
        done += 1
        visited += touched
    return done


@inline
def _search(direction: Direction, work: HopBuffers, root: int, size: int) -> tuple[int, int]:
    """Append the root's tree. Returns the new size, and how many nodes `queue` lists.

    A level's shadowed nodes are scanned first, so whatever the others then find is not shadowed.
    """
    network = direction.network
    ranks = direction.ranks
    trees = work.trees
    begin = size
    work.queue[0] = root
    work.seen[root] = 1
    start = first_open = hops = 0
    touched = 1
    while first_open < touched:
        stop = touched
        if start < first_open:
            for i in range(_list_uncovered(direction, work, start, first_open, hops)):
                touched = _scan(direction, work, work.uncovered[i] & _LOWER_HALF, 0, touched)

        level_begin = size
        for i in range(_list_uncovered(direction, work, first_open, stop, hops)):
            v = work.uncovered[i] & _LOWER_HALF
            if ranks[v] < ranks[root]:
                touched = _scan(direction, work, v, 0, touched)
            else:
                trees.nodes[size] = v
                trees.distances[size] = hops
                trees.parents[size] = upper_half(work.uncovered[i])
                size += 1
                prefetch(network.neighbors, network.offsets[v], 0)

        first_open = touched
        for i in range(level_begin, size):
            touched = _scan(direction, work, as_int(trees.nodes[i]), i - begin, touched)
        start = stop
        hops += 1
    return size, touched


@inline
def _scan(direction: Direction, work: HopBuffers, v: int, index: int, touched: int) -> int:
    """Queue the unseen neighbours of v, whose index in the tree is given."""
    network = direction.network
    neighbors = network.neighbors
    seen = work.seen
    queue = work.queue
    # A pruned search keeps to a small region, where a branch is predicted well. Others do not.
    if direction.finished:
        for arc in range(network.offsets[v], network.offsets[v + 1]):
            w = as_int(neighbors[arc])
            if not seen[w]:
                queue[touched] = index << 32 | w
                touched += 1
                seen[w] = 1
    else:
        for arc in range(network.offsets[v], network.offsets[v + 1]):
            w = as_int(neighbors[arc])
            queue[touched] = index << 32 | w
            touched += 1 - as_int(seen[w])
            seen[w] = 1
    return touched


@routine
def _list_uncovered(
    direction: Direction, work: HopBuffers, start: int, stop: int, hops: int
) -> int:
    """Copy those of `queue[start:stop]` that the labels do not cover, and count them."""
    uncovered = work.uncovered
    if not direction.finished:
        for i in range(start, stop):
            uncovered[i - start] = work.queue[i]
        return stop - start

    far = direction.far
    left = 0
    for i in range(start, stop):
        v = work.queue[i] & _LOWER_HALF
        witness = work.witnesses[direction.side, v]
        through_witness = as_int(work.to_hubs[witness & _LOWER_HALF]) + upper_half(witness)
        if through_witness > hops and direction.ranks[v] >= direction.finished:
            uncovered[left] = work.queue[i]
            left += 1
            prefetch(far.offsets, v, 0)
    # A path of one arc has no hub between its ends.
    if hops <= 1:
        return left

    for i in range(min(left, _LABELS_AHEAD)):
        _prefetch_label(far, uncovered[i] & _LOWER_HALF)
    count = 0
    for i in range(left):
        _prefetch_label(far, uncovered[min(i + _LABELS_AHEAD, left - 1)] & _LOWER_HALF)
        v = uncovered[i] & _LOWER_HALF
        entry = _covering_entry(far, work.to_hubs, v, hops)
        if entry < 0:
            uncovered[count] = uncovered[i]
            count += 1
        else:
            witness = as_int(far.distances[entry]) << 32 | as_int(far.hubs[entry])
            work.witnesses[direction.side, v] = witness
    return count


@inline
def _covering_entry(labels: Lists, to_hubs: NDArray[np.uint32], v: int, hops: int) -> int:
    """The first entry of v's label whose hub leads to v within this many hops, or −1."""
    hubs = labels.hubs
    distances = labels.distances
    start = labels.offsets[v]
    stop = labels.offsets[v + 1]
    # The compiler unrolls the inner loop, since its length is fixed.
    while start + _UNROLLED <= stop:
        for i in range(_UNROLLED):
            if as_int(to_hubs[hubs[start + i]]) + as_int(distances[start + i]) <= hops:
                return start + i
        start += _UNROLLED
    for i in range(start, stop):
        if as_int(to_hubs[hubs[i]]) + as_int(distances[i]) <= hops:
            return i
    return -1


@inline
def _prefetch_label(labels: Lists, v: int) -> None:
    for offset in range(0, _PREFETCHED_BYTES, LINE):
        prefetch(labels.hubs, labels.offsets[v], offset)
        prefetch(labels.distances, labels.offsets[v], offset)
