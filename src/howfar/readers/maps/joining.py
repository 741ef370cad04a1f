"""`tolerance=`: moving the ends of bare lines onto the lines that they nearly touch.

An end moves to the nearest point of the nearest other line, which is split there. If that line has
a junction or an end just beside that point, it moves there instead: a sliver of a one-way street
between two junctions would forbid turns.

Four ends around a crossing may pair off, and two may meet just beside a third line. So joining
goes on in rounds. But ends that already meet a line move only over smaller gaps, since a bridge may
well be cut above a road.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.graph.coordinates import Coordinates, Floats
from howfar.graph.provenance import Joins
from howfar.readers.maps.gaps import (
    Linework,
    closeness_of,
    least_of_each,
    line_ends,
    open_gaps,
)
from howfar.readers.maps.proximity import Pairs, near_pairs, rounding_of

_NO_POINT = -1
_SCRAMBLE = 2_654_435_761
"""An odd factor, which puts 32-bit numbers in an order that has nothing to do with the map."""


class _Limits(NamedTuple):
    """The lengths of `Closeness`, none of which is above the tolerance."""

    tolerance: float
    short: float
    near: float
    touching: float
    rounding: float


def join_ends(linework: Linework, tolerance: float) -> tuple[Linework, Joins]:
    """The same lines, with their ends on the lines within `tolerance`.

    Raises:
        Crowded: The tolerance takes in a large part of the map around each end.
    """
    rounding = rounding_of(linework.points)
    short, near, touching = (min(each, tolerance) + rounding for each in closeness_of(linework))
    limits = _Limits(tolerance + rounding, short, near, touching, rounding)
    linework = _without_repeats(linework)
    drawn = linework.points
    became: NDArray[Any] = np.arange(len(drawn.x))
    ends = line_ends(linework)
    was_loose = ends.is_loose.copy()  # Whether only loose ends have come together at a point.
    waiting = np.flatnonzero(ends.is_loose | ends.is_joint)
    onward = limits.near
    num_gaps = 0

    while True:
        reach = np.where(was_loose[waiting], limits.tolerance, limits.touching)
        pairs = open_gaps(linework, waiting, reach)
        nearest = pairs.at(least_of_each(pairs.points, pairs.gaps))
        vertices = _vertices_beside(linework, pairs, nearest, limits)
        gathers = (vertices != _NO_POINT) & was_loose[vertices]
        is_loose = ends.is_loose[nearest.points]
        # Loose ends that have met go on only as far as this layer's ends are seen to stray.
        onward = max(onward, 2 * nearest.gaps[is_loose].max(initial=0))
        moves = is_loose | gathers | (nearest.gaps <= onward)
        if not moves.any():
            break

        merging = moves & (vertices != _NO_POINT)
        merged = _merged(len(drawn.x), nearest.points[merging], vertices[merging])
        landing = _spaced(linework, nearest.at(moves & ~merging), limits)
        linework = _split(linework, pairs, landing, limits)
        linework = _without_repeats(
            linework._replace(sources=merged[linework.sources], targets=merged[linework.targets])
        )
        num_gaps += len(landing.points) + int(np.count_nonzero(merged != np.arange(len(merged))))
        became = merged[became]
        was_loose[merged[~was_loose]] = False
        ends = line_ends(linework)
        waiting = np.unique(merged[nearest.points])
        waiting = waiting[(ends.is_loose | ends.is_joint)[waiting]]

    farthest = drawn.distances(linework.points.at(became)).max()
    return linework, Joins(tolerance, num_gaps, float(farthest))


def _without_repeats(linework: Linework) -> Linework:
    """Without the segments that have no length, except in a line that has no other."""
    has_length = linework.sources != linework.targets
    is_only_a_point = np.bincount(linework.lines, has_length) == 0
    return linework.at(has_length | is_only_a_point[linework.lines])


def _vertices_beside(
    linework: Linework, pairs: Pairs, nearest: Pairs, limits: _Limits
) -> NDArray[np.int64]:
    """The vertex of its nearest line that each end moves to, or `_NO_POINT` to go between two."""
    num_points = len(linework.points.x)
    degrees = np.bincount(np.append(linework.sources, linework.targets), minlength=num_points)
    is_junction = (degrees != 2) | line_ends(linework).is_joint

    owners = nearest.points.searchsorted(pairs.points)
    on_line = linework.lines[pairs.segments] == linework.lines[nearest.segments[owners]]
    pairs = pairs.at(on_line)
    owners = np.tile(owners[on_line], 2)
    vertices = np.append(linework.sources[pairs.segments], linework.targets[pairs.segments])
    gaps = np.append(pairs.source_gaps, pairs.target_gaps)

    least = nearest.gaps[owners]
    junction_fits = is_junction[vertices] & (gaps <= np.hypot(least, limits.short))
    fitting = np.flatnonzero(junction_fits | (gaps <= least + limits.rounding))
    # A junction goes before a plain vertex, even if that is nearer.
    order = gaps + np.where(junction_fits, 0, 2 * limits.tolerance)
    best = fitting[least_of_each(owners[fitting], order[fitting])]
    chosen = np.full(len(nearest.points), _NO_POINT)
    chosen[owners[best]] = vertices[best]
    return chosen


def _merged(num_points: int, movers: NDArray[Any], vertices: NDArray[Any]) -> NDArray[np.uint32]:
    """The point that each point becomes. Of a group, that is the one that does not move, if any."""
    from scipy.sparse import coo_array, csgraph

    links = np.ones(len(movers), bool), (movers.astype(np.int32), vertices.astype(np.int32))
    graph = coo_array(links, shape=(num_points, num_points))
    num_groups, groups = csgraph.connected_components(graph, directed=False)
    stays = np.ones(num_points, bool)
    stays[movers] = False
    chosen = np.full(num_groups, num_points, np.uint32)
    # Where all move, some are the goal of others, and the first of those stays.
    np.minimum.at(chosen, groups[vertices], vertices.astype(np.uint32))
    chosen[groups[stays]] = np.flatnonzero(stays)
    return chosen[groups]


def _feet(linework: Linework, pairs: Pairs, limits: _Limits) -> Coordinates:
    """The nearest point of each pair's segment. An end that lies on it keeps its coordinates."""
    start = linework.points.at(linework.sources[pairs.segments])
    end = linework.points.at(linework.targets[pairs.segments])
    own = linework.points.at(pairs.points)
    x = _between(start.x, end.x, pairs.fractions, own.x if own.geographic else None)
    y = _between(start.y, end.y, pairs.fractions, None)
    is_on_it = pairs.gaps <= limits.rounding
    return own._replace(x=np.where(is_on_it, own.x, x), y=np.where(is_on_it, own.y, y))


