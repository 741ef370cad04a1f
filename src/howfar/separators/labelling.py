"""The labels, from the root down.

A node's label is the least, entry by entry, over its upward arcs of the arc's length plus the label
of its head. The preorder is cut into chunks. Once the ancestors of each chunk's first node have
their labels, the chunks depend on nothing outside themselves, and threads share them out.

Sums saturate in a narrow type, and would then pass for no route. So the greatest finite entries are
noted: if no sum of them can reach the type's limit, none did.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.runtime import lanes, sums
from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import as_float, as_int
from howfar.runtime.pinned import pin
from howfar.runtime.sums import WIDTH
from howfar.runtime.threads import Crew
from howfar.separators import blocks
from howfar.separators.customising import Shortcuts
from howfar.separators.layout import EXITS, Layout
from howfar.separators.storage import (
    AFTER,
    BEFORE,
    FIELD_BITS,
    MAX_HEIGHT,
    SPAN_BITS,
    Labels,
    Side,
    field,
)

_CHUNK = 1 << 12
# The bit above the fields of a record's word marks a node that has been labelled.
_DONE = 1 << (FIELD_BITS * (AFTER + 1))


class _Buffers(NamedTuple):
    """One thread's space."""

    path: NDArray[np.int64]
    """The ancestor at each depth."""
    sources: NDArray[np.int64]
    """For each upward arc of the node in hand, where its head's label starts."""
    lengths: NDArray[Any]
    """The lengths of those arcs, in the type of the labels."""
    greatest: NDArray[Any]
    """A block of the greatest finite entries of labels, and then the greatest in any cell."""


def fill_labels(labels: Labels, layout: Layout, shortcuts: Shortcuts, crew: Crew) -> float:
    """Fill in the labels. Returns a bound on every sum that was made, or that a query makes."""
    n = len(layout.depths)
    dtype = labels.distances.dtype
    labels.depths[:] = layout.depths
    labels.inner_starts[:] = layout.starts
    labels.distances[:WIDTH] = labels.absent
    _fill_minima(labels)
    all_buffers: list[_Buffers] = []

    def worker() -> Callable[[NDArray[np.int64], int, int], None]:
        buffers = _Buffers(
            path=np.empty(labels.height, np.int64),
            sources=np.empty(labels.height, np.int64),
            lengths=np.empty(labels.height, dtype),
            greatest=np.zeros(WIDTH + 1, dtype),
        )
        all_buffers.append(buffers)
        return functools.partial(_label, labels, layout, shortcuts, pin(buffers))

    above = _ancestors_of_chunks(layout, labels.height)
    label = worker()
    for path in above:
        crew.check()
        label(path, 0, 0)

    def chunk_worker() -> Callable[[int, int], None]:
        label = worker()
        return lambda i, _: label(above[i], i * _CHUNK, min(n, (i + 1) * _CHUNK))

    crew.share(len(above), chunk_worker, title="labelling", max_step=1)
    *in_labels, in_cells = np.max([buffers.greatest for buffers in all_buffers], axis=0).tolist()
    return 2.0 * (max(*in_labels, float(shortcuts.longest[0])) + in_cells)


def _ancestors_of_chunks(layout: Layout, height: int) -> list[NDArray[np.int64]]:
    """The ancestors of the first node of each chunk, from the root down."""
    depths = layout.depths[::_CHUNK].tolist()
    paths = np.empty((len(depths), height), np.int64)
    _find_paths(layout, np.empty(height, np.int64), paths.reshape(-1))
    return [path[:depth] for path, depth in zip(paths, depths, strict=True)]


def _fill_minima(labels: Labels) -> None:
    """The array of range minima, and their part of each record."""
    n = len(labels.depths)
    minima = labels.minima
    _mark_spans(labels)
    minima[0] = np.minimum.reduceat(labels.depths, np.arange(0, n, 1 << SPAN_BITS))
    for level in range(1, len(minima)):
        half = 1 << (level - 1)
        minima[level, :-half] = np.minimum(minima[level - 1, :-half], minima[level - 1, half:])


@kernel
def _mark_spans(labels: Labels) -> None:
    depths = labels.depths
    words = labels.outward.words
    for start in range(0, len(depths), 1 << SPAN_BITS):
        stop = min(len(depths), start + (1 << SPAN_BITS))
        before = MAX_HEIGHT
        after = MAX_HEIGHT
        for v in range(start, stop):
            before = min(before, as_int(depths[v]))
            words[v] = before << (FIELD_BITS * BEFORE)
        for v in range(stop - 1, start - 1, -1):
            words[v] |= after << (FIELD_BITS * AFTER)
            labels.inward.words[v] = words[v]
            after = min(after, as_int(depths[v]))


