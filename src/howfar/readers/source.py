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
    is_notes,
    seekable,
    stream_of,
    unpack,
)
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
    """The files, if it is a folder of Parquet parts."""
    has_stray_bytes = False
    """Whether some byte read so far did not decode. See `decoding.STRAY`."""
    size: int | None
    """The bytes that it takes on disk; None for a pipe."""

    def __init__(self, file: IO[bytes], name: str, encoding: str | None, stack: ExitStack) -> None:
        self.name = name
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
            codec = choose_encoding(first, encoding, name)
            pieces = decode(pieces, codec, name, self._note_stray, self._note_returns)
            while len(start) <= HEAD_BYTES and (piece := next(pieces, None)) is not None:
                start += piece
        self._keeps_line_ends = False
        self._pieces = chain([start], pieces)
        self.short = not self.binary and len(start) <= HEAD_BYTES
        head = plain_spaces(start[:HEAD_BYTES].decode(errors="ignore").encode())
        self.opening = head if self.short else head[: head.rfind(b"\n") + 1] or head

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
    """Open a file, a pipe, a folder of Parquet parts or, for "-", standard input."""
    name = os.fsdecode(path)
    parts = _parquet_parts(name) if name != "-" and os.path.isdir(name) else []
    with ExitStack() as stack:
        if name != "-":
            file: IO[bytes] = stack.enter_context(open(parts[0] if parts else name, "rb"))
        elif sys.stdin is None:
            raise OSError(errno.EBADF, "it is closed", "standard input")
        else:
            file = sys.stdin.buffer
            name = "standard input"
        opened = Source(file, name, encoding, stack)
        opened.parts = parts
        try:
            yield opened
        except GraphError as error:
            if opened.has_stray_bytes:
                error.args = (explained(str(error)),)
            raise


def _parquet_parts(folder: str) -> list[Path]:
    """The parts, ordered by their numbers. The writer's own files begin with _ or a dot."""
    if os.path.isdir(os.path.join(folder, "_delta_log")):
        raise GraphError(
            f"{folder} is a Delta table, whose files may hold rows that were deleted. "
            "Load it with deltalake, and pass the table"
        )
    parts = []
    for root, folders, files in os.walk(folder, onerror=_raise, followlinks=True):
        # A symbolic link to a folder above it adds no parts, and would never end.
        here = Path(root).resolve()
        above = [here, *here.parents]
        folders[:] = [
            name
            for name in folders
            if (name[0] not in "._" or "=" in name) and Path(root, name).resolve() not in above
        ]
        for path in (Path(root, name) for name in files if name[0] not in "._"):
            with open(path if path.is_file() else os.devnull, "rb") as file:
                if file.read(4) == b"PAR1":
                    parts.append(path)
                elif not is_notes(path.name):
                    raise _not_parts(folder, f"{path.relative_to(folder)} is none")
    if not parts:
        raise _not_parts(folder, "it has none")
    return sorted(parts, key=_with_padded_numbers)


def _with_padded_numbers(path: Path) -> str:
    """A key under which part-2 sorts before part-10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(20), str(path))


def _raise(error: OSError) -> None:
    raise error


def _not_parts(folder: str, fault: str) -> IsADirectoryError:
    reason = f"Is a directory, which is read only if it holds Parquet parts, and {fault}"
    return IsADirectoryError(errno.EISDIR, reason, folder)


def _size(file: IO[bytes]) -> int | None:
    with suppress(OSError):
        status = os.fstat(file.fileno())
        if stat.S_ISREG(status.st_mode):
            return status.st_size
    return None
