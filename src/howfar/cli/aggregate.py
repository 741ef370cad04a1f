"""`howfar aggregate`."""

from collections.abc import Iterator
from typing import Any

import click

import howfar
from howfar.cli.command import Command
from howfar.cli.options import check_output, check_within, checked_by, search_options
from howfar.cli.point_options import take_point_options

_ROWS_PER_WRITE = 1 << 16


def _check_half_life(text: str) -> None:
    if not click.FLOAT(text) > 0:
        raise ValueError(f"give a distance above 0, not {text!r}")


@click.command(
    cls=Command, short_help="Write each source's total over the targets in reach, exactly."
)
@click.argument("index")
@click.option(
    "--amount",
    "amounts",
    metavar="COL",
    multiple=True,
    help="A column of --targets to add up. It may be repeated.  [default: count the targets]",
)
@click.option(
    "--within",
    metavar="D",
    callback=checked_by(check_within),
    help="The greatest distance at which a target counts.  [default: no limit]",
)
@click.option(
    "--half-life",
    metavar="D",
    callback=checked_by(_check_half_life),
    help="Halve a target's amount for every D of its distance.  [default: no decay]",
)
@click.option(
    "--decimal",
    type=click.Choice([".", ","]),
    help="The decimal mark of the amounts.  [default: detected]",
)
@search_options
def aggregate(
    index: str,
    amounts: tuple[str, ...],
    within: str | None,
    half_life: str | None,
    decimal: str | None,
    sources: str | None,
    targets: str | None,
    reverse: bool,
    output: str | None,
    raw: bool,
    **layout: Any,
) -> None:
    """For each source, add up the amounts at the targets that it reaches.

    The totals are exact on every index. --sources and --targets are files with one node per line,
    tables of nodes or of points, or layers of points.
    """
    import numpy as np

    from howfar.cli.lists import read_lists
    from howfar.cli.results.destination import Destination, distinct_names
    from howfar.cli.results.rows import Answered, node_cells, node_type, write_rows

    if amounts and targets is None:
        raise click.UsageError("--amount names a column of --targets, which is missing")
    points = take_point_options(layout)
    check_output(output, index, sources, targets, points.snap_to)
    destination = Destination(output)
    oracle = howfar.load(index)

    source_list, target_list = read_lists(
        oracle, sources, targets, points, amounts, decimal=decimal, **layout
    )
    target_list = target_list.near()
    if amounts:
        headings = [column.heading for column in target_list.amounts]
        values = np.column_stack([column.values for column in target_list.amounts])
    else:
        headings = ["total"]
        values = np.ones((len(target_list.ends), 1))

    totals = np.full((len(source_list.ends), len(headings)), np.nan)
    totals[source_list.is_near] = oracle.aggregate(
        source_list.near().ends if sources else None,
        target_list.ends if targets else None,
        values,
        within=None if within is None else float(within),
        decay=None if half_life is None else lambda d: np.exp2(d / -float(half_life)),
        reverse=reverse,
    )

    def batches() -> Iterator[Answered]:
        for start in range(0, len(totals), _ROWS_PER_WRITE):
            rows = slice(start, start + _ROWS_PER_WRITE)
            yield Answered([node_cells(source_list.names[rows])], list(totals[rows].T.copy()))

    headings = distinct_names(["source", *headings])
    write_rows(destination, headings, [node_type(source_list.names)], batches(), raw=raw)
