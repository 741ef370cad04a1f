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
from typing import IO, Any, NamedTuple, cast

from howfar.errors import GraphError
from howfar.readers.refusals import refuse_binary

_MAX_LAYERS = 4
_MAX_MEMBERS_SAMPLED = 100
_MAX_MEMBERS_LISTED = 5
_ENCRYPTED = 1
"""A bit of a zip entry's flags."""
_MAGIC_BYTES = 512
_BZ2 = re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)")
_NOTES = re.compile(
    r"(^|/)(__MACOSX/|\.[^./]|[\d_]*read_?me[^/]*$|(licen[cs]e|copying|citation)(\.txt)?$)"
    r"|(^|/)(thumbs\.db|(metadata|manifest|datapackage)\.json)$"
    r"|\.(md|rst|html?|pdf|docx?|rtf|bib|cff|png|jpe?g|svg|py|crc|md5)$",
    re.I,
)
_SENTENCE = re.compile(
    r"[^\W\d]{3}[.!?:](\s|$)|[\d)]\.$|\b(the|this|is|are|of|from|by)\b", re.I | re.M
)


class Unpacked(NamedTuple):
    """What lies under all layers of compression."""

    content: IO[bytes]
    member: str | None
    """What the content is called in its zip archive, if it lies in one."""
    holds_shapefiles: bool = False
    """Whether the content is a zip archive of shapefiles, which stays packed."""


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


def unpack(file: IO[bytes], name: str, stack: ExitStack) -> Unpacked:
    """Open each layer of compression in turn. `stack` closes them."""
    member = None
    for _ in range(_MAX_LAYERS + 1):
        with damage_reported(name):
            magic, file = _peek(file)
            if magic.startswith(b"\x1f\x8b"):
                file = _unseekable(stack.enter_context(gzip.GzipFile(fileobj=file, mode="rb")))
            elif _BZ2.match(magic):
                file = _unseekable(stack.enter_context(bz2.BZ2File(file)))
            elif magic.startswith(b"\xfd7zXZ\x00"):
                file = _unseekable(stack.enter_context(lzma.LZMAFile(file)))  # noqa: SIM115
            elif magic.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                file = seekable(file, stack)
                start = file.tell()
                archive = stack.enter_context(zipfile.ZipFile(file))
                entries = archive.namelist()
                if entries and all(entry.endswith(".npy") for entry in entries):
                    file.seek(start)
                    return Unpacked(file, member)  # NumPy's own kind of archive.
                if any(entry.lower().endswith(".shp") for entry in entries):
                    file.seek(start)
                    return Unpacked(file, "*.shp", holds_shapefiles=True)
                member = _only_member(archive, name)
                file = _unseekable(stack.enter_context(archive.open(member)))
            else:
                refuse_binary(magic, name)
                return Unpacked(file, member)
    raise GraphError(f"{name} is compressed more than {_MAX_LAYERS} times; unpack it first")


def is_notes(name: str) -> bool:
    """Whether a file beside the data is, by its name, hidden or something to be read by people."""
    return bool(_NOTES.search(name))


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
    return magic, _unseekable(file, magic)


def _unseekable(file: Any, first: bytes = b"") -> IO[bytes]:
    """A stream that does not claim to seek: a decompressor seeks only by starting again."""

    def pieces() -> Iterator[bytes]:
        yield first
        # `read` would wait on a slow pipe for the rest, and miss a Ctrl-C that came in between.
        while piece := file.read1(1 << 20):
            yield piece

    return stream_of(pieces())


def _is_prose(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bool:
    """Whether a text file is made of sentences, and not of rows."""
    if PurePosixPath(entry.filename.lower()).suffix not in ("", ".txt", ".text", ".info"):
        return False
    with archive.open(entry) as member:
        text = member.read(1 << 13).decode(errors="replace")
    text = re.sub(r'"[^"\n]*"', "label", text)  # A label in quotes is one field.
    lines = [line for line in text.splitlines() if line.strip() and line[0] not in "#%"]
    if _are_rows(lines):
        return False
    # A node and its neighbours make a ragged line of words too, but they form no sentences.
    has_sentences = bool(_SENTENCE.search("\n".join(lines))) and (len(lines) <= 20 or ". " in text)
    words = " ".join(lines).split()
    plain = [word for word in words if re.fullmatch(r"[(\"']?[^\W\d_]+[)\"']?[.,:;!?]?", word)]
    has_long_lines = len(words) > 3 * len(lines)
    mostly_plain = 2 * len(plain) > len(words)
    return has_sentences and has_long_lines and mostly_plain


def _are_rows(lines: list[str]) -> bool:
    """Whether each line has a delimiter between fields, or all have equally many of one."""
    if all(re.search(r"\t|\S[,;|]\S", line) for line in lines):
        return True
    if len(lines) <= 2:
        return False
    for delimiter in "\t,;| ":
        counts = {line.count(delimiter) for line in lines}
        if len(counts) == 1 and counts != {0}:
            return True
    return False


def _only_member(archive: zipfile.ZipFile, name: str) -> str:
    """The name of the one file that holds data, beside any notes."""
    files = [entry for entry in archive.infolist() if not entry.is_dir()]
    if {"[Content_Types].xml", "content.xml"} & {entry.filename for entry in files}:
        raise GraphError(f"{name} is a spreadsheet or an office document; save the table as CSV")
    files = [entry for entry in files if entry.file_size and not is_notes(entry.filename)] or files
    if 1 < len(files) < _MAX_MEMBERS_SAMPLED and not any(
        entry.flag_bits & _ENCRYPTED for entry in files
    ):
        files = [entry for entry in files if not _is_prose(archive, entry)] or files
    if not files:
        raise GraphError(f"{name} is an empty zip archive")
    if len(files) > 1:
        listed = ", ".join(
            PurePosixPath(entry.filename).name for entry in files[:_MAX_MEMBERS_LISTED]
        )
        if len(files) > _MAX_MEMBERS_LISTED:
            listed += ", ..."
        raise GraphError(
            f"{name} holds {len(files)} files ({listed}); unpack it and name the one to read"
        )
    if files[0].flag_bits & _ENCRYPTED:
        raise GraphError(f"{name} is protected by a password; unpack it first")
    return files[0].filename
