"""Giving a graph its coordinates: those that the user names, or else those of its input."""

import numpy as np

from howfar.errors import GraphError
from howfar.graph.coordinates import Coordinates
from howfar.graph.edges import Edges
from howfar.graph.gate import clean
from howfar.graph.graph import Graph, graph_of, report_of, with_coordinates
from howfar.graph.provenance import CoordinateSource
from howfar.graph.report import coordinates_origin
from howfar.readers.maps.crs import in_crs, warn_if_relabelled
from howfar.readers.options import ReadOptions


def finish(edges: Edges, options: ReadOptions) -> Graph:
    """The graph that the gate makes of some edges, with its coordinates."""
    graph = graph_of(*clean(edges, directed=options.directed, symmetrize=options.symmetrize))
    return locate(graph, edges.coordinates, options)


def locate(graph: Graph, found: Coordinates | None, options: ReadOptions) -> Graph:
    """The graph with coordinates, if there are any. `found` is what came with its edges."""
    source = CoordinateSource()
    if options.coordinates is not None:
        from howfar.readers.maps.node_table import read_node_table

        found, source = read_node_table(options, graph.nodes)
    origin = coordinates_origin(source)
    if found is None or not np.isfinite(found.x + found.y).any():
        if options.crs is not None or options.coordinates is not None:
            raise GraphError(
                f"{origin} gives no node any coordinates. Name a table that does with "
                "coordinates= (--coordinates), or leave out that option and crs= (--crs)"
            )
        return graph
    located = np.isfinite(found.x + found.y)
    found = found._replace(
        x=np.where(located, found.x, np.nan),
        y=np.where(located, found.y, np.nan),
        incidental=found.incidental and options.crs is None,
    )
    declared = found.crs
    try:
        found = in_crs(found, options.crs, origin)
    except GraphError as error:
        if not found.incidental:
            raise
        found = None
        source = source._replace(fault=str(error))
    else:
        if not found.incidental:
            found.warn_if_degrees()
            warn_if_relabelled(declared, found, origin)
        source = source._replace(crs=found.crs, geographic=found.geographic)
    return with_coordinates(graph, found, report_of(graph).with_provenance(coordinates=source))
