"""Layers of lines: GeoPackage, shapefile, FlatGeobuf and GeoJSON."""

from howfar.errors import GraphError
from howfar.graph.edges import Edges
from howfar.readers.maps.extra import geo_library
from howfar.readers.maps.layers import LINES, file_layer, is_layer_file
from howfar.readers.options import ReadOptions
from howfar.readers.source import Source


def recognises(opened: Source) -> bool:
    """Whether its first bytes are those of a map, or it is GeoJSON."""
    return is_layer_file(opened)


def read(opened: Source, options: ReadOptions) -> Edges:
    """The edges of the file's layer of lines."""
    if not is_layer_file(opened):
        raise GraphError(f"{opened.name} is not a layer of lines. Leave out format= (--format)")
    geo_library("shapely", f"reading {opened.name}")
    from howfar.readers.maps.lines import from_lines

    return from_lines(file_layer(opened, options.layer, LINES, options.columns), options)
