"""The nearest targets of many sources: collecting the hits of the blocks, and sorting them."""

import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.index.blocks import Blocks, Request
from howfar.index.context import QueryContext
from howfar.index.planning import Plan, plan_hits, produce_hits
from howfar.index.protocol import Naming, Query
from howfar.names.store import Positions
from howfar.runtime.allowance import Allowance
from howfar.runtime.jit import kernel
from howfar.runtime.memory import fits_in_memory
from howfar.runtime.threads import Crew
from howfar.search.block import Entries, new_entries
from howfar.search.sorting import sort_runs

# A row of the result, and its share of the blocks.
_ROW_BYTES = 56
_ADVICE = "give a smaller radius (within) or count, or ask for the sources in parts"
_MAX_SAMPLE = 64
_MIN_SAMPLE = 8
_SOURCES_PER_SAMPLE = 16
_SORTED_AT_ONCE = 1 << 16
_PART_ROWS = 1 << 18


class Hits(NamedTuple):
    """What `Oracle.nearest` returns: a row for each hit."""

    source: NDArray[Any]
    target: NDArray[Any]
    distance: NDArray[np.float64]
    source_index: NDArray[np.int64]
    """The source's index in its list."""
    target_index: NDArray[np.int64]


def nearest(
    context: QueryContext, query: Query, names: Naming, request: Request, threads: int | None
) -> Hits:
    """`query` is the index's exact one."""

    def work(crew: Crew) -> Hits:
        blocks = Blocks(context, query, request, crew)
        _refuse_if_too_large(blocks)
        return _named(names, request, _find(blocks, "searching"))

    return context.run("nearest", work, threads, step=context.costs.size)


def nearest_by_parts(
    context: QueryContext, query: Query, names: Naming, request: Request
) -> Iterator[tuple[int, Hits]]:
    """`nearest` in bounded memory: a number of sources and their hits, repeatedly."""
    crew = Crew(None, None)
    total = len(request.sources)
    whole = Blocks(context, query, request, crew)

    def find_if_shared() -> Entries | None:
        # Work that all sources share must not be repeated for each part. Its result fits in memory.
        plans = list(plan_hits(whole, _ROW_BYTES))
        best = plans[0]
        shared = best.blocks.is_transposed or best.algorithm is Blocks.by_one_search
        return _find(whole, "searching", plans) if shared else None

    min_size = max(crew.threads, _PART_ROWS // max(1, request.limit))
    found = crew.run(find_if_shared) if total > min_size and request.limit else None
    start = 0
    size = min_size
    while start < total:
        part = request._replace(sources=request.sources[start : start + size])
        if found is not None:
            ends = np.array([start, start + len(part.sources)], np.uint32)
            rows = found.at(slice(*found.sources.searchsorted(ends)))
        else:
            rows = crew.run(functools.partial(_find, Blocks(context, query, part, crew), None))
            rows.sources[:] += start
        yield len(part.sources), _named(names, request, rows)
        start += size
        fitting = size * _PART_ROWS // (1 + len(rows.sources))
        size = max(min_size, min(2 * size, fitting))


class _Collector:
    """The `Consumer` that keeps the blocks."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self.clear()

    def clear(self) -> None:
        self.blocks: list[Entries] = []
        self._allowance = Allowance("the result", _ADVICE)

    def prepare(self, hits: Entries) -> Entries:
        size = len(hits.sources)
        # Ties with a source's last hit can be far more than the limit.
        if size > 2 * self._limit and size > 2 * self._limit * (int(np.ptp(hits.sources)) + 1):
            hits = sort_runs(hits, self._limit)
        self._allowance.take(_ROW_BYTES * len(hits.sources))
        return Entries(hits.sources.copy(), hits.targets.copy(), hits.distances.copy())

    def add(self, prepared: Entries) -> None:
        self.blocks.append(prepared)


def _find(blocks: Blocks, title: str | None, plans: list[Plan] | None = None) -> Entries:
    """The hits, in the order of the result."""
    collector = _Collector(blocks.request.limit)
    if blocks.num_sources and blocks.num_targets:
        produce_hits(plans or plan_hits(blocks, _ROW_BYTES), collector, title)
    return _sorted_hits(blocks, collector.blocks)


def _sorted_hits(blocks: Blocks, collected: list[Entries]) -> Entries:
    """Each source's nearest hits, by source and then by distance. It empties `collected`."""
    counts = np.zeros(blocks.num_sources, np.int64)
    for hits in collected:
        _count(hits.sources, counts)
    starts = counts.cumsum() - counts
    total = int(counts.sum())
    rows = new_entries(total)
    cursors = starts.copy()
    collected.reverse()
    while collected:
        blocks.crew.check()
        _group_by_source(collected.pop(), cursors, rows)

    # Each step sorts the hits of whole sources.
    cuts = sorted({*starts[rows.sources[::_SORTED_AT_ONCE]].tolist(), total})

    def sort(first: int, last: int) -> None:
        sort_runs(rows.at(slice(cuts[first], cuts[last])), total)

    blocks.crew.share(len(cuts) - 1, lambda: sort, max_step=1)
    limit = blocks.request.limit
    if counts.max(initial=0) > limit:
        rows = rows.at(np.arange(total) - starts[rows.sources] < limit)
    return rows


def _refuse_if_too_large(blocks: Blocks) -> None:
    """Raise MemoryError before the work if a sample of the sources shows that it cannot fit."""
    request = blocks.request
    size = min(_MAX_SAMPLE, blocks.num_sources // _SOURCES_PER_SAMPLE)
    if size < _MIN_SAMPLE or fits_in_memory(_ROW_BYTES * blocks.num_sources * request.limit):
        return
    sample = request._replace(sources=np.random.default_rng(0).choice(request.sources, size))
    found = _find(Blocks(blocks.context, blocks.query, sample, blocks.crew), None)
    counts = np.bincount(found.sources, minlength=size)
    standard_error = counts.std() / size**0.5
    at_least = counts.mean() - 4 * standard_error
    Allowance("the result", _ADVICE).require(int(_ROW_BYTES * blocks.num_sources * at_least))


def _named(names: Naming, request: Request, rows: Entries) -> Hits:
    def named(listed: Positions, indices: NDArray[np.int64]) -> NDArray[Any]:
        if len(indices) < len(listed):
            return names.array_at(listed[indices])
        return names.array_at(listed).take(indices, mode="clip")

    sources = rows.sources.astype(np.int64)
    targets = rows.targets.astype(np.int64)
    return Hits(
        source=named(request.sources, sources),
        target=named(request.targets, targets),
        distance=rows.distances,
        source_index=sources,
        target_index=targets,
    )


@kernel
def _count(sources: NDArray[np.uint32], counts: NDArray[np.int64]) -> None:
    for source in sources:
        counts[source] += 1


@kernel
def _group_by_source(hits: Entries, cursors: NDArray[np.int64], rows: Entries) -> None:
    for i in range(len(hits.sources)):
        at = np.uint64(cursors[hits.sources[i]])
        rows.sources[at] = hits.sources[i]
        rows.targets[at] = hits.targets[i]
        rows.distances[at] = hits.distances[i]
        cursors[hits.sources[i]] = at + np.uint64(1)
