"""The coordinates of the nodes, which any kind of index may hold, in the order of `Graph.nodes`."""

import numpy as np

from howfar.graph.coordinates import Coordinates
from howfar.index.file import Arrays, file_size, shapes_of
from howfar.index.header import ReferenceSystem, damaged_coordinates, optional_entries
from howfar.index.parts import IndexParts


def attach_coordinates(parts: IndexParts, coordinates: Coordinates | None) -> IndexParts:
    """The same index with these coordinates, if there are any."""
    if coordinates is None:
        return parts
    return parts.extended(_arrays(coordinates), coordinates=_reference_system(coordinates))


def coordinates_bytes(coordinates: Coordinates | None) -> int:
    """The most that they add to the file of any index."""
    if coordinates is None:
        return 0
    entries = optional_entries(coordinates=_reference_system(coordinates))
    return file_size(entries, shapes_of(_arrays(coordinates)))


def restore_coordinates(parts: IndexParts) -> Coordinates | None:
    """The coordinates of an index, if it has any, in constant time."""
    system = parts.header.coordinates
    if system is None:
        return None
    x = parts.arrays.get("coordinates.x", np.empty(0))
    y = parts.arrays.get("coordinates.y", np.empty(0))
    if any(axis.dtype != np.float64 or len(axis) != parts.header.nodes for axis in (x, y)):
        raise damaged_coordinates()
    return Coordinates(x, y, system.crs, system.geographic, system.incidental)


def _arrays(coordinates: Coordinates) -> Arrays:
    return {"coordinates.x": coordinates.x, "coordinates.y": coordinates.y}


def _reference_system(coordinates: Coordinates) -> ReferenceSystem:
    return ReferenceSystem(coordinates.crs, coordinates.geographic, coordinates.incidental)
