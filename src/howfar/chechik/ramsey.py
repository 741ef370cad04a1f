"""Growing the Ramsey trees of the Mendel-Naor oracle.

Each round draws an order of the nodes X that have no home yet, and radii R_i = base·2^i. The centre
of v at scale i is the first node in the order within R_i of v. Searching from each node in order,
and entering v only where the search beats all earlier ones, yields v's least-element list: about
ln|X| entries that give its centres at every scale at once, whatever the range of the weights.

The tree groups the nodes that agree on their centres from the top down to some scale. A node is
*padded* if, at every scale, all nodes within α·R_i of it share its centre; the tree is then within
4/α = 128·k of the truth for every pair that includes it, and becomes its home.

The searches run in parallel. One that starts before all earlier ones have finished finds some extra
entries. Reading the entries in order drops exactly those, so threads never change the lists.

The lists are never stored. Each entry moves its node down a trie of (centre, scale) pairs as it is
read, and since entries arrive by centre and then by distance, the trie comes out sorted.
"""

import math
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.chechik.clusters import Batch, ClusterSearches
from howfar.chechik.forest import NEVER, ROOT, C, Tree
from howfar.runtime.jit import inline, kernel
from howfar.runtime.pinned import pin
from howfar.runtime.threads import Crew
from howfar.search.dijkstra import new_buffers
from howfar.search.network import Network

_NOT_IN_ROUND = -1
# A step is worth handing to a thread if its searches enter about this many nodes.
_STEP_ENTRIES = 1 << 14
# The margin is far above the rounding of any sum of real weights.
_MARGIN = 1 + 1e-4


class _Round(NamedTuple):
    base: float
    alpha: float
    order: NDArray[np.int64]
    nearest: NDArray[np.float64]
    """The distance to the nearest of the centres read so far."""
    group: NDArray[np.int64]
    """The trie node that each node of X has reached, and `_NOT_IN_ROUND` for the others."""
    unpadded: NDArray[np.uint8]
    """1 for each node that some distance in its list has shown not to be padded."""
    clearance: NDArray[np.float64]
    """No other node is nearer than this."""


# A group is the nodes of its parent whose next centre is `centre`, down to the radius of `scale`.
_GROUP = np.dtype(
    [("parent", "i8"), ("newest", "i8"), ("centre", "u4"), ("scale", "i2"), ("split_scale", "i2")]
)


def grow_trees(network: Network, k: int, rng: np.random.Generator, crew: Crew) -> list[Tree]:
    """Trees until every node has a home. The first node of a round is always padded."""
    n = network.nodes
    alpha = 4 / (C * k) * _MARGIN
    clearance = _shortest_edges(network)
    remaining = np.arange(n)
    trees = []
    while len(remaining):
        group = np.full(n, _NOT_IN_ROUND)
        unpadded = np.zeros(n, np.uint8)
        group[remaining] = 0
        order = rng.permutation(remaining)
        base = 2 ** rng.random()
        nearest = np.full(n, np.inf)
        state = pin(_Round(base, alpha, order, nearest, group, unpadded, clearance))
        trees.append(_grow_tree(network, state, crew))
        remaining = remaining[unpadded[remaining] != 0]
    return trees


def _shortest_edges(network: Network) -> NDArray[np.float64]:
    if network.hops:
        return np.ones(network.nodes)
    # An isolated node gets a neighbour's value, and is padded whatever it gets.
    lengths = np.append(network.lengths[:-1], np.inf)
    return np.minimum.reduceat(lengths, network.offsets[:-1])


def _grow_tree(network: Network, state: _Round, crew: Crew) -> Tree:
    size = len(state.order)
    trie = _Trie(state)
    steps = _steps(size, network.nodes, crew.threads)

    def worker() -> Callable[[int, int], None]:
        buffers = new_buffers(network)
        searches = ClusterSearches(network, buffers, limits=buffers.distance)

        def search(step: int, _: int) -> None:
            start, stop = steps[step : step + 2]
            if crew.threads > 1:  # All centres read so far are earlier than this step's.
                np.minimum(buffers.distance, state.nearest, out=buffers.distance)
            while start < stop:
                crew.check()
                batch = searches.next_batch(state.order[start:stop], "float64")
                trie.waiting[start] = batch
                trie.read_ready()
                start += len(batch.centres)

        return search

    crew.share(len(steps) - 1, worker, max_step=1)
    trie.read_ready()
    leaves = np.empty(size, np.uint32)
    scales = np.full(size, NEVER, np.int16)
    _flatten(state, trie.groups[: trie.count], np.zeros(trie.count, np.int64), leaves, scales)
    return Tree(leaves, scales, state.base)


