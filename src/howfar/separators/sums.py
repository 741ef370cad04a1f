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
_SLOTS = 4 * _GROUP
_LARGEST = sys.float_info.max


class Sums(NamedTuple):
    """A *slot* for each entry of all labels, then of the cells of each side, then for each lead."""

    sides: int
    totals: NDArray[Any]
    """Slot 0 holds 0."""
    hops: NDArray[np.uint32]
    """The arcs on each slot's route. It is one element if the graph has no zero length."""


class Columns(NamedTuple):
    """The whole labels of the columns of a matrix, in ascending order of their nodes."""

    backward: int
    nodes: NDArray[np.int64]
    words: NDArray[np.int64]
    places: NDArray[np.int64]
    """Where each of `nodes` stands in the matrix."""
    distances: NDArray[np.float64]
    """By depth and column, as `totals` is."""
    totals: NDArray[np.float64]


def slots_in(labels: Labels, sides: int) -> int:
    """The length of `Sums.totals`."""
    return len(labels.distances) + sides * (len(labels.outward.inner) + EXITS * len(labels.depths))


@inline
def inner_slot(labels: Labels, which: int, at: int) -> int:
    """The slot of an entry of a side's cells."""
    return len(labels.distances) + which * len(labels.outward.inner) + at


@inline
def lead_slot(labels: Labels, kept: Sums, which: int, v: int, way: int) -> int:
    """The slot of a node's lead to one of its exits."""
    return inner_slot(labels, kept.sides, EXITS * (which * len(labels.depths) + v) + way)


@inline
def _slots(labels: Labels, kept: Sums, inward: bool, v: int, depth: int) -> tuple[int, int]:
    """The two slots that make up the route between v and its ancestor at a depth."""
    side = labels.inward if inward else labels.outward
    which = inward * (kept.sides - 1)
    if depth >= field(side.words[v], 0):
        return inner_slot(labels, which, inner_at(labels, side, v, depth)), 0
    longest = entry(labels, side, v, depth) * labels.slack
    fewest = np.inf
    best = 0
    for way in range(EXITS):
        at = block_at(labels, side, v, way, depth)
        hops = 0.0
        tight = as_float(side.leads[v, way]) + as_float(labels.distances[at]) <= longest
        if len(kept.hops) > 1:
            hops = as_float(kept.hops[at]) + kept.hops[lead_slot(labels, kept, which, v, way)]
        better = tight & (hops < fewest)
        fewest = hops if better else fewest
        best = way if better else best
    return block_at(labels, side, v, best, depth), lead_slot(labels, kept, which, v, best)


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
    labels: Labels, kept: Sums, sources: Positions, targets: Positions, out: Distances
) -> None:
    """`Answers.many`. The slots of a group of pairs are found first, and then read together."""
    commons, slots = stack_array(LABELS_AHEAD, np.int64), stack_array(_SLOTS, np.int64)
    for i in range(-LABELS_AHEAD if len(out) else 0, 0):
        commons[i % LABELS_AHEAD] = prefetch_ahead(labels, sources, targets, i)
    for start in range(0, len(out), _GROUP):
        for i in range(start, min(start + _GROUP, len(out))):
            s = as_int(sources[i])
            t = as_int(targets[i])
            at = 4 * (i - start)
            depth = _best_depth(labels, s, t, commons[i % LABELS_AHEAD]) if s | t >= 0 else -1
            out[i] = 0.0 if depth >= 0 else np.inf if s | t >= 0 else np.nan
            for end in range(2):
                pair = (
                    _slots(labels, kept, end == 1, t if end else s, depth) if depth >= 0 else (0, 0)
                )
                slots[at + 2 * end], slots[at + 2 * end + 1] = pair
                prefetch_l2(kept.totals, pair[0], 0)
                prefetch_l2(kept.totals, pair[1], 0)
            commons[i % LABELS_AHEAD] = prefetch_ahead(labels, sources, targets, i)
        for i in range(start, min(start + _GROUP, len(out))):
            at = 4 * (i - start)
            up = _total(kept, slots[at], slots[at + 1])
            out[i] += up + _total(kept, slots[at + 2], slots[at + 3])


@inline
def _total(kept: Sums, first: int, second: int) -> float:
    return as_float(kept.totals[first]) + as_float(kept.totals[second])


def expand_columns(labels: Labels, kept: Sums, columns: Positions, backward: bool) -> Columns:
    """The labels by which these nodes are reached or, `backward`, by which they reach."""
    places = np.argsort(columns, kind="stable")
    nodes = columns[places].astype(np.int64)
    shape = min(int(labels.depths[nodes].max(initial=0)) + 1, labels.height), len(nodes)
    require_memory(16 * shape[0] * shape[1], "a table of the labels")
    distances = np.full(shape, np.inf)
    totals = np.zeros(shape)
    expanded = pin(Columns(backward, nodes, labels.outward.words[nodes], places, distances, totals))
    _expand(labels, kept, expanded)
    return expanded


def fill_sums(labels: Labels, kept: Sums, columns: Columns, rows: Positions, block: Cells) -> None:
    """The sums between these nodes and the columns."""
    width = len(columns.nodes)
    _fill_sums(labels, kept, columns, rows, block, np.empty(width, np.int64), *np.empty((2, width)))


@inline
def _route(labels: Labels, kept: Sums, inward: bool, v: int, depth: int) -> tuple[float, float]:
    first, second = _slots(labels, kept, inward, v, depth)
    side = labels.inward if inward else labels.outward
    return entry(labels, side, v, depth), _total(kept, first, second)


@kernel
def _expand(labels: Labels, kept: Sums, columns: Columns) -> None:
    for i in range(len(columns.nodes)):
        v = columns.nodes[i]
        for depth in range(min(as_int(labels.depths[v]) + 1, len(columns.distances))):
            route = _route(labels, kept, not columns.backward, v, depth)
            columns.distances[depth, i], columns.totals[depth, i] = route


@kernel
def _fill_sums(
    labels: Labels,
    kept: Sums,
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
            length, total = _route(labels, kept, columns.backward != 0, v, depth)
            for i in range(np.uint64(low), np.uint64(high)):
                through = length + columns.distances[depth, i]
                known = least[i]
                extended = total + columns.totals[depth, i]
                old = totals[i]
                totals[i] = extended if through <= known * slack else old
                least[i] = through if through < known else known
        for i in range(len(nodes)):
            block.cells[row, columns.places[i]] = totals[i] if least[i] < np.inf else np.inf
