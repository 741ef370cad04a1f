"""The length of every upward arc: the shortest route between its ends through lower nodes alone.

Nodes are eliminated from the leaves up. The arcs between the ancestors of the node in hand stand in
a square matrix, by the depths of their ends. Eliminating a node lowers the entry for each two of
its upward arcs to their sum, so no arc is ever searched for. Where a node has many arcs, whole rows
are added in vector registers.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.runtime import lanes
from howfar.runtime.jit import kernel
from howfar.runtime.machine import as_int
from howfar.runtime.pinned import pin
from howfar.runtime.sums import WIDTH
from howfar.runtime.threads import Crew
from howfar.search.network import length_of
from howfar.search.pair import NetworkPair, network_of
from howfar.separators import blocks
from howfar.separators.layout import Layout

# A row is added whole if at least one entry in this many has an arc.
_DENSE = 6
_STEP = 1 << 14


class Shortcuts(NamedTuple):
    """Side 0 is for routes up to an ancestor, and in a directed graph side 1 for those down."""

    lengths: NDArray[np.float64]
    """By side and upward arc. `inf` where there is no route."""
    longest: NDArray[np.float64]
    """One number: the greatest finite length."""
    height: int
    """A multiple of the width of a block."""
    matrix: NDArray[np.float64]
    """Flat, by side, the depth of the lower end, and the depth of the upper end."""


def customise(graph: NetworkPair, layout: Layout, crew: Crew) -> Shortcuts:
    """The lengths of the upward arcs."""
    height = WIDTH * (int(layout.depths.max()) // WIDTH + 1)
    shortcuts = Shortcuts(
        lengths=np.empty((graph.num_sides, len(layout.arcs))),
        longest=np.zeros(1),
        height=height,
        matrix=np.full(graph.num_sides * height**2, np.inf),
    )
    shortcuts = pin(shortcuts)
    for stop in range(len(layout.depths), 0, -_STEP):
        crew.check()
        _eliminate(graph, layout, shortcuts, max(stop - _STEP, 0), stop)
    return shortcuts


@kernel
def _eliminate(
    graph: NetworkPair, layout: Layout, shortcuts: Shortcuts, start: int, stop: int
) -> None:
    matrix = shortcuts.matrix
    lengths = shortcuts.lengths
    arcs = layout.arcs
    height = shortcuts.height
    longest = shortcuts.longest[0]
    for v in range(stop - 1, start - 1, -1):
        depth = as_int(layout.depths[v])
        first = layout.offsets[v]
        last = layout.offsets[v + 1]
        for side in range(graph.num_sides):
            network = network_of(graph, side)
            row = (side * height + depth) * height
            for arc in range(network.offsets[v], network.offsets[v + 1]):
                # An arc to a descendant lands on the diagonal, which is never read.
                at = np.uint64(row + min(as_int(layout.depths[network.neighbors[arc]]), depth))
                matrix[at] = min(matrix[at], length_of(network, arc))
            for i in range(first, last):
                lengths[side, i] = matrix[row + arcs[i]]
                longest = max(longest, lengths[side, i] if lengths[side, i] < np.inf else 0.0)
        for side in range(graph.num_sides):
            opposite = graph.num_sides - 1 - side
            row = (side * height + depth) * height
            for i in range(first + 1, last):
                head = as_int(arcs[i])
                onward = lengths[opposite, i]
                above = (side * height + head) * height
                if _DENSE * (i - first) > head + WIDTH:
                    for k in range(0, head, WIDTH):
                        block = blocks.truncated(lanes.load(matrix, row + k, WIDTH), head - k)
                        old = lanes.load(matrix, above + k, WIDTH)
                        blocks.store(matrix, above + k, blocks.with_offset(old, block, onward))
                else:
                    for j in range(first, i):
                        at = above + arcs[j]
                        matrix[at] = min(matrix[at], onward + lengths[side, j])
            for i in range(first, last):
                matrix[row + arcs[i]] = np.inf
    shortcuts.longest[0] = longest
