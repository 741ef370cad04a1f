"""The graph as the index holds it, renumbered so that near nodes are near in memory.

Each component takes one run of positions, and within it each patch of a few hundred nodes does.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.graph.graph import Adjacency
from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import clamp, prefetch
from howfar.runtime.memory import aligned_zeros
from howfar.runtime.pinned import pin

_PATCH = 256


class Network(NamedTuple):
    """Arc a, for a in `offsets[v]:offsets[v + 1]`, leads from v to `neighbors[a]`."""

    nodes: int
    hops: int
    """Whether every edge has length 1, and `lengths` is unused."""
    offsets: NDArray[np.int64]
    neighbors: NDArray[np.uint32]
    """With one spare element, so that it is never empty."""
    lengths: NDArray[np.float64]
    first: NDArray[np.int64]
    """Component c holds the nodes `first[c]:first[c + 1]`."""


@inline
def arcs_of(network: Network, v: int) -> tuple[int, int]:
    """The range of v's arcs."""
    size = len(network.neighbors)
    return clamp(network.offsets[v], size), clamp(network.offsets[v + 1], size)


@inline
def head_of(network: Network, arc: int) -> int:
    """The node that an arc leads to."""
    return clamp(network.neighbors[arc], network.nodes)


@inline
def length_of(network: Network, arc: int) -> float:
    """The length of an arc. It is not negative, even in a damaged file."""
    return 1.0 if network.hops else abs(network.lengths[arc])


@inline
def prefetch_arcs(network: Network, v: int) -> None:
    """Start loading the first neighbours of v."""
    prefetch(network.neighbors, network.offsets[v], 0)
    prefetch(network.neighbors, network.offsets[v], 60)


def renumber(graph: Adjacency) -> tuple[Network, NDArray[np.uint32]]:
    """The network of an undirected graph, and the position of each of the graph's nodes."""
    order, positions, first = number_patches(graph)
    return renumbered(graph, order, positions, first), positions


def number_patches(
    graph: Adjacency,
) -> tuple[NDArray[np.uint32], NDArray[np.uint32], NDArray[np.int64]]:
    """The nodes in their new order, the position of each, and `Network.first`."""
    n = len(graph.offsets) - 1
    order = np.empty(n, np.uint32)
    positions = np.empty(n, np.uint32)
    first = np.empty(n + 1, np.int64)
    state = np.zeros(n, np.uint8)
    # Until it is filled, `positions` serves as the queue.
    count = _grow_patches(graph.offsets, graph.neighbors, order, first, state, positions)
    positions[order] = np.arange(n, dtype=np.uint32)
    return order, positions, first[: count + 1].copy()


def renumbered(
    graph: Adjacency,
    order: NDArray[np.uint32],
    positions: NDArray[np.uint32],
    first: NDArray[np.int64],
) -> Network:
    """The network in which node v of a graph is at `positions[v]`. `order` is the inverse."""
    n = len(positions)
    arcs = len(graph.neighbors)
    hops = graph.weights is None
    arrays = Network(
        nodes=n,
        hops=hops,
        offsets=aligned_zeros(n + 1, np.int64),
        neighbors=aligned_zeros(arcs + 1, np.uint32),
        lengths=aligned_zeros(1 if hops else arcs + 1, np.float64),
        first=first,
    )
    network = pin(arrays)
    # The stand-in is read-only, like a graph's weights, so that the kernel compiles only once.
    weights = np.frombuffer(b"") if graph.weights is None else graph.weights
    _copy_arcs(graph.offsets, graph.neighbors, weights, order, positions, network)
    return network


def tails_of(network: Network) -> NDArray[np.uint32]:
    """The node that each arc leaves."""
    return np.repeat(np.arange(network.nodes, dtype=np.uint32), np.diff(network.offsets))


def components_of(network: Network) -> NDArray[np.uint32]:
    """The component of each node."""
    sizes = np.diff(network.first)
    return np.repeat(np.arange(len(sizes), dtype=np.uint32), sizes)


_NEW = 0
_PENDING = 1
_NUMBERED = 2


@kernel
def _grow_patches(
    offsets: NDArray[np.int64],
    neighbors: NDArray[np.uint32],
    order: NDArray[np.uint32],
    first: NDArray[np.int64],
    state: NDArray[np.uint8],
    pending: NDArray[np.uint32],
) -> int:
    """Order the nodes in patches, each a breadth-first search from the border of earlier ones."""
    numbered = components = 0
    for root in range(len(order)):
        if state[root] != _NEW:
            continue
        first[components] = numbered
        components += 1
        pending[0] = root
        taken = 0
        waiting = 1
        while taken < waiting:
            seed = pending[taken]
            taken += 1
            if state[seed] == _NUMBERED:
                continue
            scanned = numbered
            full = numbered + _PATCH
            order[numbered] = seed
            state[seed] = _NUMBERED
            numbered += 1
            while scanned < numbered:
                v = order[scanned]
                scanned += 1
                for arc in range(offsets[v], offsets[v + 1]):
                    w = neighbors[arc]
                    if state[w] != _NUMBERED and numbered < full:
                        order[numbered] = w
                        state[w] = _NUMBERED
                        numbered += 1
                    elif state[w] == _NEW:
                        pending[waiting] = w
                        state[w] = _PENDING
                        waiting += 1
    first[components] = numbered
    return components


@kernel
def _copy_arcs(
    offsets: NDArray[np.int64],
    neighbors: NDArray[np.uint32],
    weights: NDArray[np.float64],
    order: NDArray[np.uint32],
    positions: NDArray[np.uint32],
    network: Network,
) -> None:
    copied = 0
    for v in range(len(order)):
        for arc in range(offsets[order[v]], offsets[order[v] + 1]):
            network.neighbors[copied] = positions[neighbors[arc]]
            if not network.hops:
                network.lengths[copied] = weights[arc]
            copied += 1
        network.offsets[v + 1] = copied
