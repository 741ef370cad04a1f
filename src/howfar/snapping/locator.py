"""The coordinates of a graph's nodes, with the searches over them that have been set up so far."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.graph.adjacency import Adjacency
from howfar.graph.coordinates import Coordinates, Floats
from howfar.graph.report import warn
from howfar.names.foreign import as_column, as_numpy, is_instance, unboxed
from howfar.snapping.mistakes import likely_mistake
from howfar.snapping.snapper import Snapped, Snapper


class Points(NamedTuple):
    """The coordinates of some nodes."""

    x: Floats
    y: Floats


class Locator:
    """Answers `Oracle.snap` and `Oracle.coordinates`, with nodes as ordinals."""

    def __init__(self, coordinates: Coordinates | None, adjacency: Callable[[], Adjacency]) -> None:
        if coordinates is None:
            raise ValueError(
                "this index has no coordinates. Build it from a street file, or name a table of "
                "its nodes with coordinates= (--coordinates)"
            )
        self.coordinates = coordinates
        self._adjacency = adjacency
        self._snappers: dict[bool, Snapper] = {}

    def points(self, ordinals: NDArray[Any] | None) -> Points:
        """A copy of the coordinates of some nodes, or of all."""
        if ordinals is None:
            return Points(self.coordinates.x.copy(), self.coordinates.y.copy())
        return Points(self.coordinates.x[ordinals], self.coordinates.y[ordinals])

    def snap(self, x: Any, y: Any, connected: bool) -> Snapped:
        """Check the user's points, snap them, and warn if they seem to be mistaken."""
        x = _numbers(x, "x")
        y = _numbers(y, "y")
        if x.shape != y.shape and x.ndim and y.ndim:
            raise ValueError(f"x of shape {x.shape} and y of shape {y.shape} do not pair up")
        shape = x.shape or y.shape
        x = np.broadcast_to(x, shape).ravel()
        y = np.broadcast_to(y, shape).ravel()
        snapper = self.snapper(connected)
        ordinals, offsets = snapper.snap(x, y)
        if mistake := likely_mistake(snapper, x, y, offsets):
            warn(mistake)
        return Snapped(ordinals.reshape(shape), offsets.reshape(shape))

    def snapper(self, connected: bool) -> Snapper:
        """The search over the largest strongly connected component, or over all nodes."""
        if connected not in self._snappers:
            if self.coordinates.incidental and not self._snappers:
                self.coordinates.warn_if_degrees()
            eligible = np.isfinite(self.coordinates.x) & np.isfinite(self.coordinates.y)
            if not eligible.any():
                raise ValueError("no node of this index has coordinates")
            if connected:
                eligible &= _largest_component(self._adjacency(), eligible)
            self._snappers[connected] = Snapper(self.coordinates, np.flatnonzero(eligible))
        return self._snappers[connected]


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


def _numbers(values: Any, name: str) -> Floats:
    """A number, or a list, an array or a column of them, as finite floats."""
    values = unboxed(values)
    if is_instance(values, "pyarrow", "Array", "ChunkedArray"):
        values = as_numpy(as_column(values, name))
    try:
        if np.asarray(values).dtype.kind not in "iufOUT":
            raise TypeError(f"they are {np.asarray(values).dtype}")
        array = np.ma.filled(np.asanyarray(values).astype(np.float64, copy=False), np.nan)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers, with none missing: {error}") from None
    finite = np.isfinite(array)
    if not finite.all():
        subscripts = ", ".join(map(str, np.unravel_index(finite.argmin(), array.shape)))
        element = f"{name}[{subscripts}]" if subscripts else name
        raise ValueError(
            f"the coordinate {element} is missing or not finite "
            f"({array.size - np.count_nonzero(finite):,} in all). Leave out such points"
        )
    return array
