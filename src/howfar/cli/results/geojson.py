"""Writing routes as GeoJSON (RFC 7946), a feature at a time."""

import json
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from howfar.cli.results.cells import as_text
from howfar.cli.results.destination import Destination
from howfar.graph.coordinates import Floats


class Route(NamedTuple):
    """One feature."""

    properties: dict[str, Any]
    points: Floats
    """A longitude and a latitude in each row, and no rows where there is no route."""


def property_values(column: Any) -> list[Any]:
    """An Arrow column for JSON: numbers and truth values as they are, and others as text."""
    kind = column.type
    if pa.types.is_integer(kind) or pa.types.is_boolean(kind):
        return column.to_pylist()
    if pa.types.is_floating(kind):
        return column.cast(pa.float64()).to_pylist()
    return pc.if_else(column.is_null(), None, as_text(column)).to_pylist()


def write_routes(destination: Destination, routes: Iterable[Route]) -> None:
    """Write a FeatureCollection. A number that is not finite becomes null."""
    with destination.open() as file:
        file.write(b'{"type":"FeatureCollection","features":[')
        separator = b"\n"
        for properties, points in routes:
            plain = {
                name: None if isinstance(value, float) and not np.isfinite(value) else value
                for name, value in properties.items()
            }
            feature = {"type": "Feature", "properties": plain, "geometry": _geometry(points)}
            file.write(separator + json.dumps(feature, separators=(",", ":")).encode())
            separator = b",\n"
        file.write(b"\n]}\n")


def _geometry(points: Floats) -> dict[str, Any] | None:
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return None
    line = points.tolist()
    if len(line) == 1:
        line.append(line[0])  # A LineString needs two points.

    # A line that crosses the antimeridian is cut there, or it would be drawn around the world.
    longitudes = points[:, 0]
    crossings = np.flatnonzero(np.abs(np.diff(longitudes)) > 180).tolist()
    if not crossings:
        return {"type": "LineString", "coordinates": line}
    parts: list[list[list[float]]] = [[]]
    start = 0
    for step in crossings:
        longitude, latitude = _crossing(line[step], line[step + 1])
        parts[-1] += [*line[start : step + 1], [longitude, latitude]]
        parts.append([[-longitude, latitude]])
        start = step + 1
    parts[-1] += line[start:]
    return {"type": "MultiLineString", "coordinates": parts}


def _crossing(before: list[float], after: list[float]) -> tuple[float, float]:
    """Where a step meets the antimeridian. The longitude has the sign of the point before it."""
    x, y = before
    next_x, next_y = after
    edge = 180.0 if x > 0 else -180.0
    eastward = next_x + 2 * edge - x
    if eastward == 0:
        return edge, y
    return edge, y + (next_y - y) * (edge - x) / eastward
