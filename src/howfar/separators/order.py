"""The order of elimination, by nested dissection: a small separator last, and each part before it.

All pieces of one generation are cut in one round. Each piece is a run of slots, and is copied
with its own numbers in breadth-first order, so a small piece lies in the cache. Threads share out
the pieces and the axes of each, and no result depends on which thread finds it.
"""

import functools
import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import as_int
from howfar.runtime.pinned import pin
from howfar.runtime.threads import Crew
from howfar.search.network import Network
from howfar.separators.cuts import (
    BEST_GAIN,
    SEPARATOR,
    FlowBuffers,
    Pieces,
    cut_piece,
    new_flow_buffers,
)
from howfar.separators.peeling import Topology, new_topology, peel

# Each axis runs between two of a piece's far-apart nodes, its poles.
_AXES = ((0, 1), (2, 3), (0, 2), (1, 3), (0, 3), (1, 2))
_POLES = 4
# A piece tries two axes up to the first size, four up to the second, and otherwise all six.
_SMALL = 64
_LARGE = 4096
# The separators below the first add at least this many times its size to the mean depth.
_TO_COME = 1.5
_DEPOT_DEGREE = 32
# While a piece is split, these stand for the number of a node in its component.
_UNNUMBERED = -1
_IN_SEPARATOR = -2


class _Round(NamedTuple):
    pieces: Pieces
    hops: NDArray[np.int32]
    """For each pole, the distance of each slot from it."""
    cut_sizes: NDArray[np.int64]
    """The nodes in each piece's separator."""
    children: Topology
    """The pieces of the next round."""
    ends: NDArray[np.int64]
    """The stop of each child at its start, and elsewhere 0."""
    order: NDArray[np.int32]


def dissect(skeleton: Network, max_mean_depth: float, crew: Crew) -> NDArray[np.int32] | None:
    """The nodes in order of elimination, or None once their mean depth is bound to be too large."""
    order = np.empty(skeleton.nodes, np.int32)
    graph, n = peel(skeleton, order, crew)
    unpeeled = order[len(order) - n :]
    parts = np.ones((len(_AXES), n), np.uint8)
    parts[0, _depots(skeleton, graph, n)] = SEPARATOR
    hops = np.empty((_POLES, n), np.int32)
    children = new_topology(n, int(graph.offsets[n]))
    ends = np.zeros(n + 1, np.int64)
    expected_rounds = n.bit_length()
    crew.progress.begin("finding separators", expected_rounds)
    if not n:
        return order

    starts = np.array([0], np.int64)
    stops = np.array([n], np.int64)
    depth = 0.0
    for generation in itertools.count():
        if not len(starts):
            break
        # The search for a separator stops once it alone would take the depth past the limit.
        sizes = stops - starts
        to_come = _TO_COME if generation == 1 else 0.0
        room = (max_mean_depth - depth) * n / sizes / (1 + to_come)
        limits = np.where(room < sizes, room / BEST_GAIN, np.inf)
        scores = np.repeat(limits, len(_AXES)).reshape(-1, len(_AXES))
        pieces = Pieces(graph, starts, stops, scores, parts)
        state = pin(_Round(pieces, hops, np.zeros_like(sizes), children, ends, unpeeled))
        # The first round only takes out the depots and parts the components.
        if generation:
            _share(_find_poles, state, 1, crew)
            _share(_cut, state, len(_AXES), crew)
            if (scores.min(axis=1) >= limits).any():
                return None
        _share(_split, state, 1, crew)
        depth += float((state.cut_sizes * sizes).sum()) / n
        starts = np.flatnonzero(ends)
        stops = ends[starts]
        ends[starts] = 0
        graph, children = children, graph
        if generation < expected_rounds:
            crew.progress.advance(1)
    return order


def _depots(skeleton: Network, peeled: Topology, n: int) -> NDArray[np.intp]:
    """The slots of the nodes with so many neighbours that they belong at the top.

    Through such a node all others are a few hops apart, so no axis would follow the graph's shape.
    Each adds a level to the tree, so the more there are, the more neighbours they must have.
    """
    degrees = np.minimum(
        np.diff(skeleton.offsets)[peeled.nodes[:n]], np.diff(peeled.offsets[: n + 1])
    )
    busy = np.flatnonzero(degrees >= _DEPOT_DEGREE)
    busy = busy[np.argsort(-degrees[busy], kind="stable")]
    return busy[degrees[busy] > 2 * np.arange(len(busy))]


