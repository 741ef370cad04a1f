"""`paths`, and the graph back out of an index."""

import pickle

import numpy as np
import pytest

import howfar
from howfar.runtime import allowance
from tests.families import (
    assert_shortest,
    case_from,
    fragments,
    grid,
    make_case,
    one_way_streets,
    path,
)


@pytest.mark.sliced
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


@pytest.mark.sliced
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


def test_a_tree_that_hangs_by_zero_lengths():
    graph = howfar.Graph.from_edges(range(11), [*range(1, 11), 5], [0] * 5 + [1] * 6)
    assert howfar.build(graph, 1).path(0, 7) == [0, 1, 2, 3, 4, 5, 6, 7]
    assert howfar.build(graph, 1).path(0, 8) in ([*range(9)], [*range(6), 10, 9, 8])


@pytest.mark.sliced
@pytest.mark.parametrize("negligible", [0, 1e-30])
@pytest.mark.parametrize("share", [0.5, 1])
@pytest.mark.parametrize("seed", range(12))
def test_every_step_is_an_edge_where_lengths_change_no_sum(seed, share, negligible):
    """Deep trees on a small ring. All or half of their edges, and some of the ring's, are short."""
    rng = np.random.default_rng(seed)
    ring, n = 3 + seed % 4, 12 + 3 * seed
    children = np.arange(ring, n)
    parents = np.maximum(children - rng.integers(1, 2 + seed % 3, len(children)), 0)
    ends = np.r_[:ring, children], np.r_[1:ring, 0, parents]
    short = rng.random(n) < np.where(np.arange(n) < ring, 0.2, share)
    lengths = np.where(short, negligible, rng.integers(1, 4, n))
    undirected = case_from(n, *ends, lengths)
    both_ways = case_from(n, np.r_[ends], np.r_[ends[::-1]], np.tile(lengths, 2), directed=True)
    pairs = np.indices((n, n)).reshape(2, -1)
    for case, options in [
        (undirected, {"k": 1}),
        (both_ways, {}),
        (undirected, {"k": 1, "hierarchy": "random"}),
        (undirected, {"k": 2}),
        (undirected, {"k": 5, "landmarks": False}),
    ]:
        oracle = howfar.build(case.graph, **options)
        for method in ("tight", "exact"):
            limits = (
                case.truth[*pairs] if method == "exact" else oracle.distances(*pairs, method=method)
            )
            for u, v, found, limit in zip(
                *pairs, oracle.paths(*pairs, method=method), limits, strict=True
            ):
                assert_shortest(found, case, u, v, limit)
