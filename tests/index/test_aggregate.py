"""`aggregate` by each algorithm, against SciPy's Dijkstra."""

import _thread
import itertools
import math
import signal
import time
import tracemalloc

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import howfar
from howfar.evaluation.generate import road_like
from howfar.index import aggregate, blocks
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
)
from tests.index.algorithms import BIT_PARALLEL, BUNDLES, LOOKUPS, SEARCHES, applies, only

ALGORITHMS = [*SEARCHES, BUNDLES, *LOOKUPS, *BIT_PARALLEL]


def decay(distances):
    assert np.isfinite(distances).all()
    return 1 / (1 + distances)


@pytest.mark.sliced
@pytest.mark.parametrize("weights", ["hops", "ties", "zeros", "large", "real", "wide"])
@pytest.mark.parametrize(
    ("shape", "directed"),
    [
        *[(shape, False) for shape in (grid, hubs, fragments, dense)],
        *[(shape, True) for shape in (one_way_streets, acyclic, forest)],
    ],
)
def test_every_algorithm(shape, directed, weights, monkeypatch):
    monkeypatch.setattr(blocks, "TILE", 40)
    case, rng = make_case(shape, weights, 150, directed=directed), np.random.default_rng(0)
    sources, targets = rng.integers(0, 150, 140), rng.integers(0, 150, 90)
    amounts = rng.integers(-9, 100, (90, 2))
    # The radius is one of the distances, so its end is tested.
    radius = np.quantile(case.truth[case.truth < np.inf], 0.4, method="lower")
    oracles = [howfar.build(case.graph, k) for k in ([1] if directed else [1, 3])]
    for algorithm, oracle in itertools.product([None, *ALGORITHMS], oracles):
        if not applies(algorithm, oracle):
            continue
        if algorithm:
            monkeypatch.setattr(aggregate, "plan_hits", only(algorithm))
        for within, reverse in itertools.product([None, radius, 0], [False, True]):
            truth = (case.truth.T if reverse else case.truth)[np.ix_(sources, targets)]
            reached = truth <= (1e308 if within is None else within * (1 + case.tolerance**2))
            options = {"within": within, "reverse": reverse}
            assert (
                oracle.aggregate(sources, targets, amounts, **options) == reached @ amounts
            ).all()
            found = oracle.aggregate(sources, targets, amounts[:, 0], decay=decay, **options)
            np.testing.assert_allclose(found, reached / (1 + truth) @ amounts[:, 0], 1e-9, 1e-9)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_same_bits_on_any_number_of_threads(algorithm, monkeypatch):
    monkeypatch.setattr(aggregate, "plan_hits", only(algorithm))
    monkeypatch.setattr(blocks, "TILE", 500)
    oracle = howfar.build(make_case(hubs, "hops", 1200, origins=[0]).graph, 1)
    amounts = np.random.default_rng(0).normal(size=1200)
    found = {
        oracle.aggregate(None, None, amounts, decay=decay, threads=t).tobytes() for t in (1, 2, 7)
    }
    assert len(found) == 1
    found = {
        oracle.aggregate(None, None, amounts, within=3, threads=t).tobytes() for t in (1, 2, 7)
    }
    assert len(found) == 1


def test_the_sources_of_abandoned_bundles_are_searched_singly(monkeypatch):
    case = make_case(grid, "large", 400)
    oracle = howfar.build(case.graph, 1)
    within = np.median(case.truth)
    reached = case.truth <= within
    monkeypatch.setattr(aggregate, "plan_hits", only(BUNDLES))
    abandoned = []
    singly = blocks.Blocks._search_singly
    monkeypatch.setattr(
        blocks.Blocks, "_search_singly", lambda *a: abandoned.append(a) or singly(*a)
    )
    search = blocks.Blocks._bundle_search
    counts = set()
    # Some of these limits stop the first search, and some the sweeps.
    for max_work in [0, 1000, 3000, 5000, 8000, 10**6]:
        monkeypatch.setattr(blocks.Blocks, "_bundle_search", lambda b, w=max_work: search(b, w))
        abandoned.clear()
        assert (oracle.aggregate(None, within=within) == reached.sum(axis=1)).all()
        counts.add(len(abandoned))
        totals = oracle.aggregate(None, within=within, decay=lambda d: d % 7)
        assert (totals == np.where(reached, case.truth % 7, 0).sum(axis=1)).all()
    assert {0, 7} < counts


@pytest.mark.parametrize("largest", [2**16 - 1, 2**32 - 1])
def test_bundles_at_the_limits_of_their_integer_types(largest, monkeypatch):
    monkeypatch.setattr(aggregate, "plan_hits", only(BUNDLES))
    lengths = [largest - 2, 1, 1, 1, largest + 3, 2 * largest]
    case = case_from(7, np.arange(6), np.arange(1, 7), lengths)
    oracle = howfar.build(case.graph, 1)
    for within in largest + np.arange(-3, 2, 0.5):
        reached = case.truth <= within
        assert (oracle.aggregate(None, within=within) == reached.sum(axis=1)).all()
        totals = oracle.aggregate(None, within=within, decay=lambda d: d)
        assert (totals == (reached * case.truth).sum(axis=1)).all()


@pytest.fixture(scope="module")
def roads():
    return howfar.build(road_like(8000, 0), 1)


