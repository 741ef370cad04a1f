"""From a guarantee to a close answer: a fixed number of further routes, of which the least counts.

Every route is a real walk from s to t, so the least of them is still an upper bound.
"""

from howfar.chechik.layout import STAR_ROW, Structures
from howfar.chechik.query import steps
from howfar.chechik.query.probes import via_low_pivot, via_top_pivot
from howfar.chechik.query.steps import Answer
from howfar.chechik.stars import may_adjoin
from howfar.runtime.jit import inline, routine
from howfar.runtime.machine import both, choose
from howfar.search.network import Network, arcs_of

_NEIGHBOURS = 32


@inline
def sharpen(
    index: Structures, s: int, t: int, answer: Answer, upper: float, at_hi: float
) -> Answer:
    """Improve the paper's answer with the landmarks' bound, the pivots of both ends and an edge."""
    best, lower, step, lookups = answer
    best, step = _better(best, step, at_hi, steps.END_OF_SCALE)
    best, step = _better(best, step, upper, steps.LANDMARK)
    top_level = index.ladder.k - 1
    through = min(via_top_pivot(index, s, t, top_level), via_top_pivot(index, t, s, top_level))
    lookups += 2
    # A third and two thirds of the way up: for k = 4, with the top and level 0, that is all.
    for third in range(1, min(3, top_level)):
        i = max(third, (third * top_level * 43) >> 7)
        from_s, made_s = via_low_pivot(index, s, t, i, lower)
        from_t, made_t = via_low_pivot(index, t, s, i, lower)
        through, lookups = min(through, from_s, from_t), lookups + made_s + made_t
    best, step = _better(best, step, through, steps.PIVOT)
    suspected = index.row == STAR_ROW and both(lower <= 1, may_adjoin(index.stars, s, t))
    if suspected and best > 1 and _seen_adjacent(index.network, s, t):
        best, step = 1.0, steps.EDGE
    return Answer(best, lower, step, lookups)


@inline
def _better(best: float, step: int, other: float, other_step: int) -> tuple[float, int]:
    return min(best, other), choose(other < best, other_step, step)


@routine
def _seen_adjacent(network: Network, s: int, t: int) -> bool:
    """Whether the end of lower degree has the other among its first neighbours."""
    start, stop = arcs_of(network, s)
    other_start, other_stop = arcs_of(network, t)
    if other_stop - other_start < stop - start:
        start, stop, t = other_start, other_stop, s
    seen = False
    for arc in range(start, min(stop, start + _NEIGHBOURS)):
        seen |= network.neighbors[arc] == t
    return seen
