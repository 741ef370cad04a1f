"""How large the labels will be, and which order suits the graph, from a few plain searches.

Under a given order, a node u is a hub of the root exactly when it outranks every node on the
shortest paths between them. So one search gives the exact size of one label in the order by degree.

The order by sampled paths does not exist yet, so it is approximated by a random order that skips
the nodes on no long path. A node's *span* is the most hops that a shortest path runs on both sides
of it, and a hub counts if its span is in proportion to its hops from the root. The span must come
from the searches of several roots. Off the main roads, and anywhere on a mesh, most hubs of a root
are of little use to it: they rank high for the paths that cross there in other directions.
"""

import threading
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
# A hub counts if it is at most this many times its span from the root.
_SPANS = 1.5
# The fewer of a random order's hubs count, the more do paths gather on the same nodes, and the more
# a good order saves. This power of that share fits roads, grids, meshes and neighbour graphs.
_GATHERING = 1 / 3
# Where a root needs more hubs than this, a graph has no narrow cuts, and any order does poorly.
_WIDE = 100
# The order by degree is taken if its labels are at most this many times the hubs that a root needs.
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
    hopeful_shares: NDArray[np.float64]
    """The same if a root had only the hubs that it needs. Labels are tried on this hope."""
    error: float
    """The share by which the labels are seldom below that hope."""
    farthest: float
    """The largest distance seen."""
    work: float
    """The nodes and arcs that a whole search scans, on average."""


class _RandomLabel(NamedTuple):
    """The hubs of one root in a random order."""

    hubs: NDArray[np.uint32]
    depths: NDArray[np.uint32]
    """The hops from the root to each."""
    heights: NDArray[np.uint32]
    """The most hops by which a shortest path from the root goes on."""

    def needed(self) -> int:
        """The hubs that lie on long paths from the root itself."""
        return max(1, int(np.count_nonzero(2 * self.heights >= self.depths)))

    def counted(self, spans: NDArray[np.uint32]) -> int:
        """The hubs that lie on long paths from any root."""
        longest = np.maximum(spans[self.hubs], np.minimum(self.depths, self.heights))
        return int(np.count_nonzero(_SPANS * (longest + 1) >= self.depths))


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
    at_random: dict[int, _RandomLabel] = {}
    spans = np.zeros(n, np.uint32)
    lock = threading.Lock()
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
            at_random[i] = _RandomLabel(hubs, depths[hubs], heights[hubs])
            if i < _MIN_SEARCHES:  # Spans grow with the number of searches, so that is fixed.
                with lock:
                    np.maximum(spans, np.minimum(depths, heights), out=spans)
            work[i] = (network.offsets[reached + 1] - network.offsets[reached] + 1).sum()
            farthest[i] = buffers.distance[reached[-1]]
            buffers.distance[reached] = np.inf

        return measure

    crew.share(searches, worker, title="estimating the size", max_step=1)
    shares = np.bincount(np.concatenate(list(by_degree.values())), minlength=n) / searches
    labels = list(at_random.values())
    needed = sum(label.needed() for label in labels) / searches
    if shares.sum() <= _DEGREE_ALLOWANCE * needed and is_small_world(networks[0]):
        return Forecast(order, shares, shares, _ERROR_BY_DEGREE, farthest.max(), work.mean())

    def spread(hubs: float) -> NDArray[np.float64]:
        common_ranks = min(n, 1 << 15)
        return np.full(common_ranks, min(hubs, shares.sum()) / common_ranks)

    hopeful = needed * max(1, needed / _WIDE) ** 0.75
    expected = max(hopeful, _hubs_by_paths(labels, spans))
    return Forecast(
        None, spread(expected), spread(hopeful), _ERROR_BY_PATHS, farthest.max(), work.mean()
    )


def _hubs_by_paths(labels: list[_RandomLabel], spans: NDArray[np.uint32]) -> float:
    """The mean size of a label in the order by sampled paths."""
    counted = sum(label.counted(spans) for label in labels)
    share = counted / sum(len(label.hubs) for label in labels)
    return counted / len(labels) * share**_GATHERING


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
