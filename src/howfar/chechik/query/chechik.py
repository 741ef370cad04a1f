"""Chechik's query: stretch 2k−1 in constant time.

S. Chechik, "Approximate Distance Oracle with Constant Query Time". `check_index`, `find_legitimate`
and `estimate` are its procedures Check-Ind, Find-Legitimate and Estimate, corrected as
`docs/algorithms.md` explains. Throughout, d is the true distance and r_i the radius of s.

Thorup and Zwick walk up the levels until a pivot of one node is in the other's bunch. Check-Ind(i)
stands in for that whole walk up to i: it probes only the widest gap between even radii, and if that
fails, every gap is at most 2d. A coarse estimate says within a constant number of powers of two
where it will first succeed, and three stored indices settle the rest.

Each procedure also returns its count of bunch look-ups, which costs nothing where it is not read.
`lower` is a lower bound on d. It saves look-ups that must fail, and changes no outcome.
"""

from typing import NamedTuple

import numpy as np

from howfar.chechik.forest import C
from howfar.chechik.ladder import (
    LAST_OF_SCALE,
    WIDEST_GAP,
    X1,
    X2,
    X3,
    last_even_within,
    radius,
    stored_index,
)
from howfar.chechik.layout import NO_ROW, Structures
from howfar.chechik.query import steps
from howfar.chechik.query.mendel_naor import coarse_distance
from howfar.chechik.query.probes import FAILED, via_pivot
from howfar.chechik.query.refinement import refine, try_neighbors
from howfar.chechik.query.steps import Answer
from howfar.runtime.jit import inline, routine
from howfar.runtime.machine import as_int


class Finding(NamedTuple):
    """Find-Legitimate's result: a distance, or FAILED and a legitimate pair (lo, hi)."""

    distance: float
    step: int
    lookups: int
    lo: int
    at_hi: float
    """Check-Ind(hi), which is all that is needed of hi."""


@routine
def check_index(
    index: Structures, s: int, t: int, i: int, failed: int, lower: float
) -> tuple[float, int]:
    """Check-Ind, for even i. It fails only if Δ_i ≤ 2d, and so r_i ≤ i·d; never at `top`.

    An answer is at most 2·r_{i−2} + 3d or, from the closing cases, at most (2k−1)·d.
    What it would probe below the level `failed` is known to fail, and is skipped.
    """
    ladder = index.ladder
    distance = FAILED
    lookups = 0
    j = stored_index(ladder, s, i, WIDEST_GAP) if i > 0 else 0
    if j > failed:
        if j - 2 >= failed:
            distance, lookups = via_pivot(index, s, t, j - 2, lower)
        if distance == FAILED:
            distance, made = via_pivot(index, t, s, j - 1, lower)
            lookups += made
    if distance == FAILED and i == ladder.top:
        distance, made = via_pivot(index, s, t, i, lower)
        lookups += made
        if distance == FAILED:
            distance, made = via_pivot(index, t, s, ladder.k - 1, lower)
            lookups += made
    return distance, lookups


@inline
def in_bunch(index: Structures, s: int, t: int, lower: float) -> tuple[float, int]:
    """The first step of Find-Legitimate: d itself if s ∈ B(t) or t ∈ B(s)."""
    distance, lookups = via_pivot(index, s, t, 0, lower)
    if distance != FAILED:
        return distance, lookups
    distance, made = via_pivot(index, t, s, 0, lower)
    return distance, lookups + made


@inline
def find_legitimate(index: Structures, s: int, t: int, coarse: float, lower: float) -> Finding:
    """The rest of Find-Legitimate, given any `coarse` from d to C·k·d."""
    ladder = index.ladder
    i = last_even_within(ladder, s, coarse / (2 * C))
    distance, lookups = check_index(index, s, t, i, 1, lower)
    if distance != FAILED:
        return Finding(distance, steps.AT_START, lookups, 0, FAILED)

    # Check-Ind(i) has failed. Each iteration passes a power of two between coarse/2C and coarse,
    # so there are at most log2(2C) + 2 = 10, whatever k is.
    while i < ladder.top and radius(ladder, s, i) < coarse:
        lo = i + 2
        failed = max(i, 1)
        hi = max(lo, stored_index(ladder, s, lo, LAST_OF_SCALE))
        at_hi, made = check_index(index, s, t, hi, failed, lower)
        lookups += made
        if at_hi != FAILED:
            distance = at_hi
            made = 0
            if lo < hi:
                distance, made = check_index(index, s, t, lo, failed, lower)
            return Finding(distance, steps.AT_LO, lookups + made, lo, at_hi)
        i = hi
    # coarse ≤ r_i ≤ i·d
    return Finding(coarse, steps.COARSE, lookups, 0, FAILED)


@routine
def estimate(
    index: Structures, s: int, t: int, found: Finding, lower: float
) -> tuple[float, int, int]:
    """Estimate, from a legitimate pair: the distance, its exit and the look-ups so far."""
    failed = found.lo
    lookups = found.lookups
    for field, step in ((X1, steps.AT_X1), (X2, steps.AT_X2), (X3, steps.AT_X3)):
        x = stored_index(index.ladder, s, found.lo, field)
        distance, made = check_index(index, s, t, x, failed, lower)
        lookups += made
        if distance != FAILED:
            return distance, step, lookups
        failed = x
    return found.at_hi, steps.AT_HI, lookups


@inline
def chechik(index: Structures, s: int, t: int, lower: float, upper: float) -> Answer:
    """The paper's answer for two nodes of one component, refined if there is a landmark row.

    `lower` and `upper` are their `row_bounds`.
    """
    if upper <= lower:
        return Answer(upper, lower, steps.LANDMARK, 0)
    distance, direct = in_bunch(index, s, t, lower)
    if distance != FAILED:
        stored = Answer(distance, distance * (1 - index.slack), as_int(steps.IN_BUNCH), direct)
        # A real distance is stored rounded up, so it may be above the edge that it stands for.
        return stored if index.row == NO_ROW else try_neighbors(index, s, t, stored)

    # Up to k = 4 every start leads to Check-Ind(top), so no coarse estimate could change anything.
    coarse = coarse_distance(index, s, t, lower, upper) if index.ladder.top > 2 else np.inf
    found = find_legitimate(index, s, t, coarse, lower)
    distance = found.distance
    step = found.step
    lookups = found.lookups
    if distance == FAILED and found.lo > 0:
        distance, step, lookups = estimate(index, s, t, found, lower)

    answer = Answer(distance, lower, as_int(step), direct + lookups)
    return answer if index.row == NO_ROW else refine(index, s, t, answer, upper, found.at_hi)
