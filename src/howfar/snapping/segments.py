"""The nearest of a set of segments, exactly, from a tree of boxes.

A segment is a straight line in the plane, or the shorter arc of a great circle on the unit sphere.
The tree has the shape of the k-d tree of their middles (`tree.py`), and each cell keeps a box that
holds all of its segments. A search descends into the nearer child first, and skips every box that
is no nearer than the best segment so far.

The box of one long segment would cover many others, and every search would have to open it. So a
segment of more than twice the mean length is entered once for each of several pieces, with the box
of that piece. That makes at most half as many entries again. Distances are always measured to the
whole segment, so the pieces cost no precision.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.graph.coordinates import Floats
from howfar.graph.shapes import enumerate_runs
from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import LINE, as_int, choose, prefetch, stack_array
from howfar.runtime.memory import aligned_zeros
from howfar.runtime.pinned import pin
from howfar.snapping.space import Space, norms
from howfar.snapping.tree import ROOT, grow_tree

ROUNDING = 2.0**-45
"""Points that differ by less than this share of their size are one. On Earth that is 0.2 µm."""

_MEANS_PER_PIECE = 2
_MAX_DEPTH = 64
# Columns of `SegmentTree.entries`, after the three of the start, and of `boxes`.
_SPAN = 3
_INVERSE_SQUARE = 6
_ID = 7
_GREATEST = 3


class SegmentTree(NamedTuple):
    """Its cells are numbered, and share the entries, as those of a `PointTree` do."""

    depth: int
    spherical: int
    entries: Floats
    """A row for each piece: the start of its segment, the vector to the end, one over the square of
    that vector's length (or 0), and the segment's number."""
    boxes: Floats


def grow_segment_tree(space: Space, starts: Floats, ends: Floats) -> SegmentTree:
    """The tree of at least one segment."""
    spans = ends - starts
    chords = norms(spans)
    longest_piece = _MEANS_PER_PIECE * chords.mean()
    counts = np.ones(len(chords), np.int64)
    long = chords > longest_piece
    counts[long] = np.ceil(chords[long] / longest_piece)
    segments, numbers = enumerate_runs(counts)

    firsts = starts.take(segments, axis=0)
    lasts = ends.take(segments, axis=0)
    cut = np.flatnonzero(long[segments])
    whole = firsts[cut], lasts[cut]
    firsts[cut] = space.between(*whole, numbers[cut] / counts[segments[cut]])
    lasts[cut] = space.between(*whole, (numbers[cut] + 1) / counts[segments[cut]])

    middles = grow_tree((firsts + lasts) / 2, np.arange(len(segments)))
    tree = SegmentTree(
        depth=middles.depth,
        spherical=space.spherical,
        entries=aligned_zeros(8 * len(segments), np.float64).reshape(-1, 8),
        boxes=aligned_zeros(12 << middles.depth, np.float64).reshape(-1, 6),
    )
    tree = pin(tree)
    pieces = middles.points[:, 3].astype(np.int64)
    _fill_entries(tree, segments[pieces], starts, spans)
    _fill_boxes(tree, pieces, firsts, lasts)
    return tree


@kernel
def _fill_entries(
    tree: SegmentTree, segments: NDArray[np.int64], starts: Floats, spans: Floats
) -> None:
    for i in range(len(segments)):
        square = 0.0
        for axis in range(3):
            tree.entries[i, axis] = starts[segments[i], axis]
            tree.entries[i, _SPAN + axis] = spans[segments[i], axis]
            square += spans[segments[i], axis] ** 2
        tree.entries[i, _INVERSE_SQUARE] = 1 / square if 1 / square < np.inf else 0.0
        tree.entries[i, _ID] = segments[i]


@kernel
def _fill_boxes(
    tree: SegmentTree, pieces: NDArray[np.int64], firsts: Floats, lasts: Floats
) -> None:
    """`pieces` has the piece of each entry, which runs from its row of `firsts` to `lasts`."""
    boxes = tree.boxes
    n = len(pieces)
    leaves = 1 << tree.depth
    for leaf in range(leaves):
        cell = leaves + leaf
        for axis in range(3):
            boxes[cell, axis] = np.inf
            boxes[cell, _GREATEST + axis] = -np.inf
        for i in range(leaf * n >> tree.depth, (leaf + 1) * n >> tree.depth):
            piece = pieces[i]
            # An arc rises above its chord by at most a quarter of the chord's square.
            bulge = 0.0
            if tree.spherical:
                for axis in range(3):
                    bulge += (lasts[piece, axis] - firsts[piece, axis]) ** 2 / 4
            for axis in range(3):
                low = min(firsts[piece, axis], lasts[piece, axis]) - bulge
                high = max(firsts[piece, axis], lasts[piece, axis]) + bulge
                boxes[cell, axis] = min(boxes[cell, axis], low)
                boxes[cell, _GREATEST + axis] = max(boxes[cell, _GREATEST + axis], high)
    for cell in range(leaves - 1, 0, -1):
        for axis in range(3):
            greatest = _GREATEST + axis
            boxes[cell, axis] = min(boxes[2 * cell, axis], boxes[2 * cell + 1, axis])
            boxes[cell, greatest] = max(boxes[2 * cell, greatest], boxes[2 * cell + 1, greatest])


@inline
def _clipped(value: float, low: float, high: float) -> float:
    """In two instructions and with no branch, unlike `min` and `max`."""
    value = choose(value > low, value, low)
    return choose(value < high, value, high)


@inline
def _squared_gap(boxes: Floats, cell: int, x: float, y: float, z: float) -> float:
    dx = x - _clipped(x, boxes[cell, 0], boxes[cell, _GREATEST])
    dy = y - _clipped(y, boxes[cell, 1], boxes[cell, _GREATEST + 1])
    dz = z - _clipped(z, boxes[cell, 2], boxes[cell, _GREATEST + 2])
    return dx * dx + dy * dy + dz * dz


@inline
def _is_beyond(tree: SegmentTree, i: int, x: float, y: float, z: float, radius: float) -> bool:
    """A test without a division, which rules out most entries by the distance to their chords."""
    entries = tree.entries
    ex, ey, ez = entries[i, _SPAN], entries[i, _SPAN + 1], entries[i, _SPAN + 2]
    dx, dy, dz = x - entries[i, 0], y - entries[i, 1], z - entries[i, 2]
    share = _clipped((dx * ex + dy * ey + dz * ez) * entries[i, _INVERSE_SQUARE], 0.0, 1.0)
    squared = (dx - share * ex) ** 2 + (dy - share * ey) ** 2 + (dz - share * ez) ** 2
    bulge = tree.spherical * (ex * ex + ey * ey + ez * ez) / 4
    return squared > (radius + bulge) ** 2


@inline
def _nearest_on(tree: SegmentTree, i: int, x: float, y: float, z: float) -> tuple[float, float]:
    """The squared distance to the segment of an entry, and the share of its chord that is nearest.

    On the sphere, that is where the chord meets the plane that holds the centre and the query, and
    is perpendicular to the plane of the arc.
    """
    entries = tree.entries
    ax, ay, az = entries[i, 0], entries[i, 1], entries[i, 2]
    ex, ey, ez = entries[i, _SPAN], entries[i, _SPAN + 1], entries[i, _SPAN + 2]
    # Differences come first, since the coordinates are far larger than a segment.
    dx, dy, dz = x - ax, y - ay, z - az
    inverse_square = entries[i, _INVERSE_SQUARE]
    share = (dx * ex + dy * ey + dz * ez) * inverse_square
    if tree.spherical and inverse_square:
        mx, my, mz = ax + ex / 2, ay + ey / 2, az + ez / 2
        height = max(x * mx + y * my + z * mz, 1e-300)
        share = 0.5 + (share - 0.5) * (mx * mx + my * my + mz * mz) / height
    share = _clipped(share, 0.0, 1.0)

    px, py, pz = share * ex, share * ey, share * ez
    if tree.spherical and 0 < share < 1:
        fx, fy, fz = ax + px, ay + py, az + pz
        lift = 1 / np.sqrt(fx * fx + fy * fy + fz * fz) - 1
        px, py, pz = px + lift * fx, py + lift * fy, pz + lift * fz
    return (dx - px) ** 2 + (dy - py) ** 2 + (dz - pz) ** 2, share


@kernel
def find_segments(
    tree: SegmentTree, queries: Floats, segments: NDArray[np.int64], shares: Floats
) -> None:
    """The number of each query's nearest segment, and the share of its chord that is nearest.

    A query on the end of one segment and inside another, as under a bridge, goes to the end. Other
    ties go to the first that is found, which depends only on the tree and the query.
    """
    n = len(tree.entries)
    leaves = 1 << tree.depth
    waiting = stack_array(_MAX_DEPTH, np.int64)
    bounds = stack_array(_MAX_DEPTH, np.float64)
    for q in range(len(queries)):
        x = queries[q, 0]
        y = queries[q, 1]
        z = queries[q, 2]
        noise = ROUNDING**2 * (x * x + y * y + z * z)
        best = radius = np.inf
        best_share = 0.0
        winner = 0
        waiting[0] = ROOT
        bounds[0] = 0.0
        top = 1
        while top:
            top -= 1
            cell = waiting[top]
            bound = bounds[top]
            while cell < leaves and bound < best:
                for line in range(3):  # These hold the boxes of the four grandchildren.
                    prefetch(tree.boxes, 4 * cell, LINE * line)
                left = _squared_gap(tree.boxes, 2 * cell, x, y, z)
                right = _squared_gap(tree.boxes, 2 * cell + 1, x, y, z)
                cell = 2 * cell + as_int(right < left)
                bound = min(left, right)
                waiting[top] = cell ^ 1
                bounds[top] = max(left, right)
                top += 1
            if not bound < best:
                continue
            leaf = cell - leaves
            entries = range(leaf * n >> tree.depth, (leaf + 1) * n >> tree.depth)
            for i in entries:
                prefetch(tree.entries, i, 0)
            for i in entries:
                if _is_beyond(tree, i, x, y, z, radius):
                    continue
                squared, share = _nearest_on(tree, i, x, y, z)
                if min(share, 1 - share) ** 2 > noise * tree.entries[i, _INVERSE_SQUARE]:
                    squared += noise
                if squared < best:
                    best = squared
                    radius = np.sqrt(best)
                    best_share = share
                    winner = i
        segments[q] = tree.entries[winner, _ID]
        shares[q] = best_share
