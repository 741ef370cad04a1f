"""The nearest of a set of points in three dimensions, exactly, from a k-d tree.

The tree is complete, so it needs no pointers: cell c has the children 2c and 2c + 1, and the j-th
cell of a level holds the j-th equal share of the points. The cutting planes lead a query to its
leaf. Each cell also keeps the tight box around its points: streets leave large gaps, such as water,
and boxes let a search from inside a gap, or from far outside, skip nearly every cell.

See J. H. Friedman, J. L. Bentley and R. A. Finkel, "An algorithm for finding best matches in
logarithmic expected time", ACM Transactions on Mathematical Software 3 (1977).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.graph.coordinates import Floats
from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import LINE, as_int, choose, prefetch, stack_array
from howfar.runtime.pinned import pin

ROOT = 1

_POINTS_PER_LEAF = 16
_GROUP = 8
_MAX_DEPTH = 64
# Columns of `PointTree.points`, of `boxes` and of `cuts`.
_ID = 3
_GREATEST = 3
_AXIS = 0
_VALUE = 1


class PointTree(NamedTuple):
    """The leaves are the cells from `1 << depth` on."""

    depth: int
    points: Floats
    """A row for each point, in the order of the leaves: its three coordinates, and its id."""
    boxes: Floats
    """A row for each cell: its three least coordinates, and its three greatest."""
    cuts: Floats
    """A row for each cell above the leaves: the axis and the value at which it is halved."""


def grow_tree(points: Floats, ids: NDArray[np.intp]) -> PointTree:
    """The tree of at least one finite point."""
    depth = ((len(ids) - 1) // _POINTS_PER_LEAF).bit_length()
    tree = PointTree(
        depth=depth,
        points=np.column_stack([points, ids]),
        boxes=np.empty((2 << depth, 6)),
        cuts=np.empty((1 << depth, 2)),
    )
    tree = pin(tree)
    for level in range(depth + 1):
        _split_level(tree, level)
    return tree


def grow_distinct_tree(points: Floats, ids: NDArray[np.intp]) -> PointTree:
    """`grow_tree` for ascending ids. If points are piled up, it holds only the first of each pile.

    A search visits every point that ties for the nearest, and only the first can win.
    """
    tree = grow_tree(points, ids)
    leaves = np.asarray(tree.boxes)[1 << tree.depth :]
    has_piles = (leaves[:, :_GREATEST] == leaves[:, _GREATEST:]).all(axis=1).any()
    if not has_piles:
        return tree
    _, firsts = np.unique(points, axis=0, return_index=True)
    return grow_tree(points[firsts], ids[firsts])


@kernel
def _split_level(tree: PointTree, level: int) -> None:
    """Find the box of each cell of a level, and halve its points along its longest axis."""
    points = tree.points
    n = len(tree.points)
    for j in range(1 << level):
        start = j * n >> level
        stop = (j + 1) * n >> level
        cell = (1 << level) + j
        longest = 0
        widest = -1.0
        for axis in range(3):
            low = np.inf
            high = -np.inf
            for i in range(start, stop):
                low = min(low, points[i, axis])
                high = max(high, points[i, axis])
            tree.boxes[cell, axis] = low
            tree.boxes[cell, _GREATEST + axis] = high
            if high - low > widest:
                longest = axis
                widest = high - low
        if level < tree.depth:
            middle = (2 * j + 1) * n >> (level + 1)
            _select(points, longest, start, stop - 1, middle)
            tree.cuts[cell, _AXIS] = longest
            tree.cuts[cell, _VALUE] = points[middle, longest]


@inline
def _select(points: Floats, axis: int, first: int, last: int, middle: int) -> None:
    """Hoare's selection: no row before `middle` is greater on this axis than a row from it on."""
    while first < last:
        pivot = points[middle, axis]
        i = first
        j = last
        while i <= j:
            while points[i, axis] < pivot:
                i += 1
            while points[j, axis] > pivot:
                j -= 1
            if i <= j:
                for column in range(4):
                    points[i, column], points[j, column] = points[j, column], points[i, column]
                i += 1
                j -= 1
        if j < middle:
            first = i
        if middle < i:
            last = j


