"""Telling the user that a call is waiting for the compiler, or that another would be faster."""

import contextlib
import math
import sys
import time

from howfar.runtime.progress import watched

# Kernels that compile within this time of each other share one notice.
_SHARED_NOTICE_SECONDS = 10.0

_command = False
_quiet_until = -math.inf
_advised: set[str] = set()


def announce_compiling(wanted: bool = True) -> None:
    """Ask for one notice, or none, in the rest of this command, even if stderr is no terminal.

    Otherwise there is one for each wait, on a terminal or in a notebook. Advice goes wherever
    these notices would.
    """
    global _command, _quiet_until
    _command = True
    _quiet_until = -math.inf if wanted else math.inf


def compiling(*, kept: bool) -> None:
    """Called before a kernel compiles; `kept` says whether the result can be stored."""
    global _quiet_until
    if time.monotonic() < _quiet_until or not _has_reader():
        return
    _quiet_until = math.inf if _command else time.monotonic() + _SHARED_NOTICE_SECONDS
    line = (
        "howfar: compiling once for this kind of call and graph; `howfar compile` does every kind"
        if kept
        else "howfar: compiling for this run; set NUMBA_CACHE_DIR to a writable folder to keep it"
    )
    _write(line)


def compiled() -> None:
    """Called when a kernel has compiled."""
    global _quiet_until
    if _quiet_until > -math.inf:
        _quiet_until = max(_quiet_until, time.monotonic() + _SHARED_NOTICE_SECONDS)


def would_advise(line: str) -> bool:
    """Whether `advise` would write this line, so that it is worth finding out if it applies."""
    return line not in _advised and _has_reader()


def advise(line: str) -> None:
    """Write a line of advice, at most once in a process."""
    if would_advise(line):
        _advised.add(line)
        _write(line)


def _has_reader() -> bool:
    return _command or watched()


def _write(line: str) -> None:
    # With a progress bar showing, the line has to be written through tqdm.
    tqdm = getattr(sys.modules.get("tqdm"), "tqdm", None)
    write = tqdm.write if tqdm else print
    if sys.stderr is not None:
        with contextlib.suppress(OSError):
            write(line, file=sys.stderr)
            sys.stderr.flush()
