"""Filling a matrix from blocks, on any kind of index."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from howfar.index.advice import suggest_exact
from howfar.index.batches import few_answers
from howfar.index.blocks import Blocks, Request, Tile
from howfar.index.context import SMALL_BATCH, QueryContext
from howfar.index.planning import Advance, plan_matrix, run
from howfar.index.protocol import Answers, are_distances
from howfar.names.store import Positions
from howfar.runtime.memory import require_memory
from howfar.runtime.threads import Crew


def result_matrix(shape: tuple[int, int], dtype: DTypeLike, out: Any) -> NDArray[Any]:
    """The caller's `out`, checked, or else a new matrix of this type."""
    if out is not None and not (isinstance(out, np.ndarray) and out.flags.writeable):
        raise ValueError("out must be a NumPy array or memmap that can be written")
    dtype = np.dtype(dtype) if out is None else out.dtype
    if dtype.kind != "f" or dtype.itemsize not in (4, 8):
        raise ValueError(f"a matrix is float64 or float32, to hold any distance; not {dtype}")
    if out is None:
        rows, columns = shape
        subject = f"a {rows:,} × {columns:,} matrix, unless `out` is a numpy.memmap,"
        require_memory(rows * columns * dtype.itemsize, subject)
        return np.empty(shape, dtype)
    if out.shape != shape:
        raise ValueError(f"out has the shape {out.shape}, but the matrix has {shape}")
    return out


def fill_matrix(
    context: QueryContext,
    query: Answers,
    lists: tuple[Positions, Positions],
    out: NDArray[Any],
    threads: int | None,
    advance: Advance | None = None,
) -> None:
    """With `advance`, which is told of the cells done, it shows no progress bar."""
    sources, targets = lists
    if not query.searches and 0 < out.size <= SMALL_BATCH:
        # Planning would take longer than the look-ups.
        cells = few_answers(context, query, *_cells_of(sources, targets), threads)
        out[:] = _narrowed(cells, out.dtype).reshape(out.shape)
        if advance:
            advance(out.size)
        return

    request = Request(sources, targets, backward=False, limit=out.shape[1], out=out)
    if out.flags.f_contiguous and not out.flags.c_contiguous:
        request = request.transposed()

    def work(crew: Crew) -> None:
        plan = plan_matrix(Blocks(context, query, request, crew))
        matrix: Any = plan.blocks.request.out

        def write(tile: Tile) -> None:
            if not np.may_share_memory(tile.cells, matrix):
                matrix[tile.rows, tile.columns] = _narrowed(tile.cells, matrix.dtype)

        crew.progress.begin("matrix", out.size)
        run(plan, write, advance or crew.progress.advance, None)

    size = context.costs.size
    is_exact = are_distances(query) and query.bounds is None
    searching = query.searches or (is_exact and out.size > size // 2)
    kernels = (query.many, "matrix")
    progress = False if advance else None
    suggest_exact(context, query, sources, targets)
    if out.size:
        context.run(kernels, work, threads, step=size if searching else 0, progress=progress)


def _cells_of(sources: Positions, targets: Positions) -> tuple[Positions, Positions]:
    """The source and the target of each cell, row by row."""
    return sources.repeat(len(targets)), targets[None].repeat(len(sources), axis=0).ravel()


def _narrowed(distances: NDArray[np.float64], dtype: np.dtype[Any]) -> NDArray[Any]:
    """Distances as float32 are rounded up, and refused if they are out of its range."""
    if dtype.itemsize >= 8:
        return distances
    with np.errstate(over="ignore", under="ignore"):
        narrow = distances.astype(np.float32)
        bits = narrow.view(np.int32)
        # Where rounding went down, step up to the next float32.
        # A sum may be negative, and then its bits count downwards.
        bits += (narrow < distances) * (bits >> 31 | 1)
        lost = narrow > distances + np.abs(distances) * 2.0**-22
    lost |= distances < np.finfo(np.float32).min
    if lost.any():
        raise ValueError(f"float32 cannot hold the distance {distances[lost][0]:g}; use float64")
    return narrow
