"""`howfar matrix`."""

from typing import Any

import click

import howfar
from howfar.cli.along import along_option, check_along
from howfar.cli.command import Command
from howfar.cli.options import check_output, list_options, method_option, raw_option, read_lists
from howfar.index.methods import EXACT

_SAMPLE = 1000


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
    from howfar.index.matrix_rows import matrix_rows
    from howfar.oracle import engine_of
    from howfar.runtime.progress import Progress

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
    engine = engine_of(oracle)
    pieces = matrix_rows(
        engine.context,
        engine.answers(method, kept),
        *engine.axes(rows, columns),
        block_rows(destination, len(columns)),
        progress,
    )
    try:
        write_matrix(destination, row_names, column_names, pieces, raw=raw)
    finally:
        progress.close()
