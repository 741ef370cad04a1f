"""Giving a graph its coordinates: those that the user names, or else those of its input."""

import numpy as np

from howfar.errors import GraphError
from howfar.graph.bends import ArcLines, shapes_along
from howfar.graph.coordinates import Coordinates
from howfar.graph.edges import Edges
from howfar.graph.gate import clean_with_lines
from howfar.graph.graph import Graph, adjacency_of, graph_of, report_of, with_coordinates
from howfar.graph.provenance import CoordinateSource
from howfar.graph.report import coordinates_origin
from howfar.graph.shapes import Shapes
from howfar.readers.maps.crs import in_crs, reprojected, warn_if_relabelled
from howfar.readers.options import ReadOptions


def finish(edges: Edges, options: ReadOptions) -> Graph:
    """The graph that the gate makes of some edges, with its coordinates."""
    nodes, adjacency, report, drawn = clean_with_lines(edges, options.directed, options.symmetrize)
    return locate(graph_of(nodes, adjacency, report), edges.coordinates, drawn, options)


def locate(
    graph: Graph, found: Coordinates | None, drawn: ArcLines | None, options: ReadOptions
) -> Graph:
    """The graph with coordinates and shapes, if any. `found` and `drawn` came with its edges."""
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
    report = report_of(graph).with_provenance(coordinates=source)
    shapes = None
    if found is not None and drawn is not None:
        if options.coordinates is not None:
            shapes = _converted_shapes(graph, found, drawn)
        shapes = shapes or shapes_along(adjacency_of(graph), found, drawn)
    return with_coordinates(graph, found, report, shapes=shapes)


def _converted_shapes(graph: Graph, nodes: Coordinates, drawn: ArcLines) -> Shapes | None:
    """The shapes for a table of nodes, which may be in another CRS than the lines."""
    try:
        x, y = reprojected(drawn.lines.x, drawn.lines.y, drawn.crs, nodes.crs)
    except (ValueError, ImportError):
        return None  # Nobody asked for the shapes.
    drawn = drawn._replace(lines=drawn.lines._replace(x=x, y=y))
    return shapes_along(adjacency_of(graph), nodes, drawn)
