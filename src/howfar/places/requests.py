"""A request for hits between two lists of ends, in the terms of the drivers of `index/`.

Searching needs the extended network, which takes time to make. So a request is answered on the
first of these that is cheap enough:

1. An extended copy of the region that is in reach of the ends.
2. No network: the index's labels give every cell, a block at a time.
3. An extended copy of the whole network.
"""

import functools
import math
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from howfar.engine import Engine
from howfar.index.blocks import Request, check_limits
from howfar.index.context import QueryContext
from howfar.index.methods import EXACT
from howfar.index.nearest import Hits
from howfar.index.protocol import Index, Query
from howfar.names.store import Positions
from howfar.places.cells import EndAnswers, EndDistances
from howfar.places.ends import Doors, EndList, Ends, entrances, exits, joined
from howfar.places.network import extend
from howfar.places.region import region_of
from howfar.places.trips import Trips
from howfar.places.ways import WAYS
from howfar.search.pair import NetworkPair

# In the units of `CostModel`: setting up any extended network, and copying a node or an arc.
_EXTENDING = 2_000_000
_COPYING = 20
# The search for a region may cost this share of the next best choice.
_REGION_SHARE = 1 / 10
# The cost model prices a look-up at this many entries of a label, or more.
_USUAL_LABEL = 100


class EndRequest:
    """The `context`, the `query` and the `request` that `nearest` and `aggregate` take."""

    def __init__(
        self, engine: Engine, lists: tuple[EndList, EndList], count: Any, within: Any, reverse: bool
    ) -> None:
        self._sources, self._targets = lists
        count, within = check_limits(count, within, self._targets.size)
        backward = bool(reverse)
        source_ends = self._sources.ends()
        target_ends = self._targets.ends()
        self.unanswered = np.isnan(source_ends.charges)
        """The sources that are past `max_offset`."""

        if backward:
            doors = entrances(source_ends), exits(target_ends)
            origins, destinations = target_ends, source_ends
        else:
            doors = exits(source_ends), entrances(target_ends)
            origins, destinations = source_ends, target_ends
        # Ends that are near in the network become leaves that are near in memory.
        num_origins = len(origins.tails)
        order = np.append(np.argsort(origins.tails), num_origins + np.argsort(destinations.tails))
        ends = _without_nan(joined(origins, destinations).at(order))
        trips = Trips(engine, EXACT)
        region = _region_to_copy(engine, doors, backward, count, within)
        if region is None:
            first = 0
            self.context = QueryContext(engine.index)
            answers = EndAnswers(trips, lambda _: ends)
        else:
            first = len(region)
            graph = extend(engine.index.graph, region, ends, num_origins)
            self.context = _ExtendedContext(engine, graph, np.concatenate([region, ends.tails]))
            answers = EndDistances(trips, lambda _: ends, first)
        self.query = cast(Query, answers)

        positions = np.empty(len(order), np.int32)
        positions[order] = np.arange(first, first + len(order))
        rows, columns = np.split(positions, [num_origins])
        if backward:
            rows, columns = columns, rows
        self.request = Request(rows, columns, backward, count, within)

    def named(self, found: Hits) -> Hits:
        """The same hits, with the names that the user knows."""
        return found._replace(
            source=self._sources.names(found.source_index),
            target=self._targets.names(found.target_index),
        )


def _region_to_copy(
    engine: Engine, doors: tuple[Doors, Doors], backward: bool, count: int, within: float
) -> Positions | None:
    """The nodes of the extended network, or None if the labels should give every cell."""
    costs = engine.context.costs
    fewer, more = sorted(side.nodes.size for side in doors)
    all_cells = math.inf if engine.query(EXACT).searches else costs.matrix_filler(more, fewer)
    copying = _COPYING * costs.size
    max_arcs = int(_REGION_SHARE * min(all_cells - _EXTENDING, copying) / costs.search(1))
    region = region_of(engine, doors, backward, count, within, max_arcs)
    # Searches that cover much of the network cost at least as much again as its copy.
    if region is None and all_cells > _EXTENDING + 2 * copying:
        return np.arange(engine.header.nodes, dtype=np.int32)
    return region


def _without_nan(ends: Ends) -> Ends:
    """An end that has no answers becomes one that has no routes."""
    unanswered = np.isnan(ends.charges)
    return ends._replace(
        charges=np.where(unanswered, np.inf, ends.charges), x=np.where(unanswered, np.nan, ends.x)
    )


class _ExtendedIndex(NamedTuple):
    """As much of an `Index` as a `QueryContext` reads."""

    k: int
    graph: NetworkPair
    label_entries: float


class _ExtendedContext(QueryContext):
    def __init__(self, engine: Engine, graph: NetworkPair, anchors: Positions) -> None:
        """`anchors` has a position in the engine's index for each node up to the last leaf."""
        entries = WAYS * max(engine.index.label_entries, _USUAL_LABEL)
        super().__init__(cast(Index, _ExtendedIndex(engine.index.k, graph, entries)))
        self._original = engine.context
        self._anchors = anchors

    @functools.cached_property
    def locality_keys(self) -> NDArray[np.int64]:
        """A leaf is as near to others as its street is."""
        return self._original.locality_keys[self._anchors]
