"""What Windows does differently, imitated on any system."""

import errno
import os
import sys

import click
import pytest

from howfar.cli import session
from howfar.runtime.atomic import atomic_write, require_disk_space
from tests.safety.children import output_of, python


@pytest.mark.parametrize("code", [5, 32, 1224])
def test_a_file_in_use_is_kept_and_the_error_says_what_to_do(built, saved, monkeypatch, code):
    def refuse(source, target):
        error = PermissionError(errno.EACCES, "Access is denied", source, None, target)
        error.winerror = code
        raise error

    before = saved.stat()
    monkeypatch.setattr(os, "replace", refuse)
    with pytest.raises(PermissionError, match=r"open or loaded.*mmap=False") as caught:
        built.save(saved)
    assert caught.value.filename == str(saved)
    assert (list(saved.parent.iterdir()), saved.stat()) == ([saved], before)


def test_standard_output_needs_no_file_of_that_name(capfdbinary, monkeypatch, tmp_path):
    with monkeypatch.context() as windows:
        windows.setattr(os.path, "realpath", lambda path: f"{tmp_path}{path}")
        windows.setattr(os.path, "islink", lambda _: False)
        require_disk_space("/dev/stdout", 2**60, "the index")
        with atomic_write("/dev/stdout") as file:
            file.write(b"\r\n\x1a\n")
    assert capfdbinary.readouterr().out == b"\r\n\x1a\n"


@pytest.mark.parametrize(
    ("system", "filename", "status"),
    [("win32", None, 141), ("win32", "a?b", 1), ("linux", None, 1)],
)
def test_a_closed_pipe_is_an_invalid_argument(monkeypatch, capsys, system, filename, status):
    @click.command()
    def command():
        monkeypatch.setattr(sys, "platform", system)
        raise OSError(errno.EINVAL, "Invalid argument", filename)

    assert session.run(command, []) == status
    assert ("Invalid argument" in capsys.readouterr().err) == (status == 1)


def test_nothing_needs_the_calls_that_only_unix_has(saved, built):
    script = """
        import mmap, os, sys
        import numba, psutil
        sys.modules["resource"] = sys.modules["fcntl"] = None
        for name in ("fork", "register_at_fork", "sched_getaffinity", "chown", "getuid", "geteuid"):
            vars(os).pop(name, None)
        vars(mmap).pop("MADV_HUGEPAGE", None)
        import howfar
        from howfar.runtime.memory import available_memory
        assert available_memory() > 0
        howfar.load(sys.argv[1], mmap=False).save(sys.argv[1])
        print(howfar.load(sys.argv[1]).distances([0], [9])[0])
    """
    assert float(output_of(python(script, saved))) == built.distance(0, 9)
