"""The shortest-path search that builds every structure and finds the nearest targets.

It enters a node only if it beats the value already in `buffers.distance`. Filled with `inf`, that
is Dijkstra's algorithm (or breadth-first search, on hops). Filled with the radii of the next level,
it grows a cluster. Left as the previous search left it, it extends least-element lists.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import clamp, prefetch
from howfar.runtime.pinned import pin
from howfar.search.heap import Heap, least_key, new_heap, pop, push
from howfar.search.network import Network, arcs_of, head_of

UNLIMITED_WORK = 2**62
"""A limit on arcs that no search reaches."""


class SearchBuffers(NamedTuple):
    """One thread's working arrays for a search."""

    distance: NDArray[np.float64]
    parent: NDArray[np.uint32]
    """The node before this one on its shortest path. A seed is its own parent."""
    order: NDArray[np.uint32]
    """Before a search, the seeds. After it, the nodes entered, nearest first."""
    heap: Heap


class Limits(NamedTuple):
    """When a search stops."""

    reach: float
    hits: int
    """Once it has entered this many targets, it only finishes the ties with the last."""
    arcs: int
    """A search that scans more is abandoned, and its result is meaningless."""


def new_buffers(network: Network) -> SearchBuffers:
    """Buffers with every distance at `inf`."""
    n = network.nodes
    buffers = SearchBuffers(
        distance=np.full(n, np.inf),
        parent=np.empty(n, np.uint32),
        order=np.empty(n + 1, np.uint32),
        heap=new_heap(n + len(network.neighbors)),
    )
    return pin(buffers)


@kernel
def trace_seeds(buffers: SearchBuffers, entered: int, seeds: NDArray[np.uint32]) -> None:
    """For each node that the last search entered, the seed from which it was reached."""
    for i in range(entered):
        v = buffers.order[i]
        seeds[v] = v if buffers.parent[v] == v else seeds[buffers.parent[v]]


def search_from(network: Network, buffers: SearchBuffers, seeds: NDArray[np.integer]) -> int:
    """Search the whole network from all seeds at once, and count the nodes entered."""
    buffers.distance[:] = np.inf
    buffers.order[: len(seeds)] = seeds
    return search(network, buffers, len(seeds), np.inf)


@kernel
def search(network: Network, buffers: SearchBuffers, seeds: int, reach: float) -> int:
    """Search from `buffers.order[:seeds]`, no further than `reach`, and count the nodes entered."""
    entered, _ = search_within(network, buffers, seeds, Limits(reach, 0, UNLIMITED_WORK), None)
    return entered


@inline
def search_within(
    network: Network, buffers: SearchBuffers, seeds: int, limits: Limits, targets: Any
) -> tuple[int, int]:
    """As `search`, and also count the arcs. `targets` is None, or the number at each node."""
    started = 0
    for i in range(seeds):
        v = buffers.order[i]
        if buffers.distance[v] > 0:
            buffers.distance[v] = 0.0
            buffers.parent[v] = v
            buffers.order[started] = v
            started += 1
    # Only a damaged network can have more arcs to scan than it holds.
    limits = Limits(limits.reach, limits.hits, min(limits.arcs, len(network.neighbors)))
    if network.hops:
        return _breadth_first(network, buffers, started, limits, targets)
    return _dijkstra(network, buffers, started, limits, targets)


@inline
def _breadth_first(
    network: Network, buffers: SearchBuffers, entered: int, limits: Limits, targets: Any
) -> tuple[int, int]:
    distance = buffers.distance
    order = buffers.order
    reach = limits.reach
    scanned = counted = hits = arcs = 0
    while scanned < entered and arcs <= limits.arcs:
        if targets is not None:
            while counted < entered and hits < limits.hits:
                hits += targets[order[counted]]
                if hits >= limits.hits:
                    reach = distance[order[counted]]
                counted += 1
        v = order[scanned]
        scanned += 1
        further = distance[v] + 1
        if further > reach:
            break
        start, stop = arcs_of(network, v)
        arcs += max(stop - start, 0)
        if arcs > limits.arcs:
            stop = start
        for arc in range(start, stop):
            w = head_of(network, arc)
            if further < distance[w]:
                distance[w] = further
                buffers.parent[w] = v
                order[entered] = w
                entered += 1
    return entered, arcs


@inline
def _dijkstra(
    network: Network, buffers: SearchBuffers, seeds: int, limits: Limits, targets: Any
) -> tuple[int, int]:
    distance = buffers.distance
    heap = buffers.heap
    reach = limits.reach
    size = entered = hits = arcs = 0
    for i in range(seeds):
        size = push(heap, size, 0.0, buffers.order[i])
    while size > 0 and least_key(heap) <= reach:
        here = least_key(heap)
        v = heap.nodes[0]
        size = pop(heap, size)
        if here > distance[v]:
            continue
        buffers.order[clamp(entered, network.nodes)] = v
        entered += 1
        if targets is not None:
            hits += targets[v]
            if hits >= limits.hits:
                reach = here
        start, stop = arcs_of(network, v)
        arcs += max(stop - start, 0)
        if arcs > limits.arcs:
            stop = start
        for arc in range(start, stop):
            w = head_of(network, arc)
            further = here + abs(network.lengths[arc])
            if further < distance[w] and further <= reach:
                distance[w] = further
                buffers.parent[w] = v
                size = push(heap, size, further, w)
                prefetch(network.neighbors, network.offsets[w], 0)
                prefetch(network.lengths, network.offsets[w], 0)
    for i in range(size):  # These were queued before the last hit lowered the reach.
        if distance[heap.nodes[i]] > reach:
            distance[heap.nodes[i]] = np.inf
    return min(entered, network.nodes), arcs
