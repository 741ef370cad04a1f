"""Asking for the cache lines of a query before its turn. None of this changes an answer."""

from howfar.chechik.bunches import TOP, buckets_of, table_of, top_row
from howfar.chechik.layout import Structures
from howfar.chechik.query.probes import component_of, screen
from howfar.runtime.jit import inline
from howfar.runtime.machine import LINE, as_int, prefetch


@inline
def fetch_record(index: Structures, v: int) -> None:
    """The record of v, which may be any number."""
    size = index.records.shape[1]
    prefetch(index.records, v, 0)
    prefetch(index.records, v, (size >> 1) & -LINE)
    prefetch(index.records, v, size - LINE)


@inline
def fetch_pivots(index: Structures, s: int, t: int, lower: float) -> None:
    """What the default query will read next, given a lower bound on the distance."""
    _fetch_pivots_of(index, s, t, lower)
    _fetch_pivots_of(index, t, s, lower)


@inline
def _fetch_pivots_of(index: Structures, s: int, t: int, lower: float) -> None:
    """Where t has the two highest pivots of s. Few pairs are near enough for lower ones."""
    bunches, pivots, k = index.bunches, index.ladder.pivots, index.ladder.k
    column = pivots[s, k - 1] - TOP
    prefetch(bunches.top, top_row(bunches, component_of(index, t), t) + column, 0)
    # The signatures of small tables pass so few keys that asking twice costs more than it saves.
    large_tables = len(bunches.keys) > 2 * index.network.nodes
    if large_tables and k > 1 and screen(index, s, t, k - 2, lower)[1]:
        for bucket in buckets_of(bunches, t, as_int(pivots[s, k - 2])):
            prefetch(bunches.keys, bucket, 0)


@inline
def fetch_top_rows(index: Structures, s: int, t: int, lower: float) -> None:
    """What the tight query will read next."""
    for v in (s, t):
        row = top_row(index.bunches, component_of(index, v), v)
        for line in range(3):
            prefetch(index.bunches.top, row, line * LINE)
        prefetch(index.bunches.keys, table_of(index.bunches, v)[0], 0)


@inline
def fetch_homes(index: Structures, s: int, t: int, lower: float) -> None:
    """What the coarse query will read first."""
    prefetch(index.forest.first, s, 0)
    prefetch(index.forest.first, t, 0)
