"""The true distance: a search for any path shorter than the oracle's own answer."""

import numpy as np

from howfar.chechik.layout import Structures
from howfar.chechik.query import steps
from howfar.chechik.query.bidirectional import NOWHERE, PairBuffers, forget, meet
from howfar.chechik.query.kernels import default_answer
from howfar.chechik.query.prefetching import fetch_record, fetch_top_pivots
from howfar.chechik.query.probes import component_of
from howfar.chechik.query.steps import Answer
from howfar.index.costs import should_share_search
from howfar.index.protocol import Distances
from howfar.names.store import Positions
from howfar.runtime.jit import inline, kernel, routine
from howfar.runtime.machine import as_int, prefetch
from howfar.search.dijkstra import SearchBuffers, search
from howfar.search.network import prefetch_arcs

# A kernel returns once it has done this much work, so that no step runs long.
STEP_WORK = 1e6


@kernel
def exact_one(index: Structures, scratch: PairBuffers, u: int, v: int) -> tuple[float, int, int]:
    """The distance, the step and the look-ups of one pair."""
    answer, _ = _exact(index, scratch, u, v)
    return answer.distance, answer.step, answer.lookups


@kernel
def exact_many(
    index: Structures, scratch: PairBuffers, sources: Positions, targets: Positions, out: Distances
) -> int:
    """`Query.many`, where each run of pairs with one source is a group.

    A group is searched pair by pair until the work so far predicts that one search from its
    source would finish the rest sooner.
    """
    total = 0.0
    stop = 0
    while stop < len(out) and total <= STEP_WORK:
        start = stop
        s = as_int(sources[stop])
        work = 0
        stop, whole = group_at(index, sources, targets, start)
        for i in range(start, stop):
            if min(s, targets[i]) < 0:
                out[i] = np.nan
            elif should_share_search(work, i - start, stop - i, whole):
                entered = search_past(index, scratch.forward, s, targets[i:stop])
                read_and_forget(scratch.forward, entered, targets[i:stop], out[i:stop])
                total += whole
                break
            else:
                answer, spent = _exact(index, scratch, s, as_int(targets[i]))
                out[i] = answer.distance
                work = work + spent
        total += work + stop - start
    return stop


@inline
def group_at(
    index: Structures, sources: Positions, targets: Positions, start: int
) -> tuple[int, float]:
    """The end of a run of pairs with one source, and the work of a whole search from it."""
    network = index.network
    s = as_int(sources[start])
    stop = start
    while stop < len(sources) and sources[stop] == s:
        stop += 1
    _prefetch_pairs(index, sources, targets, stop)
    component = component_of(index, max(s, 0))
    share = (network.first[component + 1] - network.first[component]) / network.nodes
    return stop, share * (network.nodes + len(network.neighbors))


@inline
def _prefetch_pairs(index: Structures, sources: Positions, targets: Positions, coming: int) -> None:
    """Where a search takes a microsecond, cache misses on its first nodes would dominate."""
    if coming + 1 < len(sources):
        s, t = max(sources[coming], 0), max(targets[coming], 0)
        fetch_top_pivots(index, s, t)
        for v in (s, t):
            prefetch_arcs(index.network, v)
        for v in (sources[coming + 1], targets[coming + 1]):
            fetch_record(index, v)
            prefetch(index.network.offsets, v, 0)


@routine
def _exact(index: Structures, scratch: PairBuffers, u: int, v: int) -> tuple[Answer, int]:
    """The answer, and the work that it took."""
    s, t = min(u, v), max(u, v)
    bounding = default_answer(index, s, t)
    upper = bounding.distance
    lower = bounding.lower
    if upper <= lower or (not index.integral and upper <= lower * (1 + 1e-10)):
        return bounding, 0
    # A stored real distance is rounded, so the search has to find even a path that long itself.
    met = meet(index, scratch, s, t, upper if index.integral else just_above(index, upper), False)
    distance = upper if met.left == NOWHERE else met.distance
    found = Answer(distance, lower, as_int(steps.SEARCH), bounding.lookups)
    return found, met.work


@inline
def just_above(index: Structures, upper: float) -> float:
    """A limit that a path of this length is under."""
    return upper + 1 if index.integral else upper * (1 + 4 * index.slack) + 5e-324


@routine
def search_past(index: Structures, buffers: SearchBuffers, s: int, targets: Positions) -> int:
    """Search from s until every target is within reach, and count the nodes entered."""
    reach = 0.0
    for t in targets:
        upper = default_answer(index, s, as_int(t)).distance if t >= 0 else np.inf
        reach = max(reach, upper if upper < np.inf else 0.0)
    buffers.order[0] = s
    return search(index.network, buffers, 1, just_above(index, reach))


@inline
def read_and_forget(
    buffers: SearchBuffers, entered: int, targets: Positions, out: Distances
) -> None:
    """Copy what a search found at these targets, and reset its buffers."""
    for i in range(len(targets)):
        out[i] = buffers.distance[targets[i]] if targets[i] >= 0 else np.nan
    forget(buffers, entered)
