"""What a build of hub labels promises apart from its answers."""

import re

import numpy as np
import pytest

import howfar
from howfar.builder import expected_exact_bytes
from howfar.evaluation.generate import power_law, road_like
from howfar.hubs import build
from howfar.hubs.labelling import Labelling
from howfar.hubs.strategy import Strategy
from howfar.index.file import write_file
from tests.families import (
    SHAPES,
    acyclic,
    assert_shortest,
    dense,
    grid,
    hubs,
    make_case,
    one_way_streets,
    path,
    sparse,
)

RING = howfar.Graph.from_edges([0, 1, 2], [1, 2, 0], directed=True)


@pytest.fixture(scope="module")
def expander():
    """No hubs and no narrow cuts, so its labels explode."""
    rng = np.random.default_rng(0)
    return howfar.Graph.from_edges(*rng.integers(0, 40_000, (2, 160_000)))


@pytest.mark.sliced
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weights", ["hops", "ties", "real"])
@pytest.mark.parametrize("shape", [one_way_streets, hubs])
def test_the_same_bytes_on_any_number_of_threads(shape, weights, directed, tmp_path):
    graph = make_case(shape, weights, 3000, origins=[0], directed=directed).graph
    contents = set()
    for threads in (1, 2, 5):
        howfar.build(graph, 1, threads=threads).save(tmp_path / "index")
        contents.add((tmp_path / "index").read_bytes())
    assert len(contents) == 1


@pytest.mark.sliced
@pytest.mark.parametrize("weights", ["hops", "large"])
@pytest.mark.parametrize("shape", SHAPES)
def test_never_much_larger_than_the_table(shape, weights):
    graph = make_case(shape, weights, 600, origins=[0]).graph
    table = howfar.build(graph, 1, hierarchy="random")
    assert "kind" not in table._engine.header.to_json()
    assert howfar.build(graph, 1).nbytes <= table.nbytes


@pytest.mark.parametrize(
    ("graph", "order", "most"),
    [
        (lambda: road_like(20_000, 0), "traffic", 25),
        (lambda: power_law(10_000, 0), "degree", 60),
        (lambda: make_case(path, "hops", 20_000, origins=[0]).graph, "traffic", 16),
    ],
)
def test_the_order_suits_the_shape_and_the_forecast_is_close(graph, order, most):
    graph = graph()
    oracle = howfar.build(graph, 1)
    assert oracle._engine.header.summary()["hierarchy"] == order
    assert oracle._engine.header.summary()["bunch_entries"] < most * graph.num_nodes
    assert 0.7 < expected_exact_bytes(graph, None) / oracle.nbytes < 1.5


def test_max_size_falls_back_before_long_labels_are_started(expander, monkeypatch):
    monkeypatch.setattr(Labelling, "add_batch", lambda *_: pytest.fail("the labels were begun"))
    oracle = howfar.build(expander, max_size="40MB")
    assert oracle.k > 1
    assert oracle.nbytes <= 40e6
    with pytest.raises(ValueError, match=r"k=1 does not fit max_size=40"):
        howfar.build(expander, 1, max_size="40MB")


def test_max_size_stops_labels_that_outgrow_their_forecast(monkeypatch):
    graph = make_case(grid, "large", 4000, origins=[0]).graph
    cap, batches = howfar.build(graph, 1).nbytes // 2, []
    add_batch = Labelling.add_batch

    def watched(self, *arguments):
        batches.append(self.finished / self.nodes)
        return add_batch(self, *arguments)

    monkeypatch.setattr(Labelling, "add_batch", watched)
    with pytest.raises(ValueError, match="max_size"):
        howfar.build(graph, 1, max_size=cap)
    assert 0 < max(batches) < 0.2


def test_labels_too_large_for_memory_are_refused_at_once(expander, monkeypatch):
    monkeypatch.setattr(build, "available_memory", lambda: 100_000_000)
    monkeypatch.setattr(Labelling, "add_batch", lambda *_: pytest.fail("the labels were begun"))
    with pytest.raises(MemoryError, match=r"exact index \(k=1\) needs over.*leave k out"):
        howfar.build(expander, 1)


def test_max_size_goes_on_where_labels_do_not_fit_the_memory(monkeypatch):
    monkeypatch.setattr(build, "available_memory", lambda: 6_000_000)
    graph = make_case(grid, "large", 10_000, origins=[0]).graph
    assert howfar.build(graph, max_size="100MB").k == 2


