"""The Thorup-Zwick query, as published: stretch 2k−1 in O(k) time."""

from howfar.chechik.layout import Structures
from howfar.chechik.query import steps
from howfar.chechik.query.probes import FAILED, NO_BOUND, via_pivot
from howfar.chechik.query.steps import Answer
from howfar.runtime.jit import inline


@inline
def thorup_zwick(index: Structures, s: int, t: int, lower: float, upper: float) -> Answer:
    """Walk up the levels, changing sides, until a pivot of one node is in the other's bunch."""
    distance, level = FAILED, 0
    while distance == FAILED and level < index.ladder.k:
        distance, _ = via_pivot(index, s, t, level, NO_BOUND)
        s, t, level = t, s, level + 1
    return Answer(distance, 0.0, steps.WALK, level)
