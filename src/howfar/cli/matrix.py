"""`howfar matrix`."""

import contextlib
import os
from collections.abc import Iterator
from typing import Any

import click

import howfar
from howfar.cli.along import along_option, check_along
from howfar.cli.command import Command
from howfar.cli.options import check_output, list_options, method_option, raw_option, read_lists
from howfar.index.methods import EXACT

_SAMPLE = 1000
# Exact rows are found 64 at a time, if so many cells are not too much to hold.
_SOURCES_A_THREAD = 64
_MOST_CELLS = 1 << 25


@click.command(cls=Command)
@click.argument("index")
@click.option("--sources", metavar="FILE", help="The nodes of the rows.  [default: all]")
@click.option("--targets", metavar="FILE", help="The nodes of the columns.  [default: all]")
@click.option(
    "-o",
    "--output",
    metavar="OUT",
    help="A .csv, .tsv, .parquet or .npy.  [default: standard output]",
)
@method_option
@along_option
@raw_option
@list_options
def matrix(
    index: str,
    sources: str | None,
    targets: str | None,
    output: str | None,
    method: str,
    along: tuple[str, ...],
    raw: bool,
    **layout: Any,
) -> None:
    """Write the distance from every source to every target."""
    import numpy as np

    from howfar.cli.results.destination import Destination
    from howfar.cli.results.matrix import block_rows, matrix_size, write_matrix
    from howfar.oracle import matrix_filler, searches
    from howfar.runtime.progress import Progress
    from howfar.runtime.threads import thread_count

    if len(along) > 1:
        raise click.UsageError("A matrix has one value per cell, so give --along once.")
    method, kept = (EXACT, along[0]) if along else (method, None)
    check_output(output, index, sources, targets)
    destination = Destination(output, also=".npy")
    oracle = howfar.load(index)
    check_along(oracle, along)
    (rows, row_names), (columns, column_names) = read_lists(oracle, sources, targets, **layout)
    choose = np.random.default_rng(0).choice
    # Where each sum takes a search, the distances stand in for them.
    sampled = kept if oracle.k == 1 else None
    sample = oracle.distances(choose(rows, _SAMPLE), choose(columns, _SAMPLE), along=sampled)
    destination.require_space(
        matrix_size(destination, len(rows) * len(columns), sample),
        f"a matrix of {len(rows):,} x {len(columns):,} distances (choose with --sources and "
        "--targets)",
    )
    progress = Progress(False if destination.is_terminal else None)
    fill = matrix_filler(oracle, rows, columns, method, progress.advance, kept)
    shape = (len(rows), len(columns))
    step = block_rows(destination, len(columns))
    # Searches start from the smaller side. If that is the columns, no row is whole before the end.
    searching = searches(oracle, method)
    at_once = searching and len(columns) < len(rows)
    shared = min(_SOURCES_A_THREAD * thread_count(None), _MOST_CELLS // len(columns))
    height = len(rows) if at_once else max(step, shared * (searching or oracle.k == 1))

    def blocks() -> Iterator[Any]:
        # The one bar counts each cell as it is found, and again as it is written.
        progress.begin("finding and writing cells", 2 * shape[0] * shape[1])
        for start in range(0, len(rows), height):
            part = slice(start, start + height)
            with _room_for((len(rows[part]), len(columns)), "F" if at_once else "C") as cells:
                fill(part, cells)
                for first in range(0, len(cells), step):
                    yield np.ascontiguousarray(cells[first : first + step])
                    progress.advance(cells[first : first + step].size)

    try:
        write_matrix(destination, row_names, column_names, blocks(), raw=raw)
    finally:
        progress.close()


@contextlib.contextmanager
def _room_for(shape: tuple[int, int], order: Any) -> Iterator[Any]:
    """An array in memory or, if that is short, in a temporary file."""
    import tempfile

    import numpy as np

    from howfar.runtime.atomic import require_disk_space
    from howfar.runtime.memory import available_memory

    nbytes = 8 * shape[0] * shape[1]
    if 2 * nbytes < available_memory():
        yield np.empty(shape, order=order)
        return
    place = os.path.join(tempfile.gettempdir(), "matrix")
    require_disk_space(place, nbytes, "the matrix, which is too large for memory (see TMPDIR),")
    with tempfile.TemporaryFile(prefix="howfar-") as file:
        yield np.asarray(np.memmap(file, np.float64, "w+", shape=shape, order=order))