def _share(step: Callable[..., Any], state: _Round, tasks_per_piece: int, crew: Crew) -> None:
    largest = int((state.pieces.stops - state.pieces.starts).max())
    crew.share(
        tasks_per_piece * len(state.pieces.starts),
        lambda: functools.partial(step, state, new_flow_buffers(largest)),
        step=1 + 4096 // largest,
    )


@kernel
def _find_poles(state: _Round, flow: FlowBuffers, first: int, last: int) -> None:
    """Each pole is the node farthest from the earlier ones."""
    pieces = state.pieces
    hops = state.hops
    queue = flow.stack
    nearest = flow.keys
    offsets = pieces.graph.offsets
    heads = pieces.graph.heads
    for piece in range(first, last):
        start = pieces.starts[piece]
        size = pieces.stops[piece] - start
        root = size - 1
        for pole in range(_POLES):
            for v in range(size):
                hops[pole, start + v] = -1
            queue[0] = root
            hops[pole, start + root] = 0
            count = 1
            for i in range(size):
                u = start + queue[i]
                for arc in range(offsets[u], offsets[u + 1]):
                    w = heads[arc]
                    if hops[pole, start + w] < 0:
                        hops[pole, start + w] = hops[pole, u] + 1
                        queue[count] = w
                        count += 1
            farthest = 0
            for v in range(size):
                nearest[v] = min(nearest[v] if pole else size, hops[pole, start + v])
                if nearest[v] > farthest:
                    root = v
                    farthest = nearest[v]


@kernel
def _cut(state: _Round, flow: FlowBuffers, first: int, last: int) -> None:
    pieces = state.pieces
    for task in range(first, last):
        piece = task // len(_AXES)
        axis = task % len(_AXES)
        start = pieces.starts[piece]
        size = pieces.stops[piece] - start
        if axis < _axes_to_try(size):
            a, b = _AXES[axis]
            for v in range(size):
                flow.keys[v] = state.hops[a, start + v] - state.hops[b, start + v]
            cut_piece(pieces, flow, piece, axis)


@inline
def _axes_to_try(size: int) -> int:
    if size <= _SMALL:
        return 2
    return 4 if size <= _LARGE else len(_AXES)


@kernel
def _split(state: _Round, flow: FlowBuffers, first: int, last: int) -> None:
    """Give each piece's separator its last slots, and copy each component of the rest."""
    pieces = state.pieces
    children = state.children
    numbers = flow.keys
    queue = flow.stack
    graph = pieces.graph
    for piece in range(first, last):
        start = pieces.starts[piece]
        size = pieces.stops[piece] - start
        axis = 0
        for other in range(len(_AXES)):
            if pieces.scores[piece, other] < pieces.scores[piece, axis]:
                axis = other
        top = start + size
        for v in range(size):
            numbers[v] = _UNNUMBERED
            if pieces.parts[axis, start + v] == SEPARATOR:
                numbers[v] = _IN_SEPARATOR
                top -= 1
                state.order[top] = graph.nodes[start + v]
        state.cut_sizes[piece] = start + size - top

        filled = start
        arcs = as_int(graph.offsets[start])
        children.offsets[filled] = arcs
        for root in range(size):
            if numbers[root] != _UNNUMBERED:
                continue
            queue[0] = root
            numbers[root] = 0
            count = 1
            begin = filled
            while filled < begin + count:
                u = start + queue[filled - begin]
                for arc in range(graph.offsets[u], graph.offsets[u + 1]):
                    w = graph.heads[arc]
                    if numbers[w] == _UNNUMBERED:
                        numbers[w] = count
                        queue[count] = w
                        count += 1
                    if numbers[w] >= 0:
                        children.heads[arcs] = numbers[w]
                        arcs += 1
                state.order[filled] = graph.nodes[u]
                children.nodes[filled] = graph.nodes[u]
                children.weights[filled] = graph.weights[u]
                filled += 1
                children.offsets[filled] = arcs
            if count > 1:
                state.ends[begin] = filled
