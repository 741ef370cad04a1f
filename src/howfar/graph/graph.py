"""The Graph class."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from howfar.graph.adjacency import Adjacency
from howfar.graph.report import Report, counted

__all__ = ["Adjacency", "Graph", "adjacency_of", "graph_of", "report_of"]


class Graph:
    """An undirected graph with non-negative lengths, cleaned and ready to index.

    Make one with `Graph.from_edges` or `howfar.read_graph`. It cannot be changed.
    """

    __module__ = "howfar"

    _nodes: NDArray[Any]
    """The names in the source's order: int64, uint64 if one passes 2^63, or else object."""
    _offsets: NDArray[np.int64]
    """This and the next are the fields of `Adjacency`."""
    _neighbors: NDArray[np.uint32]
    _weights: NDArray[np.float64] | None
    _integral: bool
    _report: Report

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError("make a Graph with Graph.from_edges(sources, targets) or read_graph(path)")

    @classmethod
    def from_edges(
        cls, sources: Any, targets: Any, weights: Any = None, *, nodes: Any = None
    ) -> "Graph":
        """The graph with an undirected edge between `sources[i]` and `targets[i]`.

        Each argument is a list, an array, or a pandas, Polars or Arrow column. Without `weights`
        distances count hops. `nodes` adds nodes that may be on no edge. Of parallel edges the
        shortest counts, and self loops are dropped. The graph's nodes are sorted.

        >>> Graph.from_edges(["a", "b"], ["b", "c"], [2, 3], nodes=["d"])
        <howfar.Graph: 4 nodes, 2 edges, integer weights>

        Raises `GraphError` for a missing label, or a weight that is negative, infinite or missing.
        """
        # These load Numba.
        from howfar.graph.gate import assemble
        from howfar.graph.numbering import edges_from_columns

        return graph_of(*assemble(edges_from_columns(sources, targets, weights, nodes)))

    @property
    def nodes(self) -> NDArray[Any]:
        """The labels, as a read-only array in the source's order (sorted, for a list of edges)."""
        return self._nodes

    @property
    def num_nodes(self) -> int:
        """The number of nodes, isolated ones included."""
        return len(self._nodes)

    @property
    def num_edges(self) -> int:
        """The number of distinct pairs of different nodes that an edge joins."""
        return len(self._neighbors) // 2

    def __repr__(self) -> str:
        kind = "no" if self._weights is None else "integer" if self._integral else "real"
        sizes = f"{counted(self.num_nodes, 'node')}, {counted(self.num_edges, 'edge')}"
        return f"<howfar.Graph: {sizes}, {kind} weights>"

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        for value in attributes.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        vars(self).update(attributes)


def graph_of(nodes: NDArray[Any], adjacency: Adjacency, report: Report | None = None) -> Graph:
    """Wrap arrays that are already clean. Everything else goes through `gate.assemble` first."""
    graph = Graph.__new__(Graph)
    fields = {f"_{field}": value for field, value in adjacency._asdict().items()}
    graph.__setstate__({"_nodes": nodes.view(), "_report": report or Report(), **fields})
    return graph


def adjacency_of(graph: Graph) -> Adjacency:
    """The arrays of a graph."""
    return Adjacency(graph._offsets, graph._neighbors, graph._weights, graph._integral)


def report_of(graph: Graph) -> Report:
    """What was read to make a graph, and what cleaning did to it."""
    return graph._report
