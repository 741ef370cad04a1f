"""Bridges: the edges whose removal leaves no route between their ends, whatever its direction.

One depth-first search finds them all (Tarjan, 1974). The edge from a node to its parent is a bridge
if no other edge leads out of the node's subtree. Two opposite arcs count as one edge.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import as_int
from howfar.runtime.pinned import pin
from howfar.search.network import arcs_of, head_of
from howfar.search.pair import NetworkPair

Bridges = NDArray[np.uint32]
"""For each node, its parent if a bridge joins the two, or else the node itself."""

_NO_NEIGHBOR = -1


class _Tree(NamedTuple):
    """The state of the search, for each node."""

    parent: NDArray[np.uint32]
    number: NDArray[np.uint32]
    """When it was entered, from 1. It is 0 until then."""
    low: NDArray[np.uint32]
    """The least number that one edge leads to from its subtree, apart from that to its parent."""
    tried: NDArray[np.int64]
    """How many of its neighbours have been tried."""


def no_bridges(graph: NetworkPair) -> Bridges:
    """A table that knows of no bridge."""
    return np.arange(graph.forward.nodes, dtype=np.uint32)


def find_bridges(graph: NetworkPair) -> Bridges:
    """The table of all bridges."""
    n = graph.forward.nodes
    parent, number, low = np.zeros((3, n), np.uint32)
    bridges = no_bridges(graph)
    _search_in_depth(graph, pin(_Tree(parent, number, low, np.zeros(n, np.int64))), bridges)
    return bridges


@inline
def is_bridge(bridges: Bridges, s: int, t: int) -> bool:
    """Whether the table has a bridge between two different nodes."""
    return bridges[s] == t or bridges[t] == s


@kernel
def _search_in_depth(graph: NetworkPair, tree: _Tree, bridges: Bridges) -> None:
    budget = graph.num_sides * len(graph.forward.neighbors)  # Only a damaged graph uses it up.
    entered = 0
    for root in range(len(bridges)):
        if tree.number[root]:
            continue
        entered += 1
        tree.number[root] = tree.low[root] = entered
        tree.parent[root] = v = root
        while budget >= 0:
            parent = as_int(tree.parent[v])
            w = _neighbor(graph, v, tree.tried[v])
            if w == _NO_NEIGHBOR:
                if v == root:
                    break
                if tree.low[v] == tree.number[v]:
                    bridges[v] = parent
                tree.low[parent] = min(tree.low[parent], tree.low[v])
                v = parent
                continue
            tree.tried[v] += 1
            budget -= 1
            if not tree.number[w]:
                entered += 1
                tree.number[w] = tree.low[w] = entered
                tree.parent[w] = v
                v = w
            elif w != parent:
                tree.low[v] = min(tree.low[v], tree.number[w])


@inline
def _neighbor(graph: NetworkPair, v: int, i: int) -> int:
    """Neighbour i of v, where those of the backward side follow those of the forward one."""
    start, stop = arcs_of(graph.forward, v)
    degree = max(stop - start, 0)
    if i < degree:
        return head_of(graph.forward, start + i)
    start, stop = arcs_of(graph.backward, v)
    arc = start + i - degree
    return head_of(graph.backward, arc) if graph.directed and arc < stop else _NO_NEIGHBOR
