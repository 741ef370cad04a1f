"""Tables of edges: plain lists, CSV, TSV, SNAP, KONECT, STRING, cedge and Parquet."""

from howfar.errors import GraphError
from howfar.graph.edges import Edges
from howfar.readers.options import ReadOptions
from howfar.readers.refusals import refuse_text
from howfar.readers.source import Source
from howfar.readers.tables.declarations import read_declarations
from howfar.readers.tables.delimited import TextTable
from howfar.readers.tables.edge_rows import read_edges
from howfar.readers.tables.opening import open_table
from howfar.readers.tables.roles import is_cedge
from howfar.readers.tables.table import Table


def recognises(opened: Source) -> bool:
    """Whatever no other format claims may be a table."""
    return True


def read(opened: Source, options: ReadOptions) -> Edges:
    """An edge for each row."""
    format = options.format
    source = options.source
    target = options.target
    if format == "parquet" and opened.binary != "parquet":
        raise GraphError(f"{opened.name} is not a Parquet file. Leave out format= (--format)")
    if format is None and source is None and target is None:
        refuse_text(opened.opening, opened.suffix, opened.name)
    delimiter = "\t" if options.delimiter is None and format == "tsv" else options.delimiter
    table = open_table(opened, header=options.header, delimiter=delimiter, columns=options.columns)
    if table.geometry:
        from howfar.readers.maps.geoparquet import from_geoparquet

        return from_geoparquet(table, options)
    declared = read_declarations(table.preamble, table.name)
    if format in (None, "edgelist") and source is None and target is None:
        format = "cedge" if not declared.format and is_cedge(table, opened.suffix) else None
    return read_edges(table, options, declared, declared.format or format or _format_of(table))


def _format_of(table: Table) -> str:
    if not isinstance(table, TextTable):
        return "parquet"
    if table.names and table.names[:2] == ["protein1", "protein2"]:
        return "string"
    return {",": "csv", ";": "csv", "\t": "tsv"}.get(table.dialect.delimiter, "edgelist")
