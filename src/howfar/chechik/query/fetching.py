"""Asking for the cache lines of a query before its turn. None of this changes an answer."""

from howfar.chechik.bunches import buckets_of, table_of, top_row
from howfar.chechik.layout import NO_ROW, STAR_ROW, Structures
from howfar.chechik.query.probes import NO_BOUND, component_of, out_of_reach, table_reach, top_place
from howfar.chechik.query.sharpening import are_close
from howfar.runtime.jit import inline, routine
from howfar.runtime.machine import LINE, as_int, request

_MOST_TABLE_BYTES = 16 * LINE
_MOST_RECORD_LINES = 7


@inline
def fetch_record(index: Structures, v: int) -> None:
    """The record of v, which may be any number."""
    size = index.records.shape[1]
    request(index.records, v, 0)
    for line in range(1, _MOST_RECORD_LINES):
        if line * LINE >= size:
            break
        request(index.records, v, line * LINE)


@inline
def fetch_ladders(index: Structures, s: int, t: int) -> None:
    """What Check-Ind reads first about a pair. It needs the stored indices of s alone."""
    fetch_record(index, s)
    if index.row == NO_ROW:
        _fetch_without_indices(index, t)
    else:
        fetch_record(index, t)


@inline
def fetch_ends(index: Structures, s: int, t: int) -> None:
    """What the default query reads first about a pair."""
    fetch_ladders(index, s, t)
    for v in (s, t):
        if index.lineages_apart:
            request(index.forest.lineages, v, 0)
        elif index.row == STAR_ROW:
            request(index.network.offsets, v, 0)


@inline
def fetch_walk_ends(index: Structures, s: int, t: int) -> None:
    """What the walk reads first about a pair."""
    _fetch_without_indices(index, s)
    _fetch_without_indices(index, t)


@inline
def _fetch_without_indices(index: Structures, v: int) -> None:
    """The radii, the pivots and the place of the table. In a short record that is every line."""
    ladder = index.ladder
    if index.records.shape[1] <= 4 * LINE:
        fetch_record(index, v)
        return
    request(ladder.radii, v, 0)
    request(ladder.radii, v, ladder.radii.shape[1] - 1)
    request(index.bunches.table, v, 0)
    request(ladder.pivots, v, 2 * ladder.k)
    request(ladder.pivots, v, 4 * ladder.k - 1)
    request(index.bunches.seed, v, 0)


@inline
def fetch_default(index: Structures, s: int, t: int, lower: float, upper: float) -> None:
    """What the default query will read next, given its first bounds."""
    if index.row == NO_ROW:
        _fetch_ladder(index, s, t, lower)
        if not index.signed:
            _fetch_pivot(index, t, s, 0, lower)
    else:
        _fetch_near(index, s, t, lower, upper)


@inline
def fetch_walk(index: Structures, s: int, t: int, lower: float, upper: float) -> None:
    """What a query that uses no bounds will read next."""
    _fetch_ladder(index, s, t, NO_BOUND)


@inline
def fetch_tight(index: Structures, s: int, t: int, lower: float, upper: float) -> None:
    """What the tight query will read next."""
    bunches = index.bunches
    for v in (s, t):
        row = top_row(bunches, component_of(index, v), v) * bunches.storage.size
        for line in range(3):
            request(bunches.top, row, line * LINE)
        if lower <= index.longest_edge + index.network.hops:
            fetch_first_arcs(index, v)
        if lower < table_reach(index, s, t):
            _fetch_table(index, v, min(2 * index.table_bytes, _MOST_TABLE_BYTES))


@inline
def fetch_homes(index: Structures, s: int, t: int, lower: float, upper: float) -> None:
    """What the coarse query will read first."""
    if not index.forest.has_lineages:
        request(index.forest.first, s, 0)
        request(index.forest.first, t, 0)


@inline
def _fetch_table(index: Structures, v: int, most: int) -> None:
    """The table of v, or its first bytes. The turns are fixed, so that their end is foreseen."""
    keys, (start, width) = index.bunches.keys, table_of(index.bunches, v)
    last, offset = width * keys.strides[0] - 1, 0
    while offset < most:
        request(keys, start, min(offset, last))
        offset += LINE


@inline
def fetch_top_pivots(index: Structures, s: int, t: int) -> None:
    """The distance from each to the top pivot of the other."""
    component, size = component_of(index, s), index.bunches.storage.size
    request(index.bunches.top, top_place(index, component, s, t) * size, 0)
    request(index.bunches.top, top_place(index, component, t, s) * size, 0)


@inline
def _fetch_ladder(index: Structures, s: int, t: int, lower: float) -> None:
    """Where t may have the even pivots of s, and s the odd ones of t, or their whole tables."""
    k, bunches = index.ladder.k, index.bunches
    last = top_place(index, component_of(index, s), s if k & 1 else t, t if k & 1 else s)
    request(bunches.top, last * bunches.storage.size, 0)
    if index.table_bytes < (k + 1) * LINE:
        _fetch_table(index, s, 2 * index.table_bytes)
        _fetch_table(index, t, 2 * index.table_bytes)
        return
    for i in range(k - 1):
        _fetch_pivot(index, s, t, i, lower)
        s, t = t, s


@routine
def _fetch_near(index: Structures, s: int, t: int, lower: float, upper: float) -> None:
    if index.row == STAR_ROW:
        for v in (s, t):
            _fetch_table(index, v, 2 * LINE)
            fetch_first_arcs(index, v)
    elif are_close(lower, upper, table_reach(index, s, t)):
        _fetch_table(index, s, min(2 * index.table_bytes, _MOST_TABLE_BYTES))
        _fetch_table(index, t, min(2 * index.table_bytes, _MOST_TABLE_BYTES))
    elif index.ladder.k > 1:
        _fetch_pivot(index, s, t, index.ladder.k - 2, lower)
        _fetch_pivot(index, t, s, index.ladder.k - 2, lower)


@inline
def _fetch_pivot(index: Structures, s: int, t: int, i: int, lower: float) -> None:
    """The buckets where t may have p_i(s)."""
    if not out_of_reach(index, s, t, i, lower):
        for bucket in buckets_of(index.bunches, t, as_int(index.ladder.pivots[s, i])):
            request(index.bunches.keys, bucket, 0)


@inline
def fetch_first_arcs(index: Structures, v: int) -> None:
    """The first sixteen neighbours of v."""
    network = index.network
    start, stop = network.offsets[v], network.offsets[v + 1]
    request(network.neighbors, start, 0)
    request(network.neighbors, min(stop - 1, start + 15), 0)
