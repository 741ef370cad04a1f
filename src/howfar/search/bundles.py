"""Distances from 64 sources that lie close together, by one search with a vector at each node.

Scanning a node relaxes its arcs for all sources at once, in vector registers. A node is queued with
the least of its distances that have improved since its last scan. That one is final when the node
is popped, so no node is scanned more than 64 times. Sources that are close together share most of
their shortest paths, and a node is then scanned only three or four times.

Every distance is the same sum, in the same order, as in Dijkstra's algorithm.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.names.store import Positions
from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import as_int, choose, stack_array
from howfar.runtime.memory import aligned_zeros
from howfar.runtime.pinned import pin
from howfar.search.block import Entries
from howfar.search.dijkstra import Limits, SearchBuffers, new_buffers, search_from
from howfar.search.from_sources import TargetMap
from howfar.search.heap import Heap, least_key, new_heap, pop, push
from howfar.search.network import Network, arcs_of, head_of, length_of

BUNDLE = 64
_TREE_SIZE = 256
_NOT_QUEUED = int(np.float64(np.inf).view(np.int64))


class BundleBuffers(NamedTuple):
    """One thread's working arrays. A node gets the next free row when it is first reached."""

    rows: NDArray[np.uint32]
    """The row of each node, or 0 for none."""
    nodes: NDArray[np.uint32]
    """The node of each row."""
    distances: NDArray[np.float64]
    """For each row, a lane for each source."""
    keys: NDArray[np.int64]
    """The bits of the distance with which each row is queued."""
    heap: Heap


def new_bundle_buffers(network: Network) -> BundleBuffers:
    """Only the rows in use take memory."""
    n = network.nodes + 1
    distances = aligned_zeros(n * BUNDLE, np.float64).reshape(n, BUNDLE)
    rows, nodes = np.zeros((2, n), np.uint32)
    heap = new_heap(2 * (n + len(network.neighbors)) + BUNDLE)
    return pin(BundleBuffers(rows, nodes, distances, np.empty(n, np.int64), heap))


def locality_keys(network: Network) -> NDArray[np.int64]:
    """Sort keys that keep close nodes together: depth first through small shortest-path trees."""
    buffers = new_buffers(network)
    sort_keys = np.arange(network.nodes) + network.nodes
    entered = search_from(network, buffers, np.arange(0, network.nodes, _TREE_SIZE))
    _number_depth_first(buffers, entered, np.ones(network.nodes, np.int64), sort_keys)
    return sort_keys


@kernel
def _number_depth_first(
    buffers: SearchBuffers, entered: int, sizes: NDArray[np.int64], sort_keys: NDArray[np.int64]
) -> None:
    for i in range(entered - 1, -1, -1):
        v = buffers.order[i]
        if buffers.parent[v] != v:
            sizes[buffers.parent[v]] += sizes[v]
    free = 0
    for i in range(entered):  # Once a node has its key, its size becomes the next key below it.
        v = buffers.order[i]
        if buffers.parent[v] == v:
            sort_keys[v] = free
            free += sizes[v]
        else:
            sort_keys[v] = sizes[buffers.parent[v]]
            sizes[buffers.parent[v]] += sizes[v]
        sizes[v] = sort_keys[v] + 1


@kernel
def search_bundle(
    network: Network,
    buffers: BundleBuffers,
    target_map: TargetMap,
    limits: Limits,
    sources: Positions,
    reached: NDArray[np.uint32],
) -> tuple[int, int]:
    """Search from up to 64 sources. Returns the number of targets reached, and the work.

    `reached` takes the list index and the row of each of those targets.
    """
    distances = buffers.distances
    keys = buffers.keys
    heap = buffers.heap
    beyond = np.nextafter(limits.reach, np.inf)

    used = size = 0
    for lane in range(len(sources)):
        used = _give_row(buffers, sources[lane], used, beyond)
        row = buffers.rows[sources[lane]]
        distances[row, lane] = 0.0
        keys[row] = 0
        size = push(heap, size, 0.0, row)

    work = 0
    here = stack_array(BUNDLE, np.float64)
    budget = min(limits.arcs, BUNDLE * len(heap.nodes))
    while size > 0 and work <= budget:
        least = least_key(heap)
        row = heap.nodes[0]
        size = pop(heap, size)
        if np.float64(least).view(np.int64) != keys[row]:
            continue
        keys[row] = _NOT_QUEUED
        for lane in range(BUNDLE):
            here[lane] = distances[row, lane]
        start, stop = arcs_of(network, buffers.nodes[row])
        work += 1 + max(stop - start, 0)
        if size + stop - start > len(heap.nodes) - BUNDLE:
            size = _drop_stale_entries(buffers, used)
        for arc in range(start, stop):
            w = head_of(network, arc)
            length = length_of(network, arc)
            if not least + length < beyond:
                continue
            used = _give_row(buffers, w, used, beyond)
            other = buffers.rows[w]
            key = _NOT_QUEUED
            for lane in range(BUNDLE):
                further = here[lane] + length
                known = distances[other, lane]
                bits = np.float64(further).view(np.int64)
                key = min(key, choose(further < known, bits, _NOT_QUEUED))
                distances[other, lane] = further if further < known else known
            if key < keys[other]:
                keys[other] = key
                size = push(heap, size, np.int64(key).view(np.float64), other)
    return _release_rows(buffers, used, target_map, reached), work


@inline
def _release_rows(
    buffers: BundleBuffers, used: int, target_map: TargetMap, reached: NDArray[np.uint32]
) -> int:
    """Take every row from its node, list the targets that had one, and return how many."""
    count = 0
    for row in range(1, used + 1):
        v = buffers.nodes[row]
        buffers.rows[v] = 0
        target = target_map.first[v]
        for _ in range(target_map.counts[v]):
            reached[count, 0] = target
            reached[count, 1] = row
            count += 1
            target = target_map.following[target]
    return count


@inline
def _give_row(buffers: BundleBuffers, v: int, used: int, beyond: float) -> int:
    """Give v a row if it has none, and return the number of rows in use."""
    if buffers.rows[v]:
        return used
    buffers.rows[v] = used + 1
    buffers.nodes[used + 1] = v
    buffers.keys[used + 1] = _NOT_QUEUED
    for lane in range(BUNDLE):
        buffers.distances[used + 1, lane] = beyond
    return used + 1


@inline
def _drop_stale_entries(buffers: BundleBuffers, used: int) -> int:
    """Rebuild the heap with one entry for each queued row, and return its size."""
    size = 0
    for row in range(1, used + 1):
        if buffers.keys[row] != _NOT_QUEUED:
            size = push(buffers.heap, size, np.int64(buffers.keys[row]).view(np.float64), row)
    return size


@kernel
def list_entries(
    buffers: BundleBuffers,
    sources: NDArray[np.int64],
    reached: NDArray[np.uint32],
    reach: float,
    found: Entries,
) -> int:
    """List the distances within `reach` between these sources, by index, and these targets."""
    size = np.uint64(0)
    for i in range(len(reached)):
        target = reached[i, 0]
        row = reached[i, 1]
        for lane in range(len(sources)):
            distance = buffers.distances[row, lane]
            found.sources[size] = sources[lane]
            found.targets[size] = target
            found.distances[size] = distance
            size += np.uint64(distance <= reach)  # Without a branch to mispredict.
    return as_int(size)
