"""The best route through any node that both bunches hold, by an edge, or by two hops."""

from howfar.chechik.bunches import (
    EMPTY,
    SLOTS,
    TOP,
    hash_table_of,
    hashed_distance,
    slot_distance,
    smaller_bunch_first,
    top_rows,
)
from howfar.chechik.layout import Structures
from howfar.chechik.query import steps
from howfar.chechik.query.chechik import chechik
from howfar.chechik.query.neighbors import (
    edge_may_gain,
    scanned_edge_length,
    share_a_neighbor,
    two_hops_may_gain,
)
from howfar.chechik.query.probes import component_of, hash_table_reach
from howfar.chechik.query.steps import Answer
from howfar.chechik.storage import read, read_sixteen
from howfar.runtime import lanes
from howfar.runtime.jit import inline, routine
from howfar.runtime.machine import as_int, lowest_bit

NO_KEY = -1


@inline
def tight(index: Structures, s: int, t: int, lower: float, upper: float) -> Answer:
    """The shortest of Chechik's answer and those routes."""
    best, lower, step, lookups = chechik(index, s, t, lower, upper)
    if lower < best and step != steps.IN_BUNCH:
        best, key, made = best_common_node(index, s, t, lower, best)
        if key != NO_KEY:
            step = steps.COMMON_NODE
        lookups += made
    network = index.network
    # Where the lists are sorted, the default has found any edge.
    if not index.sorted_neighbors and edge_may_gain(index, s, t, lower, best):
        edge = scanned_edge_length(network, s, t)
        if edge < best:
            best = edge
            step = steps.EDGE
    if two_hops_may_gain(index, s, t, lower, best) and share_a_neighbor(network, s, t):
        best = 2.0
        step = steps.COMMON_NEIGHBOR
    return Answer(best, lower, step, lookups)


@routine
def best_common_node(
    index: Structures, s: int, t: int, lower: float, best: float
) -> tuple[float, int, int]:
    """The shortest route under `best`, the key of its common node or NO_KEY, and the look-ups."""
    bunches = index.bunches
    component = component_of(index, s)
    hash_tables_meet = lower < hash_table_reach(index, s, t)
    hash_tables_meet &= bunches.signature[s] & bunches.signature[t] != 0
    s, t = smaller_bunch_first(bunches, s, t)

    found = NO_KEY
    storage = bunches.storage
    row_s, row_t, columns = top_rows(bunches, component, s, t)
    for first in range(0, columns, 16):
        from_s = read_sixteen(storage, bunches.top, row_s + first * storage.size)
        from_t = read_sixteen(storage, bunches.top, row_t + first * storage.size)
        # A shorter route of whole length is shorter by at least 1.
        limit = best - 1 if index.integral else best
        within = lanes.at_most_bits(lanes.add_floats(from_s, from_t), limit)
        within &= (1 << min(columns - first, 16)) - 1
        while within != 0:
            j = first + lowest_bit(within)
            through = read(storage, bunches.top, row_s, j) + read(storage, bunches.top, row_t, j)
            if through < best:
                best = through
                found = TOP + j
            within &= within - 1

    lookups = columns
    if not hash_tables_meet:
        return best, found, lookups
    start, width = hash_table_of(bunches, s)
    for bucket in range(start, start + width):
        for slot in range(SLOTS):
            key = as_int(bunches.keys[bucket, slot])
            to_key = slot_distance(bunches, bucket, slot)
            if key != EMPTY and to_key < best:
                through = to_key + hashed_distance(bunches, t, key)
                lookups += 1
                if through < best:
                    best = through
                    found = key
    return best, found, lookups
