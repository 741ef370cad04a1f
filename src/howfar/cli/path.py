"""`howfar path`."""

from typing import Any

import click

import howfar
from howfar.cli.along import along_option, check_along
from howfar.cli.command import NodeCommand
from howfar.cli.options import (
    check_output,
    check_pair_options,
    pair_options,
    raw_option,
    refuse_without_pairs,
)
from howfar.cli.point_options import take_point_options
from howfar.cli.session import say
from howfar.index.methods import EXACT, PATH_METHODS, TIGHT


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
@along_option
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
    along: tuple[str, ...],
    output: str | None,
    raw: bool,
    pairs: str | None,
    **layout: Any,
) -> None:
    """Print the nodes of a path from U to V, one per line, or write a path for each pair.

    Give either the nodes U and V, or --pairs. With --method exact, or on an exact index, each path
    is a shortest one. --along adds a property to the lines of a .geojson file.
    """
    if pairs is None:
        refuse_without_pairs(v, allowed=("method", "along", "output", "raw"))
    elif u is not None:
        raise click.UsageError("--pairs cannot be combined with U V.")
    points = take_point_options(layout)
    check_pair_options(layout, points)
    if pairs is None and output is None and not along:
        _print_path(index, u, v, method)
        return

    from howfar.cli.pair_table import open_pairs
    from howfar.cli.results.destination import Destination
    from howfar.cli.routes import RouteMap, one_pair, write_steps

    check_output(output, index, pairs, points.snap_to)
    destination = Destination(output, also=".geojson")
    is_map = destination.suffix == ".geojson"
    if along and not is_map:
        raise click.UsageError("--along needs -o with a .geojson file. For a table, use query.")
    method = EXACT if along else method
    oracle = howfar.load(index)
    check_along(oracle, along)
    route_map = RouteMap(oracle, method, along) if is_map else None

    if pairs is None:
        batch = one_pair(oracle, u, v, method)
        if route_map:
            route_map.write(destination, [batch])
        else:
            write_steps(oracle, destination, [batch], method, raw=raw)
        return
    with open_pairs(pairs, oracle, destination, points, **layout) as table:
        batches = table.batches(method)
        if route_map:
            route_map.write(destination, batches, table.offset_headings, table.other_columns())
        else:
            write_steps(oracle, destination, batches, method, raw=raw, default_format=table.format)


def _print_path(index: str, u: str | None, v: str | None, method: str) -> None:
    oracle = howfar.load(index)
    nodes = oracle.path(u, v, method=method)
    if nodes:
        click.echo("\n".join(map(str, nodes)))
    else:
        reason = "" if oracle.directed else ": they are in different components"
        say(f"howfar: there is no path from {u} to {v}{reason}")
