"""The ways between two ends, and the least of them.

Way 2a + b leaves by door a of the origin and arrives by door b of the destination, where door 0 is
the tail of a street and door 1 is its head. Every call sums a way as d + (exit + entrance), where d
is the answer for the two nodes. So all calls agree, and an undirected answer is symmetric.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.graph.coordinates import Floats
from howfar.names.store import Positions
from howfar.places.ends import Ends
from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import choose

NO_NODE = -1
WAYS = 4


class Ways(NamedTuple):
    """A row for each pair of ends."""

    sources: Positions
    """The node by which each way leaves, or `NO_NODE` if there is no such way."""
    targets: Positions
    costs: Floats
    """All that each way costs, apart from the distance between its two nodes."""
    direct: Floats
    """The trip that passes no node, or `inf`. It is NaN if the pair has no answer."""

    def shortest(self, between: Floats) -> Floats:
        """The least trip of each pair, given an answer for the two nodes of each way."""
        out = np.empty(len(self.direct))
        _take_least(between, self.costs, self.direct, out)
        return out

    def are_shortest(self, between: Floats) -> NDArray[np.bool_]:
        """Which ways have the least length. None does if the direct trip is as short."""
        least = self.shortest(between)
        return (between + self.costs == least[:, None]) & (least < self.direct)[:, None]


def ways_between(origins: Ends, destinations: Ends) -> Ways:
    """From each origin to the destination beside it."""
    count = len(origins.tails)
    ways = Ways(
        sources=np.empty((count, WAYS), np.int32),
        targets=np.empty((count, WAYS), np.int32),
        costs=np.empty((count, WAYS)),
        direct=np.empty(count),
    )
    _list_ways(origins, destinations, ways)
    return ways


@inline
def is_same_point(origins: Ends, i: int, destinations: Ends, j: int) -> bool:
    """Whether two ends were made from one point."""
    return origins.x[i] == destinations.x[j] and origins.y[i] == destinations.y[j]


@inline
def direct_trip(origins: Ends, i: int, destinations: Ends, j: int) -> float:
    """The cost of the trip between two ends that passes no node: `inf`, or NaN for no answer."""
    charges = origins.charges[i] + destinations.charges[j]
    if np.isnan(charges):
        return np.nan
    if is_same_point(origins, i, destinations, j):
        return 0.0
    if origins.tails[i] != destinations.tails[j] or origins.heads[i] != destinations.heads[j]:
        return np.inf
    ahead = destinations.fractions[j] - origins.fractions[i]
    if ahead > 0:
        return ahead * origins.forward[i] + charges
    if ahead < 0:
        return -ahead * origins.backward[i] + charges
    is_open = min(origins.forward[i], origins.backward[i]) < np.inf
    return charges if is_open else np.inf


@kernel
def _list_ways(origins: Ends, destinations: Ends, ways: Ways) -> None:
    for i in range(len(ways.direct)):
        start = origins.fractions[i]
        stop = destinations.fractions[i]
        sources = origins.tails[i], origins.heads[i]
        targets = destinations.tails[i], destinations.heads[i]
        exits = start * origins.backward[i], (1 - start) * origins.forward[i]
        entrances = stop * destinations.forward[i], (1 - stop) * destinations.backward[i]
        for a in range(2):
            for b in range(2):
                cost = (exits[a] + origins.charges[i]) + (entrances[b] + destinations.charges[i])
                ways.sources[i, 2 * a + b] = choose(cost < np.inf, sources[a], NO_NODE)
                ways.targets[i, 2 * a + b] = targets[b]
                ways.costs[i, 2 * a + b] = cost
        ways.direct[i] = direct_trip(origins, i, destinations, i)


@kernel
def _take_least(between: Floats, costs: Floats, direct: Floats, out: Floats) -> None:
    """An index answers NaN for `NO_NODE`, which is never less than anything."""
    for i in range(len(out)):
        least = direct[i]
        for way in range(WAYS):
            total = between[i, way] + costs[i, way]
            least = choose(total < least, total, least)
        out[i] = least
