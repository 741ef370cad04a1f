"""`read_graph`: open a file, find its format and hand it to that format's reader."""

import os
from importlib import import_module
from typing import Any

from howfar.errors import GraphError
from howfar.graph.graph import Graph
from howfar.readers.detect import detect_format
from howfar.readers.names import ALIASES, FORMATS, STRUCTURED_FORMATS
from howfar.readers.source import open_source


def read_graph(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: str | int | None = "auto",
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
        symmetrize: Accept a directed graph, keeping the shorter direction of each edge.
        header: Whether a table's first row names its columns.
        delimiter: What separates a table's columns.
        encoding: The text's encoding, such as "cp1252", where the file does not mark it.
        decimal: "." or ",": the decimal mark of a table's weights, where 1,234 could mean either.

    Raises:
        GraphError: The file is damaged or ambiguous, a weight is not a length, or the graph is
            directed and `symmetrize` is not given. The message says where, and what to do.
    """
    format = _format_name(format)
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")
    with open_source(path, encoding) as opened:
        if opened.short and not opened.head.strip():
            raise GraphError(f"{opened.name} is empty, so it holds no edges")
        layout: dict[str, Any] = {
            "source": source,
            "target": target,
            "header": header,
            "delimiter": delimiter,
            "decimal": decimal,
        }
        chosen = format or detect_format(opened)
        if chosen not in STRUCTURED_FORMATS:
            from howfar.readers.edgelist import read_edge_table

            return read_edge_table(
                opened, format=format, weight=weight, symmetrize=symmetrize, **layout
            )
        if opened.parquet:
            raise GraphError(f"{opened.name} is a Parquet file, not {chosen}; leave the format out")
        for option, value in layout.items():
            if value is not None:
                raise GraphError(
                    f"{option}= (--{option}) is for tables, and {opened.name} is in the {chosen} "
                    "format. Leave it out or, if this is a table, pass format='edgelist' (--format)"
                )
        # Readers are imported one at a time, since SciPy and networkx take long to load.
        reader = getattr(import_module(f"howfar.readers.{chosen}"), f"read_{chosen}")
        return reader(opened, weight=weight, symmetrize=symmetrize)


def _format_name(format: str | None) -> str | None:
    if format is None:
        return None
    name = "".join(filter(str.isalnum, str(format).lower()))
    name = ALIASES.get(name, name)
    if name not in FORMATS:
        raise GraphError(f"unknown format {format!r}; the formats are {', '.join(FORMATS)}")
    return name
