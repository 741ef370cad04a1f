"""What any kind of index may hold beside its own arrays."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.assembly.kinds import open_index
from howfar.graph.adjacency import Adjacency
from howfar.index.file import Arrays, Built, file_size, size_of
from howfar.index.kept import column_arrays
from howfar.index.shape import cap_text
from howfar.runtime.jit import kernel
from howfar.runtime.memory import require_memory
from howfar.runtime.threads import Crew
from howfar.search.network import Network
from howfar.search.pair import sides_of
from howfar.search.routes import ArcValues

_OF_NODES = ("coordinates",)
"""Entries of the header whose arrays, under the same prefix, follow the order of `Graph.nodes`."""


class Extras(NamedTuple):
    """Entries for the header, and their arrays."""

    meta: dict[str, Any]
    arrays: Arrays

    @property
    def nbytes(self) -> int:
        """At least what they add to a file."""
        return size_of(self) if self.meta else 0


def carried_extras(parts: Built) -> Extras:
    """The extras of an index that no change to its edges affects."""
    meta, arrays = parts
    return Extras(
        {key: meta[key] for key in _OF_NODES if key in meta},
        {name: array for name, array in arrays.items() if name.partition(".")[0] in _OF_NODES},
    )


def with_extras(parts: Built, extras: Extras, max_size: int | None) -> Built:
    """An index with its extras, and with the `max_size` that later changes should respect."""
    meta = parts[0] | extras.meta | {"max_size": cap_text(max_size)}
    return meta, {**parts[1], **extras.arrays}


def kept_bytes(graph: Adjacency) -> int:
    """At least what the kept values of a graph add to any index, apart from sums in labels."""
    shapes = {
        f"kept.{i}.{side}": (np.float64, len(graph.neighbors) + 1)
        for i, name in enumerate(graph.kept)
        for side in ArcValues._fields[: (1 + graph.directed) * (name != graph.kept_weight)]
    }
    return file_size(_kept_entries(graph, {}), shapes) if graph.kept else 0


def with_kept(
    parts: Built, graph: Adjacency, crew: Crew, order: NDArray[np.uint32] | None = None
) -> Built:
    """A finished index of a graph, with the graph's kept values and the sums that it stores.

    Only the arcs and the kept values of `graph` are read, and a node's arcs may be in any order.
    If its nodes are numbered otherwise than in `Graph.nodes`, `order` has the number of each.
    """
    if not graph.kept:
        return parts
    meta = parts[0] | _kept_entries(graph, parts[0]["summary"])
    arrays = dict(parts[1])
    if list(graph.kept) == [graph.kept_weight]:
        return meta, arrays
    require_memory(kept_bytes(graph) + 32 * len(graph.neighbors), "the kept values")
    names, index = open_index(*parts)
    positions = np.empty(len(names.order), np.uint32)
    positions[slice(None) if order is None else order] = names.order
    networks = sides_of(index.graph)
    origins = [_origins(graph, positions, *each) for each in enumerate(networks)]
    for i, (name, column) in enumerate(graph.kept.items()):
        if name != graph.kept_weight:
            sides = [np.append(column[each], 0.0) for each in origins]
            values = ArcValues(sides[0], sides[-1])
            arrays.update(column_arrays(i, values, index.carry(values, crew)))
    return meta, arrays


def _kept_entries(graph: Adjacency, summary: dict[str, Any]) -> dict[str, Any]:
    kept = {"names": list(graph.kept), "weight": graph.kept_weight}
    return {"kept": kept, "summary": summary | {"kept": list(graph.kept)}}


def _origins(
    graph: Adjacency, positions: NDArray[np.uint32], backward: int, network: Network
) -> NDArray[np.int64]:
    """For each arc of a network, its number in the graph, whose node v is at `positions[v]`."""
    offsets = graph.offsets
    heads = graph.neighbors
    arcs = np.arange(len(graph.neighbors))
    if backward:
        from scipy.sparse import csr_array

        reverse = csr_array((arcs, heads, offsets), (network.nodes,) * 2).T.tocsr()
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
