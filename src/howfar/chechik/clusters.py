"""Clusters: the bunches, seen from the other side.

A node w of level i is in B(v) exactly when v is in the cluster C(w) = {v : d(w, v) < r_{i+1}(v)}.
A shortest path from w to a member stays inside the cluster, so one pruned search finds it all.
"""

import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.chechik.hierarchy import Levels, Pivots
from howfar.index.survey import stored
from howfar.runtime.jit import kernel
from howfar.runtime.threads import Crew
from howfar.search.dijkstra import SearchBuffers, new_buffers, search
from howfar.search.network import Network

# A kernel returns once it has found this many members, so that no step runs long.
_BATCH = 1 << 18
_SPARE = 8


class Batch(NamedTuple):
    """Some clusters, end to end: that of `centres[j]` stops at `ends[j]`."""

    centres: NDArray[np.int64]
    ends: NDArray[np.int64]
    members: NDArray[np.uint32]
    distances: NDArray[Any]
    """With eight spare elements, so that a whole word can be loaded from the last."""


class Clusters(NamedTuple):
    """The clusters of all nodes below the top level, in an order independent of the threads."""

    batches: list[Batch]
    sizes: NDArray[np.int64]
    """For each node, the number of clusters that it is in."""


class ClusterSearches:
    """One thread's pruned searches. After each, the nodes it entered go back to their `limits`."""

    def __init__(
        self, network: Network, buffers: SearchBuffers, limits: NDArray[np.float64]
    ) -> None:
        self._network = network
        self.buffers = buffers
        self._limits = limits
        room = network.nodes + _BATCH
        self._members = np.empty(room, np.uint32)
        self._distances = np.zeros(room + _SPARE)

    def next_batch(self, centres: NDArray[np.int64], storage: str) -> Batch:
        """The clusters of the first of these centres: as many as fill one batch."""
        members = self._members
        distances = self._distances
        ends = np.empty(len(centres), np.int64)
        done = _grow(self._network, self.buffers, self._limits, centres, ends, members, distances)
        count = ends[done - 1]
        kept = stored(distances[: count + _SPARE], storage)
        return Batch(centres[:done], ends[:done].copy(), members[:count].copy(), kept)


def grow_clusters(
    network: Network, levels: Levels, pivots: Pivots, storage: str | None, budget: float, crew: Crew
) -> Clusters | None:
    """All clusters, or None as soon as they hold more than `budget` members.

    Without a `storage` type they are only counted, and the result has no batches.
    """
    n = network.nodes
    k = len(pivots.radii)
    found: dict[tuple[int, int], Batch] = {}
    sizes = np.zeros(n, np.int64)
    lock = threading.Lock()
    total = 0

    def grow_level(level: int) -> None:
        centres = np.flatnonzero(levels == level)
        limits = pivots.radii[level + 1]

        def worker() -> Callable[[int, int], None]:
            buffers = new_buffers(network)
            buffers.distance[:] = limits
            searches = ClusterSearches(network, buffers, limits)

            def grow(start: int, stop: int) -> None:
                nonlocal total
                while start < stop and total <= budget:
                    crew.check()
                    batch = searches.next_batch(centres[start:stop], storage or "float64")
                    if storage:
                        found[level, start] = batch
                    with lock:
                        total += len(batch.members)
                        _tally(batch.members, sizes)
                    start += len(batch.centres)

            return grow

        crew.share(len(centres), worker, title=f"bunches, level {level}")

    for level in range(k - 1):
        grow_level(level)
    return Clusters([found[key] for key in sorted(found)], sizes) if total <= budget else None


@kernel
def _grow(
    network: Network,
    buffers: SearchBuffers,
    limits: NDArray[np.float64],
    centres: NDArray[np.int64],
    ends: NDArray[np.int64],
    members: NDArray[np.uint32],
    distances: NDArray[np.float64],
) -> int:
    """Grow clusters until the buffers are full, and return how many."""
    count = 0
    for j in range(len(centres)):
        buffers.order[0] = centres[j]
        for i in range(search(network, buffers, 1, np.inf)):
            v = buffers.order[i]
            members[count] = v
            distances[count] = buffers.distance[v]
            buffers.distance[v] = limits[v]
            count += 1
        ends[j] = count
        if count >= _BATCH:
            return j + 1
    return len(centres)


@kernel
def _tally(members: NDArray[np.uint32], sizes: NDArray[np.int64]) -> None:
    for v in members:
        sizes[v] += 1
