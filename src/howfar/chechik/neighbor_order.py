"""The order of each node's neighbours, which lets a query read a list of any length in few steps.

A list starts with the `PREFIX` neighbours that are most likely to be the only route to a third
node. Those are the ones of highest degree, except the landmarks, whose routes the row already has.
The rest of the list is sorted by position, for a binary search.

The graph is undirected, so no list needs sorting by comparison: if the nodes take turns to add
themselves to the lists of their neighbours, each list comes out in the order of the turns.
"""

import numpy as np
from numpy.typing import NDArray

from howfar.runtime.jit import kernel
from howfar.runtime.pinned import repinned
from howfar.search.network import Network

PREFIX = 32


def order_neighbors(network: Network, is_landmark: NDArray[np.bool_] | bool) -> None:
    """Put the arcs of every node in that order, in place."""
    old = repinned(network, neighbors=network.neighbors.copy(), lengths=network.lengths.copy())
    degrees = np.diff(network.offsets)
    by_promise = np.argsort(np.where(is_landmark, 0, -degrees), kind="stable")
    cursors = network.offsets.copy()
    listed = np.zeros(len(network.neighbors), np.bool_)
    _take_turns(old, network, by_promise, PREFIX, cursors, listed)
    if degrees.max() > PREFIX:
        _take_turns(old, network, np.arange(network.nodes), network.nodes, cursors, listed)


@kernel
def _take_turns(
    old: Network,
    new: Network,
    turns: NDArray[np.int64],
    capacity: int,
    cursors: NDArray[np.int64],
    listed: NDArray[np.bool_],
) -> None:
    """Add the reverse of each arc that is not `listed` yet, if its list is under `capacity`."""
    for v in turns:
        for arc in range(old.offsets[v], old.offsets[v + 1]):
            w = old.neighbors[arc]
            if listed[arc] or cursors[w] - old.offsets[w] >= capacity:
                continue
            new.neighbors[cursors[w]] = v
            if not old.hops:
                new.lengths[cursors[w]] = old.lengths[arc]
            cursors[w] += 1
            listed[arc] = True
