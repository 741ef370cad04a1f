"""Putting points on the nearest of a set of streets, on the sphere or in the plane."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.graph.adjacency import Adjacency
from howfar.graph.coordinates import Coordinates, Floats, off_the_globe
from howfar.graph.shapes import Lines, Shapes, are_apart, lines_of
from howfar.runtime.jit import kernel
from howfar.runtime.threads import Crew
from howfar.snapping.segments import ROUNDING, find_segments, grow_segment_tree
from howfar.snapping.space import Space, norms
from howfar.snapping.tree import ROOT

_STEP = 2048
_MAX_STEP = 8192


class Streets(NamedTuple):
    """Arcs by ordinal. Of two opposite arcs that follow one line, it lists one."""

    tails: NDArray[np.uint32]
    heads: NDArray[np.uint32]
    apart: NDArray[np.bool_]
    """Whether the reverse arc is another street."""


class Feet(NamedTuple):
    """The nearest point of any street to each of some points."""

    street: NDArray[np.int64]
    fraction: Floats
    """The share of the street's line that lies before it. At a node it is exactly 0 or 1."""
    offset: Floats
    x: Floats
    y: Floats


def streets_among(graph: Adjacency, shapes: Shapes | None, eligible: NDArray[np.bool_]) -> Streets:
    """The streets that have both ends at eligible nodes."""
    tails = graph.tails()
    heads = graph.neighbors
    apart = are_apart(shapes, tails, heads)
    listed = apart | (tails < heads)
    if graph.directed:
        others = np.flatnonzero(~listed)
        listed[others] = graph.find(heads[others], tails[others]) < 0
    listed &= eligible[tails] & eligible[heads]
    return Streets(tails[listed], heads[listed], apart[listed])


class StreetFinder:
    """Some streets, ready for any number of threads to search."""

    def __init__(self, coordinates: Coordinates, shapes: Shapes | None, streets: Streets) -> None:
        """There is at least one street, and all their nodes have finite coordinates."""
        self.streets = streets
        lines = lines_of(coordinates, shapes, streets.tails, streets.heads)
        self.nodes = coordinates._replace(x=lines.x, y=lines.y)
        """The vertices of the streets, one line after another."""
        self._space = Space(self.nodes)
        self._vertices = self._space.points(lines.x, lines.y)
        self._has_longitudes_past_180 = coordinates.geographic and lines.x.max() > 180

        steps = self._space.lengths(norms(np.diff(self._vertices, axis=0)))
        self._fractions, lengths = measure_lines(lines, steps)
        self.median_length = float(np.median(lengths))
        """Of a street, in the unit of the offsets."""

        # Each vertex but the last of its line starts a segment.
        self._street_of = np.repeat(np.arange(len(lengths)), np.diff(lines.starts) - 1)
        firsts = np.arange(len(self._street_of)) + self._street_of
        starts = self._vertices.take(firsts, axis=0)
        ends = self._vertices.take(firsts + 1, axis=0)
        self._tree = grow_segment_tree(self._space, starts, ends)
        self.extent = self._space.extent(self._tree.boxes[ROOT])
        """The diagonal of the box around the streets, in the unit of the offsets."""

    def snap(self, x: Floats, y: Floats) -> Feet:
        """For flat arrays of finite values. A point that is off the globe is infinitely far."""
        if len(x) <= _STEP:
            return self._feet(x, y)
        feet = Feet(np.empty(len(x), np.int64), *(np.empty(len(x)) for _ in Feet._fields[1:]))

        def work(start: int, stop: int) -> None:
            for whole, part in zip(feet, self._feet(x[start:stop], y[start:stop]), strict=True):
                whole[start:stop] = part

        crew = Crew(None, None)

        def share() -> None:
            crew.share(len(x), lambda: work, title="locating", step=_STEP, max_step=_MAX_STEP)

        crew.run(share)
        return feet

    def _feet(self, x: Floats, y: Floats) -> Feet:
        space = self._space
        queries = space.points(x, y)
        segments = np.empty(len(x), np.int64)
        shares = np.empty(len(x))
        find_segments(self._tree, queries, segments, shares)

        streets = self._street_of[segments]
        firsts = segments + streets
        starts = self._vertices.take(firsts, axis=0)
        ends = self._vertices.take(firsts + 1, axis=0)
        points = space.between(starts, ends, shares)
        noise = space.lengths(ROUNDING * np.maximum(norms(starts), norms(ends)))
        behind = space.lengths(norms(points - starts))
        ahead = space.lengths(norms(ends - points))
        with np.errstate(invalid="ignore"):  # A segment without length is handled below.
            share_of_length = behind / (behind + ahead)
        before = self._fractions[firsts]
        fractions = before + share_of_length * (self._fractions[firsts + 1] - before)
        foot_x, foot_y = space.coordinates(points)
        if self._has_longitudes_past_180:
            foot_x %= 360

        # Rounding must not move a point from a node into a one-way street.
        at_vertex = np.flatnonzero(np.minimum(behind, ahead) <= noise)
        vertices = (firsts + (ahead < behind))[at_vertex]
        points[at_vertex] = self._vertices[vertices]
        fractions[at_vertex] = self._fractions[vertices]
        foot_x[at_vertex] = self.nodes.x[vertices]
        foot_y[at_vertex] = self.nodes.y[vertices]

        offsets = space.lengths(norms(queries - points))
        offsets[offsets <= noise] = 0
        if space.spherical:
            offsets[off_the_globe(x, y)] = np.inf
        return Feet(streets, fractions, offsets, foot_x, foot_y)


def measure_lines(lines: Lines, steps: Floats) -> tuple[Floats, Floats]:
    """The share of its line that lies before each vertex, and the length of each line.

    `steps` has the distance from each vertex to the next.
    """
    fractions = np.empty(len(lines.x))
    lengths = np.empty(len(lines.starts) - 1)
    _accumulate(lines.starts, steps, fractions, lengths)
    return fractions, lengths


@kernel
def _accumulate(
    starts: NDArray[np.int64], steps: Floats, fractions: Floats, lengths: Floats
) -> None:
    for line in range(len(lengths)):
        last = starts[line + 1] - 1
        length = 0.0
        for vertex in range(starts[line], last):
            fractions[vertex] = length
            length += steps[vertex]
        if length > 0:
            for vertex in range(starts[line], last):
                fractions[vertex] /= length
        fractions[last] = 1.0
        lengths[line] = length