@pytest.mark.parametrize(
    ("num_sources", "num_targets", "within"),
    [(8000, 8000, 1500), (20, 8000, 1500), (8000, 20, 500), (8000, 100, 1500), (2000, 500, None)],
)
def test_large_requests_agree_with_the_matrix(roads, num_sources, num_targets, within):
    rng = np.random.default_rng(0)
    sources = rng.choice(8000, num_sources, replace=False)
    targets = rng.choice(8000, num_targets, replace=False)
    counts = roads.aggregate(sources, targets, within=within)
    reached = roads.matrix(sources[:99], targets) <= (within or 1e308)
    assert (counts[:99] == reached.sum(axis=1)).all()


def test_it_does_not_hold_the_pairs(roads):
    roads.aggregate([0])
    tracemalloc.start()
    try:
        assert roads.aggregate(None, decay=np.ones_like, threads=1).sum() > 60e6
        assert tracemalloc.get_traced_memory()[1] < 60e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("algorithm", [SEARCHES[0], SEARCHES[1], BUNDLES])
def test_ctrl_c_stops_it(roads, algorithm, monkeypatch):
    monkeypatch.setattr(aggregate, "plan_hits", only(algorithm))
    cells = []

    def interrupting(distances):
        if not cells:
            _thread.interrupt_main()
        cells.append(len(distances))
        time.sleep(0.02)
        return distances

    # A process that was started in the background ignores the signal.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            roads.aggregate(None, decay=interrupting, threads=2)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert sum(cells) < 8000**2 / 4
    assert roads.aggregate([0], [0]).tolist() == [1]


@pytest.fixture(scope="module")
def words():
    edges = ["a", "b", "c"], ["b", "c", "d"], [0.1, 0.2, 0.5]
    return howfar.build(howfar.Graph.from_edges(*edges, nodes=["alone"]))


def test_a_radius_holds_its_end_whatever_the_rounding(words):
    assert words.aggregate(["a", "alone"], within=0.3).tolist() == [3, 1]
    assert words.aggregate(["a"], ["c"], within=0.3, decay=lambda d: d).tolist() == [0.3]


@pytest.mark.parametrize(
    ("amounts", "expected"),
    [
        (2.5, [5, 0]),
        ([True, False], [1, 0]),
        (pd.Series([3, 4], index=[9, 0], dtype="Int64"), [7, 0]),
        (pa.array([3, 4]), [7, 0]),
        (pd.DataFrame({"x": pd.array([1, 2], "Int64"), "y": [0.5, 1]}), [[3, 1.5], [0, 0]]),
        (np.ones((2, 0)), [[], []]),
    ],
)
def test_kinds_of_amounts(words, amounts, expected):
    assert words.aggregate(["a", "alone"], ["b", "b"], amounts).tolist() == expected


def test_empty_lists(words):
    assert words.aggregate([]).shape == (0,)
    assert words.aggregate(["a"], [], decay=decay).tolist() == [0]
    assert words.aggregate(["a"], [], np.ones((0, 2))).tolist() == [[0, 0]]


@pytest.mark.parametrize(
    ("amounts", "message"),
    [
        ([1], "each of the 2 targets"),
        (np.ones((2, 1, 1)), "shape"),
        ([1, math.nan], r"amounts\[1\] is nan"),
        ([[1, 2], [math.inf, 0]], r"amounts\[1, 0\] is inf"),
        (np.ma.array([1, 2], mask=[0, 1]), r"amounts\[1\] is nan"),
        (pd.Series([1, None], dtype="Int64"), "amounts"),
        (["1", "2"], "real numbers"),
        (pd.Series(["1", "2"]), "real numbers"),
        ([1j, 2], "real numbers"),
    ],
)
def test_wrong_amounts_are_named(words, amounts, message):
    with pytest.raises(ValueError, match=message):
        words.aggregate(["a"], ["b", "c"], amounts)


@pytest.mark.parametrize(
    ("wrong", "error", "message"),
    [
        ("linear", TypeError, "decay must be a function"),
        (math.exp, TypeError, "raised by decay"),
        (lambda d: {}["x"], KeyError, "raised by decay"),
        (lambda d: 1.0, ValueError, r"one real number per distance.*shape \(\)"),
        (lambda d: d[:, None], ValueError, "one real number per distance"),
        (lambda d: d * 1j, ValueError, "complex"),
        (lambda d: None, ValueError, "object"),
    ],
)
def test_a_wrong_decay_leaves_the_oracle_usable(roads, wrong, error, message):
    before = roads.aggregate(None, within=1500)
    with pytest.raises(error, match=message):
        roads.aggregate(None, within=1500, decay=wrong)
    assert (roads.aggregate(None, within=1500) == before).all()


@pytest.mark.filterwarnings("error")
def test_labels_masks_and_narrow_floats_are_not_misread():
    oracle = howfar.build(howfar.Graph.from_edges([1, 2, 3], [2, 3, 4], [10, 20, 30]), 1)
    amounts = pd.Series({4: 1000, 3: 100, 2: 10, 1: 1})
    with pytest.raises(UserWarning, match="by position"):
        oracle.aggregate([1], None, amounts, within=10)
    assert oracle.aggregate([1], amounts.index, amounts, within=10) == [11]
    assert oracle.aggregate([1], None, amounts.sort_index(), within=np.float32(10)) == [11]
    assert oracle.aggregate([1], decay=lambda d: np.ma.masked_greater(d, 15)) == [10]
    with pytest.raises(ValueError, match="within must be a distance"):
        oracle.aggregate([1], within=np.timedelta64(1, "m"))
