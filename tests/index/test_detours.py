"""`skip_edge`, against SciPy's Dijkstra on the graph without each pair's edge."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import howfar
from howfar.index import detours
from howfar.index.methods import METHODS
from howfar.search.bridges import find_bridges
from tests.exact import build_exact, small_cases
from tests.families import (
    DIRECTED_SHAPES,
    SHAPES,
    WEIGHTS,
    assert_within,
    detours_from,
    fragments,
    grid,
    hubs,
    make_case,
    sparse,
)

BUILDS = {
    "default": howfar.build,
    "paper": lambda graph: howfar.build(graph, 5, hierarchy="random", landmarks=False),
    "hubs": lambda graph: build_exact(graph, "hubs"),
    "separators": lambda graph: build_exact(graph, "separators"),
}


def check_rows(oracle, case, rows):
    arcs = case.graph.to_scipy().astype(float)
    truth = np.array([detours_from(arcs, source) for source in rows])
    answers = oracle.distances(rows[:, None], oracle.nodes, skip_edge=True)
    assert_within(answers, truth, 1, case.tolerance / 1000)
    for v in arcs[rows[:1]].indices.tolist():
        single = oracle.distance(rows[0], v, skip_edge=True)
        assert_within(np.array(single), truth[0, v], 1, case.tolerance / 1000)


@pytest.mark.sliced
@pytest.mark.parametrize("kind", BUILDS)
@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("shape", SHAPES)
def test_an_undirected_pair_leaves_out_its_edge(shape, weights, kind, monkeypatch):
    monkeypatch.setattr("howfar.index.survey._FLOAT32_NODES", 0)
    case = make_case(shape, weights, 120, origins=[0])
    check_rows(BUILDS[kind](case.graph), case, np.arange(0, 120, 7))


@pytest.mark.sliced
@pytest.mark.parametrize("kind", ["hubs", "separators"])
@pytest.mark.parametrize("weights", ["hops", "ties", "large", "real"])
@pytest.mark.parametrize("shape", DIRECTED_SHAPES)
def test_a_directed_pair_leaves_out_its_arc(shape, weights, kind):
    case = make_case(shape, weights, 120, origins=[0], directed=True)
    check_rows(BUILDS[kind](case.graph), case, np.arange(0, 120, 7))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(small_cases())
def test_any_small_graph(case):
    oracle = howfar.build(case.graph)
    check_rows(oracle, case, oracle.nodes)


def test_the_options_of_a_batch():
    graph = howfar.Graph.from_edges(list("aabcc"), list("bbcad"), [1, 2, 3, 5, 1])
    oracle = howfar.build(graph)
    for method in METHODS:
        answers = oracle.distances("a", list("abcdx"), method=method, skip_edge=True, unknown="nan")
        np.testing.assert_array_equal(answers, [0, 8, 4, 5, np.nan])
    assert oracle.distances("c", "d", skip_edge=True).shape == ()
    assert oracle.distances("c", "d", skip_edge=True) == np.inf
    assert oracle.distances([], [], skip_edge=True).shape == (0,)
    with pytest.raises(howfar.UnknownNodeError, match="'x'"):
        oracle.distances("a", ["b", "x"], skip_edge=True)


@pytest.mark.parametrize("call", ["distance", "distances"])
def test_options_that_do_not_go_with_it_are_refused(call):
    oracle = howfar.build(howfar.Graph.from_edges([1], [2], keep={"toll": [3]}))
    with pytest.raises(ValueError, match=r"skip_edge.*along"):
        getattr(oracle, call)(1, 2, along="toll", skip_edge=True)
    with pytest.raises(ValueError, match="method must be one of"):
        getattr(oracle, call)(1, 2, method="quick", skip_edge=True)


@pytest.mark.parametrize("weights", ["hops", "real"])
def test_an_answer_depends_on_neither_the_threads_nor_the_order_of_the_ends(weights):
    case = make_case(hubs, weights, 3000, origins=[0])
    oracle = howfar.build(case.graph, 1)
    sources, targets = np.array(list(case.lengths)).T
    answers = oracle.distances(sources, targets, skip_edge=True, threads=1)
    assert (oracle.distances(targets, sources, skip_edge=True, threads=3) == answers).all()


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("shape", [sparse, fragments, grid])
def test_the_bridges_are_those_of_networkx(shape, directed):
    case = make_case(shape, "hops", 400, origins=[0], directed=directed)
    engine = howfar.build(case.graph, 1)._engine
    ordinals = engine.names.ordinals
    ends = zip(ordinals.tolist(), ordinals[find_bridges(engine.index.graph)].tolist(), strict=True)
    found = {frozenset(pair) for pair in ends if pair[0] != pair[1]}
    assert found == set(map(frozenset, nx.bridges(nx.Graph(list(case.lengths)))))


@pytest.fixture
def wasted(monkeypatch):
    """The work of the searches that found no detour, in each call of the kernel."""
    works = []
    kernel = detours.take_detours

    def counting(*arguments):
        count, work = kernel(*arguments)
        works.append(work)
        return count, work

    monkeypatch.setattr(detours, "entry_point", lambda *_: counting)
    return works


@pytest.mark.parametrize("length", [None, 3])
def test_a_bridge_costs_only_its_smaller_side(length, wasted):
    """The large side is a chain, whose levels are all narrower than those of the small side."""
    clique = np.triu_indices(6, 1)
    chain = np.arange(5, 20_000)
    sources, targets = np.r_[clique[0], chain], np.r_[clique[1], chain + 1]
    lengths = length and np.full(len(sources), length)
    oracle = howfar.build(howfar.Graph.from_edges(sources, targets, lengths), 1)
    assert oracle.distance(5, 6, skip_edge=True) == np.inf
    assert 0 < sum(wasted) < 100


@pytest.mark.parametrize("length", [None, 3])
def test_many_bridges_with_two_large_sides_cost_a_few_searches_in_all(length, wasted):
    chain = np.arange(20_000)
    lengths = length and np.full(len(chain), length)
    oracle = howfar.build(howfar.Graph.from_edges(chain, chain + 1, lengths), 1)
    middle = chain[5000:15_000]
    assert (oracle.distances(middle, middle + 1, skip_edge=True, threads=1) == np.inf).all()
    assert 0 < sum(wasted) < 3 * oracle._engine.context.costs.size
