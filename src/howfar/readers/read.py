"""`read_graph`: open a file, find its format and hand it to that format's reader."""

import os
from collections.abc import Iterable, Mapping
from importlib import import_module
from types import ModuleType
from typing import Any

from howfar.errors import GraphError
from howfar.graph.edges import Edges
from howfar.graph.graph import Graph
from howfar.readers.catalog import CATALOG, FORMATS, OPTIONS, TABLE_OPTIONS, Format
from howfar.readers.convert import from_object
from howfar.readers.diagnose import check_edges
from howfar.readers.maps.locating import finish
from howfar.readers.options import ReadOptions
from howfar.readers.source import Source, open_source
from howfar.readers.text.decoding import STRAY, undecodable


def read_graph(
    path: Any,
    *,
    format: str | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: str | int | None = "auto",
    keep: Iterable[str | int] | None = None,
    directed: bool = False,
    direction: str | int | None = "auto",
    symmetrize: bool = False,
    header: bool | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    names: str | None = None,
    streets: str | None = None,
    speeds: str | Mapping[str, float] = "limits",
    layer: str | None = None,
    tolerance: float | None = None,
    coordinates: Any = None,
    crs: Any = None,
) -> Graph:
    """Read a graph from a file, which may be compressed, or from a table or a graph in memory.

    Edge lists (CSV, TSV, SNAP, KONECT, STRING, BioGRID, Gephi, pgRouting, `.cedge`), Parquet,
    folders, DIMACS, METIS, Matrix Market, GraphML, GML, Pajek, SIF, TNTP and SciPy's `.npz`
    are told apart by their content. So are OpenStreetMap's PBF and XML, and lines in GeoPackage,
    shapefile, GeoJSON and GeoParquet, which need the `geo` extra. An option left at None is
    detected.

    Args:
        path: The file, a folder of Parquet or CSV parts, "-" for standard input, or any object
            that `build` takes.
        format: "edgelist", "parquet", "dimacs", "metis", "mtx", "graphml", "gml", "pajek", "sif",
            "tntp", "npz", "osm" or "lines", or a kind of edge list: "csv", "tsv", "snap", "konect",
            "string" or "cedge".
        source: A table's column for one end of each edge, by name or by position from 0.
        target: Its column for the other end.
        weight: The column or attribute that holds lengths. "auto" takes the format's own weight,
            the third of three unnamed columns, or one called weight, length, distance or cost.
            None counts hops, and "geometry" measures a layer's lines, whatever columns it has.
        keep: Further numeric columns or edge attributes, such as ["length", "toll"], for `along=`
            to sum over routes. Their values must be finite, and may be negative.
        directed: Keep the direction of each arc. A row of a table is one arc unless a direction
            column says otherwise, and an edge that the file calls undirected is two.
        direction: The column of a table that says whether each row runs forward, backward or both
            ways. "auto" finds one such as `oneway` or `reverse_cost`, and None ignores them.
        symmetrize: Accept a directed graph, keeping the shorter direction of each edge.
        header: Whether a table's first row names its columns.
        delimiter: What separates a table's columns.
        encoding: The text's encoding, such as "cp1252", where the file does not mark it.
        decimal: "." or ",": the decimal mark of a table's weights, where 1,234 could mean either.
        names: The node attribute of a GML or GraphML file that holds the labels.
        streets: For an OpenStreetMap file: "driving", "cycling" or "walking". The weight is
            "length" in metres, or else "travel_time" in seconds. The first two are directed.
        speeds: What `travel_time` assumes: "limits" for the speed limits, "typical" for the speeds
            that people make, with delays at signals and junctions, or a mapping from `highway` to
            km/h that overrides the typical speed of those classes.
        layer: The layer of lines, where a file has several.
        tolerance: Join the end of a bare line to the nearest other line within this distance, in
            metres for longitude and latitude, and otherwise in the CRS's units. By default, lines
            are joined only where they share a vertex exactly.
        coordinates: A table of nodes and their coordinates, as a path or in memory, or a DIMACS
            `.co` file. By default they come from lines or from node attributes, if there are any.
        crs: The reference system of the coordinates, such as "EPSG:4326" for longitude and
            latitude, or "planar" for none. By default, the one that the input declares.

    Raises:
        GraphError: The file is damaged or ambiguous, a weight is not a length, or the graph is
            directed and neither `directed` nor `symmetrize` is given. The message says where, and
            what to do.

    Examples:
        >>> with open("example.csv", "w") as file:
        ...     print("from,to,km", file=file)
        ...     print("Ulm,Bonn,420", file=file)
        >>> howfar.read_graph("example.csv", weight="km")
        <howfar.Graph: 2 nodes, 1 edge, integer weights>
    """
    options = ReadOptions(
        format=format,
        source=source,
        target=target,
        weight=weight,
        keep=keep,
        directed=directed,
        direction=direction,
        header=header,
        delimiter=delimiter,
        decimal=decimal,
        symmetrize=symmetrize,
        names=names,
        streets=streets,
        speeds=speeds,
        layer=layer,
        tolerance=tolerance,
        coordinates=coordinates,
        crs=crs,
        encoding=encoding,
    )
    return read_input(path, options)


