"""The best route through any node that both bunches hold, in time linear in one bunch."""

from howfar.chechik.bunches import EMPTY, SLOTS, TOP, table_distance, table_of, top_row
from howfar.chechik.ladder import radius
from howfar.chechik.layout import Structures
from howfar.chechik.query import steps
from howfar.chechik.query.chechik import chechik
from howfar.chechik.query.probes import component_of
from howfar.chechik.query.steps import Answer
from howfar.runtime.jit import inline, routine
from howfar.runtime.machine import LINE, as_float, as_int, clamp, prefetch

NO_KEY = -1


@inline
def tight(index: Structures, s: int, t: int, lower: float, upper: float) -> Answer:
    """The least of Chechik's answer and the routes through common nodes."""
    answer = chechik(index, s, t, lower, upper)
    if answer.distance <= answer.lower or answer.step == steps.IN_BUNCH:
        return answer
    best, key, lookups = best_common_node(index, s, t, answer.lower, answer.distance)
    step = answer.step if key == NO_KEY else steps.COMMON_NODE
    return Answer(best, answer.lower, step, answer.lookups + lookups)


@routine
def best_common_node(
    index: Structures, s: int, t: int, lower: float, best: float
) -> tuple[float, int, int]:
    """The shortest route under `best`, the key of its common node or NO_KEY, and the look-ups."""
    bunches, component = index.bunches, component_of(index, s)
    # A common node below the top level is nearer to each end than that end's top pivot.
    top_level = index.ladder.k - 1
    tables_meet = lower < radius(index.ladder, s, top_level) + radius(index.ladder, t, top_level)
    tables_meet &= bunches.signature[s] & bunches.signature[t] != 0
    if table_of(bunches, t)[1] < table_of(bunches, s)[1]:
        s, t = t, s
    if tables_meet:
        _fetch_table(index, s)
        _fetch_table(index, t)

    found, lookups = NO_KEY, clamp(bunches.top_width[component], bunches.widest_top + 1)
    rows = len(bunches.top) - lookups + 1
    row_s = clamp(top_row(bunches, component, s), rows)
    row_t = clamp(top_row(bunches, component, t), rows)
    for j in range(lookups):
        through = as_float(bunches.top[row_s + j]) + as_float(bunches.top[row_t + j])
        if through < best:
            best, found = through, TOP + j

    start, width = table_of(bunches, s)
    for bucket in range(start, start + width if tables_meet else start):
        for slot in range(SLOTS):
            key, to_key = (
                as_int(bunches.keys[bucket, slot]),
                as_float(bunches.distances[bucket, slot]),
            )
            if key != EMPTY and to_key < best:
                through = to_key + table_distance(bunches, t, key)
                lookups += 1
                if through < best:
                    best, found = through, key
    return best, found, lookups


@inline
def _fetch_table(index: Structures, v: int) -> None:
    keys, (start, width) = index.bunches.keys, table_of(index.bunches, v)
    for offset in range(0, min(width, 32) * keys.strides[0], LINE):
        prefetch(keys, start, offset)
