"""Eliminating the nodes of low degree, which leaves a smaller graph to dissect.

Each round removes nodes that are not adjacent to each other, and joins the neighbours of each. So a
chain or a tree goes in a logarithmic number of rounds, and adds no more than that to any depth.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.runtime.jit import kernel
from howfar.runtime.pinned import pin
from howfar.runtime.threads import Crew
from howfar.search.network import Network

# Rounds go on while they remove this share of the nodes.
_WORTHWHILE = 0.02
_DEGREES = (1, 2, 3)
_REMOVED = -1
_STAYS = -2
_UNDECIDED = -3


class Topology(NamedTuple):
    """An undirected graph without lengths."""

    offsets: NDArray[np.int32]
    heads: NDArray[np.int32]
    nodes: NDArray[np.int32]
    """The number of each node in the whole graph."""
    weights: NDArray[np.float32]
    """How many nodes of the whole graph each stands for."""


def new_topology(nodes: int, arcs: int) -> Topology:
    """Room for a graph of this size."""
    topology = Topology(
        offsets=np.zeros(nodes + 1, np.int32),
        heads=np.zeros(arcs + 1, np.int32),
        nodes=np.zeros(nodes, np.int32),
        weights=np.ones(nodes, np.float32),
    )
    return pin(topology)


def peel(skeleton: Network, order: NDArray[np.int32], crew: Crew) -> tuple[Topology, int]:
    """Put the removed nodes at the start of `order`. Returns the rest, and how many they are."""
    n = skeleton.nodes
    arcs = len(skeleton.neighbors) - 1
    graph = new_topology(n, arcs)
    smaller = new_topology(n, arcs)
    graph.offsets[:] = skeleton.offsets
    graph.heads[:] = skeleton.neighbors
    graph.nodes[:] = np.arange(n)
    numbers, seen = np.empty((2, n), np.int32)
    for degree in _DEGREES:
        while n:
            crew.check()
            left = _peel_once(graph, n, degree, smaller, order[len(order) - n :], numbers, seen)
            removed = n - left
            n = left
            graph, smaller = smaller, graph
            if removed <= _WORTHWHILE * n:
                break
    return graph, n


@kernel
def _peel_once(
    graph: Topology,
    n: int,
    max_degree: int,
    smaller: Topology,
    order: NDArray[np.int32],
    numbers: NDArray[np.int32],
    seen: NDArray[np.int32],
) -> int:
    """Remove nodes of degree up to `max_degree`, and return the number of nodes in `smaller`."""
    offsets = graph.offsets
    heads = graph.heads
    for v in range(n):
        numbers[v] = _UNDECIDED
        seen[v] = -1
    left = 0
    for v in range(n):
        degree = offsets[v + 1] - offsets[v]
        if numbers[v] == _STAYS or degree > max_degree:
            numbers[v] = left
            left += 1
            continue
        numbers[v] = _REMOVED
        order[v - left] = graph.nodes[v]
        for arc in range(offsets[v], offsets[v + 1]):
            graph.weights[heads[arc]] += graph.weights[v] / degree
            numbers[heads[arc]] = max(numbers[heads[arc]], _STAYS)

    size = 0
    for v in range(n):
        if numbers[v] == _REMOVED:
            continue
        seen[v] = v
        for arc in range(offsets[v], offsets[v + 1]):
            u = heads[arc]
            # A removed neighbour is replaced by its own neighbours.
            if numbers[u] == _REMOVED:
                start = offsets[u]
                stop = offsets[u + 1]
            else:
                start = arc
                stop = arc + 1
            for onward in range(start, stop):
                w = heads[onward]
                if seen[w] != v:
                    seen[w] = v
                    smaller.heads[size] = numbers[w]
                    size += 1
        new = numbers[v]
        smaller.offsets[new + 1] = size
        smaller.nodes[new] = graph.nodes[v]
        smaller.weights[new] = graph.weights[v]
    return left
