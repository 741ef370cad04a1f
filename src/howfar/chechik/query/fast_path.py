"""The fast path of the default query, for the pairs of a batch whose look-ups must all fail.

For most pairs the lower bound or the signatures show that no pivot of one node is in the hash
table of the other. The paper's procedure then ends at a top pivot, wherever it starts, and all that
is left to do is to compare the routes that refinement adds. The answers are those of `chechik`.

It takes a block of pairs through a few short loops without branches, each of which prefetches what
the next will read. The other pairs are listed for the full query.
"""

from typing import Any, NamedTuple

import numpy as np

from howfar.chechik.bunches import may_hold_any, top_entry
from howfar.chechik.forest import C
from howfar.chechik.ladder import radius
from howfar.chechik.landmarks import landmark_bounds
from howfar.chechik.layout import NO_ROW, STAR_ROW, Structures
from howfar.chechik.query.neighbors import edge_length, neighbor_reach, shared_in_prefix
from howfar.chechik.query.prefetching import fetch_first_arcs, fetch_record
from howfar.chechik.query.probes import component_of, top_subscript
from howfar.chechik.query.refinement import is_near_pair
from howfar.chechik.stars import may_be_adjacent, may_share_neighbor, star_bounds
from howfar.index.protocol import Distances
from howfar.names.store import Positions
from howfar.runtime.jit import inline, routine
from howfar.runtime.machine import as_int, choose, prefetch_l2, stack_array

BLOCK = 512
_ENDS = 2 * BLOCK
# The lines of this many pairs are prefetched at once, so that their page-table walks overlap.
BURST = 16
_ARCS_AHEAD = 12


class _Burst(NamedTuple):
    """The pairs `start:stop` of a block."""

    sources: Positions
    targets: Positions
    start: int
    stop: int


class _BlockLists(NamedTuple):
    """What the first loop leaves for the later ones, on the stack."""

    radii: Any
    """For each end of each pair, the radius of its top pivot."""
    tops: Any
    """Beside `radii`: where the top rows have that pivot's distance from the other end."""
    rest: Any
    """The pairs that need the full query."""
    candidates: Any
    """Those of the others that may be adjacent, or have a neighbour in common."""


@inline
def no_fast_path(
    index: Structures, sources: Positions, targets: Positions, out: Distances, rest: Any
) -> int:
    """For a method without a fast path: list every pair for the full query."""
    for i in range(len(out)):
        rest[i] = i
    return len(out)


@routine
def answer_easy_pairs(
    index: Structures, sources: Positions, targets: Positions, out: Distances, rest: Any
) -> int:
    """Answer the easy pairs of one block, list the others in `rest`, and return their number."""
    if index.row == NO_ROW:
        return no_fast_path(index, sources, targets, out, rest)
    radii = stack_array(_ENDS, np.float64)
    tops = stack_array(_ENDS, np.int64)
    candidates = stack_array(BLOCK, np.int64)
    lists = _BlockLists(radii, tops, rest, candidates)
    size = len(out)
    counts = (0, 0)
    # Each turn prefetches the next burst, classifies this one, and finishes the one before.
    for start in range(-BURST, size + BURST, BURST):
        before = max(start - BURST, 0)
        stop = min(start + BURST, size)
        for j in range(stop, min(stop + BURST, size)):
            fetch_record(index, sources[np.uint64(j)])
            fetch_record(index, targets[np.uint64(j)])
        pairs = _Burst(sources, targets, max(start, 0), stop)
        # The kind of row is a constant in each call, so the loop has no test for it.
        if index.row == STAR_ROW:
            counts = _classify(index, pairs, out, lists, counts, True)
        else:
            counts = _classify(index, pairs, out, lists, counts, False)
        for j in range(2 * max(start, 0), 2 * stop):
            prefetch_l2(index.bunches.top, tops[j] * index.bunches.storage.size, 0)
        for j in range(before, min(start, size)):
            from_s = radii[2 * j] + top_entry(index.bunches, tops[2 * j])
            from_t = radii[2 * j + 1] + top_entry(index.bunches, tops[2 * j + 1])
            out[np.uint64(j)] = min(out[np.uint64(j)], from_s, from_t)
    num_hard, num_candidates = counts
    _try_candidates(index, sources, targets, out, candidates, num_candidates)
    return num_hard


