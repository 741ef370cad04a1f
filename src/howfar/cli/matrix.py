"""`howfar matrix`."""

from typing import TYPE_CHECKING, Any

import click

import howfar
from howfar.cli.along import along_option, check_along
from howfar.cli.command import Command
from howfar.cli.options import check_output, list_options, method_option, raw_option
from howfar.index.methods import EXACT

if TYPE_CHECKING:
    from howfar.oracle import Oracle

_SAMPLE_CELLS = 1000


@click.command(cls=Command)
@click.argument("index")
@click.option("--sources", metavar="FILE", help="A list of the nodes of the rows.  [default: all]")
@click.option(
    "--targets", metavar="FILE", help="A list of the nodes of the columns.  [default: all]"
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

    --sources and --targets are files with one node per line, or tables with a column of nodes.
    With --along, the cells hold the sums of that value instead.
    """
    from howfar.cli.node_list import read_lists
    from howfar.cli.results.destination import Destination
    from howfar.cli.results.matrix import block_rows, matrix_size, write_matrix
    from howfar.index.matrix_rows import matrix_rows
    from howfar.oracle import engine_of

    if len(along) > 1:
        raise click.UsageError("A matrix has one value per cell, so give --along once.")
    kept = along[0] if along else None
    check_output(output, index, sources, targets)
    destination = Destination(output, also=".npy")
    oracle = howfar.load(index)
    check_along(oracle, along)
    rows, columns = read_lists(oracle, sources, targets, **layout)

    sample = _sample_cells(oracle, rows.nodes, columns.nodes, kept)
    destination.require_space(
        matrix_size(destination, len(rows.nodes) * len(columns.nodes), sample),
        f"a matrix of {len(rows.nodes):,} x {len(columns.nodes):,} distances (choose with "
        "--sources and --targets)",
    )

    engine = engine_of(oracle)
    with destination.progress() as progress:
        pieces = matrix_rows(
            engine.context,
            engine.answers(EXACT if along else method, kept),
            *engine.axes(rows.nodes, columns.nodes),
            block_rows(destination, len(columns.nodes)),
            progress,
        )
        write_matrix(destination, rows.names, columns.names, pieces, raw=raw)


def _sample_cells(oracle: "Oracle", sources: Any, targets: Any, kept: str | None) -> Any:
    """Some random cells, from which to estimate the size of the file."""
    import numpy as np

    rng = np.random.default_rng(0)
    return oracle.distances(
        rng.choice(sources, _SAMPLE_CELLS),
        rng.choice(targets, _SAMPLE_CELLS),
        # Where each sum takes a search, the distances stand in for them.
        along=kept if oracle.k == 1 else None,
    )
