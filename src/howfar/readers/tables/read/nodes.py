"""The second step of reading: the nodes of each row."""

from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from howfar.errors import GraphError
from howfar.graph.edges import Edges
from howfar.graph.numbering import number_nodes
from howfar.graph.provenance import NodeColumns, Provenance, SkippedTitle
from howfar.readers.options import ReadOptions
from howfar.readers.tables.layout import HeaderKind, Layout
from howfar.readers.tables.read.cells import Cells, of_one_type
from howfar.readers.tables.read.counts import CountsRow, check_count_lines, without_counts_row
from howfar.readers.tables.table import Table
from howfar.readers.text.lines import RecordLines


class NumberedRows(NamedTuple):
    """The rows of a table as edges that have no values and no directions yet."""

    table: Table
    """Without its first row, if that counts the graph."""
    layout: Layout
    edges: Edges
    cells: dict[int, Any]
    """The other columns that were read, with a cell for each edge."""
    lines: RecordLines
    """Of all rows, with one that counts the graph."""
    counts_row: CountsRow | None


def read_nodes(table: Table, layout: Layout, cells: Cells, options: ReadOptions) -> NumberedRows:
    """An edge for each row that is one."""
    columns = cells.columns
    lines = cells.lines
    promised = layout.declared.records or 0
    if lines.count < promised:
        raise GraphError(
            f"{table.name}: the header promises {promised:,} edges, but the file holds "
            f"{lines.count:,}. It is cut off; if it was shortened on purpose, correct the header"
        )
    if not lines.count:
        raise GraphError(f"{table.name} holds no edges{' below its header' if table.names else ''}")

    nodes, sources, targets = number_nodes(*_take_names(table, layout, columns), where=lines)
    edges = Edges(
        nodes,
        sources,
        targets,
        weights=None,
        arcs=layout.declared.directed,
        where=lines,
        provenance=_provenance(table, layout, options),
        table=table.name,
    )
    check_count_lines(table, layout, edges)
    edges, counts_row = without_counts_row(table, layout, edges)
    if counts_row and counts_row.is_dropped:
        table = table.without_first_row()
        for column in columns:
            columns[column] = columns[column][1:]
    return NumberedRows(table, layout, edges, columns, lines, counts_row)


def _take_names(table: Table, layout: Layout, columns: dict[int, Any]) -> list[Any]:
    """Take the sources and the targets out of `columns`, in types that can be compared.

    Names that are stored as text are integers only if every one in both columns is.
    """
    ends = [columns.pop(column) for column in layout.ends]
    if layout.declared.bipartite:
        ends = [
            pc.binary_join_element_wise(prefix, names.cast(pa.string()), "")
            for prefix, names in zip("LR", ends, strict=True)
        ]
    are_untyped = [column in table.untyped for column in layout.ends]
    if all(are_untyped):
        return of_one_type(ends)
    if any("string" in str(getattr(names, "type", "")) for names in ends):
        return [
            names.cast(pa.string()) if is_untyped else names
            for names, is_untyped in zip(ends, are_untyped, strict=True)
        ]
    return ends


def _provenance(table: Table, layout: Layout, options: ReadOptions) -> Provenance:
    header = layout.header
    node_columns = NodeColumns(
        table.column_key(layout.source),
        table.column_key(layout.target),
        given=options.names_ends,
        header_line=header.row.line if header.row else None,
        headless=header.kind is HeaderKind.ABSENT,
    )
    titles = tuple(SkippedTitle(title.line, title.text) for title in header.titles)
    return Provenance(layout.format, nodes=node_columns, titles=titles)
