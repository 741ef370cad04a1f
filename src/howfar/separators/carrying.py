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
from howfar.separators.sums import Sums, inner_slot, lead_slot, slots_in

_STEP = 1 << 13
_UNSET = 2**32 - 1


class _Routes(NamedTuple):
    """One route in each place."""

    lengths: NDArray[np.float64]
    hops: NDArray[np.float64]
    totals: NDArray[np.float64]


def carry(labels: Labels, graph: NetworkPair, values: ArcValues, crew: Crew) -> Sums:
    """The sums, as float64, and the hops of all entries."""
    n = len(labels.depths)
    height = labels.height
    slots = slots_in(labels, graph.num_sides)
    layout = lay_out(graph, labels.depths)
    count = graph.num_sides * len(layout.arcs)
    require_memory(
        16 * slots + 24 * (count + graph.num_sides * height**2), "the sums of a kept value"
    )
    upward = pin(_Routes(*np.empty((3, count))))
    matrix, arc_values = (
        pin(_Routes(*np.full((3, graph.num_sides * height**2), np.inf))),
        pin(values),
    )
    for stop in range(n, 0, -_STEP):
        crew.check()
        _eliminate(labels, graph, arc_values, layout, matrix, upward, max(stop - _STEP, 0), stop)
    sums = pin(
        Sums(graph.num_sides, aligned_zeros(slots, np.float64), aligned_zeros(slots, np.uint32))
    )
    path = np.empty(height, np.int64)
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
            column = values.backward if side else values.forward
            row = (side * height + depth) * height
            for arc in range(network.offsets[v], network.offsets[v + 1]):
                at = row + min(as_int(layout.depths[network.neighbors[arc]]), depth)
                _offer(matrix, at, slack, length_of(network, arc), 1.0, column[arc])
            for i in range(first, last):
                at = row + arcs[i]
                to = side * len(arcs) + i
                upward.lengths[to] = matrix.lengths[at]
                matrix.lengths[at] = np.inf
                upward.hops[to] = matrix.hops[at]
                upward.totals[to] = matrix.totals[at]
        for side in range(graph.num_sides):
            for i in range(first + 1, last):
                a = (graph.num_sides - 1 - side) * len(arcs) + i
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
        depth, base = as_int(layout.depths[v]), as_int(layout.bases[v])
        path[depth] = v
        for which in range(sums.sides):
            side = labels.inward if which else labels.outward
            # A node stores its whole label, or else the part within its cell and its leads.
            own = base > depth
            stored = labels.distances if own else side.inner
            skipped = 0 if own else base
            shift = 0 if own else inner_slot(labels, which, 0)
            first = _start(layout, side, v, own)
            for k in range(depth - skipped):
                sums.hops[shift + first + k] = _UNSET
            for way in range(0 if own else EXITS):
                sums.hops[lead_slot(labels, sums, which, v, way)] = _UNSET
            for arc in range(layout.offsets[v], layout.offsets[v + 1]):
                head = as_int(layout.arcs[arc])
                i = which * len(layout.arcs) + arc
                length = upward.lengths[i]
                u = path[head]
                if length == np.inf:
                    continue
                hops = as_int(upward.hops[i])
                total = upward.totals[i]
                onward = _start(layout, side, u, own)
                for k in range(head - skipped + 1):
                    through = length + as_float(stored[onward + k])
                    tight = through <= as_float(stored[first + k]) * labels.slack
                    _extend(sums, shift + first + k, shift + onward + k, tight, hops, total)
                for way in range(0 if own else EXITS):
                    through = length + as_float(side.leads[u, way])
                    tight = through <= as_float(side.leads[v, way]) * labels.slack
                    tight &= head >= base or head + 1 == field(side.words[v], way)
                    slot = lead_slot(labels, sums, which, v, way)
                    _extend(sums, slot, slot + EXITS * (u - v), tight, hops, total)


@inline
def _start(layout: Layout, side: Side, v: int, own: bool) -> int:
    return WIDTH * as_int(side.starts[v, 0]) if own else layout.starts[v]


@inline
def _extend(sums: Sums, slot: int, onward: int, tight: bool, hops: int, total: float) -> None:
    """Take an arc and the route in another slot, if they are as short and have fewer hops."""
    count = hops + as_int(sums.hops[onward])
    known = as_int(sums.hops[slot])
    better = tight & (count < known)
    extended = total + sums.totals[onward]
    old = sums.totals[slot]
    sums.hops[slot] = count if better else known
    sums.totals[slot] = extended if better else old
