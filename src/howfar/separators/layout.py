"""What follows from the tree and the topology: the upward arcs, and which nodes need a label.

A node's *upward arcs* lead to its parent and to every ancestor that has a neighbour in the node's
subtree. An arc is known by the depth of its head alone.

A *cell* is a small subtree whose root has at most three upward arcs. Their heads are its *exits*,
since every route out of it passes one. A node of a cell stores its distances to the exits, borrows
their labels, and stores only the end of its own label, for the ancestors within the cell.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import as_int, count_bits, lowest_bit
from howfar.runtime.memory import require_memory
from howfar.runtime.pinned import pin, repinned
from howfar.runtime.sums import WIDTH
from howfar.search.pair import NetworkPair, network_of

EXITS = 3
# Each exit past the first is one more label for a query to read. It must save this many entries.
_PRICES = (0, 0, 16, 64)
# Two nodes of one cell take longer to answer, so a cell holds a small part of the graph.
_LARGEST_CELL = 256
_FEWEST_CELLS = 32
# As the depth of a cell's root, this is below every node.
_NO_CELL = 1 << 16


class Layout(NamedTuple):
    """Nodes are numbered in preorder."""

    depths: NDArray[np.uint16]
    offsets: NDArray[np.int64]
    """The upward arcs of node v are `offsets[v]:offsets[v + 1]`."""
    arcs: NDArray[np.uint16]
    """The depth of each arc's head, ascending for each node."""
    bases: NDArray[np.uint16]
    """The depth of the root of a node's cell, or its own depth + 1 if it is in none."""
    starts: NDArray[np.int64]
    """Where a node's label starts, in blocks, or else the end of it within its cell, in entries."""
    totals: NDArray[np.int64]
    """The blocks of all labels, and the entries of all cells."""


class _Subtrees(NamedTuple):
    """For each depth, sums over the children of the node there that is next to be visited."""

    heads: NDArray[np.int64]
    """A bit for the depth of each upward arc."""
    nodes: NDArray[np.int64]
    depths: NDArray[np.int64]
    costs: NDArray[np.int64]
    """The least number of entries, with the prices of exits."""


def lay_out(graph: NetworkPair, depths: NDArray[np.uint16]) -> Layout:
    """Visit the tree twice: to count the upward arcs and choose the cells, and to list the arcs."""
    n = len(depths)
    layout = Layout(
        depths=depths,
        offsets=np.zeros(n + 1, np.int64),
        arcs=np.empty(0, np.uint16),
        bases=np.empty_like(depths),
        starts=np.zeros(n, np.int64),
        totals=np.zeros(2, np.int64),
    )
    layout = pin(layout)
    largest_cell = min(_LARGEST_CELL, 1 + n // _FEWEST_CELLS)
    _visit_upwards(graph, layout, _new_subtrees(depths), largest_cell)
    _assign(layout)
    num_arcs = int(layout.offsets[-1])
    # Each arc has its depth here, and is about to get a length in each direction.
    require_memory((2 + 8 * graph.num_sides) * num_arcs, "the table of shortcuts")
    layout = repinned(layout, arcs=np.empty(num_arcs + 1, np.uint16))
    _visit_upwards(graph, layout, _new_subtrees(depths), 0)
    return layout


def _new_subtrees(depths: NDArray[np.uint16]) -> _Subtrees:
    height = int(depths.max()) + 1
    subtrees = _Subtrees(
        heads=np.zeros((height, height // 64 + 1), np.int64),
        nodes=np.zeros(height, np.int64),
        depths=np.zeros(height, np.int64),
        costs=np.zeros(height, np.int64),
    )
    return pin(subtrees)


@kernel
def _visit_upwards(graph: NetworkPair, layout: Layout, below: _Subtrees, largest_cell: int) -> None:
    """Count the upward arcs, and mark the subtrees that are cheapest as cells.

    If `largest_cell` is 0, this is the second visit, which lists the arcs instead.
    """
    heads = below.heads
    depths = layout.depths
    lists_arcs = largest_cell == 0
    for v in range(len(depths) - 1, -1, -1):
        depth = as_int(depths[v])
        parent = max(depth - 1, 0)
        heads[depth, parent >> 6] |= 1 << (parent & 63)
        for side in range(graph.num_sides):
            network = network_of(graph, side)
            for arc in range(network.offsets[v], network.offsets[v + 1]):
                head = min(as_int(depths[network.neighbors[arc]]), depth)
                heads[depth, head >> 6] |= 1 << (head & 63)
        heads[depth, depth >> 6] &= ~(1 << (depth & 63))
        count = 0
        at = layout.offsets[v]
        for word in range((depth >> 6) + 1):
            bits = heads[depth, word]
            heads[depth, word] = 0
            heads[parent, word] |= bits
            count += count_bits(bits)
            while bits and lists_arcs:
                layout.arcs[at] = 64 * word + lowest_bit(bits)
                at += 1
                bits &= bits - 1
        if not lists_arcs:
            layout.offsets[v + 1] = count
            is_cell = _is_cheapest_as_cell(below, depth, count, largest_cell)
            layout.bases[v] = depth if is_cell else depth + 1


@inline
def _is_cheapest_as_cell(below: _Subtrees, depth: int, exits: int, largest_cell: int) -> bool:
    nodes = below.nodes[depth] + 1
    depths = below.depths[depth] + depth
    labelled = below.costs[depth] + WIDTH * (depth // WIDTH + 1)
    as_cell = depths + nodes * (1 - depth + _PRICES[min(exits, EXITS)])
    cheapest = exits <= EXITS and nodes <= largest_cell and as_cell < labelled
    below.nodes[depth] = below.depths[depth] = below.costs[depth] = 0
    if depth:
        below.nodes[depth - 1] += nodes
        below.depths[depth - 1] += depths
        below.costs[depth - 1] += as_cell if cheapest else labelled
    return cheapest


@kernel
def _assign(layout: Layout) -> None:
    """The highest marked subtrees become the cells. Block 0 is kept for absent distances."""
    blocks = 2
    entries = 0
    base = _NO_CELL
    for v in range(len(layout.depths)):
        depth = as_int(layout.depths[v])
        layout.offsets[v + 1] += layout.offsets[v]
        if depth <= base:
            base = depth if layout.bases[v] == depth else _NO_CELL
        if depth >= base:
            layout.bases[v] = base
            layout.starts[v] = entries
            entries += depth - base + 1
        else:
            # In the narrowest type, two blocks make a cache line.
            layout.starts[v] = blocks
            blocks += 2 * (depth // (2 * WIDTH) + 1)
    layout.totals[0] = blocks
    layout.totals[1] = entries + 1
