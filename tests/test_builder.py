"""The options of `build`."""

import numpy as np
import pytest

import howfar
from howfar.chechik.budget import default_k
from howfar.evaluation.generate import power_law, road_like
from tests.families import comet, grid, make_case, path

PAIR = howfar.Graph.from_edges([0], [1])


@pytest.mark.parametrize(
    ("nodes", "k"),
    [(1, 2), (2500, 2), (2501, 3), (37_037, 3), (37_038, 4), (390_626, 5), (10**9, 9)],
)
def test_the_default_k(nodes, k):
    assert default_k(nodes) == k


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *[({"k": k}, "k must be a whole number from 1 to 32") for k in (0, 33, 2.0, True, "4")],
        ({"seed": -1}, "seed must be"),
        ({"threads": 0}, "threads must be"),
        ({"hierarchy": "degree"}, "hierarchy must be"),
        ({"hierarchy": [0, 1]}, "hierarchy must be"),
        ({"hierarchy": {0: 2}, "k": 2}, "the level of 0 must be a whole number from 0 to 1"),
        ({"max_size": "plenty"}, "plenty"),
    ],
)
def test_a_wrong_option_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        howfar.build(PAIR, **options)


def test_a_hierarchy_may_only_list_nodes():
    with pytest.raises(howfar.UnknownNodeError, match="hierarchy lists 5"):
        howfar.build(PAIR, hierarchy={5: 1})


def test_a_given_hierarchy_is_kept_even_if_it_is_large():
    graph = make_case(grid, "hops", 400, origins=[0]).graph
    assert howfar.build(graph, 4, hierarchy={})._engine.header.summary()["bunch_entries"] == 400**2


@pytest.mark.parametrize(
    ("weights", "limit"), [([2**52, 2**52, 1], r"2\^53"), ([6e299, 6e299, 1.0], "1e300")]
)
def test_distances_too_large_are_refused(weights, limit):
    with pytest.raises(howfar.GraphError, match=limit):
        howfar.build(howfar.Graph.from_edges([0, 1, 2], [1, 2, 3], weights))


def test_whole_floats_too_large_for_integers_are_real():
    oracle = howfar.build(howfar.Graph.from_edges([0, 1], [1, 2], [1e30, 1e30]), 1)
    assert oracle.distance(0, 2) == 2e30


@pytest.mark.parametrize("graph", [road_like, power_law])
def test_max_size_picks_the_smallest_k_that_fits(graph):
    graph = graph(2000, 0)
    sizes = {k: howfar.build(graph, k).nbytes for k in range(1, 9)}
    for cap in [size - less for size in list(sizes.values())[:4] for less in (0, 1)]:
        fitting = [k for k, size in sizes.items() if size <= cap]
        if fitting:
            oracle = howfar.build(graph, max_size=cap)
            assert (oracle.k, oracle.nbytes) == (fitting[0], sizes[fitting[0]])
    assert howfar.build(graph, max_size="1GB").k == 1
    assert howfar.build(graph, 2, max_size=sizes[2]).nbytes == sizes[2]
    with pytest.raises(ValueError, match=r"k=2 does not fit max_size"):
        howfar.build(graph, 2, max_size=sizes[2] - 1)
    with pytest.raises(ValueError, match=r"no index of this graph fits max_size=10(\.0)? kB"):
        howfar.build(graph, max_size="10kB")


@pytest.mark.parametrize("k", [2, 3, 5])
def test_max_size_holds_an_index_whose_automatic_hierarchy_was_dropped(k):
    graph = make_case(comet, "hops", 4000, origins=[0]).graph
    free = howfar.build(graph, k)
    assert free._engine.header.summary()["hierarchy"] == "random"
    capped = howfar.build(graph, k, max_size=free.nbytes)
    assert all(
        np.array_equal(capped._engine.arrays[name], a) for name, a in free._engine.arrays.items()
    )
    with pytest.raises(ValueError, match="does not fit max_size"):
        howfar.build(graph, k, max_size=free.nbytes - 1)


def test_max_size_does_not_swap_a_sound_hierarchy_for_a_smaller_one(monkeypatch):
    wasteful = (np.arange(1000) % 200 == 100).astype(np.uint8)
    monkeypatch.setattr("howfar.chechik.hierarchy.traffic_levels", lambda *_: wasteful)
    graph = make_case(path, "hops", 1000, origins=[0]).graph
    automatic, sampled = howfar.build(graph, 2), howfar.build(graph, 2, hierarchy="random")
    assert automatic._engine.header.summary()["hierarchy"] == "traffic"
    assert sampled.nbytes < 0.8 * automatic.nbytes
    with pytest.raises(ValueError, match="does not fit max_size"):
        howfar.build(graph, 2, max_size=sampled.nbytes)


def test_a_build_too_large_for_any_machine_is_refused_with_a_k_that_fits():
    nodes = np.arange(2_000_000)
    with pytest.raises(MemoryError, match=r"k=1 needs about 16(\.0)? TB.*k=\d+ would fit"):
        howfar.build(howfar.Graph.from_edges(nodes[:-1], nodes[1:]), 1, hierarchy="random")


def test_progress_is_shown_only_when_wanted(capsys):
    howfar.build(PAIR)
    assert capsys.readouterr() == ("", "")
    howfar.build(PAIR, progress=True)
    shown = capsys.readouterr()
    assert not shown.out
    assert "landmarks" in shown.err


@pytest.mark.parametrize(("graph", "most"), [(road_like, 1.04), (power_law, 1.05)])
def test_default_answers_are_close(graph, most):
    oracle = howfar.build(graph(20_000, 0))
    sources = oracle.nodes[::1000]
    truth = oracle.matrix(sources, method="exact")
    assert (oracle.matrix(sources)[truth > 0] / truth[truth > 0]).mean() < most
