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
_MIN_SEARCHES = 10
_MAX_SEARCHES = 64
# Past this many hubs a graph has no narrow cuts, and the real order is worse than that estimate.
_WIDE = 100
# The order by degree is taken if its labels are at most this many times as large as the estimate.
_DEGREE_ALLOWANCE = 1.25
_ERROR_BY_DEGREE = 0.15
_ERROR_BY_PATHS = 0.35
# The columns of the array that holds a node's rank in each of the two orders.
_BY_DEGREE = 0
_AT_RANDOM = 1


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
    """`networks` has the network of each side."""
    n = networks[0].nodes
    # Ties are broken at random, which keeps the labels along a chain short.
    scores = np.prod([np.diff(network.offsets) + 1.0 for network in networks], axis=0)
    scores += rng.random(n)
    order = np.argsort(-scores, kind="stable").astype(np.uint32)
    ranks = np.empty(n, np.uint32)
    ranks[order] = np.arange(n)
    searches = min(max(_ARCS // (n + len(networks[0].neighbors)), _MIN_SEARCHES), _MAX_SEARCHES)
    roots = rng.integers(n, size=searches)
    streams = rng.spawn(searches)
    by_degree: dict[int, NDArray[np.uint32]] = {}
    by_paths = np.zeros(searches)
    farthest = np.zeros(searches)
    work = np.zeros(searches)

    def worker() -> Callable[[int, int], None]:
        buffers = new_buffers(networks[0])

        def measure(i: int, _: int) -> None:
            network = networks[i % len(networks)]
            buffers.order[0] = roots[i]
            entered = search(network, buffers, 1, np.inf)
            reached = buffers.order[:entered]
            random_ranks = streams[i].integers(2**32, size=n, dtype=np.uint32)
            best = np.stack([ranks, random_ranks], axis=1)
            depths, heights = np.zeros((2, n), np.uint32)
            _follow_paths(network, buffers, entered, best, depths, heights)
            by_degree[i] = ranks[reached[best[reached, _BY_DEGREE] == ranks[reached]]]
            hubs = reached[best[reached, _AT_RANDOM] == random_ranks[reached]]
            by_paths[i] = max(1, int(np.count_nonzero(2 * heights[hubs] >= depths[hubs])))
            work[i] = (network.offsets[reached + 1] - network.offsets[reached] + 1).sum()
            farthest[i] = buffers.distance[reached[-1]]
            buffers.distance[reached] = np.inf

        return measure

    crew.share(searches, worker, title="estimating the size", max_step=1)
    shares = np.bincount(np.concatenate(list(by_degree.values())), minlength=n) / searches
    if shares.sum() <= _DEGREE_ALLOWANCE * by_paths.mean() and is_small_world(networks[0]):
        return Forecast(order, shares, _ERROR_BY_DEGREE, farthest.max(), work.mean())
    hubs = by_paths.mean()
    spread = min(n, 1 << 15)
    hubs = min(hubs * max(1, hubs / _WIDE) ** 0.75, shares.sum())
    return Forecast(
        None, np.full(spread, hubs / spread), _ERROR_BY_PATHS, farthest.max(), work.mean()
    )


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
        if i > 0:
            depths[v] = depths[buffers.parent[v]] + 1
        for arc in range(network.offsets[v], network.offsets[v + 1]):
            w = network.neighbors[arc]
            if buffers.distance[v] + length_of(network, arc) == buffers.distance[w]:
                best[w, _BY_DEGREE] = min(best[w, _BY_DEGREE], best[v, _BY_DEGREE])
                best[w, _AT_RANDOM] = min(best[w, _AT_RANDOM], best[v, _AT_RANDOM])
    for i in range(reached - 1, 0, -1):
        v = buffers.order[i]
        heights[buffers.parent[v]] = max(heights[buffers.parent[v]], heights[v] + 1)
