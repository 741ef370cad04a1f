"""Cutting an OpenStreetMap file into small files of the same format, which osmium reads in turn.

So a file is read once, even from a pipe, with a progress bar, and Ctrl-C takes effect.
"""

import re
from collections.abc import Iterator
from typing import IO, NamedTuple

from howfar.errors import GraphError
from howfar.readers.archives import stream_of
from howfar.readers.source import Source

_PBF_BATCH_BYTES = 1 << 20
_XML_BATCH_BYTES = 1 << 22
# The limits of the PBF format.
_MAX_HEADER_BYTES = 1 << 16
_MAX_BLOB_BYTES = 1 << 25
_BLOB_SIZE_FIELD = 3
_FIELD_WITH_LENGTH = 2

_OBJECT_STARTS = (b"<node ", b"<way ", b"<relation ")
# JOSM marks what its user has deleted, and osmium ignores the mark.
_DELETED = re.compile(
    rb"""<(node|way)\s[^<>]*?\baction=["']delete["'][^<>]*?(?:/>|>.*?</\1\s*>)""", re.S
)
# The Overpass API says so when it gives up, and closes the file as if it were whole.
_GAVE_UP = re.compile(rb"<remark>\s*(runtime error[^<]*)")


class Batch(NamedTuple):
    """A part of a file, with the header that makes it a file of its own."""

    data: bytes
    format: str
    """As osmium calls it."""
    place: str
    """Where it starts, for messages. It is empty for the first."""


def batches_of(opened: Source) -> Iterator[Batch]:
    """The whole of a PBF or an XML file."""
    return _pbf_batches(opened) if opened.binary else _xml_batches(opened)


def damaged(name: str, cause: object) -> GraphError:
    """The error for a file that is not well formed."""
    return GraphError(f"{name} cannot be read; it may be cut off or damaged ({cause})")


def _pbf_batches(opened: Source) -> Iterator[Batch]:
    blocks = _pbf_blocks(stream_of(opened.pieces()), opened.name)
    header = next(blocks)
    data = bytearray(header)
    place = ""
    position = len(header)
    for block in blocks:
        if len(data) >= _PBF_BATCH_BYTES:
            yield Batch(bytes(data), "pbf", place)
            data = bytearray(header)
            place = f"after byte {position:,}: "
        data += block
        position += len(block)
    yield Batch(bytes(data), "pbf", place)


def _pbf_blocks(stream: IO[bytes], name: str) -> Iterator[bytes]:
    """Each block is the size of a header in four bytes, that header, and a blob."""

    def read(size: int | None, limit: int) -> bytes:
        if size is None or size > limit:
            raise damaged(name, "a block has no valid header")
        data = stream.read(size)
        if len(data) < size:
            raise damaged(name, "it ends inside a block")
        return data

    while start := stream.read(1):
        start += read(3, 3)
        header = read(int.from_bytes(start, "big"), _MAX_HEADER_BYTES)
        yield start + header + read(_blob_size(header), _MAX_BLOB_BYTES)


def _blob_size(header: bytes) -> int | None:
    """A field of the header, which is a message of Protocol Buffers."""
    position = 0
    while position < len(header):
        key, position = _varint(header, position)
        value, position = _varint(header, position)
        field, kind = divmod(key, 8)
        if field == _BLOB_SIZE_FIELD:
            return value
        if kind == _FIELD_WITH_LENGTH:
            position += value
    return None


def _varint(data: bytes, start: int) -> tuple[int, int]:
    """The integer at `start`, which has seven bits in each byte, and the position after it."""
    value = 0
    for offset, byte in enumerate(data[start : start + 10]):
        value |= (byte & 0x7F) << (7 * offset)
        if byte < 0x80:
            return value, start + offset + 1
    return value, len(data)


def _xml_batches(opened: Source) -> Iterator[Batch]:
    text = bytearray()
    root = b""
    place = ""
    line = 1
    for piece in opened.pieces():
        text += piece
        if len(text) < _XML_BATCH_BYTES or (cut := _last_object(text)) <= 0:
            continue
        yield Batch(_tidied(root + text[:cut] + b"</osm>", opened.name), "osm", place)
        line += text.count(b"\n", 0, cut)
        del text[:cut]
        root = b'<osm version="0.6">'
        place = f"counting from line {line:,}: "
    yield Batch(_tidied(root + text, opened.name), "osm", place)


def _last_object(text: bytearray) -> int:
    """Where the last object starts that is not in a comment, or −1."""
    end = len(text)
    while True:
        start = max(text.rfind(mark, 0, end) for mark in _OBJECT_STARTS)
        end = text.rfind(b"<!--", 0, max(start, 0))
        if end < 0 or text.find(b"-->", end, start) >= 0:
            return start


def _tidied(text: bytes, name: str) -> bytes:
    """The XML without deleted objects, unless it says that it is incomplete."""
    if remark := _GAVE_UP.search(text):
        raise damaged(name, f"the server wrote: {remark[1].decode().strip()}")
    return _DELETED.sub(b"", text) if b"action=" in text else text
