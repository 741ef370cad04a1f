"""`howfar aggregate`."""

from typing import Any

import click

import howfar
from howfar.cli.command import Command
from howfar.cli.nearest import check_within, source_and_target_options
from howfar.cli.options import check_output, checked_by, read_lists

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
    help="A column of --targets to add up. It may repeat.  [default: count the targets]",
)
@click.option(
    "--within", metavar="D", callback=checked_by(check_within), help="The greatest distance."
)
@click.option(
    "--half-life",
    metavar="D",
    callback=checked_by(_check_half_life),
    help="Halve a target's amount for every D of its distance.",
)
@click.option(
    "--decimal",
    type=click.Choice([".", ","]),
    help="The decimal mark of the amounts.  [default: detected]",
)
@source_and_target_options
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
    """For each source, add up the amounts at the targets that it reaches. It is always exact."""
    import numpy as np

    from howfar.cli.node_list import read_amounts
    from howfar.cli.results.destination import Destination, distinct_names
    from howfar.cli.results.rows import Answered, node_cells, write_rows

    if amounts and targets is None:
        raise click.UsageError("--amount names a column of --targets, which is missing")
    check_output(output, index, sources, targets)
    destination = Destination(output)
    oracle = howfar.load(index)
    if amounts:
        goals, names, values = read_amounts(
            str(targets), oracle, amounts, decimal=decimal, **layout
        )
        origins = goals if sources == targets else read_lists(oracle, sources, None, **layout)[0]
    else:
        origins, goals = read_lists(oracle, sources, targets, **layout)
        names = ["total"]
        values = np.ones((len(goals.nodes), 1))
    totals = oracle.aggregate(
        origins.nodes if sources else None,
        goals.nodes if targets else None,
        values,
        within=None if within is None else float(within),
        decay=None if half_life is None else lambda d: np.exp2(d / -float(half_life)),
        reverse=reverse,
    )
    parts = (slice(at, at + _ROWS_PER_WRITE) for at in range(0, len(totals), _ROWS_PER_WRITE))
    batches = (
        Answered([node_cells(origins.names[part])], list(totals[part].T.copy())) for part in parts
    )
    types = [node_cells(origins.names[:0]).type]
    format = destination.format or "csv"
    write_rows(
        destination, distinct_names(["source", *names]), types, batches, format=format, raw=raw
    )
