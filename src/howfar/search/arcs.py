"""Finding an arc in a node's list, sixteen neighbours per instruction."""

from howfar.runtime import lanes
from howfar.runtime.jit import inline
from howfar.runtime.machine import choose, lowest_bit
from howfar.search.network import Network

NO_ARC = -1
WIDTH = 16


@inline
def arc_to(network: Network, start: int, stop: int, v: int) -> int:
    """The first of these arcs that leads to v, or NO_ARC."""
    for begin in range(start, stop, WIDTH):
        hits = lanes.equal_bits(lanes.load(network.neighbors, begin, WIDTH), v)
        if hits != 0:
            arc = begin + lowest_bit(hits)
            return arc if arc < stop else NO_ARC
    return NO_ARC


@inline
def sorted_arc_to(network: Network, start: int, stop: int, v: int) -> int:
    """The same by binary search, for arcs that are sorted by their heads."""
    while stop - start > WIDTH:
        middle = (start + stop) >> 1
        is_before = v < network.neighbors[middle]
        start = choose(is_before, start, middle)
        stop = choose(is_before, middle, stop)
    return arc_to(network, start, stop, v)
