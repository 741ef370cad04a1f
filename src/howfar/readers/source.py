"""Opening, unpacking and decoding input files. No reader does any of that itself."""

import errno
import os
import re
import stat
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import chain
from pathlib import Path, PurePath
from typing import IO

from howfar.errors import GraphError
from howfar.readers.archives import (
    damage_reported,
    seekable,
    stream_of,
    unpack,
)
from howfar.readers.folders import list_parts
from howfar.readers.refusals import MAPS
from howfar.readers.text.decoding import choose_encoding, decode, explained, plain_spaces
from howfar.readers.text.line_ends import LineEnds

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
    binary: str | None
    """One of "parquet", "npz", "osm" and "lines" for those formats, which are not decoded."""
    signature: bytes
    """Its first four bytes."""
    path: str | None = None
    """Its absolute path, if it is a plain file that needs no unpacking."""
    member: str | None
    """The name of the file that was chosen, if it is a zip archive."""
    parts: Sequence[Path] = ()
    """The files, if it is a folder of parts. All else but the name then describes the first."""
    encoding: str | None
    """The one that the user named."""
    codec: str | None = None
    """The one that its text is read in."""
    has_stray_bytes = False
    """Whether some byte read so far did not decode. See `decoding.STRAY`."""
    size: int | None
    """The bytes that it takes on disk; None for a pipe."""

    def __init__(self, file: IO[bytes], name: str, encoding: str | None, stack: ExitStack) -> None:
        self.name = name
        self.encoding = encoding
        self.size = _size(file)
        self._file = file
        self._stack = stack
        at_start = file.seekable() and file.tell() == 0
        unpacked = unpack(file, name, stack)
        content = unpacked.content
        self.member = unpacked.member
        self._is_whole_file = at_start and content is file
        if self._is_whole_file and self.size is not None and file.name == name:
            self.path = os.path.abspath(name)
        inner = PurePath((self.member or name).lower())
        while inner.suffix in _ARCHIVE_SUFFIXES:
            inner = inner.with_suffix("")
        self.suffix = inner.suffix

        pieces = self._raw_pieces(content)
        first = next(pieces, b"")
        pieces = chain([first], pieces)
        self.binary = "lines" if unpacked.holds_shapefiles else _binary_format(first)
        self.signature = first[:4]
        start = b""
        # The opening is decoded before a reader can say whether it needs the line ends.
        self._line_ends = LineEnds()
        self._keeps_line_ends = True
        if not self.binary:
            self.codec = choose_encoding(first, encoding, name)
            pieces = decode(pieces, self.codec, name, self._note_stray, self._note_returns)
            while len(start) <= HEAD_BYTES and (piece := next(pieces, None)) is not None:
                start += piece
        self._keeps_line_ends = False
        self._pieces = chain([start], pieces)
        self.short = not self.binary and len(start) <= HEAD_BYTES
        head = plain_spaces(start[:HEAD_BYTES].decode(errors="ignore").encode())
        self.opening = head if self.short else head[: head.rfind(b"\n") + 1] or head

    @property
    def is_blank(self) -> bool:
        """Whether it is text that holds nothing but white space."""
        return self.short and not self.opening.strip()

    def pieces(self) -> Iterator[bytes]:
        """The whole content, once, in pieces of about 1 MiB that end anywhere."""
        return self._pieces

    def pieces_and_line_ends(self) -> tuple[Iterator[bytes], LineEnds]:
        """`pieces`, and the file's own line ends, which the caller must `forget` as it reads."""
        self._keeps_line_ends = True
        return self._pieces, self._line_ends

    def random_access(self) -> IO[bytes]:
        """The content of a binary file, as a file that can seek."""
        if self._is_whole_file:
            self._file.seek(0)
            return self._file
        return seekable(stream_of(self._pieces), self._stack)

    def as_file(self, accepted: str, suffix: str) -> str:
        """A path for a library: its own if that matches `accepted`, or that of a temporary copy."""
        if self.path and re.fullmatch(accepted, self.path):
            return self.path
        folder = self._stack.enter_context(tempfile.TemporaryDirectory(prefix="howfar-"))
        copy = os.path.join(folder, f"copy{suffix}")
        with open(copy, "wb") as file:
            file.writelines(self._pieces)
        return copy

    def amount_read(self) -> int:
        """How many of its `size` bytes have been read."""
        return self._file.tell() if self._file.seekable() else 0

    def where(self, line: int) -> str:
        """Such as "roads.csv, line 12"."""
        return f"{self.name}, line {line}"

    def _note_stray(self) -> None:
        self.has_stray_bytes = True

    def _note_returns(self, text: bytes, lines: range) -> None:
        if self._keeps_line_ends:
            self._line_ends.add(text, lines)

    def _raw_pieces(self, content: IO[bytes]) -> Iterator[bytes]:
        while True:
            with damage_reported(self.name):
                piece = content.read(_PIECE_BYTES)
            if not piece:
                return
            yield piece


def _binary_format(start: bytes) -> str | None:
    """`Source.binary`, from the first bytes."""
    for mark, kind in MAPS.items():
        if re.match(mark, start, re.DOTALL):
            return kind
    # PAR1 is also the name of a gene. In Parquet, a page header or the footer follows it.
    if start.startswith(b"PAR1") and (start[4:5] == b"\x15" or b"\0" in start):
        return "parquet"
    # Every other kind of zip archive has been unpacked.
    return "npz" if start.startswith(b"PK\x03\x04") else None


def is_named_geojson(opened: Source) -> bool:
    """Whether it is called GeoJSON, and starts as a JSON object does."""
    return opened.suffix == ".geojson" and opened.opening.lstrip().startswith(b"{")


@contextmanager
def open_source(path: str | os.PathLike[str], encoding: str | None = None) -> Iterator[Source]:
    """Open a file, a pipe, a folder of parts or, for "-", standard input."""
    name = os.fsdecode(path)
    with ExitStack() as stack:
        if name == "-" and sys.stdin is None:
            raise OSError(errno.EBADF, "it is closed", "standard input")
        if name == "-":
            opened = Source(sys.stdin.buffer, "standard input", encoding, stack)
        elif os.path.isdir(name):
            opened = _open_folder(name, encoding, stack)
        else:
            opened = Source(stack.enter_context(open(name, "rb")), name, encoding, stack)
        try:
            yield opened
        except GraphError as error:
            if opened.has_stray_bytes:
                error.args = (explained(str(error)),)
            raise


def _open_folder(folder: str, encoding: str | None, stack: ExitStack) -> Source:
    """The first part that holds anything, or else the last, under the name of the folder."""
    parts = list_parts(folder)
    for skipped, part in enumerate(parts):
        with ExitStack() as own_stack:
            opened = Source(
                own_stack.enter_context(open(part, "rb")), str(part), encoding, own_stack
            )
            if not opened.is_blank or part == parts[-1]:
                stack.push(own_stack.pop_all())
                opened.parts = parts[skipped:]
                break
    opened.name = folder
    opened.path = None
    opened.member = None
    return opened


def _size(file: IO[bytes]) -> int | None:
    with suppress(OSError):
        status = os.fstat(file.fileno())
        if stat.S_ISREG(status.st_mode):
            return status.st_size
    return None
