"""The Graph class."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.graph.report import Report, counted


class Adjacency(NamedTuple):
    """The arcs of node i are `offsets[i]:offsets[i + 1]`, with no loops and no repeats."""

    offsets: NDArray[np.int64]
    neighbors: NDArray[np.uint32]
    """Where each arc leads, ascending for each node."""
    weights: NDArray[np.float64] | None
    """Beside `neighbors`, finite and at least 0. None counts hops."""
    integral: bool
    """Whether the weights were given as integers, or are hops."""


class Graph:
    """An undirected graph with non-negative lengths, cleaned and ready to index.

    Make one with `Graph.from_edges` or `howfar.read_graph`. It cannot be changed.
    """

    __module__ = "howfar"

    _nodes: NDArray[Any]
    """The labels in the source's order: int64, uint64 if one passes 2^63, or else object."""
    _offsets: NDArray[np.int64]
    """The neighbours of node i are `_neighbors[_offsets[i]:_offsets[i + 1]]`."""
    _neighbors: NDArray[np.uint32]
    """Ascending for each node. Every edge stands twice; there are no loops and no repeats."""
    _weights: NDArray[np.float64] | None
    """Beside `_neighbors`, finite and at least 0. None counts hops."""
    _integral: bool
    """Whether the weights were given as integers, or are hops."""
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
        from howfar.graph.edges import from_columns

        return from_columns(sources, targets, weights, nodes=nodes)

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

    @classmethod
    def _of(cls, **attributes: Any) -> "Graph":
        """Wrap arrays that are already clean. Everything else goes through `gate.assemble`."""
        graph = cls.__new__(cls)
        graph.__setstate__(attributes)
        return graph

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        for value in attributes.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        vars(self).update(attributes)

    def _unweighted(self) -> "Graph":
        """The same nodes and edges, with every length 1."""
        report = dataclasses.replace(self._report, weight=None)
        return self._of(**{**vars(self), "_weights": None, "_integral": True, "_report": report})


def adjacency_of(graph: Graph) -> Adjacency:
    """The arrays of a graph."""
    return Adjacency(graph._offsets, graph._neighbors, graph._weights, graph._integral)


def report_of(graph: Graph) -> Report:
    """What was read to make a graph, and what cleaning did to it."""
    return graph._report
