"""Arguments and options that several commands share."""

import errno
import os
from collections.abc import Callable
from typing import Any, TypeVar

import click
from click.core import ParameterSource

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


def method_option(command: F) -> F:
    """--method."""
    return click.option(
        "--method",
        type=click.Choice(METHODS),
        default=DEFAULT,
        show_default=True,
        help="The query method. tight is more accurate than chechik and slower; exact searches the "
        "graph. On an exact index, all give the same answer.",
    )(command)


def raw_option(command: F) -> F:
    """--raw."""
    text = "Write text as it is, even where a spreadsheet would take it for a formula."
    return click.option("--raw", is_flag=True, help=text)(command)


def json_option(command: F) -> F:
    """--json."""
    return click.option("--json", "as_json", is_flag=True, help="Print JSON.")(command)


def text_options(command: F) -> F:
    """--header, --delimiter and --encoding."""
    command = click.option(
        "--encoding",
        metavar="E",
        callback=checked_by(_check_encoding),
        help="The encoding, such as cp1252, if it is not UTF-8 or UTF-16.",
    )(command)
    command = click.option(
        "--delimiter",
        metavar="C",
        callback=checked_by(_check_delimiter),
        help="The column separator: a character, tab or space.  [default: detected]",
    )(command)
    return click.option(
        "--header/--no-header",
        default=None,
        help="Whether the first row names the columns.  [default: detected]",
    )(command)


def table_options(command: F) -> F:
    """--source, --target and the text options."""
    command = text_options(command)
    for end in ("target", "source"):
        text = f"The column of each row's {end}: a name, or a position from 0."
        command = click.option(f"--{end}", metavar="COL", help=text)(command)
    return command


def pair_options(command: F) -> F:
    """--pairs, and the options for reading its table."""
    command = click.option(
        "--unknown",
        type=click.Choice(["raise", "nan"]),
        default="raise",
        show_default=True,
        help="What to do for a node that is not in the graph, or a missing coordinate: stop, or "
        "answer nan.",
    )(table_options(command))
    command = click.option(
        "--max-offset",
        type=float,
        metavar="D",
        help="Answer nan where a point is farther than this from the nearest node.",
    )(command)
    for end in ("target", "source"):
        text = f"The columns of each row's {end} as a point, such as its longitude and latitude."
        command = click.option(f"--{end}-xy", nargs=2, metavar="X Y", help=text)(command)
    text = "A CSV, TSV or Parquet table with one pair per row."
    return click.option("--pairs", metavar="FILE", help=text)(command)


def check_pair_options(options: dict[str, Any]) -> None:
    """Refuse those of `pair_options` that do not go together."""
    points = [end for end in ("source", "target") if options[f"{end}_xy"]]
    for end in ("source", "target") if points else ():
        if (end in points) == (options[end] is not None):
            raise click.UsageError(f"Give either --{end}-xy X Y or --{end} COL.")
    if (limit := options["max_offset"]) is not None and not (points and limit >= 0):
        raise click.UsageError(
            "--max-offset takes a distance of at least 0, and needs --source-xy or --target-xy."
        )


def refuse_without_pairs(v: str | None, allowed: tuple[str, ...]) -> None:
    """For a command with no --pairs: insist on U and V, and refuse the options of tables."""
    if v is None:
        raise click.UsageError("Give two nodes, U and V, or --pairs FILE.")
    context = click.get_current_context()
    for option in context.command.params:
        given = context.get_parameter_source(option.name or "") is ParameterSource.COMMANDLINE
        if given and isinstance(option, click.Option) and option.name not in allowed:
            raise click.UsageError(f"{option.opts[-1]} requires --pairs.")


def list_options(command: F) -> F:
    """--column, --xy and the text options."""
    text = "The columns of x and y, such as longitude and latitude, if the lists hold points."
    command = click.option("--xy", nargs=2, metavar="X Y", help=text)(text_options(command))
    text = "The column of nodes if the lists have several, or with --xy that of the points' names."
    return click.option("--column", metavar="COL", help=text)(command)


def read_lists(
    oracle: Any, sources: str | None, targets: str | None, encoding: str | None, **layout: Any
) -> tuple[Any, Any]:
    """The `NodeList`s of --sources and --targets, given `list_options`. No file means all nodes."""
    from howfar.cli.node_list import NodeList, read_nodes
    from howfar.readers.source import open_source

    def nodes(file: str | None) -> NodeList:
        if file is None:
            return NodeList(oracle.nodes, oracle.nodes)
        with open_source(file, encoding) as opened:
            return read_nodes(opened, oracle, **layout)

    first = nodes(sources)
    return first, first if targets == sources else nodes(targets)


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


def _check_encoding(encoding: str) -> None:
    from howfar.readers.text.decoding import choose_encoding

    choose_encoding(b"", encoding, "")


def _check_delimiter(delimiter: str) -> None:
    from howfar.readers.tables.delimiter import given_delimiter

    given_delimiter(delimiter)
