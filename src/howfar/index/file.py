"""The index file: a JSON header and named flat arrays, ready to be mapped.

A SHA-256 covers the header, and the header holds a CRC-32 of each array with its padding. Opening
a file checks the header and the length alone, so it takes the same time for any size. This module
knows nothing of what the arrays mean. `docs/file-format.md` gives the layout.
"""

import contextlib
import errno
import hashlib
import json
import mmap as mapping
import os
import stat
import struct
import zlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from howfar.errors import IndexFileError
from howfar.index.header import VERSION
from howfar.runtime.atomic import StrPath
from howfar.runtime.memory import ALIGNMENT, aligned_zeros, require_memory, zeros_in_one_block
from howfar.runtime.sizes import format_size

_MAGIC = b"\x89HOWFAR\n"
_PREAMBLE = struct.Struct("<8sIIQ")  # magic, version, bytes in the header, bytes in the file
_TEXT_START = _PREAMBLE.size + hashlib.sha256().digest_size
_LONGEST_HEADER = 1 << 24
_PIECE = 1 << 24
_TYPES = {np.dtype(code).newbyteorder("<").str for code in "?bBhHiIqQfd"}
_REMEDY = "copy it again or rebuild it"

Arrays = Mapping[str, NDArray[Any]]
Shapes = Mapping[str, tuple[DTypeLike, int]]


class Section(NamedTuple):
    """Where one array lies in the file. `start:stop` includes its padding."""

    name: str
    dtype: np.dtype[Any]
    length: int
    start: int
    stop: int
    checksum: int


class Envelope(NamedTuple):
    """What lies before the arrays of a file. Equal content has an equal `digest`."""

    meta: dict[str, Any]
    """The JSON of the `IndexHeader`."""
    version: int
    nbytes: int
    digest: str
    sections: tuple[Section, ...]


def shapes_of(arrays: Arrays) -> dict[str, tuple[np.dtype[Any], int]]:
    """The type and length of each array."""
    return {name: (array.dtype, len(array)) for name, array in arrays.items()}


def allocate(shapes: Shapes, given: Arrays) -> dict[str, NDArray[Any]]:
    """Aligned arrays of these shapes, side by side. Those given are copied in; the rest are 0."""
    arrays = zeros_in_one_block(shapes)
    for name, array in given.items():
        arrays[name][:] = array
    return arrays


def file_size(meta: Mapping[str, Any], shapes: Shapes) -> int:
    """The exact size of the file for arrays of these types and lengths."""
    return _sizes(_header_text(meta, shapes, dict.fromkeys(shapes, 0)), shapes)[1]


def write_file(file: BinaryIO, meta: Mapping[str, Any], arrays: Arrays) -> None:
    """Write a whole index file from start to end; the file need not be able to seek."""
    if any(array.ndim != 1 for array in arrays.values()):
        raise ValueError("an index file holds flat arrays only")
    shapes = shapes_of(arrays)
    checksums = {name: _checksum(_stored_pieces(array, 0)) for name, array in arrays.items()}
    text = _header_text(meta, shapes, checksums)
    start, nbytes = _sizes(text, shapes)
    preamble = _PREAMBLE.pack(_MAGIC, VERSION, start, nbytes)
    file.write(preamble + hashlib.sha256(preamble + text).digest() + text)
    for name in sorted(arrays):
        for piece in _stored_pieces(arrays[name], start):
            file.write(piece)
            start += len(piece)


def read_envelope(path: StrPath) -> Envelope:
    """The checked envelope of a file."""
    with open(path, "rb") as file:
        return parse_envelope(file, path)


def read_file(
    path: StrPath, *, mmap: bool = True, verify: bool = False
) -> tuple[Envelope, dict[str, NDArray[Any]]]:
    """The envelope and the read-only arrays of a file, mapped or else copied into memory."""
    with open(path, "rb") as file:
        envelope = parse_envelope(file, path)
        if verify:
            _verify(file, envelope, path)
        content = _map(file, envelope, path) if mmap else _copy(file, envelope, path)
    arrays = {
        section.name: content[section.start : section.stop].view(section.dtype)[: section.length]
        for section in envelope.sections
    }
    return envelope, arrays


