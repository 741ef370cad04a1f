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
)
from howfar.cli.results.number import format_distance
from howfar.index.methods import EXACT


@click.command(cls=NodeCommand, short_help="Print the distance of one pair, or of a table of them.")
@click.argument("index")
@click.argument("u", required=False)
@click.argument("v", required=False)
@method_option
@along_option
@click.option("--explain", is_flag=True, help="Also say which step answered U V.")
@click.option(
    "-o",
    "--output",
    metavar="OUT",
    help="A .csv, .tsv or .parquet file.  [default: standard output]",
)
@click.option("--bounds", is_flag=True, help="Add lower and upper bounds on the true distance.")
@raw_option
@pair_options
def query(
    index: str,
    u: str | None,
    v: str | None,
    method: str,
    along: tuple[str, ...],
    explain: bool,
    pairs: str | None,
    **options: Any,
) -> None:
    """Print the distance from U to V, or add distances to a table of pairs."""
    if pairs is not None:
        if u is not None or explain:
            raise click.UsageError("--pairs cannot be combined with U V or --explain.")
        check_pair_options(options)
        _answer_pairs(index, pairs, EXACT if along else method, along, **options)
        return
    refuse_without_pairs(v, allowed=("method", "explain", "along"))
    if along and explain:
        raise click.UsageError("--along and --explain exclude each other.")

    oracle = howfar.load(index)
    if not explain:
        answers = [oracle.distance(u, v, method=method, along=name) for name in along or [None]]
        click.echo("\n".join(map(format_distance, answers)))
        return
    explanation = oracle.explain(u, v, method=method)
    click.echo(format_distance(explanation.distance))
    click.echo(f"step: {explanation.step}")
    if oracle.k > 1 or explanation.lookups:  # An exact index has no bunches to look in.
        click.echo(f"lookups: {explanation.lookups}")


def _answer_pairs(
    index: str,
    file: str,
    method: str,
    along: tuple[str, ...],
    *,
    output: str | None,
    bounds: bool,
    raw: bool,
    **layout: Any,
) -> None:
    from howfar.cli.pair_table import Pairs, open_pairs
    from howfar.cli.results.destination import Destination
    from howfar.cli.results.rows import Answered, write_rows

    def answered(batch: Pairs) -> Answered:
        extra = oracle.bounds(*batch.ends, method=method, unknown="nan") if bounds else ()
        sums = sums_along(oracle, along, *batch.ends)
        return Answered(batch.columns, [batch.distances, *sums, *extra, *batch.offsets])

    check_output(output, index, file)
    destination = Destination(output)
    oracle = howfar.load(index)
    check_along(oracle, along)
    with open_pairs(file, oracle, destination, **layout) as pairs:
        names = pairs.names(["distance", *along, *("lower", "upper") * bounds, *pairs.offset_names])
        answers = map(answered, pairs.batches(method))
        format = destination.format or pairs.format
        write_rows(destination, names, pairs.table.types, answers, format=format, raw=raw)
