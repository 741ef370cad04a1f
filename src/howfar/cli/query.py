"""`howfar query`."""

from typing import Any

import click

import howfar
from howfar.cli.along import along_option, check_along, sums_along
from howfar.cli.command import NodeCommand
from howfar.cli.options import (
    check_output,
    check_pair_options,
    method_option,
    pair_options,
    raw_option,
    refuse_without_pairs,
    table_output_option,
)
from howfar.cli.point_options import PointOptions, take_point_options
from howfar.cli.results.number import format_distance
from howfar.index.methods import EXACT


@click.command(cls=NodeCommand, short_help="Print the distance of one pair, or of a table of them.")
@click.argument("index")
@click.argument("u", required=False)
@click.argument("v", required=False)
@method_option
@along_option
@click.option(
    "--skip-edge",
    is_flag=True,
    help="Give each pair's exact distance in the graph without its own edge, whatever the method.",
)
@click.option(
    "--explain",
    is_flag=True,
    help="For U V, also print the step that answered, and the number of look-ups.",
)
@table_output_option
@click.option(
    "--bounds", is_flag=True, help="With --pairs, add lower and upper bounds on the true distance."
)
@raw_option
@pair_options
def query(
    index: str,
    u: str | None,
    v: str | None,
    method: str,
    along: tuple[str, ...],
    skip_edge: bool,
    explain: bool,
    pairs: str | None,
    **options: Any,
) -> None:
    """Print the distance from U to V, or add distances to a table of pairs.

    Give either the nodes U and V, or --pairs. With U and V, only --method, --along, --skip-edge and
    --explain apply.
    """
    if skip_edge and (along or explain or options["bounds"]):
        raise click.UsageError(
            "--skip-edge cannot be combined with --along, --bounds or --explain."
        )
    if pairs is not None:
        if u is not None or explain:
            raise click.UsageError("--pairs cannot be combined with U V or --explain.")
        points = take_point_options(options)
        check_pair_options(options, points)
        if skip_edge and points.uses_places:
            raise click.UsageError("--skip-edge takes nodes only, and not --snap streets.")
        _answer_pairs(index, pairs, EXACT if along else method, along, skip_edge, points, **options)
        return

    refuse_without_pairs(v, allowed=("method", "explain", "along", "skip_edge"))
    if along and explain:
        raise click.UsageError("--along and --explain exclude each other.")

    oracle = howfar.load(index)
    if explain:
        explanation = oracle.explain(u, v, method=method)
        click.echo(format_distance(explanation.distance))
        click.echo(f"step: {explanation.step}")
        if oracle.k > 1 or explanation.lookups:  # An exact index has no bunches to look in.
            click.echo(f"lookups: {explanation.lookups}")
    elif along:
        sums = [oracle.distance(u, v, method=method, along=name) for name in along]
        click.echo("\n".join(map(format_distance, sums)))
    else:
        click.echo(format_distance(oracle.distance(u, v, method=method, skip_edge=skip_edge)))


def _answer_pairs(
    index: str,
    file: str,
    method: str,
    along: tuple[str, ...],
    skip_edge: bool,
    points: PointOptions,
    *,
    output: str | None,
    bounds: bool,
    raw: bool,
    **layout: Any,
) -> None:
    from howfar.cli.pair_table import Pairs, open_pairs
    from howfar.cli.results.destination import Destination
    from howfar.cli.results.rows import Answered, write_rows

    check_output(output, index, file, points.snap_to)
    destination = Destination(output)
    oracle = howfar.load(index)
    check_along(oracle, along)

    def answered(batch: Pairs) -> Answered:
        numbers = [batch.distances, *sums_along(oracle, along, batch.sources, batch.targets)]
        if bounds:
            numbers += oracle.bounds(batch.sources, batch.targets, method=method, unknown="nan")
        return Answered(batch.columns, [*numbers, *batch.offsets])

    with open_pairs(file, oracle, destination, points, **layout) as pairs:
        bound_headings = ["lower", "upper"] if bounds else []
        headings = pairs.headings(["distance", *along, *bound_headings, *pairs.offset_headings])
        batches = map(answered, pairs.batches(method, skip_edge=skip_edge))
        write_rows(
            destination, headings, pairs.table.types, batches, default_format=pairs.format, raw=raw
        )
