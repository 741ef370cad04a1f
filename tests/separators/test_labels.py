"""Every call of separator labels on all pairs, against SciPy's Dijkstra."""

import pickle
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings

import howfar
from howfar.index.methods import METHODS
from howfar.runtime.pinned import pin
from howfar.runtime.threads import Crew
from howfar.search.block import Cells
from howfar.separators import build
from howfar.separators.storage import MAX_HEIGHT
from tests.exact import build_exact, check_exact, kind_of, small_cases
from tests.families import (
    DIRECTED_SHAPES,
    SHAPES,
    WEIGHTS,
    case_from,
    cycle,
    forest,
    fragments,
    grid,
    make_case,
    one_way_streets,
    path,
    sparse,
)

ORDERS = {
    "ascending": lambda n: np.arange(n, dtype=np.int32),
    "descending": lambda n: np.arange(n, dtype=np.int32)[::-1].copy(),
    "shuffled": lambda n: np.random.default_rng(n).permutation(n).astype(np.int32),
}


def check(case, rows=None, order=None):
    oracle = build_exact(case.graph, "separators", order=order)
    assert kind_of(oracle) == "separators"
    check_exact(oracle, case, rows)
    return oracle


@pytest.mark.sliced
@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("shape", SHAPES)
def test_undirected_families(shape, weights):
    for seed, n in enumerate([4, 25, 70, 200]):
        check(make_case(shape, weights, n, seed))


@pytest.mark.sliced
@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("shape", DIRECTED_SHAPES)
def test_directed_families(shape, weights):
    for seed, n in enumerate([9, 25, 70, 200]):
        check(make_case(shape, weights, n, seed, directed=True))


@pytest.mark.sliced
@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weights", ["hops", "ties", "large", "real"])
def test_any_order_gives_right_answers(weights, directed, order):
    for shape in path, one_way_streets, sparse, fragments, forest:
        check(make_case(shape, weights, 260, directed=directed), order=ORDERS[order])


@pytest.mark.sliced
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weights", ["hops", "ties", "large", "real"])
@pytest.mark.parametrize("shape", [one_way_streets, forest, fragments])
def test_graphs_of_many_chunks_and_large_cells(shape, weights, directed):
    rows = np.arange(0, 13_000, 701)
    check(make_case(shape, weights, 13_000, origins=rows, directed=directed), rows)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(small_cases())
def test_any_small_graph(case):
    check(case)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("limit", [2**16, 2**32])
def test_no_sum_saturates_near_the_limit_of_a_type(limit, directed):
    types, rng = set(), np.random.default_rng(0)
    for share in np.geomspace(0.05, 4, 14):
        for shape, order in (path, None), (cycle, None), (path, ORDERS["ascending"]):
            lengths = rng.integers(1, 1 + share * limit / 50, len(shape(100, rng)[0]))
            case = case_from(100, *shape(100, rng), lengths, directed=directed)
            types.add(check(case, order=order)._engine.header.summary()["storage"])
    assert len(types) == 2


def test_the_limit_on_distances_is_that_of_every_index():
    check(case_from(4, [0, 1, 2], [1, 2, 3], [2**52, 2**52 - 2, 1]))
    with pytest.raises(howfar.GraphError, match=r"2\^53"):
        build_exact(howfar.Graph.from_edges([0, 1, 2], [1, 2, 3], [2**52, 2**52, 1]), "separators")
    whole_floats = howfar.Graph.from_edges([0, 1], [1, 2], [2.0**60, 1.0])
    assert build_exact(whole_floats, "separators")._engine.header.summary()["weights"] == "real"


def test_paths_over_lengths_too_small_to_change_a_sum():
    rng = np.random.default_rng(0)
    sources, targets = grid(400, rng)
    check(case_from(400, sources, targets, rng.choice([0.0, 1e-30, 1e-16, 0.1], len(sources))))


@pytest.fixture(scope="module")
def streets():
    case = make_case(one_way_streets, "small", 900, directed=True)
    return build_exact(case.graph, "separators"), case


@pytest.mark.parametrize("backward", [False, True])
@pytest.mark.parametrize("width", [1, 15, 16, 17, 40, 2000])
def test_tables_of_any_width_with_repeats(streets, width, backward):
    oracle, case = streets
    rows, columns = (np.random.default_rng(size).integers(900, size=size) for size in (300, width))
    positions, cells = oracle._engine._all_nodes, np.empty((300, width))
    oracle._engine.index.prepare_matrix(positions[columns], backward)(
        positions[rows], pin(Cells(cells))
    )
    assert (cells == (case.truth.T if backward else case.truth)[np.ix_(rows, columns)]).all()


def test_saved_mapped_and_pickled(streets, tmp_path):
    built, case = streets
    built.save(tmp_path / "index")
    mapped = howfar.load(tmp_path / "index", verify=True)
    for oracle in (mapped, *(pickle.loads(pickle.dumps(each)) for each in (built, mapped))):
        check_exact(oracle, case)
        assert {oracle.distance(3, 800, method=each) for each in METHODS} == {case.truth[3, 800]}
        assert (oracle.graph.to_scipy() != case.graph.to_scipy()).nnz == 0


def test_nearest(streets):
    oracle, case = streets
    targets = np.arange(5, 900, 37)
    hits = oracle.nearest(None, targets, reverse=True)
    expected = case.truth[targets].min(axis=0)
    assert (hits.distance == expected[expected < np.inf]).all()


def test_unknown_nodes_and_empty_batches(streets):
    oracle, case = streets
    answers = oracle.distances([1, -7, 1], [2, 2, 900], unknown="nan")
    np.testing.assert_array_equal(answers, [case.truth[1, 2], np.nan, np.nan])
    assert oracle.distances([], []).shape == (0,)
    assert oracle.matrix([1], []).shape == (1, 0)


def test_explain_names_each_step():
    graph = howfar.Graph.from_edges([0, 1, 2, 2, 3], [1, 2, 0, 3, 4], directed=True)
    oracle = build_exact(graph, "separators")
    assert [oracle.explain(*pair).step for pair in [(1, 1), (4, 0), (0, 4)]] == [
        "the same node",
        "no route",
        "a separator node common to both labels",
    ]


def test_a_tree_of_the_greatest_height():
    def chain(n):
        return howfar.Graph.from_edges(range(n - 1), range(1, n))

    def along_it(n):
        return np.arange(n, dtype=np.int32)

    oracle = build_exact(chain(MAX_HEIGHT), "separators", order=along_it)
    ends, nodes = np.array([[0], [1], [300], [MAX_HEIGHT - 1]]), oracle.nodes
    assert oracle._engine.index.shape.height == MAX_HEIGHT
    assert (oracle.distances(ends, nodes) == abs(ends - nodes)).all()
    assert (oracle.matrix(ends.ravel()) == abs(ends - nodes)).all()
    with mock.patch.object(build, "dissect", lambda network, *_: along_it(network.nodes)):
        assert build.arrange(chain(MAX_HEIGHT + 1), np.inf, Crew()) is None
