"""The ends of bare lines, and the gaps between them and the lines that they do not meet."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.graph.coordinates import Coordinates, Floats
from howfar.readers.maps.proximity import Pairs, near_pairs
from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import as_int, choose

_SAMPLE = 200
_SHORT_SHARE = 0.05
_NEAR = 1.0
"""In metres, or in the units of a plane."""
_DETOUR = 2
"""An end already meets a line if the way there never strays farther than so many times the gap."""
# The codes of `_find_neighbors`. A lower one outranks a higher.
_NO_LINE = -1
_SEVERAL = -2
_PASSED = -3

_Numbers = NDArray[np.uint32]


class Linework(NamedTuple):
    """Lines as segments between numbered points. Each part of a multi-part line is a line."""

    points: Coordinates
    sources: _Numbers
    targets: _Numbers
    lines: NDArray[np.intp]
    """The line of each segment, in ascending order."""

    def at(self, selection: Any) -> "Linework":
        """Some of the segments, selected as the items of a NumPy array are."""
        return Linework(
            self.points, self.sources[selection], self.targets[selection], self.lines[selection]
        )


class LineEnds(NamedTuple):
    """What happens at each point of a linework."""

    is_loose: NDArray[np.bool_]
    """Whether it is a dead end. A street may be drawn once in each direction."""
    is_joint: NDArray[np.bool_]
    """Whether several lines end there, and none passes through."""


class Closeness(NamedTuple):
    """What counts as a small length in a layer, whatever its unit."""

    short: float
    """A small share of a typical line."""
    near: float
    """A dead end that stops this close to another line may be meant to meet it."""
    touching: float
    """Rounding the coordinates can open a gap of this size."""


def closeness_of(linework: Linework) -> Closeness:
    """The small lengths of a layer, from a sample of its lines."""
    lines = linework.lines
    sampled = np.arange(lines[0], lines[-1] + 1, 1 + (lines[-1] - lines[0]) // _SAMPLE)
    starts = lines.searchsorted(sampled)
    counts = lines.searchsorted(sampled, "right") - starts
    owners = np.repeat(np.arange(len(sampled)), counts)
    segments = np.arange(len(owners)) + (starts - np.cumsum(counts) + counts)[owners]
    sources = linework.points.at(linework.sources[segments])
    targets = linework.points.at(linework.targets[segments])
    lengths = np.sort(np.bincount(owners, sources.distances(targets)))
    short = _SHORT_SHARE * float(lengths[len(lengths) // 2])
    near = min(short, _NEAR)
    return Closeness(short, near, touching=near / 10)


def line_ends(linework: Linework) -> LineEnds:
    """Where the lines end, and which of those ends are loose."""
    neighbors = np.full(len(linework.points.x), _NO_LINE, np.int32)
    _find_neighbors(linework.sources, linework.targets, linework.lines, neighbors)
    return LineEnds(is_loose=neighbors >= 0, is_joint=neighbors == _SEVERAL)


@kernel
def _find_neighbors(
    sources: _Numbers, targets: _Numbers, lines: NDArray[np.intp], neighbors: NDArray[np.int32]
) -> None:
    """Give each point the next one along the lines that end there, or else one of the codes."""
    last = -1  # The previous segment that has a length.
    for segment in range(len(sources)):
        if sources[segment] == targets[segment]:
            continue
        if last >= 0 and lines[last] == lines[segment]:
            neighbors[sources[segment]] = _PASSED
        else:
            _add_neighbor(neighbors, as_int(sources[segment]), as_int(targets[segment]))
            if last >= 0:
                _add_neighbor(neighbors, as_int(targets[last]), as_int(sources[last]))
        last = segment
    if last >= 0:
        _add_neighbor(neighbors, as_int(targets[last]), as_int(sources[last]))


@inline
def _add_neighbor(neighbors: NDArray[np.int32], point: int, neighbor: int) -> None:
    known = as_int(neighbors[point])
    is_only = (known == _NO_LINE) | (known == neighbor)
    neighbors[point] = choose(is_only, neighbor, min(known, _SEVERAL))


def open_gaps(
    linework: Linework, chosen: NDArray[Any], reach: Any, limit: int | None = None
) -> Pairs:
    """`near_pairs` for some ends, without the lines that those already meet."""
    points, sources, targets, lines = linework
    pairs = near_pairs(points, chosen, reach, sources, targets, limit)
    if not len(pairs.points):
        return pairs
    pairs = pairs.at(_detours(linework, pairs) > _DETOUR * pairs.gaps)

    # The segments at a point that has only ends are those of its own lines.
    has_pairs = np.zeros(len(points.x), bool)
    has_pairs[pairs.points] = True
    own_lines = []
    for ends in sources, targets:
        own = np.flatnonzero(has_pairs.take(ends))
        own_lines.append(ends[own].astype(np.int64) << 32 | lines[own])
    is_own = np.isin(pairs.points << 32 | lines[pairs.segments], np.concatenate(own_lines))
    return pairs.at(~is_own)


def least_of_each(points: NDArray[Any], gaps: Floats) -> NDArray[np.intp]:
    """For each distinct point, in ascending order, the list index of its smallest gap."""
    order = np.lexsort((gaps, points))
    return order[np.flatnonzero(np.diff(points[order], prepend=-1))]


def _detours(linework: Linework, pairs: Pairs) -> Floats:
    """How far from its point the best way to each pair's segment strays, among the pairs.

    A short stub, or a line of many short rows, is near to lines that it needs no joining to.
    """
    vertices = np.stack([linework.sources[pairs.segments], linework.targets[pairs.segments]])
    gaps = np.stack([pairs.source_gaps, pairs.target_gaps])
    keys, slots = np.unique((pairs.points << 32 | vertices).ravel(), return_inverse=True)
    slots = slots.reshape(vertices.shape)

    at_vertex = np.full(len(keys), np.inf)
    at_vertex[slots[vertices == pairs.points]] = 0
    detours = np.full(len(pairs.points), np.inf)
    while True:
        reached = at_vertex[slots].min(axis=0)
        improved = np.flatnonzero(reached < detours)
        if not len(improved):
            return detours
        detours = reached
        onward = np.maximum(detours[improved], gaps[:, improved])
        np.minimum.at(at_vertex, slots[:, improved].ravel(), onward.ravel())
