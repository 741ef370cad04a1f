"""Routes of one or two edges, read from the graph itself.

The default query reads a bounded part of the lists of the two ends, which `neighbor_order.py` has
arranged for it, and nothing of any other node. `tight` reads as much as it takes.
"""

import numpy as np

from howfar.chechik.layout import STAR_ROW, Structures
from howfar.chechik.neighbor_order import PREFIX
from howfar.chechik.stars import may_be_adjacent, may_share_neighbor
from howfar.runtime import lanes
from howfar.runtime.jit import inline, routine
from howfar.runtime.machine import both
from howfar.search.arcs import NO_ARC, WIDTH, arc_to, sorted_arc_to
from howfar.search.network import Network, arcs_of, head_of, length_of

# Scanning a list of this length again is faster than fetching another from memory.
_SHORT_LIST = 256


@inline
def neighbor_reach(index: Structures) -> float:
    """No route that this module finds is longer."""
    return 2.0 if index.network.hops else index.longest_edge


@inline
def edge_may_gain(index: Structures, s: int, t: int, lower: float, best: float) -> bool:
    """False if the lower bound or the signatures rule out an edge that is shorter than `best`."""
    possible = (lower <= index.longest_edge) & (lower < best)
    return both(possible, index.row != STAR_ROW or may_be_adjacent(index.stars, s, t))


@inline
def two_hops_may_gain(index: Structures, s: int, t: int, lower: float, best: float) -> bool:
    """The same for a route of two hops, which is tried only if the graph has no weights."""
    possible = (index.network.hops != 0) & (lower <= 2) & (best > 2)
    return both(possible, index.row != STAR_ROW or may_share_neighbor(index.stars, s, t))


@routine
def edge_length(index: Structures, s: int, t: int) -> float:
    """The length of the edge between s and t, or `inf`, in a bounded number of steps.

    In a file whose lists are not sorted, it misses an edge that comes after the prefix.
    """
    network = index.network
    s, t = _lower_degree_first(network, s, t)
    start, stop = arcs_of(network, s)
    arc = arc_to(network, start, min(stop, start + PREFIX), t)
    if arc == NO_ARC and index.sorted_neighbors:
        arc = sorted_arc_to(network, start + PREFIX, stop, t)
    return np.inf if arc == NO_ARC else length_of(network, arc)


@inline
def shared_in_prefix(network: Network, s: int, t: int) -> bool:
    """Whether some node is among the first sixteen neighbours of both."""
    start_s, stop_s = arcs_of(network, s)
    start_t, stop_t = arcs_of(network, t)
    # The two lists are padded with different values, so that the padding never matches.
    of_s = lanes.first(lanes.load(network.neighbors, start_s, WIDTH), stop_s - start_s, -1)
    of_t = lanes.first(lanes.load(network.neighbors, start_t, WIDTH), stop_t - start_t, -2)
    return lanes.overlap(of_s, of_t)


@routine
def scanned_edge_length(network: Network, s: int, t: int) -> float:
    """As `edge_length`, for lists in any order."""
    s, t = _lower_degree_first(network, s, t)
    start, stop = arcs_of(network, s)
    arc = arc_to(network, start, stop, t)
    return np.inf if arc == NO_ARC else length_of(network, arc)


@routine
def share_a_neighbor(network: Network, s: int, t: int) -> bool:
    """Whether a path of two edges joins s and t. It scans the lists, in any order."""
    s, t = _lower_degree_first(network, s, t)
    start, stop = arcs_of(network, s)
    start_t, stop_t = arcs_of(network, t)
    budget = len(network.neighbors)  # Only a damaged network can use it up.
    for arc in range(start, stop):
        middle = head_of(network, arc)
        begin = start_t
        end = stop_t
        wanted = middle
        if end - begin > _SHORT_LIST:
            start_middle, stop_middle = arcs_of(network, middle)
            if stop_middle - start_middle < end - begin:
                begin = start_middle
                end = stop_middle
                wanted = t
            budget -= max(end - begin, 0)
        if budget >= 0 and arc_to(network, begin, end, wanted) != NO_ARC:
            return True
    return False


@inline
def _lower_degree_first(network: Network, s: int, t: int) -> tuple[int, int]:
    offsets = network.offsets
    return (t, s) if offsets[t + 1] - offsets[t] < offsets[s + 1] - offsets[s] else (s, t)
