"""Which kind of index a graph gets."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from howfar.assembly.extras import kept_bytes, with_kept
from howfar.assembly.options import Options
from howfar.chechik.budget import TooLargeError
from howfar.chechik.construction import Construction
from howfar.chechik.hierarchy import Levels
from howfar.chechik.layout import LARGEST_K
from howfar.errors import UnknownNodeError
from howfar.graph.graph import Graph, adjacency_of
from howfar.index.file import Built, size_of
from howfar.names.names import Names
from howfar.runtime.options import whole_number
from howfar.runtime.sizes import format_size
from howfar.runtime.threads import Crew


def construct(
    graph: Graph, options: Options, crew: Crew, reserved: int = 0, preference: float = 1
) -> Built:
    """The index with the k that was asked for, or else with the smallest k that fits.

    Of `max_size`, the `reserved` bytes are kept for the extras. An exact index is separator labels
    if they are under `preference` times the size of hub labels. It holds the graph's kept values.
    """
    k, hierarchy, landmarks, cap, seed = options
    arcs = adjacency_of(graph)
    reserved += kept_bytes(arcs)
    limit = math.inf if cap is None else cap - reserved
    sizes = dict[int, int]()
    if k in (None, 1) and isinstance(hierarchy, str) and hierarchy == "auto":
        from howfar.assembly.exact import HUBS_ONLY, exact_index

        try:
            # The size of the sums in the labels is known only once they have been found. If they
            # take separator labels past the limit, hub labels may still fit.
            for each in preference, HUBS_ONLY:
                built, expected = exact_index(graph, seed, limit, k is None, each, crew)
                kind = built[0]["kind"] if built else None
                if built:
                    built = with_kept(built, arcs, crew)
                    expected = size_of(built) - kept_bytes(arcs)
                    if expected <= limit:
                        return built
                    del built
                sizes[1] = min(sizes.get(1, expected), expected)
                if kind != "separators":
                    break
            sizes[1] = max(sizes[1], int(limit) + 1)
        except MemoryError:
            # A build of labels takes several times their size. Without k, another will do.
            if k:
                raise
            crew.check()
        if graph.directed:
            raise _too_large(sizes, None, cap or 0, reserved)  # There is no other k to suggest.
    construction = Construction(graph, landmarks, seed, crew)
    choice: str | Levels
    if isinstance(hierarchy, str):
        choice = hierarchy
        least_k = 1
    else:
        choice = _given_levels(hierarchy, construction.names, graph.num_nodes, k or LARGEST_K)
        least_k = int(choice.max()) + 1
    # Where labels do not fit, the paper's own table at k = 1 still may, on a tiny graph.
    for candidate in [k] if k else range(least_k, LARGEST_K + 1):
        if built := construction.build(candidate, choice, limit):
            return with_kept(built, arcs, crew)
    others = {each: construction.expected_bytes(each) for each in range(1, LARGEST_K + 1)}
    raise _too_large(others | sizes, k, cap or 0, reserved)


def _given_levels(hierarchy: Mapping[Any, int], names: Names, nodes: int, k: int) -> Levels:
    levels = np.zeros(nodes, np.uint8)
    for node, level in hierarchy.items():
        if (position := names.position(node)) < 0:
            raise UnknownNodeError(f"the hierarchy lists {node!r}, which is not in the graph")
        levels[position] = whole_number(level, f"at k={k}, the level of {node!r}", 0, k - 1)
    return levels


def _too_large(sizes: dict[int, int], k: int | None, cap: int, reserved: int) -> TooLargeError:
    best = min(sizes, key=sizes.__getitem__)
    smallest = f"the smallest would be about {format_size(sizes[best] + reserved)}, at k={best}"
    if k is None:
        return TooLargeError(f"no index of this graph fits max_size={format_size(cap)}; {smallest}")
    return TooLargeError(
        f"the index at k={k} does not fit max_size={format_size(cap)} ({smallest}); "
        "raise max_size, or leave k out to get the smallest k that fits"
    )
