"""A small, balanced separator of a connected piece of a graph, by maximum flow.

The nodes are sorted along an *axis*: the difference of their hop distances to two far-apart nodes,
which stands in for a coordinate. The first nodes are sources and the last are sinks, and the
fewest nodes that part them are a separator. Both sets then grow, which trades size for balance.
This is inertial flow (Schild and Sommer, 2015) without coordinates.

Node-disjoint paths are found as a bipartite matching. Every node but a sink has a *sending* copy,
every node but a source has a *receiving* copy, and a sender may be matched to its own receiver or
to a neighbour's. A node on no path is matched to itself. When no augmenting path is left, the
separator is the nodes whose receiver can be reached from an unmatched sender and whose sender
cannot (König's theorem). A matching stays valid as the two sets grow, so no work is repeated.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.runtime.jit import inline, routine
from howfar.runtime.machine import as_int
from howfar.runtime.pinned import pin
from howfar.separators.peeling import Topology

# The parts of a cut.
SEPARATOR = 0
_NEAR = 1
_FAR = 2
# The rows of `FlowBuffers.partners`, and what it has for a copy without a partner.
_OF_SENDER = 0
_OF_RECEIVER = 1
_FREE = -1
_ABSENT = -2
# As the pass that last reached a receiver, this keeps every later search out.
_NEVER = 2**31 - 1
# The share of the weight in the sources, and in the sinks, at each stage.
_SHARES = (0.1, 0.25, 0.38)
BEST_GAIN = 1 - 0.5**0.5
"""The gain of an even cut. No cut counts as better."""


class Pieces(NamedTuple):
    """Piece i has the slots `starts[i]:stops[i]`. Its arcs lead to numbers within it."""

    graph: Topology
    starts: NDArray[np.int64]
    stops: NDArray[np.int64]
    scores: NDArray[np.float64]
    """For each piece and axis, the score of the best cut. Lower is better."""
    parts: NDArray[np.uint8]
    """For each axis, the part of that cut in which each slot lies."""


class FlowBuffers(NamedTuple):
    """One thread's space, by a node's number within its piece."""

    keys: NDArray[np.int32]
    """The coordinate of each node on the axis."""
    along_axis: NDArray[np.int32]
    """The nodes, sorted by key."""
    partners: NDArray[np.int32]
    """One row has the receiver of each sender, and the other the sender of each receiver."""
    visits: NDArray[np.int32]
    """The last pass that reached each receiver."""
    parents: NDArray[np.int32]
    stack: NDArray[np.int32]


def new_flow_buffers(size: int) -> FlowBuffers:
    """Space for pieces of up to this many nodes."""
    flow = FlowBuffers(
        keys=np.empty(size, np.int32),
        along_axis=np.empty(size, np.int32),
        partners=np.empty((2, size), np.int32),
        visits=np.empty(size, np.int32),
        parents=np.empty(size, np.int32),
        stack=np.empty(2 * size + 2, np.int32),
    )
    return pin(flow)


@routine
def cut_piece(pieces: Pieces, flow: FlowBuffers, piece: int, axis: int) -> None:
    """Cut the piece across `flow.keys`, and record the best cut.

    A score is the nodes in the separator for each unit of gain, which is the share by which the
    sum of weight^1.5 falls: a piece's depth grows about as the root of its weight. Other threads
    may lower the scores of other axes meanwhile. That only stops work which cannot win.
    """
    graph = pieces.graph
    scores = pieces.scores
    start = pieces.starts[piece]
    size = pieces.stops[piece] - start
    _sort_by_key(flow, size)
    total = 0.0
    for v in range(size):
        flow.partners[_OF_SENDER, v] = v
        flow.partners[_OF_RECEIVER, v] = v
        total += graph.weights[start + v]
    low = 0
    high = size - 1
    paths = 0
    sources = sinks = 0.0
    for share in _SHARES:
        before = high - low
        while low < high and sources < share * total:
            sources += graph.weights[start + flow.along_axis[low]]
            paths += _drop_copy(flow, _OF_RECEIVER, flow.along_axis[low])
            low += 1
        while low <= high and sinks < share * total:
            sinks += graph.weights[start + flow.along_axis[high]]
            paths += _drop_copy(flow, _OF_SENDER, flow.along_axis[high])
            high -= 1
        if high - low == before:
            continue
        # The second turn runs from the sinks. It finds no path, but the separator nearest to them.
        for turn in range(2):
            best = scores[piece, 0]
            for other in range(1, scores.shape[1]):
                best = min(best, scores[piece, other])
            paths = _augment(graph, flow, start, size, turn, paths, best * BEST_GAIN + 1)
            if paths / BEST_GAIN > best:
                return
            near = far = 0.0
            for v in range(size):
                part = _part_of(flow, turn, v)
                weight = graph.weights[start + v] / total
                near += weight if part == _NEAR else 0.0
                far += weight if part == _FAR else 0.0
            gain = min(1 - near**1.5 - far**1.5, BEST_GAIN)
            score = paths / max(gain, 1e-9)
            if score < scores[piece, axis]:
                scores[piece, axis] = score
                for v in range(size):
                    pieces.parts[axis, start + v] = _part_of(flow, turn, v)
            if near >= far:
                break


@inline
def _sort_by_key(flow: FlowBuffers, size: int) -> None:
    """A counting sort. Keys lie between −size and size."""
    counts = flow.stack
    reach = 0
    for v in range(size):
        reach = max(reach, abs(flow.keys[v]))
    for key in range(2 * reach + 2):
        counts[key] = 0
    for v in range(size):
        counts[flow.keys[v] + reach + 1] += 1
    for key in range(2 * reach):
        counts[key + 1] += counts[key]
    for v in range(size):
        flow.along_axis[counts[flow.keys[v] + reach]] = v
        counts[flow.keys[v] + reach] += 1


@inline
def _drop_copy(flow: FlowBuffers, row: int, v: int) -> int:
    """Make v a terminal. Returns the change in the number of paths."""
    partner = flow.partners[row, v]
    flow.partners[row, v] = _ABSENT
    if partner < 0:
        return 1
    flow.partners[1 - row, partner] = _FREE
    return 0


@inline
def _part_of(flow: FlowBuffers, turn: int, v: int) -> int:
    partner = flow.partners[turn, v]
    if partner == _FREE or (partner >= 0 and flow.visits[partner] == _NEVER):
        return _NEAR
    return SEPARATOR if flow.visits[v] == _NEVER else _FAR


@routine
def _augment(
    graph: Topology, flow: FlowBuffers, start: int, size: int, turn: int, paths: int, limit: float
) -> int:
    """Add paths until there are no more, or more than `limit`, and return their number.

    The searches of one pass share their marks, and each heads along the axis. What a search
    reaches before any has succeeded holds no free receiver, and is never entered again.
    """
    partners = flow.partners
    visits = flow.visits
    stack = flow.stack
    back = 1 - turn
    for v in range(size):
        visits[v] = _NEVER if partners[back, v] == _ABSENT else 0
    for pass_number in range(1, size + 2):
        paths_before = paths
        for i in range(size):
            root = flow.along_axis[i if turn else size - 1 - i]
            if partners[turn, root] != _FREE:
                continue
            stack[0] = root
            stack_size = 1
            goal = -1
            while stack_size and goal < 0:
                stack_size -= 1
                u = as_int(stack[stack_size])
                bottom = stack_size
                first = graph.offsets[start + u]
                # The extra first step is to the sender's own receiver.
                for arc in range(first - 1, graph.offsets[start + u + 1]):
                    w = as_int(graph.heads[arc]) if arc >= first else u
                    if visits[w] >= pass_number:
                        continue
                    visits[w] = pass_number
                    flow.parents[w] = u
                    sender = partners[back, w]
                    if sender == _FREE:
                        goal = w
                        break
                    stack[stack_size] = sender
                    if stack_size > bottom and flow.keys[stack[stack_size - 1]] > flow.keys[sender]:
                        stack[stack_size] = stack[stack_size - 1]
                        stack[stack_size - 1] = sender
                    stack_size += 1
            if goal >= 0:
                paths += 1
            while goal >= 0:
                u = as_int(flow.parents[goal])
                previous = partners[turn, u]
                partners[back, goal] = u
                partners[turn, u] = goal
                goal = previous
            if paths > limit:
                return paths
        if paths == paths_before:
            for v in range(size):
                visits[v] = _NEVER if visits[v] >= pass_number else 0
            break
    return paths
