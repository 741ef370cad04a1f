"""`nearest` by each algorithm, against SciPy's Dijkstra."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest

import howfar
from benchmarks.planning import recorded_algorithms
from howfar.evaluation.generate import road_like
from howfar.index import blocks, nearest
from howfar.runtime import allowance, memory
from howfar.search import from_targets
from tests.families import (
    acyclic,
    case_from,
    dense,
    forest,
    fragments,
    grid,
    hubs,
    make_case,
    one_way_streets,
    star,
)
from tests.index.algorithms import (
    BIT_PARALLEL,
    BUNDLES,
    LOOKUPS,
    ONE_SEARCH,
    SEARCHES,
    applies,
    only,
)

ALGORITHMS = [*SEARCHES, ONE_SEARCH, *LOOKUPS, *BIT_PARALLEL, BUNDLES]


def force(monkeypatch, algorithm):
    if algorithm:
        monkeypatch.setattr(nearest, "plan_hits", only(algorithm))


def expected_rows(truth, sources, targets, count, within):
    rows = []
    for i, source in enumerate(sources):
        found = sorted((d, j) for j, d in enumerate(truth[source, targets]) if d < math.inf)
        rows += [(i, j, d) for d, j in found[:count] if within is None or d <= within]
    return np.array(rows, float).reshape(-1, 3).T


def check(oracle, case, sources, targets, count, within, reverse):
    hits = oracle.nearest(sources, targets, count, within=within, reverse=reverse)
    sources, targets = (oracle.nodes if each is None else each for each in (sources, targets))
    truth = case.truth.T if reverse else case.truth
    rows, columns, distances = expected_rows(truth, sources, targets, count, within)
    assert hits.source_index.tolist() == rows.tolist()
    assert (hits.source == sources[hits.source_index]).all()
    assert (hits.target == targets[hits.target_index]).all()
    np.testing.assert_allclose(hits.distance, distances, rtol=case.tolerance / 1000)
    np.testing.assert_allclose(
        truth[hits.source, hits.target], distances, rtol=case.tolerance / 1000
    )
    if not case.tolerance:
        assert hits.target_index.tolist() == columns.tolist()


@pytest.mark.sliced
@pytest.mark.parametrize("weights", ["hops", "ties", "zeros", "large", "real"])
@pytest.mark.parametrize(
    ("shape", "directed"),
    [
        *[(shape, False) for shape in (grid, hubs, fragments, star)],
        *[(shape, True) for shape in (one_way_streets, acyclic, forest)],
    ],
)
def test_every_algorithm(shape, directed, weights, monkeypatch):
    monkeypatch.setattr(blocks, "TILE", 16)
    monkeypatch.setattr(nearest, "_SORTED_AT_ONCE", 300)
    case, rng = make_case(shape, weights, 90, directed=directed), np.random.default_rng(0)
    lengths = case.truth[(case.truth > 0) & (case.truth < np.inf)]
    # The radius is one of the distances, so its end is tested.
    radius = np.sort(lengths)[len(lengths) // 4] if len(lengths) else 1
    oracles = [howfar.build(case.graph, k) for k in ([1] if directed else [1, 3])]
    for algorithm, oracle in itertools.product([None, *ALGORITHMS], oracles):
        if not applies(algorithm, oracle):
            continue
        force(monkeypatch, algorithm)
        sources, targets = rng.integers(0, 90, 40), rng.integers(0, 90, 25)
        for count, within in [
            (1, None),
            (3, None),
            (2, radius),
            (None, radius),
            (500, None),
            (None, 0),
        ]:
            for reverse in (False, True):
                check(oracle, case, sources, targets, count, within, reverse)
        check(oracle, case, None, targets[:3], 2, None, False)
        check(oracle, case, sources[:2], None, None, radius, True)


@pytest.mark.parametrize("weights", ["hops", "large"])
def test_a_queue_that_outgrows_its_room(weights, monkeypatch):
    force(monkeypatch, ONE_SEARCH)
    case = make_case(dense, weights, 500)
    rooms = []
    monkeypatch.setattr(from_targets, "require_memory", lambda size, _: rooms.append(size))
    check(howfar.build(case.graph), case, np.arange(500), np.arange(0, 500, 9), 20, None, False)
    assert rooms


@pytest.fixture(scope="module")
def roads():
    graph = road_like(20_000, 0)
    return howfar.build(graph), howfar.build(graph, 1)


@pytest.mark.parametrize(
    ("exact", "sources", "targets", "options"),
    [
        (False, 20_000, 50, {}),
        (True, 20_000, 200, {}),
        (False, 3, 500, {}),
        (True, 200, 20_000, {"count": None, "within": 800}),
        (False, 20_000, 50, {"count": None, "within": 500}),
        (False, 20_000, 200, {"count": None, "within": 2000}),
        (True, 30, 5, {"count": 3}),
        (True, 300, 100, {"count": 30}),
        (True, 100, 20_000, {"count": None, "within": 10**9}),
    ],
)
def test_large_requests_are_right_on_any_number_of_threads(roads, exact, sources, targets, options):
    rng = np.random.default_rng(0)
    lists = [rng.choice(20_000, size, replace=False) for size in (sources, targets)]
    hits = roads[exact].nearest(*lists, **options, threads=2)
    assert (roads[True].distances(hits.source, hits.target) == hits.distance).all()
    for threads in (1, 5):
        again = roads[exact].nearest(*lists, **options, threads=threads)
        assert all(map(np.array_equal, hits, again))


@pytest.fixture(scope="module")
def words():
    edges = ["a", "b", "c", (1, 2)], ["b", "c", "d", "d"], [0.1, 0.2, 0.5, 1.0]
    return howfar.build(howfar.Graph.from_edges(*edges, nodes=["alone"]))


def test_the_result_is_a_table(words):
    table = pd.DataFrame(words.nearest(["alone", (1, 2), "a"], ["d", "a"])._asdict())
    assert table.to_dict("list") == {
        "source": [(1, 2), "a"],
        "target": ["d", "a"],
        "distance": [1.0, 0.0],
        "source_index": [1, 2],
        "target_index": [0, 1],
    }


def test_a_radius_holds_its_end_whatever_the_rounding(words):
    assert words.nearest(["a"], ["c"], within=0.3).distance.tolist() == [0.3]
    assert not len(words.nearest(["a"], ["c"], within=0.2999999).distance)
    assert len(words.nearest(["a"], count=None, within=math.inf).distance) == 5


@pytest.mark.parametrize("lists", [([], ["a"]), (["a"], []), ([], []), ([], None), (None, [])])
def test_empty_lists(words, lists):
    hits = words.nearest(*lists)
    assert [len(column) for column in hits] == [0] * 5
    assert [column.dtype.kind for column in hits] == list("OOfii")


@pytest.mark.parametrize(
    ("option", "wrong"),
    [("count", 0), *itertools.product(["count", "within"], [-1, math.nan, True, "2"])],
)
def test_a_wrong_limit_is_named(words, option, wrong):
    with pytest.raises(ValueError, match=f"^{option}.* must be"):
        words.nearest(["a"], **{option: wrong})


def test_an_unknown_node_is_named(words):
    with pytest.raises(howfar.UnknownNodeError, match=r"'x' .*targets\[1\]"):
        words.nearest(["a"], ["b", "x"])


@pytest.mark.parametrize("within", [None, 10**9])
@pytest.mark.parametrize("exact", [False, True])
def test_a_result_too_large_is_refused_after_a_sample(roads, exact, within, monkeypatch):
    for module in (allowance, memory):
        monkeypatch.setattr(module, "available_memory", lambda: 10**9)
    heights, find = [], nearest._find
    monkeypatch.setattr(
        nearest, "_find", lambda b, *a: heights.append(b.num_sources) or find(b, *a)
    )
    with pytest.raises(MemoryError, match=r"the result needs at least.*smaller radius.*or count"):
        roads[exact].nearest(None, count=None, within=within)
    assert heights == [64]
    assert len(roads[exact].nearest(None, count=None, within=100).source) >= 20_000


def test_a_result_of_few_sources_is_refused_as_it_grows(roads, monkeypatch):
    monkeypatch.setattr(allowance, "available_memory", lambda: 20_000_000)
    with pytest.raises(MemoryError, match=r"the result needs at least.*smaller radius.*or count"):
        roads[True].nearest(np.arange(50), count=None)


@pytest.mark.parametrize("algorithm", [*SEARCHES, *LOOKUPS])
def test_distances_that_differ_only_in_their_last_bits_are_sorted(algorithm, monkeypatch):
    force(monkeypatch, algorithm)
    lengths = 2**52 + np.random.default_rng(0).integers(0, 50, 300)
    case = case_from(301, [300] * 300, range(300), lengths, directed=True)
    check(howfar.build(case.graph), case, np.full(40, 300), None, None, None, False)


def test_threads_do_not_decide_a_tie_among_real_lengths():
    rng = np.random.default_rng(0)
    sources, targets = grid(1600, rng)
    graph = howfar.Graph.from_edges(sources, targets, rng.choice([0.1, 0.2, 0.3], len(sources)))
    oracle = howfar.build(graph, 1)
    for size in (50, 100, 200, 400, 800):
        lists = rng.integers(0, 1600, size), rng.integers(0, 1600, 30)
        first, *others = (oracle.nearest(*lists, 3, threads=threads) for threads in (1, 2, 16))
        assert all(all(map(np.array_equal, first, other)) for other in others)


def test_searches_are_abandoned_where_the_trials_misjudged_them():
    # The last sources lie on an island with no target, which each of them would search in full.
    nodes = np.arange(20_000)
    edges = nodes[:-1][nodes[:-1] != 18_999]
    oracle = howfar.build(howfar.Graph.from_edges(edges, edges + 1))
    sources = np.r_[:15_100, 19_000:19_900]
    with recorded_algorithms() as taken:
        hits = oracle.nearest(sources, nodes[:19_000])
    assert taken == [SEARCHES[0], ONE_SEARCH]
    assert hits.source.tolist() == hits.target.tolist() == list(range(15_100))
