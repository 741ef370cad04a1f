"""The coordinates of a graph's nodes, with the searches over them that have been set up so far."""

import functools
import hashlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.graph.adjacency import Adjacency
from howfar.graph.coordinates import Coordinates, Floats
from howfar.graph.report import warn
from howfar.graph.shapes import Shapes
from howfar.snapping.finder import StreetFinder, streets_among
from howfar.snapping.mistakes import likely_mistake
from howfar.snapping.points import paired
from howfar.snapping.snapper import Snapped, Snapper


class Points(NamedTuple):
    """The coordinates of some nodes."""

    x: Floats
    y: Floats


class Locator:
    """Finds the nodes and the streets near points, with nodes as ordinals.

    It gets the other parts of the graph from functions, since most calls need none of them.
    """

    def __init__(
        self,
        coordinates: Coordinates | None,
        adjacency: Callable[[], Adjacency],
        names: Callable[[], NDArray[Any]],
    ) -> None:
        if coordinates is None:
            raise ValueError(
                "this index has no coordinates. Build it from a street file, or name a table of "
                "its nodes with coordinates= (--coordinates)"
            )
        self.coordinates = coordinates
        self._adjacency = adjacency
        self._names = names
        self._snappers: dict[bool, Snapper] = {}
        self._finders: dict[bool, StreetFinder] = {}

    @functools.cached_property
    def fingerprint(self) -> str:
        """Equal for two graphs that list the same nodes, with the same coordinates."""
        names = self._names()
        digest = hashlib.sha256()
        if names.dtype.kind in "iu":
            digest.update(names.astype("<i8").data)
        else:
            digest.update(ascii(names.tolist()).encode())
        for axis in self.coordinates.x, self.coordinates.y:
            digest.update(np.ascontiguousarray(axis, "<f8").data)
        return digest.hexdigest()

    def points(self, ordinals: NDArray[Any] | None) -> Points:
        """A copy of the coordinates of some nodes, or of all."""
        if ordinals is None:
            return Points(self.coordinates.x.copy(), self.coordinates.y.copy())
        return Points(self.coordinates.x[ordinals], self.coordinates.y[ordinals])

    def snap(self, x: Any, y: Any, connected: bool) -> Snapped:
        """Check the user's points, snap them, and warn if they seem to be mistaken."""
        x, y = paired(x, y)
        shape = x.shape
        x = x.ravel()
        y = y.ravel()
        snapper = self.snapper(connected)
        ordinals, offsets = snapper.snap(x, y)
        if mistake := likely_mistake(snapper, x, y, offsets):
            warn(mistake)
        return Snapped(ordinals.reshape(shape), offsets.reshape(shape))

    def snapper(self, connected: bool) -> Snapper:
        """The search over the largest strongly connected component, or over all nodes."""
        if connected not in self._snappers:
            eligible = self._located()
            if connected:
                eligible &= _largest_component(self._adjacency(), eligible)
            self._snappers[connected] = Snapper(self.coordinates, np.flatnonzero(eligible))
        return self._snappers[connected]

    def finder(self, connected: bool, shapes: Shapes | None) -> StreetFinder:
        """The search over the streets inside that component, or over all streets."""
        if connected not in self._finders:
            graph = self._adjacency()
            eligible = self._located()
            if connected:
                eligible &= _largest_component(graph, eligible)
            streets = streets_among(graph, shapes, eligible)
            if not len(streets.tails):
                raise _no_streets(connected)
            self._finders[connected] = StreetFinder(self.coordinates, shapes, streets)
        return self._finders[connected]

    def _located(self) -> NDArray[np.bool_]:
        """Which nodes have coordinates. Their first use is the time for any doubt about them."""
        if self.coordinates.incidental and not (self._snappers or self._finders):
            self.coordinates.warn_if_degrees()
        located = np.isfinite(self.coordinates.x) & np.isfinite(self.coordinates.y)
        if not located.any():
            raise ValueError("no node of this index has coordinates")
        return located


def _no_streets(connected: bool) -> ValueError:
    if not connected:
        return ValueError("no edge of this index has coordinates at both of its nodes")
    return ValueError(
        "the largest strongly connected component has no edge with coordinates at both of its "
        "nodes. To pick among all edges, pass connected=False (--all-components)"
    )


def _largest_component(graph: Adjacency, located: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Among the components that have a located node. Of equal ones, the first in node order."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    n = len(located)
    arcs = csr_array((np.ones(len(graph.neighbors)), graph.neighbors, graph.offsets), (n, n))
    _, components = connected_components(arcs, connection="strong")
    sizes = np.bincount(components)[components]
    largest = components[np.where(located, sizes, 0).argmax()]
    return components == largest
