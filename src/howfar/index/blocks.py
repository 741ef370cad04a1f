"""The source of distances for `matrix`, `nearest` and `aggregate`: a block at a time.

Each algorithm is a method of `Blocks`. A block is a dense `Tile`, sparse `Entries`, or `Totals`.
`planning.py` chooses the algorithm, runs it on the threads and hands the blocks to a consumer.
"""

import contextlib
import functools
import math
import numbers
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.index.batches import answer_all
from howfar.index.context import SMALL_BATCH, QueryContext
from howfar.index.protocol import Answers, Distances
from howfar.names.store import Positions
from howfar.runtime.jit import kernel
from howfar.runtime.options import whole_number
from howfar.runtime.pinned import pin
from howfar.runtime.threads import Crew
from howfar.search.bit_parallel import SOURCES, read_rows, search_in_parallel
from howfar.search.block import Cells, Entries, new_entries
from howfar.search.bundles import (
    BUNDLE,
    BundleSearch,
    distance_type,
    list_entries,
    search_bundle,
    sum_bundles,
)
from howfar.search.dijkstra import UNLIMITED_WORK, Limits, search_from
from howfar.search.from_sources import STEP_WORK, TargetMap, map_targets, search_each
from howfar.search.from_targets import search_all

_BLOCK_CELLS = 1 << 18
_BLOCK_PAIRS = 1 << 16
# Starting a row of a block costs as much as this many cells.
_ROW_CELLS = 64
_MAX_BOUNDED_STEPS = 1 << 16
_MAX_BUNDLE_STEPS = 256
# This many columns of a row stay in the cache.
TILE = 8192
# A real distance this little beyond the radius is the radius, summed in another order.
_RADIUS_TOLERANCE = 1e-12

Indices = NDArray[np.int64]


class Request(NamedTuple):
    """The distances from the sources to the targets or, if `backward`, the other way."""

    sources: Positions
    targets: Positions
    backward: bool
    limit: int
    """Only this many of each source's nearest targets are needed."""
    within: float = np.inf
    out: NDArray[Any] | None = None
    """A whole matrix, into which blocks are written directly if its type and layout allow it."""
    target_map: TargetMap | None = None
    amounts: NDArray[np.float64] | None = None
    """A row for each target. If only their sums are needed, `Totals` may stand in for hits."""

    def transposed(self) -> "Request":
        """The same distances, with the two lists exchanged."""
        out = None if self.out is None else self.out.T
        return Request(
            sources=self.targets,
            targets=self.sources,
            backward=not self.backward,
            limit=len(self.sources),
            within=self.within,
            out=out,
        )


def check_limits(count: Any, within: Any, targets: int) -> tuple[int, float]:
    """The `limit` and `within` of a request, or a ValueError that names the wrong argument."""
    limit = targets
    if count is not None:
        limit = min(targets, whole_number(count, "count, unless it is None for all,", 1))
    if within is None:
        return limit, math.inf
    if isinstance(within, np.floating):
        within = float(within)
    is_number = isinstance(within, numbers.Real) and not isinstance(within, bool | np.timedelta64)
    if not (is_number and within >= 0):
        raise ValueError(f"within must be a distance of 0 or more, or None, not {within!r}")
    if within > sys.float_info.max:
        return limit, math.inf
    return limit, abs(float(within))  # This turns −0.0 into 0.0.


class Tile(NamedTuple):
    """A dense block."""

    rows: slice
    columns: slice
    cells: Distances


class Totals(NamedTuple):
    """For some sources, by list index, the sums of the request's amounts over all of their hits."""

    sources: Indices
    sums: NDArray[np.float64]


class Pass(NamedTuple):
    """One pass of an algorithm over all sources."""

    blocks: Callable[[slice], Iterator[Any]]
    """The blocks of a range of sources."""
    num_targets: int
    """How many it covers, for the progress bar."""
    sources_per_step: int
    max_steps_per_call: int = 1
    """A range is one step, or up to this many while that stays brief."""


class OverBudget(Exception):
    """The searches have done more work than they were allowed."""


