"""Paths on any kind of index, one at a time or many."""

import operator
from collections.abc import Callable, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from howfar.graph.report import counted
from howfar.index.context import QueryContext
from howfar.index.protocol import Naming, Query
from howfar.names.store import Positions
from howfar.runtime.allowance import Allowance
from howfar.runtime.threads import Crew

# A node of a path, as a position and then as a name.
_NODE_BYTES = 12


class Paths(Sequence[list[Any]]):
    """What `Oracle.paths` returns. Item i is a list, as `Oracle.path` gives it."""

    nodes: NDArray[Any]
    """All paths, end to end."""
    offsets: NDArray[np.int64]
    """Path i is `nodes[offsets[i]:offsets[i + 1]]`."""

    def __init__(self, nodes: NDArray[Any], offsets: NDArray[np.int64]) -> None:
        self.nodes = nodes
        self.offsets = offsets

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @overload
    def __getitem__(self, item: int) -> list[Any]: ...
    @overload
    def __getitem__(self, item: slice) -> list[list[Any]]: ...
    def __getitem__(self, item: int | slice) -> Any:
        if isinstance(item, slice):
            return [self[i] for i in range(len(self))[item]]
        item = operator.index(item)
        if not -len(self) <= item < len(self):
            raise IndexError(f"there is no path {item} among {len(self):,}")
        i = item % len(self)
        return self.nodes[self.offsets[i] : self.offsets[i + 1]].tolist()

    def __repr__(self) -> str:
        return f"<howfar paths: {len(self):,}, with {len(self.nodes):,} nodes in all>"


def trace_one(context: QueryContext, query: Query, s: int, t: int) -> NDArray[np.uint32]:
    """The positions along one path."""
    positions, _ = _trace(context, query, np.array([s], np.int32), np.array([t], np.int32))
    return positions


def check_paired(num_sources: int, num_targets: int) -> None:
    """Refuse two lists of different lengths."""
    if num_sources != num_targets:
        raise ValueError(
            f"{counted(num_sources, 'source')} and {counted(num_targets, 'target')} do not "
            "pair up; give one target for each source"
        )


def trace_all(
    context: QueryContext,
    query: Query,
    names: Naming,
    sources: Positions,
    targets: Positions,
    threads: int | None,
) -> Paths:
    """The path from each source to the target beside it."""
    check_paired(len(sources), len(targets))
    offsets = np.zeros(len(sources) + 1, np.int64)
    pieces: dict[int, NDArray[np.uint32]] = {}
    allowance = Allowance(f"the result for {len(sources):,} paths")

    def work(crew: Crew) -> Paths:
        def trace(start: int, stop: int) -> None:
            while start < stop:
                crew.check()
                pieces[start], ends = _trace(
                    context, query, sources[start:stop], targets[start:stop]
                )
                offsets[start + 1 : start + 1 + len(ends)] = np.diff(ends, prepend=0)
                allowance.take(_NODE_BYTES * int(ends[-1]))
                start += len(ends)

        crew.share(len(sources), lambda: trace, title="tracing paths", max_step=4096)
        np.cumsum(offsets, out=offsets)

        names_at: Callable[[NDArray[np.uint32]], NDArray[Any]] = names.array_at
        num_nodes = context.index.graph.forward.nodes
        if offsets[-1] >= num_nodes:
            # Names that are objects are made once, and shared by all the paths that hold them.
            names_at = names.array_at(np.arange(num_nodes)).take
        nodes = np.empty(offsets[-1], names.array_at([]).dtype)
        starts = list(pieces)

        def translate(first: int, last: int) -> None:
            for start in starts[first:last]:
                piece = pieces.pop(start)
                nodes[offsets[start] : offsets[start] + len(piece)] = names_at(piece)

        crew.share(len(starts), lambda: translate, step=4)
        return Paths(nodes, offsets)

    return context.run(query.trace, work, threads, step=context.costs.size)


def _trace(
    context: QueryContext, query: Query, sources: Positions, targets: Positions
) -> tuple[NDArray[np.uint32], NDArray[np.int64]]:
    """The positions along the paths of the first pairs, and where each ends."""
    paths = context.path_buffers.take()
    ends = np.empty(len(sources), np.int64)
    traced = query.trace(sources, targets, paths, ends)
    ends = ends[:traced]
    positions = paths.nodes[: ends[-1]].copy()
    context.path_buffers.give_back(paths)
    return positions, ends
