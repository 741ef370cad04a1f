"""`howfar update`."""

import sys
import time
from typing import Any

import click

from howfar.cli.command import Command
from howfar.cli.options import check_output
from howfar.cli.reading import as_reading, reading_options, speeds_file, threads_option
from howfar.cli.session import say


@click.command(
    cls=Command, short_help="Write an index with new lengths, closed edges or added ones."
)
@click.argument("index")
@click.argument("changes_file", metavar="CHANGES")
@click.option(
    "-o", "--output", metavar="NEW", required=True, help="Where to save it. It may be INDEX itself."
)
@reading_options(unweighted="Read no lengths. Existing edges keep theirs.")
@click.option("--directed", is_flag=True, help="Implied if the index is directed.")
@click.option(
    "--symmetrize",
    is_flag=True,
    help="Apply each row in both directions. Of two opposite rows, the shorter counts.",
)
@threads_option
def update(index: str, changes_file: str, output: str, threads: int | None, **reading: Any) -> None:
    """Write an index in which the edges listed in CHANGES have new lengths.

    CHANGES is read as `howfar build` reads a graph. The length inf removes an edge, and a pair that
    was no edge is added. Kept values come from the columns of their names.
    """
    from howfar.changes.files import merge_file
    from howfar.changes.update import Updater
    from howfar.engine import Engine
    from howfar.runtime.sizes import format_size
    from howfar.runtime.threads import Crew

    speed_table = speeds_file(reading["speeds"])
    reading = as_reading(**reading)
    if output == "-" and sys.stdout.isatty():
        raise click.UsageError("An index is binary; send it to a file or a pipe.")
    check_output(output, changes_file, speed_table)
    if output == "-":
        check_output(output, index)

    began = time.monotonic()
    # Windows cannot replace a file that is mapped, and the output may be the index.
    updater = Updater(Engine.load(index, mmap=sys.platform != "win32", verify=True))
    changed, summary = merge_file(updater, changes_file, reading)
    for line in summary.lines():
        say(line)
    parts = updater.index_of(changed, Crew(threads, None))
    Engine(parts).save("/dev/stdout" if output == "-" else output)
    say(f"wrote {output} ({format_size(parts.nbytes)}) in {time.monotonic() - began:.1f} s")
