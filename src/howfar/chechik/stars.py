"""The landmark row of an unweighted small world: 8 *roots* of high degree, and 56 neighbours each.

A neighbour x of a root h is at most one hop nearer to or further from any node than h is. So one
distance and two bits for each neighbour give the exact distances to 57 landmarks, and a row of two
cache lines stands for 456. The idea is the bit-parallel search of Akiba, Iwata and Yoshida (2013).

Word j of `nearer[v]` has a bit for each x with d(x, v) < d(h, v), and d(h, v) in its top byte.
Word j of `within[v]` has a bit for each x with d(x, v) ≤ d(h, v). The top bytes of those
words are a signature of v's own neighbours: one bit for each, by its position modulo 64.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.runtime import lanes
from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import as_int
from howfar.runtime.threads import Crew
from howfar.search.dijkstra import SearchBuffers, new_buffers, search_from
from howfar.search.network import Network, components_of

ROOTS = 8
ROW_BYTES = 16 * ROOTS
_NEIGHBORS = 56
_NEIGHBOR_BITS = (1 << _NEIGHBORS) - 1
_BEYOND = 0xFF


class Stars(NamedTuple):
    """One row of words for each node."""

    nearer: NDArray[np.uint64]
    within: NDArray[np.uint64]


@inline
def star_bounds(stars: Stars, s: int, t: int) -> tuple[float, float]:
    """A lower and an upper bound on the distance between two nodes of one component."""
    hops_s, nearer_s, within_s = _unpack(stars, s)
    hops_t, nearer_t, within_t = _unpack(stars, t)
    saved = _any(nearer_s & nearer_t) + _any((nearer_s & within_t) | (within_s & nearer_t))
    from_s = hops_s + _advantage(nearer_t, within_t, nearer_s, within_s)
    from_t = hops_t + _advantage(nearer_s, within_s, nearer_t, within_t)
    apart = lanes.maximum(
        lanes.maximum(from_s, hops_t) - hops_t, lanes.maximum(from_t, hops_s) - hops_s
    )
    # All ones for a root that is too far from either node to say anything.
    unknown = lanes.equal_lanes(lanes.maximum(hops_s, hops_t), _BEYOND)
    through = lanes.smallest((hops_s + hops_t - saved) | unknown)
    lower = max(lanes.largest(lanes.without(apart, unknown)), as_int(s != t))
    upper = through if through >= 0 else np.inf
    return float(lower), upper


@inline
def may_be_adjacent(stars: Stars, s: int, t: int) -> bool:
    """False if the signatures show that no edge joins s and t."""
    seen_by_s = as_int(stars.within[s, t & 7]) >> (_NEIGHBORS + (t >> 3 & 7))
    seen_by_t = as_int(stars.within[t, s & 7]) >> (_NEIGHBORS + (s >> 3 & 7))
    return seen_by_s & seen_by_t & 1 != 0


@inline
def may_share_neighbor(stars: Stars, s: int, t: int) -> bool:
    """False if the signatures show that s and t have no neighbour in common."""
    in_both = lanes.load(stars.within, s, ROOTS) & lanes.load(stars.within, t, ROOTS)
    return lanes.equal_bits(in_both >> _NEIGHBORS, 0) != (1 << ROOTS) - 1


@inline
def _unpack(stars: Stars, v: int) -> tuple[Any, Any, Any]:
    """For each root: the hops from v, and the two sets of neighbours."""
    nearer = lanes.load(stars.nearer, v, ROOTS)
    within = lanes.load(stars.within, v, ROOTS)
    return nearer >> _NEIGHBORS, nearer & _NEIGHBOR_BITS, within & _NEIGHBOR_BITS


@inline
def _any(words: Any) -> Any:
    """1 in each lane that has a bit set."""
    return lanes.minimum(words, 1)


@inline
def _advantage(nearer_a: Any, within_a: Any, nearer_b: Any, within_b: Any) -> Any:
    """The most that a step from the root to a neighbour gains for a over b: 0, 1 or 2 hops."""
    one = lanes.without(nearer_a, nearer_b) | lanes.without(within_a, within_b)
    return _any(one) + _any(lanes.without(nearer_a, within_b))


def measure_stars(network: Network, crew: Crew) -> NDArray[np.uint64]:
    """The rows, as `columns[j, v]`: the `nearer` words, then the `within` words."""
    n = network.nodes
    degrees = np.diff(network.offsets)
    by_degree = np.lexsort((-degrees, components_of(network)))
    roots = np.empty((ROOTS, len(network.first) - 1), np.uint32)
    columns = np.zeros((2 * ROOTS, n), np.uint64)
    _choose_roots(network, by_degree, roots, columns, np.zeros(n, np.uint8))

    def worker() -> Callable[[int, int], None]:
        buffers = new_buffers(network)

        def measure(j: int, _: int) -> None:
            search_from(network, buffers, roots[j])
            _propagate_bits(network, buffers, columns[j], columns[ROOTS + j])

        return measure

    crew.share(ROOTS, worker, title="landmarks", max_step=1)
    _store_signatures(network, columns[ROOTS:])
    return columns


def star_landmarks(columns: NDArray[np.uint64]) -> NDArray[np.bool_]:
    """For each node, whether it is a root or one of a root's chosen neighbours."""
    nearer = columns[:ROOTS]
    one_hop = 1 << _NEIGHBORS
    return ((nearer == 0) | ((nearer > one_hop) & (nearer < 2 * one_hop))).any(axis=0)


