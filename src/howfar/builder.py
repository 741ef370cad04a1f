"""`howfar.build`: checks the options, reads the graph and has it indexed."""

import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any

from howfar.assembly.choice import assemble
from howfar.assembly.options import Options, is_automatic
from howfar.chechik.budget import default_k
from howfar.chechik.layout import LARGEST_K
from howfar.engine import Engine
from howfar.graph.graph import Graph, report_of
from howfar.oracle import Oracle, oracle_over
from howfar.readers.options import ReadOptions
from howfar.readers.read import read_input
from howfar.runtime.options import whole_number
from howfar.runtime.sizes import parse_size
from howfar.runtime.threads import Crew


def build(
    graph: Any,
    k: int | None = None,
    *,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: str | int | None = "auto",
    keep: Iterable[str | int] | None = None,
    directed: bool = False,
    direction: str | int | None = "auto",
    symmetrize: bool = False,
    streets: str | None = None,
    speeds: str | Mapping[str, float] = "limits",
    layer: str | None = None,
    tolerance: float | None = None,
    coordinates: Any = None,
    crs: Any = None,
    hierarchy: str | Mapping[Any, int] = "auto",
    landmarks: bool | int = True,
    max_size: int | str | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
) -> Oracle:
    """Index a graph, so that any distance in it can be answered at once.

    Every answer lies between the true distance d and (2k−1)·d, whatever the seed. For k ≥ 2 the
    index is Chechik's oracle, and holds at most 2·k·n^(1+1/k) bunch entries unless you give the
    hierarchy. For k = 1 it is exact: separator labels on graphs such as roads and surfaces, and
    otherwise hub labels, which are small on networks with hubs and large on solid meshes. The same
    graph, options and seed give the same index on any number of threads.

    Args:
        graph: A path, a `Graph`, a networkx, igraph, rustworkx or NetworKit graph, a SciPy sparse
            matrix, or a pandas, Polars or Arrow table of edges, or a GeoDataFrame of lines.
        k: From 1 (exact) to 32. By default, the smallest k ≥ 2 with k·n^(1/k) ≤ 100, or 1 for
            `streets`.
        source: The column of a table that holds the start of each edge.
        target: The column that holds its end.
        weight: The column or attribute that holds lengths, "auto" to find it, or None for hops.
            "geometry" measures a layer's lines, whatever columns it has.
        keep: Further numeric columns or edge attributes, such as ["length", "toll"], for `along=`
            to sum over routes. A `Graph` brings its own, and this chooses among them.
        directed: Keep the direction of each arc. It implies k = 1.
        direction: The column of a table that says whether each row runs forward, backward or both
            ways. "auto" finds one such as `oneway` or `reverse_cost`, and None ignores them.
        symmetrize: Make a directed graph undirected, keeping the shorter direction of each edge.
        streets: For an OpenStreetMap file: "driving", "cycling" or "walking". The weight is
            "length" in metres, or else "travel_time" in seconds. The first two are directed.
        speeds: What `travel_time` assumes: "limits" for the speed limits, "typical" for the speeds
            that people make, with delays at signals and junctions, or a mapping from `highway` to
            km/h that overrides the typical speed of those classes.
        layer: The layer of lines, where a file has several.
        tolerance: Join the end of a bare line to the nearest other line within this distance, in
            metres for longitude and latitude, and otherwise in the CRS's units. By default, lines
            are joined only where they share a vertex exactly.
        coordinates: A table of nodes and their coordinates, as a path or in memory, or a DIMACS
            `.co` file. By default they come from lines or from node attributes, if there are any.
        crs: The reference system of the coordinates, such as "EPSG:4326" for longitude and
            latitude, or "planar" for none. By default, the one that the input declares.
        hierarchy: "auto" favours important nodes, and "random" samples as the paper does. A
            mapping gives the level of each node, 0 if it is not listed. At k = 1, the last two
            build the paper's own n×n table.
        landmarks: Whether to keep the landmark row, which makes typical answers nearly exact.
            An integer N above 1 adds N landmarks to it, up to 4,096 and the number of nodes. They
            lower the error further, for N/2, N or 2·N bytes per node. An exact index has none.
        max_size: The most that the index may take, in bytes or as text such as "2GB". Without k,
            the index is exact if that fits, and otherwise has the smallest k that does.
        seed: For every random choice.
        threads: By default, one for each CPU that the process may use.
        progress: Whether to show a bar. By default, on a terminal or in a notebook once the work
            runs long.

    Raises:
        GraphError: The input is not a graph with non-negative lengths that can be indexed.
        MemoryError: The build cannot fit this machine. The message names a way out.
        ValueError: An option is wrong, or the index does not fit `max_size`.

    Examples:
        >>> ring = howfar.Graph.from_edges(["a", "b", "c"], ["b", "c", "a"], directed=True)
        >>> howfar.build(ring).distances(["a", "b"], ["b", "a"]).tolist()
        [1.0, 2.0]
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
    if directed:
        check_directed(k, hierarchy)  # Before a large file is read.
    reading = ReadOptions(
        source=source,
        target=target,
        weight=weight,
        keep=keep,
        directed=directed,
        direction=direction,
        symmetrize=symmetrize,
        streets=streets,
        speeds=speeds,
        layer=layer,
        tolerance=tolerance,
        coordinates=coordinates,
        crs=crs,
        progress=progress,
    )
    graph = read_input(graph, reading)
    if graph.directed:
        check_directed(k, hierarchy)
        k = 1
    elif k is None and cap is None:
        is_streets = report_of(graph).provenance.streets and is_automatic(hierarchy)
        k = 1 if is_streets else default_k(graph.num_nodes)
    options = Options(k, hierarchy, _landmarks(landmarks), cap, seed)
    parts = crew.run(lambda: assemble(graph, options, crew))
    return oracle_over(Engine(parts))


def _landmarks(value: Any) -> int:
    """The option as `Options` holds it."""
    if isinstance(value, numbers.Integral) and int(value) > 1:
        return int(value)
    return bool(value)


def expected_exact_bytes(
    graph: Graph, threads: int | None, seed: int = 0, ceiling: float = math.inf
) -> int | None:
    """About the size of the index at k = 1, without building it. None if it is over the ceiling."""
    from howfar.assembly.exact import expected_bytes

    crew = Crew(threads, None)
    return crew.run(lambda: expected_bytes(graph, seed, ceiling, crew))


def check_directed(k: int | None, hierarchy: object) -> None:
    """Refuse the options that a directed graph cannot have."""
    if k not in (None, 1) or not is_automatic(hierarchy):
        option = "another hierarchy" if k in (None, 1) else f"k={k}"
        raise ValueError(
            f"a directed graph gets the exact index, k=1, and cannot have {option}: no small index "
            "with a bound on the stretch exists for directed graphs. Leave that option out, or "
            "use symmetrize=True (--symmetrize) in place of directed"
        )
