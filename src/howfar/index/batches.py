"""Answering many pairs on any kind of index: sharing them out over threads, in short steps."""

import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from howfar.index.protocol import Distances, Query
from howfar.index.workspace import FEW, Workspace
from howfar.names.pairs import NamedPairs
from howfar.names.store import Positions
from howfar.runtime.memory import require_memory
from howfar.runtime.threads import Crew
from howfar.search.bit_parallel import SOURCES, read_pairs, sweep_from

_SORTING_BYTES = 96


def distances(space: Workspace, query: Query, pairs: NamedPairs, threads: int | None) -> Distances:
    """One answer for each pair."""
    if not query.searches:
        return _look_up(space, query.many, 1, pairs, threads)[0]
    require_memory(_SORTING_BYTES * pairs.size, f"an exact batch of {pairs.size:,} pairs")
    work = functools.partial(_search, space, query, pairs)
    return space.run(query.many, work, threads, step=space.size + pairs.size).reshape(pairs.shape)


def bounds(
    space: Workspace, query: Query, pairs: NamedPairs, threads: int | None
) -> tuple[Distances, Distances]:
    """A lower and an upper bound for each pair, rounded outward."""
    if query.bounds:
        lower, upper = _look_up(space, query.bounds, 2, pairs, threads)
    else:
        upper = distances(space, query, pairs, threads)
        require_memory(upper.nbytes, f"the result for {pairs.size:,} pairs")
        lower = upper.copy()
        lower *= 1 - query.rounding
    upper *= 1 + query.rounding
    return lower, upper


def answer_all(
    query: Query, sources: Positions, targets: Positions, out: Distances, crew: Crew
) -> None:
    """`query.many`, until it has answered every pair."""
    done = 0
    while done < len(out):
        crew.check()
        done += query.many(sources[done:], targets[done:], out[done:])


def _look_up(
    space: Workspace,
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
        crew.share(pairs.size, lambda: work, title="answering", step=FEW)

    if space.is_immediate(fill, pairs.size, threads):
        work(0, pairs.size)
    else:
        space.run(fill, share, threads)
    return [out.reshape(pairs.shape) for out in outs]


def _search(space: Workspace, query: Query, pairs: NamedPairs, crew: Crew) -> Distances:
    """Group the pairs by source. The large groups may share bit-parallel searches."""
    sources, targets = pairs.positions(0, pairs.size)
    if space.index.symmetric:
        sources, targets = _commoner_end_first(sources, targets, space.index.network.nodes)
    order = np.argsort(sources)
    sources, targets, answers = sources[order], targets[order], np.empty(pairs.size)
    firsts = np.flatnonzero(np.diff(sources, prepend=-2, append=-2))
    starts, stops = firsts[:-1], firsts[1:]
    swept = _groups_to_sweep(space, query, np.where(sources[starts] < 0, 0, stops - starts))
    crew.progress.begin("searching", pairs.size)

    def sweep(first: int, last: int) -> None:
        groups, scratch = swept[SOURCES * first : SOURCES * last], space.sweeps.take()
        sweep_from(space.index.network, space.index.backward, scratch, sources[starts[groups]])
        for bit, part in enumerate(map(slice, starts[groups], stops[groups])):
            read_pairs(scratch, bit, targets[part], answers[part])
        space.sweeps.give_back(scratch)
        crew.progress.advance(int((stops[groups] - starts[groups]).sum()))

    def search(first: int, last: int) -> None:
        # The runs of groups that lie between the swept ones.
        between = swept[np.searchsorted(swept, first) : np.searchsorted(swept, last)].tolist()
        for begin, end in zip([first - 1, *between], [*between, last], strict=True):
            part = slice(firsts[begin + 1], firsts[end])
            answer_all(query, sources[part], targets[part], answers[part], crew)
            crew.progress.advance(int(part.stop - part.start))

    crew.share(-(-len(swept) // SOURCES), lambda: sweep, most=1)
    crew.share(len(starts), lambda: search, most=1024)
    out = np.empty(pairs.size)
    out[order] = answers
    return out


def _commoner_end_first(
    sources: Positions, targets: Positions, nodes: int
) -> tuple[Positions, Positions]:
    ends = np.array([sources, targets]) + 1
    if nodes > ends.size:  # Counting by node would cost more than the batch.
        ends = np.unique(ends, return_inverse=True)[1].reshape(2, -1)
    frequency = np.bincount(ends.reshape(-1))[ends]
    swapped = frequency[1] > frequency[0]
    return np.where(swapped, targets, sources), np.where(swapped, sources, targets)


def _groups_to_sweep(space: Workspace, query: Query, sizes: NDArray[np.int64]) -> NDArray[np.int64]:
    """The largest groups, 64 at a time, for as long as that pays."""
    if not space.sweeps_pay(query, min(len(sizes), SOURCES), int(sizes.sum())):
        return np.empty(0, np.int64)
    largest = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    count = 0
    while count < len(largest):
        part = sizes[largest[count : count + SOURCES]]
        if not space.sweeps_pay(query, len(part), int(part.sum())):
            break
        count += len(part)
    return np.sort(largest[:count])
