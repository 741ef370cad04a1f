"""The Graph class."""

import copy
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from howfar.graph.adjacency import Adjacency
from howfar.graph.coordinates import Coordinates
from howfar.graph.report import Report, counted
from howfar.graph.shapes import Shapes

if TYPE_CHECKING:
    from scipy.sparse import csr_array

__all__ = ["Adjacency", "Graph", "adjacency_of", "graph_of", "report_of"]


class Graph:
    """A graph with non-negative lengths, cleaned and ready to index.

    Make one with `Graph.from_edges` or `howfar.read_graph`. It cannot be changed.
    """

    __module__ = "howfar"

    # A Graph is an `Adjacency` with the names of its nodes, its report and its coordinates. These
    # attributes are what a pickle holds, so they keep their names, and a new one needs a default.
    _nodes: NDArray[Any]
    """The names in the source's order: int64, uint64 if one passes 2^63, or else object."""
    _offsets: NDArray[np.int64]
    """This and the next six are the fields of `Adjacency`."""
    _neighbors: NDArray[np.uint32]
    _weights: NDArray[np.float64] | None
    _integral: bool
    _directed: bool = False
    _kept: Mapping[str, NDArray[np.float64]] = {}
    _kept_weight: str | None = None
    _report: Report
    _coordinates: Coordinates | None = None
    _shapes: Shapes | None = None

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError("make a Graph with Graph.from_edges(sources, targets) or read_graph(path)")

    @classmethod
    def from_edges(
        cls,
        sources: Any,
        targets: Any,
        weights: Any = None,
        *,
        nodes: Any = None,
        directed: bool = False,
        keep: Mapping[str, Any] | None = None,
    ) -> "Graph":
        """The graph with an edge between `sources[i]` and `targets[i]`.

        Each column is a list, an array, or a pandas, Polars or Arrow column. Of parallel edges
        the shortest counts, and self loops are dropped. The graph's nodes are sorted.

        Args:
            sources: The name of one end of each edge.
            targets: The name of the other end.
            weights: The length of each edge. Without them, distances count hops.
            nodes: More nodes, which may be on no edge.
            directed: Take each row as one arc, from its source to its target.
            keep: A mapping from a name to one more number for each edge, such as a toll, for
                `along=` to sum. The numbers may be negative. Of parallel edges, those of the
                shortest are kept.

        Raises:
            GraphError: A name is missing, a weight is negative, or a number is infinite or
                missing.

        Examples:
            >>> howfar.Graph.from_edges(["a", "b"], ["b", "c"], [2, 3], nodes=["d"])
            <howfar.Graph: 4 nodes, 2 edges, integer weights>
            >>> howfar.Graph.from_edges([1, 2], [2, 1], directed=True)
            <howfar.Graph: 2 nodes, 2 arcs, no weights>
        """
        # These load Numba.
        from howfar.graph.gate import clean
        from howfar.graph.numbering import edges_from_columns

        edges = edges_from_columns(sources, targets, weights, nodes, keep)
        return graph_of(*clean(edges, directed=directed))

    @property
    def nodes(self) -> NDArray[Any]:
        """The names, as a read-only array in the source's order (sorted, for a list of edges)."""
        return self._nodes

    @property
    def num_nodes(self) -> int:
        """The number of nodes, isolated ones included."""
        return len(self._nodes)

    @property
    def num_edges(self) -> int:
        """The number of distinct edges between different nodes or, if directed, of such arcs."""
        return len(self._neighbors) // (1 if self._directed else 2)

    @property
    def directed(self) -> bool:
        """Whether its edges are arcs, which lead only from source to target."""
        return self._directed

    def to_scipy(self) -> "csr_array":
        """The adjacency matrix, as a new SciPy `csr_array` in the order of `nodes`.

        Entry (u, v) is the length of the edge from u to v, or 1 where hops are counted. A stored
        zero is an edge. The values are int64, or float64 for real weights.

        Examples:
            >>> graph = howfar.Graph.from_edges(["a", "b"], ["b", "c"], [2, 3], directed=True)
            >>> graph.to_scipy().toarray()
            array([[0, 2, 0],
                   [0, 0, 3],
                   [0, 0, 0]])
        """
        from scipy.sparse import csr_array

        size = len(self._neighbors)
        kind = np.int64 if self._integral else np.float64
        values = np.ones(size, kind) if self._weights is None else self._weights.astype(kind)
        # SciPy's graph searches take only 32-bit indices.
        width = np.int32 if size < 2**31 else np.int64
        arrays = values, self._neighbors.astype(width), self._offsets.astype(width)
        return csr_array(arrays, shape=(self.num_nodes, self.num_nodes))

    def __repr__(self) -> str:
        if self._weights is None:
            kind = "no"
        elif self._integral:
            kind = "integer"
        else:
            kind = "real"
        edges = counted(self.num_edges, "arc" if self._directed else "edge")
        return f"<howfar.Graph: {counted(self.num_nodes, 'node')}, {edges}, {kind} weights>"

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        for value in (*attributes.values(), *attributes.get("_kept", {}).values()):
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        vars(self).update(attributes)


def graph_of(nodes: NDArray[Any], adjacency: Adjacency, report: Report | None = None) -> Graph:
    """Wrap arrays that are already clean. Everything else goes through `gate.clean` first."""
    fields = {"nodes": nodes, "report": report or Report(), **adjacency._asdict()}
    # A view can be made read-only, while the caller's own array stays as it is.
    fields["kept"] = {name: values.view() for name, values in adjacency.kept.items()}
    attributes = {}
    for name, value in fields.items():
        attributes[f"_{name}"] = value.view() if isinstance(value, np.ndarray) else value
    graph = Graph.__new__(Graph)
    graph.__setstate__(attributes)
    return graph


def adjacency_of(graph: Graph) -> Adjacency:
    """The arrays of a graph."""
    return Adjacency(*(getattr(graph, f"_{name}") for name in Adjacency._fields))


def coordinates_of(graph: Graph) -> Coordinates | None:
    """Where the nodes of a graph are, if that is known."""
    return graph._coordinates


def shapes_of(graph: Graph) -> Shapes | None:
    """The bends of a graph's edges, if it has any."""
    return graph._shapes


def with_coordinates(
    graph: Graph,
    coordinates: Coordinates | None,
    report: Report | None = None,
    *,
    shapes: Shapes | None = None,
) -> Graph:
    """The same graph with other coordinates, and with the shapes that go with them."""
    located = copy.copy(graph)
    located._coordinates = coordinates
    located._shapes = shapes
    located._report = report or graph._report
    return located


def report_of(graph: Graph) -> Report:
    """What was read to make a graph, and what cleaning did to it."""
    return graph._report
