"""Hops from 64 sources at once: one breadth-first search, with a bit for each in every word.

A node is scanned once for each level at which some source first reaches it. In a small world that
is a handful of times in place of 64 (Then and others, 2014). Where distances are long, the sources
seldom arrive together and nothing is gained.

Hops are kept as bit planes: plane p of a node has a source's bit if bit p of their distance is set.
So recording a level costs a few words per node, however many sources arrive.

Whether a node joins a list cannot be predicted, so the loops here write it in any case, and add the
condition to the length of the list.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.names.store import Positions
from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import as_int, choose
from howfar.runtime.pinned import pin
from howfar.search.block import Cells
from howfar.search.network import Network, arcs_of, head_of

SOURCES = 64
_TILE = 256
# Enough for 15 hops, and read in one pass.
_USUAL_ROWS = 5
# Pushing along an arc costs about this many times pulling along one.
_PUSH_COST = 5


class BitPlanes(NamedTuple):
    """One thread's buffers, and the result of its last search."""

    planes: NDArray[np.int64]
    """Row 0 has the bit of each source that reaches the node, and row p + 1 is plane p."""
    used: NDArray[np.int64]
    """One number: how many rows hold anything."""
    arriving: NDArray[np.int64]
    """The sources that the last level has passed to each node, new to it or not."""
    leaving: NDArray[np.int64]
    """The sources that have just reached each node."""
    level: NDArray[np.uint32]
    """The nodes that some source has just reached."""
    touched: NDArray[np.uint32]
    """The nodes at which something is `arriving`."""
    tile: NDArray[np.int64]
    """A copy of some columns of `planes`, side by side."""


def new_bit_planes(nodes: int) -> BitPlanes:
    """Buffers for searches. Only the planes in use take memory."""
    rows = max(1 + nodes.bit_length(), _USUAL_ROWS)
    state = BitPlanes(
        planes=np.zeros((rows, nodes), np.int64),
        used=np.zeros(1, np.int64),
        arriving=np.zeros(nodes, np.int64),
        leaving=np.zeros(nodes, np.int64),
        level=np.empty(nodes, np.uint32),
        touched=np.empty(nodes + 1, np.uint32),
        tile=np.empty((rows, _TILE), np.int64),
    )
    return pin(state)


@kernel
def search_in_parallel(
    network: Network, backward: Network, state: BitPlanes, sources: Positions
) -> None:
    """Search from up to 64 sources."""
    count = all_bits = 0
    for bit in range(len(sources)):
        state.touched[count] = sources[bit]
        count += state.arriving[sources[bit]] == 0
        state.arriving[sources[bit]] |= 1 << bit
        all_bits |= 1 << bit
    spread_bits(network, backward, state, count, all_bits)


@inline
def spread_bits(
    network: Network, backward: Network, state: BitPlanes, count: int, all_bits: int
) -> None:
    """Search from the first `count` nodes of `state.touched`, whose bits are in `arriving`."""
    planes = state.planes
    arriving = state.arriving
    touched = state.touched
    for row in range(state.used[0]):
        for v in range(network.nodes):
            planes[row, v] = 0

    hops = 0
    while count:
        size = arcs = 0
        for i in range(count):
            w = touched[i]
            fresh = arriving[w] & ~planes[0, w]
            arriving[w] = 0
            planes[0, w] |= fresh
            state.level[size] = w
            state.leaving[w] = fresh
            size += fresh != 0
            arcs += (network.offsets[w + 1] - network.offsets[w]) * (fresh != 0)
        if not size:
            break
        _record_level(state, size, hops)
        hops += 1
        is_large = _PUSH_COST * arcs > len(network.neighbors) + network.nodes
        count = _pull(backward, state, all_bits) if is_large else _push(network, state, size)
        for i in range(size):
            state.leaving[state.level[i]] = 0


@inline
def _record_level(state: BitPlanes, size: int, hops: int) -> None:
    """Set the bits of a level's sources in the plane of each bit that `hops` has."""
    plane = 0
    while hops >> plane:
        if hops >> plane & 1:
            for i in range(size):
                state.planes[plane + 1, state.level[i]] |= state.leaving[state.level[i]]
        plane += 1
    state.used[0] = plane + 1


@inline
def _push(network: Network, state: BitPlanes, size: int) -> int:
    """Pass the bits of a level to its neighbours, and count the nodes touched."""
    arriving = state.arriving
    count = 0
    budget = len(network.neighbors)  # Only a damaged network can use it up.
    for i in range(size):
        start, stop = arcs_of(network, state.level[i])
        bits = state.leaving[state.level[i]]
        budget -= max(stop - start, 0)
        if budget < 0:
            stop = start
        for arc in range(start, stop):
            w = head_of(network, arc)
            before = arriving[w]
            arriving[w] = before | bits
            state.touched[count] = w
            count += before == 0
    return count


@inline
def _pull(backward: Network, state: BitPlanes, all_bits: int) -> int:
    """The reverse of `_push`: each node that still lacks a source reads its neighbours."""
    count = 0
    budget = len(backward.neighbors)
    for v in range(backward.nodes):
        if state.planes[0, v] != all_bits:
            start, stop = arcs_of(backward, v)
            bits = 0
            budget -= max(stop - start, 0)
            if budget < 0:
                stop = start
            for arc in range(start, stop):
                bits |= state.leaving[head_of(backward, arc)]
            state.arriving[v] = bits
            state.touched[count] = v
            count += bits != 0
    return count


@kernel
def read_rows(state: BitPlanes, columns: Positions, block: Cells) -> None:
    """The hops from each source of the last search, as the rows, to these nodes."""
    tile = state.tile
    cells = block.cells
    for start in range(0, len(columns), _TILE):
        width = min(_TILE, len(columns) - start)
        for row in range(max(state.used[0], _USUAL_ROWS)):
            for j in range(width):
                tile[row, j] = state.planes[row, columns[np.uint64(start + j)]]
        for source in range(len(cells)):
            bit = 1 << source
            for j in range(width):
                hops = choose(tile[0, j] & bit != 0, 0.0, np.inf)
                for row in range(1, _USUAL_ROWS):
                    hops += choose(tile[row, j] & bit != 0, float(1 << (row - 1)), 0.0)
                cells[source, start + j] = hops
            for row in range(_USUAL_ROWS, state.used[0]):
                plane_hops = float(1 << (row - 1))
                for j in range(width):
                    cells[source, start + j] += choose(tile[row, j] & bit != 0, plane_hops, 0.0)


@kernel
def read_pairs(state: BitPlanes, source: int, targets: Positions, out: NDArray[np.float64]) -> None:
    """The hops from one source of the last search, or NaN for a target of −1."""
    for i in range(len(out)):
        v = max(as_int(targets[i]), 0)
        hops = 0
        for row in range(1, state.used[0]):
            hops |= (state.planes[row, v] >> source & 1) << (row - 1)
        found = choose(state.planes[0, v] >> source & 1 != 0, float(hops), np.inf)
        out[i] = found if targets[i] >= 0 else np.nan
