"""A bound on all distances that is at most twice the largest, for graphs near the limit.

An entry of a label is a distance within a subtree, so an arc that no shortest path takes can still
make it huge. The distances in the whole graph follow from the root down: a route from a node to an
ancestor begins with an upward arc, and goes on between two ancestors. Only those between the
ancestors of the node in hand are kept, in a square matrix. This takes about as long as labelling.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.runtime.jit import kernel
from howfar.runtime.machine import as_int
from howfar.runtime.pinned import pin
from howfar.runtime.threads import Crew
from howfar.separators.customising import Shortcuts
from howfar.separators.layout import Layout

_STEP = 1 << 10


class _Ancestors(NamedTuple):
    distances: NDArray[np.float64]
    """Flat, by side and the depths of two ancestors. Side 1 is the transpose of side 0."""
    longest: NDArray[np.float64]
    """For each side, the greatest finite distance between any node and an ancestor of it."""


def reach_through_ancestors(layout: Layout, shortcuts: Shortcuts, crew: Crew) -> float:
    """The longest distance up to an ancestor, plus the longest down from one."""
    n = len(layout.depths)
    num_sides = len(shortcuts.lengths)
    ancestors = pin(_Ancestors(np.zeros(num_sides * shortcuts.height**2), np.zeros(num_sides)))
    for start in range(0, n, _STEP):
        crew.check()
        _measure(layout, shortcuts, ancestors, start, min(start + _STEP, n))
    return float(ancestors.longest[0] + ancestors.longest[-1])


@kernel
def _measure(
    layout: Layout, shortcuts: Shortcuts, ancestors: _Ancestors, start: int, stop: int
) -> None:
    distances = ancestors.distances
    height = shortcuts.height
    num_sides = len(shortcuts.lengths)
    for v in range(start, stop):
        depth = as_int(layout.depths[v])
        for side in range(num_sides):
            row = (side * height + depth) * height
            for k in range(depth):
                distances[row + k] = np.inf
            for arc in range(layout.offsets[v], layout.offsets[v + 1]):
                length = shortcuts.lengths[side, arc]
                head_row = (side * height + as_int(layout.arcs[arc])) * height
                for k in range(depth):
                    distances[row + k] = min(distances[row + k], length + distances[head_row + k])
            opposite = num_sides - 1 - side
            for k in range(depth):
                distance = distances[row + k]
                distances[(opposite * height + k) * height + depth] = distance
                if distance < np.inf:
                    ancestors.longest[side] = max(ancestors.longest[side], distance)
