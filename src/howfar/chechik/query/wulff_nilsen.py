"""Wulff-Nilsen's query: stretch 2k−1 in O(log k) time."""

from howfar.chechik.layout import Structures
from howfar.chechik.query import steps
from howfar.chechik.query.chechik import check_index
from howfar.chechik.query.probes import FAILED, NO_BOUND
from howfar.chechik.query.steps import Answer
from howfar.runtime.jit import inline


@inline
def wulff_nilsen(index: Structures, s: int, t: int, lower: float, upper: float) -> Answer:
    """Bisect for an even i where Check-Ind succeeds, just above one where it fails.

    The failure gives r_{i−2} ≤ (i−2)·d, so the answer is at most (2i−1)·d.
    """
    # Check-Ind fails at 0, unless that is `top`, where it always succeeds.
    fails = 0
    succeeds = index.ladder.top
    distance = FAILED
    lookups = 0
    while succeeds - fails > 2:
        middle = ((fails + succeeds) >> 2) << 1
        found, made = check_index(index, s, t, middle, fails, NO_BOUND)
        lookups += made
        if found == FAILED:
            fails = middle
        else:
            succeeds = middle
            distance = found
    if distance == FAILED:
        distance, made = check_index(index, s, t, succeeds, fails, NO_BOUND)
        lookups += made
    return Answer(distance, 0.0, steps.BISECTION, lookups)
