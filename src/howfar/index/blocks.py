"""The source of distances for `matrix`, `nearest` and `aggregate`: a block at a time.

Each algorithm is a method of `Blocks`. A block is either a dense `Tile` or sparse `Entries`.
`planning.py` chooses the algorithm, runs it on the threads and hands the blocks to a consumer.
"""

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
from howfar.index.protocol import Answers, Distances, are_distances
from howfar.names.store import Positions
from howfar.runtime.jit import kernel
from howfar.runtime.options import whole_number
from howfar.runtime.pinned import pin
from howfar.runtime.threads import Crew
from howfar.search.bit_parallel import SOURCES, read_rows, search_in_parallel
from howfar.search.block import Cells, Entries, new_entries
from howfar.search.bundles import BUNDLE, list_entries, search_bundle
from howfar.search.dijkstra import Limits, search_from
from howfar.search.from_sources import STEP_WORK, TargetMap, map_targets, search_each
from howfar.search.from_targets import search_all

_BLOCK_CELLS = 1 << 18
_BLOCK_PAIRS = 1 << 16
# This many columns of a row stay in the cache.
TILE = 8192
# A real distance this little beyond the radius is the radius, summed in another order.
_RADIUS_TOLERANCE = 1e-12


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

    def transposed(self) -> "Request":
        """The same distances, with the two lists exchanged."""
        out = None if self.out is None else self.out.T
        sources = self.targets
        targets = self.sources
        return Request(sources, targets, not self.backward, len(targets), self.within, out)


def check_limits(count: Any, within: Any, targets: int) -> tuple[int, float]:
    """The `limit` and `within` of a request, or a ValueError that names the wrong argument."""
    if count is not None:
        targets = min(targets, whole_number(count, "count, unless it is None for all,", 1))
    within = math.inf if within is None else within
    within = float(within) if isinstance(within, np.floating) else within
    is_number = isinstance(within, numbers.Real) and not isinstance(within, bool | np.timedelta64)
    if not (is_number and within >= 0):
        raise ValueError(f"within must be a distance of 0 or more, or None, not {within!r}")
    return targets, math.inf if within > sys.float_info.max else abs(float(within))


class Tile(NamedTuple):
    """A dense block."""

    rows: slice
    columns: slice
    cells: Distances


class Pass(NamedTuple):
    """One pass of an algorithm over all sources."""

    blocks: Callable[[slice], Iterator[Any]]
    """The blocks of a range of sources."""
    width: int
    """The number of targets that it covers, for the progress bar."""
    height: int
    most: int = 1
    """A range has `height` sources, or up to `most` times as many while that stays brief."""


class OverBudget(Exception):
    """The searches have done more work than they were allowed."""


