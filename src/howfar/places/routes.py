"""Routes as lines on a map, which follow the bends of their edges and stop at their places."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.engine import Engine
from howfar.graph.coordinates import Floats
from howfar.graph.shapes import Lines, enumerate_runs, lines_of
from howfar.names.store import Positions
from howfar.places.ends import flat_lists
from howfar.places.paths import trace
from howfar.runtime.jit import kernel
from howfar.runtime.machine import as_int
from howfar.search.routes import ValuedNetwork, value_between
from howfar.snapping.finder import measure_lines


class Routes(NamedTuple):
    """A route for each pair."""

    lines: Lines
    """In the CRS of the index. A pair without a path has no vertices, and others at least two."""
    lengths: Floats
    """Of these very routes, with their offsets. It is `inf` or NaN where a distance would be."""


class _Edges(NamedTuple):
    """The edges of all routes, end to end."""

    routes: NDArray[np.int64]
    tails: Positions
    heads: Positions
    begin: Floats
    """The route covers the edge from this share of it to `end`."""
    end: Floats


def route_lines(engine: Engine, sources: Any, targets: Any, method: str) -> Routes:
    """The route from each source to the target beside it. Either list is of places or of nodes."""
    source_list, target_list = flat_lists(engine, sources, targets)
    origins = source_list.ends()
    destinations = target_list.ends()
    traced = trace(engine, origins, destinations, method, threads=None)
    sizes = np.diff(traced.offsets)
    num_edges = np.maximum(sizes - 1, 0)
    routes, steps = enumerate_runs(num_edges)
    firsts = traced.offsets[routes] + steps
    is_last = steps == num_edges[routes] - 1
    edges = _Edges(
        routes=routes,
        tails=traced.nodes[firsts],
        heads=traced.nodes[firsts + 1],
        begin=np.where(steps == 0, traced.begin[routes], 0.0),
        end=np.where(is_last, traced.end[routes], 1.0),
    )

    charges = origins.charges + destinations.charges
    lengths = charges + np.where(sizes > 0, 0.0, np.inf)
    _add_lengths(engine.kept.network(None), edges, lengths)
    is_same_point = (origins.x == destinations.x) & (origins.y == destinations.y)
    lengths[is_same_point & ~np.isnan(charges)] = 0

    owners, x, y = _inner_vertices(engine, edges, is_last)
    counts = np.bincount(owners, minlength=len(sizes)) + 2 * (sizes > 0)
    starts = np.append(0, np.cumsum(counts))
    lines = Lines(starts, np.empty(starts[-1]), np.empty(starts[-1]))
    is_inner = np.ones(starts[-1], np.bool_)
    routed = np.flatnonzero(sizes)
    for side, slots in (source_list, starts[routed]), (target_list, starts[routed + 1] - 1):
        end_x, end_y = side.points()
        lines.x[slots] = end_x[routed]
        lines.y[slots] = end_y[routed]
        is_inner[slots] = False
    lines.x[is_inner] = x
    lines.y[is_inner] = y
    return Routes(lines, lengths)


def _inner_vertices(
    engine: Engine, edges: _Edges, is_last: NDArray[np.bool_]
) -> tuple[NDArray[np.int64], Floats, Floats]:
    """The route, x and y of each vertex that lies between the two ends of its route."""
    nodes = engine.locator.coordinates
    ordinals = engine.names.ordinals
    lines = lines_of(nodes, engine.shapes, ordinals[edges.tails], ordinals[edges.heads])
    vertices = nodes._replace(x=lines.x, y=lines.y)
    shares, _ = measure_lines(lines, vertices.at(slice(-1)).distances(vertices.at(slice(1, None))))

    edge, _ = enumerate_runs(np.diff(lines.starts))
    begin = edges.begin[edge]
    end = edges.end[edge]
    is_outside = ((begin > 0) & (shares <= begin)) | ((end < 1) & (shares >= end))
    is_outside[lines.starts[:-1]] = True  # An edge starts where the one before it has ended.
    is_outside[lines.starts[1:][is_last] - 1] = True
    inner = np.flatnonzero(~is_outside)
    return edges.routes[edge[inner]], lines.x[inner], lines.y[inner]


@kernel
def _add_lengths(graph: ValuedNetwork, edges: _Edges, lengths: Floats) -> None:
    for i in range(len(edges.routes)):
        length = value_between(graph, as_int(edges.tails[i]), as_int(edges.heads[i]))
        lengths[edges.routes[i]] += (edges.end[i] - edges.begin[i]) * length
