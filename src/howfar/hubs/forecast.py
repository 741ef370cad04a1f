"""How large the labels will be, and which order suits the graph, from a few plain searches.

Under a given order, a node u is a hub of the root exactly when it outranks every node on the
shortest paths between them. So one search gives the exact size of one label in the order by degree.

The order by sampled paths does not exist yet, so it is approximated by a random order that skips
the nodes at which paths soon end. On roads, grids and meshes that comes within about a third of the
truth. The labels are up to twice as large on nearest-neighbour graphs, and five times on directed
acyclic ones.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.index.survey import is_small_world
from howfar.runtime.jit import kernel
from howfar.runtime.threads import Crew
from howfar.search.dijkstra import SearchBuffers, new_buffers, search
from howfar.search.network import Network, length_of

# As many searches as cover this many arcs, within limits.
_ARCS = 10_000_000
_FEWEST = 10
_MOST = 64
# Past this many hubs a graph has no narrow cuts, and the real order is worse than that estimate.
_WIDE = 100


class Forecast(NamedTuple):
    """What to expect of a core's labels."""

    order: NDArray[np.uint32] | None
    """All nodes by degree, if that order is about as good as the slower one by sampled paths."""
    shares: NDArray[np.float64]
    """For each rank, the share of the labels that will hold it. Without `order`, only the sum."""
    error: float
    """The relative error that the forecast seldom exceeds."""
    farthest: float
    """The largest distance seen."""
    work: float
    """The nodes and arcs that a whole search scans, on average."""


def forecast(networks: list[Network], rng: np.random.Generator, crew: Crew) -> Forecast:
    """`networks` is the forward one and, if that is another, the backward one."""
    n = networks[0].nodes
    # Ties are broken at random, which keeps the labels along a chain short.
    scores = np.prod([np.diff(each.offsets) + 1.0 for each in networks], axis=0) + rng.random(n)
    order = np.argsort(-scores, kind="stable").astype(np.uint32)
    ranks = np.empty(n, np.uint32)
    ranks[order] = np.arange(n)
    searches = min(max(_ARCS // (n + len(networks[0].neighbors)), _FEWEST), _MOST)
    roots = rng.integers(n, size=searches)
    streams = rng.spawn(searches)
    by_degree: dict[int, NDArray[np.uint32]] = {}
    by_paths, farthest, work = np.zeros((3, searches))

    def worker() -> Callable[[int, int], None]:
        buffers = new_buffers(networks[0])

        def measure(i: int, _: int) -> None:
            network = networks[i % len(networks)]
            buffers.order[0] = roots[i]
            reached = buffers.order[: search(network, buffers, 1, np.inf)]
            chance = streams[i].integers(2**32, size=n, dtype=np.uint32)
            best = np.stack([ranks, chance], axis=1)
            depths, heights = np.zeros((2, n), np.uint32)
            _follow_paths(network, buffers, len(reached), best, depths, heights)
            by_degree[i] = ranks[reached[best[reached, 0] == ranks[reached]]]
            hubs = reached[best[reached, 1] == chance[reached]]
            by_paths[i] = max(1, int(np.count_nonzero(2 * heights[hubs] >= depths[hubs])))
            work[i] = (network.offsets[reached + 1] - network.offsets[reached] + 1).sum()
            farthest[i] = buffers.distance[reached[-1]]
            buffers.distance[reached] = np.inf

        return measure

    crew.share(searches, worker, title="estimating the size", max_step=1)
    shares = np.bincount(np.concatenate(list(by_degree.values())), minlength=n) / searches
    if shares.sum() <= 1.25 * by_paths.mean() and is_small_world(networks[0]):
        return Forecast(order, shares, 0.15, farthest.max(), work.mean())
    hubs = by_paths.mean()
    spread = min(n, 1 << 15)
    hubs = min(hubs * max(1, hubs / _WIDE) ** 0.75, shares.sum())
    return Forecast(None, np.full(spread, hubs / spread), 0.35, farthest.max(), work.mean())


@kernel
def _follow_paths(
    network: Network,
    buffers: SearchBuffers,
    reached: int,
    best: NDArray[np.uint32],
    depths: NDArray[np.uint32],
    heights: NDArray[np.uint32],
) -> None:
    """Lower `best` to the least on any shortest path from the root, and count hops up and down."""
    for i in range(reached):
        v = buffers.order[i]
        depths[v] = depths[buffers.parent[v]] + (i > 0)
        for arc in range(network.offsets[v], network.offsets[v + 1]):
            w = network.neighbors[arc]
            if buffers.distance[v] + length_of(network, arc) == buffers.distance[w]:
                best[w, 0], best[w, 1] = min(best[w, 0], best[v, 0]), min(best[w, 1], best[v, 1])
    for i in range(reached - 1, 0, -1):
        v = buffers.order[i]
        heights[buffers.parent[v]] = max(heights[buffers.parent[v]], heights[v] + 1)
