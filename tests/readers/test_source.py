"""Unpacking and decoding, which every reader relies on."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import tarfile
import threading
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from howfar import GraphError
from howfar.readers.source import HEAD_BYTES, open_source
from howfar.readers.text.decoding import decode
from tests.graph.plain import read_text

TEXT = "from,to\nZürich,Genève\nKöln,€\n"
LONG = "".join(f"é{i},{i * 7919 % 10007}\n" for i in range(150_000)).encode()


def zipped(content, *others):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("folder/Roads.GR", content)
        for name in others:
            archive.writestr(name, "more")
    return buffer.getvalue()


PACKERS = {
    "gz": lambda content: gzip.compress(content, 1),
    "bz2": lambda content: bz2.compress(content, 1),
    "xz": lambda content: lzma.compress(content, preset=0),
    "zip": zipped,
    "gz in zip": lambda content: zipped(gzip.compress(content, 1)),
    "zip in gz": lambda content: gzip.compress(zipped(content), 1),
}


@pytest.fixture
def read(tmp_path):
    def read(content, encoding=None):
        path = tmp_path / "input.txt"
        path.write_bytes(content)
        with open_source(path, encoding) as opened:
            return b"".join(opened.pieces())

    return read


@pytest.mark.parametrize("packer", PACKERS)
def test_compression_is_known_by_content(read, packer):
    assert read(PACKERS[packer](TEXT.encode())) == TEXT.encode()


@pytest.mark.parametrize("packer", ["gz", "bz2", "xz", "zip"])
def test_a_cut_off_or_damaged_archive_is_an_error(read, packer):
    packed = PACKERS[packer](LONG)
    middle = len(packed) // 2
    for broken in (packed[:20], packed[:-3], packed[:middle] + b"junk" + packed[middle + 4 :]):
        with pytest.raises(GraphError):
            read(broken)


def test_gzip_files_joined_end_to_end_are_read_whole(read):
    assert read(gzip.compress(b"1 2\n") + gzip.compress(b"2 3\n")) == b"1 2\n2 3\n"


def test_a_zip_may_hold_a_readme_but_not_two_graphs(read):
    assert read(zipped(b"1 2\n", "readme.html", "__MACOSX/._Roads.GR")) == b"1 2\n"
    with pytest.raises(GraphError, match=r"2 files \(Roads.GR, more.csv\)"):
        read(zipped(b"1 2\n", "more.csv"))


def test_other_containers_are_named(read):
    with pytest.raises(GraphError, match="save the table as CSV"):
        read(zipped(b"", "[Content_Types].xml"))
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("graph"))
    with pytest.raises(GraphError, match="tar archive"):
        read(buffer.getvalue())


@pytest.mark.parametrize("codec", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_unicode_and_line_ends(read, codec, mark, end):
    assert read((mark + TEXT.replace("\n", end)).encode(codec)) == TEXT.encode()


def test_a_code_page_must_be_named(read, tmp_path):
    with pytest.raises(GraphError, match=r"line 2: .*Z\\xfcrich.*--encoding"):
        read_text(tmp_path, TEXT.encode("cp1252"))
    assert read(TEXT.encode("cp1252"), "windows-1252") == TEXT.encode()
    assert read(codecs.BOM_UTF8 + TEXT.encode(), "cp1252") == TEXT.encode()
    with pytest.raises(ValueError, match="unknown encoding 'zip'"):
        read(b"1 2\n", "zip")


def test_a_bad_byte_far_down_is_placed(read, tmp_path):
    with pytest.raises(GraphError, match="line 150001: "):
        read_text(tmp_path, LONG + b"caf\xe9,1\n")
    with pytest.raises(GraphError, match="line 150001: zero bytes"):
        read(LONG + b"\0" * 100)


def test_a_code_page_in_the_opening_comments_does_no_harm(read):
    assert read(b"# by G\xf6del\n1 2\n").endswith(b"del\n1 2\n")
    assert read(b"c by G\xf6del\np sp 1 0\n").endswith(b"del\np sp 1 0\n")


def test_an_xml_declaration_is_believed_and_corrected(read):
    document = '<?xml version="1.0" encoding="{}"?><a>é</a>'
    assert (
        read(document.format("ISO-8859-1").encode("latin-1")) == document.format("UTF-8").encode()
    )


@given(
    st.text("a,é😀\r\n", max_size=30), st.sampled_from(["utf-8", "utf-16-le"]), st.integers(1, 7)
)
def test_where_pieces_end_changes_nothing(text, codec, size):
    content = text.encode(codec)
    pieces = [content[at : at + size] for at in range(0, len(content), size)]
    expected = re.sub("\r\r?\n|\r", "\n", text)
    assert b"".join(decode(pieces, codec, "x")) == expected.encode()


def test_the_opening_and_the_suffix(tmp_path):
    path = tmp_path / "misleading.csv.zip"
    path.write_bytes(zipped(LONG))
    with open_source(path) as opened:
        assert (opened.suffix, opened.short) == (".gr", False)
        assert HEAD_BYTES - 20 < len(opened.opening) <= HEAD_BYTES
        assert LONG.decode().startswith(opened.opening.decode())
        assert b"".join(opened.pieces()) == LONG


@pytest.mark.parametrize("packer", ["gz", "zip"])
def test_a_pipe(tmp_path, packer):
    os.mkfifo(pipe := tmp_path / "pipe")
    writer = threading.Thread(target=pipe.write_bytes, args=(PACKERS[packer](LONG),), daemon=True)
    writer.start()
    with open_source(pipe) as opened:
        assert opened.size is None
        assert b"".join(opened.pieces()) == LONG
    writer.join()


def test_a_gene_called_par1_is_not_parquet(read):
    assert read(b"PAR1\tF2\r\n") == b"PAR1\tF2\n"
