"""`howfar nearest`."""

from collections.abc import Iterator
from typing import Any

import click

import howfar
from howfar.cli.along import along_option, check_along, sums_along
from howfar.cli.command import Command
from howfar.cli.options import check_output, check_within, checked_by, search_options
from howfar.cli.session import say

_ALL = "all"
_HEADINGS = ("source", "target", "distance")


def _check_count(text: str) -> None:
    is_positive = text.isascii() and text.isdigit() and int(text) > 0
    if text != _ALL and not is_positive:
        raise ValueError(f"give a whole number of at least 1, or {_ALL}; not {text!r}")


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
    help="The greatest distance. For every target in range, add --count all.  [default: no limit]",
)
@along_option
@search_options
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
    """Write the nearest targets of each source, or all within a radius.

    The distances are exact on every index. --sources and --targets are files with one node per
    line, or tables with a column of nodes.
    """
    from howfar.cli.node_list import read_lists
    from howfar.cli.results.destination import Destination
    from howfar.cli.results.rows import Answered, node_cells, node_type, write_rows
    from howfar.oracle import engine_of

    check_output(output, index, sources, targets)
    destination = Destination(output)
    oracle = howfar.load(index)
    check_along(oracle, along)
    source_list, target_list = read_lists(oracle, sources, targets, **layout)
    if within is not None and count is None:
        say(f"howfar: only the nearest target is written; add --count all for all within {within}")

    engine = engine_of(oracle)
    request = engine.request(
        source_list.nodes if sources else None,
        target_list.nodes if targets else None,
        count=None if count == _ALL else int(count or 1),
        within=None if within is None else float(within),
        reverse=reverse,
    )

    def batches() -> Iterator[Answered]:
        for part_number, (sources_done, hits) in enumerate(engine.nearest_in_parts(request)):
            if part_number == 0:  # The search that all sources share has its own progress bar.
                progress.begin("answering sources", len(source_list.nodes))
            if reverse:
                sums = sums_along(oracle, along, hits.target, hits.source)
            else:
                sums = sums_along(oracle, along, hits.source, hits.target)
            source_cells = node_cells(source_list.names[hits.source_index])
            target_cells = node_cells(target_list.names[hits.target_index])
            yield Answered([source_cells, target_cells], [hits.distance, *sums])
            progress.advance(sources_done)

    added = [f"howfar_{name}" if name in _HEADINGS else name for name in along]
    types = [node_type(source_list.names), node_type(target_list.names)]
    with destination.progress() as progress:
        write_rows(destination, [*_HEADINGS, *added], types, batches(), raw=raw)