def verify_file(path: StrPath) -> Envelope:
    """Read every byte of a file, and raise IndexFileError if one is damaged."""
    with open(path, "rb") as file:
        envelope = parse_envelope(file, path)
        _verify(file, envelope, path)
    return envelope


def verify_array(array: NDArray[Any], section: Section, path: StrPath) -> None:
    """Raise IndexFileError if an array that was read from a section of this file is damaged."""
    if _checksum(_stored_pieces(array, section.start)) != section.checksum:
        raise _wrong_checksum(path, section)


def parse_envelope(file: BinaryIO, path: StrPath) -> Envelope:
    """The checked envelope of a file that has just been opened; `path` is for messages."""
    status = os.fstat(file.fileno())
    if not stat.S_ISREG(status.st_mode):
        raise IndexFileError(f"{path} is a pipe or a device; an index must be an ordinary file")
    opening = file.read(_TEXT_START)
    if not opening:
        raise IndexFileError(f"{path} is empty, and so not a howfar index; {_REMEDY}")
    if not _MAGIC.startswith(opening[: len(_MAGIC)]):
        raise IndexFileError(
            f"{path} is not a howfar index; to make one from a graph, "
            "use `howfar build` or howfar.build"
        )
    if len(opening) < _TEXT_START:
        raise _cut_off(path)
    _, version, start, nbytes = _PREAMBLE.unpack_from(opening)
    if version > VERSION:
        raise IndexFileError(
            f"{path} has format version {version}, which is newer than this release of howfar "
            f"reads (version {VERSION}); upgrade howfar or rebuild the index"
        )
    damaged = IndexFileError(f"{path} has a damaged header; {_REMEDY}")
    start_is_possible = _TEXT_START < start <= min(nbytes, _LONGEST_HEADER)
    if version < 1 or not start_is_possible or start % ALIGNMENT:
        raise damaged
    if status.st_size < min(start, nbytes):
        raise _cut_off(path)
    text = file.read(start - _TEXT_START)
    digest = hashlib.sha256(opening[: _PREAMBLE.size] + text).digest()
    if digest != opening[_PREAMBLE.size :]:
        raise damaged
    if status.st_size != nbytes:
        fault = "is cut off" if status.st_size < nbytes else "is longer than it should be"
        raise IndexFileError(
            f"{path} {fault}: it has {status.st_size:,} bytes, not {nbytes:,}; {_REMEDY}"
        )
    try:
        content = json.loads(text)
        meta = content["meta"]
        sections = tuple(_sections(content["arrays"], start))
    except (ValueError, TypeError, LookupError, RecursionError):
        raise damaged from None
    end = sections[-1].stop if sections else start
    if not isinstance(meta, dict) or end != nbytes:
        raise damaged
    return Envelope(meta, version, nbytes, digest.hex(), sections)


def _padded(nbytes: int) -> int:
    return nbytes + -nbytes % ALIGNMENT


def _stored_type(dtype: DTypeLike) -> str:
    code = np.dtype(dtype).newbyteorder("<").str
    if code not in _TYPES:
        raise ValueError(f"an index file cannot hold an array of {np.dtype(dtype)}")
    return code


def _header_text(meta: Mapping[str, Any], shapes: Shapes, checksums: Mapping[str, int]) -> bytes:
    # Checksums have a fixed width, so the size of a file is known before its content is.
    arrays = [
        [name, _stored_type(dtype), int(length), f"{checksums[name]:08x}"]
        for name, (dtype, length) in sorted(shapes.items())
    ]
    text = json.dumps({"arrays": arrays, "meta": meta}, sort_keys=True, separators=(",", ":"))
    return text.encode("ascii").ljust(_padded(_TEXT_START + len(text)) - _TEXT_START)


