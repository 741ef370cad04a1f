"""Lines as straight segments, and the points where they meet."""

from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from howfar.graph.coordinates import Coordinates, Floats
from howfar.graph.numbering import FirstSeen
from howfar.graph.shapes import Lines
from howfar.readers.maps.gaps import Linework

_LINES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.LINEARRING)
_GROUPS = (shapely.GeometryType.MULTILINESTRING, shapely.GeometryType.GEOMETRYCOLLECTION)


class Drawing(NamedTuple):
    """The vertices of all lines. Segment i runs from vertex `starts[i]` to the next."""

    vertices: Coordinates
    starts: NDArray[np.intp]
    rows: NDArray[np.intp]
    """The row of each segment, in ascending order."""

    def ends(self) -> tuple[Coordinates, Coordinates]:
        """The two ends of each segment."""
        return self.vertices.at(self.starts), self.vertices.at(self.starts + 1)

    def lengths(self) -> Floats:
        """The length of each segment."""
        return Coordinates.distances(*self.ends())


class Tips(NamedTuple):
    """The first vertex of each row that has a line and then the last of each, and those rows."""

    points: Coordinates
    rows: NDArray[np.intp]
    lines: Lines | None = None
    """The vertices of every row, if some line has more than its two tips."""


def tips_of(shapes: NDArray[np.object_], crs: Any) -> Tips:
    """The two ends of each line, in far less time than `draw` takes."""
    several = np.flatnonzero(shapely.get_num_geometries(shapes) > 1)
    if len(several):
        # The parts of a line may be listed in any order.
        merged = shapely.line_merge(shapes[several])
        shapes = shapes.copy()
        whole = np.isin(shapely.get_type_id(merged), _LINES) & ~shapely.is_closed(merged)
        shapes[several[whole]] = merged[whole]
    counts = shapely.get_num_coordinates(shapes)
    points = shapely.get_coordinates(shapes)
    is_line = np.isin(shapely.get_type_id(shapes), _LINES + _GROUPS) & (counts > 1)
    rows = np.flatnonzero(is_line)
    stops = np.cumsum(counts)[rows]
    ends = points.take(np.append(stops - counts[rows], stops - 1), axis=0)
    lines = None
    if (counts[rows] > 2).any():
        x, y = points[np.repeat(is_line, counts)].T
        lines = Lines(np.append(0, np.cumsum(counts * is_line)), x, y)
    return Tips(Coordinates(ends[:, 0], ends[:, 1], crs), rows, lines)


def draw(shapes: NDArray[np.object_], crs: Any) -> Drawing:
    """The segments of the lines among these geometries, without heights."""
    rows = np.arange(len(shapes))
    kinds = shapely.get_type_id(shapes)
    while np.isin(kinds, _GROUPS).any():
        shapes, owners = shapely.get_parts(shapes, return_index=True)
        rows = rows[owners]
        kinds = shapely.get_type_id(shapes)
    is_line = np.isin(kinds, _LINES)
    points, lines = shapely.get_coordinates(shapes[is_line], return_index=True)
    starts = np.flatnonzero(lines[1:] == lines[:-1])
    return Drawing(
        Coordinates(points[:, 0].copy(), points[:, 1].copy(), crs),
        starts,
        rows[is_line][lines[starts]],
    )


def number_points(points: Coordinates) -> tuple[NDArray[Any], Coordinates]:
    """A number for each point, in order of first appearance, and the point of each number."""
    x = points.comparable_x()
    # Adding zero turns −0.0 into 0.0.
    across, along = (FirstSeen().number((axis + 0.0).view(np.int64)) for axis in (x, points.y))
    numbers = FirstSeen().number(across.astype(np.int64) << 32 | along)
    num_points = int(numbers.max()) + 1 if len(numbers) else 0
    examples = np.empty(num_points, np.intp)
    examples[numbers] = np.arange(len(numbers))
    return numbers, points.at(examples)


def linework_of(drawing: Drawing) -> Linework:
    """The same segments, between numbered points."""
    numbers, points = number_points(drawing.vertices)
    lines = np.cumsum(np.diff(drawing.starts, prepend=-1) != 1)
    return Linework(points, numbers[drawing.starts], numbers[drawing.starts + 1], lines)


def redrawn(drawing: Drawing, before: Linework, after: Linework) -> Drawing:
    """The drawing of a linework in which some points have moved and some segments are split."""
    lines = after.lines - after.lines[0]
    starts = np.arange(len(lines)) + lines
    numbers = np.empty(starts[-1] + 2, np.intp)
    numbers[starts + 1] = after.targets
    numbers[starts] = after.sources
    rows = drawing.rows[before.lines.searchsorted(after.lines)]
    return Drawing(after.points.at(numbers), starts, rows)


def node_points(tips: Coordinates, nodes: NDArray[Any], count: int) -> Coordinates:
    """The point of each of `count` nodes, where lines name their ends.

    `tips` has the first vertex of each line and then the last of each, and `nodes` their sources
    and then their targets. A line may be drawn from its target to its source, so each is taken in
    the direction that agrees best with the other lines at its two nodes.
    """
    points = tips._replace(x=np.full(count, np.nan), y=np.full(count, np.nan))
    points.x[nodes] = tips.x
    points.y[nodes] = tips.y
    if (points.x[nodes] == tips.x).all() and (points.y[nodes] == tips.y).all():
        return points

    # Each end votes for its own tip, and for the one at the other end of its line.
    num_lines = len(nodes) // 2
    own_tip = np.arange(len(nodes))
    other_tip = np.roll(own_tip, num_lines)
    numbers, _ = number_points(tips)
    ballots = nodes.astype(np.int64) << 32 | np.stack([numbers, numbers[other_tip]])
    _, candidates, tallies = np.unique(ballots.ravel(), return_inverse=True, return_counts=True)
    votes = tallies[candidates].reshape(2, len(nodes))
    as_drawn, turned = votes.reshape(2, 2, num_lines).sum(axis=1)
    is_turned = np.tile(turned > as_drawn, 2)
    chosen = np.where(is_turned, other_tip, own_tip)
    # The point that most of a node's lines agree on is written last.
    order = np.argsort(np.where(is_turned, votes[1], votes[0]), kind="stable")
    points.x[nodes[order]] = tips.x[chosen[order]]
    points.y[nodes[order]] = tips.y[chosen[order]]
    return points
