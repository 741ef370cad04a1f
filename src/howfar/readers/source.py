"""The one place where input files are opened, unpacked and decoded."""

import errno
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from pathlib import PurePath
from typing import IO

from howfar.readers.archives import damage_reported, seekable, stream_of, unpack
from howfar.readers.text.decoding import choose_encoding, decode, plain_spaces

HEAD_BYTES = 1 << 16
_PIECE_BYTES = 1 << 20
_ARCHIVE_SUFFIXES = (".gz", ".bz2", ".xz", ".zip")


class Source:
    """An open input. Whatever its compression and encoding, text reads as UTF-8 with line feeds."""

    name: str
    """What messages call it."""
    suffix: str
    """The ending of its name under any compression, in lower case: ".gr" for "NY.gr.gz"."""
    opening: bytes
    """The whole lines among the first 64 KiB of text, with plain spaces."""
    short: bool
    """Whether `opening` is all of it."""
    parquet: bool
    """Whether it is a Parquet file, which is not decoded."""
    size: int | None
    """The bytes that it takes on disk; None for a pipe."""

    def __init__(self, file: IO[bytes], name: str, encoding: str | None, stack: ExitStack) -> None:
        self.name, self.size, self._file, self._stack = name, _size(file), file, stack
        at_start = file.seekable() and file.tell() == 0
        content, member = unpack(file, name, stack)
        self._in_place = at_start and content is file
        inner = PurePath((member or name).lower())
        while inner.suffix in _ARCHIVE_SUFFIXES:
            inner = inner.with_suffix("")
        self.suffix = inner.suffix

        pieces = self._raw_pieces(content)
        first = next(pieces, b"")
        pieces = chain([first], pieces)
        # PAR1 is also the name of a gene. In Parquet, a page header or the footer follows it.
        self.parquet = first.startswith(b"PAR1") and (first[4:5] == b"\x15" or b"\0" in first)
        start = b""
        if not self.parquet:
            pieces = decode(pieces, choose_encoding(first, encoding, name), name)
            while len(start) <= HEAD_BYTES and (piece := next(pieces, None)) is not None:
                start += piece
        self._pieces = chain([start], pieces)
        self.short = not self.parquet and len(start) <= HEAD_BYTES
        head = plain_spaces(start[:HEAD_BYTES].decode(errors="ignore").encode())
        self.opening = head if self.short else head[: head.rfind(b"\n") + 1] or head

    def pieces(self) -> Iterator[bytes]:
        """The whole content, once, in pieces of about 1 MiB that end anywhere."""
        return self._pieces

    def random_access(self) -> IO[bytes]:
        """The content of a Parquet file, as a file that can seek."""
        if self._in_place:
            self._file.seek(0)
            return self._file
        return seekable(stream_of(self._pieces), self._stack)

    def position(self) -> int:
        """How many of its `size` bytes have been read."""
        return self._file.tell() if self._file.seekable() else 0

    def where(self, line: int) -> str:
        """Such as "roads.csv, line 12"."""
        return f"{self.name}, line {line}"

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
