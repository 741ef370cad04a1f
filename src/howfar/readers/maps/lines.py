"""Edges from a layer of lines, through the same stages as a table: detect, read and diagnose.

Where the rows name their end nodes, each line is an edge. Bare lines are cut into segments, which
are joined wherever they share a vertex. Either way the result is read as any other table is.
"""

from howfar.graph.edges import Edges
from howfar.readers.maps.detect import detect_lines
from howfar.readers.maps.diagnose import LAYOUT_CHECKS, LINE_CHECKS
from howfar.readers.maps.layers import Layer
from howfar.readers.maps.line_table import LineTable
from howfar.readers.maps.read import edge_rows, with_geometry
from howfar.readers.maps.segments import tips_of
from howfar.readers.maps.tags import with_tag_columns
from howfar.readers.options import ReadOptions
from howfar.readers.tables.diagnose.doubts import diagnose, tell
from howfar.readers.tables.layout import TableFormat
from howfar.readers.tables.stages import read_edges


def from_lines(layer: Layer, options: ReadOptions) -> Edges:
    """The edges of a layer, with the coordinates of their nodes."""
    table = with_tag_columns(LineTable(layer.table, len(layer.shapes)), options)
    tips = tips_of(layer.shapes, layer.crs)
    layout = detect_lines(layer, table, tips, options)
    tell(diagnose(LAYOUT_CHECKS, table, layout))

    rows = edge_rows(layer, table, layout, options)
    table_options = options
    if not options.names_ends:
        source, target = rows.ends
        table_options = options._replace(source=source, target=target)
    edges = read_edges(rows.table, table_options, TableFormat(layer.format))
    reading = with_geometry(edges, layer, table, tips, layout, rows, options)

    tell(diagnose(LINE_CHECKS, reading))
    return reading.edges
