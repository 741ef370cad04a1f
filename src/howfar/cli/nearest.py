"""`howfar nearest`."""

from collections.abc import Iterator
from typing import Any

import click

import howfar
from howfar.cli.along import along_option, check_along, sums_along
from howfar.cli.command import Command
from howfar.cli.options import check_output, checked_by, list_options, raw_option, read_lists
from howfar.cli.session import say

_ALL = "all"


def _check_count(text: str) -> None:
    if text != _ALL and not (text.isascii() and text.isdigit() and int(text) > 0):
        raise ValueError(f"give a whole number of at least 1, or {_ALL}; not {text!r}")


def check_within(text: str) -> None:
    """Refuse a radius that is not a distance."""
    if not click.FLOAT(text) >= 0:
        raise ValueError(f"give a distance of 0 or more, not {text!r}")


def source_and_target_options(command: Any) -> Any:
    """The two lists, the direction and the output."""
    output = "A .csv, .tsv or .parquet.  [default: standard output]"
    for option in (
        list_options,
        raw_option,
        click.option("-o", "--output", metavar="OUT", help=output),
        click.option("--reverse", is_flag=True, help="Measure from each target to the source."),
        click.option("--targets", metavar="FILE", help="The nodes to look for.  [default: all]"),
        click.option("--sources", metavar="FILE", help="The nodes to start from.  [default: all]"),
    ):
        command = option(command)
    return command


@click.command(cls=Command, short_help="Write the nearest targets of each source, exactly.")
@click.argument("index")
@click.option(
    "--count",
    metavar="N|all",
    callback=checked_by(_check_count),
    help="The most targets for each source.  [default: 1]",
)
@click.option(
    "--within",
    metavar="D",
    callback=checked_by(check_within),
    help="The greatest distance. For every target in range, add --count all.",
)
@along_option
@source_and_target_options
def nearest(
    index: str,
    sources: str | None,
    targets: str | None,
    count: str | None,
    within: str | None,
    along: tuple[str, ...],
    reverse: bool,
    output: str | None,
    raw: bool,
    **layout: Any,
) -> None:
    """Write the nearest targets of each source, or all within a radius. It is always exact."""
    from howfar.cli.results.destination import Destination
    from howfar.cli.results.rows import Answered, node_cells, write_rows
    from howfar.oracle import engine_of
    from howfar.runtime.progress import Progress

    check_output(output, index, sources, targets)
    destination = Destination(output)
    oracle = howfar.load(index)
    check_along(oracle, along)
    (origins, origin_names), (goals, goal_names) = read_lists(oracle, sources, targets, **layout)
    limits = None if count == _ALL else int(count or 1), None if within is None else float(within)
    if within is not None and count is None:
        say(f"howfar: only the nearest target is written; add --count all for all within {within}")
    progress = Progress(False if destination.is_terminal else None)

    def batches() -> Iterator[Answered]:
        lists = origins if sources else None, goals if targets else None
        engine = engine_of(oracle)
        request = engine.request(*lists, *limits, reverse)
        for part, (done, hits) in enumerate(engine.nearest_in_parts(request)):
            if not part:  # The search that all sources share has its own progress bar.
                progress.begin("answering sources", len(origins))
            ends = origin_names[hits.source_index], goal_names[hits.target_index]
            route = (hits.target, hits.source) if reverse else (hits.source, hits.target)
            sums = sums_along(oracle, along, *route)
            yield Answered(list(map(node_cells, ends)), [hits.distance, *sums])
            progress.advance(done)

    types = [node_cells(each[:0]).type for each in (origin_names, goal_names)]
    names = ["source", "target", "distance"]
    format = destination.format or "csv"
    names += [f"howfar_{name}" if name in names else name for name in along]
    try:
        write_rows(destination, names, types, batches(), format=format, raw=raw)
    finally:
        progress.close()
