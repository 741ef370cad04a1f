"""Running Python in another process, where a test may set limits and send signals."""

import contextlib
import os
import shutil
import subprocess
import sys
import textwrap

import pytest

PATIENCE = 300
"""Seconds after which a process counts as hung. It may have to compile first."""
COMMAND = "from howfar.cli import main; main()"

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits and signals")


def python(script, *arguments):
    return [sys.executable, "-c", textwrap.dedent(script), *map(str, arguments)]


def run(command, timeout=PATIENCE, **options):
    return subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)


def output_of(command, **options):
    result = run(command, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout.strip()


@contextlib.contextmanager
def running(command):
    """A process to talk to through pipes, which does not outlive the block."""
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as child:
        try:
            yield child
        finally:
            child.kill()


@contextlib.contextmanager
def read_only(*folders):
    """Take away write permission, and give the words that make a command subject to that."""
    prefix = []
    if os.geteuid() == 0:
        # Root obeys permissions only once it has given up the capability to override them.
        prefix = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"]
        if not shutil.which("setpriv") or run([*prefix, "true"]).returncode:
            pytest.skip("as root, permissions bind only under setpriv")
    paths = [path for folder in folders for path in (folder, *folder.rglob("*"))]
    modes = {path: path.stat().st_mode for path in paths if not path.is_symlink()}
    for path, mode in modes.items():
        path.chmod(mode & ~0o222)
    try:
        for folder in folders:
            assert run([*prefix, "touch", folder / "probe"]).returncode != 0
        yield prefix
    finally:
        for path, mode in modes.items():
            path.chmod(mode)


def environment(**changes):
    """This process's environment, less what would point Python or Numba at another folder."""
    dropped = ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "PYTHONPATH", "PYTHONPYCACHEPREFIX")
    kept = {name: value for name, value in os.environ.items() if name not in dropped}
    return kept | {name: str(value) for name, value in changes.items()}
