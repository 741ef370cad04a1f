"""The few questions that every method asks of the index."""

import numpy as np

from howfar.chechik.bunches import TOP, may_hold, table_distance, top_distance
from howfar.chechik.ladder import limit_for, radius
from howfar.chechik.landmarks import landmark_bounds
from howfar.chechik.layout import LANDMARK_ROW, STAR_ROW, Structures
from howfar.chechik.stars import star_bounds
from howfar.runtime.jit import inline
from howfar.runtime.machine import as_int, both, clamp

FAILED = np.inf
"""No route. The paper writes −1; with `inf`, the better of two outcomes is their minimum."""

NO_BOUND = -1.0
"""A lower bound that rules out no look-up."""


@inline
def component_of(index: Structures, v: int) -> int:
    """The component that holds v."""
    return clamp(index.component[v], len(index.landmarks.grains))


@inline
def via_pivot(index: Structures, s: int, t: int, i: int, lower: float) -> tuple[float, int]:
    """The length of s → p_i(s) → t if p_i(s) ∈ B(t), or FAILED; and the look-ups made, 0 or 1."""
    if index.ladder.pivots[s, i] >= TOP:
        return via_top_pivot(index, s, t, i), 1
    return via_low_pivot(index, s, t, i, lower)


@inline
def via_top_pivot(index: Structures, s: int, t: int, i: int) -> float:
    """The length of that route where the pivot is a top node, and so in every bunch."""
    key = as_int(index.ladder.pivots[s, i])
    return radius(index.ladder, s, i) + top_distance(index.bunches, component_of(index, t), t, key)


@inline
def via_low_pivot(index: Structures, s: int, t: int, i: int, lower: float) -> tuple[float, int]:
    """As `via_pivot`, but a top node fails.

    `lower` is any lower bound on d(s, t). The pivot is at least `lower − r_i(s)` from t, and where
    that is too far for it to be in B(t), no look-up is made.
    """
    in_reach, possible = screen(index, s, t, i, lower)
    if not possible:
        return FAILED, as_int(in_reach)
    key = as_int(index.ladder.pivots[s, i])
    return radius(index.ladder, s, i) + table_distance(index.bunches, t, key), 1


@inline
def screen(index: Structures, s: int, t: int, i: int, lower: float) -> tuple[bool, bool]:
    """Whether the lower bound lets p_i(s) be in the table of t, and the signature too."""
    ladder = index.ladder
    in_reach = lower < radius(ladder, s, i) + limit_for(ladder, s, i, t)
    # Either test alone may be a coin toss, but they seldom both pass.
    return in_reach, both(in_reach, may_hold(index.bunches, t, as_int(ladder.pivots[s, i])))


@inline
def row_bounds(index: Structures, s: int, t: int) -> tuple[float, float]:
    """The lower and upper bound of the landmark row, for two nodes of one component."""
    if index.row == LANDMARK_ROW:
        return landmark_bounds(index.landmarks, component_of(index, s), s, t)
    if index.row == STAR_ROW:
        return star_bounds(index.stars, s, t)
    return 0.0, np.inf
