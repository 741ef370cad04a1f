"""Tables of edges: plain lists, CSV, TSV, SNAP, KONECT, STRING, cedge and Parquet."""

from functools import partial

from howfar.errors import GraphError
from howfar.graph.edges import Edges
from howfar.readers.options import ReadOptions
from howfar.readers.refusals import refuse_text
from howfar.readers.source import Source
from howfar.readers.tables.detect.declarations import find_declarations
from howfar.readers.tables.detect.shapes import detect_format
from howfar.readers.tables.opening import open_table
from howfar.readers.tables.stages import read_edges


def recognises(opened: Source) -> bool:
    """Whatever no other format claims may be a table."""
    return True


def read(opened: Source, options: ReadOptions) -> Edges:
    """An edge for each row."""
    if options.format == "parquet" and opened.binary != "parquet":
        raise GraphError(f"{opened.name} is not a Parquet file. Leave out format= (--format)")
    if options.format is None and not options.names_ends:
        refuse_text(opened.opening, opened.suffix, opened.name)
    delimiter = options.delimiter
    if delimiter is None and options.format == "tsv":
        delimiter = "\t"
    table = open_table(opened, header=options.header, delimiter=delimiter, columns=options.columns)
    if table.geometry:
        from howfar.readers.maps.layers import parquet_layer
        from howfar.readers.maps.typed import from_typed_table

        return from_typed_table(table, partial(parquet_layer, table), options, "parquet")
    options.refuse_tolerance(f"{table.name} is a table with no geometry. Leave it out")
    declared = find_declarations(table)
    format = detect_format(table, options, declared, opened.suffix)
    return read_edges(table, options, format, declared)
