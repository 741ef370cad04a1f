"""Paths with places on either side: the index's path for the best way, and the two end streets."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.engine import Engine
from howfar.graph.coordinates import Floats
from howfar.index.paths import Paths, check_paired, trace_all
from howfar.index.protocol import AS_POSITIONS
from howfar.names.store import Positions
from howfar.places.ends import Ends, flat_lists
from howfar.places.trips import Trips
from howfar.places.ways import NO_NODE, ways_between


class Traced(NamedTuple):
    """The paths of some pairs, with every edge that they touch."""

    nodes: Positions
    offsets: NDArray[np.int64]
    """Path i is `nodes[offsets[i]:offsets[i + 1]]`."""
    begin: Floats
    """The share of its first edge that lies behind the start of each trip."""
    end: Floats
    """The share of its last edge that each trip covers, counted from that edge's first node."""


def paths(engine: Engine, sources: Any, targets: Any, method: str, threads: int | None) -> Paths:
    """As `Oracle.paths`."""
    origins, destinations = flat_lists(engine, sources, targets)
    traced = trace(engine, origins.ends(), destinations.ends(), method, threads)
    names = engine.names
    if len(traced.nodes) < engine.header.nodes:
        return Paths(names.array_at(traced.nodes), traced.offsets)
    # Names that are objects are made once, and shared by all the paths that hold them.
    return Paths(names.nodes[names.ordinals[traced.nodes]], traced.offsets)


def trace(
    engine: Engine, origins: Ends, destinations: Ends, method: str, threads: int | None
) -> Traced:
    """The path from each origin to the destination beside it."""
    count = len(origins.tails)
    check_paired(count, len(destinations.tails))
    trips = Trips(engine, method)
    ways = ways_between(origins, destinations)
    are_shortest = ways.are_shortest(trips.between(trips.query, ways, threads))
    by_nodes = are_shortest.any(axis=1)
    rows = np.flatnonzero(by_nodes)
    best = are_shortest[rows].argmax(axis=1)
    sources = ways.sources[rows, best]
    targets = ways.targets[rows, best]
    middles = trace_all(engine.context, trips.query, AS_POSITIONS, sources, targets, threads)
    lengths = np.diff(middles.offsets)
    # A damaged index may have no path where it has a distance.
    padded = np.append(middles.nodes, NO_NODE).astype(np.int32)
    seconds = np.where(lengths > 1, padded.take(middles.offsets[:-1] + 1, mode="clip"), NO_NODE)
    penultimates = np.where(lengths > 1, padded.take(middles.offsets[1:] - 2, mode="clip"), NO_NODE)

    # Each path is its middle, with at most one more node before it and one after.
    before, after = np.full((2, count), NO_NODE, np.int32)
    begin, remaining = np.zeros((2, count))
    before[rows], begin[rows] = _first_edge(origins.at(rows), sources, seconds)
    after[rows], remaining[rows] = _first_edge(
        destinations.at(rows).reversed(), targets, penultimates
    )
    end = 1 - remaining

    is_open = np.minimum(origins.forward, origins.backward) < np.inf
    direct = np.flatnonzero(~by_nodes & (ways.direct < np.inf) & is_open)
    before[direct], after[direct], begin[direct], end[direct] = _direct_edge(
        origins.at(direct), destinations.at(direct)
    )

    sizes = (before != NO_NODE).astype(np.int64) + (after != NO_NODE)
    sizes[rows] += lengths
    offsets = np.append(0, np.cumsum(sizes))
    nodes = np.empty(offsets[-1], np.int32)
    is_middle = np.ones(len(nodes), np.bool_)
    for extra, slots in (before, offsets[:-1]), (after, offsets[1:] - 1):
        listed = extra != NO_NODE
        nodes[slots[listed]] = extra[listed]
        is_middle[slots[listed]] = False
    nodes[is_middle] = middles.nodes
    return Traced(nodes, offsets, begin, end)


def _first_edge(origins: Ends, doors: Positions, seconds: Positions) -> tuple[Positions, Floats]:
    """The node to list before each middle, or `NO_NODE`, and the share of the edge left behind.

    A tie or an estimate may choose a door from which the middle runs straight back past the origin.
    Then the trip starts on that edge, and is the shorter for it.
    """
    by_head = doors == origins.heads
    others = np.where(by_head, origins.tails, origins.heads)
    is_open_back = np.where(by_head, origins.backward, origins.forward) < np.inf
    doubles_back = (seconds == others) & is_open_back
    runs_forward = by_head != doubles_back
    behind = np.where(runs_forward, origins.fractions, 1 - origins.fractions)
    at_node = origins.tails == origins.heads
    return np.where(at_node | doubles_back, NO_NODE, others), np.where(at_node, 0.0, behind)


def _direct_edge(origins: Ends, destinations: Ends) -> tuple[Positions, Positions, Floats, Floats]:
    """For trips that stay on the origin's street: its two nodes in order, `begin` and `end`."""
    # Places that were made from one point may lie on different streets.
    is_same_point = (origins.x == destinations.x) & (origins.y == destinations.y)
    start = origins.fractions
    stop = np.where(is_same_point, start, destinations.fractions)
    runs_forward = (stop > start) | ((stop == start) & (origins.forward < np.inf))
    firsts = np.where(runs_forward, origins.tails, origins.heads)
    lasts = np.where(runs_forward, origins.heads, origins.tails)
    lasts[firsts == lasts] = NO_NODE
    begin = np.where(runs_forward, start, 1 - start)
    end = np.where(runs_forward, stop, 1 - stop)
    return firsts, lasts, begin, end
