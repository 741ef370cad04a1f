"""Adding the kept values of a graph to a finished index of any kind."""

import numpy as np
from numpy.typing import NDArray

from howfar.assembly.kinds import open_index
from howfar.graph.adjacency import Adjacency
from howfar.index.file import file_size
from howfar.index.header import KeptNames, optional_entries
from howfar.index.kept import column_arrays
from howfar.index.parts import IndexParts
from howfar.runtime.jit import kernel
from howfar.runtime.memory import require_memory
from howfar.runtime.threads import Crew
from howfar.search.network import Network
from howfar.search.routes import ArcValues

_WORKING_BYTES_PER_ARC = 32


def kept_bytes(graph: Adjacency) -> int:
    """The most that the kept values of a graph add to any index, apart from sums in labels."""
    if not graph.kept:
        return 0
    sides = ["forward", "backward"] if graph.directed else ["forward"]
    shapes = {
        f"kept.{number}.{side}": (np.float64, len(graph.neighbors) + 1)
        for number, name in enumerate(graph.kept)
        if name != graph.kept_weight
        for side in sides
    }
    return file_size(optional_entries(kept=_kept_names(graph)), shapes)


def attach_kept(
    parts: IndexParts, graph: Adjacency, crew: Crew, order: NDArray[np.uint32] | None = None
) -> IndexParts:
    """The same index with the kept values of its graph, and the sums of them that it stores.

    Only the arcs and the kept values of `graph` are read, and a node's arcs may be in any order.
    If its nodes are numbered otherwise than by their ordinals, `order` has the number of each.
    """
    if all(name == graph.kept_weight for name in graph.kept):
        return parts.extended({}, kept=_kept_names(graph))
    working_bytes = _WORKING_BYTES_PER_ARC * len(graph.neighbors)
    require_memory(kept_bytes(graph) + working_bytes, "the kept values")
    names, index = open_index(parts)
    positions = names.order.copy()
    if order is not None:
        positions[order] = names.order
    forward_arcs = _origins(graph, positions, index.graph.forward, backward=False)
    if graph.directed:
        backward_arcs = _origins(graph, positions, index.graph.backward, backward=True)

    arrays: dict[str, NDArray[np.generic]] = {}
    for number, (name, column) in enumerate(graph.kept.items()):
        if name == graph.kept_weight:
            continue
        forward = np.append(column[forward_arcs], 0.0)
        backward = np.append(column[backward_arcs], 0.0) if graph.directed else forward
        values = ArcValues(forward, backward)
        arrays.update(column_arrays(number, values, index.carry(values, crew)))
    return parts.extended(arrays, kept=_kept_names(graph))


def _kept_names(graph: Adjacency) -> KeptNames:
    return KeptNames(tuple(graph.kept), graph.kept_weight)


def _origins(
    graph: Adjacency, positions: NDArray[np.uint32], network: Network, *, backward: bool
) -> NDArray[np.int64]:
    """For each arc of a network, its number in the graph, whose node v is at `positions[v]`."""
    offsets = graph.offsets
    heads = graph.neighbors
    arcs = np.arange(len(graph.neighbors))
    if backward:
        from scipy.sparse import csr_array

        reverse = csr_array((arcs, heads, offsets), (network.nodes, network.nodes)).T.tocsr()
        offsets = reverse.indptr
        heads = reverse.indices
        arcs = reverse.data
    origins = np.empty_like(arcs)
    scratch = np.empty(network.nodes, np.int64)
    _match_arcs(
        network, offsets.astype(np.int64), positions[heads], arcs, positions, scratch, origins
    )
    return origins


@kernel
def _match_arcs(
    network: Network,
    offsets: NDArray[np.int64],
    heads: NDArray[np.uint32],
    arcs: NDArray[np.int64],
    positions: NDArray[np.uint32],
    arc_to: NDArray[np.int64],
    origins: NDArray[np.int64],
) -> None:
    for v in range(len(positions)):
        for i in range(offsets[v], offsets[v + 1]):
            arc_to[heads[i]] = arcs[i]
        for arc in range(network.offsets[positions[v]], network.offsets[positions[v] + 1]):
            origins[arc] = arc_to[network.neighbors[arc]]
