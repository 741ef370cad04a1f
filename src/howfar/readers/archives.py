"""Unpacking gz, bz2, xz and zip, recognised by content and not by name."""

import bz2
import gzip
import io
import lzma
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import PurePosixPath
from typing import IO, Any, cast

from howfar.errors import GraphError

_MOST_LAYERS = 4
_MAGIC_BYTES = 512
_BZ2 = re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)")
_UNSUPPORTED = {
    re.compile(rb"\x28\xb5\x2f\xfd"): "is compressed with zstd; unpack it first (zstd -d)",
    re.compile(rb"\x89HOWFAR\n"): "is a howfar index, not text; give a graph or a table here",
    re.compile(rb"7z\xbc\xaf\x27\x1c"): "is a 7z archive; unpack it first",
    re.compile(rb"Rar!\x1a\x07"): "is a RAR archive; unpack it first",
    re.compile(rb".{257}ustar(\x00|  \x00)", re.DOTALL): "is a tar archive; unpack it first",
    re.compile(rb"\xd0\xcf\x11\xe0"): "is an Excel workbook; save the sheet as CSV",
}
_BYSTANDER = re.compile(r"(^|/)(__MACOSX/|\.|(readme|license|licence|citation)[^/]*$)", re.I)


class _Pieces(io.RawIOBase):
    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces = pieces
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not self._rest:
            piece = next(self._pieces, None)
            if piece is None:
                return 0
            self._rest = memoryview(piece)
        size = min(len(buffer), len(self._rest))
        buffer[:size] = self._rest[:size]
        self._rest = self._rest[size:]
        return size


def stream_of(pieces: Iterator[bytes]) -> IO[bytes]:
    """A binary stream over pieces of bytes, which cannot seek."""
    return cast(IO[bytes], io.BufferedReader(_Pieces(pieces)))


def unpack(file: IO[bytes], name: str, stack: ExitStack) -> tuple[IO[bytes], str | None]:
    """The content under all layers of compression, and its own name if it lies in a zip."""
    member = None
    for _ in range(_MOST_LAYERS + 1):
        with damage_reported(name):
            magic, file = _peek(file)
            if magic.startswith(b"\x1f\x8b"):
                file = _one_way(stack.enter_context(gzip.GzipFile(fileobj=file, mode="rb")))
            elif _BZ2.match(magic):
                file = _one_way(stack.enter_context(bz2.BZ2File(file)))
            elif magic.startswith(b"\xfd7zXZ\x00"):
                file = _one_way(stack.enter_context(lzma.LZMAFile(file)))  # noqa: SIM115
            elif magic.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                archive = stack.enter_context(zipfile.ZipFile(seekable(file, stack)))
                member = _only_member(archive, name)
                file = _one_way(stack.enter_context(archive.open(member)))
            else:
                for pattern, problem in _UNSUPPORTED.items():
                    if pattern.match(magic):
                        raise GraphError(f"{name} {problem}")
                return file, member
    raise GraphError(f"{name} is compressed more than {_MOST_LAYERS} times over; unpack it first")


def seekable(file: IO[bytes], stack: ExitStack) -> IO[bytes]:
    """The file itself if it can seek, or else a temporary copy."""
    if file.seekable():
        return file
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    shutil.copyfileobj(file, copy)
    copy.seek(0)
    return copy


@contextmanager
def damage_reported(name: str) -> Iterator[None]:
    """Turn what the decompressors raise for a broken archive into one kind of error."""
    try:
        yield
    except (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        if getattr(error, "errno", None) is not None:
            raise
        raise GraphError(
            f"{name} is cut off or damaged ({error}); download or copy it again"
        ) from None
    except NotImplementedError as error:
        raise GraphError(f"{name} cannot be unpacked ({error}); unpack it first") from None


def _peek(file: IO[bytes]) -> tuple[bytes, IO[bytes]]:
    """The first bytes, and a stream that still begins with them."""
    if file.seekable():
        start = file.tell()
        magic = file.read(_MAGIC_BYTES)
        file.seek(start)
        return magic, file
    magic = file.read(_MAGIC_BYTES)
    return magic, _one_way(file, magic)


def _one_way(file: Any, first: bytes = b"") -> IO[bytes]:
    """A stream that does not claim to seek: a decompressor seeks only by starting again."""

    def pieces() -> Iterator[bytes]:
        yield first
        # `read` would wait on a slow pipe for the rest, deaf to a Ctrl-C that came in between.
        while piece := file.read1(1 << 20):
            yield piece

    return stream_of(pieces())


def _only_member(archive: zipfile.ZipFile, name: str) -> str:
    files = [entry for entry in archive.infolist() if not entry.is_dir()]
    if {"[Content_Types].xml", "content.xml"} & {entry.filename for entry in files}:
        raise GraphError(f"{name} is a spreadsheet or an office document; save the table as CSV")
    files = [entry for entry in files if not _BYSTANDER.search(entry.filename)] or files
    if not files:
        raise GraphError(f"{name} is an empty zip archive")
    if len(files) > 1:
        listed = ", ".join(PurePosixPath(entry.filename).name for entry in files[:5])
        raise GraphError(
            f"{name} holds {len(files)} files ({listed}{', ...' if len(files) > 5 else ''}); "
            "unpack it and name the one to read"
        )
    if files[0].flag_bits & 1:
        raise GraphError(f"{name} is protected by a password; unpack it first")
    return files[0].filename
