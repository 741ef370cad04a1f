"""Writing routes as GeoJSON (RFC 7946), a feature at a time."""

import json
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from howfar.cli.results.destination import Destination
from howfar.graph.coordinates import Floats


class Route(NamedTuple):
    """One feature."""

    properties: dict[str, Any]
    points: Floats
    """A longitude and a latitude in each row, and no rows where there is no route."""


def write_routes(destination: Destination, routes: Iterable[Route]) -> None:
    """Write a FeatureCollection. A number that is not finite becomes null."""
    with destination.open() as file:
        file.write(b'{"type":"FeatureCollection","features":[')
        for number, (properties, points) in enumerate(routes):
            plain = {
                name: None if isinstance(value, float) and not np.isfinite(value) else value
                for name, value in properties.items()
            }
            feature = {"type": "Feature", "properties": plain, "geometry": _geometry(points)}
            file.write(b"," * (number > 0) + b"\n")
            file.write(json.dumps(feature, separators=(",", ":")).encode())
        file.write(b"\n]}\n")


def _geometry(points: Floats) -> dict[str, Any] | None:
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return None
    line = points.tolist() * (2 if len(points) == 1 else 1)
    # A line that crosses the antimeridian is cut there, or it would be drawn around the world.
    parts = []
    start = 0
    entry = list[list[float]]()
    for i in np.flatnonzero(np.abs(np.diff(points[:, 0])) > 180).tolist():
        (x, y), (next_x, next_y) = line[i : i + 2]
        edge = 180.0 if x > 0 else -180.0
        latitude = y + (next_y - y) * (edge - x) / (next_x + 2 * edge - x or 1)
        parts.append([*entry, *line[start : i + 1], [edge, latitude]])
        start = i + 1
        entry = [[-edge, latitude]]
    if parts:
        return {"type": "MultiLineString", "coordinates": [*parts, [*entry, *line[start:]]]}
    return {"type": "LineString", "coordinates": line}
