"""Answering many pairs: sharing them out over threads, and grouping exact ones by source."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from howfar.chechik.layout import Index
from howfar.chechik.query.bounds import lower_bounds
from howfar.chechik.query.exact import exact_groups
from howfar.chechik.query.kernels import KERNELS
from howfar.chechik.query.meeting import ScratchPool
from howfar.index.survey import stored
from howfar.names.pairs import Pairs
from howfar.names.store import Positions
from howfar.runtime.jit import kernel
from howfar.runtime.memory import require_memory
from howfar.runtime.threads import Crew

Distances = NDArray[np.float64]

T = TypeVar("T")

# So few pairs are over before another thread has started.
_FEW = 2048
_CELLS = 1 << 16
# Searching this many arcs, or sorting this many pairs, takes a small part of a second.
_BRIEF = 2_000_000
_EXACT_BYTES = 96


class Batches:
    """The batch queries of one index."""

    def __init__(self, index: Index) -> None:
        self._index = index
        self._compiled: set[object] = set()
        self.scratch = ScratchPool(index.network)

    def distances(self, pairs: Pairs, method: str, threads: int | None) -> Distances:
        """One answer for each pair."""
        if method == "exact":
            require_memory(_EXACT_BYTES * pairs.size, f"an exact batch of {pairs.size:,} pairs")
            return self._run(
                exact_groups, lambda crew: self._exact(pairs, crew), threads, pairs.size
            )
        return self._each(KERNELS[method].many, pairs, threads)

    def bounds(self, pairs: Pairs, method: str, threads: int | None) -> tuple[Distances, Distances]:
        """A lower and an upper bound for each pair, rounded outward."""
        upper = self.distances(pairs, method, threads)
        if method == "exact":
            error, lower = self._index.summing, upper.copy()
            lower *= 1 - error
        else:
            error, lower = self._index.slack, self._each(lower_bounds, pairs, threads)
        upper *= 1 + error
        return lower, upper

    def matrix(
        self,
        rows: Positions,
        columns: Positions,
        method: str,
        out: NDArray[Any],
        threads: int | None,
    ) -> None:
        """Fill `out` a block at a time."""
        if method == "exact":
            if len(columns) < len(rows):
                rows, columns, out = columns, rows, out.T
            self._run(
                exact_groups, lambda crew: self._exact_rows(rows, columns, out, crew), threads
            )
            return
        if out.flags.f_contiguous and not out.flags.c_contiguous:
            rows, columns, out = columns, rows, out.T
        cells: Any = out.reshape(-1) if out.flags.c_contiguous else out.flat
        many = KERNELS[method].many

        def work(start: int, stop: int) -> None:
            block = np.empty(stop - start)
            many(self._index, *_cells(rows, columns, start, stop), block)
            cells[start:stop] = _narrowed(block, out.dtype)

        self._share(many, out.size, work, threads)

    def _run(
        self, kernel: object, work: Callable[[Crew], T], threads: int | None, sorted_pairs: int = 0
    ) -> T:
        """Do the work on this thread, unless a step could be too long to wait for after Ctrl-C."""
        size = len(self._index.network.neighbors) + sorted_pairs
        brief = kernel in self._compiled and (kernel is not exact_groups or size < _BRIEF)
        crew = Crew(threads, None)
        result = crew.run(lambda: work(crew), brief=brief)
        self._compiled.add(kernel)
        return result

    def _share(
        self, kernel: object, total: int, work: Callable[[int, int], None], threads: int | None
    ) -> None:
        if 0 < total <= _FEW and threads in (None, 1) and kernel in self._compiled:
            work(0, total)
        else:
            self._run(
                kernel,
                lambda crew: crew.share(total, lambda: work, title="answering", step=_FEW),
                threads,
            )

    def _each(self, many: Callable[..., None], pairs: Pairs, threads: int | None) -> Distances:
        require_memory(8 * pairs.size, f"the result for {pairs.size:,} pairs")
        out = np.empty(pairs.size)

        def work(start: int, stop: int) -> None:
            many(self._index, *pairs.positions(start, stop), out[start:stop])

        self._share(many, pairs.size, work, threads)
        return out.reshape(pairs.shape)

    def _exact(self, pairs: Pairs, crew: Crew) -> Distances:
        sources, targets = pairs.positions(0, pairs.size)
        # Each pair goes to the group of its more frequent end.
        _, inverse, counts = np.unique([sources, targets], return_inverse=True, return_counts=True)
        frequency = counts[inverse.reshape(2, -1)]
        swapped = frequency[1] > frequency[0]
        sources, targets = np.where(swapped, targets, sources), np.where(swapped, sources, targets)
        order = np.argsort(sources)
        sources, targets, answers = sources[order], targets[order], np.empty(pairs.size)
        firsts = np.flatnonzero(np.diff(sources, prepend=-2, append=-2))

        def work(start: int, stop: int) -> None:
            self._groups(sources, targets, firsts[start : stop + 1], answers, crew)

        crew.share(max(0, len(firsts) - 1), lambda: work, title="searching", most=1024)
        out = np.empty(pairs.size)
        out[order] = answers
        return out.reshape(pairs.shape)

    def _exact_rows(
        self, rows: Positions, columns: Positions, out: NDArray[Any], crew: Crew
    ) -> None:
        width = len(columns)

        def work(start: int, stop: int) -> None:
            block = np.empty((stop - start) * width)
            firsts = np.arange(stop - start + 1) * width
            self._groups(*_cells(rows, columns, start * width, stop * width), firsts, block, crew)
            out[start:stop] = _narrowed(block, out.dtype).reshape(-1, width)

        if width:
            crew.share(len(rows), lambda: work, title="searching", most=1 + _CELLS // width)

    def _groups(
        self,
        sources: Positions,
        targets: Positions,
        firsts: NDArray[np.int64],
        out: Distances,
        crew: Crew,
    ) -> None:
        scratch = self.scratch.take()
        while len(firsts) > 1:
            crew.check()
            firsts = firsts[exact_groups(self._index, scratch, sources, targets, firsts, out) :]
        self.scratch.give_back(scratch)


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
