"""`paths`, and the graph back out of an index."""

import pickle

import numpy as np
import pytest

import howfar
from howfar.runtime import allowance
from tests.families import assert_shortest, fragments, grid, make_case, one_way_streets, path


@pytest.mark.parametrize("method", ["tight", "exact"])
@pytest.mark.parametrize("k", [1, 3])
@pytest.mark.parametrize(
    ("shape", "weights"), [(grid, "ties"), (fragments, "hops"), (path, "real")]
)
def test_paths_are_those_of_path(shape, weights, k, method):
    case = make_case(shape, weights, 400)
    oracle = howfar.build(case.graph, k)
    sources, targets = np.random.default_rng(0).integers(0, 400, (2, 1500)).tolist()
    paths = oracle.paths(sources, targets, method=method, threads=3)
    assert len(paths) == 1500
    for i, (u, v) in enumerate(zip(sources, targets, strict=True)):
        assert paths[i] == oracle.path(u, v, method=method)
        assert paths.nodes[paths.offsets[i] : paths.offsets[i + 1]].tolist() == paths[i]
        assert_shortest(paths[i], case, u, v, oracle.distance(u, v, method=method))


def test_paths_are_a_sequence():
    oracle = howfar.build(howfar.Graph.from_edges(["a", "b"], ["b", (1, 2)], directed=True))
    paths = oracle.paths(["a", "b", "b"], [(1, 2), "a", "b"])
    assert list(paths) == paths[:] == [["a", "b", (1, 2)], [], ["b"]]
    assert (paths[-1], paths[np.int64(1)], paths[::-2]) == (["b"], [], [["b"], paths[0]])
    assert list(pickle.loads(pickle.dumps(paths))) == list(paths)
    with pytest.raises(IndexError, match="no path 3"):
        paths[3]
    empty = oracle.paths([], [])
    assert (list(empty), empty.offsets.tolist(), empty.nodes.dtype) == ([], [0], object)
    with pytest.raises(ValueError, match="1 source and 2 targets do not pair up"):
        oracle.paths(["a"], ["a", "b"])
    with pytest.raises(ValueError, match="one of 'tight', 'exact'"):
        oracle.paths(["a"], ["b"], method="chechik")
    with pytest.raises(howfar.UnknownNodeError, match=r"targets\[0\]"):
        oracle.paths(["a"], ["x"])


def test_paths_too_long_for_memory_are_refused(monkeypatch):
    monkeypatch.setattr(allowance, "available_memory", lambda: 20_000_000)
    oracle = howfar.build(make_case(path, "hops", 2000, origins=[0]).graph, 1)
    with pytest.raises(MemoryError, match="the result for 100,000 paths needs at least"):
        oracle.paths([0] * 100_000, [1999] * 100_000)


@pytest.mark.parametrize("weights", ["hops", "ties", "real"])
@pytest.mark.parametrize(("directed", "k"), [(True, 1), (False, 1), (False, 3)])
def test_the_graph_comes_back(directed, k, weights, tmp_path):
    graph = make_case(one_way_streets, weights, 900, origins=[0], directed=directed).graph
    howfar.build(graph, k).save(tmp_path / "first")
    back = howfar.load(tmp_path / "first").graph
    assert repr(back) == repr(graph)
    for part in ("indptr", "indices", "data"):
        assert np.array_equal(getattr(back.to_scipy(), part), getattr(graph.to_scipy(), part))
    howfar.build(back, k).save(tmp_path / "second")
    assert (tmp_path / "first").read_bytes() == (tmp_path / "second").read_bytes()
