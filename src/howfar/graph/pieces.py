"""The sizes of the pieces that a list of edges falls into, by union and find.

It needs no sorted adjacency, which on edges in no order takes most of SciPy's time.
"""

import numpy as np
from numpy.typing import NDArray

from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import as_int

_Ends = NDArray[np.uint32]


def piece_sizes(sources: _Ends, targets: _Ends, num_nodes: int) -> NDArray[np.int32]:
    """The number of nodes in each connected component."""
    parents = np.full(num_nodes, -1, np.int32)  # A root holds its size, negated.
    _unite(sources, targets, parents)
    return -parents[parents < 0]


@inline
def _root(parents: NDArray[np.int32], node: int) -> int:
    while parents[node] >= 0:
        node = parents[node]
    return node


@kernel
def _unite(sources: _Ends, targets: _Ends, parents: NDArray[np.int32]) -> None:
    """The smaller piece joins the larger, so no chain is longer than log n."""
    for i in range(len(sources)):
        u = _root(parents, as_int(sources[i]))
        v = _root(parents, as_int(targets[i]))
        if u != v:
            larger, smaller = (u, v) if parents[u] <= parents[v] else (v, u)
            parents[larger] += parents[smaller]
            parents[smaller] = larger
