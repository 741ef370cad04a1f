"""Exact queries pair by pair, which small matrices never use, and paths."""

import itertools

import numpy as np
import pytest

import howfar
from howfar.evaluation.generate import road_like
from tests.families import SHAPES, WEIGHTS, assert_within, case_from, grid, hubs, make_case


def check_pair(oracle, case, u, v, truth):
    assert_within(np.array(oracle.distance(u, v, method="exact")), truth, 1, case.tolerance / 1000)
    for method in ("tight", "exact"):
        path = oracle.path(u, v, method=method)
        if truth == np.inf:
            assert path == []
            continue
        assert (path[0], path[-1]) == (u, v)
        assert len(set(path)) == len(path)
        length = sum(case.lengths[edge] for edge in itertools.pairwise(path))
        assert length <= oracle.distance(u, v, method=method) * (1 + case.tolerance / 1000)


@pytest.mark.sliced
@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("shape", SHAPES)
def test_exact_distances_and_paths(shape, weights):
    case = make_case(shape, weights, 150)
    rng = np.random.default_rng(0)
    for k, landmarks in [(1, True), (3, True), (6, False)]:
        oracle = howfar.build(case.graph, k, landmarks=landmarks)
        for u, v in [(5, 5), *rng.integers(0, 150, (60, 2)).tolist()]:
            check_pair(oracle, case, u, v, case.truth[u, v])


@pytest.mark.sliced
@pytest.mark.parametrize("weights", ["hops", "ties", "large", "real"])
@pytest.mark.parametrize("shape", [grid, hubs])
def test_on_graphs_that_the_landmarks_do_not_cover(shape, weights):
    origins = np.arange(7, 11_000, 1100)
    case = make_case(shape, weights, 11_000, origins=origins)
    oracle = howfar.build(case.graph)
    rng = np.random.default_rng(0)
    for row, u in enumerate(origins.tolist()):
        ranks = (11_000 ** rng.random(25)).astype(int)
        for v in np.argsort(case.truth[row])[ranks].tolist():
            check_pair(oracle, case, u, v, case.truth[row, v])


def test_batches_mix_shared_and_lone_sources():
    case = make_case(grid, "large", 900)
    oracle = howfar.build(case.graph)
    rng = np.random.default_rng(0)
    sources, targets = rng.integers(0, 900, (2, 1500))
    sources[::3], targets[1::5], sources[-1], targets[-2] = 17, 400, -5, -5
    expected = np.where((sources < 0) | (targets < 0), np.nan, case.truth[sources, targets])
    answers = oracle.distances(sources, targets, method="exact", unknown="nan")
    np.testing.assert_array_equal(answers, expected)
    lower, upper = oracle.bounds(sources, targets, method="exact", unknown="nan")
    np.testing.assert_array_equal([lower, upper], [expected, expected])


def touched(oracle, query):
    """How many nodes a query gives a parent, from each side."""
    oracle.distance(0, 1, method="exact")
    scratch = oracle._engine.index.scratch.take()
    ends = scratch.forward, scratch.backward
    for buffers in ends:
        buffers.parent[:] = 2**32 - 1
    oracle._engine.index.scratch.give_back(scratch)
    query()
    assert all((buffers.distance == np.inf).all() for buffers in ends)
    return [int((buffers.parent != 2**32 - 1).sum()) for buffers in ends]


@pytest.fixture(scope="module")
def roads():
    return howfar.build(road_like(20_000, 0))


def test_a_near_pair_touches_few_nodes(roads):
    assert sum(touched(roads, lambda: roads.distance(5000, 5003, method="exact"))) < 200


def test_many_pairs_of_one_source_share_a_search(roads):
    everyone = roads.nodes
    for ends in [(10_000, everyone), (everyone, 10_000)]:
        query = lambda ends=ends: roads.distances(*ends, method="exact", threads=1)  # noqa: E731
        forward, backward = touched(roads, query)
        assert forward == len(everyone)
        assert backward < len(everyone) / 2


def test_most_tight_paths_need_no_search(roads):
    pairs = np.random.default_rng(0).choice(roads.nodes, (40, 2)).tolist()
    searched = [any(touched(roads, lambda pair=pair: roads.path(*pair))) for pair in pairs]
    assert sum(searched) < 10


@pytest.mark.parametrize("seed", range(8))
def test_short_edges_on_both_sides_of_one_near_2_to_the_53(seed):
    # So few nodes lie past the long edge that the grain stays 1, and leaves no room for rounding.
    n, rng = 6000, np.random.default_rng(seed)
    edges = [(v, v - step) for step in (1, 2, 5) for v in range(step, n)]
    edges += [(v, v - step) for step in (1, 2, 3) for v in range(n + step, n + 50)]
    weights = [*rng.integers(1, 5, len(edges)), 2**52 + 2**51]
    origins = np.arange(n, n + 50)
    case = case_from(n + 50, *np.array([*edges, (n // 2, n)]).T, weights, origins)
    oracle = howfar.build(case.graph, 4)
    assert oracle._engine.arrays["landmarks.grains"] == 1
    for row, v in rng.integers(0, (50, n), (100, 2)).tolist():
        check_pair(oracle, case, n + row, v, case.truth[row, v])
