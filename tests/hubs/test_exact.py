"""Every call of the exact index on all pairs, against SciPy's Dijkstra."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings

import howfar
from howfar.index.methods import METHODS
from tests.exact import check_exact, kind_of, small_cases
from tests.families import (
    DIRECTED_SHAPES,
    SHAPES,
    WEIGHTS,
    assert_shortest,
    case_from,
    grid,
    hubs,
    make_case,
    one_way_streets,
)


def check(case, rows=None, seed=0):
    oracle = howfar.build(case.graph, 1, seed=seed)
    assert kind_of(oracle) == "hubs"
    check_exact(oracle, case, rows)
    return oracle


@pytest.mark.sliced
@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("shape", SHAPES)
def test_undirected_families(shape, weights):
    for seed, n in enumerate([4, 25, 70, 200]):
        check(make_case(shape, weights, n, seed), seed=seed)


@pytest.mark.sliced
@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("shape", DIRECTED_SHAPES)
def test_directed_families(shape, weights):
    for seed, n in enumerate([9, 25, 70, 200]):
        check(make_case(shape, weights, n, seed, directed=True), seed=seed)


@pytest.mark.sliced
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weights", ["hops", "ties", "large", "real"])
@pytest.mark.parametrize("shape", [one_way_streets, hubs])
def test_graphs_of_many_batches_and_regions(shape, weights, directed):
    rows = np.arange(0, 4000, 199)
    check(make_case(shape, weights, 4000, origins=rows, directed=directed), rows)


@pytest.mark.parametrize("directed", [False, True])
def test_more_hubs_than_short_ids(directed):
    n, rng = 72_000, np.random.default_rng(0)
    nodes, rows = np.arange(n), np.arange(5, n, 7001)
    sources = np.r_[nodes, (nodes + 1) % n, nodes[::3]]
    targets = np.r_[(nodes + 1) % n, nodes, (nodes[::3] + 2) % n]
    case = case_from(n, sources, targets, rng.integers(0, 9, len(sources)), rows, directed)
    oracle = check(case, rows)
    # Only a node's neighbours share its last hubs.
    for (u, v), length in list(case.lengths.items())[::40]:
        assert_shortest(oracle.path(u, v), case, u, v, oracle.distance(u, v))
        assert oracle.distance(u, v) <= length
    assert oracle._engine.header.shape["hubs"] == n


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(small_cases())
def test_any_small_graph(case):
    check(case)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("largest", [254, 255, 256, 65_535, 65_536, 2**32 - 1, 2**32, 2**50])
def test_distances_at_the_edge_of_each_storage_type(largest, directed):
    for short in (1, largest // 2):
        # A ring, so that no node hangs and the distances are in the labels.
        lengths = [largest - short, short, largest - short, short]
        check(case_from(4, [0, 1, 2, 3], [1, 2, 3, 0], lengths, directed=directed))


def test_ties_among_real_lengths_do_not_bloat_the_labels():
    sources, targets = grid(2500, None)
    whole, tenths = (
        howfar.build(howfar.Graph.from_edges(sources, targets, np.full(len(sources), length)), 1)
        for length in (1, 0.1)
    )
    assert (
        tenths._engine.header.summary()["bunch_entries"]
        < 1.3 * whole._engine.header.summary()["bunch_entries"]
    )


@pytest.fixture(scope="module")
def streets():
    case = make_case(one_way_streets, "small", 400, directed=True)
    assert (case.truth != case.truth.T).mean() > 0.9
    return howfar.build(case.graph), case


@pytest.mark.parametrize("method", METHODS)
def test_no_call_swaps_the_ends(streets, method, tmp_path):
    built, case = streets
    built.save(tmp_path / "index")
    sources, targets = np.random.default_rng(0).integers(0, 400, (2, 5000))
    for oracle in (built, howfar.load(tmp_path / "index"), pickle.loads(pickle.dumps(built))):
        assert (oracle.directed, oracle.k, oracle.stretch) == (True, 1, 1)
        for ends in [(sources, targets), (7, targets), (sources, 7), (sources[:9, None], [1, 2])]:
            expected = case.truth[ends]
            assert (oracle.distances(*ends, method=method) == expected).all()
            assert (np.array(oracle.bounds(*ends, method=method)) == expected).all()
        for u, v in zip(sources[:20].tolist(), targets[:20].tolist(), strict=True):
            assert oracle.distance(u, v, method=method) == case.truth[u, v]
            assert oracle.distance(str(u), float(v), method=method) == case.truth[u, v]
            assert oracle.explain(u, v, method=method).distance == case.truth[u, v]


def test_explain_names_each_step():
    graph = howfar.Graph.from_edges([0, 1, 2, 2, 3], [1, 2, 0, 3, 4], directed=True)
    oracle = howfar.build(graph)
    assert [oracle.explain(*pair).step for pair in [(1, 1), (4, 0), (3, 4), (0, 4)]] == [
        "the same node",
        "no route",
        "a hanging tree",
        "a hub common to both labels",
    ]


def test_unknown_nodes(streets):
    oracle, case = streets
    answers = oracle.distances([1, -7, 1], [2, 2, 400], unknown="nan")
    np.testing.assert_array_equal(answers, [case.truth[1, 2], np.nan, np.nan])
    with pytest.raises(howfar.UnknownNodeError, match="400"):
        oracle.distance(1, 400)


@pytest.mark.sliced
@pytest.mark.parametrize("weights", ["hops", "ties", "real"])
@pytest.mark.parametrize("shape", DIRECTED_SHAPES[:4])
def test_evaluate_follows_the_arcs(shape, weights):
    oracle = howfar.build(make_case(shape, weights, 100, directed=True).graph)
    for figures in oracle.evaluate(pairs=300).to_dict()["methods"].values():
        assert figures["near"]["exact_share"] == figures["uniform"]["exact_share"] == 1
