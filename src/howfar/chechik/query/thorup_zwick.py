"""The Thorup-Zwick query, as published: stretch 2k−1 in O(k) time."""

from howfar.chechik.layout import Structures
from howfar.chechik.query import steps
from howfar.chechik.query.probes import FAILED, NO_BOUND, via_pivot
from howfar.chechik.query.steps import Answer
from howfar.runtime.jit import inline
from howfar.runtime.machine import as_int


@inline
def thorup_zwick(index: Structures, s: int, t: int, lower: float, upper: float) -> Answer:
    """Walk up the levels, swapping ends, until a pivot of one node is in the other's bunch.

    At a large k, neighbouring levels often share a pivot. One that has just failed is skipped.
    """
    distance = FAILED
    level = 0
    lookups = 0
    tried = -1
    tried_by_other = -1
    while distance == FAILED and level < index.ladder.k:
        pivot = as_int(index.ladder.pivots[s, level])
        if pivot != tried:
            distance, _ = via_pivot(index, s, t, level, NO_BOUND)
            lookups += 1
        s, t = t, s
        tried = tried_by_other
        tried_by_other = pivot
        level += 1
    return Answer(distance, 0.0, steps.WALK, lookups)