@inline
def _try_candidates(
    index: Structures,
    sources: Positions,
    targets: Positions,
    out: Distances,
    candidates: Any,
    num_candidates: int,
) -> None:
    """Lower each candidate's answer as `try_neighbors` does, with fewer branches."""
    for j in range(-_ARCS_AHEAD, num_candidates):
        if j + _ARCS_AHEAD < num_candidates:
            i = np.uint64(candidates[j + _ARCS_AHEAD])
            fetch_first_arcs(index, sources[i])
            fetch_first_arcs(index, targets[i])
        if j >= 0:
            i = np.uint64(candidates[j])
            s, t = as_int(sources[i]), as_int(targets[i])
            # With stars, the few pairs that may be adjacent take the full query.
            if index.row != STAR_ROW:
                out[i] = min(out[i], edge_length(index, s, t))
            if index.network.hops:
                out[i] = min(out[i], choose(shared_in_prefix(index.network, s, t), 2.0, np.inf))


@inline
def _classify(
    index: Structures, pairs: _Burst, out: Distances, lists: _BlockLists, counts: Any, stars: bool
) -> tuple[int, int]:
    """Put the row's upper bounds in `out`; return the new lengths of `rest` and `candidates`.

    The tests cannot be predicted. So they are joined by `&` and `|`, and each pair is written to
    both lists, whose lengths grow only if it belongs there.
    """
    radii, tops, rest, candidates = lists
    ladder = index.ladder
    bunches = index.bunches
    top_level = ladder.k - 1
    below = max(top_level - 1, 0)
    reach = neighbor_reach(index)
    sources, targets, start, stop = pairs
    num_hard, num_candidates = counts
    for i in range(start, stop):
        u, v = as_int(sources[np.uint64(i)]), as_int(targets[np.uint64(i)])
        s, t = max(u, 0), max(v, 0)
        component = component_of(index, s)
        apart = index.component[s] != index.component[t]
        if stars:
            lower, upper = star_bounds(index.stars, s, t)
        else:
            lower, upper = landmark_bounds(index.landmarks, component, s, t)
        radius_s, radius_t = radius(ladder, s, top_level), radius(ladder, t, top_level)
        below_s, below_t = radius(ladder, s, below), radius(ladder, t, below)
        radii[2 * i] = choose(apart, np.inf, radius_s)
        radii[2 * i + 1] = choose(apart, np.inf, radius_t)
        tops[2 * i] = top_subscript(index, component, s, t)
        tops[2 * i + 1] = top_subscript(index, component, t, s)

        is_hard = lower < max(below_s + radius_t, below_t + radius_s)
        if stars:
            held = may_hold_any(bunches, t, ladder.pivots, s)
            is_hard &= held | may_hold_any(bunches, s, ladder.pivots, t)
            is_hard |= (lower <= 1) & may_be_adjacent(index.stars, s, t)
        else:
            is_hard |= is_near_pair(lower, upper, radius_s + radius_t)
        # The answer may be the trees' estimate, or at a top node the distance in one direction.
        is_hard |= upper > C * ladder.k * lower
        is_hard |= (min(radius_s, radius_t) == 0) & (top_level > 0 or not index.integral)
        has_gap = (lower < upper) & (index.component[s] == index.component[t])
        is_hard = (is_hard & has_gap) | (u == v) | ((u | v) < 0)
        out[np.uint64(i)] = choose(apart, np.inf, min(upper, index.ceiling))
        rest[num_hard] = i
        num_hard += is_hard
        candidate = has_gap & (not is_hard) & (lower <= reach)
        if stars:
            candidate &= (upper > 2) & may_share_neighbor(index.stars, s, t)
        candidates[num_candidates] = i
        num_candidates += candidate
        # In a small world many pairs are candidates. Elsewhere few are, or else nearly all.
        if stars or candidate:
            prefetch_l2(index.network.offsets, choose(candidate, s, 0), 0)
            prefetch_l2(index.network.offsets, choose(candidate, t, 0), 0)
    return num_hard, num_candidates
