"""Tracing shortest paths through distance labels, which have no parent pointers.

The labels of a pair give a *goal*: a node on a shortest path, to which every node on the way has
its distance. So from either end, the next node is a neighbour whose distance to the goal is less by
the length of the arc. Arcs of length zero can lead into a dead end, so the walk is a depth-first
search. Each exact index says how its labels are read, and gets compiled code of its own from here.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from howfar.names.store import Positions
from howfar.runtime.jit import kernel, routine
from howfar.runtime.machine import as_int
from howfar.search.network import arcs_of, head_of, length_of
from howfar.search.path_buffer import PathBuffer, has_room

F = TypeVar("F", bound=Callable[..., Any])

OFF_ROUTE = -1.0
"""Stands for a distance if an arc does not lead towards the goal."""

# A kernel returns once it has traced this many pairs, so that no step runs long.
_MAX_PAIRS = 1024
_PREFETCHED_NEIGHBORS = 4


def make_tracer(trace_pair: Callable[..., int]) -> Callable[..., int]:
    """The kernel of `Query.trace`, which takes the labels as its first argument.

    `trace_pair(labels, s, t, paths, start)` writes one path from `start`, and returns its end.
    """

    def trace_paths(
        labels: Any,
        sources: Positions,
        targets: Positions,
        paths: PathBuffer,
        ends: NDArray[np.int64],
    ) -> int:
        size = 0
        for i in range(len(ends)):
            size = trace_pair(labels, as_int(sources[i]), as_int(targets[i]), paths, size)
            ends[i] = size
            if i + 1 == _MAX_PAIRS or not has_room(size):
                return i + 1
        return len(ends)

    return kernel(_beside(trace_pair, trace_paths))


def make_walker(
    is_goal: Callable[..., bool],
    distance_to_goal: Callable[..., float],
    distance_after_arc: Callable[..., float],
    prefetch_label: Callable[..., None],
) -> Callable[..., int]:
    """The routine `walk_to_goal`, from inlined functions that read one kind of labels.

    They are called as follows, where `goal` is whatever number the labels know the goal by:

        is_goal(labels, v, goal)
        distance_to_goal(labels, side, v, goal)
        distance_after_arc(labels, side, head, goal, arc_length, distance_before), or `OFF_ROUTE`
        prefetch_label(labels, side, v, goal)
    """

    def walk_to_goal(
        labels: Any, side: Any, v: int, goal: int, paths: PathBuffer, start: int, max_arcs: int
    ) -> int:
        """Write the nodes from v to the goal along `side.network`, and return their end."""
        network = side.network
        walk = paths.nodes
        cursors = paths.cursors
        paths.searches[0] += 1
        search = paths.searches[0]
        walk[start] = v
        paths.visits[v] = search
        cursors[0], _ = arcs_of(network, v)
        remaining = distance_to_goal(labels, side, v, goal)
        depth = 0
        # Only in a damaged file can a search try more arcs than there are.
        budget = len(network.neighbors)
        while not is_goal(labels, v, goal) and depth < max_arcs and budget > 0:
            arc = cursors[depth]
            _, stop = arcs_of(network, v)
            if arc < stop:
                cursors[depth] = arc + 1
                budget -= 1
                w = head_of(network, arc)
                if paths.visits[w] == search:
                    continue
                after = distance_after_arc(
                    labels, side, w, goal, length_of(network, arc), remaining
                )
                if after == OFF_ROUTE:
                    continue
                v = w
                remaining = after
                depth += 1
                walk[start + depth] = v
                paths.visits[v] = search
                first, stop = arcs_of(network, v)
                cursors[depth] = first
                for onward in range(first, min(stop, first + _PREFETCHED_NEIGHBORS)):
                    prefetch_label(labels, side, head_of(network, onward), goal)
            elif depth > 0:
                depth -= 1
                v = as_int(walk[start + depth])
                remaining = distance_to_goal(labels, side, v, goal)
            else:
                break
        return start + depth + 1

    return routine(_beside(is_goal, walk_to_goal))


def _beside(owner: Callable[..., Any], function: F) -> F:
    """Make a function count as part of another's module.

    Compiled code is linked by its module and name, and cached by the source of its module.
    """
    function.__module__ = owner.__module__
    function.__qualname__ = function.__name__
    return function
