"""Carrying a kept value through customising and labelling, so that each entry has its sum.

The distances are already known. Of the candidates that give an entry's distance, the one with the
fewest arcs passes on its sum. So every sum belongs to one route, and that route has no loop of zero
length, which would only add arcs.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import as_float, as_int
from howfar.runtime.memory import aligned_zeros, require_memory
from howfar.runtime.pinned import pin
from howfar.runtime.sums import WIDTH
from howfar.runtime.threads import Crew
from howfar.search.network import length_of
from howfar.search.pair import NetworkPair, network_of
from howfar.search.routes import ArcValues
from howfar.separators.layout import EXITS, Layout, lay_out
from howfar.separators.storage import Labels, Side, field
from howfar.separators.sums import Sums, count_sums, exit_sum_index, inner_sum_index

_STEP = 1 << 13
_UNSET = 2**32 - 1


class _Routes(NamedTuple):
    """Routes, as one element of each array."""

    lengths: NDArray[np.float64]
    hops: NDArray[np.float64]
    totals: NDArray[np.float64]


def carry(labels: Labels, graph: NetworkPair, values: ArcValues, crew: Crew) -> Sums:
    """The sums, as float64, and the hops of all entries."""
    n = len(labels.depths)
    layout = lay_out(graph, labels.depths)
    num_sums = count_sums(labels, graph.num_sides)
    num_upward = graph.num_sides * len(layout.arcs)
    matrix_size = graph.num_sides * labels.height**2
    require_memory(16 * num_sums + 24 * (num_upward + matrix_size), "the sums of a kept value")

    upward = pin(_Routes(*np.empty((3, num_upward))))
    matrix = pin(_Routes(*np.full((3, matrix_size), np.inf)))
    arc_values = pin(values)
    for stop in range(n, 0, -_STEP):
        crew.check()
        _eliminate(labels, graph, arc_values, layout, matrix, upward, max(stop - _STEP, 0), stop)

    totals = aligned_zeros(num_sums, np.float64)
    hops = aligned_zeros(num_sums, np.uint32)
    sums = pin(Sums(graph.num_sides, totals, hops))
    path = np.empty(labels.height, np.int64)
    crew.progress.begin("summing kept values", n)
    for start in range(0, n, _STEP):
        crew.check()
        _label(labels, layout, upward, sums, path, start, min(start + _STEP, n))
        crew.progress.advance(min(_STEP, n - start))
    return sums


@inline
def _offer(
    routes: _Routes, at: int, slack: float, length: float, hops: float, total: float
) -> None:
    known = routes.lengths[at]
    if length <= known * slack and length < np.inf:
        if length * slack < known or hops < routes.hops[at]:
            routes.hops[at] = hops
            routes.totals[at] = total
        routes.lengths[at] = min(length, known)


@kernel
def _eliminate(
    labels: Labels,
    graph: NetworkPair,
    values: ArcValues,
    layout: Layout,
    matrix: _Routes,
    upward: _Routes,
    start: int,
    stop: int,
) -> None:
    """As in `customising`, with a route in place of each length."""
    arcs = layout.arcs
    height = labels.height
    slack = labels.slack
    for v in range(stop - 1, start - 1, -1):
        depth = as_int(layout.depths[v])
        first = layout.offsets[v]
        last = layout.offsets[v + 1]
        for side in range(graph.num_sides):
            network = network_of(graph, side)
            arc_values = values.backward if side else values.forward
            row = (side * height + depth) * height
            for arc in range(network.offsets[v], network.offsets[v + 1]):
                at = row + min(as_int(layout.depths[network.neighbors[arc]]), depth)
                _offer(matrix, at, slack, length_of(network, arc), 1.0, arc_values[arc])
            for i in range(first, last):
                at = row + arcs[i]
                to = side * len(arcs) + i
                upward.lengths[to] = matrix.lengths[at]
                matrix.lengths[at] = np.inf
                upward.hops[to] = matrix.hops[at]
                upward.totals[to] = matrix.totals[at]
        for side in range(graph.num_sides):
            opposite = graph.num_sides - 1 - side
            for i in range(first + 1, last):
                a = opposite * len(arcs) + i
                row = (side * height + arcs[i]) * height
                for j in range(first, i):
                    b = side * len(arcs) + j
                    length = upward.lengths[a] + upward.lengths[b]
                    hops = upward.hops[a] + upward.hops[b]
                    total = upward.totals[a] + upward.totals[b]
                    _offer(matrix, row + arcs[j], slack, length, hops, total)


@kernel
def _label(
    labels: Labels,
    layout: Layout,
    upward: _Routes,
    sums: Sums,
    path: NDArray[np.int64],
    start: int,
    stop: int,
) -> None:
    for v in range(start, stop):
        depth = as_int(layout.depths[v])
        base = as_int(layout.bases[v])
        path[depth] = v
        # A node stores its whole label, or else the part within its cell and its leads.
        in_cell = base <= depth
        first_depth = base if in_cell else 0
        num_leads = EXITS if in_cell else 0
        for side_number in range(sums.num_sides):
            side = labels.inward if side_number else labels.outward
            stored = side.inner if in_cell else labels.distances
            shift = inner_sum_index(labels, side_number, 0) if in_cell else 0
            first = _start(layout, side, v, in_cell)
            for k in range(depth - first_depth):
                sums.hops[shift + first + k] = _UNSET
            for exit_number in range(num_leads):
                sums.hops[exit_sum_index(labels, sums, side_number, v, exit_number)] = _UNSET

            for arc in range(layout.offsets[v], layout.offsets[v + 1]):
                i = side_number * len(layout.arcs) + arc
                length = upward.lengths[i]
                if length == np.inf:
                    continue
                head = as_int(layout.arcs[arc])
                u = path[head]
                hops = as_int(upward.hops[i])
                total = upward.totals[i]
                onward = _start(layout, side, u, in_cell)
                for k in range(head - first_depth + 1):
                    through = length + as_float(stored[onward + k])
                    tight = through <= as_float(stored[first + k]) * labels.slack
                    _extend(sums, shift + first + k, shift + onward + k, tight, hops, total)
                for exit_number in range(num_leads):
                    through = length + as_float(side.leads[u, exit_number])
                    tight = through <= as_float(side.leads[v, exit_number]) * labels.slack
                    # The arc must stay within the cell, or lead to this exit.
                    tight &= head >= base or head + 1 == field(side.words[v], exit_number)
                    from_v = exit_sum_index(labels, sums, side_number, v, exit_number)
                    from_u = exit_sum_index(labels, sums, side_number, u, exit_number)
                    _extend(sums, from_v, from_u, tight, hops, total)


@inline
def _start(layout: Layout, side: Side, v: int, in_cell: bool) -> int:
    return layout.starts[v] if in_cell else WIDTH * as_int(side.starts[v, 0])


@inline
def _extend(sums: Sums, at: int, onward: int, tight: bool, hops: int, total: float) -> None:
    """Take an arc and the route at another index, if they are as short and have fewer hops.

    It has no branch, so that the loop around it vectorises.
    """
    count = hops + as_int(sums.hops[onward])
    known = as_int(sums.hops[at])
    better = tight & (count < known)
    extended = total + sums.totals[onward]
    old = sums.totals[at]
    sums.hops[at] = count if better else known
    sums.totals[at] = extended if better else old
