"""Bounds that are certain to enclose the true distance."""

import numpy as np

from howfar.chechik.bunches import top_entry, top_row
from howfar.chechik.ladder import radius
from howfar.chechik.layout import Structures
from howfar.chechik.query.fetching import fetch_record
from howfar.chechik.query.kernels import default_answer
from howfar.chechik.query.probes import component_of
from howfar.index.protocol import Distances
from howfar.names.store import Positions
from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import as_int

_TOP_COLUMNS = 32
_AHEAD = 4


@kernel
def default_bounds(
    index: Structures, sources: Positions, targets: Positions, lowers: Distances, uppers: Distances
) -> None:
    """A lower bound and the default answer for each pair, or NaN where a node is unknown."""
    for i in range(len(lowers)):
        coming = min(i + _AHEAD, len(lowers) - 1)
        fetch_record(index, sources[coming])
        fetch_record(index, targets[coming])
        s, t = as_int(sources[i]), as_int(targets[i])
        if min(s, t) < 0:
            lowers[i] = uppers[i] = np.nan
            continue
        answer = default_answer(index, s, t)
        lower = answer.lower
        if lower < answer.distance:
            guaranteed = answer.distance / index.stretch * (1 - index.slack - 2.0**-52)
            lower = max(lower, guaranteed, _from_ladders(index, s, t), _from_top_rows(index, s, t))
        if index.integral:
            lower = np.ceil(max(lower, index.network.hops * (s != t)))
        lowers[i], uppers[i] = lower, answer.distance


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
    bunches, component = index.bunches, component_of(index, s)
    lower = 0.0
    for j in range(min(bunches.top_width[component], _TOP_COLUMNS)):
        from_s = top_entry(bunches, top_row(bunches, component, s) + j)
        from_t = top_entry(bunches, top_row(bunches, component, t) + j)
        lower = max(lower, _gap(index, from_s, from_t))
    return lower


@inline
def _gap(index: Structures, a: float, b: float) -> float:
    """|a − b|, less the rounding of both, which the subtraction would otherwise magnify."""
    return abs(a - b) - index.slack * (a + b)
