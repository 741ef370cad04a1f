"""Damage in a file never gets a fresh checksum, by whatever route it is copied."""

import contextlib
import pickle

import numpy as np
import pandas as pd
import pytest

import howfar
from howfar.cli import main
from howfar.index.file import read_envelope
from tests.exact import build_exact
from tests.families import grid

NODES = 100


def streets(directed):
    """A graph with everything that a change carries over: names, kept values and coordinates."""
    rng = np.random.default_rng(0)
    u, v = grid(NODES, rng)
    names = np.array([f"n{node}" for node in range(NODES)], object)
    edges = {"u": names[u], "v": names[v], "time": rng.integers(1, 9, len(u)), "toll": u + 1}
    points = {"id": names, "x": 1000 + np.arange(NODES) // 10, "y": 1000 + np.arange(NODES) % 10}
    return howfar.read_graph(
        pd.DataFrame(edges),
        weight="time",
        keep=["time", "toll"],
        directed=directed,
        coordinates=pd.DataFrame(points),
    )


BUILDS = {
    "separators": lambda: build_exact(streets(directed=True), "separators"),
    "hubs": lambda: build_exact(streets(directed=False), "hubs"),
    "given levels": lambda: howfar.build(streets(directed=False), 2, hierarchy={"n3": 1, "n70": 1}),
}


def changed(oracle):
    return oracle.with_edges("n0", "n99", 3, keep={"toll": 1})


def unpickled(oracle):
    return pickle.loads(pickle.dumps(oracle))


ROUTES = {
    "save": lambda oracle: oracle,
    "pickle": unpickled,
    "with_edges": changed,
    "pickle, with_edges": lambda oracle: changed(unpickled(oracle)),
    "build": lambda oracle: howfar.build(oracle.graph, 1),
}


@pytest.fixture(scope="module", params=BUILDS)
def intact(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("intact") / "index"
    BUILDS[request.param]().save(path)
    return path


def damaged_copies(intact, folder):
    """For each array, its name and a file in which up to 512 of its bytes are zeroed."""
    for section in read_envelope(intact).sections:
        content = bytearray(intact.read_bytes())
        stop = min(section.start + 512, section.stop)
        if any(content[section.start : stop]):
            content[section.start : stop] = bytes(stop - section.start)
            (path := folder / section.name).write_bytes(content)
            yield section.name, path


@pytest.mark.parametrize("mmap", [True, False])
@pytest.mark.parametrize("route", ROUTES)
def test_a_copy_is_refused_or_is_what_the_intact_file_gives(intact, route, mmap, tmp_path):
    ROUTES[route](howfar.load(intact)).save(tmp_path / "expected")
    expected = (tmp_path / "expected").read_bytes()
    result = tmp_path / "result"
    for name, path in damaged_copies(intact, tmp_path):
        with contextlib.suppress(howfar.IndexFileError):
            ROUTES[route](howfar.load(path, mmap=mmap)).save(result)
        if result.exists():
            assert not name.startswith(("network.", "backward.", "labels.", "coordinates."))
            assert route not in ("save", "pickle")
            assert result.read_bytes() == expected, name
            result.unlink()


def test_a_refusal_names_the_array_and_is_repeated(intact, tmp_path):
    path = dict(damaged_copies(intact, tmp_path))["network.neighbors"]
    oracle = howfar.load(path)
    for _ in range(2):
        with pytest.raises(howfar.IndexFileError, match=r"checksum of network\.neighbors is wrong"):
            changed(oracle)


def test_the_command_refuses_any_damage(intact, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("howfar.cli.announce_compiling", lambda: None)
    (changes := tmp_path / "changes.csv").write_text("u,v,time,toll\nn0,n99,3,1\n")
    for name, path in damaged_copies(intact, tmp_path):
        with pytest.raises(SystemExit, match="1"):
            main(["update", str(path), str(changes), "-o", str(tmp_path / "new")])
        assert f"the checksum of {name} is wrong" in capsys.readouterr().err
        assert not (tmp_path / "new").exists()
