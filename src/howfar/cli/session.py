"""Running a command so that whatever goes wrong ends in one plain message and an exit status."""

import contextlib
import errno
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence

import click

from howfar.errors import DependencyError, UnknownNodeError

_BAD_INPUT = 1
# What a shell reports for a process that SIGINT, SIGPIPE or SIGTERM has ended.
_INTERRUPTED = 130
_CLOSED_PIPE = 141
_TERMINATED = 143
_EXTRAS = {"matplotlib": "plot", "dask": "dask", "distributed": "dask"}


def say(message: str) -> None:
    """Tell the user something that is not a result."""
    with contextlib.suppress(OSError):
        click.echo(message, err=True, color=True)  # As in `run`.


def run(command: click.Command, arguments: Sequence[str]) -> int:
    """The exit status of a command."""
    try:
        with _plain_warnings(), _sigterm_as_exception():
            if sys.stdout is None:
                raise OSError(errno.EBADF, "it is closed", "standard output")
            if isinstance(sys.stdout, io.TextIOWrapper):
                sys.stdout.reconfigure(errors="backslashreplace")
            # Without `color`, Click removes escape sequences from all that goes into a pipe or a
            # file. howfar writes none of its own, so any that there are belong to the user's text.
            with command.make_context("howfar", list(arguments), color=True) as context:
                command.invoke(context)
            sys.stdout.flush()
    except click.exceptions.Exit as finished:
        return finished.exit_code
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except KeyboardInterrupt:
        say("howfar: interrupted")
        return _INTERRUPTED
    except (ValueError, UnknownNodeError, OSError, MemoryError, ImportError) as error:
        if _is_closed_pipe(error):
            return _CLOSED_PIPE
        say(f"howfar: error: {_describe(error)}")
        return _BAD_INPUT
    finally:
        _flush_or_drop_output()
    return 0


def _is_closed_pipe(error: Exception) -> bool:
    if sys.platform == "win32" and isinstance(error, OSError) and error.filename is None:
        # There, writing to a pipe whose reader has gone is an "invalid argument".
        return error.errno in (errno.EINVAL, errno.EPIPE)
    return isinstance(error, BrokenPipeError)


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, MemoryError):
        return str(error) or "out of memory"
    if isinstance(error, ImportError) and not isinstance(error, DependencyError):
        library = (error.name or "").partition(".")[0]
        if library in _EXTRAS:
            return f"{error}; pip install 'howfar[{_EXTRAS[library]}]'"
        return f"{error}; reinstall howfar"
    return str(error)


@contextlib.contextmanager
def _plain_warnings() -> Iterator[None]:
    def show(message: Warning | str, *_: object, **__: object) -> None:
        say(f"howfar: warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = show
        yield


@contextlib.contextmanager
def _sigterm_as_exception() -> Iterator[None]:
    """Turn `kill` and a batch scheduler's signal into an exception, which removes partial files."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, lambda *_: sys.exit(_TERMINATED))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


def _flush_or_drop_output() -> None:
    """Drop output that cannot be written, or Python would report it at exit."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
