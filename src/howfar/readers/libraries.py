"""Graphs from networkx, igraph, rustworkx and NetworKit. Each is only read, through its methods."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.gate import assemble
from howfar.graph.graph import Graph
from howfar.graph.node_labels import label_array, repeated
from howfar.graph.report import warn
from howfar.graph.weights import (
    attribute_weights,
    choose_weight,
    holds_numbers,
    wants_own_weight,
    weight_array,
)


def from_networkx(graph: Any, weight: Any, symmetrize: bool) -> Graph:
    """Any of the four classes, or a view of one. Nodes keep their labels and their order."""
    edges = _Edges(list(graph), list(graph.edges(data=True)), "networkx")
    weights, name = attribute_weights(edges.payloads(), weight, edges.where)
    return edges.graph(weights, name, graph.is_directed(), symmetrize)


def from_igraph(graph: Any, weight: Any, symmetrize: bool) -> Graph:
    """Nodes go by the vertex attribute `name` if there is one, and otherwise by their index."""
    named = "name" in graph.vs.attributes()
    names: list[Any] = graph.vs["name"] if named else list(range(graph.vcount()))
    nameless = "Name every vertex differently, or delete the attribute 'name' to go by index"
    if any(name is None for name in names):
        raise GraphError(f"vertex {names.index(None)} has no name, though others have. {nameless}")
    labels = label_array(names).tolist()
    if (twice := repeated(labels)) is not None:
        raise GraphError(f"two vertices are called {twice!r}. {nameless}")

    edges = _Edges(labels, [(labels[u], labels[v]) for u, v in graph.get_edgelist()], "igraph")
    name = choose_weight(
        [name for name in graph.es.attributes() if any(v is not None for v in graph.es[name])],
        weight if graph.ecount() else None,
        is_numeric=lambda name: holds_numbers(graph.es[name]),
        kind="edge attribute",
    )
    weights = None if name is None else weight_array(graph.es[name], edges.where)
    return edges.graph(weights, name, graph.is_directed(), symmetrize)


def from_rustworkx(graph: Any, weight: Any, symmetrize: bool) -> Graph:
    """Nodes go by their index. An edge's payload is its length, or a dict of attributes."""
    indices, carried = list(graph.node_indices()), graph.nodes()
    if all(type(payload) is int for payload in carried) and carried != indices:
        warn("the nodes of a rustworkx graph go by their indices, not by the integers they carry")
    edges = _Edges(indices, list(graph.weighted_edge_list()), "rustworkx")
    payloads = edges.payloads()
    weights, name = None, None
    if all(payload is None or isinstance(payload, Mapping) for payload in payloads):
        weights, name = attribute_weights([each or {} for each in payloads], weight, edges.where)
    elif wants_own_weight(weight, "a graph whose edge payloads are not dicts"):
        weights, name = weight_array(payloads, edges.where), "the edge payloads"
    return edges.graph(weights, name, hasattr(graph, "predecessors"), symmetrize)


def from_networkit(graph: Any, weight: Any, symmetrize: bool) -> Graph:
    """Nodes go by their ids."""
    edges = _Edges(list(graph.iterNodes()), list(graph.iterEdgesWeights()), "NetworKit")
    weighted = wants_own_weight(weight, "a NetworKit graph") and graph.isWeighted()
    weights = np.array(edges.payloads(), np.float64) if weighted else None
    return edges.graph(weights, "the edge weights", graph.isDirected(), symmetrize)


class _Edges:
    """A library's nodes, and its edges as tuples of two nodes and perhaps a payload."""

    def __init__(self, nodes: list[Any], edges: list[tuple[Any, ...]], library: str) -> None:
        self._nodes, self._edges, self._library = nodes, edges, library

    def payloads(self) -> list[Any]:
        return [edge[2] for edge in self._edges]

    def where(self, record: int) -> str:
        return "the edge {!r} - {!r}".format(*self._edges[record])

    def graph(
        self, weights: NDArray[Any] | None, name: str | None, directed: bool, symmetrize: bool
    ) -> Graph:
        position = {node: i for i, node in enumerate(self._nodes)}
        sources, targets = (
            np.fromiter((position[edge[end]] for edge in self._edges), np.uint32) for end in (0, 1)
        )
        return assemble(
            label_array(self._nodes),
            sources,
            targets,
            weights,
            directed=directed,
            symmetrize=symmetrize,
            weight_name=name,
            format=self._library,
        )
