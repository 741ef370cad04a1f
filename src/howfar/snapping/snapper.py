"""Snapping points to a set of nodes, on the sphere or in the plane.

Longitudes and latitudes become points on the unit sphere. A chord grows with its arc, so the
nearest point in space is the nearest by great circle, across the antimeridian and at the poles.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.graph.coordinates import EARTH_RADIUS, Coordinates, Floats, off_the_globe
from howfar.runtime.jit import kernel
from howfar.runtime.threads import Crew
from howfar.snapping.tree import ROOT, find_nearest, grow_tree

_STEP = 2048


class Snapped(NamedTuple):
    """The nearest node to each point, and the straight distance to it."""

    node: NDArray[Any]
    offset: Floats


class Snapper:
    """Some nodes, ready for any number of threads to search."""

    def __init__(self, coordinates: Coordinates, eligible: NDArray[np.intp]) -> None:
        """`eligible` holds the ordinals of at least one node, each with finite coordinates."""
        nodes = coordinates.at(eligible)
        self.nodes = nodes
        # The sphere is turned to put a node on an axis. A region then lies flat, in thin boxes.
        middle = len(eligible) // 2
        self._axis_longitude = np.radians(nodes.x[middle])
        self._axis_latitude = np.radians(nodes.y[middle])
        self._tree = grow_tree(self._in_space(nodes.x, nodes.y), eligible)
        lowest, highest = np.split(self._tree.boxes[ROOT], 2)
        scale = EARTH_RADIUS if nodes.geographic else 1
        self.extent = scale * float(np.linalg.norm(highest - lowest))
        """The diagonal of the box around the nodes, in the unit of the offsets."""

    def snap(self, x: Floats, y: Floats) -> Snapped:
        """For flat arrays of finite values. A point that is off the globe is infinitely far."""
        ordinals = np.empty(len(x), np.intp)
        offsets = np.empty(len(x))

        def work(start: int, stop: int) -> None:
            part = slice(start, stop)
            queries = self._in_space(x[part], y[part])
            find_nearest(self._tree, queries, ordinals[part], offsets[part])
            if self.nodes.geographic:
                offsets[part] = 2 * EARTH_RADIUS * np.arcsin(np.minimum(offsets[part] / 2, 1))
                offsets[part][off_the_globe(x[part], y[part])] = np.inf

        if len(x) <= _STEP:
            work(0, len(x))
        else:
            crew = Crew()
            crew.run(lambda: crew.share(len(x), lambda: work, step=_STEP))
        return Snapped(ordinals, offsets)

    def _in_space(self, x: Floats, y: Floats) -> Floats:
        points = np.zeros((len(x), 3))
        points[:, 0] = x
        points[:, 1] = y
        if self.nodes.geographic:
            _onto_sphere(points, self._axis_longitude, self._axis_latitude)
        return points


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
