"""A short way through the default query, for the pairs of a batch whose look-ups must all fail.

For most pairs the lower bound or the signatures show that no pivot of one node is in the table of
the other. The paper's procedure then ends at a top pivot, wherever it starts, and all that is left
to do is to compare the routes that sharpening adds. This gives the same answers as `chechik` does.

It takes a block of pairs through a few short loops without branches, each of which requests what
the next will read. The other pairs are listed for the whole query.
"""

from typing import Any, NamedTuple

import numpy as np

from howfar.chechik.bunches import may_hold_any, top_entry
from howfar.chechik.forest import C
from howfar.chechik.ladder import radius
from howfar.chechik.landmarks import landmark_bounds
from howfar.chechik.layout import NO_ROW, STAR_ROW, Structures
from howfar.chechik.query.fetching import fetch_first_arcs, fetch_record
from howfar.chechik.query.neighbors import seen_to_share
from howfar.chechik.query.probes import component_of, top_place
from howfar.chechik.query.sharpening import are_close
from howfar.chechik.stars import may_adjoin, may_share, star_bounds
from howfar.index.protocol import Distances
from howfar.names.store import Positions
from howfar.runtime.jit import inline, routine
from howfar.runtime.machine import as_int, choose, request, stack_array

BLOCK = 512
_ENDS = 2 * BLOCK
# The lines of this many pairs are requested at once, so that their page-table walks overlap.
BURST = 16
_ARCS_AHEAD = 12


class _Lists(NamedTuple):
    """What the first loop leaves for the later ones, on the stack."""

    radii: Any
    """For each end of each pair, the radius of its top pivot."""
    tops: Any
    """Beside `radii`: where the top rows have that pivot's distance from the other end."""
    rest: Any
    """The pairs that need the whole query."""
    suspects: Any
    """Those of the others that may have a neighbour in common."""


@inline
def keep_all(
    index: Structures, sources: Positions, targets: Positions, out: Distances, rest: Any
) -> int:
    """The sieve of a method that has none."""
    for i in range(len(out)):
        rest[i] = i
    return len(out)


@routine
def sift(
    index: Structures, sources: Positions, targets: Positions, out: Distances, rest: Any
) -> int:
    """Answer what it can of one block, list the places of the other pairs, and count those."""
    if index.row == NO_ROW:
        return keep_all(index, sources, targets, out, rest)
    radii, tops = stack_array(_ENDS, np.float64), stack_array(_ENDS, np.int64)
    suspects = stack_array(BLOCK, np.int64)
    lists, size, counts = _Lists(radii, tops, rest, suspects), len(out), (0, 0)
    for start in range(-BURST, size + BURST, BURST):
        before, stop = max(start - BURST, 0), min(start + BURST, size)
        for j in range(stop, min(stop + BURST, size)):
            fetch_record(index, sources[np.uint64(j)])
            fetch_record(index, targets[np.uint64(j)])
        pairs = sources, targets, max(start, 0), stop
        if index.row == STAR_ROW:
            counts = _bound(index, pairs, out, lists, counts, True)
        else:
            counts = _bound(index, pairs, out, lists, counts, False)
        for j in range(2 * max(start, 0), 2 * stop):
            request(index.bunches.top, tops[j] * index.bunches.storage.size, 0)
        for j in range(before, min(start, size)):
            from_s = radii[2 * j] + top_entry(index.bunches, tops[2 * j])
            from_t = radii[2 * j + 1] + top_entry(index.bunches, tops[2 * j + 1])
            out[np.uint64(j)] = min(out[np.uint64(j)], from_s, from_t)
    left, suspected = counts
    for j in range(-_ARCS_AHEAD, suspected):
        if j + _ARCS_AHEAD < suspected:
            i = np.uint64(suspects[j + _ARCS_AHEAD])
            fetch_first_arcs(index, sources[i])
            fetch_first_arcs(index, targets[i])
        if j >= 0:
            i = np.uint64(suspects[j])
            share = seen_to_share(index.network, as_int(sources[i]), as_int(targets[i]))
            out[i] = min(out[i], choose(share, 2.0, np.inf))
    return left


@inline
def _bound(
    index: Structures, pairs: Any, out: Distances, lists: _Lists, counts: Any, stars: bool
) -> tuple[int, int]:
    """Leave the row's upper bounds in `out`, and return the new counts of the rest and suspects."""
    radii, tops, rest, suspects = lists
    ladder, bunches, top_level = index.ladder, index.bunches, index.ladder.k - 1
    below = max(top_level - 1, 0)
    (sources, targets, start, stop), (left, suspected) = pairs, counts
    for i in range(start, stop):
        u, v = as_int(sources[np.uint64(i)]), as_int(targets[np.uint64(i)])
        s, t = max(u, 0), max(v, 0)
        component, apart = component_of(index, s), index.component[s] != index.component[t]
        if stars:
            lower, upper = star_bounds(index.stars, s, t)
        else:
            lower, upper = landmark_bounds(index.landmarks, component, s, t)
        radius_s, radius_t = radius(ladder, s, top_level), radius(ladder, t, top_level)
        below_s, below_t = radius(ladder, s, below), radius(ladder, t, below)
        radii[2 * i] = choose(apart, np.inf, radius_s)
        radii[2 * i + 1] = choose(apart, np.inf, radius_t)
        tops[2 * i] = top_place(index, component, s, t)
        tops[2 * i + 1] = top_place(index, component, t, s)

        doubt = lower < max(below_s + radius_t, below_t + radius_s)
        if stars:
            held = may_hold_any(bunches, t, ladder.pivots, s)
            doubt &= held | may_hold_any(bunches, s, ladder.pivots, t)
            doubt |= (lower <= 1) & may_adjoin(index.stars, s, t)
        else:
            doubt |= are_close(lower, upper, radius_s + radius_t)
        # The answer may be the trees' estimate, or at a top node the distance in one direction.
        doubt |= upper > C * ladder.k * lower
        doubt |= (min(radius_s, radius_t) == 0) & (top_level > 0 or not index.integral)
        is_open = (lower < upper) & (index.component[s] == index.component[t])
        doubt = (doubt & is_open) | (u == v) | (u | v < 0)
        out[np.uint64(i)] = choose(apart, np.inf, min(upper, index.ceiling))
        rest[left] = i
        left += doubt
        if stars:
            suspect = is_open & (not doubt) & (lower <= 2) & (upper > 2)
            suspect &= may_share(index.stars, s, t)
            suspects[suspected] = i
            suspected += suspect
            request(index.network.offsets, choose(suspect, s, 0), 0)
            request(index.network.offsets, choose(suspect, t, 0), 0)
    return left, suspected