def read_input(path: Any, options: ReadOptions) -> Graph:
    """`read_graph`, for options that are not checked yet."""
    if options.streets in ("driving", "cycling") and not options.symmetrize:
        options = options._replace(directed=True)
    options = options.checked()
    if isinstance(path, str | bytes | os.PathLike):
        return finish(read_file(os.fsdecode(path), options), options)
    return from_object(path, options)


def read_file(path: str | os.PathLike[str], options: ReadOptions) -> Edges:
    """The records of a file, as it lists them."""
    row = None
    if options.format is not None:
        row, proper_name = _named(options.format)
        options = options._replace(format=proper_name)
    with open_source(path, options.encoding) as opened:
        if opened.is_blank:
            raise GraphError(f"{opened.name} is empty, so it holds no edges")
        row = _format_of(opened, row, options)
        _check_options(opened, row, options)
        return _read(opened, row, options)


def _format_of(opened: Source, named: Format | None, options: ReadOptions) -> Format:
    """The format that the user named, if the file can be in it, or else the first that fits."""
    possible = [row for row in CATALOG if not opened.binary or opened.binary in row.names]
    if opened.parts:
        possible = [row for row in possible if "parquet" in row.names]
        if named and named not in possible:
            raise GraphError(f"{opened.name} is a folder, which only a table can be split into")
    if named is None:
        if options.names_ends:
            possible = [row for row in possible if not row.tabular]
        return next(row for row in possible if _reader(row).recognises(opened))
    if named not in possible:
        kinds = {"parquet": "a Parquet", "npz": "an .npz", "osm": "an OpenStreetMap"}
        kind = kinds.get(opened.binary or "", "a map")
        raise GraphError(f"{opened.name} is {kind} file, not {named.module}; leave the format out")
    return named


def _check_options(opened: Source, row: Format, options: ReadOptions) -> None:
    for option, purpose in OPTIONS.items():
        if options.given(option) and option not in row.options:
            advice = "Leave it out"
            if option in TABLE_OPTIONS:
                advice += " or, if this is a table, pass format='edgelist' (--format)"
            raise GraphError(
                f"{option}= (--{option}) is for {purpose}, and {opened.name} is in the "
                f"{row.module} format. {advice}"
            )


def _read(opened: Source, row: Format, options: ReadOptions) -> Edges:
    edges = _reader(row).read(opened, options)
    if opened.has_stray_bytes and edges.nodes.dtype == object:
        for name in edges.nodes.tolist():
            if STRAY.search(name):
                raise undecodable(opened.name, name)
    check_edges(edges)
    if opened.member:
        edges = edges.with_provenance(archive_member=opened.member)
    return edges


def _reader(row: Format) -> ModuleType:
    return import_module(f"howfar.readers.formats.{row.module}")


def _named(format: str) -> tuple[Format, str]:
    """The row of a format, and its proper name."""
    name = "".join(filter(str.isalnum, str(format).lower()))
    for row in CATALOG:
        if name in row.names + row.aliases:
            return row, name if name in row.names else row.names[0]
    raise GraphError(f"unknown format {format!r}; the formats are {', '.join(FORMATS)}")