_FREE = 0
_ADJACENT = 1
_TAKEN = 2


@kernel
def _choose_roots(
    network: Network,
    by_degree: NDArray[np.int64],
    roots: NDArray[np.uint32],
    nearer: NDArray[np.uint64],
    state: NDArray[np.uint8],
) -> None:
    """Take the free node of highest degree as a root, and give its best free neighbours a bit."""
    for c in range(len(network.first) - 1):
        start, stop = network.first[c], network.first[c + 1]
        for j in range(ROOTS):
            while start + 1 < stop and state[by_degree[start]] == _TAKEN:
                start += 1
            root = by_degree[start]
            roots[j, c] = root
            state[root] = _TAKEN
            for arc in range(network.offsets[root], network.offsets[root + 1]):
                w = network.neighbors[arc]
                state[w] = max(state[w], _ADJACENT)
            chosen = 0
            for rank in range(start, stop):
                v = by_degree[rank]
                if state[v] == _ADJACENT and chosen < _NEIGHBORS:
                    state[v] = _TAKEN
                    nearer[j, v] = 1 << chosen
                    chosen += 1
                elif state[v] == _ADJACENT:
                    state[v] = _FREE


@kernel
def _propagate_bits(
    network: Network, buffers: SearchBuffers, nearer: NDArray[np.uint64], within: NDArray[np.uint64]
) -> None:
    """Carry the neighbours' bits outwards from the root, in the order of its search."""
    hops = buffers.distance
    for i in range(network.nodes):
        v = buffers.order[i]
        bits = nearer[v]
        for arc in range(network.offsets[v], network.offsets[v + 1]):
            w = network.neighbors[arc]
            bits |= nearer[w] & _mask_if(hops[w] < hops[v])
        nearer[v] = bits
    for i in range(network.nodes):
        v = buffers.order[i]
        bits = nearer[v]
        for arc in range(network.offsets[v], network.offsets[v + 1]):
            w = network.neighbors[arc]
            bits |= within[w] & _mask_if(hops[w] < hops[v])
            bits |= nearer[w] & _mask_if(hops[w] == hops[v])
        within[v] = bits
    for v in range(network.nodes):
        nearer[v] |= np.uint64(min(hops[v], float(_BEYOND))) << np.uint64(_NEIGHBORS)


@inline
def _mask_if(condition: bool) -> np.uint64:
    """All ones or all zeros, which spares a branch that cannot be predicted."""
    return np.uint64(0) - np.uint64(condition)


@kernel
def _store_signatures(network: Network, within: NDArray[np.uint64]) -> None:
    for v in range(network.nodes):
        for arc in range(network.offsets[v], network.offsets[v + 1]):
            w = as_int(network.neighbors[arc])
            within[w & 7, v] |= np.uint64(1) << np.uint64(_NEIGHBORS + (w >> 3 & 7))
