"""Each algorithm for a matrix, in each layout of `out`, and exact batches that share searches."""

import numpy as np
import pytest

import howfar
from howfar.index import batches, blocks, matrices
from howfar.index.planning import Plan
from tests.families import case_from, comet, hubs, make_case, one_way_streets


def force(monkeypatch, name, transposed=False):
    """Make every matrix use this method of `Blocks`. The list gains each plan that is made."""
    plans = []

    def plan_matrix(requested):
        oriented = requested.transposed() if transposed else requested
        plans.append(Plan(0, oriented, getattr(blocks.Blocks, name)))
        return plans[-1]

    monkeypatch.setattr(matrices, "plan_matrix", plan_matrix)
    return plans


def outs(shape):
    yield np.zeros(shape)
    yield np.zeros(shape, order="F")
    yield np.zeros((2 * shape[0], shape[1] + 3))[::-2, 3:]
    yield np.zeros((shape[0], 2 * shape[1]))[:, ::2]
    yield np.zeros(shape, ">f8")
    yield np.zeros(shape, np.float32, order="F")


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize(
    ("algorithm", "shape", "weights", "directed", "k", "sizes"),
    [
        ("by_bit_parallel_searches", hubs, "hops", False, 3, (130, 900)),
        ("by_bit_parallel_searches", hubs, "hops", True, 1, (130, 900)),
        ("by_whole_searches", one_way_streets, "small", False, 3, (5, 900)),
        ("by_pairs", one_way_streets, "small", False, 3, (7, 20)),
        ("by_matrix_fillers", one_way_streets, "small", True, 1, (30, 900)),
        ("by_matrix_fillers", one_way_streets, "small", True, 1, (600, 700)),
        ("by_pairs", one_way_streets, "small", True, 1, (3, 900)),
    ],
)
def test_each_algorithm(algorithm, shape, weights, directed, k, sizes, transposed, monkeypatch):
    monkeypatch.setattr(blocks, "TILE", 600)
    case, rng = make_case(shape, weights, 800, directed=directed), np.random.default_rng(0)
    oracle = howfar.build(case.graph, k)
    plans = force(monkeypatch, algorithm, transposed)
    for height, width in (sizes, sizes[::-1]):
        rows, columns = rng.integers(0, 800, height), rng.integers(0, 800, width)
        for out in outs((height, width)):
            plans.clear()
            assert oracle.matrix(rows, columns, method="exact", out=out) is out
            assert (out == case.truth[np.ix_(rows, columns)]).all()
            assert len(plans) == 1


def test_bit_parallel_searches_along_a_tail_of_hundreds_of_hops(monkeypatch):
    case = make_case(comet, "hops", 1500)
    plans = force(monkeypatch, "by_bit_parallel_searches")
    assert case.truth[case.truth < np.inf].max() > 512
    oracle = howfar.build(case.graph)
    assert (oracle.matrix(method="exact") == case.truth).all()
    # A later search must not see the planes of an earlier, deeper one.
    assert (oracle.matrix(range(64), range(800), method="exact") == case.truth[:64, :800]).all()
    assert len(plans) == 2


def test_few_sources_of_a_batch_share_bit_parallel_searches(monkeypatch):
    rng = np.random.default_rng(0)
    case = case_from(1000, *hubs(990, rng), None)
    oracle, calls, search = howfar.build(case.graph), [], batches.search_in_parallel
    monkeypatch.setattr(batches, "search_in_parallel", lambda *a: calls.append(a) or search(*a))
    sources, targets = rng.integers(0, 1000, (2, 60_000))
    sources[1000:] = rng.choice(rng.integers(0, 1000, 100), 59_000)
    sources[::999], targets[5::777] = -1, -1
    expected = np.where((sources < 0) | (targets < 0), np.nan, case.truth[sources, targets])
    for ends in [(sources, targets), (targets, sources)]:
        answers = oracle.distances(*ends, method="exact", unknown="nan")
        np.testing.assert_array_equal(answers, expected)
    assert len(calls) == 4


def test_a_matrix_agrees_with_long_labels():
    expander = howfar.Graph.from_edges(*np.random.default_rng(0).integers(0, 4000, (2, 40_000)))
    oracle = howfar.build(expander, 1)
    expected = oracle.distances(oracle.nodes[:1000, None], oracle.nodes[-1000:])
    assert (oracle.matrix(oracle.nodes[:1000], oracle.nodes[-1000:]) == expected).all()


@pytest.mark.parametrize("threads", [None, 3])
@pytest.mark.parametrize("directed", [False, True])
def test_a_small_matrix_is_looked_up_without_a_plan(directed, threads, monkeypatch):
    case = make_case(one_way_streets, "small", 800, directed=directed)
    oracle = howfar.build(case.graph, 1)
    plans = force(monkeypatch, "by_pairs")
    rows, columns = [5, 700, 5], [0, 5, 799, 31]
    for out in outs((3, 4)):
        assert oracle.matrix(rows, columns, out=out, threads=threads) is out
        assert (out == case.truth[np.ix_(rows, columns)]).all()
    assert not plans
    with pytest.raises(ValueError, match="threads"):
        oracle.matrix(rows, columns, threads=0)