def _steps(centres: int, nodes: int, threads: int) -> list[int]:
    """Where the order is cut. The steps under way at once add a quarter to the centres at most."""
    cuts = [0]
    while cuts[-1] < centres:
        done = cuts[-1]
        # The search from the i-th centre enters about n/i nodes.
        least = 1 + _STEP_ENTRIES * (done + 1) // nodes
        cuts.append(min(done + max(least, done // (4 * threads)), centres))
    return cuts


class _Trie:
    """The groups so far, and the batches that wait for earlier ones, by their first centre."""

    def __init__(self, state: _Round) -> None:
        self.groups = np.zeros(3 * len(state.order) + 1, _GROUP)
        self.count = 1
        self.groups["scale"][0] = ROOT
        self.waiting: dict[int, Batch] = {}
        self._state = state
        self._read = 0
        self._lock = threading.Lock()

    def read_ready(self) -> None:
        """Read the batches whose turn has come, unless another thread is doing so."""
        if not self._lock.acquire(blocking=False):
            return
        try:
            while batch := self.waiting.pop(self._read, None):
                if len(self.groups) - self.count < len(batch.members):
                    room = max(len(self._state.order), len(batch.members))
                    self.groups = np.concatenate([self.groups, np.zeros(room, _GROUP)])
                self.count = _extend_lists(self._state, batch, self.groups, self.count)
                self._read += len(batch.centres)
        finally:
            self._lock.release()


@kernel
def _extend_lists(state: _Round, batch: Batch, trie: NDArray[np.void], groups: int) -> int:
    """Read the entries of the next centres, and return the new number of groups."""
    begin = 0
    for j in range(len(batch.centres)):
        centre = batch.centres[j]
        entries = range(begin, batch.ends[j])
        begin = batch.ends[j]
        for entry in entries:
            v = batch.members[entry]
            distance = batch.distances[entry]
            beaten = state.nearest[v]
            state.nearest[v] = min(state.nearest[v], distance)
            if state.group[v] == _NOT_IN_ROUND or distance >= beaten:
                continue
            scale = _scale_and_check_padding(state, v, distance)
            above = trie[state.group[v]]
            if scale == above["scale"]:
                continue  # An earlier centre is within the same radius.
            sibling = trie[above["newest"]]
            same_centre = above["newest"] != 0 and sibling["centre"] == centre
            if not (same_centre and sibling["scale"] == scale):
                below = trie[groups]
                below["parent"] = state.group[v]
                below["centre"] = centre
                below["scale"] = scale
                # The lowest scale at which it is still one group with the sibling before it.
                below["split_scale"] = scale if same_centre else above["scale"]
                above["newest"] = groups
                groups += 1
            state.group[v] = above["newest"]
    return groups


@inline
def _scale_and_check_padding(state: _Round, v: int, distance: float) -> int:
    """The least i with distance ≤ R_i. A distance too near a radius leaves v unpadded."""
    if distance == 0:
        return NEVER
    fraction, exponent = math.frexp(distance)
    if 2 * fraction <= state.base:
        fraction *= 2
        exponent -= 1
    # The distance as a share of R_i, and then of the nearer of R_i and R_{i−1}.
    ratio = fraction / state.base
    nearest = ratio if ratio > 0.75 else 2 * ratio
    # A ball that holds v alone cannot be cut.
    allowed = max(abs(nearest - 1), state.clearance[v] / distance * nearest)
    state.unpadded[v] |= allowed <= state.alpha
    return exponent


@kernel
def _flatten(
    state: _Round,
    trie: NDArray[np.void],
    cursors: NDArray[np.int64],
    leaves: NDArray[np.uint32],
    scales: NDArray[np.int16],
) -> None:
    """List the leaves depth first. Children follow their parent and siblings in the trie."""
    for v in state.order:
        cursors[state.group[v]] += 1
    for g in range(len(trie) - 1, 0, -1):
        cursors[trie[g]["parent"]] += cursors[g]
    # So far a cursor is its group's size. From here on it is the group's next free leaf number.
    cursors[0] = 0
    for g in range(1, len(trie)):
        start = cursors[trie[g]["parent"]]
        cursors[trie[g]["parent"]] += cursors[g]
        cursors[g] = start
        if scales[start] == NEVER:  # A first child begins where its parent does.
            scales[start] = trie[g]["split_scale"]
    for v in state.order:
        leaves[cursors[state.group[v]]] = v
        cursors[state.group[v]] += 1
