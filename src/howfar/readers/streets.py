"""`read_streets`: the arcs that `build` makes of an OpenStreetMap file, as a table."""

import os
from collections.abc import Mapping
from typing import Any

from howfar.readers.formats.osm import arcs_of, edges_of, segments_of
from howfar.readers.maps.extra import geo_library
from howfar.readers.options import ReadOptions
from howfar.readers.source import open_source


def read_streets(
    path: str | os.PathLike[str], streets: str, *, speeds: str | Mapping[str, float] = "limits"
) -> Any:
    """The streets of an OpenStreetMap file, as a GeoDataFrame with a row for each arc.

    They are the arcs that `build` indexes, so `build(arcs, directed=True, weight="travel_time")`
    gives the same distances as the file. Use the table to find a street's nodes by its name, or to
    join your own speeds by way id. It needs the `geo` extra.

    Args:
        path: A PBF or XML file, which may be compressed, or "-" for standard input.
        streets: "driving", "cycling" or "walking". A two-way street has a row for each direction.
        speeds: "limits", "typical", or a mapping from `highway` to km/h that overrides the typical
            speed of those classes.

    Returns:
        The columns `source` and `target` (node ids), `way` (its id), `highway` (or "ferry",
            "platform" or "pier"), `name` (missing if it has none), `length` in metres,
            `travel_time` in seconds, and `geometry`, a line from source to target in EPSG:4326.

    Raises:
        GraphError: The file is damaged, holds history, or has no streets for this mode.
        ValueError: `streets` or `speeds` is wrong.

    Examples:
        >>> with open("lane.osm", "w") as file:
        ...     print('''<osm version="0.6">
        ...         <node id="1" lon="8" lat="49"/> <node id="2" lon="8" lat="49.001"/>
        ...         <way id="7"> <nd ref="1"/> <nd ref="2"/> <tag k="highway" v="residential"/>
        ...         <tag k="name" v="Mill Lane"/> </way> </osm>''', file=file)
        >>> arcs = howfar.read_streets("lane.osm", "driving", speeds={"residential": 20})
        >>> arcs[["source", "target", "way", "name", "length", "travel_time"]].round()
           source  target  way       name  length  travel_time
        0       1       2    7  Mill Lane   111.0         20.0
        1       2       1    7  Mill Lane   111.0         20.0
    """
    options = ReadOptions(streets=streets, speeds=speeds).checked()
    for library in ("osmium", "geopandas"):
        geo_library(library, "read_streets")
    from howfar.readers.osm.frame import frame_of

    with open_source(path) as opened:
        segments = segments_of(opened, options)
    return frame_of(segments, arcs_of(segments, edges_of(segments, opened.name, options)))