class Blocks:
    """One request on one index."""

    def __init__(self, context: QueryContext, query: Answers, request: Request, crew: Crew) -> None:
        self.context = context
        self.query = query
        self.request = request
        self.crew = crew
        self.num_sources = len(request.sources)
        self.num_targets = len(request.targets)
        self.outward, self.inward = context.networks(request.backward)
        self._rounds = getattr(query, "rounding", 0) > 0  # Sums of kept values do not say.
        tolerance = _RADIUS_TOLERANCE if self._rounds else 0
        self.reach = min(request.within * (1 + tolerance), sys.float_info.max)
        self.is_transposed = False

    def transposed(self) -> "Blocks":
        """The same hits, computed from the other end."""
        other = Blocks(self.context, self.query, self.request.transposed(), self.crew)
        other.is_transposed = True
        return other

    def by_pairs(self) -> Iterator[Pass]:
        """`query.many` on every cell."""
        request = self.request
        width = self.num_targets

        def blocks(rows: slice) -> Iterator[Tile]:
            sources = np.repeat(request.sources[rows], width)
            targets = np.tile(request.targets, rows.stop - rows.start)
            # A query that searches needs the pairs of a source to be adjacent, so the ends are
            # swapped only where that changes the answer.
            if request.backward and self.context.index.graph.directed:
                sources, targets = targets, sources
            cells = np.empty(len(sources))
            answer_all(self.query, sources, targets, cells, self.crew)
            yield Tile(rows, slice(0, width), cells.reshape(-1, width))

        sources_per_step = 1 if self.query.searches else 1 + SMALL_BATCH // width
        max_steps = 1 + _BLOCK_PAIRS // (sources_per_step * width)
        yield Pass(blocks, width, sources_per_step, max_steps)

    def by_matrix_fillers(self) -> Iterator[Pass]:
        """`query.prepare_matrix`, with one filler in memory at a time."""
        assert self.query.prepare_matrix

        def blocks(rows: slice) -> Iterator[Tile]:
            tile = self._tile(rows, columns)
            fill(self.request.sources[rows], pin(Cells(tile.cells)))
            yield tile

        for columns in self._column_ranges():
            fill = self.query.prepare_matrix(self.request.targets[columns], self.request.backward)
            width = columns.stop - columns.start
            yield Pass(blocks, width, sources_per_step=1 + _BLOCK_CELLS // (width + _ROW_CELLS))

    def by_bit_parallel_searches(self) -> Iterator[Pass]:
        """One breadth-first search for every 64 sources."""

        def blocks(rows: slice) -> Iterator[Tile]:
            planes = self.context.bit_planes.take()
            search_in_parallel(self.outward, self.inward, planes, self.request.sources[rows])
            for columns in self._column_ranges():
                tile = self._tile(rows, columns)
                read_rows(planes, self.request.targets[columns], pin(Cells(tile.cells)))
                yield tile
            self.context.bit_planes.give_back(planes)

        yield Pass(blocks, self.num_targets, SOURCES)

    def by_whole_searches(self) -> Iterator[Pass]:
        """A search of the whole network from each source."""

        def blocks(rows: slice) -> Iterator[Tile]:
            tile = self._tile(rows, slice(0, self.num_targets))
            buffers = self.context.buffers.take()
            for row, cells in enumerate(tile.cells, rows.start):
                search_from(self.outward, buffers, self.request.sources[row : row + 1])
                buffers.distance.take(self.request.targets, out=cells, mode="clip")
            buffers.distance[:] = np.inf
            self.context.buffers.give_back(buffers)
            yield tile

        max_steps = 1 + _BLOCK_CELLS // self.num_targets
        yield Pass(blocks, self.num_targets, sources_per_step=1, max_steps_per_call=max_steps)

    def by_bounded_searches(
        self, sources_per_step: int = 1, budget: float = math.inf
    ) -> Iterator[Pass]:
        """A search from each source, which stops once it has its hits. Raises `OverBudget`."""
        spent = 0
        lock = threading.Lock()

        def blocks(rows: slice) -> Iterator[Entries]:
            nonlocal spent
            if spent > budget:
                return
            for found, work in self.search(rows):
                with lock:
                    spent += work
                yield found
                if spent > budget:
                    return

        yield Pass(blocks, self.num_targets, sources_per_step, _MAX_BOUNDED_STEPS)
        if spent > budget:
            raise OverBudget

    def by_bundles(self) -> Iterator[Pass]:
        """One search for every 64 sources that lie close together."""

        amounts = self.request.amounts

        def blocks(rows: slice) -> Iterator[Totals | Entries]:
            indices = self._locality_order[rows]
            with self._bundle_search() as search:
                if amounts is None:
                    yield from self._hits_of_bundles(search, indices)
                else:
                    yield from self._totals_of_bundles(search, indices, amounts)

        yield Pass(blocks, self.num_targets, BUNDLE, _MAX_BUNDLE_STEPS)

    def by_one_search(self) -> Iterator[Pass]:
        """One search from all targets at once, which finds the nearest ones of every node."""
        count = self.request.limit
        nearest = search_all(self.inward, self.request.targets, count, self.reach, self.crew)

        def blocks(rows: slice) -> Iterator[Entries]:
            sources = self.request.sources[rows]
            row, column = np.nonzero(np.arange(count) < nearest.sizes[sources, None])
            cells = sources[row].astype(np.int64) * count + column
            yield Entries(
                sources=(row + rows.start).astype(np.uint32),
                targets=nearest.targets.take(cells),
                distances=nearest.distances.take(cells),
            )

        # The search has its own progress bar.
        yield Pass(blocks, num_targets=0, sources_per_step=1 + STEP_WORK // (4 * count))

    def search(self, rows: slice, max_work: int = UNLIMITED_WORK) -> Iterator[tuple[Entries, int]]:
        """The hits and the work of bounded searches from these sources, a few at a time."""
        sources = self.request.sources[: rows.stop]
        row = rows.start
        limits = Limits(self.reach, self.request.limit, max_work)
        while row < rows.stop:
            self.crew.check()
            found = new_entries(STEP_WORK + self.num_targets)
            row, size, work = self.context.buffers.call(
                search_each, self.outward, self._target_map, limits, sources, row, found
            )
            yield found.at(slice(size)), work

    def try_bundle(self, start: int, max_work: int) -> tuple[int, int]:
        """`search_bundle` for the sources from this start in `_locality_order`."""
        sources = self.request.sources[self._locality_order[start : start + BUNDLE]]
        with self._bundle_search(max_work) as search:
            return search_bundle(search, sources)

    def hits_in(self, block: Tile | Entries) -> Entries:
        """The entries of a block that are within the radius, and may be among the nearest."""
        if isinstance(block, Tile):
            limits = np.full(len(block.cells), self.reach)
            count = self.request.limit
            if count < block.cells.shape[1]:
                np.fmin(limits, np.partition(block.cells, count - 1)[:, count - 1], out=limits)
            found = new_entries(block.cells.size)
            size = _select(block.cells, limits, block.rows.start, block.columns.start, found)
            block = found.at(slice(size))
        sources, targets, distances = block
        if self.request.within < self.reach:
            np.minimum(distances, self.request.within, out=distances)
        return Entries(targets, sources, distances) if self.is_transposed else block

    @functools.cached_property
    def _target_map(self) -> TargetMap:
        return self.request.target_map or map_targets(self.outward.nodes, self.request.targets)

    @functools.cached_property
    def _locality_order(self) -> Indices:
        """The list indices of the sources, with those that are near in the graph side by side."""
        count = self.num_sources
        keys = self.context.locality_keys[self.request.sources]
        return np.sort(keys * count + np.arange(count)) % count  # A stable argsort, but faster.

    @contextlib.contextmanager
    def _bundle_search(self, max_work: int = UNLIMITED_WORK) -> Iterator[BundleSearch]:
        dtype, beyond = distance_type(self.reach, whole=not self._rounds)
        pool = self.context.bundle_buffers[dtype]
        buffers = pool.take()
        limits = Limits(self.reach, self.num_targets, max_work)
        reached = np.empty((self.num_targets, 2), np.uint32)
        yield pin(BundleSearch(self.outward, buffers, self._target_map, limits, beyond, reached))
        pool.give_back(buffers)

    def _hits_of_bundles(self, search: BundleSearch, indices: Indices) -> Iterator[Entries]:
        step = STEP_WORK // BUNDLE
        for start in range(0, len(indices), BUNDLE):
            self.crew.check()
            bundle = indices[start : start + BUNDLE]
            count, _ = search_bundle(search, self.request.sources[bundle])
            if count < 0:
                yield from self._search_singly(bundle)
            for first in range(0, count, step):
                self.crew.check()
                last = min(first + step, count)
                found = new_entries(BUNDLE * (last - first))
                yield found.at(slice(list_entries(search, bundle, first, last, found)))

    def _totals_of_bundles(
        self, search: BundleSearch, indices: Indices, amounts: NDArray[np.float64]
    ) -> Iterator[Totals | Entries]:
        while len(indices):
            self.crew.check()
            sums = np.empty((len(indices), amounts.shape[1]))
            done = sum_bundles(search, self.request.sources[indices], amounts, sums)
            if done:
                yield Totals(indices[:done], sums[:done])
            else:
                done = BUNDLE
                yield from self._search_singly(indices[:done])
            indices = indices[done:]

    def _search_singly(self, indices: Indices) -> Iterator[Entries]:
        """The hits of a bundle that was abandoned."""
        for index in indices.tolist():
            for found, _ in self.search(slice(index, index + 1)):
                yield found

    def _column_ranges(self) -> list[slice]:
        width = self.num_targets
        return [slice(start, min(start + TILE, width)) for start in range(0, width, TILE)]

    def _tile(self, rows: slice, columns: slice) -> Tile:
        out = self.request.out
        if out is not None and out.dtype == float and out.strides[1] == 8 and out.flags.aligned:
            return Tile(rows, columns, out[rows, columns])
        return Tile(rows, columns, np.empty((rows.stop - rows.start, columns.stop - columns.start)))


@kernel
def _select(cells: Distances, limits: Distances, row: int, column: int, hits: Entries) -> int:
    """List the cells that are within the limit of their row, and return how many."""
    size = np.uint64(0)
    for i in range(len(cells)):
        limit = limits[i]
        for j in range(cells.shape[1]):
            distance = cells[i, j]
            hits.sources[size] = row + i
            hits.targets[size] = column + j
            hits.distances[size] = distance
            size += np.uint64(distance <= limit)  # Without a branch to mispredict.
    return int(size)