class Blocks:
    """One request on one index."""

    def __init__(self, context: QueryContext, query: Answers, request: Request, crew: Crew) -> None:
        self.context = context
        self.query = query
        self.request = request
        self.crew = crew
        self.height = len(request.sources)
        self.width = len(request.targets)
        self.outward, self.inward = context.networks(request.backward)
        tolerance = _RADIUS_TOLERANCE if are_distances(query) and query.rounding else 0
        self.reach = min(request.within * (1 + tolerance), sys.float_info.max)
        self.is_transposed = False

    def transposed(self) -> "Blocks":
        """The same hits, computed from the other end."""
        other = Blocks(self.context, self.query, self.request.transposed(), self.crew)
        other.is_transposed = True
        return other

    def by_pairs(self) -> Iterator[Pass]:
        """`query.many` on every cell."""
        sources, targets, backward = self.request[:3]

        def blocks(rows: slice) -> Iterator[Tile]:
            ends = np.repeat(sources[rows], self.width), np.tile(targets, len(sources[rows]))
            # A query that searches needs the pairs of a source to be adjacent.
            swap = backward and self.context.index.graph.directed
            cells = np.empty(len(ends[0]))
            answer_all(self.query, ends[swap], ends[not swap], cells, self.crew)
            yield Tile(rows, slice(0, self.width), cells.reshape(-1, self.width))

        height = 1 if self.query.searches else 1 + SMALL_BATCH // self.width
        yield Pass(blocks, self.width, height, 1 + _BLOCK_PAIRS // (height * self.width))

    def by_tables(self) -> Iterator[Pass]:
        """`query.prepare_matrix`, with one table in memory at a time."""
        assert self.query.prepare_matrix

        def blocks(rows: slice) -> Iterator[Tile]:
            tile = self._tile(rows, columns)
            table(self.request.sources[rows], pin(Cells(tile.cells)))
            yield tile

        for columns in self._column_ranges():
            table = self.query.prepare_matrix(self.request.targets[columns], self.request.backward)
            width = columns.stop - columns.start
            yield Pass(blocks, width, 1 + _BLOCK_CELLS // (width + 64))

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

        yield Pass(blocks, self.width, SOURCES)

    def by_whole_searches(self) -> Iterator[Pass]:
        """A search of the whole network from each source."""

        def blocks(rows: slice) -> Iterator[Tile]:
            tile = self._tile(rows, slice(0, self.width))
            buffers = self.context.buffers.take()
            for row, cells in enumerate(tile.cells, rows.start):
                search_from(self.outward, buffers, self.request.sources[row : row + 1])
                buffers.distance.take(self.request.targets, out=cells, mode="clip")
            buffers.distance[:] = np.inf
            self.context.buffers.give_back(buffers)
            yield tile

        yield Pass(blocks, self.width, 1, 1 + _BLOCK_CELLS // self.width)

    def by_bounded_searches(self, height: int = 1, budget: float = math.inf) -> Iterator[Pass]:
        """A search from each source, which stops once it has its hits. Raises `OverBudget`."""
        spent = 0
        lock = threading.Lock()

        def blocks(rows: slice) -> Iterator[Entries]:
            nonlocal spent
            steps = self.search(rows)
            while spent <= budget and (step := next(steps, None)):
                with lock:
                    spent += step[1]
                yield step[0]

        yield Pass(blocks, self.width, height, 1 << 16)
        if spent > budget:
            raise OverBudget

    def by_bundles(self) -> Iterator[Pass]:
        """One search for every 64 sources that lie close together."""

        def blocks(rows: slice) -> Iterator[Entries]:
            return (found for found, _ in self.search_bundle(rows))

        yield Pass(blocks, self.width, BUNDLE)

    def by_one_search(self) -> Iterator[Pass]:
        """One search from all targets at once, which finds the nearest ones of every node."""
        sources, targets, _, count = self.request[:4]
        nearest = search_all(self.inward, targets, count, self.reach, self.crew)

        def blocks(rows: slice) -> Iterator[Entries]:
            each, column = np.nonzero(np.arange(count) < nearest.sizes[sources[rows], None])
            cells = sources[rows][each].astype(np.int64) * count + column
            found = nearest.targets.take(cells), nearest.distances.take(cells)
            yield Entries((each + rows.start).astype(np.uint32), *found)

        yield Pass(blocks, 0, 1 + STEP_WORK // (4 * count))  # The search has its own progress bar.

    def search(self, rows: slice, most_work: int = 2**62) -> Iterator[tuple[Entries, int]]:
        """The hits and the work of bounded searches from these sources, a few at a time."""
        sources = self.request.sources
        row = rows.start
        limits = Limits(self.reach, self.request.limit, most_work)
        while row < rows.stop:
            self.crew.check()
            found = new_entries(STEP_WORK + self.width)
            arguments = self._target_map, limits, sources[: rows.stop], row, found
            row, size, work = self.context.buffers.call(search_each, self.outward, *arguments)
            yield found.at(slice(size)), work

    def search_bundle(self, rows: slice, most_work: int = 2**62) -> Iterator[tuple[Entries, int]]:
        """The same for one bundle, by its range in `_locality_order`."""
        indices = self._locality_order[rows]
        buffers = self.context.bundle_buffers.take()
        sources = self.request.sources[indices]
        reached = np.empty((self.width, 2), np.uint32)
        limits = Limits(self.reach, self.width, most_work)
        arguments = buffers, self._target_map, limits, sources, reached
        count, work = search_bundle(self.outward, *arguments)
        for start in range(0, count or 1, step := STEP_WORK // BUNDLE):
            self.crew.check()
            part = reached[start : min(start + step, count)]
            found = new_entries(BUNDLE * len(part))
            yield found.at(slice(list_entries(buffers, indices, part, self.reach, found))), work
            work = 0
        self.context.bundle_buffers.give_back(buffers)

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
    def _locality_order(self) -> NDArray[np.int64]:
        """The indices of the sources, with those that are near in the graph next to each other."""
        return np.argsort(self.context.locality_keys[self.request.sources], kind="stable")

    def _column_ranges(self) -> list[slice]:
        return [slice(start, min(start + TILE, self.width)) for start in range(0, self.width, TILE)]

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
            size += np.uint64(distance <= limit)
    return int(size)
