"""Each way to fill a matrix, in each layout of `out`, and exact batches that share searches."""

import numpy as np
import pytest

import howfar
from howfar.index import batches, matrices
from tests.families import case_from, comet, hubs, make_case, one_way_streets


def outs(shape):
    yield np.zeros(shape)
    yield np.zeros(shape, order="F")
    yield np.zeros((2 * shape[0], shape[1] + 3))[::-2, 3:]
    yield np.zeros((shape[0], 2 * shape[1]))[:, ::2]
    yield np.zeros(shape, ">f8")
    yield np.zeros(shape, np.float32, order="F")


def watch(monkeypatch, module, name):
    calls, original = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *each: calls.append(each) or original(*each))
    return calls


@pytest.mark.parametrize(
    ("way", "shape", "weights", "directed", "k", "sizes"),
    [
        ("_by_sweeps", hubs, "hops", False, 3, (130, 900)),
        ("_by_sweeps", hubs, "hops", True, 1, (130, 900)),
        ("_by_whole_searches", one_way_streets, "small", False, 3, (5, 900)),
        ("_by_groups", one_way_streets, "small", False, 3, (7, 20)),
        ("_by_tables", one_way_streets, "small", True, 1, (30, 900)),
        ("_by_tables", one_way_streets, "small", True, 1, (600, 700)),
        ("_by_pairs", one_way_streets, "small", True, 1, (3, 900)),
    ],
)
def test_each_way(way, shape, weights, directed, k, sizes, monkeypatch):
    monkeypatch.setattr(matrices, "_TILE", 600)
    case, rng = make_case(shape, weights, 800, directed=directed), np.random.default_rng(0)
    oracle, calls = howfar.build(case.graph, k), watch(monkeypatch, matrices, way)
    for height, width in (sizes, sizes[::-1]):
        rows, columns = rng.integers(0, 800, height), rng.integers(0, 800, width)
        for out in outs((height, width)):
            calls.clear()
            assert oracle.matrix(rows, columns, method="exact", out=out) is out
            assert (out == case.truth[np.ix_(rows, columns)]).all()
            assert len(calls) == 1


def test_sweeps_along_a_tail_of_hundreds_of_hops(monkeypatch):
    case, calls = make_case(comet, "hops", 1500), watch(monkeypatch, matrices, "_by_sweeps")
    assert case.truth[case.truth < np.inf].max() > 512
    oracle = howfar.build(case.graph)
    assert (oracle.matrix(method="exact") == case.truth).all()
    # A later search must not see the planes of an earlier, deeper one.
    assert (oracle.matrix(range(64), range(800), method="exact") == case.truth[:64, :800]).all()
    assert len(calls) == 2


def test_few_sources_of_a_batch_share_sweeps(monkeypatch):
    rng = np.random.default_rng(0)
    case = case_from(1000, *hubs(990, rng), None)
    oracle, calls = howfar.build(case.graph), watch(monkeypatch, batches, "sweep_from")
    sources, targets = rng.integers(0, 1000, (2, 60_000))
    sources[1000:] = rng.choice(rng.integers(0, 1000, 100), 59_000)
    sources[::999], targets[5::777] = -1, -1
    expected = np.where((sources < 0) | (targets < 0), np.nan, case.truth[sources, targets])
    for ends in [(sources, targets), (targets, sources)]:
        answers = oracle.distances(*ends, method="exact", unknown="nan")
        np.testing.assert_array_equal(answers, expected)
    assert len(calls) == 4
