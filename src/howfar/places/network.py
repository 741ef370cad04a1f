"""The extended network: a copy of an index's network in which every end of a request is a node.

Each origin is a leaf with arcs out to its doors, and each destination is a leaf with arcs in from
its doors. No route can pass through a leaf. So every search for nodes, from either side, finds
exact distances between ends, and stops at a radius or a count that includes their offsets.

Direct trips could need an arc for every pair. Two kinds of extra node keep their number linear:

- On a street that has both origins and destinations, a *stop* at each of their fractions is linked
  to the next one, in the directions that the street allows.
- A point from which both origins and destinations were made gets one node that joins them for free.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.graph.coordinates import Floats
from howfar.names.store import Positions
from howfar.places.ends import Doors, Ends, entrances, exits
from howfar.runtime.jit import kernel
from howfar.runtime.machine import as_int
from howfar.runtime.memory import require_memory
from howfar.runtime.pinned import pin
from howfar.search.network import Network, arcs_of, head_of, length_of
from howfar.search.pair import NetworkPair, pair_of

_NODE_BYTES = 8
_ARC_BYTES = 12

Integers = NDArray[np.int64]


class _Arcs(NamedTuple):
    tails: Integers
    heads: Integers
    lengths: Floats


def extend(graph: NetworkPair, region: Positions, ends: Ends, num_origins: int) -> NetworkPair:
    """The network among the nodes of a region, with a leaf for each end. The origins come first.

    `region[i]` becomes node i, and end i becomes node `len(region) + i`.
    """
    # This holds one more than the new position of each node, and 0 outside the region.
    numbers = np.zeros(graph.forward.nodes, np.uint32)
    numbers[region] = np.arange(1, len(region) + 1)
    leaves = len(region) + np.arange(len(ends.tails))
    origins = slice(num_origins)
    destinations = slice(num_origins, None)
    is_origin = leaves < len(region) + num_origins

    leaving = _door_arcs(exits(ends.at(origins)), leaves[origins], numbers)
    arriving = _door_arcs(entrances(ends.at(destinations)), leaves[destinations], numbers)
    nodes = len(region) + len(leaves)
    along_streets, num_stops = _street_arcs(ends, leaves, is_origin, first_node=nodes)
    nodes += num_stops
    at_points, num_points = _point_arcs(ends, leaves, is_origin, first_node=nodes)
    nodes += num_points

    parts = [leaving, _reversed(arriving), *along_streets, at_points]
    added = _Arcs(*map(np.concatenate, zip(*parts, strict=True)))
    forward = _merged(graph.forward, region, numbers, added, nodes)
    backward = _merged(graph.backward, region, numbers, _reversed(added), nodes)
    return pair_of(forward, backward)


def _reversed(arcs: _Arcs) -> _Arcs:
    return _Arcs(arcs.heads, arcs.tails, arcs.lengths)


def _door_arcs(doors: Doors, leaves: Integers, numbers: NDArray[np.uint32]) -> _Arcs:
    """From each leaf to those of its doors that are open, and in the region."""
    heads = numbers[doors.nodes].astype(np.int64).ravel() - 1
    lengths = doors.costs.ravel()
    usable = np.flatnonzero((heads >= 0) & (lengths < np.inf))
    return _Arcs(leaves[usable // 2], heads[usable], lengths[usable])


def _street_arcs(
    ends: Ends, leaves: Integers, is_origin: NDArray[np.bool_], first_node: int
) -> tuple[list[_Arcs], int]:
    """The arcs of the trips along one street, and the number of stops."""
    is_open = np.minimum(ends.forward, ends.backward) < np.inf
    inside = np.flatnonzero(is_open & (ends.tails != ends.heads) & (ends.charges < np.inf))
    keys = (ends.tails[inside].astype(np.int64) << 32) | ends.heads[inside]
    inside, streets = _shared(inside, _ranks(keys), is_origin)
    stops = _pair_ranks(streets, ends.fractions[inside])
    num_stops = int(stops.max(initial=-1)) + 1
    to_stops = _leaf_arcs(inside, first_node + stops, ends.charges[inside], leaves, is_origin)

    end_at_stop = np.empty(num_stops, np.int64)
    end_at_stop[stops] = inside
    street_at_stop = np.empty(num_stops, np.int64)
    street_at_stop[stops] = streets
    linked = np.flatnonzero(street_at_stop[:-1] == street_at_stop[1:])
    here = end_at_stop[linked]
    shares = ends.fractions[end_at_stop[linked + 1]] - ends.fractions[here]
    arcs = [to_stops]
    for tails, heads, lengths in (
        (linked, linked + 1, shares * ends.forward[here]),
        (linked + 1, linked, shares * ends.backward[here]),
    ):
        allowed = lengths < np.inf
        arcs.append(
            _Arcs(first_node + tails[allowed], first_node + heads[allowed], lengths[allowed])
        )
    return arcs, num_stops


def _point_arcs(
    ends: Ends, leaves: Integers, is_origin: NDArray[np.bool_], first_node: int
) -> tuple[_Arcs, int]:
    """The arcs between ends that were made from the same point, and the number of such points."""
    placed = np.flatnonzero(~np.isnan(ends.x + ends.charges))
    placed, columns = _shared(placed, _ranks(ends.x[placed]), is_origin)
    placed, points = _shared(placed, _pair_ranks(columns, ends.y[placed]), is_origin)
    arcs = _leaf_arcs(placed, first_node + points, np.zeros(len(placed)), leaves, is_origin)
    return arcs, int(points.max(initial=-1)) + 1


def _leaf_arcs(
    rows: Integers, nodes: Integers, lengths: Floats, leaves: Integers, is_origin: NDArray[np.bool_]
) -> _Arcs:
    """Between the leaves of some ends and other nodes: out of origins, and into destinations."""
    outward = is_origin[rows]
    tails = np.where(outward, leaves[rows], nodes)
    heads = np.where(outward, nodes, leaves[rows])
    return _Arcs(tails, heads, lengths)


def _shared(
    rows: Integers, groups: Integers, is_origin: NDArray[np.bool_]
) -> tuple[Integers, Integers]:
    """The ends whose group has both an origin and a destination, and their groups, renumbered."""
    has_side = np.zeros((2, len(groups)), np.bool_)
    has_side[is_origin[rows].astype(np.intp), groups] = True
    has_both = has_side[0] & has_side[1]
    kept = has_both[groups]
    return rows[kept], (np.cumsum(has_both) - 1)[groups[kept]]


def _ranks(values: NDArray[Any]) -> Integers:
    """The number of each value among the distinct ones, in ascending order."""
    return np.unique(values, return_inverse=True)[1]


def _pair_ranks(groups: Integers, values: Floats) -> Integers:
    """The same for pairs, by group and then by value. It is several times as fast as `lexsort`."""
    return _ranks(groups * len(values) + _ranks(values))


def _merged(
    old: Network, region: Positions, numbers: NDArray[np.uint32], added: _Arcs, nodes: int
) -> Network:
    """One side of the extended network."""
    degrees = old.offsets[1:][region] - old.offsets[region]
    # Only a damaged network has more arcs in a region than in all.
    old_arcs = min(max(int(degrees.sum()), 0), len(old.neighbors))
    capacity = old_arcs + len(added.tails) + 1
    require_memory(_NODE_BYTES * nodes + _ARC_BYTES * capacity, "the network with the places")
    new = Network(
        nodes=nodes,
        hops=False,
        offsets=np.zeros(nodes + 1, np.int64),
        neighbors=np.zeros(capacity, np.uint32),
        lengths=np.zeros(capacity),
        first=np.array([0, nodes]),
    )
    _merge_rows(old, region, numbers, added, pin(new))
    size = int(new.offsets[-1]) + 1
    return pin(new._replace(neighbors=new.neighbors[:size], lengths=new.lengths[:size]))


@kernel
def _merge_rows(
    old: Network, region: Positions, numbers: NDArray[np.uint32], added: _Arcs, new: Network
) -> None:
    """Copy the arcs that stay within the region, leave room in each row, and put the added there.

    Between those two passes, `offsets[v + 1]` is where the next added arc of node v goes.
    """
    offsets = new.offsets
    for tail in added.tails:
        offsets[tail + 1] += 1
    budget = len(new.neighbors) - 1 - len(added.tails)
    size = 0
    for v in range(new.nodes):
        if v < len(region):
            start, stop = arcs_of(old, as_int(region[v]))
            stop = min(max(start, stop), start + budget)
            budget -= stop - start
            for arc in range(start, stop):
                number = as_int(numbers[head_of(old, arc)])
                new.neighbors[size] = max(number - 1, 0)
                new.lengths[size] = length_of(old, arc)
                size += number > 0
        room = offsets[v + 1]
        offsets[v + 1] = size
        size += room
    for i in range(len(added.tails)):
        arc = offsets[added.tails[i] + 1]
        new.neighbors[arc] = added.heads[i]
        new.lengths[arc] = added.lengths[i]
        offsets[added.tails[i] + 1] = arc + 1
