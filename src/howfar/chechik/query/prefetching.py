"""Prefetching the cache lines of a pair before it is answered. None of this changes an answer.

The number of lines per pair has a bound that does not depend on k. The default query and the three
that are there for comparison all prefetch the same lines.
"""

from howfar.chechik.bunches import buckets_of, hash_table_of, top_row
from howfar.chechik.layout import LANDMARK_ROW, NO_ROW, STAR_ROW, Structures
from howfar.chechik.query.neighbors import neighbor_reach
from howfar.chechik.query.probes import (
    component_of,
    hash_table_reach,
    ruled_out_by_bound,
    top_subscript,
)
from howfar.chechik.query.refinement import is_near_pair
from howfar.runtime.jit import inline, routine
from howfar.runtime.machine import LINE, as_int, prefetch_l2

_MAX_FETCHED_BYTES = 16 * LINE
_MAX_RECORD_LINES = 7


@inline
def fetch_record(index: Structures, v: int) -> None:
    """The record of v, which may be any number."""
    size = index.records.shape[1]
    prefetch_l2(index.records, v, 0)
    for line in range(1, _MAX_RECORD_LINES):
        if line * LINE >= size:
            break
        prefetch_l2(index.records, v, line * LINE)


@inline
def fetch_ends(index: Structures, s: int, t: int) -> None:
    """What every query reads first about a pair."""
    for v in (s, t):
        fetch_record(index, v)
        if index.row != NO_ROW:
            prefetch_l2(index.network.offsets, v, 0)


@routine
def fetch_bunches(index: Structures, s: int, t: int, lower: float, upper: float) -> None:
    """The parts of both bunches that a query is likely to read, given its `row_bounds`."""
    fetch_top_pivots(index, s, t)
    if index.row == LANDMARK_ROW and lower <= neighbor_reach(index):
        fetch_first_arcs(index, s)
        fetch_first_arcs(index, t)
    # Of a hash table too large to fetch whole, only refinement is likely to read the first lines.
    worth_fetching = index.hash_table_bytes <= _MAX_FETCHED_BYTES or index.row == LANDMARK_ROW
    if index.row == STAR_ROW:
        for v in (s, t):
            _fetch_hash_table(index, v, 2 * LINE)
            fetch_first_arcs(index, v)
    elif is_near_pair(lower, upper, hash_table_reach(index, s, t)) and worth_fetching:
        _fetch_hash_table(index, s, min(2 * index.hash_table_bytes, _MAX_FETCHED_BYTES))
        _fetch_hash_table(index, t, min(2 * index.hash_table_bytes, _MAX_FETCHED_BYTES))
    else:
        for i in range(max(index.ladder.k - 3, 0), index.ladder.k - 1):  # At most two levels.
            _fetch_pivot(index, s, t, i, lower)
            _fetch_pivot(index, t, s, i, lower)


@inline
def fetch_tight(index: Structures, s: int, t: int, lower: float, upper: float) -> None:
    """What the tight query will read next."""
    bunches = index.bunches
    for v in (s, t):
        row = top_row(bunches, component_of(index, v), v) * bunches.storage.size
        for line in range(3):
            prefetch_l2(bunches.top, row, line * LINE)
        if lower <= neighbor_reach(index):
            fetch_first_arcs(index, v)
        if lower < hash_table_reach(index, s, t):
            _fetch_hash_table(index, v, min(2 * index.hash_table_bytes, _MAX_FETCHED_BYTES))


@inline
def _fetch_hash_table(index: Structures, v: int, max_bytes: int) -> None:
    """The hash table of v, or its first bytes. A fixed loop count keeps the branch predictable."""
    keys = index.bunches.keys
    start, width = hash_table_of(index.bunches, v)
    last = width * keys.strides[0] - 1
    offset = 0
    while offset < max_bytes:
        prefetch_l2(keys, start, min(offset, last))
        offset += LINE


@inline
def fetch_top_pivots(index: Structures, s: int, t: int) -> None:
    """The distance from each to the top pivot of the other."""
    component = component_of(index, s)
    size = index.bunches.storage.size
    prefetch_l2(index.bunches.top, top_subscript(index, component, s, t) * size, 0)
    prefetch_l2(index.bunches.top, top_subscript(index, component, t, s) * size, 0)


@inline
def _fetch_pivot(index: Structures, s: int, t: int, i: int, lower: float) -> None:
    """The buckets where t may have p_i(s)."""
    if not ruled_out_by_bound(index, s, t, i, lower):
        for bucket in buckets_of(index.bunches, t, as_int(index.ladder.pivots[s, i])):
            prefetch_l2(index.bunches.keys, bucket, 0)


@inline
def fetch_first_arcs(index: Structures, v: int) -> None:
    """The first sixteen neighbours of v."""
    network = index.network
    start, stop = network.offsets[v], network.offsets[v + 1]
    prefetch_l2(network.neighbors, start, 0)
    prefetch_l2(network.neighbors, min(stop - 1, start + 15), 0)
