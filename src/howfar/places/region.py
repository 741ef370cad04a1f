"""The part of a network that holds every hit of a request, so that a small one copies little."""

import math

import numpy as np

from howfar.engine import Engine
from howfar.graph.coordinates import Floats
from howfar.index.blocks import Request
from howfar.index.methods import EXACT
from howfar.index.nearest import nearest
from howfar.index.protocol import AS_POSITIONS
from howfar.names.store import Positions
from howfar.places.ends import Doors
from howfar.runtime.jit import kernel
from howfar.search.dijkstra import Limits, SearchBuffers, search_within
from howfar.search.network import Network

_MAX_SOURCES_TO_BOUND = 256
_MAX_HITS_TO_BOUND = 1 << 14
# A radius is widened by this factor, which covers any rounding of a distance.
_MARGIN = 1 + 1e-6


def region_of(
    engine: Engine,
    doors: tuple[Doors, Doors],
    backward: bool,
    count: int,
    within: float,
    max_arcs: int,
) -> Positions | None:
    """The nodes in reach of the sources' or the targets' doors, or None if they have more arcs."""
    sources, targets = doors
    outward, inward = engine.context.networks(backward)
    source_nodes = sources.nodes[sources.costs < np.inf]
    target_nodes = targets.nodes[targets.costs < np.inf]
    network, seeds = outward, source_nodes
    if within < math.inf and len(target_nodes) < len(source_nodes):
        network, seeds = inward, target_nodes
    if len(seeds) >= min(max_arcs, network.nodes):
        return None
    if within == math.inf:
        within = _radius_for(engine, sources, targets, backward, count)
    if within == math.inf:
        return None

    buffers = engine.context.buffers.take()
    buffers.order[: len(seeds)] = seeds
    entered, arcs = _search(network, buffers, len(seeds), Limits(within * _MARGIN, 0, max_arcs))
    region = np.sort(buffers.order[:entered]).astype(np.int32) if arcs <= max_arcs else None
    # An abandoned search also leaves distances at nodes that it has not entered.
    buffers.distance[slice(None) if region is None else region] = np.inf
    engine.context.buffers.give_back(buffers)
    return region


def _radius_for(
    engine: Engine, sources: Doors, targets: Doors, backward: bool, count: int
) -> float:
    """A radius within which each source has `count` targets, or `inf` if none is cheap to find.

    One door of each end gives trips that may not be the shortest, but are real.
    """
    num_sources = len(sources.nodes)
    if num_sources > _MAX_SOURCES_TO_BOUND or num_sources * count > _MAX_HITS_TO_BOUND:
        return math.inf
    source_nodes, source_costs = _cheapest_doors(sources)
    target_nodes, target_costs = _cheapest_doors(targets)
    if not 0 < count < len(target_nodes):
        return math.inf
    request = Request(source_nodes, target_nodes, backward, count)
    hits = nearest(engine.context, engine.query(EXACT), AS_POSITIONS, request, threads=1)
    if len(hits.distance) < count * len(source_nodes):
        return math.inf
    trips = hits.distance + source_costs[hits.source_index] + target_costs[hits.target_index]
    return float(trips.max(initial=0))


def _cheapest_doors(doors: Doors) -> tuple[Positions, Floats]:
    """The node and the cost of one door for each end that has an open one."""
    rows = np.flatnonzero((doors.costs < np.inf).any(axis=1))
    columns = doors.costs[rows].argmin(axis=1)
    return doors.nodes[rows, columns], doors.costs[rows, columns]


@kernel
def _search(
    network: Network, buffers: SearchBuffers, seeds: int, limits: Limits
) -> tuple[int, int]:
    return search_within(network, buffers, seeds, limits, None)
