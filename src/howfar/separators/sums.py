"""The sum of a kept value along a shortest route, from sums that stand beside the labels' entries.

Of the common ancestors that give the distance, the deepest is taken. The routes up to it and down
from it then share no node: if they did, a shortcut there would give the distance through a deeper
one. Of a node's exits that give an entry, the one with the fewest hops is taken, for a like reason.
"""

import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.index.protocol import Distances
from howfar.names.store import Positions
from howfar.runtime import lanes, sums
from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import as_float, as_int, leading_zeros, prefetch_l2, stack_array
from howfar.runtime.memory import require_memory
from howfar.runtime.pinned import pin
from howfar.runtime.sums import WIDTH
from howfar.search.block import Cells
from howfar.separators import blocks
from howfar.separators.layout import EXITS
from howfar.separators.query import LABELS_AHEAD, prefetch_ahead
from howfar.separators.storage import (
    Labels,
    block_at,
    borrowed_block,
    common_ancestors,
    entry,
    field,
    inner_at,
)

_GROUP = 256
# A pair adds four sums: a lead and an entry at each end.
_SUMS_PER_PAIR = 4
_GROUP_INDICES = _SUMS_PER_PAIR * _GROUP
_LARGEST = sys.float_info.max


class Sums(NamedTuple):
    """A sum for each entry of all labels, then of the cells of each side, then for each lead."""

    num_sides: int
    totals: NDArray[Any]
    """The first is 0."""
    hops: NDArray[np.uint32]
    """The arcs on each sum's route. It is one element if the graph has no zero length."""


class Columns(NamedTuple):
    """The whole labels of the columns of a matrix, in ascending order of their nodes."""

    backward: int
    nodes: NDArray[np.int64]
    words: NDArray[np.int64]
    column_numbers: NDArray[np.int64]
    """Where each of `nodes` stands in the matrix."""
    distances: NDArray[np.float64]
    """By depth and column, as `totals` is."""
    totals: NDArray[np.float64]


def count_sums(labels: Labels, num_sides: int) -> int:
    """The length of `Sums.totals`."""
    per_side = len(labels.outward.inner) + EXITS * len(labels.depths)
    return len(labels.distances) + num_sides * per_side


@inline
def inner_sum_index(labels: Labels, side: int, at: int) -> int:
    """The index in `Sums.totals` of the entry `inner[at]` of a side."""
    return len(labels.distances) + side * len(labels.outward.inner) + at


@inline
def exit_sum_index(labels: Labels, carried: Sums, side: int, node: int, exit_number: int) -> int:
    """The index in `Sums.totals` of the route between a node and one exit of its cell."""
    after_cells = inner_sum_index(labels, carried.num_sides, 0)
    return after_cells + EXITS * (side * len(labels.depths) + node) + exit_number


@inline
def _route_indices(
    labels: Labels, carried: Sums, inward: bool, v: int, depth: int
) -> tuple[int, int]:
    """The indices of the two sums that make up the route between v and its ancestor at a depth."""
    side = labels.inward if inward else labels.outward
    side_number = carried.num_sides - 1 if inward else 0
    if depth >= field(side.words[v], 0):
        return inner_sum_index(labels, side_number, inner_at(labels, side, v, depth)), 0
    longest = entry(labels, side, v, depth) * labels.slack
    fewest = np.inf
    best = 0
    for exit_number in range(EXITS):
        at = block_at(labels, side, v, exit_number, depth)
        tight = as_float(side.leads[v, exit_number]) + as_float(labels.distances[at]) <= longest
        hops = 0.0
        if len(carried.hops) > 1:
            to_exit = exit_sum_index(labels, carried, side_number, v, exit_number)
            hops = as_float(carried.hops[at]) + carried.hops[to_exit]
        # Which exit is best cannot be predicted, so it is chosen without a branch.
        better = tight & (hops < fewest)
        fewest = hops if better else fewest
        best = exit_number if better else best
    to_exit = exit_sum_index(labels, carried, side_number, v, best)
    return block_at(labels, side, v, best, depth), to_exit


@inline
def _best_depth(labels: Labels, s: int, t: int, common: int) -> int:
    """The deepest common ancestor that gives the distance, or −1 if there is no route."""
    outward = labels.outward
    inward = labels.inward
    borrowed = min(common, field(outward.words[s], 0))
    best = -1
    least = np.inf
    for depth in range(0, borrowed, WIDTH):
        up = blocks.truncated(borrowed_block(labels, outward, s, depth), borrowed - depth)
        down = borrowed_block(labels, inward, t, depth)
        through = sums.with_aligned(sums.no_sums(labels.distances), up, down)
        least = min(least, sums.least_sum(through))
        longest = min(least * labels.slack, min(labels.absent - 1, _LARGEST))
        tight = lanes.at_most_bits(blocks.in_floats(through), longest)
        best = depth + 63 - leading_zeros(tight) if tight else best
    for depth in range(borrowed, common):
        length = entry(labels, outward, s, depth) + entry(labels, inward, t, depth)
        if length <= least * labels.slack and length < np.inf:
            best = depth
            least = min(least, length)
    return best


