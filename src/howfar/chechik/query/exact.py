"""The true distance: a search for any path shorter than the oracle's own answer."""

import numpy as np

from howfar.chechik.layout import Structures
from howfar.chechik.query import steps
from howfar.chechik.query.bidirectional import NOWHERE, meet
from howfar.chechik.query.guide import GUIDING_BLOCKS, guide_for
from howfar.chechik.query.kernels import default_answer
from howfar.chechik.query.steps import Answer
from howfar.chechik.wide_row import WideRow
from howfar.runtime.jit import inline, kernel, routine
from howfar.runtime.machine import as_int, stack_array
from howfar.search.pair_buffers import PairBuffers

# Real bounds that are this close, relatively, need no search.
_CLOSE_ENOUGH = 1e-10
_LEAST_FLOAT = 5e-324


@kernel
def exact_one(
    index: Structures, scratch: PairBuffers, wide: WideRow | None, u: int, v: int
) -> tuple[float, int, int]:
    """The distance, the step and the look-ups of one pair."""
    answer, _ = exact_answer(index, scratch, wide, u, v)
    return answer.distance, answer.step, answer.lookups


@routine
def exact_answer(
    index: Structures, scratch: PairBuffers, wide: WideRow | None, u: int, v: int
) -> tuple[Answer, int]:
    """The answer, and the work that it took."""
    s, t = min(u, v), max(u, v)
    bounding = default_answer(index, s, t)
    upper = bounding.distance
    lower = bounding.lower
    if upper <= lower or (not index.integral and upper <= lower * (1 + _CLOSE_ENOUGH)):
        return bounding, 0
    # A stored real distance is rounded, so the search has to find even a path that long itself.
    limit = upper if index.integral else just_above(index, upper)
    guide = guide_for(index, wide, s, t, upper, stack_array(GUIDING_BLOCKS, np.int64))
    met = meet(index, scratch, guide, s, t, limit, False)
    distance = upper if met.left == NOWHERE else met.distance
    found = Answer(distance, lower, as_int(steps.SEARCH), bounding.lookups)
    return found, met.work


@inline
def just_above(index: Structures, upper: float) -> float:
    """A limit that a path of this length is under."""
    return upper + 1 if index.integral else upper * (1 + 4 * index.slack) + _LEAST_FLOAT
