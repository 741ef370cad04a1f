"""The lines in the edge attribute `geometry`, as OSMnx keeps them. Reading them needs no extra."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from howfar.graph.coordinates import Floats
from howfar.graph.shapes import Lines
from howfar.names.foreign import is_instance

GEOMETRY = "geometry"
_LINE = re.compile(r"\s*LINESTRING\s*(?:Z|M|ZM)?\s*\(([^()]*)\)\s*", re.I)
_NO_VERTICES = np.empty((0, 2))


def attribute_lines(values: Sequence[Any]) -> Lines | None:
    """The line of each edge, from Shapely's lines or their well-known text, if there are any.

    Nobody asked for them, so a value that is no line is not an error. It has no vertices.
    """
    lines = [_NO_VERTICES if value is None else _vertices(value) for value in values]
    starts = np.cumsum([0, *map(len, lines)])
    if not starts[-1]:
        return None
    x, y = np.concatenate(lines).T.copy()
    return Lines(starts, x, y)


def _vertices(value: Any) -> Floats:
    """A row of x and y for each vertex."""
    if is_instance(value, "shapely", "LineString"):
        import shapely

        return shapely.get_coordinates(value)
    if not isinstance(value, str) or not (line := _LINE.fullmatch(value)):
        return _NO_VERTICES
    try:
        vertices = np.array([vertex.split()[:2] for vertex in line[1].split(",")], float)
    except ValueError:
        return _NO_VERTICES
    return vertices if vertices.shape[1] == 2 else _NO_VERTICES
