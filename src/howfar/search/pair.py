"""A graph as a network for each of its sides."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.graph.graph import Adjacency
from howfar.names.store import frozen
from howfar.runtime.jit import inline
from howfar.runtime.pinned import pin
from howfar.search.network import Network, number_patches, renumber, renumbered


class NetworkPair(NamedTuple):
    """A network and its reverse, which are the same if the graph is undirected.

    Side 0 is `forward`. A directed graph also has side 1, `backward`. Make one with `pair_of`.
    """

    forward: Network
    backward: Network
    """The network with every arc reversed."""
    directed: bool
    num_sides: int


def pair_of(forward: Network, backward: Network | None = None) -> NetworkPair:
    """The pinned graph with these sides. Without `backward`, it is undirected."""
    if backward is None:
        return pin(NetworkPair(forward, forward, directed=False, num_sides=1))
    return pin(NetworkPair(forward, backward, directed=True, num_sides=2))


def sides_of(graph: NetworkPair) -> list[Network]:
    """The network of each side, so that `pair_of(*sides_of(graph))` is the same graph."""
    return [graph.forward, graph.backward] if graph.directed else [graph.forward]


@inline
def network_of(graph: NetworkPair, side: int) -> Network:
    """The network of one side, in a kernel."""
    return graph.backward if side else graph.forward


def renumber_arcs(adjacency: Adjacency) -> tuple[NetworkPair, Network, NDArray[np.uint32]]:
    """As `renumber`, for any graph: its networks, its skeleton, and the position of each node.

    The skeleton has every arc both ways, as hops if the graph is directed. So direction plays no
    part in what makes a component.
    """
    if not adjacency.directed:
        network, positions = renumber(adjacency)
        return pair_of(network), network, positions

    arcs = _matrix_of(adjacency, np.ones(len(adjacency.neighbors), np.bool_))
    both_ways = _with_arcs_of(adjacency, arcs + arcs.T, weighted=False)
    if adjacency.weights is not None:
        arcs = _matrix_of(adjacency, adjacency.weights)
    reverse = _with_arcs_of(adjacency, arcs.T.tocsr(), weighted=adjacency.weights is not None)

    order, positions, first = number_patches(both_ways)
    forward = renumbered(adjacency, order, positions, first)
    backward = renumbered(reverse, order, positions, first)
    skeleton = renumbered(both_ways, order, positions, first)
    return pair_of(forward, backward), skeleton, positions


def _matrix_of(adjacency: Adjacency, values: NDArray[Any]) -> Any:
    """The sparse matrix that has one of the values for each arc."""
    from scipy.sparse import csr_array

    nodes = len(adjacency.offsets) - 1
    return csr_array((values, adjacency.neighbors, adjacency.offsets), (nodes, nodes))


def _with_arcs_of(adjacency: Adjacency, matrix: Any, weighted: bool) -> Adjacency:
    """A graph like this one, down to the types of its arrays, with the arcs of a sparse matrix."""
    offsets = matrix.indptr.astype(np.int64)
    neighbors = matrix.indices.astype(np.uint32)
    for array in (offsets, neighbors, matrix.data):
        array.flags.writeable = False
    weights = matrix.data if weighted else None
    return adjacency._replace(offsets=offsets, neighbors=neighbors, weights=weights)


def renumbered_pair(
    graph: NetworkPair, positions: NDArray[np.uint32], first: NDArray[np.int64]
) -> NetworkPair:
    """The same graph, in which node v has moved to `positions[v]`."""
    order = np.empty_like(positions)
    order[positions] = np.arange(len(positions), dtype=np.uint32)

    def moved(network: Network) -> Network:
        # A Graph's arrays are read-only, and a kernel would compile again for others.
        offsets = frozen(network.offsets, None)
        neighbors = frozen(network.neighbors[:-1], None)
        weights = None if network.hops else frozen(network.lengths, None)
        return renumbered(Adjacency(offsets, neighbors, weights, False), order, positions, first)

    return pair_of(*(moved(network) for network in sides_of(graph)))
