"""The true distance: a search for any path shorter than the oracle's own answer."""

from howfar.chechik.layout import Structures
from howfar.chechik.query import steps
from howfar.chechik.query.bidirectional import ANY_DEGREE, NOWHERE, PairBuffers, meet
from howfar.chechik.query.kernels import default_answer
from howfar.chechik.query.steps import Answer
from howfar.chechik.wide_row import largest_value
from howfar.runtime.jit import inline, kernel, routine
from howfar.runtime.machine import as_int

# Real bounds that are this close, relatively, need no search.
_CLOSE_ENOUGH = 1e-10
_LEAST_FLOAT = 5e-324


@kernel
def exact_one(index: Structures, scratch: PairBuffers, u: int, v: int) -> tuple[float, int, int]:
    """The distance, the step and the look-ups of one pair."""
    answer, _ = exact_answer(index, scratch, u, v)
    return answer.distance, answer.step, answer.lookups


@routine
def exact_answer(index: Structures, scratch: PairBuffers, u: int, v: int) -> tuple[Answer, int]:
    """The answer, and the work that it took."""
    s, t = min(u, v), max(u, v)
    bounding = default_answer(index, s, t)
    upper = bounding.distance
    lower = bounding.lower
    if upper <= lower or (not index.integral and upper <= lower * (1 + _CLOSE_ENOUGH)):
        return bounding, 0
    # A stored real distance is rounded, so the search has to find even a path that long itself.
    limit = upper if index.integral else just_above(index, upper)
    met = meet(index, scratch, s, t, limit, _max_degree(index, limit), False)
    distance = upper if met.left == NOWHERE else met.distance
    found = Answer(distance, lower, as_int(steps.SEARCH), bounding.lookups)
    return found, met.work


@inline
def _max_degree(index: Structures, answer: float) -> int:
    """No path shorter than the default answer has a node of a higher degree than this.

    Such a node is a landmark, and the answer counts every route through one whose two distances
    the rows hold exactly. Any other such route is at least as long as the wide row's largest value.
    """
    wide = index.wide
    is_counted = 0 < wide.bits < 16 and answer <= largest_value(wide)
    return wide.plain_degree if is_counted else ANY_DEGREE


@inline
def just_above(index: Structures, upper: float) -> float:
    """A limit that a path of this length is under."""
    return upper + 1 if index.integral else upper * (1 + 4 * index.slack) + _LEAST_FLOAT
