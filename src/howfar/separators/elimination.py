"""From an order of the nodes to its elimination tree. Any order gives right answers.

The tree is numbered in preorder, so each subtree is one run of numbers and the depths of the nodes
describe the whole tree. All that the later steps need is that every edge joins a node to one of its
ancestors. An added edge may break that, and then one of its ends moves up.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import as_int
from howfar.runtime.pinned import pin
from howfar.search.pair import NetworkPair, network_of


class Preorder(NamedTuple):
    """An elimination tree."""

    positions: NDArray[np.uint32]
    """The new position of each of the graph's nodes."""
    depths: NDArray[np.int32]
    """By new position. A root has depth 0."""


def elimination_tree(graph: NetworkPair, order: NDArray[np.int32]) -> Preorder:
    """The tree that results if the nodes are eliminated in this order."""
    n = len(order)
    tree = pin(Preorder(np.empty(n, np.uint32), np.empty(n, np.int32)))
    parents, tops, sizes, free = np.empty((4, n), np.int32)
    _grow_tree(graph, order, tree, parents, tops, sizes, free)
    return tree


def repaired_order(graph: NetworkPair, depths: NDArray[np.uint16]) -> NDArray[np.int32] | None:
    """An order that is close to this tree's, or None if the tree fits the graph as it is.

    Of an edge that joins two branches, one end moves up to where they meet, and so joins the
    separator that the edge would bypass. Each such edge adds at most 1 to any depth. The end of
    higher degree moves, so that all the new edges of one depot add 1 between them.
    """
    n = len(depths)
    keys = np.arange(1, 2 * n, 2)
    path = np.empty(int(depths.max()) + 1, np.int64)
    if not _lift_crossings(graph, depths, keys, path):
        return None
    return np.argsort(keys, kind="stable")[::-1].astype(np.int32)


@kernel
def _grow_tree(
    graph: NetworkPair,
    order: NDArray[np.int32],
    tree: Preorder,
    parents: NDArray[np.int32],
    tops: NDArray[np.int32],
    sizes: NDArray[np.int32],
    free: NDArray[np.int32],
) -> None:
    """Liu's algorithm: a node adopts the root of each tree that holds an earlier neighbour.

    `tops` leads from an eliminated node towards its root so far, and is −1 for the others. `free`
    is the next position in a node's subtree.
    """
    for v in range(len(order)):
        tops[v] = -1
    for v in order:
        parents[v] = v
        tops[v] = v
        sizes[v] = 1
        for side in range(graph.num_sides):
            network = network_of(graph, side)
            for arc in range(network.offsets[v], network.offsets[v + 1]):
                u = as_int(network.neighbors[arc])
                while tops[u] >= 0 and u != v:
                    above = tops[u]
                    tops[u] = v
                    if above == u:
                        parents[u] = v
                        sizes[v] += sizes[u]
                        break
                    u = above
    numbered = 0
    for i in range(len(order) - 1, -1, -1):
        v = order[i]
        if parents[v] == v:
            number = numbered
            depth = 0
            numbered += sizes[v]
        else:
            number = free[parents[v]]
            depth = tree.depths[tree.positions[parents[v]]] + 1
            free[parents[v]] += sizes[v]
        tree.positions[v] = number
        tree.depths[number] = depth
        free[v] = number + 1


@kernel
def _lift_crossings(
    graph: NetworkPair,
    depths: NDArray[np.uint16],
    keys: NDArray[np.int64],
    path: NDArray[np.int64],
) -> int:
    """Change the keys by which the nodes are sorted, and count the arcs between two branches.

    Node v has the key 2v + 1. One that moves takes the key just after its new parent's.
    """
    crossings = 0
    for v in range(len(depths)):
        path[depths[v]] = v
        for side in range(graph.num_sides):
            network = network_of(graph, side)
            for arc in range(network.offsets[v], network.offsets[v + 1]):
                u = as_int(network.neighbors[arc])
                if u > v or (depths[u] < depths[v] and path[depths[u]] == u):
                    continue
                depth = as_int(depths[v])
                while depth >= 0 and path[depth] > u:
                    depth -= 1
                moved = v if _degree(graph, v) > _degree(graph, u) else u
                lifted_key = 2 * path[depth] + 2 if depth >= 0 else 0
                keys[moved] = min(keys[moved], lifted_key)
                crossings += 1
    return crossings


@inline
def _degree(graph: NetworkPair, v: int) -> int:
    """The arcs out of v and into it."""
    outward = graph.forward.offsets
    inward = graph.backward.offsets
    return outward[v + 1] - outward[v] + inward[v + 1] - inward[v]