@pytest.mark.sliced
@pytest.mark.parametrize("weights", ["hops", "small"])
@pytest.mark.parametrize(("shape", "directed"), [(acyclic, True), (hubs, False), (grid, False)])
def test_shadowing_alone_finds_the_same_labels(shape, directed, weights, monkeypatch):
    case = make_case(shape, weights, 900, directed=directed)
    entries = []
    monkeypatch.setattr(Strategy, "prefers_groups", lambda *_: False)
    for cost in (0, 10**9):
        monkeypatch.setattr("howfar.hubs.strategy._PRUNING_COST", cost)
        oracle = howfar.build(case.graph, 1)
        assert (oracle.matrix() == case.truth).all()
        for u, v in np.random.default_rng(0).integers(0, 900, (200, 2)).tolist():
            assert_shortest(oracle.path(u, v), case, u, v, case.truth[u, v])
        entries.append(oracle._engine.header.summary()["bunch_entries"])
    assert entries[0] == entries[1]


def test_a_citation_network_is_searched_without_reading_labels(monkeypatch):
    citing, pruned, search = np.repeat(np.arange(1, 3000), 10), [], Labelling._search_singly
    graph = howfar.Graph.from_edges(
        citing, np.random.default_rng(0).integers(0, citing), directed=True
    )
    monkeypatch.setattr(Strategy, "prefers_groups", lambda *_: False)
    monkeypatch.setattr(
        Labelling, "_search_singly", lambda *a: pruned.append(a[0].strategy.prune) or search(*a)
    )
    howfar.build(graph)
    assert np.mean(pruned) < 0.5


def test_a_depot_on_no_shortest_path_becomes_the_first_hub():
    rng = np.random.default_rng(0)
    sources, targets = grid(3600, rng)
    lengths = np.r_[rng.integers(1, 100, len(sources)), np.full(3600, 10**6)]
    graph = howfar.Graph.from_edges(np.r_[sources, :3600], np.r_[targets, [3600] * 3600], lengths)
    oracle = howfar.build(graph, 1)
    assert oracle._engine.index.labels.hubs[0] == oracle._engine.position(3600)


@pytest.mark.parametrize("seed", range(6))
def test_a_clique_of_zero_lengths(seed):
    sources, targets = np.triu_indices(300, 1)
    graph = howfar.Graph.from_edges(sources, targets, np.zeros(len(sources), int))
    assert not howfar.build(graph, 1, seed=seed).matrix().any()


def test_memory_is_watched_while_the_labels_grow(monkeypatch):
    left = iter([10**9] * 4)
    monkeypatch.setattr(build, "available_memory", lambda: next(left, 1000))
    with pytest.raises(MemoryError, match=r"needs over.*only 1\.00 kB.*symmetrize"):
        howfar.build(make_case(sparse, "hops", 3000, origins=[0], directed=True).graph)


def test_the_bar_shows_the_growing_size(capsys):
    howfar.build(make_case(dense, "large", 100).graph, 1, progress=True)
    assert re.search(r"labels, forecast at [\d.]+ kB; bytes so far", capsys.readouterr().err)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": 2}, "cannot have k=2"),
        ({"hierarchy": "random"}, "cannot have another hierarchy"),
        ({"hierarchy": {0: 0}}, "cannot have another hierarchy"),
        ({"directed": True, "symmetrize": True}, "symmetrize"),
        ({"max_size": 100}, "no index of this graph fits"),
    ],
)
def test_what_a_directed_graph_cannot_have(options, message):
    with pytest.raises(ValueError, match=message):
        howfar.build(RING, **options)


def test_a_directed_graph_may_be_symmetrized_or_capped():
    assert repr(howfar.build(RING, max_size="1MB")).startswith(
        "<howfar.Oracle: 3 nodes, 3 arcs, k=1"
    )
    oracle = howfar.build(RING, symmetrize=True)
    assert (oracle.directed, oracle.k, oracle.distance(1, 0)) == (False, 2, 1)


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize(("length", "limit"), [(2**52, r"2\^53"), (6e299, "1e300")])
def test_directed_distances_too_large_are_refused(length, limit, closed):
    sources, targets = [0, 1, 2, 3][: 3 + closed], [1, 2, 3, 0][: 3 + closed]
    graph = howfar.Graph.from_edges(sources, targets, [length] * len(sources), directed=True)
    with pytest.raises(howfar.GraphError, match=limit):
        howfar.build(graph)


@pytest.mark.parametrize(
    "change",
    [
        {"directed": False},
        {"directed": 1},
        {"hubs": 0},
        {"words": 10**6},
        {"widest": 10**6},
        {"dense_ranks": -16},
        {"storage": "float32"},
    ],
)
def test_a_header_that_misdescribes_its_arrays(change, tmp_path):
    oracle = howfar.build(RING)
    with open(tmp_path / "index", "wb") as file:
        write_file(
            file,
            {**oracle._engine.header.to_json(), "shape": oracle._engine.header.shape | change},
            oracle._engine.arrays,
        )
    with pytest.raises(howfar.IndexFileError, match="does not describe its arrays"):
        howfar.load(tmp_path / "index")
