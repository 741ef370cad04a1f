"""The file formats. This module imports none of them, so that the command starts fast.

Each module of `readers.formats` offers `recognises(opened)`, and `read(opened, options)`, which
returns `Edges`. Formats are tried in the order of `CATALOG`, and the last takes what is left.
"""

from typing import NamedTuple


class Format(NamedTuple):
    """One row of the catalog."""

    module: str
    names: tuple[str, ...]
    """What `format=` and `--format` call it."""
    aliases: tuple[str, ...] = ()
    options: tuple[str, ...] = ()
    """The options that apply to it, of those that not every format takes."""
    tabular: bool = False
    """Whether it is read as a table instead, once the user names a column of nodes."""


TABLE_OPTIONS = ("source", "target", "direction", "header", "delimiter", "decimal")
OPTIONS = dict.fromkeys(TABLE_OPTIONS, "tables") | {
    "names": "GML and GraphML",
    "streets": "OpenStreetMap files",
    "speeds": "OpenStreetMap files",
    "layer": "files with layers of lines",
    "tolerance": "layers of bare lines",
    "keep": "formats whose edges have named columns or attributes",
}
"""What each of those options is for."""

STREETS = ("driving", "cycling", "walking")

CATALOG = (
    Format("osm", ("osm",), ("pbf", "osmpbf"), ("streets", "speeds", "keep")),
    Format(
        "lines",
        ("lines",),
        ("gpkg", "geopackage", "shp", "shapefile", "geojson"),
        ("source", "target", "direction", "layer", "keep", "tolerance"),
    ),
    Format("npz", ("npz",)),
    Format("graphml", ("graphml",), options=("names", "keep")),
    Format("gml", ("gml",), options=("names", "keep")),
    Format("tntp", ("tntp",), options=("keep",)),
    Format("mtx", ("mtx",), ("matrixmarket", "mm")),
    Format("pajek", ("pajek",), ("net",)),
    Format("dimacs", ("dimacs",), ("gr",)),
    Format("sif", ("sif",), tabular=True),
    Format("metis", ("metis",)),
    Format(
        "edgelist",
        ("edgelist", "csv", "tsv", "snap", "konect", "string", "cedge", "parquet"),
        ("edges",),
        (*TABLE_OPTIONS, "keep", "tolerance"),
    ),
)
FORMATS = tuple(name for row in reversed(CATALOG) for name in row.names)
