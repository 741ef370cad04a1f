"""Arguments and options that several commands share."""

import errno
import os
from collections.abc import Callable
from typing import Any, TypeVar

import click
from click.core import ParameterSource

from howfar.cli.point_options import POINT_OPTIONS, PointOptions
from howfar.index.methods import DEFAULT, METHODS

F = TypeVar("F", bound=Callable[..., Any])


def checked_by(check: Callable[[str], object]) -> Callable[..., str | None]:
    """A callback that reports the ValueError of `check` as bad usage, before any work begins."""

    def callback(_context: click.Context, _option: click.Parameter, text: str | None) -> str | None:
        if text is not None:
            try:
                check(text)
            except ValueError as error:
                raise click.BadParameter(str(error)) from None
        return text

    return callback


def stacked(*options: Callable[[Any], Any]) -> Callable[[F], F]:
    """One decorator for several options, which the help lists in this order."""

    def decorate(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _check_encoding(encoding: str) -> None:
    from howfar.readers.text.decoding import choose_encoding

    choose_encoding(b"", encoding, "")


def _check_delimiter(delimiter: str) -> None:
    from howfar.readers.tables.detect.delimiter import given_delimiter

    given_delimiter(delimiter)


def check_within(text: str) -> None:
    """Refuse a radius that is not a distance."""
    if not click.FLOAT(text) >= 0:
        raise ValueError(f"give a distance of 0 or more, not {text!r}")


method_option = click.option(
    "--method",
    type=click.Choice(METHODS),
    default=DEFAULT,
    show_default=True,
    help="The query method. tight is more accurate than chechik and slower; exact searches the "
    "graph. On an exact index, all give the same answer.",
)

raw_option = click.option(
    "--raw",
    is_flag=True,
    help="Write text as it is, even where a spreadsheet would take it for a formula.",
)

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")

table_output_option = click.option(
    "-o",
    "--output",
    metavar="OUT",
    help="A .csv, .tsv or .parquet file.  [default: standard output]",
)

_text_options = stacked(
    click.option(
        "--header/--no-header",
        default=None,
        help="Whether the first row names the columns.  [default: detected]",
    ),
    click.option(
        "--delimiter",
        metavar="C",
        callback=checked_by(_check_delimiter),
        help="The column separator: a character, tab, or space for any run of spaces and tabs.  "
        "[default: detected]",
    ),
    click.option(
        "--encoding",
        metavar="E",
        callback=checked_by(_check_encoding),
        help="The encoding, such as cp1252, if it is not UTF-8 or UTF-16.",
    ),
)

table_options = stacked(
    click.option(
        "--source",
        metavar="COL",
        help="The column of each row's source: a name, or a column number from 0.  "
        "[default: detected]",
    ),
    click.option(
        "--target",
        metavar="COL",
        help="The column of each row's target: a name, or a column number from 0.  "
        "[default: detected]",
    ),
    _text_options,
)
"""How to read a table of edges or of pairs."""

pair_options = stacked(
    click.option(
        "--pairs", metavar="FILE", help="A CSV, TSV or Parquet table with one pair per row."
    ),
    click.option(
        "--source-xy",
        nargs=2,
        metavar="X Y",
        help="The columns of each row's source as a point, such as its longitude and latitude.",
    ),
    click.option(
        "--target-xy",
        nargs=2,
        metavar="X Y",
        help="The columns of each row's target as a point, such as its longitude and latitude.",
    ),
    *POINT_OPTIONS,
    click.option(
        "--unknown",
        type=click.Choice(["raise", "nan"]),
        default="raise",
        show_default=True,
        help="What to do for a node that is not in the graph, or a missing coordinate: stop, or "
        "answer nan.",
    ),
    table_options,
)
"""--pairs, and how to read its table."""

list_options = stacked(
    click.option(
        "--column",
        metavar="COL",
        help="The column of nodes if the lists have several, or that of the names of points.",
    ),
    click.option(
        "--xy",
        nargs=2,
        metavar="X Y",
        help="The columns of x and y, such as longitude and latitude, if the lists are tables of "
        "points. A layer of points needs none.",
    ),
    *POINT_OPTIONS,
    _text_options,
)
"""How to read the files of --sources and --targets."""

search_options = stacked(
    click.option(
        "--sources", metavar="FILE", help="The nodes or points to start from.  [default: all]"
    ),
    click.option(
        "--targets", metavar="FILE", help="The nodes or points to look for.  [default: all]"
    ),
    click.option("--reverse", is_flag=True, help="Measure from each target to the source."),
    table_output_option,
    raw_option,
    list_options,
)
"""What `nearest` and `aggregate` share: the two lists, the direction and the output."""


def check_pair_options(options: dict[str, Any], points: PointOptions) -> None:
    """Refuse those of `pair_options` that do not go together."""
    if not (options["source_xy"] or options["target_xy"]):
        points.refuse("--source-xy or --target-xy")
        return
    for end in ("source", "target"):
        is_point = bool(options[f"{end}_xy"])
        is_node = options[end] is not None
        if is_point == is_node:
            raise click.UsageError(f"Give either --{end}-xy X Y or --{end} COL.")


def refuse_without_pairs(v: str | None, allowed: tuple[str, ...]) -> None:
    """For a command with no --pairs: insist on U and V, and refuse the options of tables."""
    if v is None:
        raise click.UsageError("Give two nodes, U and V, or --pairs FILE.")
    context = click.get_current_context()
    for option in context.command.params:
        given = context.get_parameter_source(option.name or "") is ParameterSource.COMMANDLINE
        if given and isinstance(option, click.Option) and option.name not in allowed:
            raise click.UsageError(f"{option.opts[-1]} requires --pairs.")


def check_output(output: str | None, *inputs: str | None) -> None:
    """Before any work starts, refuse an output that is also an input or cannot be created."""
    from howfar.runtime.atomic import refuse_overwriting

    refuse_overwriting("-" if output is None else output, *inputs)
    if output is None or output == "-":
        return
    folder = os.path.dirname(os.path.realpath(output))
    if os.path.isdir(output) or not os.path.basename(output):
        raise IsADirectoryError(errno.EISDIR, "the output must be a file, not a directory", output)
    if os.path.exists(output) and not os.path.isfile(output):
        return
    if not os.path.isdir(folder):
        raise FileNotFoundError(errno.ENOENT, "its directory does not exist", output)
    if not os.access(folder, os.W_OK):
        raise PermissionError(errno.EACCES, "its directory is not writable", output)