def _sizes(text: bytes, shapes: Shapes) -> tuple[int, int]:
    """The bytes in the header and in the whole file."""
    start = _TEXT_START + len(text)
    body = sum(_padded(np.dtype(dtype).itemsize * int(length)) for dtype, length in shapes.values())
    return start, start + body


def _stored_pieces(array: NDArray[Any], start: int) -> Iterator[memoryview]:
    """The bytes of an array that lies at `start` in the file, and then its padding."""
    dtype = _stored_type(array.dtype)
    step = _PIECE // array.itemsize
    # Pieces end on round offsets in the file, which lets the system cache it in large pages.
    items_before = start % _PIECE // array.itemsize
    for first in range(-items_before, len(array), step):
        piece = array[max(first, 0) : first + step]
        yield np.ascontiguousarray(piece, dtype).view(np.uint8).data
    yield memoryview(bytes(-array.nbytes % ALIGNMENT))


def _checksum(pieces: Iterable[bytes | memoryview]) -> int:
    checksum = 0
    for piece in pieces:
        checksum = zlib.crc32(piece, checksum)
    return checksum


def _sections(entries: Any, start: int) -> Iterator[Section]:
    for name, code, length, checksum in entries:
        if type(name) is not str or code not in _TYPES or type(length) is not int or length < 0:
            raise ValueError(name)
        dtype = np.dtype(code)
        stop = start + _padded(dtype.itemsize * length)
        yield Section(name, dtype, length, start, stop, int(checksum, 16))
        start = stop


def _cut_off(path: StrPath) -> IndexFileError:
    return IndexFileError(f"{path} is cut off; {_REMEDY}")


def _wrong_checksum(path: StrPath, section: Section) -> IndexFileError:
    return IndexFileError(
        f"{path} is damaged between bytes {section.start:,} and {section.stop:,} "
        f"(the checksum of {section.name} is wrong); {_REMEDY}"
    )


def _verify(file: BinaryIO, envelope: Envelope, path: StrPath) -> None:
    step = 1 << 20  # Small enough to be summed while it is still in the processor's cache.
    for section in envelope.sections:
        file.seek(section.start)
        starts = range(section.start, section.stop, step)
        if _checksum(file.read(min(step, section.stop - at)) for at in starts) != section.checksum:
            raise _wrong_checksum(path, section)


def _map(file: BinaryIO, envelope: Envelope, path: StrPath) -> NDArray[np.uint8]:
    try:
        pages = mapping.mmap(file.fileno(), envelope.nbytes, access=mapping.ACCESS_READ)
    except ValueError:
        raise _cut_off(path) from None
    except OSError as error:
        if error.errno == errno.ENOMEM:
            raise MemoryError(
                f"mapping {path} needs {format_size(envelope.nbytes)} of address space, "
                "which is more than this process may have"
            ) from None
        reason = f"{error.strerror}; the file cannot be mapped, so load it with mmap=False"
        raise OSError(error.errno, reason, os.fspath(path)) from None
    # Where the file system can, it then maps huge pages, which speed up random reads.
    with contextlib.suppress(AttributeError, OSError):
        pages.madvise(mapping.MADV_HUGEPAGE)
    return np.frombuffer(pages, np.uint8)


def _copy(file: BinaryIO, envelope: Envelope, path: StrPath) -> NDArray[np.uint8]:
    require_memory(envelope.nbytes, f"reading {path} without mapping it")
    content = aligned_zeros(envelope.nbytes, np.uint8)
    file.seek(0)
    for start in range(0, envelope.nbytes, _PIECE):
        piece = content[start : start + _PIECE]
        if file.readinto(piece.data) != len(piece):  # type: ignore[attr-defined]
            raise _cut_off(path)
    content.flags.writeable = False
    return content
