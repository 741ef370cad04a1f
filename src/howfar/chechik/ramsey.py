"""Growing the Ramsey trees of the Mendel-Naor oracle.

Each round draws an order of the nodes X that have no home yet, and radii R_i = base·2^i. The centre
of v at scale i is the first node in the order within R_i of v. Searching from each node in order,
and entering v only where the search beats all earlier ones, yields v's least-element list: about
ln|X| entries that give its centres at every scale at once, however wide the weights range.

The tree groups the nodes that agree on their centres from the top down to some scale. A node is
*padded* if, at every scale, all nodes within α·R_i of it share its centre; the tree is then within
4/α = 128·k of the truth for every pair that includes it, and becomes its home.

The lists are never stored. Each entry moves its node down a trie of (centre, scale) pairs as it is
found, and since entries arrive by centre and then by distance, the trie comes out sorted.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.chechik.forest import NEVER, C, Tree
from howfar.runtime.jit import inline, kernel
from howfar.runtime.pinned import pin
from howfar.runtime.threads import Crew
from howfar.search.dijkstra import Front, new_front, search
from howfar.search.network import Network

_ROOT_SCALE = (1 << 15) - 1
_AWAY = -1
# A kernel returns once it has entered this many nodes, so that no step runs long.
_BATCH = 1 << 18


class _Round(NamedTuple):
    alpha: float
    base: float
    order: NDArray[np.uint32]
    group: NDArray[np.int64]
    """The trie node that each node of X has reached, and `_AWAY` for the others."""
    padded: NDArray[np.bool_]
    clearance: NDArray[np.float64]
    """No other node is nearer than this."""


# A group is the nodes of its parent whose next centre is `centre`, down to the radius of `scale`.
_GROUP = np.dtype(
    [("parent", "i8"), ("newest", "i8"), ("centre", "u4"), ("scale", "i2"), ("parting", "i2")]
)


def grow_trees(network: Network, k: int, rng: np.random.Generator, crew: Crew) -> list[Tree]:
    """Trees until every node has a home. The first node of a round is always padded."""
    n = network.nodes
    # The margin is far above the rounding of any sum of real weights.
    alpha = 4 / (C * k) * (1 + 1e-4)
    clearance = _shortest_edges(network)
    front = new_front(network)
    homeless = np.arange(n, dtype=np.uint32)
    trees = []
    while len(homeless):
        group = np.full(n, _AWAY)
        group[homeless] = 0
        order, base = rng.permutation(homeless), 2 ** rng.random()
        state = pin(_Round(alpha, base, order, group, np.ones(n, np.bool_), clearance))
        trees.append(_grow_tree(network, front, state, crew))
        homeless = homeless[~state.padded[homeless]]
    return trees


def _shortest_edges(network: Network) -> NDArray[np.float64]:
    if network.hops:
        return np.ones(network.nodes)
    # An isolated node gets a neighbour's value, and is padded whatever it gets.
    lengths = np.append(network.lengths[:-1], np.inf)
    return np.minimum.reduceat(lengths, network.offsets[:-1])


def _grow_tree(network: Network, front: Front, state: _Round, crew: Crew) -> Tree:
    size = len(state.order)
    trie = np.zeros(3 * size + 1, _GROUP)
    trie["scale"][0] = _ROOT_SCALE
    front.distance[:] = np.inf
    searched, groups = 0, 1
    while searched < size:
        crew.check()
        if len(trie) - groups < size:
            trie = np.concatenate([trie, np.zeros(size, _GROUP)])
        searched, groups = _extend_lists(network, front, state, trie, searched, groups)
    tree = Tree(np.empty(size, np.uint32), np.full(size, NEVER, np.int16), state.base)
    _flatten(state, trie[:groups], np.zeros(groups, np.int64), tree.leaves, tree.scales)
    return tree


@kernel
def _extend_lists(
    network: Network,
    front: Front,
    state: _Round,
    trie: NDArray[np.void],
    searched: int,
    groups: int,
) -> tuple[int, int]:
    """Search from the next nodes in the order, while the trie has room for whatever they add."""
    work = 0
    while searched < len(state.order) and work < _BATCH and len(trie) - groups >= len(state.order):
        centre = front.order[0] = state.order[searched]
        searched += 1
        entered = search(network, front, 1, np.inf)
        work += entered + 1
        for i in range(entered):
            v = front.order[i]
            if state.group[v] == _AWAY:
                continue
            scale = _place(state, v, front.distance[v])
            above = trie[state.group[v]]
            if scale == above["scale"]:
                continue  # An earlier centre is as near, to the scale.
            sibling = trie[above["newest"]]
            same_centre = above["newest"] != 0 and sibling["centre"] == centre
            if not (same_centre and sibling["scale"] == scale):
                below = trie[groups]
                below["parent"], below["centre"], below["scale"] = state.group[v], centre, scale
                # The lowest scale at which it is still one group with the sibling before it.
                below["parting"] = scale if same_centre else above["scale"]
                above["newest"] = groups
                groups += 1
            state.group[v] = above["newest"]
    return searched, groups


@inline
def _place(state: _Round, v: int, distance: float) -> int:
    """The least i with distance ≤ R_i. Unpads v if the distance is too near a radius."""
    if distance == 0:
        return NEVER
    fraction, exponent = math.frexp(distance)
    halved = 2 * fraction <= state.base
    ratio = (2 * fraction if halved else fraction) / state.base
    nearest = ratio if ratio > 0.75 else 2 * ratio
    # A ball that holds v alone cannot be cut.
    if abs(nearest - 1) <= state.alpha and state.alpha * (distance / nearest) >= state.clearance[v]:
        state.padded[v] = False
    return exponent - halved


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
    # So far a cursor is its group's size. From here on it is the group's next free place.
    cursors[0] = 0
    for g in range(1, len(trie)):
        start = cursors[trie[g]["parent"]]
        cursors[trie[g]["parent"]] += cursors[g]
        cursors[g] = start
        if scales[start] == NEVER:  # A first child begins where its parent does.
            scales[start] = trie[g]["parting"]
    for v in state.order:
        leaves[cursors[state.group[v]]] = v
        cursors[state.group[v]] += 1
