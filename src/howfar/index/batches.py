"""Answering many pairs on any kind of index: sharing them out over threads, in short steps."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from howfar.index.protocol import Distances, Index
from howfar.index.survey import stored
from howfar.names.pairs import NamedPairs
from howfar.names.store import Positions
from howfar.runtime.jit import kernel
from howfar.runtime.memory import require_memory
from howfar.runtime.threads import Crew, Pool
from howfar.search.walks import Walks

# So few look-ups are over before another thread has started.
_FEW = 2048
_CELLS = 1 << 16
# Searching this many arcs, or sorting this many pairs, takes a small part of a second.
_BRIEF = 2_000_000
_SORTING_BYTES = 96


class Batches:
    """The batches of one method on one index."""

    def __init__(self, index: Index, method: str, walks: Pool[Walks]) -> None:
        self._index, self._walks = index, walks
        self.query = index.query(method)
        self._compiled: set[str] = set()

    def distances(self, pairs: NamedPairs, threads: int | None) -> Distances:
        """One answer for each pair."""
        if not self.query.searches:
            return self._look_up("many", self.query.many, 1, pairs, threads)[0]
        require_memory(_SORTING_BYTES * pairs.size, f"an exact batch of {pairs.size:,} pairs")
        out = np.empty(pairs.size)
        self._run("many", functools.partial(self._search, pairs, out), threads, pairs.size)
        return out.reshape(pairs.shape)

    def bounds(self, pairs: NamedPairs, threads: int | None) -> tuple[Distances, Distances]:
        """A lower and an upper bound for each pair, rounded outward."""
        if self.query.bounds:
            lower, upper = self._look_up("bounds", self.query.bounds, 2, pairs, threads)
        else:
            upper = self.distances(pairs, threads)
            lower = upper.copy()
            lower *= 1 - self.query.rounding
        upper *= 1 + self.query.rounding
        return lower, upper

    def matrix(
        self, rows: Positions, columns: Positions, out: NDArray[Any], threads: int | None
    ) -> None:
        """Fill `out` a block at a time."""
        by_columns = out.flags.f_contiguous and not out.flags.c_contiguous
        better_swapped = len(columns) < len(rows) if self.query.searches else by_columns
        if better_swapped and self._index.symmetric:
            rows, columns, out = columns, rows, out.T
        width = len(columns)

        def look_up(start: int, stop: int) -> None:
            block = np.empty(stop - start)
            self.query.many(*_cells(rows, columns, start, stop), block)
            cells: Any = out.reshape(-1) if out.flags.c_contiguous else out.flat
            cells[start:stop] = _narrowed(block, out.dtype)

        def search(crew: Crew) -> None:
            def work(start: int, stop: int) -> None:
                block = np.empty((stop - start) * width)
                self._answer(*_cells(rows, columns, start * width, stop * width), block, crew)
                out[start:stop] = _narrowed(block, out.dtype).reshape(-1, width)

            crew.share(len(rows), lambda: work, title="searching", most=1 + _CELLS // width)

        if self.query.searches and width:
            self._run("many", search, threads)
        else:
            self._share("many", out.size, look_up, threads)

    def path(self, s: int, t: int) -> NDArray[np.uint32]:
        """The positions along one path."""
        pair, end, walks = np.array([s, t], np.int32), np.empty(1, np.int64), self._walks.take()
        self.query.trace(pair[:1], pair[1:], walks, end)
        positions = walks.nodes[: end[0]].copy()
        self._walks.give_back(walks)
        return positions

    def _run(
        self, kernel: str, work: Callable[[Crew], None], threads: int | None, sorted_pairs: int = 0
    ) -> None:
        """Do the work on this thread, unless a step could be too long to wait for after Ctrl-C."""
        size = len(self._index.network.neighbors) + sorted_pairs
        brief = kernel in self._compiled and not (self.query.searches and size >= _BRIEF)
        crew = Crew(threads, None)
        crew.run(lambda: work(crew), brief=brief)
        self._compiled.add(kernel)

    def _share(
        self, kernel: str, total: int, work: Callable[[int, int], None], threads: int | None
    ) -> None:
        if 0 < total <= _FEW and threads in (None, 1) and kernel in self._compiled:
            work(0, total)
        else:
            self._run(
                kernel,
                lambda crew: crew.share(total, lambda: work, title="answering", step=_FEW),
                threads,
            )

    def _look_up(
        self,
        kernel: str,
        fill: Callable[..., object],
        results: int,
        pairs: NamedPairs,
        threads: int | None,
    ) -> list[Distances]:
        require_memory(8 * results * pairs.size, f"the result for {pairs.size:,} pairs")
        outs = [np.empty(pairs.size) for _ in range(results)]

        def work(start: int, stop: int) -> None:
            fill(*pairs.positions(start, stop), *[out[start:stop] for out in outs])

        self._share(kernel, pairs.size, work, threads)
        return [out.reshape(pairs.shape) for out in outs]

    def _search(self, pairs: NamedPairs, out: Distances, crew: Crew) -> None:
        sources, targets = pairs.positions(0, pairs.size)
        if self._index.symmetric:
            sources, targets = _commoner_end_first(sources, targets)
        order = np.argsort(sources)
        sources, targets, answers = sources[order], targets[order], np.empty(pairs.size)
        firsts = np.flatnonzero(np.diff(sources, prepend=-2, append=-2))

        def work(start: int, stop: int) -> None:
            part = slice(firsts[start], firsts[stop])
            self._answer(sources[part], targets[part], answers[part], crew)

        crew.share(max(0, len(firsts) - 1), lambda: work, title="searching", most=1024)
        out[order] = answers

    def _answer(self, sources: Positions, targets: Positions, out: Distances, crew: Crew) -> None:
        done = 0
        while done < len(out):
            crew.check()
            done += self.query.many(sources[done:], targets[done:], out[done:])


def _commoner_end_first(sources: Positions, targets: Positions) -> tuple[Positions, Positions]:
    _, inverse, counts = np.unique([sources, targets], return_inverse=True, return_counts=True)
    frequency = counts[inverse.reshape(2, -1)]
    swapped = frequency[1] > frequency[0]
    return np.where(swapped, targets, sources), np.where(swapped, sources, targets)


def _cells(
    rows: Positions, columns: Positions, start: int, stop: int
) -> tuple[Positions, Positions]:
    """The pairs of these cells of a matrix, counted row by row."""
    sources, targets = np.empty(stop - start, np.int32), np.empty(stop - start, np.int32)
    _cross(rows, columns, start, sources, targets)
    return sources, targets


@kernel
def _cross(
    rows: Positions, columns: Positions, start: int, sources: Positions, targets: Positions
) -> None:
    row, column = divmod(start, len(columns))
    for i in range(len(sources)):
        sources[i], targets[i] = rows[row], columns[column]
        column += 1
        if column == len(columns):
            row, column = row + 1, 0


def _narrowed(distances: Distances, dtype: np.dtype[Any]) -> NDArray[Any]:
    """Distances as float32 are rounded up, and refused if they are out of its range."""
    if dtype.itemsize >= 8:
        return distances
    with np.errstate(over="ignore", under="ignore"):
        narrow = stored(distances, "float32")
    if (lost := narrow > distances * (1 + 2.0**-22)).any():
        raise ValueError(f"float32 cannot hold the distance {distances[lost][0]:g}; use float64")
    return narrow
