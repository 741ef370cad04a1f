"""A layer of points, as the list of --sources or --targets."""

from typing import Any

import numpy as np

from howfar.errors import GraphError
from howfar.graph.coordinates import WGS84, Floats, off_the_globe
from howfar.graph.report import counted
from howfar.readers.maps.crs import crs_text
from howfar.readers.maps.extra import geo_library
from howfar.readers.maps.layers import Layer
from howfar.readers.tables.table import Table


def layer_points(layer: Layer, table: Table) -> tuple[Floats, Floats]:
    """The point of each feature, or an error that `table` locates."""
    shapely = geo_library("shapely", f"reading {table.name}")
    if not len(layer.shapes):
        raise GraphError(f"{table.name} lists no points")
    # A multi-point of one point will do, since some programs write nothing else.
    counts = shapely.get_num_coordinates(layer.shapes)
    faulty = counts != 1
    if faulty.any():
        row = int(faulty.argmax())
        others = f"({counted(int(faulty.sum()), 'such feature')} in all)"
        if not counts[row]:
            raise GraphError(f"{table.where(row)} has no point {others}. Add it, or remove the row")
        raise GraphError(
            f"{table.where(row)} is a {layer.shapes[row].geom_type}, not a point {others}. "
            "Replace it by one point, such as its centroid"
        )
    x, y = shapely.get_coordinates(layer.shapes).T.copy()
    finite = np.isfinite(x) & np.isfinite(y)
    if not finite.all():
        raise GraphError(
            f"{table.where(int(finite.argmin()))}: a coordinate is missing or infinite"
        )
    return x, y


def declared_crs(layer: Layer, x: Floats, y: Floats) -> Any:
    """The layer's own CRS, or None. GeoJSON without one is said to be in degrees, even if not."""
    crs = crs_text(layer.crs)
    return None if crs == WGS84 and off_the_globe(x, y).all() else crs
