"""The look-ups and bounds that all query methods share."""

import numpy as np

from howfar.chechik.bunches import TOP, locate, may_hold, slot_distance, top_distance, top_row
from howfar.chechik.ladder import limit_for, radius
from howfar.chechik.landmarks import landmark_bounds
from howfar.chechik.layout import LANDMARK_ROW, STAR_ROW, Structures
from howfar.chechik.stars import star_bounds
from howfar.runtime.jit import inline
from howfar.runtime.machine import as_int, clamp

FAILED = np.inf
"""No route. The paper writes −1; with `inf`, the better of two outcomes is their minimum."""

NO_BOUND = 0.0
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
def top_subscript(index: Structures, component: int, s: int, t: int) -> int:
    """Where the top rows have the distance from t to the top pivot of s."""
    return top_row(index.bunches, component, t) + index.ladder.pivots[s, index.ladder.k - 1] - TOP


@inline
def via_low_pivot(index: Structures, s: int, t: int, i: int, lower: float) -> tuple[float, int]:
    """As `via_pivot`, but a top node fails.

    `lower` is any lower bound on d(s, t). The pivot is at least `lower − r_i(s)` from t, and where
    that is too far for it to be in B(t), no look-up is made.
    """
    if ruled_out_by_bound(index, s, t, i, lower):
        return FAILED, 0
    key = as_int(index.ladder.pivots[s, i])
    if not index.uses_signatures or may_hold(index.bunches, t, key):
        found, bucket, slot = locate(index.bunches, t, key)
        if found:
            return radius(index.ladder, s, i) + slot_distance(index.bunches, bucket, slot), 1
    return FAILED, 1


@inline
def ruled_out_by_bound(index: Structures, s: int, t: int, i: int, lower: float) -> bool:
    """Whether the lower bound is worth testing, and keeps p_i(s) out of the hash table of t."""
    if lower <= NO_BOUND or index.uses_signatures:
        return False
    to_pivot = radius(index.ladder, s, i) if i else 0.0
    return lower >= to_pivot + limit_for(index.ladder, s, i, t)


@inline
def hash_table_reach(index: Structures, s: int, t: int) -> float:
    """If s and t are this far apart, no node is in both of their hash tables.

    A node's hash table holds only nodes that are nearer to it than its top pivot.
    """
    top_level = index.ladder.k - 1
    return radius(index.ladder, s, top_level) + radius(index.ladder, t, top_level)


@inline
def guaranteed_lower(index: Structures, answer: float) -> float:
    """The lower bound that follows from an answer within the stretch."""
    return min(answer, index.ceiling) / index.stretch * (1 - index.slack - 2.0**-52)


@inline
def row_bounds(index: Structures, s: int, t: int) -> tuple[float, float]:
    """The lower and upper bound of the landmark row, for two nodes of one component."""
    if index.row == LANDMARK_ROW:
        return landmark_bounds(index.landmarks, component_of(index, s), s, t)
    if index.row == STAR_ROW:
        return star_bounds(index.stars, s, t)
    return 0.0, np.inf


@inline
def row_lower(index: Structures, s: int, t: int) -> float:
    """The lower of the `row_bounds`."""
    lower, _ = row_bounds(index, s, t)
    return lower