@kernel
def many_sums(
    labels: Labels, carried: Sums, sources: Positions, targets: Positions, out: Distances
) -> None:
    """`Answers.many`. The sums of a group of pairs are located first, and then read together."""
    if not len(out):
        return
    commons = stack_array(LABELS_AHEAD, np.int64)
    indices = stack_array(_GROUP_INDICES, np.int64)
    for i in range(-LABELS_AHEAD, 0):
        commons[i % LABELS_AHEAD] = prefetch_ahead(labels, sources, targets, i)
    for start in range(0, len(out), _GROUP):
        stop = min(start + _GROUP, len(out))
        for i in range(start, stop):
            s = as_int(sources[i])
            t = as_int(targets[i])
            if (s | t) >= 0:
                depth = _best_depth(labels, s, t, commons[i % LABELS_AHEAD])
                out[i] = 0.0 if depth >= 0 else np.inf
            else:
                depth = -1
                out[i] = np.nan
            at = _SUMS_PER_PAIR * (i - start)
            for end in range(2):
                inward = end == 1
                first = 0
                second = 0
                if depth >= 0:
                    v = t if inward else s
                    first, second = _route_indices(labels, carried, inward, v, depth)
                indices[at + 2 * end] = first
                indices[at + 2 * end + 1] = second
                prefetch_l2(carried.totals, first, 0)
                prefetch_l2(carried.totals, second, 0)
            commons[i % LABELS_AHEAD] = prefetch_ahead(labels, sources, targets, i)
        for i in range(start, stop):
            at = _SUMS_PER_PAIR * (i - start)
            up = _total(carried, indices[at], indices[at + 1])
            down = _total(carried, indices[at + 2], indices[at + 3])
            out[i] += up + down


@inline
def _total(carried: Sums, first: int, second: int) -> float:
    return as_float(carried.totals[first]) + as_float(carried.totals[second])


def expand_columns(labels: Labels, carried: Sums, columns: Positions, backward: bool) -> Columns:
    """The labels by which these nodes are reached or, `backward`, by which they reach."""
    column_numbers = np.argsort(columns, kind="stable")
    nodes = columns[column_numbers].astype(np.int64)
    height = min(int(labels.depths[nodes].max(initial=0)) + 1, labels.height)
    require_memory(16 * height * len(nodes), "a table of the labels")
    expanded = Columns(
        backward=backward,
        nodes=nodes,
        words=labels.outward.words[nodes],
        column_numbers=column_numbers,
        distances=np.full((height, len(nodes)), np.inf),
        totals=np.zeros((height, len(nodes))),
    )
    expanded = pin(expanded)
    _expand(labels, carried, expanded)
    return expanded


def fill_sums(
    labels: Labels, carried: Sums, columns: Columns, rows: Positions, block: Cells
) -> None:
    """The sums between these nodes and the columns."""
    width = len(columns.nodes)
    commons = np.empty(width, np.int64)
    least = np.empty(width)
    totals = np.empty(width)
    _fill_sums(labels, carried, columns, rows, block, commons, least, totals)


@inline
def _route(labels: Labels, carried: Sums, inward: bool, v: int, depth: int) -> tuple[float, float]:
    first, second = _route_indices(labels, carried, inward, v, depth)
    side = labels.inward if inward else labels.outward
    return entry(labels, side, v, depth), _total(carried, first, second)


@kernel
def _expand(labels: Labels, carried: Sums, columns: Columns) -> None:
    for i in range(len(columns.nodes)):
        v = columns.nodes[i]
        for depth in range(min(as_int(labels.depths[v]) + 1, len(columns.distances))):
            distance, total = _route(labels, carried, not columns.backward, v, depth)
            columns.distances[depth, i] = distance
            columns.totals[depth, i] = total


@kernel
def _fill_sums(
    labels: Labels,
    carried: Sums,
    columns: Columns,
    rows: Positions,
    block: Cells,
    commons: NDArray[np.int64],
    least: NDArray[np.float64],
    totals: NDArray[np.float64],
) -> None:
    """The columns under each ancestor of a row are one run, which shrinks with the depth."""
    nodes = columns.nodes
    words = columns.words
    slack = labels.slack
    for row in range(len(rows)):
        v = as_int(rows[row])
        low = 0
        high = len(nodes)
        for i in range(len(nodes)):
            commons[i] = common_ancestors(labels, v, labels.outward.words[v], nodes[i], words[i])
            least[i] = np.inf
        for depth in range(len(columns.distances)):
            while low < high and commons[low] <= depth:
                low += 1
            while low < high and commons[high - 1] <= depth:
                high -= 1
            if low == high:
                break
            length, total = _route(labels, carried, columns.backward != 0, v, depth)
            # Unsigned subscripts and unconditional stores let this loop vectorise.
            for i in range(np.uint64(low), np.uint64(high)):
                through = length + columns.distances[depth, i]
                known = least[i]
                extended = total + columns.totals[depth, i]
                old = totals[i]
                totals[i] = extended if through <= known * slack else old
                least[i] = through if through < known else known
        for i in range(len(nodes)):
            column = columns.column_numbers[i]
            block.cells[row, column] = totals[i] if least[i] < np.inf else np.inf
