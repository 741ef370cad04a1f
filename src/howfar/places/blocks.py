"""`matrix`, `nearest` and `aggregate` with places on either side, whole or in parts.

Each hands a driver of `index/` positions that stand for ends. A matrix needs only `EndAnswers`. The
other two may search, so they also get the extended network.
"""

import functools
from collections.abc import Iterator
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import DTypeLike, NDArray

from howfar.engine import Engine
from howfar.graph.coordinates import Floats
from howfar.index import aggregate as totals
from howfar.index import matrix_rows as streams
from howfar.index import nearest as hits
from howfar.index.blocks import Request, check_limits
from howfar.index.context import QueryContext
from howfar.index.matrices import fill_matrix, result_matrix
from howfar.index.methods import EXACT
from howfar.index.protocol import AS_POSITIONS, Index, Query
from howfar.names.store import Positions
from howfar.places.cells import EndAnswers, EndDistances
from howfar.places.ends import EndList, Ends, entrances, exits, flat_lists, joined
from howfar.places.network import extend
from howfar.places.region import region_of
from howfar.places.trips import Trips
from howfar.places.ways import WAYS
from howfar.runtime.progress import Progress
from howfar.search.pair import NetworkPair

# The cost model prices a look-up at this many entries of a label, or more.
_USUAL_LABEL = 100


def matrix(
    engine: Engine,
    sources: Any,
    targets: Any,
    method: str,
    along: str | None,
    dtype: DTypeLike,
    out: NDArray[Any] | None,
    threads: int | None,
) -> NDArray[Any]:
    """As `Oracle.matrix`."""
    answers, rows, columns = _matrix_parts(engine, sources, targets, method, along)
    out = result_matrix((len(rows), len(columns)), dtype, out)
    fill_matrix(QueryContext(engine.index), answers, (rows, columns), np.asarray(out), threads)
    return out


def matrix_rows(
    engine: Engine,
    sources: Any,
    targets: Any,
    method: str,
    along: str | None,
    rows_per_piece: int,
    progress: Progress,
) -> Iterator[Floats]:
    """The rows of that matrix in order, in contiguous pieces of at most `rows_per_piece`."""
    answers, rows, columns = _matrix_parts(engine, sources, targets, method, along)
    context = QueryContext(engine.index)
    return streams.matrix_rows(context, answers, rows, columns, rows_per_piece, progress)


def nearest(
    engine: Engine,
    sources: Any,
    targets: Any,
    count: Any,
    within: Any,
    reverse: bool,
    threads: int | None,
) -> hits.Hits:
    """As `Oracle.nearest`."""
    search = _Search(engine, sources, targets, count, within, reverse)
    found = hits.nearest(search.context, search.query, AS_POSITIONS, search.request, threads)
    return search.named(found)


def nearest_in_parts(
    engine: Engine, sources: Any, targets: Any, count: Any, within: Any, reverse: bool
) -> Iterator[tuple[int, hits.Hits]]:
    """`nearest` in bounded memory: a number of sources and their hits, repeatedly."""
    search = _Search(engine, sources, targets, count, within, reverse)
    parts = hits.nearest_by_parts(search.context, search.query, AS_POSITIONS, search.request)
    return ((done, search.named(found)) for done, found in parts)


def aggregate(
    engine: Engine,
    sources: Any,
    targets: Any,
    amounts: Any,
    within: Any,
    decay: totals.Decay | None,
    reverse: bool,
    threads: int | None,
) -> Floats:
    """As `Oracle.aggregate`."""
    search = _Search(engine, sources, targets, None, within, reverse)
    sums = totals.aggregate(search.context, search.query, search.request, amounts, decay, threads)
    sums[search.unanswered] = np.nan
    return sums


def _lists(engine: Engine, sources: Any, targets: Any) -> tuple[EndList, EndList]:
    """None stands for all nodes."""
    sources = engine.names.nodes if sources is None else sources
    targets = engine.names.nodes if targets is None else targets
    return flat_lists(engine, sources, targets)


def _matrix_parts(
    engine: Engine, sources: Any, targets: Any, method: str, along: str | None
) -> tuple[EndAnswers, Positions, Positions]:
    """The answers, and the positions that stand for the rows and the columns."""
    trips = Trips(engine, method, along)
    rows, columns = _lists(engine, sources, targets)

    def table(along: str | None) -> Ends:
        return joined(rows.ends(along=along), columns.ends(along=along))

    positions = np.arange(rows.size + columns.size, dtype=np.int32)
    return EndAnswers(trips, table), positions[: rows.size], positions[rows.size :]


class _Search:
    """A request between two lists of ends, as one between leaves of the extended network."""

    def __init__(
        self, engine: Engine, sources: Any, targets: Any, count: Any, within: Any, reverse: bool
    ) -> None:
        self._sources, self._targets = _lists(engine, sources, targets)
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
        region = region_of(engine, *doors, backward, count, within)
        ends = _without_nan(joined(origins, destinations))
        graph = extend(engine.index.graph, region, ends, len(origins.tails))

        leaves = len(region) + np.arange(len(ends.tails), dtype=np.int32)
        rows, columns = np.split(leaves, [len(origins.tails)])
        if backward:
            rows, columns = columns, rows
        self.request = Request(rows, columns, backward, count, within)
        self.context = _ExtendedContext(engine, graph, np.concatenate([region, ends.tails]))
        self.query = cast(Query, EndDistances(Trips(engine, EXACT), lambda _: ends, len(region)))

    def named(self, found: hits.Hits) -> hits.Hits:
        """The same hits, with the names that the user knows."""
        return found._replace(
            source=self._sources.names(found.source_index),
            target=self._targets.names(found.target_index),
        )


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
