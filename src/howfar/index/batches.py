"""Answering many pairs on any kind of index: dividing them among threads, in short steps."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from howfar.index.context import SMALL_BATCH, QueryContext
from howfar.index.protocol import Answers, Distances, Index, Query, are_distances
from howfar.names.pairs import NamedPairs
from howfar.names.store import Positions
from howfar.runtime.memory import require_memory
from howfar.runtime.threads import Crew
from howfar.search.bit_parallel import SOURCES, read_pairs, search_in_parallel

_SORTING_BYTES = 96


def distances(
    context: QueryContext, query: Answers, pairs: NamedPairs, threads: int | None
) -> Distances:
    """One answer for each pair."""
    if not (query.searches and pairs.size):
        return _look_up(context, query.many, 1, pairs, threads)[0]
    require_memory(_SORTING_BYTES * pairs.size, f"an exact batch of {pairs.size:,} pairs")
    work = functools.partial(_search, context, query, pairs)
    step = context.costs.size + pairs.size
    return context.run(query.many, work, threads, step=step).reshape(pairs.shape)


def one_answer(context: QueryContext, query: Answers, s: int, t: int) -> float:
    """The answer for two positions."""
    sources, targets = np.array([[s], [t]], np.int32)
    out = np.empty(1)
    if not query.searches and context.is_immediate(query.many, 1, None):
        query.many(sources, targets, out)
    else:
        work = functools.partial(answer_all, query, sources, targets, out)
        context.run(query.many, work, 1, step=context.costs.size * query.searches)
    return float(out[0])


def bounds(
    context: QueryContext, query: Query, pairs: NamedPairs, threads: int | None
) -> tuple[Distances, Distances]:
    """A lower and an upper bound for each pair, rounded outward."""
    if query.bounds:
        lower, upper = _look_up(context, query.bounds, 2, pairs, threads)
    else:
        upper = distances(context, query, pairs, threads)
        require_memory(upper.nbytes, f"the result for {pairs.size:,} pairs")
        lower = upper.copy()
        lower *= 1 - query.rounding
    upper *= 1 + query.rounding
    return lower, upper


def answer_all(
    query: Answers, sources: Positions, targets: Positions, out: Distances, crew: Crew
) -> None:
    """`query.many`, until it has answered every pair."""
    done = 0
    while done < len(out):
        crew.check()
        done += query.many(sources[done:], targets[done:], out[done:])


def _look_up(
    context: QueryContext,
    fill: Callable[..., object],
    results: int,
    pairs: NamedPairs,
    threads: int | None,
) -> list[Distances]:
    require_memory(8 * results * pairs.size, f"the result for {pairs.size:,} pairs")
    outs = [np.empty(pairs.size) for _ in range(results)]

    def work(start: int, stop: int) -> None:
        fill(*pairs.positions(start, stop), *[out[start:stop] for out in outs])

    def share(crew: Crew) -> None:
        crew.share(pairs.size, lambda: work, title="answering", step=SMALL_BATCH)

    if context.is_immediate(fill, pairs.size, threads):
        work(0, pairs.size)
    else:
        context.run(fill, share, threads)
    return [out.reshape(pairs.shape) for out in outs]


def _search(context: QueryContext, query: Answers, pairs: NamedPairs, crew: Crew) -> Distances:
    """Group the pairs by source, largest group first. Those may share bit-parallel searches."""
    sources, targets, order = _grouped(*pairs.positions(0, pairs.size), context.index)
    firsts = np.flatnonzero(np.diff(sources, prepend=-2, append=-2))
    answers = np.empty(pairs.size)
    groups = len(firsts) - 1
    shared = 0
    known = groups - (-1 in sources[-1:])  # The group of unknown sources is the last.
    while are_distances(query) and (batch := min(SOURCES, known - shared)):
        rival = context.costs.pairs(query, batch, int(firsts[shared + batch] - firsts[shared]))
        if context.costs.bit_parallel(batch, rival) >= rival:
            break
        shared += batch

    def search_together(first: int, last: int) -> None:
        ends = firsts[SOURCES * first : min(SOURCES * last, shared) + 1]
        planes = pool.take()
        search_in_parallel(*context.networks(False), planes, sources[ends[:-1]])
        for bit, part in enumerate(map(slice, ends, ends[1:])):
            read_pairs(planes, bit, targets[part], answers[part])
        pool.give_back(planes)
        crew.progress.advance(int(ends[-1] - ends[0]))

    def search(first: int, last: int) -> None:
        part = slice(firsts[shared + first], firsts[shared + last])
        answer_all(query, sources[part], targets[part], answers[part], crew)
        crew.progress.advance(int(part.stop - part.start))

    pool = context.bit_planes
    out = np.empty(pairs.size)
    crew.progress.begin("searching", pairs.size)
    crew.share(-(-shared // SOURCES), lambda: search_together, max_step=1)
    crew.share(groups - shared, lambda: search, max_step=1024)
    out[order] = answers
    return out


def _grouped(sources: Positions, targets: Positions, index: Index) -> tuple[Any, Any, Any]:
    """The pairs with their more frequent end first, sorted by it; and the order that sorts them."""
    ends = np.array([sources, targets]) + 1
    if index.graph.forward.nodes > ends.size:  # Counting by node would cost more than the batch.
        ends = np.unique(ends, return_inverse=True)[1].reshape(2, -1)
    frequency = np.bincount(ends.reshape(-1))[ends]
    swapped = (frequency[1] > frequency[0]) & (not index.graph.directed)
    sources, targets = np.where(swapped, targets, sources), np.where(swapped, sources, targets)
    sizes = np.where(swapped, frequency[1], frequency[0]) * (sources >= 0)
    order = np.argsort(sources - (sizes << 32))
    return sources[order], targets[order], order
