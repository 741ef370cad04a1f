"""Bounds that are certain to enclose the true distance."""

import numpy as np

from howfar.chechik.bunches import top_row, top_rows
from howfar.chechik.ladder import radius
from howfar.chechik.layout import Structures
from howfar.chechik.query.fast_path import BLOCK, answer_easy_pairs
from howfar.chechik.query.kernels import default_answer
from howfar.chechik.query.neighbors import edge_length
from howfar.chechik.query.prefetching import fetch_record
from howfar.chechik.query.probes import component_of, guaranteed_lower, row_lower
from howfar.chechik.query.widening import narrowed
from howfar.chechik.storage import read
from howfar.chechik.wide_row import fetch_wide_row
from howfar.index.protocol import Distances
from howfar.names.store import Positions
from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import LINE, as_int, prefetch_l2, stack_array

_TOP_COLUMNS = 32
_AHEAD = 4


@kernel
def default_bounds(
    index: Structures, sources: Positions, targets: Positions, lowers: Distances, uppers: Distances
) -> None:
    """A lower bound and the default answer for each pair, or NaN where a node is unknown."""
    for start in range(0, len(lowers), BLOCK):
        block = slice(start, start + BLOCK)
        _bound_block(index, sources[block], targets[block], lowers[block], uppers[block])


@kernel
def round_outward(
    index: Structures, sources: Positions, targets: Positions, uppers: Distances
) -> None:
    """Allow for the rounding of real answers, but not past an edge, whose length is exact."""
    for i in range(len(uppers)):
        answer = uppers[i]
        uppers[i] = answer * (1 + index.slack)
        # The answer for an unknown node is NaN, which fails this test.
        if answer <= index.longest_edge:
            edge = edge_length(index, as_int(sources[i]), as_int(targets[i]))
            if answer <= edge:
                uppers[i] = min(uppers[i], edge)


@inline
def _bound_block(
    index: Structures, sources: Positions, targets: Positions, lowers: Distances, uppers: Distances
) -> None:
    rest = stack_array(BLOCK, np.uint64)
    count = answer_easy_pairs(index, sources, targets, uppers, rest)
    taken = 0
    for i in range(len(lowers)):
        coming = min(i + _AHEAD, len(lowers) - 1)
        _fetch_rows(index, sources[coming])
        _fetch_rows(index, targets[coming])
        s, t = as_int(sources[i]), as_int(targets[i])
        is_answered = taken == count or as_int(rest[taken]) != i
        if not is_answered:
            taken += 1
        if min(s, t) < 0:
            lowers[i] = uppers[i] = np.nan
            continue
        if is_answered:
            upper = uppers[i]
            lower = row_lower(index, s, t) if upper < np.inf else upper
            lower, upper = narrowed(index, s, t, lower, upper)
        else:
            upper, lower, _, _ = default_answer(index, s, t)
        if lower < upper:
            guaranteed = guaranteed_lower(index, upper)
            lower = max(lower, guaranteed, _from_ladders(index, s, t), _from_top_rows(index, s, t))
        if index.integral:
            least = 1.0 if index.network.hops and s != t else 0.0
            lower = np.ceil(max(lower, least))
        lowers[i] = lower
        uppers[i] = upper


@inline
def _fetch_rows(index: Structures, v: int) -> None:
    """The rows of v. The top row is right only in the first component, where most nodes are."""
    fetch_record(index, v)
    fetch_wide_row(index.wide, v)
    row = top_row(index.bunches, 0, as_int(v)) * index.bunches.storage.size
    prefetch_l2(index.bunches.top, row, 0)
    prefetch_l2(index.bunches.top, row, LINE)


@inline
def _from_ladders(index: Structures, s: int, t: int) -> float:
    """The distance to a set, like that to a node, differs between s and t by at most d."""
    lower = 0.0
    for i in range(1, index.ladder.k):
        lower = max(lower, _gap(index, radius(index.ladder, s, i), radius(index.ladder, t, i)))
    return lower


@inline
def _from_top_rows(index: Structures, s: int, t: int) -> float:
    """The first top nodes serve as landmarks, and unlike those of the row they are spread out."""
    bunches = index.bunches
    storage = bunches.storage
    row_s, row_t, columns = top_rows(bunches, component_of(index, s), s, t)
    lower = 0.0
    for j in range(min(columns, _TOP_COLUMNS)):
        from_s = read(storage, bunches.top, row_s, j)
        from_t = read(storage, bunches.top, row_t, j)
        lower = max(lower, _gap(index, from_s, from_t))
    return lower


@inline
def _gap(index: Structures, a: float, b: float) -> float:
    """|a − b|, less the rounding of both, which the subtraction would otherwise magnify."""
    return abs(a - b) - index.slack * (a + b)