@kernel
def _find_paths(layout: Layout, path: NDArray[np.int64], paths: NDArray[np.int64]) -> None:
    for v in range(len(layout.depths)):
        path[layout.depths[v]] = v
        if v % _CHUNK == 0:
            for depth in range(layout.depths[v]):
                paths[v // _CHUNK * len(path) + depth] = path[depth]


@kernel
def _label(
    labels: Labels,
    layout: Layout,
    shortcuts: Shortcuts,
    buffers: _Buffers,
    above: NDArray[np.int64],
    start: int,
    stop: int,
) -> None:
    """Label these ancestors and then this run of nodes, except those that are done."""
    for i in range(len(above) + stop - start):
        v = above[i] if i < len(above) else start + i - len(above)
        buffers.path[layout.depths[v]] = v
        if labels.outward.words[v] & _DONE:
            continue
        for side_number in range(len(shortcuts.lengths)):
            side = labels.inward if side_number else labels.outward
            if layout.bases[v] > layout.depths[v]:
                _own_label(labels, side, layout, shortcuts, buffers, side_number, v)
            else:
                _cell_label(labels, side, layout, shortcuts, buffers, side_number, v)
        labels.outward.words[v] |= _DONE


@inline
def _own_label(
    labels: Labels,
    side: Side,
    layout: Layout,
    shortcuts: Shortcuts,
    buffers: _Buffers,
    side_number: int,
    v: int,
) -> None:
    distances = labels.distances
    depth = as_int(layout.depths[v])
    first = layout.offsets[v]
    count = layout.offsets[v + 1] - first
    blocks_per_side = layout.totals[0]
    start = layout.starts[v] + side_number * blocks_per_side
    for i in range(count):
        buffers.sources[i] = WIDTH * as_int(side.starts[buffers.path[layout.arcs[first + i]], 0])
        buffers.lengths[i] = min(shortcuts.lengths[side_number, first + i], labels.absent)
    greatest = lanes.load(buffers.greatest, 0, WIDTH)
    shallowest = 0
    for k in range(0, depth + 1, WIDTH):
        while shallowest < count and layout.arcs[first + shallowest] < k:
            shallowest += 1
        best = sums.no_sums(distances)
        for i in range(shallowest, count):
            block = lanes.load(distances, buffers.sources[i] + k, WIDTH)
            best = blocks.with_offset(best, block, buffers.lengths[i])
        blocks.store(distances, WIDTH * start + k, best)
        greatest = blocks.with_greatest(greatest, best)
    blocks.store(buffers.greatest, 0, greatest)
    distances[WIDTH * start + depth] = 0
    for exit_number in range(EXITS):
        side.starts[v, exit_number] = start
        side.words[v] |= (depth + 1) << (FIELD_BITS * exit_number)


@inline
def _cell_label(
    labels: Labels,
    side: Side,
    layout: Layout,
    shortcuts: Shortcuts,
    buffers: _Buffers,
    side_number: int,
    v: int,
) -> None:
    depth = as_int(layout.depths[v])
    base = as_int(layout.bases[v])
    start = layout.starts[v]
    root = buffers.path[base]
    inner = side.inner
    absent = labels.absent
    deepest = layout.offsets[root + 1] - 1
    exits = layout.offsets[root + 1] - layout.offsets[root]
    # A cell that is a whole component has no exits.
    if exits:
        for exit_number in range(EXITS):
            head = as_int(layout.arcs[deepest - min(exit_number, exits - 1)])
            side.starts[v, exit_number] = side.starts[buffers.path[head], 0]
            side.leads[v, exit_number] = absent
            side.words[v] |= (head + 1) << (FIELD_BITS * exit_number)
    for k in range(depth - base):
        inner[start + k] = absent

    for arc in range(layout.offsets[v], layout.offsets[v + 1]):
        head = as_int(layout.arcs[arc])
        length = shortcuts.lengths[side_number, arc]
        u = buffers.path[head]
        for exit_number in range(EXITS):
            if head >= base or head + 1 == field(side.words[v], exit_number):
                lead = length + as_float(side.leads[u, exit_number])
                side.leads[v, exit_number] = min(as_float(side.leads[v, exit_number]), lead)
        for k in range(head - base + 1):
            onward = length + as_float(inner[layout.starts[u] + k])
            inner[start + k] = min(as_float(inner[start + k]), onward)

    greatest = buffers.greatest[WIDTH]
    for exit_number in range(EXITS):
        if side.leads[v, exit_number] < absent:
            greatest = max(greatest, side.leads[v, exit_number])
    for k in range(depth - base):
        if inner[start + k] < absent:
            greatest = max(greatest, inner[start + k])
    buffers.greatest[WIDTH] = greatest
