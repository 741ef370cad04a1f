"""Answering many pairs on any kind of index: dividing them among threads, in short steps."""

import functools
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.index.context import SMALL_BATCH, QueryContext
from howfar.index.costs import CostModel
from howfar.index.protocol import Answers, Distances, Pairs, Query, are_distances
from howfar.names.store import Positions
from howfar.runtime.memory import require_memory
from howfar.runtime.threads import Crew
from howfar.search.bit_parallel import SOURCES, read_pairs, search_in_parallel
from howfar.search.pair import NetworkPair

_SORTING_BYTES = 96
_MAX_GROUPS_PER_CALL = 1024
_NO_POSITION = -2
"""It differs from every position, and from the −1 of an unknown node."""


def distances(
    context: QueryContext, query: Answers, pairs: Pairs, threads: int | None
) -> Distances:
    """One answer for each pair."""
    if not (query.searches and pairs.size):
        (answers,) = _look_up(context, query.many, 1, pairs, threads)
        return answers
    require_memory(_SORTING_BYTES * pairs.size, f"an exact batch of {pairs.size:,} pairs")
    work = functools.partial(_search, context, query, pairs)
    step = context.costs.size + pairs.size
    return context.run(query.many, work, threads, step=step).reshape(pairs.shape)


def one_answer(context: QueryContext, query: Answers, s: int, t: int) -> float:
    """The answer for two positions."""
    sources, targets = np.array([[s], [t]], np.int32)
    return float(few_answers(context, query, sources, targets, 1)[0])


def few_answers(
    context: QueryContext,
    query: Answers,
    sources: Positions,
    targets: Positions,
    threads: int | None,
) -> Distances:
    """The answers for pairs of positions that are too few to divide among threads."""
    out = np.empty(len(sources))
    if not query.searches and context.is_immediate(query.many, len(out), threads):
        query.many(sources, targets, out)
    else:
        work = functools.partial(answer_all, query, sources, targets, out)
        step = context.costs.size if query.searches else 0
        context.run(query.many, work, threads, step=step)
    return out


def bounds(
    context: QueryContext, query: Query, pairs: Pairs, threads: int | None
) -> tuple[Distances, Distances]:
    """A lower and an upper bound for each pair, rounded outward."""
    if query.bounds:
        lower, upper = _look_up(context, query.bounds, 2, pairs, threads)
        return lower, upper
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
    pairs: Pairs,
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


class _Groups(NamedTuple):
    """Pairs sorted by source, largest group first. A group of unknown sources is the last."""

    sources: Positions
    targets: Positions
    order: NDArray[np.int64]
    """Where each pair is in the batch."""
    starts: NDArray[np.int64]
    """Group g has the pairs `starts[g]:starts[g + 1]`."""


def _search(context: QueryContext, query: Answers, pairs: Pairs, crew: Crew) -> Distances:
    """Group the pairs by source. The largest groups may share bit-parallel searches."""
    groups = _grouped(*pairs.positions(0, pairs.size), context.index.graph)
    sources, targets, order, starts = groups
    shared = _count_shared(context.costs, query, groups)
    answers = np.empty(pairs.size)

    def search_together(first: int, last: int) -> None:
        limits = starts[SOURCES * first : min(SOURCES * last, shared) + 1]
        planes = context.bit_planes.take()
        search_in_parallel(*context.networks(backward=False), planes, sources[limits[:-1]])
        for bit, (start, stop) in enumerate(itertools.pairwise(limits)):
            read_pairs(planes, bit, targets[start:stop], answers[start:stop])
        context.bit_planes.give_back(planes)
        crew.progress.advance(int(limits[-1] - limits[0]))

    def search(first: int, last: int) -> None:
        part = slice(starts[shared + first], starts[shared + last])
        answer_all(query, sources[part], targets[part], answers[part], crew)
        crew.progress.advance(int(part.stop - part.start))

    out = np.empty(pairs.size)
    crew.progress.begin("searching", pairs.size)
    crew.share(math.ceil(shared / SOURCES), lambda: search_together, max_step=1)
    crew.share(len(starts) - 1 - shared, lambda: search, max_step=_MAX_GROUPS_PER_CALL)
    out[order] = answers
    return out


def _count_shared(costs: CostModel, query: Answers, groups: _Groups) -> int:
    """How many of the first groups are answered sooner by bit-parallel searches."""
    if not are_distances(query):
        return 0
    known = len(groups.starts) - 1
    if groups.sources[-1] < 0:
        known -= 1
    shared = 0
    while shared < known:
        batch = min(SOURCES, known - shared)
        pairs = int(groups.starts[shared + batch] - groups.starts[shared])
        rival = costs.pairs(query, batch, pairs)
        if costs.bit_parallel(batch, rival) >= rival:
            break
        shared += batch
    return shared


def _grouped(sources: Positions, targets: Positions, graph: NetworkPair) -> _Groups:
    """In an undirected graph, the more frequent end of a pair becomes its source."""
    ends = np.array([sources, targets]) + 1  # This gives an unknown node a count too.
    if graph.forward.nodes > ends.size:  # Counting by node would cost more than the batch.
        ends = np.unique(ends, return_inverse=True)[1].reshape(2, -1)
    frequency, target_frequency = np.bincount(ends.reshape(-1))[ends]
    if not graph.directed:
        swapped = target_frequency > frequency
        sources, targets = np.where(swapped, targets, sources), np.where(swapped, sources, targets)
        frequency = np.maximum(frequency, target_frequency)
    frequency[sources < 0] = 0
    order = np.argsort(sources - (frequency << 32))
    sources = sources[order]
    starts = np.flatnonzero(np.diff(sources, prepend=_NO_POSITION, append=_NO_POSITION))
    return _Groups(sources, targets[order], order, starts)
