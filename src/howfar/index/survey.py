"""Measuring a network before a build: how large its distances are, and what shape it has."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.limits import MAX_INTEGER_WEIGHT, MAX_REAL_WEIGHT
from howfar.runtime.pinned import repinned
from howfar.search.dijkstra import new_buffers, search_from
from howfar.search.network import Network, components_of, tails_of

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


def survey(network: Network, integer_weights: bool) -> Survey:
    """Measure a network, and refuse it if one of its distances is too large."""
    first = network.first
    lengths = network.lengths[:-1]
    buffers = new_buffers(network)
    search_from(network, buffers, first[:-1])
    with np.errstate(over="ignore"):
        total = network.nodes - 1.0 if network.hops else float((lengths / 2).sum())
        reach = min(2 * float(buffers.distance.max()), max(total, float(buffers.distance.max())))
    reach = tightened_reach(network, network, integer_weights, reach)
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
    busiest = start + np.diff(network.offsets[start : stop + 1]).argmax() if start < stop else 0
    entered = search_from(repinned(network, hops=True), buffers, np.array([busiest]))
    return float(np.median(buffers.distance[buffers.order[:entered]]))


def tightened_reach(
    forward: Network, backward: Network, integer_weights: bool, reach: float
) -> float:
    """Given a bound on all distances: either a bound within the limit, or a distance beyond it.

    A bound can be several times the largest distance, which must not get a graph refused. A search
    from a node p bounds every node v that p reaches and that reaches p: no distance from v exceeds
    d(v, p) plus the largest from p. A few searches usually settle all nodes.
    """
    if not _is_beyond_limit(integer_weights, reach):
        return reach
    buffers = new_buffers(forward)
    components = components_of(forward)
    uppers = np.bincount(components[tails_of(forward)], forward.lengths[:-1], len(forward.first))
    uppers = uppers[components]
    lowers = np.zeros(forward.nodes)
    central = True
    while len(unsettled := np.flatnonzero(_is_beyond_limit(integer_weights, uppers))):
        # Central nodes lower the bounds, and peripheral ones have the largest distances.
        pivot = unsettled[[lowers[unsettled].argmin() if central else uppers[unsettled].argmax()]]
        reached = buffers.order[: search_from(forward, buffers, pivot)].copy()
        if _is_beyond_limit(integer_weights, farthest := buffers.distance[reached[-1]]):
            return float(farthest)
        search_from(backward, buffers, pivot)
        to_pivot = buffers.distance[reached]
        central = not central
        uppers[reached] = np.minimum(uppers[reached], to_pivot + farthest)
        lowers[reached] = np.maximum(lowers[reached], np.maximum(to_pivot, farthest - to_pivot))
    return float(uppers.max())


def _is_beyond_limit(integer_weights: bool, distance: Any) -> Any:
    # 2^53 itself is excluded, because 2^53 + 1 rounds to it.
    return distance >= MAX_INTEGER_WEIGHT if integer_weights else distance > MAX_REAL_WEIGHT


def has_whole_distances(network: Network, integer_weights: bool, reach: float) -> bool:
    """Whether distances up to `reach` are exact whole numbers. Refuses a reach past the limit."""
    if _is_beyond_limit(integer_weights, reach):
        limit = "below 2^53, where integers lose digits" if integer_weights else "at most 1e300"
        raise GraphError(
            f"distances in this graph reach {reach:.3g}, but they must be {limit}; "
            "divide the weights by a constant"
        )
    return reach < MAX_INTEGER_WEIGHT and (integer_weights or not (network.lengths % 1).any())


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
