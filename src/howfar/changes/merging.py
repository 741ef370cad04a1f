"""Merging changes into the graph of an index."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.changes.checking import Changes
from howfar.errors import GraphError
from howfar.graph.limits import MAX_INTEGER_WEIGHT
from howfar.graph.report import counted, warn
from howfar.index.kept import Kept
from howfar.index.unpacking import damaged_graph
from howfar.names.names import Names
from howfar.names.store import Positions
from howfar.runtime.jit import kernel
from howfar.runtime.machine import as_int
from howfar.runtime.pinned import pin
from howfar.search.network import Network, length_of
from howfar.search.pair import NetworkPair, pair_of, sides_of

_ADDED, _REMOVED, _MISSING, _EXAMPLE = range(4)


class Changed(NamedTuple):
    """A graph after some changes, with the numbers that its nodes had."""

    graph: NetworkPair
    kept: dict[str, NDArray[np.float64]]
    """Beside the arcs of the forward network."""
    whole: bool
    """Whether the new lengths are whole, and all lengths are in the range of integers."""
    added: bool
    removed: bool


class _Merged(NamedTuple):
    """One side of that graph. Until it is trimmed, it has room for every change to add an arc."""

    network: Network
    old_arcs: NDArray[np.int64]
    """For each arc, the arc that it was, or −1 if it is new."""
    changes: NDArray[np.int64]
    """For each arc, the change that gave its length, or −1."""
    counts: NDArray[np.int64]
    """The arcs added, removed, and not there to remove; then the first change of the last kind."""


def merge(graph: NetworkPair, kept: Kept, changes: Changes, names: Names) -> Changed:
    """Make the changes in a copy of the graph. Warns of edges that were not there to remove."""
    count = len(changes.sources)
    noun = "arc" if graph.directed else "edge"
    lengths = np.zeros(count) if changes.lengths is None else changes.lengths
    finite = lengths[lengths < np.inf]
    hops = bool(graph.forward.hops and (finite == 1).all())
    # Change i leads from ends[i] to ends[i + count], and read backwards from there to ends[i].
    ends = np.concatenate(changes[:2])
    runs = [(0, count), (count, 2 * count)] if graph.directed else [(0, 2 * count)]
    sides = [
        _merged(*each, ends, lengths, hops) for each in zip(sides_of(graph), runs, strict=True)
    ]
    network, old_arcs, sources, counts = sides[0]
    if len(old_arcs) != len(sides[-1].old_arcs):
        raise damaged_graph()

    whole = bool(network.lengths.max() <= MAX_INTEGER_WEIGHT and (finite == np.rint(finite)).all())
    lacking = [name for name in kept.names if name not in (kept.weight, *changes.kept)]
    if counts[_ADDED] and (lacking or changes.lengths is None):
        needs = f"a value of {lacking[0]!r} in keep=" if changes.lengths is not None else "a length"
        pair = changes.describe(names, sources[old_arcs.argmin()])
        raise GraphError(f"the graph has no {noun} {pair}. To be added, it needs {needs}")
    if missing := int(counts[_MISSING]):
        warn(
            f"the graph has no {noun} {changes.describe(names, counts[_EXAMPLE])} to remove"
            + (f" ({counted(missing, 'such pair')} in all)" if missing > 1 else "")
        )
    if changes.lengths is not None:
        graph = pair_of(*(side.network for side in sides))
    columns = {name: np.append(each, 0.0)[old_arcs] for name, each in kept.columns().items()}
    for name, values in changes.kept.items():
        columns[name][sources >= 0] = values[sources[sources >= 0]]
    if kept.weight is not None:
        columns[kept.weight] = np.ones(len(old_arcs)) if hops else graph.forward.lengths[:-1]
    return Changed(graph, columns, whole, bool(counts[_ADDED]), bool(counts[_REMOVED]))


def _merged(
    old: Network, run: tuple[int, int], ends: Positions, lengths: NDArray[np.float64], hops: bool
) -> _Merged:
    n = old.nodes
    room = len(old.neighbors) + run[1] - run[0]
    arrays = np.zeros(n + 1, np.int64), np.empty(room, np.uint32), np.empty(room)
    network = Network(n, hops, *arrays, old.first)
    old_arcs, changes = np.empty((2, room), np.int64)
    merged = pin(_Merged(network, old_arcs, changes, np.array([0, 0, 0, room])))
    starts = np.zeros(n + 2, np.int64)
    by_tail = np.empty(run[1] - run[0], np.int64)
    _group_by_tail(ends, run[0], starts, by_tail)
    _merge_rows(old, ends, lengths, starts, by_tail, merged, np.zeros(n, np.int64))
    size = int(network.offsets[n])
    network.neighbors[size] = network.lengths[size] = 0
    trimmed = network._replace(
        neighbors=network.neighbors[: size + 1],
        lengths=np.zeros(1) if hops else network.lengths[: size + 1],
    )
    return _Merged(pin(trimmed), merged.old_arcs[:size], merged.changes[:size], merged.counts)


@kernel
def _group_by_tail(
    ends: Positions, first: int, starts: NDArray[np.int64], by_tail: NDArray[np.int64]
) -> None:
    """A counting sort, after which node v has `by_tail[starts[v]:starts[v + 1]]`."""
    for i in range(first, first + len(by_tail)):
        starts[ends[i] + 2] += 1
    for v in range(2, len(starts)):
        starts[v] += starts[v - 1]
    for i in range(first, first + len(by_tail)):
        by_tail[starts[ends[i] + 1]] = i
        starts[ends[i] + 1] += 1


@kernel
def _merge_rows(
    old: Network,
    ends: Positions,
    lengths: NDArray[np.float64],
    starts: NDArray[np.int64],
    by_tail: NDArray[np.int64],
    merged: _Merged,
    slots: NDArray[np.int64],
) -> None:
    """`slots[w]` is where the row in hand has its arc to w, if it has one."""
    new = merged.network
    old_arcs = merged.old_arcs
    changes = merged.changes
    counts = merged.counts
    size = 0
    directed = len(by_tail) == len(lengths)
    for v in range(old.nodes):
        row = size
        for arc in range(old.offsets[v], old.offsets[v + 1]):
            new.neighbors[size] = old.neighbors[arc]
            new.lengths[size] = length_of(old, arc)
            old_arcs[size] = arc
            changes[size] = -1
            slots[old.neighbors[arc]] = size
            size += 1
        for i in range(starts[v], starts[v + 1]):
            change = by_tail[i] - len(lengths) * (by_tail[i] >= len(lengths))
            w = as_int(ends[change + len(lengths) * (by_tail[i] < len(lengths))])
            slot = slots[w]
            if not (row <= slot < size and new.neighbors[slot] == w):
                slot = slots[w] = size
                new.neighbors[slot] = w
                old_arcs[slot] = -1
                changes[slot] = -1
                size = size + 1
            # Of equal lengths the first listed counts, from whichever end it is seen.
            known = new.lengths[slot]
            length = lengths[change]
            if changes[slot] < 0 or length < known or (length == known and change < changes[slot]):
                new.lengths[slot] = length
                changes[slot] = change
        stop, size = size, row
        for slot in range(row, stop):
            closed = new.lengths[slot] == np.inf
            added = old_arcs[slot] < 0
            if closed and added:
                counts[_MISSING] += directed or v <= new.neighbors[slot]
                counts[_EXAMPLE] = min(counts[_EXAMPLE], changes[slot])
            elif closed:
                counts[_REMOVED] += 1
            elif new.neighbors[slot] != v:
                new.neighbors[size], new.lengths[size] = new.neighbors[slot], new.lengths[slot]
                old_arcs[size] = old_arcs[slot]
                changes[size] = changes[slot]
                size = size + 1
                counts[_ADDED] += added
        new.offsets[v + 1] = size
