"""The options that `howfar build` and `howfar update` share."""

from collections.abc import Callable
from typing import Any

import click

from howfar.cli.options import F, stacked, table_options
from howfar.readers.catalog import FORMATS, STREETS

threads_option = click.option(
    "--threads",
    type=click.IntRange(min=1),
    metavar="N",
    help="The number of threads.  [default: all CPUs]",
)


def reading_options(*, unweighted: str) -> Callable[[F], F]:
    """The options that say how to read a file of edges. `unweighted` is that flag's help."""
    return stacked(
        click.option(
            "--format",
            type=click.Choice(FORMATS, case_sensitive=False),
            metavar="F",
            help=f"The file's format: one of {', '.join(FORMATS)}.  [default: detected]",
        ),
        table_options,
        click.option(
            "--weight",
            metavar="COL",
            help="The column or attribute that holds the lengths, or geometry to measure lines.  "
            "[default: found by its name]",
        ),
        click.option("--unweighted", is_flag=True, help=unweighted),
        click.option(
            "--decimal",
            type=click.Choice([".", ","]),
            help="The decimal mark of the numbers in a table.  [default: detected]",
        ),
        click.option(
            "--direction",
            metavar="COL",
            help="The column that says which way each row runs.  [default: found by its name]",
        ),
        click.option("--no-direction", is_flag=True, help="Ignore any column of directions."),
        click.option(
            "--names",
            metavar="ATTR",
            help="The node attribute of GML or GraphML that holds the node ids.  "
            "[default: id, or in GML label]",
        ),
        click.option(
            "--streets",
            type=click.Choice(STREETS),
            help="Which streets of an OpenStreetMap file to read. The weight is length or "
            "travel_time.",
        ),
        click.option(
            "--speeds",
            default="limits",
            metavar="limits|typical|FILE",
            help="The speeds on those streets. FILE has two columns, highway and km/h, and "
            "overrides the typical speeds of those classes.  [default: limits]",
        ),
        click.option(
            "--layer", metavar="NAME", help="The layer of lines, where a file has several."
        ),
        click.option(
            "--tolerance",
            type=float,
            metavar="D",
            help="Join the end of a bare line to the nearest other line within D: metres for "
            "longitude and latitude, and otherwise the CRS's units.  [default: exact joins]",
        ),
    )


def as_reading(
    weight: str | None,
    unweighted: bool,
    direction: str | None,
    no_direction: bool,
    speeds: str,
    **others: Any,
) -> dict[str, Any]:
    """The values of `reading_options`, as `read_graph` takes them."""
    if weight is not None and unweighted:
        raise click.UsageError("--weight and --unweighted exclude each other.")
    if direction is not None and no_direction:
        raise click.UsageError("--direction and --no-direction exclude each other.")
    return others | {
        "weight": _column_choice(weight, refused=unweighted),
        "direction": _column_choice(direction, refused=no_direction),
        "speeds": _speeds(speeds),
    }


def speeds_file(speeds: str) -> str | None:
    """The value of --speeds, if it is the name of a file."""
    return None if speeds in ("limits", "typical") else speeds


def _speeds(speeds: str) -> str | dict[str, float]:
    if speeds_file(speeds) is None:
        return speeds
    from howfar.readers.speed_table import read_speed_table

    try:
        return read_speed_table(speeds)
    except FileNotFoundError:
        raise click.UsageError(
            f"--speeds takes limits, typical or a file, and there is no file {speeds!r}."
        ) from None


def _column_choice(column: str | None, *, refused: bool) -> str | None:
    if refused:
        return None
    return "auto" if column is None else column
