"""What the default and `tight` do for near pairs, and that a batch does the same as one call."""

import itertools

import numpy as np
import pytest

import howfar
from howfar.chechik.query import steps
from howfar.evaluation.generate import power_law, road_like
from howfar.evaluation.sampling import sample_pairs
from tests.families import (
    SHAPES,
    WEIGHTS,
    assert_within,
    case_from,
    comet,
    dense,
    fragments,
    grid,
    hubs,
    make_case,
    sparse,
)

OPTIONS = [{}, {"hierarchy": "random", "landmarks": False}]


@pytest.mark.sliced
@pytest.mark.parametrize("options", OPTIONS)
@pytest.mark.parametrize("shape", SHAPES)
def test_tight_is_exact_within_two_hops(shape, options):
    case = make_case(shape, "hops", 200 if shape is dense else 900)
    answers = howfar.build(case.graph, 5, **options).matrix(method="tight")
    assert (answers == case.truth)[case.truth <= 2].all()
    assert (answers > 2)[case.truth > 2].all()


@pytest.mark.parametrize("options", OPTIONS)
def test_tight_is_exact_on_a_complete_graph(options):
    case = case_from(700, *np.triu_indices(700, 1), None, [0])
    answers = howfar.build(case.graph, **options).matrix(method="tight")
    assert (answers == 1 - np.eye(700)).all()


@pytest.mark.parametrize("middle_degree", [2, 2000])
def test_tight_finds_the_one_neighbour_that_two_hubs_share(middle_degree):
    leaves = np.arange(3, 1203 + middle_degree - 2)
    centres = np.where(leaves < 1203, leaves % 2, 2)
    graph = howfar.Graph.from_edges(np.r_[centres, 0, 1], np.r_[leaves, 2, 2])
    oracle = howfar.build(graph, 3, hierarchy={3: 2, 4: 1}, landmarks=False)
    assert oracle.distance(0, 1) > 2
    assert oracle.distance(0, 1, method="tight") == 2
    assert oracle.path(0, 1) == [0, 2, 1]


@pytest.mark.sliced
@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("shape", [sparse, dense, hubs])
def test_tight_is_never_above_an_edge(shape, weights, monkeypatch):
    monkeypatch.setattr("howfar.index.survey._FLOAT32_NODES", 0)
    case = make_case(shape, weights, 200, origins=[0])
    sources, targets = np.array(list(case.lengths)).T
    for options in OPTIONS:
        answers = howfar.build(case.graph, 4, **options).distances(sources, targets, method="tight")
        assert (answers <= list(case.lengths.values())).all()


def sites(n, rng):
    """A chain of dense clusters with hubs, like a web crawl. It is no small world."""
    starts = np.arange(0, n, 100)
    sources = (100 * rng.random((2000, len(starts))) ** 2).astype(int) + starts
    targets = rng.integers(0, 100, sources.shape) + starts
    return np.r_[sources.ravel(), starts[1:]], np.r_[targets.ravel(), starts[:-1] + 99]


