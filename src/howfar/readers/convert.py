"""An object in memory, as a Graph.

No library is imported to recognise its objects: one that made the object is already loaded.
"""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from howfar.errors import GraphError
from howfar.graph.bends import ArcLines, lines_of_shapes, shapes_along
from howfar.graph.coordinates import Coordinates
from howfar.graph.edges import Edges
from howfar.graph.gate import clean_with_lines
from howfar.graph.graph import (
    Graph,
    adjacency_of,
    coordinates_of,
    graph_of,
    report_of,
    shapes_of,
    with_coordinates,
)
from howfar.graph.provenance import Provenance
from howfar.graph.weights import wants_own_weight
from howfar.names.foreign import is_instance
from howfar.readers.catalog import OPTIONS, TABLE_OPTIONS
from howfar.readers.diagnose import check_edges
from howfar.readers.maps.locating import finish, locate
from howfar.readers.objects import libraries
from howfar.readers.objects.sparse import from_sparse
from howfar.readers.objects.streams import frame_of
from howfar.readers.options import ReadOptions
from howfar.readers.tables.measures import find_kept, name_of_weight, refuse_keep

_FOR_FILES = (
    "streets",
    "speeds",
    "layer",
    "format",
    "names",
    "header",
    "delimiter",
    "decimal",
    "encoding",
)


def from_object(obj: Any, options: ReadOptions) -> Graph:
    """The graph that a table of edges, a `Graph` or another library's graph holds.

    The object is only read. An option that cannot apply to this kind of object is an error.
    `symmetrize` leaves an undirected graph as it is, and a directed `Graph` needs no option.
    """
    for option in _FOR_FILES:
        if options.given(option):
            purpose = "files" if option in TABLE_OPTIONS else OPTIONS.get(option, "files")
            raise GraphError(f"{option}= is for {purpose}, not for a {type(obj).__name__}")
    frame = frame_of(obj)
    if frame is not None:
        return _checked_graph(_from_frame(frame, options), options)
    options.refuse_tolerance(f"a {type(obj).__name__} has none. Leave it out")
    if not isinstance(obj, Graph):
        convert = _converter(obj)
        _refuse_columns(obj, options)
        return _checked_graph(convert(obj, options), options)

    _refuse_columns(obj, options)
    return _from_graph(obj, options)


def _checked_graph(edges: Edges, options: ReadOptions) -> Graph:
    check_edges(edges)
    return finish(edges, options)


def _refuse_columns(obj: Any, options: ReadOptions) -> None:
    if options.names_ends or options.given("direction"):
        raise GraphError(
            "source=, target= and direction= name the columns of a table, and a "
            f"{type(obj).__name__} has none. Leave them out"
        )


def _from_frame(frame: Any, options: ReadOptions) -> Edges:
    from howfar.readers.objects.frames import Frame, from_frame

    table = Frame(frame, options.columns)
    if not table.geometry:
        return from_frame(table, options)
    from howfar.readers.maps.layers import frame_layer
    from howfar.readers.maps.typed import from_typed_table

    return from_typed_table(table, partial(frame_layer, frame, table), options, table.library)


def _converter(obj: Any) -> Callable[[Any, ReadOptions], Edges]:
    for convert, library, *classes in _CONVERTERS:
        if is_instance(obj, library, *classes):
            return convert
    raise TypeError(
        f"cannot make a graph of this {type(obj).__name__}. Pass a path, a Graph, a graph of "
        "networkx, igraph, rustworkx or NetworKit, a SciPy sparse matrix, or a pandas, Polars or "
        "Arrow table. For arrays of edges use Graph.from_edges(sources, targets, weights), and for "
        "a dense matrix whose zeros are not edges, scipy.sparse.csr_array(matrix)"
    )


def _from_graph(original: Graph, options: ReadOptions) -> Graph:
    graph = _with_chosen_values(original, options)
    is_relocated = options.coordinates is not None or options.crs is not None
    is_symmetrized = options.symmetrize and graph.directed
    nodes = coordinates_of(original)
    shapes = shapes_of(original)
    drawn = None
    if nodes is not None and shapes is not None and (is_relocated or is_symmetrized):
        drawn = lines_of_shapes(adjacency_of(graph), nodes, shapes)
    if is_symmetrized:
        graph, drawn = _symmetrized(graph, nodes, drawn)
    if is_relocated:
        return locate(graph, nodes, drawn, options)
    if nodes is not None and drawn is not None:
        shapes = shapes_along(adjacency_of(graph), nodes, drawn)
    return graph if graph is original else with_coordinates(graph, nodes, shapes=shapes)


def _symmetrized(
    graph: Graph, nodes: Coordinates | None, drawn: ArcLines | None
) -> tuple[Graph, ArcLines | None]:
    adjacency = adjacency_of(graph)
    weights = adjacency.weights
    if weights is not None and adjacency.integral:
        weights = weights.astype(np.int64)
    edges = Edges(
        graph.nodes,
        adjacency.tails(),
        adjacency.neighbors,
        weights,
        arcs=True,
        provenance=Provenance(weight=report_of(graph).provenance.weight),
        coordinates=nodes,
        kept=adjacency.kept,
        kept_weight=adjacency.kept_weight,
        lines=None if drawn is None else drawn.lines,
    )
    names, adjacency, report, drawn = clean_with_lines(edges, directed=False, symmetrize=True)
    return graph_of(names, adjacency, report), drawn


def _with_chosen_values(graph: Graph, options: ReadOptions) -> Graph:
    """The graph with the weights, the kept values and the direction that the options ask for."""
    adjacency = adjacency_of(graph)
    report = report_of(graph)
    if not wants_own_weight(options.weight, "a howfar.Graph"):
        adjacency = adjacency._replace(weights=None, integral=True, kept_weight=None)
        report = report.with_provenance(weight=None)
    if options.keep is not None:
        names = [*adjacency.kept]
        origin = "the howfar.Graph"
        keys = {str(key): find_kept(names, key, "kept value", origin) for key in options.keep}
        adjacency = adjacency._replace(
            kept={name: adjacency.kept[key] for name, key in keys.items()},
            kept_weight=name_of_weight(keys, adjacency.kept_weight),
        )
        report = dataclasses.replace(report, kept=tuple(keys))
    if options.directed and not graph.directed:
        adjacency = adjacency._replace(directed=True)
    elif options.weight is not None and options.keep is None:
        return graph
    return graph_of(graph.nodes, adjacency, report)


def _from_matrix(matrix: Any, options: ReadOptions) -> Edges:
    refuse_keep(options, "a sparse matrix")
    return from_sparse(matrix, options.weight)


# Each row has a converter, a library's module, and the classes of that module that it takes.
_CONVERTERS = (
    (libraries.from_networkx, "networkx", "Graph"),
    (libraries.from_igraph, "igraph", "Graph"),
    (libraries.from_rustworkx, "rustworkx", "PyGraph", "PyDiGraph"),
    (libraries.from_networkit, "networkit.graph", "Graph"),
    (_from_matrix, "scipy.sparse", "sparray", "spmatrix"),
)
