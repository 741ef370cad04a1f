"""The paper's procedures on ladders, since random graphs never get past their first steps."""

import collections

import numba
import numpy as np
import pytest

import howfar
from benchmarks.ladders import ladder_edges, random_radii
from howfar.chechik.query import steps
from howfar.chechik.query.chechik import check_index, estimate, find_legitimate, in_bunch
from howfar.chechik.query.probes import FAILED, NO_BOUND
from howfar.chechik.storage import typed
from howfar.index.methods import MENDEL_NAOR
from tests.families import grid, make_case, path


@numba.njit(_nrt=False)
def paper_query(index, s, t, coarse):
    distance, direct = in_bunch(index, s, t, NO_BOUND)
    if distance != FAILED:
        return distance, steps.IN_BUNCH, direct
    found = find_legitimate(index, s, t, coarse, NO_BOUND)
    if found.distance != FAILED:
        return found.distance, found.step, direct + found.lookups
    distance, step, lookups = estimate(index, s, t, found, NO_BOUND)
    return distance, step, direct + lookups


@numba.njit(_nrt=False)
def check(index, s, t, i):
    return check_index(index, s, t, i, 0, NO_BOUND)[0]


def ladder(k, d, evens, odds=None, **options):
    edges = ladder_edges(k, d, evens, odds)
    options = {"landmarks": False, "hierarchy": {i + 1: i for i in range(k)}, **options}
    return howfar.build(howfar.Graph.from_edges(*edges), k, threads=1, **options)


def ask(oracle, coarse):
    ends = oracle._engine.position(0), oracle._engine.position(1)
    return paper_query(oracle._engine.index.structures, *ends, float(coarse))


def random_ladder(k, rng, **options):
    d, evens = random_radii(k, rng)
    return d, ladder(k, d, evens, **options)


@pytest.mark.parametrize(
    ("k", "d", "coarse", "evens", "step", "answer"),
    [
        (5, 1000, 640_000, [60, 160], steps.AT_START, 1320),
        (5, 1000, 1000, [1000, 3000], steps.COARSE, 1000),
        (5, 1000, 8000, [380, 760], steps.AT_LO, 2520),
        (8, 1000, 8000, [180, 2180, 2360], steps.AT_X1, 5722),
        (16, 1400, 89_600, [420, 840, 1260, 1680, 2100, 2940, 3778], steps.AT_X2, 8958),
        (32, 600, 8192, [*range(192, 2113, 192), 2880, 2890, 4042, 4052], steps.AT_X3, 8706),
    ],
)
def test_each_exit(k, d, coarse, evens, step, answer):
    oracle = ladder(k, d, evens)
    assert ask(oracle, coarse)[:2] == (answer, step)
    for other in np.geomspace(d, 128 * k * d, 60).round():
        assert d <= ask(oracle, other)[0] <= (2 * k - 1) * d


def test_the_last_exit_of_estimate():
    evens = [70, 140, 220, 380, 860, 2860, 4860]
    odds = [below + 1000 + (below == 140) for below in [0, *evens[:-1]]]
    assert ask(ladder(15, 1000, evens, odds), 1000)[:2] == (1280, steps.AT_HI)


def test_a_node_in_the_others_bunch_is_answered_exactly():
    assert ask(ladder(5, 10, [400, 800]), 5000) == (10, steps.IN_BUNCH, 1)


def test_random_ladders_with_any_coarse_estimate():
    rng = np.random.default_rng(0)
    exits = collections.Counter()
    for k in [*range(2, 33)] * 8:
        d, oracle = random_ladder(k, rng)
        for coarse in np.geomspace(d, 128 * k * d, 25).round():
            distance, step, lookups = ask(oracle, coarse)
            assert d <= distance <= (2 * k - 1) * d
            assert lookups <= 34  # Refinement needs six, and may use the rest.
            exits[step] += 1
    assert {steps.AT_START, steps.COARSE, steps.AT_LO, steps.AT_X1} <= set(exits)


def test_check_index_keeps_its_contract():
    rng = np.random.default_rng(1)
    for k in range(3, 33):
        d, oracle = random_ladder(k, rng)
        s, t = oracle._engine.position(0), oracle._engine.position(1)
        rungs = oracle._engine.index.structures.ladder
        radii = typed(rungs.radii, rungs.storage)[s, : (k + 1) // 2].astype(int)
        for i in range(2, k, 2):
            answer = check(oracle._engine.index.structures, s, t, i)
            if answer == FAILED:
                assert i < k - 2
                assert np.diff(radii[: i // 2 + 1]).max() <= 2 * d
            else:
                closing = (2 * k - 1) * d if i >= k - 2 else 0
                assert d <= answer <= max(2 * radii[i // 2 - 1] + 3 * d, closing)


@pytest.mark.parametrize("landmarks", [False, True])
@pytest.mark.parametrize("k", [2, 5, 16, 31, 32])
def test_at_most_forty_lookups(k, landmarks):
    rng = np.random.default_rng(k)
    doubling = ladder(k, 2**16, [2**i for i in range(2, 2 + (k - 1) // 2)], landmarks=landmarks)
    for oracle in [doubling, *(random_ladder(k, rng, landmarks=landmarks)[1] for _ in range(4))]:
        nodes = range(k + 1)
        assert max(oracle.explain(u, v).lookups for u in nodes for v in nodes) <= 40


@pytest.mark.parametrize(("shape", "weights"), [(grid, "large"), (path, "hops")])
def test_the_published_configuration_runs_the_published_query(shape, weights):
    graph = make_case(shape, weights, 600, origins=[0]).graph
    oracle = howfar.build(graph, 24, hierarchy="random", landmarks=False)
    index = oracle._engine.index.structures
    for u, v in zip(range(300), range(599, 299, -1), strict=True):
        s, t = sorted(map(oracle._engine.position, (u, v)))
        distance, step, lookups = paper_query(
            index, s, t, oracle.distance(u, v, method=MENDEL_NAOR)
        )
        assert oracle.explain(u, v) == (distance, steps.STEPS[step], lookups)


def test_fewer_lookups_than_the_walk():
    rng = np.random.default_rng(2)
    totals = collections.Counter()
    for _ in range(150):
        _, oracle = random_ladder(32, rng)
        for method in ("chechik", "wulff-nilsen", "thorup-zwick"):
            totals[method] += oracle.explain(0, 1, method=method).lookups
    assert totals["chechik"] < 0.7 * totals["thorup-zwick"]
    assert totals["wulff-nilsen"] < 0.7 * totals["thorup-zwick"]
