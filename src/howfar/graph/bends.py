"""From the lines that an input draws to the `Shapes` of a clean graph."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.graph.adjacency import Adjacency
from howfar.graph.coordinates import Coordinates, Floats, off_the_globe
from howfar.graph.edges import Edges
from howfar.graph.shapes import Lines, Shapes, enumerate_runs, lines_of

_MAX_GAP_SHARE = 0.5
"""A line belongs to its edge if its ends miss the nodes by at most this share of its length."""


class ArcLines(NamedTuple):
    """The line that the input gives each arc of a graph."""

    lines: Lines
    crs: Any
    line_of_arc: NDArray[np.intp]
    backward: NDArray[np.bool_]
    """Whether the arc runs from its row's target to its source."""


def lines_of_records(edges: Edges, adjacency: Adjacency, records: NDArray[np.intp]) -> ArcLines:
    """The lines of `edges`, given the record that counts for each arc."""
    assert edges.lines is not None
    crs = None if edges.coordinates is None else edges.coordinates.crs
    backward = edges.sources[records] != adjacency.tails()
    if row_map := edges.row_map:
        return ArcLines(
            edges.lines, crs, row_map.rows[records], backward ^ row_map.backward[records]
        )
    return ArcLines(edges.lines, crs, records, backward)


def lines_of_shapes(adjacency: Adjacency, nodes: Coordinates, shapes: Shapes) -> ArcLines:
    """The lines of a graph that already has shapes, for a graph that is made from it."""
    num_arcs = len(adjacency.neighbors)
    lines = lines_of(nodes, shapes, adjacency.tails(), adjacency.neighbors)
    return ArcLines(lines, nodes.crs, np.arange(num_arcs), np.zeros(num_arcs, bool))


def shapes_along(adjacency: Adjacency, nodes: Coordinates, drawn: ArcLines) -> Shapes | None:
    """The bends of the arcs, or None if all are straight.

    A line may be drawn in either direction, so the nodes decide which end is which. One that does
    not join its two nodes, or has a vertex that is no point, leaves its edge straight.
    """
    tails = adjacency.tails()
    heads = adjacency.neighbors
    bends = _inner_vertices(drawn, nodes, tails, heads)
    if not len(bends.x):
        return None
    is_bent = np.diff(bends.starts) > 0

    # One row serves both arcs of a street. Opposite arcs that differ each need their own.
    reverses = adjacency.find(heads, tails)
    pairs = np.flatnonzero((tails < heads) & (reverses >= 0))
    same = _are_mirrored(bends, pairs, reverses[pairs])
    has_row = is_bent.copy()
    has_row[reverses[pairs[same]]] = False
    has_row[pairs[~same]] = True
    has_row[reverses[pairs[~same]]] = True

    arcs = np.flatnonzero(has_row)
    counts = np.diff(bends.starts)
    stored = np.repeat(has_row, counts)
    starts = np.append(0, np.cumsum(counts[arcs]))
    return Shapes(tails[arcs], heads[arcs], starts, bends.x[stored], bends.y[stored])


def _inner_vertices(
    drawn: ArcLines, nodes: Coordinates, tails: NDArray[Any], heads: NDArray[Any]
) -> Lines:
    """For each arc, the vertices between the ends of its line, from its tail to its head."""
    lines = _without_repeats(drawn.lines)
    vertices = nodes._replace(x=lines.x, y=lines.y)
    arcs = np.flatnonzero(np.diff(lines.starts)[drawn.line_of_arc] > 2)
    numbers = drawn.line_of_arc[arcs]
    firsts = lines.starts[numbers]
    lasts = lines.starts[numbers + 1] - 1

    def gap(tail_vertices: NDArray[Any], head_vertices: NDArray[Any]) -> Floats:
        at_tail = nodes.at(tails[arcs]).distances(vertices.at(tail_vertices))
        return at_tail + nodes.at(heads[arcs]).distances(vertices.at(head_vertices))

    with np.errstate(invalid="ignore", over="ignore"):
        as_drawn = gap(firsts, lasts)
        turned = gap(lasts, firsts)
        lengths = _lengths(vertices, lines.starts)[numbers]
    is_turned = np.where(turned == as_drawn, drawn.backward[arcs], turned < as_drawn)
    fits = np.isfinite(lengths) & (np.minimum(as_drawn, turned) <= _MAX_GAP_SHARE * lengths)

    counts = np.zeros(len(tails), np.int64)
    counts[arcs] = np.where(fits, lasts - firsts - 1, 0)
    runs, steps = enumerate_runs(counts[arcs])
    chosen = np.where(is_turned[runs], lasts[runs] - 1 - steps, firsts[runs] + 1 + steps)
    return Lines(np.append(0, np.cumsum(counts)), lines.x[chosen], lines.y[chosen])


def _without_repeats(lines: Lines) -> Lines:
    """The lines without any vertex that equals the one before it."""
    is_new = np.ones(len(lines.x) + 1, bool)
    is_new[1:-1] = (lines.x[1:] != lines.x[:-1]) | (lines.y[1:] != lines.y[:-1])
    is_new[lines.starts] = True
    if is_new.all():
        return lines
    starts = np.cumsum(is_new)[lines.starts] - 1
    return Lines(starts, lines.x[is_new[:-1]], lines.y[is_new[:-1]])


def _lengths(vertices: Coordinates, starts: NDArray[np.int64]) -> Floats:
    """The length of each line. It is not finite if a vertex is no point."""
    if vertices.geographic:
        outside = off_the_globe(vertices.x, vertices.y)
        vertices = vertices._replace(x=np.where(outside, np.nan, vertices.x))
    line_of_vertex, _ = enumerate_runs(np.diff(starts))
    steps = vertices.at(slice(None, -1)).distances(vertices.at(slice(1, None)))
    inside = line_of_vertex[1:] == line_of_vertex[:-1]
    lengths = np.bincount(line_of_vertex[1:][inside], steps[inside], minlength=len(starts) - 1)
    return np.asarray(lengths, np.float64)


def _are_mirrored(bends: Lines, arcs: NDArray[Any], reverses: NDArray[Any]) -> NDArray[np.bool_]:
    """Whether each arc has the vertices of its reverse, in the opposite order."""
    counts = np.diff(bends.starts)
    same = counts[arcs] == counts[reverses]
    pairs, steps = enumerate_runs(np.where(same, counts[arcs], 0))
    there = bends.starts[arcs[pairs]] + steps
    back = bends.starts[reverses[pairs] + 1] - 1 - steps
    differs = (bends.x[there] != bends.x[back]) | (bends.y[there] != bends.y[back])
    same[pairs[differs]] = False
    return same
