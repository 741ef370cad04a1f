"""`howfar path`."""

from typing import Any

import click

import howfar
from howfar.cli.command import NodeCommand
from howfar.cli.options import (
    check_output,
    check_pair_options,
    pair_options,
    raw_option,
    refuse_without_pairs,
)
from howfar.cli.session import say
from howfar.index.methods import PATH_METHODS, TIGHT


@click.command(cls=NodeCommand, short_help="Print a path, or write those of a table of pairs.")
@click.argument("index")
@click.argument("u", required=False)
@click.argument("v", required=False)
@click.option(
    "--method",
    type=click.Choice(PATH_METHODS),
    default=TIGHT,
    show_default=True,
    help="The path is no longer than this method's distance.",
)
@click.option(
    "-o",
    "--output",
    metavar="OUT",
    help="A .csv, .tsv or .parquet file of steps, or a .geojson file of lines.  "
    "[default: standard output]",
)
@raw_option
@pair_options
def path(
    index: str,
    u: str | None,
    v: str | None,
    method: str,
    output: str | None,
    raw: bool,
    pairs: str | None,
    **layout: Any,
) -> None:
    """Print the nodes of a path from U to V, one per line, or write a path for each pair.

    Give either the nodes U and V, or --pairs. With --method exact, or on an exact index, each path
    is a shortest one.
    """
    if pairs is None:
        refuse_without_pairs(v, allowed=("method", "output", "raw"))
    elif u is not None:
        raise click.UsageError("--pairs cannot be combined with U V.")
    else:
        check_pair_options(layout)
    if pairs is None and output is None:
        _print_path(index, u, v, method)
        return

    from howfar.cli.pair_table import open_pairs
    from howfar.cli.results.destination import Destination
    from howfar.cli.routes import RouteWriter

    check_output(output, index, pairs)
    destination = Destination(output, also=".geojson")
    oracle = howfar.load(index)
    writer = RouteWriter(oracle, destination, method, raw=raw)
    if pairs is None:
        writer.write_one(u, v)
        return
    with open_pairs(pairs, oracle, destination, **layout) as table:
        batches = table.batches(method, shows_offsets=destination.suffix == ".geojson")
        writer.write(batches, table.offset_headings, table.format)


def _print_path(index: str, u: str | None, v: str | None, method: str) -> None:
    oracle = howfar.load(index)
    nodes = oracle.path(u, v, method=method)
    if nodes:
        click.echo("\n".join(map(str, nodes)))
    else:
        reason = "" if oracle.directed else ": they are in different components"
        say(f"howfar: there is no path from {u} to {v}{reason}")