def _between(start: Floats, end: Floats, fractions: Floats, longitudes: Floats | None) -> Floats:
    """Values part of the way. Longitudes go the short way, and are written as those given are."""
    if longitudes is None:
        return start + fractions * (end - start)
    step = end - start
    x = start + fractions * (step - 360 * np.rint(step / 360))
    return x - 360 * np.rint((x - longitudes) / 360)


def _spaced(linework: Linework, landing: Pairs, limits: _Limits) -> Pairs:
    """Of ends that would land side by side, one goes first. The others then find its junction."""
    every = np.arange(len(landing.points), dtype=np.uint32)
    close = near_pairs(_feet(linework, landing, limits), every, limits.short, every, every)
    turns = landing.points.astype(np.uint32) * np.uint32(_SCRAMBLE)
    waits = np.zeros(len(every), bool)
    waits[close.points[turns[close.points] > turns[close.segments]]] = True
    return landing.at(~waits)


def _split(linework: Linework, pairs: Pairs, landing: Pairs, limits: _Limits) -> Linework:
    """Move these ends onto their segments, and onto any that are drawn between the same points."""
    points, sources, targets, lines = linework
    feet = _feet(linework, landing, limits)
    points = points._replace(x=points.x.copy(), y=points.y.copy())
    points.x[landing.points] = feet.x
    points.y[landing.points] = feet.y

    def spans(segments: NDArray[Any]) -> NDArray[np.int64]:
        first, second = np.sort([sources[segments], targets[segments]], axis=0).astype(np.int64)
        return first << 32 | second

    span_of_point = np.full(len(points.x), _NO_POINT)
    span_of_point[landing.points] = spans(landing.segments)
    cuts = pairs.at(spans(pairs.segments) == span_of_point[pairs.points])
    cuts = cuts.at(np.lexsort((cuts.fractions, cuts.segments)))
    return Linework(
        points,
        np.insert(sources, cuts.segments + 1, cuts.points),
        np.insert(targets, cuts.segments, cuts.points),
        np.insert(lines, cuts.segments, lines[cuts.segments]),
    )
