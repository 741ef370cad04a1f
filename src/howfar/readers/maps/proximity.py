"""The segments that pass near each of some points.

The points go into a grid of cells that are smaller than a typical segment, and that are hashed so
that the grid's size does not depend on the extent of the map. Each segment is walked in steps of
less than a cell. Few cells have a point near them, so most steps end with the test of one bit.

Between longitudes and latitudes a segment is straight in degrees, as a GIS draws it, and takes the
short way round the globe. Gaps are measured in metres on the plane that touches the sphere at the
point, which is accurate as long as they are small beside the distance to a pole.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.coordinates import EARTH_RADIUS, Coordinates, Floats
from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import as_int, prefetch
from howfar.runtime.pinned import pin

METRES_PER_DEGREE = EARTH_RADIUS * np.pi / 180

_SAMPLE = 500
_SEGMENTS_PER_CALL = 1 << 16
_PREFETCH_DISTANCE = 8
_MAX_CELLS_ACROSS = 1 << 22
_TICK_BITS = 36
_TICKS = 1 << _TICK_BITS
"""Per cell. Positions are whole numbers of ticks, since adding those is quick."""
_MAX_REACH = 0.12
_STEP = 0.75
"""In cells. Together they keep a point within half a cell of the middle of its nearest step."""
_MARK_BYTES_PER_BUCKET = 8
_ROW_STRIDE = 2_654_435_761
"""Any large odd number."""
_MAX_PAIRS = 2_000_000
_MAX_PAIRS_PER_POINT = 50
"""A search may find `_MAX_PAIRS`, and so many more for each point."""

_Numbers = NDArray[np.uint32]


class Crowded(Exception):
    """Too many segments are within reach of the points."""


def too_wide(tolerance: float) -> GraphError:
    """The error for a tolerance that has led to `Crowded`."""
    return GraphError(
        f"tolerance={tolerance:g} (--tolerance) is far too large for these lines: it takes in "
        "dozens of them around each end. It is in metres for longitude and latitude, and otherwise "
        "in the units of the coordinates"
    )


class Pairs(NamedTuple):
    """Points, each with a segment that is within its reach. They are sorted by the point."""

    points: NDArray[np.int64]
    segments: NDArray[np.int64]
    fractions: Floats
    """Where the segment comes nearest, from 0 at its source to 1 at its target."""
    gaps: Floats
    """How near it comes."""
    source_gaps: Floats
    target_gaps: Floats

    def at(self, selection: Any) -> "Pairs":
        """Some of the pairs, selected as the items of a NumPy array are."""
        return Pairs(*(column[selection] for column in self))


class _Grid(NamedTuple):
    """Each bucket has a chain of entries, which ends in −1."""

    marks: NDArray[np.uint8]
    """A bit for each cell, which is set if some of the cell is within half a cell of an entry."""
    heads: NDArray[np.int32]
    links: NDArray[np.int32]
    numbers: NDArray[np.int64]
    entries: Floats
    """Rows of x, y, the length of a unit of x there, and the reach."""
    y_unit: float
    x_scale: float
    y_scale: float
    """Ticks per unit."""
    column_mask: int
    """The number of columns around the globe is a power of two. In the plane this is −1."""


class _Segments(NamedTuple):
    x: Floats
    y: Floats
    sources: _Numbers
    targets: _Numbers


def rounding_of(points: Coordinates) -> float:
    """The length below which the rounding of these coordinates hides a gap."""
    largest = 360 * METRES_PER_DEGREE if points.geographic else _largest(points)
    return 4 * float(np.spacing(largest))


def near_pairs(
    points: Coordinates,
    chosen: NDArray[Any],
    reach: Any,
    sources: NDArray[Any],
    targets: NDArray[Any],
    limit: int | None = None,
) -> Pairs:
    """The segments within `reach` of each chosen point. All three arrays are numbers of `points`.

    `reach` is one length, or one for each chosen point. A segment that begins or ends at the point
    itself is left out if its other end is beyond reach.

    Raises:
        Crowded: There are more than `limit`, which by default is far more than junctions have.
    """
    if not len(chosen) or not len(sources):
        return _pairs_of(np.empty((0, 2), np.int64), np.empty((0, 4)))
    x, y = (np.ascontiguousarray(axis, np.float64) for axis in (points.x, points.y))
    sources, targets = (np.ascontiguousarray(ends, np.uint32) for ends in (sources, targets))
    segments = pin(_Segments(x, y, sources, targets))
    grid = pin(_empty_grid(points, chosen, reach, sources, targets))
    _fill(grid)

    if limit is None:
        limit = _MAX_PAIRS + _MAX_PAIRS_PER_POINT * len(chosen)
    ids = np.empty((min(limit, _SEGMENTS_PER_CALL), 2), np.int64)
    measures = np.empty((len(ids), 4))
    count = 0
    for start in range(0, len(sources), _SEGMENTS_PER_CALL):
        stop = min(start + _SEGMENTS_PER_CALL, len(sources))
        while (needed := _find(grid, segments, start, stop, ids, measures, count)) > len(ids):
            if needed > limit:
                raise Crowded
            ids = np.resize(ids, (min(limit, 2 * needed), 2))
            measures = np.resize(measures, (len(ids), 4))
        count = needed
    return _pairs_of(ids[:count], measures[:count])


def _pairs_of(ids: NDArray[np.int64], measures: Floats) -> Pairs:
    """A pair is found twice if two cells around it share a bucket."""
    _, distinct = np.unique(ids[:, 0] << 32 | ids[:, 1], return_index=True)
    return Pairs(*ids[distinct].T, *measures[distinct].T)


def _largest(points: Coordinates) -> float:
    return float(max(points.x.max(), -points.x.min(), points.y.max(), -points.y.min()))


def _empty_grid(
    points: Coordinates, chosen: NDArray[Any], reach: Any, sources: _Numbers, targets: _Numbers
) -> _Grid:
    sample = slice(None, None, 1 + len(sources) // _SAMPLE)
    lengths = np.sort(points.at(sources[sample]).distances(points.at(targets[sample])))
    least_size = float(np.max(reach)) / _MAX_REACH
    # A few very long segments must neither make the cells large nor cross too many of them.
    size = max(lengths[len(lengths) // 2] / 3, lengths.mean() / 6, least_size)

    entries = np.ones((len(chosen), 4))
    entries[:, 0] = points.x[chosen]
    entries[:, 1] = points.y[chosen]
    entries[:, 3] = reach
    if points.geographic:
        y_unit = METRES_PER_DEGREE
        entries[:, 2] = x_units = y_unit * np.cos(np.radians(entries[:, 1]))
        height = max(size / y_unit, 360 / _MAX_CELLS_ACROSS)
        least_width = max(height, least_size / x_units.min())
        num_columns = 1 << max(0, int(360 / least_width).bit_length() - 1)
        width = 360 / num_columns
    else:
        y_unit = 1.0
        width = height = max(size, _largest(points) / _MAX_CELLS_ACROSS) or 1.0
        num_columns = 0

    num_buckets = 2 << len(chosen).bit_length()
    return _Grid(
        marks=np.zeros(_MARK_BYTES_PER_BUCKET * num_buckets, np.uint8),
        heads=np.full(num_buckets, -1, np.int32),
        links=np.empty(len(chosen), np.int32),
        numbers=chosen.astype(np.int64),
        entries=entries,
        y_unit=float(y_unit),
        x_scale=float(_TICKS / width),
        y_scale=float(_TICKS / height),
        column_mask=num_columns - 1,
    )


@inline
def _hashed(grid: _Grid, column: int, row: int) -> int:
    """A number for the cell that holds a position, which is given in ticks."""
    return (row >> _TICK_BITS) * _ROW_STRIDE + (column >> _TICK_BITS & grid.column_mask)


@inline
def _around(grid: _Grid, column: int, row: int, corner: int) -> int:
    """One of the four cells that are within half a cell of a position."""
    column += (corner & 1) * _TICKS - _TICKS // 2
    row += (corner >> 1) * _TICKS - _TICKS // 2
    return _hashed(grid, column, row)


@inline
def _eastward(grid: _Grid, start: float, end: float) -> float:
    step = end - start
    return step - 360 * np.rint(step / 360) if grid.column_mask >= 0 and abs(step) > 180 else step


@kernel
def _fill(grid: _Grid) -> None:
    for entry in range(len(grid.entries)):
        column = int(grid.entries[entry, 0] * grid.x_scale)
        row = int(grid.entries[entry, 1] * grid.y_scale)
        bucket = _hashed(grid, column, row) & (len(grid.heads) - 1)
        grid.links[entry] = grid.heads[bucket]
        grid.heads[bucket] = entry
        for corner in range(4):
            cell = _around(grid, column, row, corner)
            grid.marks[cell >> 3 & (len(grid.marks) - 1)] |= 1 << (cell & 7)


@kernel
def _find(
    grid: _Grid,
    segments: _Segments,
    start: int,
    stop: int,
    ids: NDArray[np.int64],
    measures: Floats,
    count: int,
) -> int:
    """Add the pairs of these segments from row `count` on. Returns the rows that are needed."""
    for segment in range(start, stop):
        ahead = min(segment + _PREFETCH_DISTANCE, stop - 1)
        _prefetch_point(segments, as_int(segments.sources[ahead]))
        _prefetch_point(segments, as_int(segments.targets[ahead]))
        source = as_int(segments.sources[segment])
        target = as_int(segments.targets[segment])
        x = segments.x[source]
        y = segments.y[source]
        east = _eastward(grid, x, segments.x[target])
        north = segments.y[target] - y
        across = east * grid.x_scale
        up = north * grid.y_scale
        num_cells = max(abs(across), abs(up)) * (1 / _TICKS)
        if not num_cells <= 2 * _MAX_CELLS_ACROSS:
            continue  # Its length overflows.
        num_steps = 1 + int(num_cells * (1 / _STEP))
        column_step = int(across / num_steps)
        row_step = int(up / num_steps)
        column = int(x * grid.x_scale) - column_step // 2
        row = int(y * grid.y_scale) - row_step // 2

        for step in range(num_steps):
            column += column_step
            row += row_step
            cell = _hashed(grid, column, row)
            if not grid.marks[cell >> 3 & (len(grid.marks) - 1)] >> (cell & 7) & 1:
                continue
            for corner in range(4):
                entry = as_int(
                    grid.heads[_around(grid, column, row, corner) & (len(grid.heads) - 1)]
                )
                while entry >= 0:
                    fraction, gap, source_gap, target_gap = _measure(grid, entry, x, y, east, north)
                    point = grid.numbers[entry]
                    is_own = (point == source) | (point == target)
                    decisive = max(source_gap, target_gap) if is_own else gap
                    is_in_step = min(int(fraction * num_steps), num_steps - 1) == step
                    if is_in_step and decisive <= grid.entries[entry, 3] ** 2:
                        if count < len(ids):
                            ids[count, 0] = point
                            ids[count, 1] = segment
                            measures[count, 0] = fraction
                            measures[count, 1] = np.sqrt(gap)
                            measures[count, 2] = np.sqrt(source_gap)
                            measures[count, 3] = np.sqrt(target_gap)
                        count += 1
                    entry = as_int(grid.links[entry])
    return count


@inline
def _prefetch_point(segments: _Segments, point: int) -> None:
    prefetch(segments.x, point, 0)
    prefetch(segments.y, point, 0)


@inline
def _measure(
    grid: _Grid, entry: int, x: float, y: float, east: float, north: float
) -> tuple[float, float, float, float]:
    """The fraction and the squares of the three gaps, for a segment that starts at (x, y)."""
    x_unit = grid.entries[entry, 2]
    # The entry's point is the origin, and lies within half a turn of the segment's middle.
    source_x = (_eastward(grid, grid.entries[entry, 0], x + east / 2) - east / 2) * x_unit
    source_y = (y - grid.entries[entry, 1]) * grid.y_unit
    east *= x_unit
    north *= grid.y_unit
    length = east**2 + north**2
    fraction = -(source_x * east + source_y * north) / length if length > 0 else 0.0
    fraction = min(max(fraction, 0.0), 1.0)
    return (
        fraction,
        (source_x + fraction * east) ** 2 + (source_y + fraction * north) ** 2,
        source_x**2 + source_y**2,
        (source_x + east) ** 2 + (source_y + north) ** 2,
    )