@pytest.mark.sliced
@pytest.mark.parametrize("landmarks", [True, 64])
@pytest.mark.parametrize("k", [2, 4, 9])
@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("shape", [grid, sparse, dense, hubs, fragments, sites])
def test_the_default_is_never_above_an_edge(shape, weights, k, landmarks, monkeypatch):
    monkeypatch.setattr("howfar.index.survey._FLOAT32_NODES", 0)
    case = make_case(shape, weights, 2000 if shape is sites else 600, origins=range(40))
    oracle = howfar.build(case.graph, k, landmarks=landmarks)
    sources, targets = np.array(list(case.lengths)).T
    lengths = np.array(list(case.lengths.values()))

    answers = oracle.distances(sources, targets)
    assert (answers <= lengths).all()
    assert (oracle.distances(sources, targets, method="tight") <= answers).all()
    lower, upper = oracle.bounds(sources, targets)
    assert ((lower <= answers) & (answers <= upper) & (upper <= lengths)).all()
    for i in range(0, len(answers), 1 + len(answers) // 300):
        u, v = int(sources[i]), int(targets[i])
        assert oracle.distance(u, v) == oracle.explain(u, v).distance == answers[i]
        path = oracle.path(u, v)
        length = sum(case.lengths[arc] for arc in itertools.pairwise(path))
        assert (path[0], path[-1]) == (u, v)
        assert length <= oracle.distance(u, v, method="tight") * (1 + case.tolerance)

    rows = oracle.matrix(range(40))
    assert_within(rows, case.truth, oracle.stretch, case.tolerance)
    first = sources < 40
    assert (rows[sources[first], targets[first]] == answers[first]).all()


@pytest.mark.parametrize("weighted", [False, True])
def test_the_default_finds_an_edge_between_hubs(weighted):
    """There are too many hubs for all to be landmarks, and each lists the others in its tail."""
    rng = np.random.default_rng(0)
    sources, targets = rng.integers(0, 1500, (2, 120_000))
    lengths = rng.integers(100, 200, len(sources)) if weighted else None
    oracle = howfar.build(howfar.Graph.from_edges(sources, targets, lengths), 4)
    answers = oracle.distances(sources, targets)
    assert (answers <= (lengths if weighted else 1)).all()
    assert oracle.explain(sources[0], targets[0]).step == steps.STEPS[steps.EDGE]


def test_a_long_edge_is_found_among_far_pairs():
    """Such a pair takes the fast path, and the edge is only just the shortest route."""
    sources, targets = grid(2500, None)
    far = np.arange(0, 1200, 97)
    roads = howfar.build(howfar.Graph.from_edges(sources, targets, np.full(len(sources), 10)), 1)
    lengths = roads.distances(far, 2499 - far) - 1
    oracle = howfar.build(roads.with_edges(far, 2499 - far, lengths).graph, 4)
    assert (oracle.distances(far, 2499 - far) <= lengths).all()


def test_the_papers_oracle_does_not_read_the_graph():
    case = make_case(hubs, "hops", 900, origins=[0])
    oracle = howfar.build(case.graph, 4, hierarchy="random", landmarks=False)
    assert "sorted_neighbors" not in oracle._engine.header.shape
    assert oracle.distances(*np.array(list(case.lengths)).T).max() > 1


@pytest.mark.parametrize(("shape", "row"), [(hubs, "stars"), (grid, "nodes")])
def test_the_default_sees_two_hops_between_nodes_of_low_degree(shape, row):
    case = make_case(shape, "hops", 3000)
    oracle = howfar.build(case.graph)
    assert oracle._engine.header.summary()["landmarks"] == row
    low = (case.truth == 1).sum(axis=1) <= 16
    wanted = (case.truth <= 2) & low & low[:, None]
    assert (oracle.matrix() == case.truth)[wanted].all()


def test_kept_values_follow_the_order_of_the_neighbours():
    sources, targets = np.triu_indices(80, 1)
    tolls = np.arange(len(sources))
    lengths = 100 + tolls % 97
    graph = howfar.Graph.from_edges(sources, targets, lengths, keep={"toll": tolls})
    oracle = howfar.build(graph, 3)
    assert (oracle.distances(targets, sources) == lengths).all()
    assert (oracle.distances(targets, sources, along="toll") == tolls).all()


@pytest.mark.parametrize("generate", [road_like, power_law])
def test_on_near_pairs_the_default_is_close_to_tight(generate):
    oracle = howfar.build(generate(20_000, 0), 4)
    sources, targets, truth = sample_pairs(oracle._engine.to_scipy(), 3000, sources=30).near
    default, tight, walk = (
        (oracle.distances(sources, targets, method=method) / truth).mean()
        for method in ("chechik", "tight", "thorup-zwick")
    )
    assert default - tight < (walk - tight) / 10


@pytest.mark.parametrize("k", [2, 4, 7, 20])
def test_the_best_of_a_table_is_tried_within_forty_lookups(k):
    oracle = howfar.build(road_like(5000, 0), k)
    explained = [oracle.explain(u, u + gap) for u in range(0, 4000, 7) for gap in (3, 9, 290, 990)]
    assert 20 < max(each.lookups for each in explained) <= 40
    assert steps.STEPS[steps.COMMON_NODE] in {each.step for each in explained}


@pytest.mark.sliced
@pytest.mark.parametrize("weights", ["hops", "ties", "large", "real", "wide", "subnormal"])
@pytest.mark.parametrize("shape", [grid, sparse, hubs, fragments, comet, sites])
def test_a_batch_gives_the_answers_of_single_calls(shape, weights):
    graph = make_case(shape, weights, 2500, origins=[0]).graph
    rng = np.random.default_rng(0)
    sources, targets = rng.integers(0, 2500, (2, 1500))
    targets[::3] = np.minimum(sources[::3] + rng.integers(0, 9, 500), 2499)
    sources[7], targets[600] = -1, -1
    pairs = list(zip(sources.tolist(), targets.tolist(), strict=True))
    for k, hierarchy in [(2, "auto"), (4, "auto"), (5, "random"), (9, "auto"), (12, "random")]:
        oracle = howfar.build(graph, k, hierarchy=hierarchy)
        singly = [oracle.distance(u, v) if min(u, v) >= 0 else np.nan for u, v in pairs]
        np.testing.assert_array_equal(oracle.distances(sources, targets, unknown="nan"), singly)
