"""Cycles of length zero, around which a route through a hub may make a detour.

The best hub of a pair lies on a shortest *walk*. If it is on a cycle of length zero, the way to it
and the way from it may cross. That leaves the distance alone, but the sum of a kept value would
include the loop. A *knot* is a strongly connected set of nodes that such arcs join. With real
lengths, an arc counts as zero if it is within the rounding of the longest distance.

For a hub in a knot, a label's sum ends at the *gate*: the node by which the route first enters the
knot, or last leaves it. A small matrix has the sum along a simple route between any two gates.
Outside the knot the two ways cannot meet, or their common node would belong to it. Knots that are
too large for a matrix get NaN, and the paths through them are traced.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.index.protocol import Answers
from howfar.runtime.threads import Crew
from howfar.search.network import Network, tails_of

GATE_BITS = 8
MAX_KNOT_SIZE = (1 << GATE_BITS) - 1
TOO_LARGE_CELL = 1
"""The cell that stands in for every matrix that is too large. It is NaN if there is one."""
_FIRST_MATRIX_CELL = 2
_CELLS_PER_NODE = 8


class Knots(NamedTuple):
    """The knots of a graph. The first two arrays have an element for each node."""

    matrices: NDArray[np.int64]
    """Where its knot's matrix starts in `cells`, above the size in `GATE_BITS`. 0 for no knot."""
    gates: NDArray[np.uint8]
    """Its number within its knot."""
    cells: NDArray[np.float64]
    """An unused cell, `TOO_LARGE_CELL`, and then the matrices."""


def find_knots(
    network: Network, core: NDArray[np.bool_], zero: float, sums: Answers, crew: Crew
) -> Knots:
    """The knots among the core nodes that arcs no longer than `zero` make, with their `sums`."""
    n = network.nodes
    knots = Knots(np.zeros(n, np.int64), np.zeros(n, np.uint8), np.zeros(_FIRST_MATRIX_CELL))
    if network.hops:
        return knots
    short = network.lengths[:-1] <= zero
    if not short.any():
        return knots
    groups = _strong_components(network, short, core)
    sizes = np.bincount(groups)[groups]

    # The smallest knots get matrices first. Each one's nodes are adjacent in `members`.
    members = np.flatnonzero(sizes > 1).astype(np.int32)
    members = members[np.lexsort((groups[members], sizes[members]))]
    sizes = sizes[members]
    member_numbers = np.arange(len(members))
    starts_knot = np.diff(groups[members], prepend=-1) != 0
    first_members = np.maximum.accumulate(np.where(starts_knot, member_numbers, 0))

    # Each member has a row in the matrix of its knot.
    row_starts = np.cumsum(sizes) - sizes
    matrix_starts = row_starts[first_members]
    fits = (sizes <= MAX_KNOT_SIZE) & (matrix_starts + sizes**2 <= _CELLS_PER_NODE * n)
    packed = (_FIRST_MATRIX_CELL + matrix_starts) << GATE_BITS | sizes
    knots.matrices[members] = np.where(fits, packed, TOO_LARGE_CELL << GATE_BITS)
    knots.gates[members] = np.where(fits, member_numbers - first_members, 0)

    rows = np.repeat(member_numbers, np.where(fits, sizes, 0))
    columns = np.arange(len(rows)) - row_starts[rows]
    sources = members[rows]
    targets = members[first_members[rows] + columns]
    cells = np.zeros(_FIRST_MATRIX_CELL + len(rows))
    if not fits.all():
        cells[TOO_LARGE_CELL] = np.nan
    matrix_cells = cells[_FIRST_MATRIX_CELL:]

    def work(start: int, stop: int) -> None:
        sums.many(sources[start:stop], targets[start:stop], matrix_cells[start:stop])

    crew.share(len(rows), lambda: work, step=256)
    return knots._replace(cells=cells)


def _strong_components(
    network: Network, chosen_arcs: NDArray[np.bool_], core: NDArray[np.bool_]
) -> NDArray[np.int32]:
    """The strong component of each node, under those of the chosen arcs that lie in the core."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    tails = tails_of(network)[chosen_arcs].astype(np.int32)
    heads = network.neighbors[:-1][chosen_arcs].astype(np.int32)
    in_core = core[tails] & core[heads]
    ends = tails[in_core], heads[in_core]
    arcs = csr_array((np.ones(np.count_nonzero(in_core)), ends), (network.nodes, network.nodes))
    _, components = connected_components(arcs, connection="strong")
    return components
