"""`howfar compile`."""

import time
from typing import Any, cast

import click

from howfar.cli.command import Command
from howfar.cli.session import say
from howfar.runtime.notices import announce_compiling


@click.command("compile", cls=Command)
def compile_kernels() -> None:
    """Compile every kernel now, so that no later run has to.

    Use it for a container image or a cluster's workers. It takes about two minutes. The code is
    cached in the package's folder, or in NUMBA_CACHE_DIR, and is specific to this CPU model.
    """
    from howfar.cli.rehearsal import STAGES
    from howfar.search.dijkstra import search

    # Any kernel shows whether there is a folder for the cache.
    if cast(Any, search).stats.cache_path is None:
        raise OSError("compiled code cannot be kept; set NUMBA_CACHE_DIR to a writable folder")
    announce_compiling(False)
    began = time.monotonic()
    for number, (title, rehearse) in enumerate(STAGES.items(), 1):
        say(f"compiling {number} of {len(STAGES)}: {title}")
        rehearse()
    say(f"every kernel is compiled, after {time.monotonic() - began:.0f} s")
