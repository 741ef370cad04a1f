"""Which nodes lie on many shortest paths, estimated from a sample of shortest-path trees.

A node's traffic is the number of sampled paths through it, leaving out the one tree that gives it
most: otherwise the nodes around each root would look important. On a road network the busiest
nodes are the bridges and motorway junctions.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.runtime.jit import inline, kernel
from howfar.runtime.pinned import pin
from howfar.runtime.threads import Crew
from howfar.search.dijkstra import SearchBuffers, new_buffers, search_from
from howfar.search.network import Network

TREES = 24


class _Trees(NamedTuple):
    parents: NDArray[np.uint32]
    paths: NDArray[np.uint32]
    """`paths[tree, v]` counts the paths from the root through v that no pick has covered yet."""
    traffic: NDArray[np.int64]
    """Picks only lower it, so a stale value is an upper bound."""


class Traffic(NamedTuple):
    """The statistics of the sampled trees."""

    volume: NDArray[np.int64]
    """The traffic of each node."""
    cover: NDArray[np.uint32]
    """`cover[j, c]` lies on the most paths of component c that the j picks before it miss."""


def measure_traffic(network: Network, picks: int, rng: np.random.Generator, crew: Crew) -> Traffic:
    """Grow the trees, from one random root in each component, and pick nodes greedily."""
    n = network.nodes
    first = network.first
    roots = rng.integers(first[:-1], first[1:], (TREES, len(first) - 1))
    parents = np.empty((TREES, n), np.uint32)
    paths = np.ones((TREES, n), np.uint32)

    def worker() -> Callable[[int, int], None]:
        buffers = new_buffers(network)

        def grow(tree: int, _: int) -> None:
            search_from(network, buffers, roots[tree])
            parents[tree] = buffers.parent
            _count_paths(buffers, paths[tree])

        return grow

    crew.share(TREES, worker, title="sampling paths", max_step=1)
    volume = paths.sum(axis=0, dtype=np.int64) - paths.max(axis=0)
    trees = pin(_Trees(parents, paths, volume.copy()))
    cover = np.empty((picks, len(first) - 1), np.uint32)
    stack = np.empty(n, np.uint32)
    for row in cover:
        crew.check()
        _pick(network, trees, row, stack)
    return Traffic(volume, cover)


@kernel
def _count_paths(buffers: SearchBuffers, paths: NDArray[np.uint32]) -> None:
    for i in range(len(paths) - 1, -1, -1):
        v = buffers.order[i]
        if buffers.parent[v] != v:
            paths[buffers.parent[v]] += paths[v]


@kernel
def _pick(
    network: Network, trees: _Trees, picks: NDArray[np.uint32], stack: NDArray[np.uint32]
) -> None:
    """Pick the busiest node of each component, and remove the paths through it."""
    for c in range(len(picks)):
        busiest = network.first[c]
        peak = 0
        for v in range(network.first[c], network.first[c + 1]):
            if trees.traffic[v] > peak:
                trees.traffic[v] = _traffic(trees, v)
                if trees.traffic[v] > peak:
                    busiest = v
                    peak = trees.traffic[v]
        picks[c] = busiest
        if peak > 0:
            for tree in range(TREES):
                _cover(network, trees, tree, busiest, stack)


@inline
def _traffic(trees: _Trees, v: int) -> int:
    total = largest = 0
    for tree in range(TREES):
        total += trees.paths[tree, v]
        largest = max(largest, trees.paths[tree, v])
    return total - largest


@inline
def _cover(network: Network, trees: _Trees, tree: int, v: int, stack: NDArray[np.uint32]) -> None:
    """Remove the paths through v from one tree: from the counts above v, and its whole subtree."""
    parents = trees.parents
    paths = trees.paths
    covered = paths[tree, v]
    if not covered:
        return
    above = v
    while parents[tree, above] != above:
        above = parents[tree, above]
        paths[tree, above] -= covered
    paths[tree, v] = 0
    stack[0] = v
    depth = 1
    while depth:
        depth -= 1
        u = stack[depth]
        for arc in range(network.offsets[u], network.offsets[u + 1]):
            w = network.neighbors[arc]
            if parents[tree, w] == u and paths[tree, w]:
                paths[tree, w] = 0
                stack[depth] = w
                depth += 1
