"""`read_graph`: open a file, find its format and hand it to that format's reader."""

import os
from importlib import import_module
from types import ModuleType

from howfar.errors import GraphError
from howfar.graph.edges import Edges
from howfar.graph.gate import assemble, check_direction
from howfar.graph.graph import Graph, graph_of
from howfar.readers.catalog import CATALOG, FORMATS, TABLE_OPTIONS, Format
from howfar.readers.request import Request
from howfar.readers.source import Source, open_source


def read_graph(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: str | int | None = "auto",
    directed: bool = False,
    symmetrize: bool = False,
    header: bool | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Graph:
    """Read a graph from a file, which may be compressed, or for "-" from standard input.

    Edge lists (CSV, TSV, SNAP, KONECT, STRING, Gephi, `.cedge`), Parquet, DIMACS, METIS, Matrix
    Market, GraphML, GML and Pajek are told apart by their content. An option left at None is
    detected.

    Args:
        format: "edgelist", "parquet", "dimacs", "metis", "mtx", "graphml", "gml" or "pajek", or a
            kind of edge list: "csv", "tsv", "snap", "konect", "string" or "cedge".
        source, target: A table's columns for the ends of an edge, by name or by position from 0.
        weight: The column or attribute that holds lengths. "auto" takes the format's own weight,
            the third of three unnamed columns, or one called weight, length, distance or cost.
            None counts hops.
        directed: Keep the direction of each arc. A row of a table is then one arc, and an edge
            that the file calls undirected is two.
        symmetrize: Accept a directed graph, keeping the shorter direction of each edge.
        header: Whether a table's first row names its columns.
        delimiter: What separates a table's columns.
        encoding: The text's encoding, such as "cp1252", where the file does not mark it.
        decimal: "." or ",": the decimal mark of a table's weights, where 1,234 could mean either.

    Raises:
        GraphError: The file is damaged or ambiguous, a weight is not a length, or the graph is
            directed and neither `directed` nor `symmetrize` is given. The message says where, and
            what to do.
    """
    check_direction(directed, symmetrize)
    row, format = (None, None) if format is None else _named(format)
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")
    request = Request(
        format=format,
        source=source,
        target=target,
        weight=weight,
        directed=directed,
        header=header,
        delimiter=delimiter,
        decimal=decimal,
    )
    with open_source(path, encoding) as opened:
        edges = _read(opened, row, request)
    return graph_of(*assemble(edges, directed=directed, symmetrize=symmetrize))


def _read(opened: Source, row: Format | None, request: Request) -> Edges:
    if opened.short and not opened.opening.strip():
        raise GraphError(f"{opened.name} is empty, so it holds no edges")
    rows = [each for each in CATALOG if not opened.parquet or "parquet" in each.names]
    row = row or next(each for each in rows if _reader(each).recognises(opened))
    if row not in rows:
        raise GraphError(f"{opened.name} is a Parquet file, not {row.module}; leave the format out")
    for option in TABLE_OPTIONS:
        if getattr(request, option) is not None and option not in row.options:
            raise GraphError(
                f"{option}= (--{option}) is for tables, and {opened.name} is in the {row.module} "
                "format. Leave it out or, if this is a table, pass format='edgelist' (--format)"
            )
    return _reader(row).read(opened, request)


def _reader(row: Format) -> ModuleType:
    return import_module(f"howfar.readers.formats.{row.module}")


def _named(format: str) -> tuple[Format, str]:
    """The row of a format, and its proper name."""
    name = "".join(filter(str.isalnum, str(format).lower()))
    for row in CATALOG:
        if name in row.names + row.aliases:
            return row, name if name in row.names else row.names[0]
    raise GraphError(f"unknown format {format!r}; the formats are {', '.join(FORMATS)}")
