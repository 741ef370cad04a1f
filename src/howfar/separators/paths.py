"""Shortest paths, traced as `search.tracing` describes.

The goal is the best common ancestor, by its depth. A label gives the distance to an ancestor within
that ancestor's subtree, so the walk stays in the subtree.
"""

import numpy as np

from howfar.runtime.jit import inline
from howfar.runtime.machine import prefetch
from howfar.search.path_buffer import PathBuffer, join_halves
from howfar.search.tracing import OFF_ROUTE, make_tracer, make_walker
from howfar.separators.layout import EXITS
from howfar.separators.storage import Labels, Side, block_at, common_ancestors, entry


@inline
def _trace_pair(labels: Labels, s: int, t: int, paths: PathBuffer, start: int) -> int:
    outward = labels.outward
    inward = labels.inward
    best_depth = -1
    least = np.inf
    for depth in range(common_ancestors(labels, s, outward.words[s], t, inward.words[t])):
        through = entry(labels, outward, s, depth) + entry(labels, inward, t, depth)
        if through <= least and through < np.inf:
            best_depth = depth
            least = through
    if best_depth < 0:
        return start
    max_arcs = outward.network.nodes - 1
    middle = _walk_to_ancestor(labels, outward, s, best_depth, paths, start, max_arcs)
    stop = _walk_to_ancestor(labels, inward, t, best_depth, paths, middle, max_arcs)
    return join_halves(paths, start, middle, stop)


@inline
def _is_ancestor(labels: Labels, v: int, depth: int) -> bool:
    return labels.depths[v] == depth


@inline
def _distance_after_arc(
    labels: Labels, side: Side, head: int, depth: int, length: float, before: float
) -> float:
    if labels.depths[head] < depth:
        return OFF_ROUTE
    after = entry(labels, side, head, depth)
    return after if after + length <= before * labels.slack else OFF_ROUTE


@inline
def _prefetch_entry(labels: Labels, side: Side, v: int, depth: int) -> None:
    for exit_number in range(EXITS):
        prefetch(labels.distances, block_at(labels, side, v, exit_number, depth), 0)


_walk_to_ancestor = make_walker(_is_ancestor, entry, _distance_after_arc, _prefetch_entry)
trace_paths = make_tracer(_trace_pair)
