"""Snapping points to a set of nodes, on the sphere or in the plane."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.graph.coordinates import Coordinates, Floats, off_the_globe
from howfar.runtime.threads import Crew
from howfar.snapping.space import Space
from howfar.snapping.tree import ROOT, find_nearest, grow_distinct_tree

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
        self._space = Space(nodes)
        self._tree = grow_distinct_tree(self._space.points(nodes.x, nodes.y), eligible)
        self.extent = self._space.extent(self._tree.boxes[ROOT])
        """The diagonal of the box around the nodes, in the unit of the offsets."""

    def snap(self, x: Floats, y: Floats) -> Snapped:
        """For flat arrays of finite values. A point that is off the globe is infinitely far."""
        ordinals = np.empty(len(x), np.intp)
        offsets = np.empty(len(x))

        def work(start: int, stop: int) -> None:
            part = slice(start, stop)
            queries = self._space.points(x[part], y[part])
            find_nearest(self._tree, queries, ordinals[part], offsets[part])
            if self.nodes.geographic:
                offsets[part] = self._space.lengths(offsets[part])
                offsets[part][off_the_globe(x[part], y[part])] = np.inf

        if len(x) <= _STEP:
            work(0, len(x))
        else:
            crew = Crew()
            crew.run(lambda: crew.share(len(x), lambda: work, step=_STEP))
        return Snapped(ordinals, offsets)
