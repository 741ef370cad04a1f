"""Routes of one or two edges, read from the graph itself, sixteen neighbours per instruction.

The default query looks at the first few neighbours of each end, and `tight` at all of them.
"""

import numpy as np

from howfar.runtime import lanes
from howfar.runtime.jit import inline, routine
from howfar.runtime.machine import lowest_bit
from howfar.search.network import Network, arcs_of, head_of, length_of

_WIDTH = 16
_PREFIX = 2 * _WIDTH
_NO_ARC = -1
# Scanning a list of this length again is faster than fetching another from memory.
_SHORT_LIST = 256


@inline
def adjacent_in_prefix(network: Network, s: int, t: int) -> bool:
    """Whether the end of lower degree has the other among its first 32 neighbours."""
    s, t = _lower_degree_first(network, s, t)
    start, stop = arcs_of(network, s)
    return _arc_to(network, start, min(stop, start + _PREFIX), t) != _NO_ARC


@inline
def shared_in_prefix(network: Network, s: int, t: int) -> bool:
    """Whether some node is among the first sixteen neighbours of both."""
    start_s, stop_s = arcs_of(network, s)
    start_t, stop_t = arcs_of(network, t)
    # The two lists are padded with different values, so that the padding never matches.
    of_s = lanes.first(lanes.load(network.neighbors, start_s, _WIDTH), stop_s - start_s, -1)
    of_t = lanes.first(lanes.load(network.neighbors, start_t, _WIDTH), stop_t - start_t, -2)
    return lanes.overlap(of_s, of_t)


@routine
def edge_length(network: Network, s: int, t: int) -> float:
    """The length of the edge between s and t, or `inf`."""
    s, t = _lower_degree_first(network, s, t)
    start, stop = arcs_of(network, s)
    arc = _arc_to(network, start, stop, t)
    return np.inf if arc == _NO_ARC else length_of(network, arc)


@routine
def share_a_neighbor(network: Network, s: int, t: int) -> bool:
    """Whether a path of two edges joins s and t. The lists are unsorted, so it scans them."""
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
        if budget >= 0 and _arc_to(network, begin, end, wanted) != _NO_ARC:
            return True
    return False


@inline
def _lower_degree_first(network: Network, s: int, t: int) -> tuple[int, int]:
    offsets = network.offsets
    return (t, s) if offsets[t + 1] - offsets[t] < offsets[s + 1] - offsets[s] else (s, t)


@inline
def _arc_to(network: Network, start: int, stop: int, v: int) -> int:
    """The first of these arcs that leads to v."""
    for begin in range(start, stop, _WIDTH):
        hits = lanes.equal_bits(lanes.load(network.neighbors, begin, _WIDTH), v)
        if hits != 0:
            arc = begin + lowest_bit(hits)
            return arc if arc < stop else _NO_ARC
    return _NO_ARC
