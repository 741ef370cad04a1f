"""A matrix as a stream of rows, for one that need not fit in memory."""

import contextlib
import os
import tempfile
from collections.abc import Iterator
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from howfar.index.advice import suggest_exact
from howfar.index.context import QueryContext
from howfar.index.matrices import fill_matrix
from howfar.index.protocol import Answers
from howfar.names.store import Positions
from howfar.runtime.atomic import require_disk_space
from howfar.runtime.memory import available_memory
from howfar.runtime.progress import Progress
from howfar.runtime.threads import thread_count

# Exact rows are found 64 at a time, if so many cells are not too much to hold.
_SOURCES_PER_THREAD = 64
_MAX_CELLS = 1 << 25


def matrix_rows(
    context: QueryContext,
    answers: Answers,
    rows: Positions,
    columns: Positions,
    rows_per_piece: int,
    progress: Progress,
) -> Iterator[NDArray[np.float64]]:
    """The rows in order, in contiguous pieces of at most `rows_per_piece`."""
    # A block may have too few rows to gain from exact searches, although the whole matrix would.
    suggest_exact(context, answers, rows, columns)
    order: Literal["C", "F"] = "C"
    rows_per_block = rows_per_piece
    if answers.searches and len(columns) < len(rows):
        # Searches start from the smaller side, so no row is whole before the end.
        order = "F"
        rows_per_block = len(rows)
    elif answers.searches or context.index.k == 1:
        together = min(_SOURCES_PER_THREAD * thread_count(None), _MAX_CELLS // len(columns))
        rows_per_block = max(rows_per_piece, together)

    # The one bar counts each cell as it is found, and again once the caller has taken it.
    progress.begin("finding and writing cells", 2 * len(rows) * len(columns))
    for start in range(0, len(rows), rows_per_block):
        block_rows = rows[start : start + rows_per_block]
        with _room_for((len(block_rows), len(columns)), order) as block:
            fill_matrix(context, answers, (block_rows, columns), block, None, progress.advance)
            for first in range(0, len(block), rows_per_piece):
                piece = block[first : first + rows_per_piece]
                yield np.ascontiguousarray(piece)
                progress.advance(piece.size)


@contextlib.contextmanager
def _room_for(shape: tuple[int, int], order: Literal["C", "F"]) -> Iterator[NDArray[np.float64]]:
    """An array in memory or, if that is short, in a temporary file."""
    nbytes = 8 * shape[0] * shape[1]
    if 2 * nbytes < available_memory():
        yield np.empty(shape, order=order)
        return
    path = os.path.join(tempfile.gettempdir(), "matrix")
    require_disk_space(path, nbytes, "the matrix, which is too large for memory (see TMPDIR),")
    with tempfile.TemporaryFile(prefix="howfar-") as file:
        yield np.asarray(np.memmap(file, np.float64, "w+", shape=shape, order=order))
