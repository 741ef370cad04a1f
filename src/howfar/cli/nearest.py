"""`howfar nearest`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

import howfar
from howfar.cli.along import along_option, check_along, sums_along
from howfar.cli.command import Command
from howfar.cli.options import check_output, check_within, checked_by, search_options
from howfar.cli.point_options import take_point_options
from howfar.cli.session import say

if TYPE_CHECKING:
    from howfar.index.nearest import Hits
    from howfar.oracle import Oracle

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
    line, tables of nodes or of points, or layers of points.
    """
    from howfar.cli.lists import read_lists
    from howfar.cli.results.destination import Destination
    from howfar.cli.results.rows import Answered, node_cells, node_type, write_rows

    points = take_point_options(layout)
    check_output(output, index, sources, targets, points.snap_to)
    destination = Destination(output)
    oracle = howfar.load(index)
    check_along(oracle, along)
    source_list, target_list = read_lists(oracle, sources, targets, points, **layout)
    types = [node_type(source_list.names), node_type(target_list.names)]
    source_list = source_list.near()
    target_list = target_list.near()
    if within is not None and count is None:
        say(f"howfar: only the nearest target is written; add --count all for all within {within}")

    parts = _hits_in_parts(
        oracle,
        source_list.ends if sources else None,
        target_list.ends if targets else None,
        count=None if count == _ALL else int(count or 1),
        within=None if within is None else float(within),
        reverse=reverse,
    )

    def batches() -> Iterator[Answered]:
        for part_number, (sources_done, hits) in enumerate(parts):
            if part_number == 0:  # The search that all sources share has its own progress bar.
                progress.begin("answering sources", len(source_list.ends))
            sums = []
            if along:
                ends = [source_list.ends[hits.source_index], target_list.ends[hits.target_index]]
                sums = sums_along(oracle, along, *(reversed(ends) if reverse else ends))
            source_cells = node_cells(source_list.names[hits.source_index])
            target_cells = node_cells(target_list.names[hits.target_index])
            yield Answered([source_cells, target_cells], [hits.distance, *sums])
            progress.advance(sources_done)

    added = [f"howfar_{name}" if name in _HEADINGS else name for name in along]
    with destination.progress() as progress:
        write_rows(destination, [*_HEADINGS, *added], types, batches(), raw=raw)


def _hits_in_parts(
    oracle: "Oracle", sources: Any, targets: Any, **limits: Any
) -> Iterator[tuple[int, "Hits"]]:
    """A number of sources and their hits, repeatedly."""
    from howfar.oracle import engine_of
    from howfar.snapping.located import has_places

    engine = engine_of(oracle)
    if has_places(sources, targets):
        from howfar.places.blocks import nearest_in_parts

        return nearest_in_parts(engine, sources, targets, **limits)
    return engine.nearest_in_parts(engine.request(sources, targets, **limits))
