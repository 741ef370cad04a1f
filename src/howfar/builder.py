"""`howfar.build`: checks the options, and runs the construction."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from howfar.chechik.budget import TooLargeError, default_k
from howfar.chechik.construction import Construction
from howfar.chechik.hierarchy import Levels
from howfar.chechik.layout import LARGEST_K
from howfar.errors import UnknownNodeError
from howfar.names.names import Names
from howfar.oracle import Oracle, from_arrays
from howfar.readers.convert import as_graph
from howfar.runtime.options import whole_number
from howfar.runtime.sizes import format_size, parse_size
from howfar.runtime.threads import Crew


def build(
    graph: Any,
    k: int | None = None,
    *,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: str | int | None = "auto",
    symmetrize: bool = False,
    hierarchy: str | Mapping[Any, int] = "auto",
    landmarks: bool = True,
    max_size: int | str | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
) -> Oracle:
    """Index a graph, so that any distance in it can be estimated in constant time.

    Every answer lies between the true distance d and (2k−1)·d, whatever the seed. The index holds
    at most 2·k·n^(1+1/k) bunch entries, unless you give the hierarchy. The same graph, options and
    seed give the same index on any number of threads.

    Args:
        graph: A path, a `Graph`, a networkx, igraph, rustworkx or NetworKit graph, a SciPy sparse
            matrix, or a pandas, Polars or Arrow table of edges.
        k: From 1 (exact) to 32. A larger k gives a smaller index and a weaker guarantee. By
            default, the smallest k ≥ 2 with k·n^(1/k) ≤ 100.
        source, target: The columns of a table that hold the ends of each edge.
        weight: The column or attribute that holds lengths, "auto" to find it, or None for hops.
        symmetrize: Accept a directed graph, keeping the shorter direction of each edge.
        hierarchy: "auto" favours important nodes, and "random" samples as the paper does. A
            mapping gives the level of each node, 0 if it is not listed.
        landmarks: Whether to keep the landmark row, which makes typical answers nearly exact.
        max_size: The most that the index may take, in bytes or as text such as "2GB". Without k,
            it picks the smallest k that fits.
        seed: For every random choice.
        threads: By default, one for each CPU that the process may use.
        progress: Whether to show a bar. By default, on a terminal or in a notebook once the work
            runs long.

    Raises:
        GraphError: The input is not a graph with non-negative lengths that can be indexed.
        MemoryError: The build cannot fit this machine. The message gives a k that would.
        ValueError: An option is wrong, or the index does not fit `max_size`.
    """
    k = None if k is None else whole_number(k, "k", 1, LARGEST_K)
    seed = whole_number(seed, "seed", 0, 2**64 - 1)
    cap = None if max_size is None else parse_size(max_size)
    named = isinstance(hierarchy, str) and hierarchy in ("auto", "random")
    if not named and not hasattr(hierarchy, "items"):
        raise ValueError(
            f'hierarchy must be "auto", "random" or a mapping from node to level, not {hierarchy!r}'
        )
    crew = Crew(threads, progress)
    graph = as_graph(graph, source=source, target=target, weight=weight, symmetrize=symmetrize)
    if k is None and cap is None:
        k = default_k(graph.num_nodes)

    def construct() -> Oracle:
        construction = Construction(graph, bool(landmarks), seed, crew)
        choice: str | Levels
        if isinstance(hierarchy, str):
            choice, least_k = hierarchy, 1
        else:
            choice = _given_levels(hierarchy, construction.names, graph.num_nodes, k or LARGEST_K)
            least_k = int(choice.max()) + 1
        for candidate in [k] if k else range(least_k, LARGEST_K + 1):
            if built := construction.build(candidate, choice, math.inf if cap is None else cap):
                return from_arrays(*built)
        raise _too_large(construction, k, cap or 0)

    return crew.run(construct)


def _given_levels(hierarchy: Mapping[Any, int], names: Names, nodes: int, k: int) -> Levels:
    levels = np.zeros(nodes, np.uint8)
    for node, level in hierarchy.items():
        if (position := names.position(node)) < 0:
            raise UnknownNodeError(f"the hierarchy lists {node!r}, which is not in the graph")
        levels[position] = whole_number(level, f"at k={k}, the level of {node!r}", 0, k - 1)
    return levels


def _too_large(construction: Construction, k: int | None, cap: int) -> TooLargeError:
    sizes = {each: construction.expected_bytes(each) for each in range(1, LARGEST_K + 1)}
    best = min(sizes, key=sizes.__getitem__)
    smallest = f"the smallest would be about {format_size(sizes[best])}, at k={best}"
    if k is None:
        return TooLargeError(f"no index of this graph fits max_size={format_size(cap)}; {smallest}")
    return TooLargeError(
        f"the index at k={k} does not fit max_size={format_size(cap)} ({smallest}); "
        "raise max_size, or leave k out to get the smallest k that fits"
    )
