"""Measuring a network before a build: how large its distances are, and what shape it has."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.limits import MAX_INTEGER_WEIGHT, MAX_REAL_WEIGHT
from howfar.runtime.pinned import repinned
from howfar.runtime.threads import Crew
from howfar.search.dijkstra import new_buffers, search_from
from howfar.search.network import Network, components_of, tails_of
from howfar.search.pair import NetworkPair, pair_of

# Below this many nodes, float32 would save too little to be worth its rounding.
_FLOAT32_NODES = 10_000


class Survey(NamedTuple):
    """What the build needs to know before it chooses anything."""

    integral: bool
    """Whether every distance is a whole number that a float64 holds exactly."""
    reach: float
    """No distance is larger."""
    storage: str
    """The narrowest type that holds every distance."""
    small_world: bool
    """Whether most nodes are a few hops from the one of highest degree, as in social networks."""
    spans: NDArray[np.float64]
    """For each component, a length that all but a few outlying pairs stay within."""


def survey(network: Network, integer_weights: bool, crew: Crew) -> Survey:
    """Measure a network, and refuse it if one of its distances is too large."""
    first = network.first
    lengths = network.lengths[:-1]
    buffers = new_buffers(network)
    search_from(network, buffers, first[:-1])
    farthest = float(buffers.distance.max())
    with np.errstate(over="ignore"):
        total = network.nodes - 1.0 if network.hops else float((lengths / 2).sum())
    reach = min(2 * farthest, max(total, farthest))
    reach = tightened_reach(pair_of(network), integer_weights, reach, crew)
    integral = has_whole_distances(network, integer_weights, reach)

    largest = int(np.diff(first).argmax())
    giant = slice(first[largest], first[largest + 1])
    spans = 2 * np.maximum.reduceat(buffers.distance, first[:-1])
    spans[largest] = min(spans[largest], 4 * np.quantile(buffers.distance[giant], 0.99))

    storage = _storage(network, integral, reach)
    return Survey(integral, reach, storage, is_small_world(network), spans)


def is_small_world(network: Network) -> bool:
    """Whether most nodes are a few hops from the one of highest degree, as in social networks."""
    return typical_hops(network) <= 0.75 * math.log2(np.diff(network.first).max())


def typical_hops(network: Network) -> float:
    """The median number of hops from the node of highest degree in the largest component."""
    largest = int(np.diff(network.first).argmax())
    buffers = new_buffers(network)
    # A damaged file may have components that are empty or out of range.
    start, stop = network.first[largest : largest + 2].clip(0, network.nodes)
    busiest = 0
    if start < stop:
        busiest = start + np.diff(network.offsets[start : stop + 1]).argmax()
    entered = search_from(repinned(network, hops=True), buffers, np.array([busiest]))
    return float(np.median(buffers.distance[buffers.order[:entered]]))


def tightened_reach(graph: NetworkPair, integer_weights: bool, reach: float, crew: Crew) -> float:
    """Given a bound on all distances: either a bound within the limit, or a distance beyond it.

    The bound may be up to four times the largest distance, which should not get a graph refused. A
    search from a pivot p bounds every node v that p reaches and that reaches p: no distance from v
    exceeds d(v, p) plus the largest from p. Each round searches from one pivot in each component,
    and a few rounds usually settle all nodes.

    Every round settles its pivots. A long ring or an acyclic graph can need a round for every node,
    but only if its distances are near the limit, and no known method decides every graph faster.
    """
    if not is_beyond_limit(integer_weights, reach):
        return reach
    forward = graph.forward
    buffers = new_buffers(forward)
    components = components_of(forward)
    starts = forward.first[:-1]
    totals = np.bincount(components[tails_of(forward)], forward.lengths[:-1], len(starts))
    # These bound the largest distance from each node.
    uppers = totals[components].astype(np.float64)
    lowers = np.zeros(forward.nodes)

    for round_number in range(forward.nodes):
        crew.check()
        unsettled = is_beyond_limit(integer_weights, uppers)
        if not unsettled.any():
            break
        # Central nodes lower the bounds, and peripheral ones have the largest distances.
        central = round_number % 2 == 0
        pivots = _least_in_components(lowers if central else -uppers, unsettled, components, starts)

        entered = search_from(forward, buffers, pivots)
        reached = buffers.order[:entered].copy()
        largest = float(buffers.distance[reached[-1]])
        if is_beyond_limit(integer_weights, largest):
            return largest
        from_pivot = np.where(buffers.distance < np.inf, buffers.distance, 0.0)
        farthest = np.maximum.reduceat(from_pivot, starts)[components[reached]]

        search_from(graph.backward, buffers, pivots)
        to_pivot = buffers.distance[reached]
        uppers[reached] = np.minimum(uppers[reached], to_pivot + farthest)
        lowers[reached] = np.maximum(lowers[reached], np.maximum(to_pivot, farthest - to_pivot))

    return float(uppers.max())


def _least_in_components(
    keys: NDArray[np.float64],
    eligible: NDArray[np.bool_],
    components: NDArray[np.uint32],
    starts: NDArray[np.int64],
) -> NDArray[np.intp]:
    """In each component that has eligible nodes, the first of them with the least key."""
    least = np.minimum.reduceat(np.where(eligible, keys, np.inf), starts)
    candidates = np.flatnonzero(eligible & (keys == least[components]))
    _, firsts = np.unique(components[candidates], return_index=True)
    return candidates[firsts]


def is_beyond_limit(integer_weights: bool, distance: Any) -> Any:
    """Whether a distance, or each of an array, is too large for an index."""
    # 2^53 itself is excluded, because 2^53 + 1 rounds to it.
    return distance >= MAX_INTEGER_WEIGHT if integer_weights else distance > MAX_REAL_WEIGHT


def has_whole_distances(network: Network, integer_weights: bool, reach: float) -> bool:
    """Whether distances up to `reach` are exact whole numbers. Refuses a reach past the limit."""
    if is_beyond_limit(integer_weights, reach):
        limit = "below 2^53, where integers lose digits" if integer_weights else "at most 1e300"
        raise GraphError(
            f"distances in this graph reach {reach:.3g}, but they must be {limit}; "
            "divide the weights by a constant"
        )
    return reach < MAX_INTEGER_WEIGHT and (integer_weights or not (network.lengths % 1).any())


def kind_of_weights(network: Network, integral: bool) -> str:
    """The value of a shape's `weights`."""
    if network.hops:
        return "hops"
    return "integer" if integral else "real"


def _storage(network: Network, integral: bool, reach: float) -> str:
    if integral:
        fitting = (name for name in ("uint8", "uint16", "uint32") if reach <= np.iinfo(name).max)
        return next(fitting, "float64")
    shortest = network.lengths.min(where=network.lengths > 0, initial=np.inf)
    in_range = shortest >= 1e-37 and reach <= 1e37
    return "float32" if in_range and network.nodes >= _FLOAT32_NODES else "float64"


def stored(distances: NDArray[np.float64], storage: str) -> NDArray[Any]:
    """Distances in their storage type. Any rounding is upwards, so sums stay upper bounds."""
    narrow = distances.astype(storage)
    if storage == "float32":
        narrow.view(np.uint32)[...] += narrow < distances
    return narrow
