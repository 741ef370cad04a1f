"""The table of arcs that `read_streets` gives."""

from typing import Any

import geopandas
import numpy as np
import shapely

from howfar.graph.coordinates import WGS84
from howfar.graph.edges import Edges
from howfar.readers.osm.access import class_of
from howfar.readers.osm.opl import unescaped
from howfar.readers.osm.segments import Segments, judged


def frame_of(segments: Segments, arcs: Edges) -> Any:
    """A GeoDataFrame with a row for each of the arcs that were made from the segments."""
    assert arcs.row_map is not None
    owners = arcs.row_map.pick(segments.owners)
    ways = segments.ways
    names = [name and unescaped(name) for name in ways.names.to_pylist()]
    coordinates = segments.nodes.coordinates
    points = np.column_stack([coordinates.x, coordinates.y])
    ends = np.column_stack([arcs.sources, arcs.targets])
    columns = {
        "source": arcs.nodes[arcs.sources],
        "target": arcs.nodes[arcs.targets],
        "way": ways.ids[owners],
        "highway": judged(ways, class_of, object)[owners],
        "name": np.array(names, object)[owners],
        "length": arcs.kept["length"],
        "travel_time": arcs.kept["travel_time"],
    }
    return geopandas.GeoDataFrame(columns, geometry=shapely.linestrings(points[ends]), crs=WGS84)
