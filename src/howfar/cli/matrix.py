"""`howfar matrix`."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import click

import howfar
from howfar.cli.along import along_option, check_along
from howfar.cli.command import Command
from howfar.cli.options import check_output, list_options, method_option, raw_option
from howfar.cli.point_options import take_point_options
from howfar.index.methods import EXACT

if TYPE_CHECKING:
    from howfar.cli.lists import EndList
    from howfar.oracle import Oracle
    from howfar.runtime.progress import Progress

_SAMPLE_CELLS = 1000


@click.command(cls=Command)
@click.argument("index")
@click.option("--sources", metavar="FILE", help="The nodes or points of the rows.  [default: all]")
@click.option(
    "--targets", metavar="FILE", help="The nodes or points of the columns.  [default: all]"
)
@click.option(
    "-o",
    "--output",
    metavar="OUT",
    help="A .csv, .tsv, .parquet or .npy file.  [default: standard output]",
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
    """Write the distance from every source to every target.

    --sources and --targets are files with one node per line, tables of nodes or of points, or
    layers of points. With --along, the cells hold the sums of that value instead.
    """
    from howfar.cli.lists import read_lists
    from howfar.cli.results.destination import Destination
    from howfar.cli.results.matrix import block_rows, matrix_size, write_matrix

    if len(along) > 1:
        raise click.UsageError("A matrix has one value per cell, so give --along once.")
    kept = along[0] if along else None
    points = take_point_options(layout)
    check_output(output, index, sources, targets, points.snap_to)
    destination = Destination(output, also=".npy")
    oracle = howfar.load(index)
    check_along(oracle, along)
    rows, columns = read_lists(oracle, sources, targets, points, **layout)

    sample = _sample_cells(oracle, rows.ends, columns.ends, kept)
    destination.require_space(
        matrix_size(destination, len(rows.ends) * len(columns.ends), sample),
        f"a matrix of {len(rows.ends):,} x {len(columns.ends):,} distances (choose with "
        "--sources and --targets)",
    )

    height = block_rows(destination, len(columns.ends))
    with destination.progress() as progress:
        method = EXACT if along else method
        pieces = _pieces(oracle, rows.ends, columns.ends, method, kept, height, progress)
        if not (rows.is_near.all() and columns.is_near.all()):
            pieces = _without_far_points(pieces, rows, columns)
        write_matrix(destination, rows.names, columns.names, pieces, raw=raw)


def _pieces(
    oracle: "Oracle",
    sources: Any,
    targets: Any,
    method: str,
    kept: str | None,
    height: int,
    progress: "Progress",
) -> Iterator[Any]:
    """The rows of the matrix in order, at most `height` at a time."""
    from howfar.index.matrix_rows import matrix_rows
    from howfar.oracle import engine_of
    from howfar.snapping.located import has_places

    engine = engine_of(oracle)
    if has_places(sources, targets):
        from howfar.places import blocks

        return blocks.matrix_rows(engine, sources, targets, method, kept, height, progress)
    rows, columns = engine.axes(sources, targets)
    return matrix_rows(
        engine.context, engine.answers(method, kept), rows, columns, height, progress
    )


def _without_far_points(
    pieces: Iterable[Any], rows: "EndList", columns: "EndList"
) -> Iterator[Any]:
    """The pieces, with NaN for each point past --max-offset."""
    import numpy as np

    start = 0
    for piece in pieces:
        is_near = rows.is_near[start : start + len(piece), None] & columns.is_near
        yield np.where(is_near, piece, np.nan)
        start += len(piece)


def _sample_cells(oracle: "Oracle", sources: Any, targets: Any, kept: str | None) -> Any:
    """Some random cells, from which to estimate the size of the file."""
    import numpy as np

    rng = np.random.default_rng(0)
    return oracle.distances(
        sources[rng.integers(len(sources), size=_SAMPLE_CELLS)],
        targets[rng.integers(len(targets), size=_SAMPLE_CELLS)],
        # Where each sum takes a search, the distances stand in for them.
        along=kept if oracle.k == 1 else None,
    )
