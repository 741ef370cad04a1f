"""Atomic writes: a path holds either the old file or the complete new one.

The new content goes to a temporary file that is then renamed over the old. The old file's bytes are
never touched, so a process that has it open or mapped is not affected.
"""

import contextlib
import errno
import os
import re
import secrets
import shutil
import stat
from collections.abc import Iterator
from typing import BinaryIO

from howfar.runtime.sizes import format_size

StrPath = str | os.PathLike[str]

_WRITE_FAILURES = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS}
_MAX_SYMLINKS = 40
_STDIN, _STDOUT, _STDERR = range(3)
# Windows has no such files, so their names are recognised here.
_STANDARD_STREAMS = {"/dev/stdout": _STDOUT, "/dev/stderr": _STDERR}
# Windows' codes for "access is denied", "used by another process" and "a mapped section is open".
_IN_USE = {5, 32, 1224}


@contextlib.contextmanager
def atomic_write(path: StrPath) -> Iterator[BinaryIO]:
    """A binary file that becomes `path` if the block ends without an error.

    The block may close the file, or open it again by its `.name`. Devices and pipes cannot be
    replaced, and are written directly.
    """
    path = os.fspath(path)
    target = os.path.realpath(path)
    folder, name = os.path.split(target)
    # The name is truncated, so that one of the maximum length still leaves room for the suffix.
    temporary = os.path.join(folder, f".{name[:40]}.{secrets.token_hex(6)}.tmp")
    try:
        if os.path.isdir(target) or not os.path.basename(path):
            raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), path)
        opened = _open_stream(path) if _is_stream(path) else _replacing(target, temporary)
        with opened as file:
            yield file
    except OSError as error:
        if error.filename2 == target and getattr(error, "winerror", None) in _IN_USE:
            reason = (
                "Windows cannot replace a file that is open or loaded; write to another path, "
                "close the programs that use it, or have them load it with mmap=False"
            )
            raise PermissionError(errno.EACCES, reason, path) from None
        unnamed = error.filename is None and error.errno in _WRITE_FAILURES
        if unnamed or error.filename in (temporary, target):
            raise OSError(error.errno, os.strerror(error.errno or 0), path) from None
        raise


def refuse_overwriting(output: StrPath | None, *inputs: StrPath | None) -> None:
    """Raise ValueError if the output is one of the inputs, under any name.

    None stands for no file. "-" is standard output or input, which the shell may have redirected.
    """
    written = _identity(output, _STDOUT)
    for source in inputs:
        if written is not None and written == _identity(source, _STDIN):
            raise ValueError(
                f"the output {output} is the same file as the input {source}; write to another path"
            )


def require_disk_space(path: StrPath, nbytes: int, what: str) -> None:
    """Raise OSError unless a new file at `path` has room for `what`, such as "the index"."""
    try:
        if _is_stream(os.fspath(path)):
            return
        disk = shutil.disk_usage(os.path.dirname(os.path.realpath(path)))
    except OSError:
        return  # Opening the file will say what is wrong with the path.
    # Some network file systems report no size at all.
    if disk.total and nbytes > disk.free:
        raise OSError(
            errno.ENOSPC,
            f"{what} needs {format_size(nbytes)} of disk space, "
            f"but only {format_size(disk.free)} is free",
            os.fspath(path),
        )


@contextlib.contextmanager
def _replacing(target: str, temporary: str) -> Iterator[BinaryIO]:
    try:
        with open(temporary, "x+b") as file:
            _copy_permissions(target, temporary)
            descriptor = os.dup(file.fileno())
            try:
                yield file
                file.close()
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
        os.replace(temporary, target)
    except BaseException:
        with contextlib.suppress(OSError):
            os.unlink(temporary)
        raise
    # Syncing the folder makes the rename survive a power failure. Not every system allows it.
    with contextlib.suppress(OSError):
        descriptor = os.open(os.path.dirname(target), os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _copy_permissions(target: str, temporary: str) -> None:
    try:
        old = os.stat(target)
    except FileNotFoundError:
        return
    if not os.access(target, os.W_OK):
        # A rename would bypass the protection that the owner asked for.
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), target)
    if hasattr(os, "chown"):
        with contextlib.suppress(OSError):
            os.chown(temporary, -1, old.st_gid)
            os.chown(temporary, old.st_uid, -1)
    with contextlib.suppress(OSError):
        os.chmod(temporary, stat.S_IMODE(old.st_mode))


def _is_stream(path: str) -> bool:
    if _descriptor_named(path) is not None:
        return True
    try:
        return not stat.S_ISREG(os.stat(path).st_mode)
    except FileNotFoundError:
        return False


def _open_stream(path: str) -> BinaryIO:
    descriptor = _descriptor_named(path)
    if descriptor is None:
        return open(path, "wb")
    # Opening /dev/stdout again would empty a file that the shell is appending to.
    return open(path, "wb", opener=lambda *_: os.dup(descriptor))


def _descriptor_named(path: str) -> int | None:
    """The open descriptor of this process that a path such as /dev/stdout leads to."""
    if path in _STANDARD_STREAMS:
        return _STANDARD_STREAMS[path]
    for _ in range(_MAX_SYMLINKS):
        folder, name = os.path.split(path)
        folder = os.path.realpath(folder)
        if folder in ("/dev/fd", f"/proc/{os.getpid()}/fd") and re.fullmatch("[0-9]{1,9}", name):
            return int(name)
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


def _identity(path: StrPath | None, standard_stream: int) -> tuple[int, int] | None:
    """The device and inode of a regular file, or None for anything else.

    The path "-" stands for the descriptor `standard_stream`.
    """
    if path is None:
        return None
    try:
        status = os.stat(standard_stream if os.fspath(path) == "-" else path)
    except OSError:
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None