@inline
def _squared_gap(boxes: Floats, cell: int, x: float, y: float, z: float) -> float:
    dx = x - min(max(x, boxes[cell, 0]), boxes[cell, _GREATEST])
    dy = y - min(max(y, boxes[cell, 1]), boxes[cell, _GREATEST + 1])
    dz = z - min(max(z, boxes[cell, 2]), boxes[cell, _GREATEST + 2])
    return dx * dx + dy * dy + dz * dz


@inline
def _find_leaves(tree: PointTree, queries: Floats, first: int, cells: NDArray[np.intp]) -> None:
    """Follow the cuts for a group of queries side by side, so that their loads overlap."""
    group = range(first, min(first + _GROUP, len(queries)))
    n = len(tree.points)
    for q in group:
        cells[q] = ROOT
    for _ in range(tree.depth):
        for q in group:
            cell = cells[q]
            goes_right = queries[q, int(tree.cuts[cell, _AXIS])] >= tree.cuts[cell, _VALUE]
            cells[q] = 2 * cell + as_int(goes_right)
    for q in group:
        row = (cells[q] - (1 << tree.depth)) * n >> tree.depth
        for line in range(_POINTS_PER_LEAF // 2):
            prefetch(tree.points, row, LINE * line)
        for level in range(4):
            prefetch(tree.boxes, (cells[q] >> level) ^ 1, 0)


@kernel
def find_nearest(tree: PointTree, queries: Floats, ids: NDArray[np.intp], gaps: Floats) -> None:
    """The id of each query's nearest point, the least where they tie, and the distance to it."""
    points = tree.points
    n = len(tree.points)
    leaves = 1 << tree.depth
    waiting = stack_array(_MAX_DEPTH, np.int64)
    bounds = stack_array(_MAX_DEPTH, np.float64)
    for q in range(len(queries)):
        if q % _GROUP == 0:
            # Until a query is answered, its element of `ids` holds its leaf.
            _find_leaves(tree, queries, q, ids)
        x = queries[q, 0]
        y = queries[q, 1]
        z = queries[q, 2]
        best = np.inf
        winner = np.inf
        # The query's own leaf is searched first, and then what lies beyond each cut above it.
        for level in range(tree.depth):
            above = ids[q] >> (tree.depth - level)
            beyond = queries[q, int(tree.cuts[above, _AXIS])] - tree.cuts[above, _VALUE]
            waiting[level] = (ids[q] >> (tree.depth - level - 1)) ^ 1
            bounds[level] = beyond * beyond
        waiting[tree.depth] = ids[q]
        bounds[tree.depth] = 0.0
        top = tree.depth + 1
        while top:
            top -= 1
            cell = waiting[top]
            bound = bounds[top]
            if bound <= best < np.inf:
                bound = _squared_gap(tree.boxes, cell, x, y, z)
            while cell < leaves and bound <= best:
                left = _squared_gap(tree.boxes, 2 * cell, x, y, z)
                right = _squared_gap(tree.boxes, 2 * cell + 1, x, y, z)
                cell = 2 * cell + as_int(right < left)
                bound = min(left, right)
                waiting[top] = cell ^ 1
                bounds[top] = max(left, right)
                top += 1
            if bound > best:
                continue
            leaf = cell - leaves
            for i in range(leaf * n >> tree.depth, (leaf + 1) * n >> tree.depth):
                dx = x - points[i, 0]
                dy = y - points[i, 1]
                dz = z - points[i, 2]
                squared = dx * dx + dy * dy + dz * dz
                if squared == best:
                    winner = min(winner, points[i, _ID])
                winner = choose(squared < best, points[i, _ID], winner)
                best = min(best, squared)
        ids[q] = winner
        gaps[q] = np.sqrt(best)
