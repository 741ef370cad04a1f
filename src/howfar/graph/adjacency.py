"""The arrays in which a graph keeps its arcs."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Adjacency(NamedTuple):
    """The clean arcs of a graph, by ordinal and without the names of the nodes.

    The arcs of node i are `offsets[i]:offsets[i + 1]`, with no loops and no repeats. The gate makes
    them from `Edges`, and a `Graph` holds them.
    """

    offsets: NDArray[np.int64]
    neighbors: NDArray[np.uint32]
    """Where each arc leads, ascending for each node."""
    weights: NDArray[np.float64] | None
    """Beside `neighbors`, finite and at least 0. None counts hops."""
    integral: bool
    """Whether the weights were given as integers, or are hops."""
    directed: bool = False
    """Whether an arc may lack an equal reverse. Either way, a node's row holds its out-arcs."""
    kept: Mapping[str, NDArray[np.float64]] = {}
    """Further finite values beside `neighbors`. Both arcs of an undirected edge have the same."""
    kept_weight: str | None = None
    """The one of `kept` that is also the weight."""

    def tails(self) -> NDArray[np.uint32]:
        """Where each arc starts."""
        return np.arange(len(self.offsets) - 1, dtype=np.uint32).repeat(np.diff(self.offsets))

    def find(self, tails: NDArray[Any], heads: NDArray[Any]) -> NDArray[np.intp]:
        """The arc from each tail to its head, or −1 where there is none."""
        keys = (self.tails().astype(np.int64) << 32) | self.neighbors
        keys = np.append(keys, np.iinfo(np.int64).max)  # No search runs past this one.
        wanted = (tails.astype(np.int64) << 32) | heads.astype(np.int64)
        # In order, the searches stay within the cache.
        order = np.argsort(wanted)
        arcs = np.empty(len(wanted), np.intp)
        arcs[order] = np.searchsorted(keys, wanted[order])
        return np.where(keys[arcs] == wanted, arcs, -1)
