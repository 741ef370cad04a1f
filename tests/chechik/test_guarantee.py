"""Every method on all pairs, against SciPy's Dijkstra."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import howfar
from howfar.index import survey
from howfar.index.methods import METHODS
from tests.families import SHAPES, WEIGHTS, assert_within, case_from, grid, make_case, stretch_of

OPTIONS = [{}, {"hierarchy": "random", "landmarks": False}, {"hierarchy": "random"}]


def check_all_pairs(oracle, case, rows=None):
    truth, tolerance = case.truth, case.tolerance
    answers = {method: oracle.matrix(rows, method=method) for method in METHODS}
    for method, matrix in answers.items():
        slack = tolerance / 1000 if method == "exact" else tolerance
        assert_within(matrix, truth, stretch_of(method, oracle.k), slack)
        if rows is None and not (method == "exact" and tolerance):
            assert (matrix == matrix.T).all()
    assert (answers["tight"] <= answers["chechik"]).all()
    sources = (oracle.nodes if rows is None else rows)[:, None]
    lower, upper = oracle.bounds(sources, oracle.nodes)
    assert (lower <= truth).all()
    assert (truth <= upper).all()
    assert_within(upper, answers["chechik"], 1, tolerance)


@pytest.mark.sliced
@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("shape", SHAPES)
def test_families(shape, weights):
    for seed, k in enumerate([1, 2, 3, 4, 5, 8, 13]):
        case = make_case(shape, weights, 30 + 15 * seed, seed)
        for options in OPTIONS[: 2 + seed % 2]:
            check_all_pairs(howfar.build(case.graph, k, seed=seed, **options), case)


@pytest.mark.parametrize("k", range(1, 33))
def test_every_k_on_arbitrary_hierarchies(k):
    rng = np.random.default_rng(k)
    for weights in ("ties", "large", "wide"):
        case = make_case(SHAPES[k % len(SHAPES)], weights, 90, k)
        for landmarks in (False, True):
            levels = dict(enumerate((k * rng.random(90) ** 3).astype(int)))
            oracle = howfar.build(case.graph, k, hierarchy=levels, landmarks=landmarks)
            check_all_pairs(oracle, case)


@pytest.mark.parametrize("shape", SHAPES)
def test_float32_storage(shape, monkeypatch):
    monkeypatch.setattr(survey, "_FLOAT32_NODES", 0)
    rng = np.random.default_rng(0)
    sources, targets = shape(120, rng)
    for k, low, high in [(1, -1, 1), (2, -30, 30), (4, -8, 0), (7, 0, 1e-6)]:
        case = case_from(120, sources, targets, 10 ** rng.uniform(low, high, len(sources)))
        oracle = howfar.build(case.graph, k, hierarchy="auto" if k > 1 else "random")
        assert oracle._engine.header.summary()["storage"] == "float32"
        check_all_pairs(oracle, case)


@pytest.mark.parametrize("odd_one", [1e-50, 1e40])
def test_float32_is_not_used_out_of_its_range(odd_one, monkeypatch):
    monkeypatch.setattr(survey, "_FLOAT32_NODES", 0)
    graph = howfar.Graph.from_edges([0, 1], [1, 2], [0.5, odd_one])
    oracle = howfar.build(graph, 1, hierarchy="random")
    assert oracle.distance(1, 2) == odd_one


@pytest.mark.sliced
@pytest.mark.parametrize("weights", ["hops", "large", "real"])
@pytest.mark.parametrize("shape", [grid, SHAPES[-1]])
def test_larger_graphs(shape, weights):
    rows = np.arange(0, 12_000, 1499)
    case = make_case(shape, weights, 12_000, origins=rows)
    check_all_pairs(howfar.build(case.graph), case, rows)


@pytest.mark.parametrize("largest", [255, 256, 65_535, 65_536, 2**32 - 1, 2**32, 2**53 - 1])
def test_distances_at_the_edge_of_each_storage_type(largest):
    case = case_from(3, [0, 1], [1, 2], [largest - 1, 1])
    for k in (1, 2, 3):
        check_all_pairs(howfar.build(case.graph, k), case)


LENGTHS = st.sampled_from(
    [st.integers(0, 3), st.integers(0, 2**40), st.floats(0, 1e200), st.floats(0, 1e-200)]
)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.data(), st.integers(1, 12), st.integers(1, 9), LENGTHS, st.booleans())
def test_any_small_graph(data, n, k, lengths, landmarks):
    node = st.integers(0, n - 1)
    edges = data.draw(st.lists(st.tuples(node, node, lengths), min_size=1, max_size=25))
    levels = data.draw(st.dictionaries(node, st.integers(0, k - 1)))
    case = case_from(n, *map(list, zip(*edges, strict=True)))
    check_all_pairs(howfar.build(case.graph, k, hierarchy=levels, landmarks=landmarks), case)
