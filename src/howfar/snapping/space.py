"""Coordinates as points in three dimensions, so that one search serves the sphere and the plane.

Longitudes and latitudes become points on the unit sphere. A chord grows with its arc, so the
nearest point in space is the nearest by great circle, across the antimeridian and at the poles.
"""

import numpy as np

from howfar.graph.coordinates import EARTH_RADIUS, Coordinates, Floats
from howfar.runtime.jit import kernel


class Space:
    """Where the coordinates of one network lie. A point is a row of three numbers."""

    def __init__(self, nodes: Coordinates) -> None:
        """`nodes` holds at least one point, and all are finite."""
        self.spherical = nodes.geographic
        # The sphere is turned to put a node on an axis. A region then lies flat, in thin boxes.
        middle = len(nodes.x) // 2
        self._axis_longitude = np.radians(nodes.x[middle])
        self._axis_latitude = np.radians(nodes.y[middle])

    def points(self, x: Floats, y: Floats) -> Floats:
        """The points that have these coordinates."""
        points = np.zeros((len(x), 3))
        points[:, 0] = x
        points[:, 1] = y
        if self.spherical:
            _onto_sphere(points, self._axis_longitude, self._axis_latitude)
        return points

    def coordinates(self, points: Floats) -> tuple[Floats, Floats]:
        """The inverse of `points`. Longitudes run from −180 to 180."""
        if not self.spherical:
            return points[:, 0].copy(), points[:, 1].copy()
        east, north, up = points.T
        sine = np.sin(self._axis_latitude)
        cosine = np.cos(self._axis_latitude)
        outward = up * cosine - north * sine
        height = up * sine + north * cosine
        x = np.degrees(np.arctan2(east, outward) + self._axis_longitude)
        y = np.degrees(np.arctan2(height, np.sqrt(east * east + outward * outward)))
        return x - 360 * np.rint(x / 360), y

    def lengths(self, chords: Floats) -> Floats:
        """Straight distances in space as metres on the sphere, or as they are in the plane."""
        if not self.spherical:
            return chords
        return 2 * EARTH_RADIUS * np.arcsin(np.minimum(chords / 2, 1))

    def extent(self, box: Floats) -> float:
        """The diagonal of a box, given by two corners, in the unit of `lengths`."""
        lowest, highest = np.split(box, 2)
        scale = EARTH_RADIUS if self.spherical else 1
        return scale * float(np.linalg.norm(highest - lowest))

    def between(self, starts: Floats, ends: Floats, shares: Floats) -> Floats:
        """The point at a share of each chord. On the sphere it is lifted onto the arc."""
        points = starts + shares[:, None] * (ends - starts)
        if not self.spherical:
            return points
        radii = norms(points)[:, None]
        # Only the middle of a chord between antipodes has no radius.
        return np.divide(points, radii, out=starts.copy(), where=radii > 0)


def norms(vectors: Floats) -> Floats:
    """The length of each row."""
    return np.sqrt(np.einsum("ij,ij->i", vectors, vectors))


@kernel
def _onto_sphere(points: Floats, longitude: float, latitude: float) -> None:
    """Replace degrees by unit vectors: east, north and up at the point given in radians."""
    sine = np.sin(latitude)
    cosine = np.cos(latitude)
    for i in range(len(points)):
        around = np.radians(points[i, 0]) - longitude
        above = np.radians(points[i, 1])
        radius = np.cos(above)
        height = np.sin(above)
        east = radius * np.sin(around)
        outward = radius * np.cos(around)
        points[i, 0] = east
        points[i, 1] = height * cosine - outward * sine
        points[i, 2] = height * sine + outward * cosine
