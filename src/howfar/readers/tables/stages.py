"""A table of edges, through the three stages: detect, read and diagnose.

Reading takes three steps, and what each one gives is diagnosed before the next begins. A user who
has the wrong columns for nodes then hears of that, and not of a weight that is no number.
"""

from howfar.graph.edges import Edges
from howfar.readers.options import ReadOptions
from howfar.readers.tables.detect.roles import detect_attribute_layout, detect_layout
from howfar.readers.tables.diagnose.checks import (
    EDGE_CHECKS,
    LAYOUT_CHECKS,
    NODE_CHECKS,
    TEXT_CHECKS,
)
from howfar.readers.tables.diagnose.doubts import diagnose, tell
from howfar.readers.tables.layout import Declarations, TableFormat
from howfar.readers.tables.measures import with_dicts
from howfar.readers.tables.read.cells import read_cells
from howfar.readers.tables.read.dicts import AttributeTable
from howfar.readers.tables.read.nodes import NumberedRows, read_nodes
from howfar.readers.tables.read.values import Reading, read_attribute_directions, read_values
from howfar.readers.tables.table import Table

_NO_DECLARATIONS = Declarations()


def read_edges(
    table: Table,
    options: ReadOptions,
    format: TableFormat,
    declared: Declarations = _NO_DECLARATIONS,
) -> Edges:
    """The edges in the columns that the user names, or that the table's form implies."""
    layout = detect_layout(table, options, format, declared)
    tell(diagnose(LAYOUT_CHECKS, table, layout))

    cells = read_cells(table, layout)
    tell(diagnose(TEXT_CHECKS, table, cells.findings))

    rows = read_nodes(table, layout, cells, options)
    tell(diagnose(NODE_CHECKS, rows))

    if layout.dicts is None:
        reading = read_values(rows, options)
    else:
        reading = _read_dicts(rows, layout.dicts, options)
    tell(diagnose(EDGE_CHECKS, reading))
    return reading.edges


def _read_dicts(rows: NumberedRows, column: int, options: ReadOptions) -> Reading:
    """Dicts name their attributes only once they are read, so these get a layout of their own."""
    attributes = AttributeTable(
        rows.table.name, rows.cells[column].to_pylist(), rows.edges.location
    )
    # The weight is chosen among attributes as it is in every format that has them.
    edges = with_dicts(rows.edges, attributes.dicts, options, rows.edges.location, attributes.name)
    layout = detect_attribute_layout(attributes, rows.layout, edges, options)
    return read_attribute_directions(attributes, layout, edges, options)
