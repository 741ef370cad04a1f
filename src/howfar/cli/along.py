"""--along, which asks for the sums of kept values over shortest routes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from howfar.cli.session import say

if TYPE_CHECKING:
    from howfar.oracle import Oracle

along_option = click.option(
    "--along",
    metavar="NAME",
    multiple=True,
    callback=lambda _context, _option, names: tuple(dict.fromkeys(names)),
    help="Sum this value over each shortest route. The index must keep it: see build --keep.",
)


def check_along(oracle: "Oracle", along: Sequence[str]) -> None:
    """Before any work starts, refuse a name that is not kept, and say if the sums will be slow."""
    for name in along:
        oracle.distances([], [], along=name)
    if along and oracle.k > 1:
        say(
            "howfar: --along searches the graph for each pair, since this index has "
            f"k = {oracle.k}. An index built with -k 1 is far faster"
        )


def sums_along(oracle: "Oracle", along: Sequence[str], sources: Any, targets: Any) -> list[Any]:
    """A column for each name, with NaN where a node is unknown."""
    return [oracle.distances(sources, targets, along=name, unknown="nan") for name in along]
