"""Edges from networkx, igraph, rustworkx and NetworKit. Each is only read, through its methods."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from howfar.errors import GraphError
from howfar.graph.edges import Edges
from howfar.graph.node_names import name_array, repeated
from howfar.graph.provenance import Provenance, format_with_weight
from howfar.graph.report import warn
from howfar.graph.weights import wants_own_weight, weight_array
from howfar.readers.axes import attribute_coordinates, dict_coordinates
from howfar.readers.geometries import GEOMETRY, attribute_lines
from howfar.readers.options import ReadOptions
from howfar.readers.tables.measures import refuse_keep, with_attributes, with_dicts


def from_networkx(graph: Any, options: ReadOptions) -> Edges:
    """Any of the four classes, or a view of one. Nodes keep their names and their order."""
    edges = _Listed(list(graph), list(graph.edges(data=True)), "networkx")
    found = with_dicts(edges.numbered(graph.is_directed()), edges.payloads(), options, edges.where)
    nodes = [attributes for _, attributes in graph.nodes(data=True)]
    points = dict_coordinates(nodes, graph.graph.get("crs"))
    if points is None and options.coordinates is None:
        return found
    lines = attribute_lines([attributes.get(GEOMETRY) for attributes in edges.payloads()])
    return found._replace(coordinates=points, lines=lines)


def from_igraph(graph: Any, options: ReadOptions) -> Edges:
    """Nodes are named by the vertex attribute `name` if there is one, or else by their index."""
    named = "name" in graph.vs.attributes()
    names: list[Any] = graph.vs["name"] if named else list(range(graph.vcount()))
    nameless = "Name every vertex differently, or delete the attribute 'name' to use indices"
    if any(name is None for name in names):
        raise GraphError(f"vertex {names.index(None)} has no name, though others have. {nameless}")
    nodes = name_array(names).tolist()
    if (twice := repeated(nodes)) is not None:
        raise GraphError(f"two vertices are called {twice!r}. {nameless}")

    edges = _Listed(nodes, [(nodes[u], nodes[v]) for u, v in graph.get_edgelist()], "igraph")
    used = [
        name for name in graph.es.attributes() if any(value is not None for value in graph.es[name])
    ]
    found = edges.numbered(graph.is_directed())
    found = with_attributes(found, used, graph.es.__getitem__, options, edges.where)
    crs = graph["crs"] if "crs" in graph.attributes() else None
    points = attribute_coordinates(graph.vs.attributes(), graph.vs.__getitem__, crs)
    lines = attribute_lines(graph.es[GEOMETRY]) if GEOMETRY in used else None
    return found._replace(coordinates=points, lines=lines)


def from_rustworkx(graph: Any, options: ReadOptions) -> Edges:
    """Nodes are named by their index. An edge's payload is its length, or a dict of attributes."""
    indices = list(graph.node_indices())
    carried = graph.nodes()
    if all(type(payload) is int for payload in carried) and carried != indices:
        warn("the nodes of a rustworkx graph go by their indices, not by the integers they carry")
    edges = _Listed(indices, list(graph.weighted_edge_list()), "rustworkx")
    found = edges.numbered(hasattr(graph, "predecessors"))
    payloads = edges.payloads()
    if all(payload is None or isinstance(payload, Mapping) for payload in payloads):
        return with_dicts(found, [payload or {} for payload in payloads], options, edges.where)
    subject = "a graph whose edge payloads are not dicts"
    refuse_keep(options, subject)
    if not wants_own_weight(options.weight, subject):
        return found
    weights = weight_array(payloads, edges.where)
    provenance = format_with_weight("rustworkx", "the edge payloads")
    return found._replace(weights=weights, provenance=provenance)


def from_networkit(graph: Any, options: ReadOptions) -> Edges:
    """Nodes are named by their ids."""
    edges = _Listed(list(graph.iterNodes()), list(graph.iterEdgesWeights()), "NetworKit")
    refuse_keep(options, "a NetworKit graph")
    weighted = wants_own_weight(options.weight, "a NetworKit graph") and graph.isWeighted()
    weights = np.array(edges.payloads(), np.float64) if weighted else None
    return edges.numbered(graph.isDirected())._replace(
        weights=weights, provenance=format_with_weight("NetworKit", "the edge weights")
    )


class _Listed:
    """A library's nodes, and its edges as tuples of two nodes and perhaps a payload."""

    def __init__(self, nodes: list[Any], edges: list[tuple[Any, ...]], library: str) -> None:
        self._nodes = nodes
        self._edges = edges
        self._library = library

    def payloads(self) -> list[Any]:
        return [edge[2] for edge in self._edges]

    def where(self, record: int) -> str:
        return "the edge {!r} - {!r}".format(*self._edges[record])

    def numbered(self, directed: bool) -> Edges:
        ordinal_of = {node: ordinal for ordinal, node in enumerate(self._nodes)}
        sources = np.fromiter((ordinal_of[edge[0]] for edge in self._edges), np.uint32)
        targets = np.fromiter((ordinal_of[edge[1]] for edge in self._edges), np.uint32)
        nodes = name_array(self._nodes)
        return Edges(
            nodes, sources, targets, None, arcs=directed, provenance=Provenance(self._library)
        )
