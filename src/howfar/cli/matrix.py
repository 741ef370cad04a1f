"""`howfar matrix`."""

from collections.abc import Iterator
from typing import Any

import click

import howfar
from howfar.cli.options import check_output, method_option, raw_option, text_options

_SAMPLE = 1000


@click.command()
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
@raw_option
@click.option("--column", metavar="COL", help="The column of nodes, if the lists have several.")
@text_options
def matrix(
    index: str,
    sources: str | None,
    targets: str | None,
    output: str | None,
    method: str,
    raw: bool,
    encoding: str | None,
    **layout: Any,
) -> None:
    """Write the distance from every source to every target."""
    import numpy as np

    from howfar.cli.node_list import read_nodes
    from howfar.cli.results.destination import Destination
    from howfar.cli.results.matrix import block_rows, matrix_size, write_matrix
    from howfar.readers.source import open_source
    from howfar.runtime.progress import Progress

    check_output(output, index, sources, targets)
    destination = Destination(output, arrays=True)
    oracle = howfar.load(index)

    def nodes(file: str | None) -> Any:
        if file is None:
            return oracle.nodes
        with open_source(file, encoding) as opened:
            return read_nodes(opened, oracle, **layout)

    rows = nodes(sources)
    columns = rows if targets == sources else nodes(targets)
    choose = np.random.default_rng(0).choice
    sample = oracle.distances(choose(rows, _SAMPLE), choose(columns, _SAMPLE))
    destination.require_space(
        matrix_size(destination, len(rows) * len(columns), sample),
        f"a matrix of {len(rows):,} x {len(columns):,} distances (choose with --sources and "
        "--targets)",
    )
    progress = Progress(False if destination.is_terminal else None)

    def blocks() -> Iterator[Any]:
        progress.begin("writing rows", len(rows))
        step = block_rows(destination, len(columns))
        for start in range(0, len(rows), step):
            part = rows[start : start + step]
            yield oracle.matrix(part, None if targets is None else columns, method=method)
            progress.advance(len(part))

    try:
        write_matrix(destination, rows, columns, blocks(), raw=raw)
    finally:
        progress.close()
