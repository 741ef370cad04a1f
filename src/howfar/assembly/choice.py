"""Which kind of index a graph gets."""

import contextlib
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from howfar.assembly.kept import attach_kept, kept_bytes
from howfar.assembly.options import HUBS_ONLY, Options, is_automatic
from howfar.chechik.budget import TooLargeError
from howfar.chechik.construction import Construction
from howfar.chechik.hierarchy import Levels
from howfar.chechik.layout import LARGEST_K
from howfar.errors import UnknownNodeError
from howfar.graph.graph import Graph, adjacency_of, coordinates_of, report_of, shapes_of
from howfar.graph.provenance import WeightKind
from howfar.index.bends import attach_shapes
from howfar.index.coordinates import attach_coordinates, coordinates_bytes
from howfar.index.header import COORDINATE_UNIT, Kind, WeightName
from howfar.index.parts import IndexParts
from howfar.names.names import Names
from howfar.runtime.options import whole_number
from howfar.runtime.sizes import format_size
from howfar.runtime.threads import Crew


def assemble(graph: Graph, options: Options, crew: Crew) -> IndexParts:
    """The whole index of a graph, with its kept values, its coordinates and its shapes."""
    coordinates = coordinates_of(graph)
    max_size = math.inf if options.max_size is None else options.max_size
    # Data that nobody asked for must not cost a better k, or make the build fail.
    incidental = coordinates is not None and coordinates.incidental
    wanted = coordinates_bytes(coordinates)
    parts = construct(graph, options, crew, reserved=0 if incidental else wanted)
    if parts.header.kind == Kind.SEPARATORS and parts.nbytes + wanted > max_size:
        # Hub labels are as exact, and may leave room for the coordinates.
        with contextlib.suppress(TooLargeError, MemoryError):
            parts = construct(graph, options._replace(k=1, preference=HUBS_ONLY), crew, wanted)
        crew.check()
    parts = parts.extended({}, max_size=options.max_size)
    if not incidental or parts.nbytes + wanted <= max_size:
        parts = attach_coordinates(parts, coordinates)
    described = parts.extended({}, weight=_weight_name(graph))
    shaped = attach_shapes(described, shapes_of(graph))
    return next((each for each in (shaped, described) if each.nbytes <= max_size), parts)


def _weight_name(graph: Graph) -> WeightName:
    source = report_of(graph).provenance.weight
    if source is None or adjacency_of(graph).weights is None:
        return WeightName()
    unit = source.unit
    if unit is None and source.kind == WeightKind.GEOMETRY:
        unit = COORDINATE_UNIT
    return WeightName(source.key if isinstance(source.key, str) else None, unit)


def construct(graph: Graph, options: Options, crew: Crew, reserved: int = 0) -> IndexParts:
    """The index with the k that was asked for, or else with the smallest k that fits.

    It holds the graph's kept values, and leaves `reserved` bytes of `max_size` free.
    """
    k = options.k
    arcs = adjacency_of(graph)
    reserved += kept_bytes(arcs)
    limit = math.inf if options.max_size is None else options.max_size - reserved
    sizes_by_k: dict[int, int] = {}
    if k in (None, 1) and is_automatic(options.hierarchy):
        try:
            parts, sizes_by_k[1] = _exact_parts(graph, options, limit, crew)
        except MemoryError:
            # A build of labels takes several times their size. Without k, another will do.
            if k == 1:
                raise
            crew.check()
        else:
            if parts is not None:
                return parts
        if graph.directed:  # There is no other k to suggest.
            raise _too_large(sizes_by_k, None, options.max_size, reserved)

    construction = Construction(graph, options.landmarks, options.seed, crew)
    hierarchy: str | Levels = options.hierarchy
    least_k = 1
    if not isinstance(hierarchy, str):
        levels = _given_levels(options.hierarchy, construction.names, k or LARGEST_K)
        hierarchy = levels
        least_k = int(levels.max()) + 1
    # Where labels do not fit, the paper's own matrix at k = 1 still may, on a tiny graph.
    candidates = range(least_k, LARGEST_K + 1) if k is None else [k]
    for candidate in candidates:
        if parts := construction.build(candidate, hierarchy, limit):
            return attach_kept(parts, arcs, crew)
    for other_k in range(1, LARGEST_K + 1):
        sizes_by_k.setdefault(other_k, construction.expected_bytes(other_k))
    error = _too_large(sizes_by_k, k, options.max_size, reserved)
    advice = construction.size_advice()
    raise error if advice is None else TooLargeError(f"{error}. {advice}")


def _exact_parts(
    graph: Graph, options: Options, limit: float, crew: Crew
) -> tuple[IndexParts | None, int]:
    """An exact index if it fits the limit, and its size. Neither counts `kept_bytes`."""
    from howfar.assembly import exact  # The default index needs none of its kernels.

    arcs = adjacency_of(graph)

    def attempt(preference: float) -> exact.Attempt:
        found = exact.exact_index(graph, options.seed, limit, options.k is None, preference, crew)
        if found.parts is None:
            return found
        parts = attach_kept(found.parts, arcs, crew)
        nbytes = parts.nbytes - kept_bytes(arcs)
        return exact.Attempt(found.kind, nbytes, parts if nbytes <= limit else None)

    best = exact.with_fallback(attempt, options.preference, limit)
    if best.parts is None:
        return None, max(best.nbytes, int(limit) + 1)  # The forecast may have been too low.
    return best.parts, best.nbytes


def _given_levels(hierarchy: Mapping[Any, int], names: Names, k: int) -> Levels:
    levels = np.zeros(len(names.order), np.uint8)
    for node, level in hierarchy.items():
        if (position := names.position(node)) < 0:
            raise UnknownNodeError(f"the hierarchy lists {node!r}, which is not in the graph")
        levels[position] = whole_number(level, f"at k={k}, the level of {node!r}", 0, k - 1)
    return levels


def _too_large(
    sizes_by_k: dict[int, int], k: int | None, max_size: int | None, reserved: int
) -> TooLargeError:
    best_k = min(sizes_by_k, key=sizes_by_k.__getitem__)
    best_size = format_size(sizes_by_k[best_k] + reserved)
    smallest = f"the smallest would be about {best_size}, at k={best_k}"
    cap = max_size or 0
    if k is None:
        return TooLargeError(f"no index of this graph fits max_size={format_size(cap)}; {smallest}")
    return TooLargeError(
        f"the index at k={k} does not fit max_size={format_size(cap)} ({smallest}); "
        "raise max_size, or leave k out to get the smallest k that fits"
    )
