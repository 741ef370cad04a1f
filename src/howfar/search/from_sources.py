"""The nearest targets of each source, by a search from it that stops as soon as it has them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.names.store import Positions
from howfar.runtime.jit import kernel
from howfar.runtime.machine import as_int
from howfar.runtime.pinned import pin
from howfar.search.block import Entries
from howfar.search.dijkstra import Limits, SearchBuffers, search_within
from howfar.search.network import Network

STEP_WORK = 1 << 17
"""A kernel returns once it has done this much work, so that no step runs long."""


class TargetMap(NamedTuple):
    """Where each node occurs in the list of targets."""

    counts: NDArray[np.uint32]
    first: NDArray[np.uint32]
    """For each node that is listed, its first list index."""
    following: NDArray[np.uint32]
    """For each list index, the next one with the same node."""


def map_targets(nodes: int, targets: Positions) -> TargetMap:
    """This costs nothing for the nodes that are not listed."""
    counts, first = np.zeros((nodes, 2), np.uint32).T
    target_map = pin(TargetMap(counts, first, np.empty(len(targets), np.uint32)))
    _link(target_map, targets)
    return target_map


@kernel
def _link(target_map: TargetMap, targets: Positions) -> None:
    for i in range(len(targets) - 1, -1, -1):
        target_map.following[i] = target_map.first[targets[i]]
        target_map.first[targets[i]] = i
        target_map.counts[targets[i]] += 1


@kernel
def search_each(
    network: Network,
    buffers: SearchBuffers,
    target_map: TargetMap,
    limits: Limits,
    sources: Positions,
    row: int,
    found: Entries,
) -> tuple[int, int, int]:
    """Search from `sources[row]` and the next few. Returns the next row, the hits and the work.

    `found` takes each source's hits, nearest first, with every tie for the last. It needs room for
    `STEP_WORK` plus the number of targets.
    """
    size = work = 0
    while row < len(sources) and work + size < STEP_WORK:
        buffers.order[0] = sources[row]
        entered, arcs = search_within(network, buffers, 1, limits, target_map.counts)
        for i in range(entered):
            v = buffers.order[i]
            distance = buffers.distance[v]
            buffers.distance[v] = np.inf
            target = target_map.first[v]
            for _ in range(min(as_int(target_map.counts[v]), limits.hits)):
                at = np.uint64(size)
                found.sources[at] = row
                found.targets[at] = target
                found.distances[at] = distance
                target = target_map.following[target]
                size += 1
        row += 1
        work += entered + arcs
    return row, size, work
