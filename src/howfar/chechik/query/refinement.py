"""Refining the guaranteed answer: try a fixed number of other routes, and keep the shortest.

Every route is a real walk from s to t, so the shortest of them is still an upper bound.
"""

from howfar.chechik.bunches import (
    EMPTY,
    SLOTS,
    hash_table_of,
    locate,
    slot_distance,
    smaller_bunch_first,
)
from howfar.chechik.layout import STAR_ROW, Structures
from howfar.chechik.query import steps
from howfar.chechik.query.neighbors import (
    edge_length,
    edge_may_gain,
    shared_in_prefix,
    two_hops_may_gain,
)
from howfar.chechik.query.probes import (
    FAILED,
    guaranteed_lower,
    hash_table_reach,
    via_low_pivot,
    via_top_pivot,
)
from howfar.chechik.query.steps import Answer
from howfar.runtime.jit import inline, routine
from howfar.runtime.machine import as_int, choose

MAX_LOOKUPS = 40
_BEST_OF_BUNCH = 28
# Hash tables seldom hold a better route past this share of the distance at which they can meet, or
# for a pair whose bounds are already within this ratio.
_NEAR_SHARE = 0.6
_GAP_RATIO = 1.2


@routine
def refine(index: Structures, s: int, t: int, answer: Answer, upper: float, at_hi: float) -> Answer:
    """Improve the paper's answer by the landmarks, the pivots, and near nodes of both ends."""
    best, lower, step, lookups = answer
    best, step = _better(best, step, at_hi, steps.END_OF_SCALE)
    best, step = _better(best, step, upper, steps.LANDMARK)
    top_level = index.ladder.k - 1
    through = min(via_top_pivot(index, s, t, top_level), via_top_pivot(index, t, s, top_level))
    lookups += 2
    # A third and two thirds of the way up: for k = 4, with the top and level 0, that is all.
    for third in range(1, min(3, top_level)):
        i = max(third, (third * top_level * 43) >> 7)  # 43/128 is about a third.
        from_s, made_s = via_low_pivot(index, s, t, i, lower)
        from_t, made_t = via_low_pivot(index, t, s, i, lower)
        through = min(through, from_s, from_t)
        lookups += made_s + made_t
    best, step = _better(best, step, through, steps.PIVOT)
    if index.row != STAR_ROW and is_near_pair(lower, best, hash_table_reach(index, s, t)):
        lower = max(lower, guaranteed_lower(index, best))  # A shorter answer would give less.
        through, made = _via_best_of_bunch(index, s, t, min(_BEST_OF_BUNCH, MAX_LOOKUPS - lookups))
        best, step = _better(best, step, through, steps.COMMON_NODE)
        lookups += made
    return try_neighbors(index, s, t, Answer(best, lower, step, lookups))


@inline
def try_neighbors(index: Structures, s: int, t: int, answer: Answer) -> Answer:
    """Improve an answer by the edge between s and t, or by one of their first neighbours."""
    best, lower, step, lookups = answer
    if edge_may_gain(index, s, t, lower, best):
        best, step = _better(best, step, edge_length(index, s, t), steps.EDGE)
    if two_hops_may_gain(index, s, t, lower, best) and shared_in_prefix(index.network, s, t):
        best = 2.0
        step = as_int(steps.COMMON_NEIGHBOR)
    return Answer(best, lower, step, lookups)


@inline
def is_near_pair(lower: float, upper: float, reach: float) -> bool:
    """Whether a bunch's best nodes are worth trying, given any bounds and `hash_table_reach`."""
    return (lower < _NEAR_SHARE * reach) & (_GAP_RATIO * lower < upper)


@inline
def _better(best: float, step: int, other: float, other_step: int) -> tuple[float, int]:
    return min(best, other), choose(other < best, other_step, step)


@inline
def _via_best_of_bunch(index: Structures, s: int, t: int, count: int) -> tuple[float, int]:
    """The shortest route by one of the best `count` nodes of the smaller bunch, and the look-ups.

    The best nodes are in slot 0 of each bucket, the next best in slot 1, and so on.
    """
    bunches = index.bunches
    s, t = smaller_bunch_first(bunches, s, t)
    start, width = hash_table_of(bunches, s)
    best = FAILED
    lookups = 0
    bucket = 0
    slot = 0
    for _ in range(min(count, SLOTS * width)):
        key = as_int(bunches.keys[start + bucket, slot])
        if key != EMPTY:
            found, other_bucket, other_slot = locate(bunches, t, key)
            lookups += 1
            if found:
                from_s = slot_distance(bunches, start + bucket, slot)
                best = min(best, from_s + slot_distance(bunches, other_bucket, other_slot))
        wraps = bucket + 1 == width
        bucket = choose(wraps, 0, bucket + 1)
        slot += wraps  # Without a branch to mispredict.
    return best, lookups
