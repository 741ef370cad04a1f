import hashlib
import io
import json
import struct
import subprocess
import sys
import zlib

import numpy as np
import pytest

from howfar import IndexFileError
from howfar.index import file as container
from howfar.index.file import file_size, read_envelope, read_file, verify_file, write_file

META = {"k": 3, "name": "é\ud800", "nested": {"scale": 1e-200}}
ARRAYS = {
    "words": np.arange(33, dtype=np.uint32),
    "empty": np.empty(0, np.int64),
    "strided": np.linspace(0, 1, 32)[::2],
    "big-endian": np.arange(3, dtype=">i2"),
}


def content_of(meta=META, arrays=ARRAYS):
    write_file(buffer := io.BytesIO(), meta, arrays)
    return buffer.getvalue()


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "index"
    path.write_bytes(content_of())
    return path


@pytest.mark.parametrize("mmap", [True, False])
def test_round_trip(path, mmap):
    header, arrays = read_file(path, mmap=mmap, verify=True)
    assert (header.meta, header.version, header.nbytes) == (META, 4, path.stat().st_size)
    assert arrays.keys() == ARRAYS.keys()
    for name, array in arrays.items():
        assert array.tolist() == ARRAYS[name].tolist()
        assert array.dtype == ARRAYS[name].dtype.newbyteorder("<")
        assert not array.flags.writeable
        assert array.size == 0 or array.ctypes.data % 128 == 0


def test_the_size_is_known_beforehand():
    shapes = {name: (array.dtype, len(array)) for name, array in ARRAYS.items()}
    for length in range(130):
        meta = {"filler": "x" * length}
        assert file_size(meta, shapes) == len(content_of(meta))


def test_the_bytes_depend_on_the_content_alone(monkeypatch):
    expected = content_of()
    monkeypatch.setattr(container, "_PIECE", 48)
    assert content_of(dict(reversed(META.items())), dict(reversed(ARRAYS.items()))) == expected


def test_the_digest_tells_contents_apart(path):
    before = read_envelope(path).digest
    path.write_bytes(content_of(arrays={**ARRAYS, "words": ARRAYS["words"][::-1]}))
    assert read_envelope(path).digest != before


def test_the_layout_is_the_documented_one():
    content = content_of()
    magic, version, at, nbytes = struct.unpack_from("<8sIIQ", content)
    assert (magic, version, nbytes) == (b"\x89HOWFAR\n", 4, len(content))
    assert content[24:56] == hashlib.sha256(content[:24] + content[56:at]).digest()
    for name, dtype, length, checksum in json.loads(content[56:at])["arrays"]:
        array = np.frombuffer(content, dtype, length, at)
        assert array.tolist() == ARRAYS[name].tolist()
        start, at = at, at + -(-array.nbytes // 128) * 128
        assert f"{zlib.crc32(content[start:at]):08x}" == checksum
    assert at == nbytes


def test_every_damaged_byte_is_found_and_in_the_header_without_asking(path):
    content = path.read_bytes()
    body = read_envelope(path).sections[0].start
    for at in range(len(content)):
        for flip in (0x01, 0xFF):
            path.write_bytes(content[:at] + bytes([content[at] ^ flip]) + content[at + 1 :])
            with pytest.raises(IndexFileError):
                read_file(path) if at < body else verify_file(path)


def test_every_other_length_is_refused(path):
    content = path.read_bytes()
    for length in range(1, len(content)):
        path.write_bytes(content[:length])
        with pytest.raises(IndexFileError, match="cut off"):
            read_file(path)
    path.write_bytes(content + b"\0")
    with pytest.raises(IndexFileError, match="longer"):
        read_file(path)


@pytest.mark.parametrize(
    "text",
    [
        "[]",
        "not JSON",
        "[" * 5000,
        '{"meta": 1, "arrays": [["a", "|u1", 128, "0"]]}',
        '{"meta": {}, "arrays": [["a", "|O", 16, "0"]]}',
        '{"meta": {}, "arrays": [["a", "<u8", 17, "0"]]}',
        '{"meta": {}, "arrays": [["a", "<u8", -16, "0"], ["b", "<u8", 32, "0"]]}',
        '{"meta": {}, "arrays": [["a", "<u8", 16.0, "0"]]}',
    ],
    ids=range(8),
)
def test_a_senseless_header_with_a_right_checksum(path, text):
    padded = text.encode().ljust(5120 - 56)
    preamble = struct.pack("<8sIIQ", b"\x89HOWFAR\n", 1, 5120, 5120 + 128)
    path.write_bytes(preamble + hashlib.sha256(preamble + padded).digest() + padded + bytes(128))
    with pytest.raises(IndexFileError, match="damaged header"):
        read_file(path)


def test_reading_a_header_needs_no_compiler(path):
    script = (
        "import sys; from howfar.index.file import verify_file; "
        "verify_file(sys.argv[1]); print('numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script, path]).strip() == b"False"
