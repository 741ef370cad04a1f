"""Cycles of length zero, around which a route through a hub may make a detour.

The best hub of a pair lies on a shortest *walk*. If it is on a cycle of length zero, the way to it
and the way from it may cross. That leaves the distance alone, but the sum of a kept value would
include the loop. A *knot* is a strongly connected set of nodes that such arcs join. With real
lengths, an arc counts as zero if it is within the rounding of the longest distance.

For a hub in a knot, a label's sum ends at the *gate*: the node by which the route first enters the
knot, or last leaves it. A small table has the sum along a simple route between any two gates.
Outside the knot the two ways cannot meet, or their common node would belong to it. Knots that are
too large for a table get NaN, and the paths through them are traced.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.index.protocol import Answers
from howfar.runtime.threads import Crew
from howfar.search.network import Network, tails_of

GATE_BITS = 8
_CELLS_PER_NODE = 8


class Knots(NamedTuple):
    """The knots of a graph. The first two arrays have an element for each node."""

    tables: NDArray[np.int64]
    """Where its knot's table begins in `cells`, then the knot's size in `GATE_BITS`. 0 for none."""
    gates: NDArray[np.uint8]
    """Its number within its knot."""
    cells: NDArray[np.float64]
    """Cell 0 is unused. Cell 1 stands in for the tables that are too large: NaN if there is one."""


def find_knots(
    network: Network, core: NDArray[np.bool_], zero: float, sums: Answers, crew: Crew
) -> Knots:
    """The knots among the core nodes that arcs no longer than `zero` make, with their `sums`."""
    n = network.nodes
    knots = Knots(np.zeros(n, np.int64), np.zeros(n, np.uint8), np.zeros(2))
    if network.hops or not (short := network.lengths[:-1] <= zero).any():
        return knots
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    ends = np.array([tails_of(network)[short], network.neighbors[:-1][short]], np.int32)
    ends = ends[:, core[ends].all(axis=0)]
    arcs = csr_array((np.ones(ends.shape[1]), tuple(ends)), (n, n))
    groups = connected_components(arcs, connection="strong")[1]
    sizes = np.bincount(groups)[groups]
    # The smallest knots get tables first. Each one's nodes are adjacent in `members`.
    members = np.flatnonzero(sizes > 1).astype(np.int32)
    members = members[np.lexsort((groups[members], sizes[members]))]
    sizes = sizes[members]
    steps = np.arange(len(members))
    firsts = np.maximum.accumulate(steps * (np.diff(groups[members], prepend=-1) != 0))
    rows = np.cumsum(sizes) - sizes
    fits = (sizes < 1 << GATE_BITS) & (rows[firsts] + sizes**2 <= _CELLS_PER_NODE * n)
    knots.tables[members] = np.where(fits, rows[firsts] + 2 << GATE_BITS | sizes, 1 << GATE_BITS)
    knots.gates[members] = (steps - firsts) * fits

    row = np.repeat(steps, sizes * fits)
    sources, targets = members[row], members[firsts[row] + np.arange(len(row)) - rows[row]]
    cells = np.r_[0.0, 0.0 if fits.all() else np.nan, np.empty(len(row))]

    def work(start: int, stop: int) -> None:
        sums.many(sources[start:stop], targets[start:stop], cells[2 + start : 2 + stop])

    crew.share(len(row), lambda: work, step=256)
    return knots._replace(cells=cells)
