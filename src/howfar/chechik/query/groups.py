"""Batches that take searches: exact distances, and sums of a kept value along shortest routes.

Each run of pairs with one source is a *group*. A group is searched pair by pair, from both ends,
until the work so far predicts that one search from its source would finish the rest sooner.
"""

from typing import Any

import numpy as np

from howfar.chechik.layout import Structures
from howfar.chechik.query.bidirectional import forget
from howfar.chechik.query.exact import exact_answer, just_above
from howfar.chechik.query.kernels import default_answer
from howfar.chechik.query.paths import trace_path
from howfar.chechik.query.prefetching import fetch_record, fetch_top_pivots
from howfar.chechik.query.probes import component_of
from howfar.chechik.wide_row import WideRow, fetch_wide_row
from howfar.index.costs import should_share_search
from howfar.index.protocol import Distances
from howfar.names.store import Positions
from howfar.runtime.jit import inline, kernel, routine
from howfar.runtime.machine import as_int, prefetch
from howfar.search.dijkstra import SearchBuffers, search
from howfar.search.network import prefetch_arcs
from howfar.search.pair_buffers import PairBuffers
from howfar.search.path_buffer import PathBuffer
from howfar.search.routes import ValuedNetwork, sum_path, sum_tree

# A kernel returns once it has done this much work, so that no step runs long.
_STEP_WORK = 1e6


@kernel
def exact_many(
    index: Structures,
    scratch: PairBuffers,
    wide: WideRow | None,
    sources: Positions,
    targets: Positions,
    out: Distances,
) -> int:
    """`Answers.many` for exact distances."""
    return _answer_groups(index, scratch, wide, None, None, sources, targets, out)


@kernel
def many_sums(
    index: Structures,
    scratch: PairBuffers,
    wide: WideRow | None,
    graph: ValuedNetwork,
    paths: PathBuffer,
    sources: Positions,
    targets: Positions,
    out: Distances,
) -> int:
    """`Answers.many` for the sums of the graph's values."""
    return _answer_groups(index, scratch, wide, graph, paths, sources, targets, out)


@inline
def _answer_groups(
    index: Structures,
    scratch: PairBuffers,
    wide: WideRow | None,
    graph: ValuedNetwork | None,
    paths: Any,
    sources: Positions,
    targets: Positions,
    out: Distances,
) -> int:
    """Answer the first groups, and return the number of their pairs.

    For distances, `graph` and `paths` are None, and the branches for sums are not compiled.
    """
    total = 0.0
    stop = 0
    while stop < len(out) and total <= _STEP_WORK:
        start = stop
        s = as_int(sources[start])
        stop, whole = _group_at(index, sources, targets, start)
        work = 0
        for i in range(start, stop):
            t = as_int(targets[i])
            if min(s, t) < 0:
                out[i] = np.nan
            elif should_share_search(work, i - start, stop - i, whole):
                entered = _search_past(index, scratch.forward, s, targets[i:stop])
                if graph is not None:
                    sum_tree(graph, scratch.forward, entered)
                _read_and_forget(scratch.forward, entered, targets[i:stop], out[i:stop])
                total += whole
                break
            elif graph is None:
                answer, spent = exact_answer(index, scratch, wide, s, t)
                out[i] = answer.distance
                work += spent
            else:
                end, spent = trace_path(index, scratch, wide, s, t, True, paths, 0)
                out[i] = sum_path(graph, paths, 0, end)
                work += spent
        total += work + stop - start
    return stop


@inline
def _group_at(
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
            fetch_wide_row(index.wide, v)
            prefetch(index.network.offsets, v, 0)


@routine
def _search_past(index: Structures, buffers: SearchBuffers, s: int, targets: Positions) -> int:
    """Search from s until every target is within reach, and count the nodes entered."""
    reach = 0.0
    for t in targets:
        if t >= 0:
            upper = default_answer(index, s, as_int(t)).distance
            if upper < np.inf:
                reach = max(reach, upper)
    buffers.order[0] = s
    return search(index.network, buffers, 1, just_above(index, reach))


@inline
def _read_and_forget(
    buffers: SearchBuffers, entered: int, targets: Positions, out: Distances
) -> None:
    """Copy what a search found at these targets, and reset its buffers."""
    for i in range(len(targets)):
        out[i] = buffers.distance[targets[i]] if targets[i] >= 0 else np.nan
    forget(buffers, entered)
