"""An order of the nodes in which those that lie close together stand side by side."""

import numpy as np
from numpy.typing import NDArray

from howfar.runtime.jit import kernel
from howfar.search.dijkstra import SearchBuffers, new_buffers, search_from
from howfar.search.network import Network

_TREE_SIZE = 256


def locality_keys(network: Network) -> NDArray[np.int64]:
    """Sort keys that keep close nodes together: depth first through small shortest-path trees."""
    buffers = new_buffers(network)
    sort_keys = np.arange(network.nodes) + network.nodes
    entered = search_from(network, buffers, np.arange(0, network.nodes, _TREE_SIZE))
    _number_depth_first(buffers, entered, np.ones(network.nodes, np.int64), sort_keys)
    return sort_keys


@kernel
def _number_depth_first(
    buffers: SearchBuffers, entered: int, sizes: NDArray[np.int64], sort_keys: NDArray[np.int64]
) -> None:
    for i in range(entered - 1, -1, -1):
        v = buffers.order[i]
        if buffers.parent[v] != v:
            sizes[buffers.parent[v]] += sizes[v]
    free = 0
    for i in range(entered):  # Once a node has its key, its size becomes the next key below it.
        v = buffers.order[i]
        if buffers.parent[v] == v:
            sort_keys[v] = free
            free += sizes[v]
        else:
            sort_keys[v] = sizes[buffers.parent[v]]
            sizes[buffers.parent[v]] += sizes[v]
        sizes[v] = sort_keys[v] + 1
