"""Merging changes into a copy of the graph of an index, in time linear in both."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.changes.checking import replaceable
from howfar.changes.records import Changes, describe_pair
from howfar.engine import Engine
from howfar.errors import GraphError
from howfar.graph.limits import MAX_INTEGER_WEIGHT
from howfar.graph.report import counted, warn
from howfar.index.kept import Kept
from howfar.index.unpacking import damaged_graph
from howfar.names.store import Positions
from howfar.runtime.jit import kernel
from howfar.runtime.machine import as_int
from howfar.runtime.pinned import pin
from howfar.search.network import Network, length_of
from howfar.search.pair import NetworkPair, pair_of

NONE = -1
"""In an `ArcHistory`, no arc or no change."""

# The entries of `_Side.tally`.
_ADDED = 0
_REMOVED = 1
_ABSENT = 2  # Edges that were not there to remove.
_FIRST_ABSENT = 3  # The first change that tries to remove one.


class Changed(NamedTuple):
    """A graph after some changes. Its nodes have the positions that they had."""

    graph: NetworkPair
    kept: dict[str, NDArray[np.float64]]
    """Beside the arcs of the forward network."""
    integral: bool
    """Whether all lengths are whole, and in the range of integers."""
    has_added: bool
    has_removed: bool


class ArcHistory(NamedTuple):
    """Where each arc of a changed network came from."""

    old_arcs: NDArray[np.int64]
    """The arc that it was, or `NONE` if it is new."""
    changes: NDArray[np.int64]
    """The change that applies to it, or `NONE`."""


class _Side(NamedTuple):
    """One side of the changed graph. Until it is trimmed, every change has room to add an arc."""

    network: Network
    old_arcs: NDArray[np.int64]
    """This and the next are the fields of `ArcHistory`."""
    changes: NDArray[np.int64]
    tally: NDArray[np.int64]


def merge(engine: Engine, changes: Changes) -> tuple[Changed, ArcHistory]:
    """The changed graph, and the history of its forward arcs.

    It refuses to add an edge that lacks a number, and warns of edges that were not there to remove.
    """
    graph = engine.index.graph
    sources = changes.sources
    targets = changes.targets
    # Changes without lengths are merged all the same, to find the arc of each.
    lengths = np.zeros(len(sources)) if changes.lengths is None else changes.lengths
    finite = lengths[lengths < np.inf]
    hops = bool(graph.forward.hops and (finite == 1).all())

    if graph.directed:
        forward = _merge_side(graph.forward, sources, targets, lengths, hops)
        backward = _merge_side(graph.backward, targets, sources, lengths, hops)
        if len(forward.old_arcs) != len(backward.old_arcs):
            raise damaged_graph()
        merged = pair_of(forward.network, backward.network)
    else:
        tails = np.concatenate([sources, targets])
        heads = np.concatenate([targets, sources])
        forward = _merge_side(graph.forward, tails, heads, lengths, hops)
        merged = pair_of(forward.network)

    history = ArcHistory(forward.old_arcs, forward.changes)
    has_added = bool(forward.tally[_ADDED])
    if has_added:
        _check_added(engine, changes, history)
    if forward.tally[_ABSENT]:
        _warn_of_absent(engine, changes, forward.tally)

    if changes.lengths is not None:
        graph = merged
    integral = bool(
        engine.header.integral
        and forward.network.lengths.max() <= MAX_INTEGER_WEIGHT
        and (finite == np.rint(finite)).all()
    )
    kept = _merged_kept(engine.kept, changes, history, graph.forward)
    return Changed(graph, kept, integral, has_added, bool(forward.tally[_REMOVED])), history


def _check_added(engine: Engine, changes: Changes, history: ArcHistory) -> None:
    """An added edge has no old length and no old values to fall back on."""
    lacking = [name for name in replaceable(engine.kept) if name not in changes.kept]
    if changes.lengths is not None and not lacking:
        return

    if changes.from_file:
        columns = [repr(name) for name in lacking]
        if changes.lengths is None:
            columns.insert(0, "the length")
        advice = f"To add it, the changes need a column for {' and for '.join(columns)}"
    elif changes.lengths is None:
        advice = "To be added, it needs a length"
    else:
        advice = f"To be added, it needs a value of {lacking[0]!r} in keep="
    first = int(history.changes[history.old_arcs == NONE].min())
    raise GraphError(f"{_no_such_edge(engine, changes, first)}. {advice}")


def _warn_of_absent(engine: Engine, changes: Changes, tally: NDArray[np.int64]) -> None:
    count = int(tally[_ABSENT])
    others = f" ({counted(count, 'such pair')} in all)" if count > 1 else ""
    warn(f"{_no_such_edge(engine, changes, int(tally[_FIRST_ABSENT]))} to remove{others}")


def _no_such_edge(engine: Engine, changes: Changes, change: int) -> str:
    noun = "arc" if engine.header.directed else "edge"
    pair = describe_pair(engine.names, changes.sources, changes.targets, change)
    return f"the graph has no {noun} {pair}"


def _merged_kept(
    kept: Kept, changes: Changes, history: ArcHistory, network: Network
) -> dict[str, NDArray[np.float64]]:
    """The kept values of each arc of the changed network."""
    columns = {}
    for name, old_values in kept.columns().items():
        if name == kept.weight:
            values = np.ones(len(history.old_arcs)) if network.hops else network.lengths[:-1]
        else:
            # `NONE` picks the appended element, which the value of the change then replaces.
            values = np.append(old_values, 0.0)[history.old_arcs]
        if name in changes.kept:
            is_changed = history.changes != NONE
            values[is_changed] = changes.kept[name][history.changes[is_changed]]
        columns[name] = values
    return columns


def _merge_side(
    old: Network, tails: Positions, heads: Positions, lengths: NDArray[np.float64], hops: bool
) -> _Side:
    """One network after the changes, of which entry i leads from `tails[i]` to `heads[i]`.

    For an undirected graph there are twice as many entries as lengths: the second half lists the
    changes again, in reverse.
    """
    capacity = len(old.neighbors) + len(tails)
    network = Network(
        nodes=old.nodes,
        hops=hops,
        offsets=np.zeros(old.nodes + 1, np.int64),
        neighbors=np.empty(capacity, np.uint32),
        lengths=np.empty(capacity),
        first=old.first,
    )
    old_arcs, changes = np.empty((2, capacity), np.int64)
    tally = np.zeros(_FIRST_ABSENT + 1, np.int64)
    tally[_FIRST_ABSENT] = len(lengths)
    side = pin(_Side(network, old_arcs, changes, tally))

    starts = np.zeros(old.nodes + 2, np.int64)
    by_tail = np.empty(len(tails), np.int64)
    _group_by_tail(tails, starts, by_tail)
    _merge_rows(old, heads, lengths, starts, by_tail, side, np.zeros(old.nodes, np.int64))

    # A network has one spare element after its arcs.
    num_arcs = int(network.offsets[-1])
    network.neighbors[num_arcs] = 0
    network.lengths[num_arcs] = 0
    trimmed = network._replace(
        neighbors=network.neighbors[: num_arcs + 1],
        lengths=np.zeros(1) if hops else network.lengths[: num_arcs + 1],
    )
    return _Side(pin(trimmed), old_arcs[:num_arcs], changes[:num_arcs], tally)


@kernel
def _group_by_tail(tails: Positions, starts: NDArray[np.int64], by_tail: NDArray[np.int64]) -> None:
    """A counting sort, after which node v has the entries `by_tail[starts[v]:starts[v + 1]]`."""
    for entry in range(len(tails)):
        starts[tails[entry] + 2] += 1
    for v in range(2, len(starts)):
        starts[v] += starts[v - 1]
    for entry in range(len(tails)):
        by_tail[starts[tails[entry] + 1]] = entry
        starts[tails[entry] + 1] += 1


@kernel
def _merge_rows(
    old: Network,
    heads: Positions,
    lengths: NDArray[np.float64],
    starts: NDArray[np.int64],
    by_tail: NDArray[np.int64],
    side: _Side,
    arc_to: NDArray[np.int64],
) -> None:
    """Write the arcs of each node: copy the old ones, apply its changes, and drop what is removed.

    `arc_to[w]` is the arc to w in the current row, if there is one. It is never cleared, so a
    value is checked before it is trusted.
    """
    new = side.network
    old_arcs = side.old_arcs
    changes = side.changes
    tally = side.tally
    num_changes = len(lengths)
    directed = len(heads) == num_changes
    size = 0
    for v in range(old.nodes):
        row_start = size
        for arc in range(old.offsets[v], old.offsets[v + 1]):
            new.neighbors[size] = old.neighbors[arc]
            new.lengths[size] = length_of(old, arc)
            old_arcs[size] = arc
            changes[size] = NONE
            arc_to[old.neighbors[arc]] = size
            size += 1

        for i in range(starts[v], starts[v + 1]):
            entry = by_tail[i]
            change = entry if entry < num_changes else entry - num_changes
            w = as_int(heads[entry])
            arc = arc_to[w]
            if not (row_start <= arc < size and new.neighbors[arc] == w):
                arc = size
                arc_to[w] = arc
                new.neighbors[arc] = w
                old_arcs[arc] = NONE
                changes[arc] = NONE
                size += 1
            # Of equal lengths the first listed counts, from whichever end it is seen.
            length = lengths[change]
            rival = changes[arc]
            known = new.lengths[arc]
            if rival == NONE or length < known or (length == known and change < rival):
                new.lengths[arc] = length
                changes[arc] = change

        row_stop = size
        size = row_start
        for arc in range(row_start, row_stop):
            is_removed = new.lengths[arc] == np.inf
            is_new = old_arcs[arc] == NONE
            if is_removed and is_new:
                if directed or v <= new.neighbors[arc]:
                    tally[_ABSENT] += 1
                tally[_FIRST_ABSENT] = min(tally[_FIRST_ABSENT], changes[arc])
            elif is_removed:
                tally[_REMOVED] += 1
            elif new.neighbors[arc] != v:
                new.neighbors[size] = new.neighbors[arc]
                new.lengths[size] = new.lengths[arc]
                old_arcs[size] = old_arcs[arc]
                changes[size] = changes[arc]
                size += 1
                if is_new:
                    tally[_ADDED] += 1
        new.offsets[v + 1] = size
