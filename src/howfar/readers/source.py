"""The one place where input files are opened, unpacked and decoded."""

import errno
import io
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from pathlib import PurePath
from typing import IO, cast

from howfar.readers.archives import Chunks, damage_reported, seekable, unpack
from howfar.readers.decoding import choose_encoding, decode

HEAD_BYTES = 1 << 16
_PIECE_BYTES = 1 << 20
_ARCHIVE_SUFFIXES = (".gz", ".bz2", ".xz", ".zip")


class Source:
    """An open input. Whatever its compression and encoding, text reads as UTF-8 with line feeds."""

    name: str
    """What messages call it."""
    suffix: str
    """The ending of its name under any compression, in lower case: ".gr" for "NY.gr.gz"."""
    head: bytes
    """The first 64 KiB or so of `stream()`. It may end inside a line, but not a character."""
    short: bool
    """Whether `head` is all of it."""
    parquet: bool
    """Whether it is a Parquet file, which is not decoded."""
    size: int | None
    """The bytes that it takes on disk; None for a pipe."""

    def __init__(self, file: IO[bytes], name: str, encoding: str | None, stack: ExitStack) -> None:
        self.name, self._file, self._encoding, self._stack = name, file, encoding, stack
        self._start = file.tell() if file.seekable() else None
        self.size = _size(file)
        self._unread: Iterator[bytes] | None = None
        pieces = self._open()
        taken = [b""]
        while sum(map(len, taken)) <= HEAD_BYTES and (piece := next(pieces, None)) is not None:
            taken.append(piece)
        start = b"".join(taken)
        self.short = len(start) <= HEAD_BYTES
        self.head = start[:HEAD_BYTES]
        if not self.parquet:
            self.head = self.head.decode(errors="ignore").encode()
        self._unread = chain([start], pieces)

    def pieces(self) -> Iterator[bytes]:
        """The whole content from its start, in pieces of about 1 MiB that end anywhere.

        A second call starts again and ends the first. A pipe can be read only once.
        """
        pieces, self._unread = self._unread, None
        if pieces is not None:
            return pieces
        if self._start is None:
            raise OSError(errno.ESPIPE, "a pipe can be read only once", self.name)
        self._file.seek(self._start)
        return self._open()

    def stream(self) -> IO[bytes]:
        """`pieces()` as a buffered binary file."""
        return cast(IO[bytes], io.BufferedReader(Chunks(self.pieces()), _PIECE_BYTES))

    def random_access(self) -> IO[bytes]:
        """The content of a Parquet file, as a file that can seek."""
        if self._content is self._file and self._start == 0:
            self._file.seek(0)
            return self._file
        return seekable(self.stream(), self._stack)

    def position(self) -> int:
        """How many of its `size` bytes have been read."""
        return 0 if self._start is None else self._file.tell()

    def _open(self) -> Iterator[bytes]:
        self._content, member = unpack(self._file, self.name, self._stack)
        inner = PurePath((member or self.name).lower())
        while inner.suffix in _ARCHIVE_SUFFIXES:
            inner = inner.with_suffix("")
        self.suffix = inner.suffix
        pieces = self._raw_pieces(self._content)
        first = next(pieces, b"")
        # PAR1 is also the name of a gene. In Parquet, a page header or the footer follows it.
        self.parquet = first.startswith(b"PAR1") and (first[4:5] == b"\x15" or b"\0" in first)
        if self.parquet:
            return chain([first], pieces)
        codec = choose_encoding(first, self._encoding, self.name)
        return decode(chain([first], pieces), codec, self.name)

    def _raw_pieces(self, content: IO[bytes]) -> Iterator[bytes]:
        while True:
            with damage_reported(self.name):
                piece = content.read(_PIECE_BYTES)
            if not piece:
                return
            yield piece


@contextmanager
def open_source(path: str | os.PathLike[str], encoding: str | None = None) -> Iterator[Source]:
    """Open a file, a pipe or, for "-", standard input. `encoding=None` detects the encoding."""
    name = os.fsdecode(path)
    with ExitStack() as stack:
        if name != "-":
            file: IO[bytes] = stack.enter_context(open(name, "rb"))
        elif sys.stdin is None:
            raise OSError(errno.EBADF, "it is closed", "standard input")
        else:
            file, name = sys.stdin.buffer, "standard input"
        yield Source(file, name, encoding, stack)


def _size(file: IO[bytes]) -> int | None:
    try:
        status = os.fstat(file.fileno())
    except OSError:
        return None
    return status.st_size if stat.S_ISREG(status.st_mode) else None
