"""Files that are not whole indexes."""

import gzip
import os
import pickle
import tracemalloc

import numpy as np
import pytest

import howfar
from howfar import IndexFileError
from howfar.index.file import read_envelope, write_file
from howfar.index.header import VERSION
from tests.safety.children import COMMAND, python, run

FAULTS = {
    "empty": (lambda content: b"", "empty"),
    "cut in the header": (lambda content: content[:100], "cut off"),
    "cut by one byte": (lambda content: content[:-1], "cut off"),
    "appended to": (lambda content: content + b"\n", "longer"),
    "an edge list": (lambda content: b"1 2 5\n2 3 4\n" * 99, "not a howfar index"),
    "a pickle": (lambda content: pickle.dumps({"k": 3}), "not a howfar index"),
    "compressed": (lambda content: gzip.compress(content[:999]), "not a howfar index"),
    "newer": (lambda content: content[:8] + bytes([VERSION + 1]) + content[9:], "newer .* upgrade"),
    "edited header": (lambda content: content.replace(b'"k":', b'"K":', 1), "damaged header"),
}


@pytest.mark.parametrize(("change", "message"), FAULTS.values(), ids=FAULTS)
@pytest.mark.parametrize("mmap", [True, False])
def test_load_names_the_file_and_the_fault(saved, change, message, mmap):
    saved.write_bytes(change(saved.read_bytes()))
    with pytest.raises(IndexFileError, match=rf"roads\.howfar.*{message}"):
        howfar.load(saved, mmap=mmap)


def test_a_sound_container_with_other_content(saved):
    with saved.open("wb") as file:
        write_file(file, {"other": 1}, {"records": np.zeros(3, np.uint8)})
    with pytest.raises(IndexFileError, match=r"roads\.howfar"):
        howfar.load(saved)


def test_verify_finds_every_damaged_byte(tmp_path):
    path = tmp_path / "small.howfar"
    howfar.build(howfar.Graph.from_edges(["a", "b"], ["b", "c"], [2, 3])).save(path)
    content, body = path.read_bytes(), read_envelope(path).sections[0].start
    with path.open("r+b", buffering=0) as file:
        for at, byte in enumerate(content):
            file.seek(at)
            file.write(bytes([byte ^ 1 << at % 8]))
            with pytest.raises(IndexFileError):
                howfar.load(path, verify=at >= body)
            file.seek(at)
            file.write(bytes([byte]))
    assert howfar.load(path, verify=True).distance("a", "c") == 5


def test_the_command_verifies(saved):
    assert run(python(COMMAND, "info", saved, "--verify")).returncode == 0
    with saved.open("r+b") as file:
        file.seek(-1000, os.SEEK_END)
        file.write(b"damage")
    assert run(python(COMMAND, "info", saved)).returncode == 0
    result = run(python(COMMAND, "info", saved, "--verify"))
    assert result.returncode == 1
    assert "damaged" in result.stderr
    assert "Traceback" not in result.stderr


def test_load_does_not_decode_text_labels(tmp_path):
    names = [f"node {i}" for i in range(30_001)]
    howfar.build(howfar.Graph.from_edges(names[1:], names[:-1])).save(path := tmp_path / "text")
    howfar.load(path).distance("node 0", "node 1")
    tracemalloc.start()
    distance = howfar.load(path).distance("node 7", "node 8")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert distance >= 1
    assert peak < 4 * len(names)
