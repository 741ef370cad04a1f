"""`Oracle.with_edges` on every kind of index, against SciPy on the changed graph."""

import gc
import itertools
import json
import pickle
import threading
import tracemalloc
import weakref
from pathlib import Path

import networkx
import numpy as np
import pandas as pd
import pytest
from scipy.sparse.csgraph import connected_components, dijkstra

import howfar
from howfar.engine import Engine
from howfar.graph.graph import adjacency_of, graph_of
from howfar.index.methods import METHODS
from howfar.separators import build
from tests.exact import KINDS, build_exact, check_exact, kind_of
from tests.families import (
    WEIGHTS,
    assert_within,
    case_from,
    forest,
    fragments,
    grid,
    make_case,
    one_way_streets,
    sparse,
    stretch_of,
)
from tests.maps.test_lines import A, B, layer

RELEASED = sorted((Path(__file__).parents[1] / "index" / "released").glob("*/*.howfar"))
INF = np.inf


class Model:
    """The graph as a dict of arcs, and random changes to it."""

    def __init__(self, case, weights, seed):
        self.arcs, self.directed = dict(case.lengths), case.graph.directed
        self.n, self.closed = case.graph.num_nodes, []
        self.rng, self.draw = np.random.default_rng(seed), WEIGHTS[weights]

    def change(self, kind):
        arcs, rng = list(self.arcs), self.rng
        some = [arcs[i] for i in rng.permutation(len(arcs))[: rng.integers(1, 9)]]
        pairs = {
            "reopen": self.closed,
            "add": [(u, v) for u, v in rng.integers(self.n, size=(3, 2)).tolist() if u != v],
            "split": [(u, v) for u, v in arcs if (u < self.n // 2) != (v < self.n // 2)],
            "join": [(0, self.n - 1)],
            "all": arcs,
        }.get(kind, some)
        drawn = self.draw(len(pairs), rng)
        lengths = np.ones(len(pairs), int) if drawn is None else drawn
        if kind in ("close", "split"):
            lengths, self.closed = np.full(len(pairs), INF), self.closed + pairs
        elif kind in ("raise", "lower"):
            old = np.array([self.arcs[pair] for pair in pairs])
            lengths = old + lengths if kind == "raise" else old // 2
        shortest = {}
        for (u, v), length in zip(pairs, lengths.tolist(), strict=True):
            for arc in [(u, v)] if self.directed else [(u, v), (v, u)]:
                shortest[arc] = min(length, shortest.get(arc, INF))
        self.arcs = {arc: each for arc, each in (self.arcs | shortest).items() if each < INF}
        return [u for u, _ in pairs], [v for _, v in pairs], lengths

    def case(self):
        ends = np.array(list(self.arcs), int).reshape(-1, 2).T
        return case_from(self.n, *ends, list(self.arcs.values()), directed=self.directed)


CHANGES = ["raise", "lower", "close", "reopen", "add", "split", "join", "all"]


def assert_same_graph(oracle, case):
    assert (oracle.graph.to_scipy() != case.graph.to_scipy()).nnz == 0
    assert (
        oracle.graph.num_edges == oracle._engine.header.summary()["edges"] == case.graph.num_edges
    )
    assert (
        oracle._engine.header.summary()["components"]
        == connected_components(case.graph.to_scipy())[0]
    )


@pytest.mark.sliced
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weights", ["hops", "ties", "large", "real"])
@pytest.mark.parametrize("shape", [one_way_streets, sparse, fragments, forest])
def test_random_sequences_of_changes(shape, weights, directed, kind):
    case = make_case(shape, weights, 130, directed=directed)
    first = oracle = build_exact(case.graph, kind)
    model = Model(case, weights, len(case.lengths))
    for change in [*CHANGES, *model.rng.choice(CHANGES, 6)]:
        oracle = oracle.with_edges(*model.change(change))
        assert (oracle.k, oracle.directed) == (1, directed)
        check_exact(oracle, changed := model.case(), paths=25)
        assert_same_graph(oracle, changed)
    check_exact(first, case)


@pytest.mark.parametrize(
    "options",
    [
        {"k": 3, "seed": 5},
        {"k": 4, "hierarchy": "random", "landmarks": False, "seed": 2**63},
        {"k": 1, "hierarchy": "random"},
        {"k": 2, "hierarchy": {3: 1, 70: 1}},
        {"k": 5, "hierarchy": {3: 4, 70: 2, 71: 1, 99: 3}},
    ],
)
def test_other_indexes_are_built_again_with_their_options(options, tmp_path):
    case = make_case(grid, "small", 144)
    oracle, model = howfar.build(case.graph, **options), Model(case, "small", 0)
    for change in ("all", "add"):
        oracle = oracle.with_edges(*model.change(change))
        oracle.save(tmp_path / "changed")
        fresh = howfar.build(model.case().graph, **options)._engine.parts
        Engine(fresh.extended({}, changed=True)).save(tmp_path / "fresh")
        assert (tmp_path / "changed").read_bytes() == (tmp_path / "fresh").read_bytes()


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_released_indexes_take_changes(path):
    old, summary = howfar.load(path), json.loads(path.with_suffix(".json").read_text())["summary"]
    nodes, matrix = old.nodes, old.graph.to_scipy().astype(float).tocoo()
    u, v = matrix.row[0], matrix.col[0]
    keep = {name: 1 for name in old.kept if name != "weight"}
    new = old.with_edges(nodes[[u, 5]], nodes[[v, 60]], [INF, 1], keep=keep)
    gone = {(u, v), (5, 60)} | (set() if old.directed else {(v, u), (60, 5)})
    arcs = zip(matrix.row, matrix.col, matrix.data, strict=True)
    edges = [*(arc for arc in arcs if arc[:2] not in gone), (5, 60, 1.0)]
    case = case_from(len(nodes), *map(list, zip(*edges, strict=True)), directed=old.directed)
    assert (new.k, new.nodes.tolist()) == (summary["k"], nodes.tolist())
    for method in METHODS:
        assert_within(new.matrix(method=method), case.truth, stretch_of(method, new.k), 1e-6)


@pytest.fixture(scope="module")
def town():
    return make_case(grid, "small", 900)


@pytest.fixture
def dissections(monkeypatch):
    calls, dissect = [], build.dissect
    monkeypatch.setattr(build, "dissect", lambda *each: calls.append(1) or dissect(*each))
    return calls


def test_lengths_closures_and_reopenings_keep_the_tree(town, dissections, tmp_path):
    build_exact(town.graph, "separators").save(tmp_path / "index")
    first = oracle = howfar.load(tmp_path / "index")
    model = Model(town, "small", 0)
    for change in ("all", "close", "split", "reopen"):
        oracle = oracle.with_edges(*model.change(change))
        assert (oracle._engine.index.labels.depths == first._engine.index.labels.depths).all()
    assert len(dissections) == 1


def test_added_edges_reuse_the_order_while_it_stays_good(town, dissections):
    oracle, model = build_exact(town.graph, "separators"), Model(town, "small", 0)
    for _ in range(2):
        oracle = oracle.with_edges(*model.change("add"))
    assert len(dissections) == 1
    for _ in range(25):
        oracle = oracle.with_edges(*model.change("add"))
    fresh = build_exact(model.case().graph, "separators")
    assert kind_of(oracle) != "separators" or oracle.nbytes < 1.4 * fresh.nbytes
    check_exact(oracle, model.case())


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("depot", [0, 450, 899])
def test_the_new_edges_of_a_depot_add_one_level(depot, directed, dissections):
    case = make_case(grid, "small", 900, directed=directed)
    first, others = build_exact(case.graph, "separators"), np.setdiff1d(np.r_[:900:4], depot)
    oracle = first.with_edges(others, depot, 30)
    assert len(dissections) == 1
    assert oracle._engine.index.shape.height <= first._engine.index.shape.height + 1
    assert (oracle.matrix() == dijkstra(oracle.graph.to_scipy())).all()


def test_hub_labels_find_their_order_once(town, dissections):
    oracle = build_exact(town.graph, "hubs")
    scenarios = [oracle.with_edges(0, 1, length) for length in (5, 500, INF)]
    assert {kind_of(each) for each in [*scenarios, scenarios[0].with_edges(1, 2, 3)]} == {
        "separators"
    }
    assert len(dissections) == 1


def test_ctrl_c_stops_the_search_for_an_order_and_the_next_change_works(town, monkeypatch):
    oracle, dissect, finished = build_exact(town.graph, "hubs"), build.dissect, []

    def interrupted(skeleton, most_depth, crew):
        crew.stop(KeyboardInterrupt())
        finished.append(dissect(skeleton, most_depth, crew))

    with monkeypatch.context() as patch:
        patch.setattr(build, "dissect", interrupted)
        with pytest.raises(KeyboardInterrupt):
            oracle.with_edges(0, 1, 0)
    changed = oracle.with_edges(0, 1, 0)
    assert (finished, kind_of(changed), changed.distance(0, 1)) == ([], "separators", 0)


def test_a_graph_without_small_separators_keeps_hub_labels():
    rng = np.random.default_rng(0)
    graph = howfar.Graph.from_edges(
        (3000 * rng.random(30_000) ** 3).astype(int), np.r_[:3000].repeat(10)
    )
    changed = howfar.build(graph, 1).with_edges(2998, 2999)
    assert (kind_of(changed), changed.distance(2999, 2998)) == ("hubs", 1)


def test_the_stored_type_widens_and_narrows_again():
    oracle = build_exact(howfar.Graph.from_edges(range(99), range(1, 100)), "separators")
    for length, storage, weights in [
        (1, "uint16", "hops"),
        (70_000, "uint32", "integer"),
        (2**40, "float64", "integer"),
        (0.5, "float64", "real"),
        (2, "uint16", "integer"),
    ]:
        oracle = oracle.with_edges(3, 4, length)
        assert (
            oracle._engine.header.summary()["storage"],
            oracle._engine.header.summary()["weights"],
        ) == (storage, weights)
        assert oracle.distance(0, 99) == 98 + length


@pytest.mark.slow
def test_a_thousand_changes_neither_leak_nor_drift(tmp_path):
    case = make_case(grid, "real", 100)
    first = oracle = build_exact(case.graph, "separators")
    arcs, rng = list(case.lengths), np.random.default_rng(0)
    ancestor = None
    try:
        for step in range(500):
            if step == 450:
                tracemalloc.start()
                ancestor = weakref.ref(oracle)
            u, v = arcs[rng.integers(len(arcs))]
            oracle = oracle.with_edges(u, v, rng.choice([INF, 0.1, 1e9]))
            oracle = oracle.with_edges(u, v, case.lengths[u, v])
        gc.collect()
        assert tracemalloc.get_traced_memory()[0] < 200_000 + 5 * first.nbytes
    finally:
        tracemalloc.stop()
    assert ancestor() is None
    assert oracle.nbytes == first.nbytes
    assert (oracle.matrix() == first.matrix()).all()


def test_the_old_oracle_answers_while_it_is_changed(town):
    oracle, wrong, done = build_exact(town.graph, "separators"), [], threading.Event()

    def ask():
        while not done.is_set():
            wrong.append((oracle.matrix(range(40)) != town.truth[:40]).any())

    threads = [threading.Thread(target=ask) for _ in range(2)]
    for thread in threads:
        thread.start()
    try:
        for change in CHANGES:
            oracle.with_edges(*Model(town, "large", 1).change(change))
    finally:
        done.set()
        for thread in threads:
            thread.join()
    assert wrong
    assert not any(wrong)


@pytest.fixture(params=[*KINDS, "chechik"])
def triangle(request):
    graph = howfar.Graph.from_edges(["a", "b", "c"], ["b", "c", "a"], [2, 3, 9], nodes=["d"])
    return howfar.build(graph) if request.param == "chechik" else build_exact(graph, request.param)


def edges_of(oracle):
    matrix = oracle.graph.to_scipy().tocoo()
    names, arcs = oracle.nodes, zip(matrix.row, matrix.col, matrix.data, strict=True)
    return {names[u] + names[v]: each for u, v, each in arcs if oracle.directed or u < v}


def test_the_forms_of_the_arguments(triangle):
    old = {"ab": 2, "ac": 9, "bc": 3}
    table = pd.DataFrame({"u": ["b", "d"], "v": ["a", "c"], "minutes": [7, 0]})
    for arguments, changed in [
        (("a", ["b", "d"], 4), {"ab": 4, "ad": 4}),
        ((np.array([["a"], ["b"]]), ["c", "d"], [5, 6]), {"ac": 5, "bc": 5, "ad": 6, "bd": 6}),
        ((table.u, table.v, table.minutes), {"ab": 7, "cd": 0}),
        ((howfar.Graph.from_edges(table.u, table.v, table.minutes),), {"ab": 7, "cd": 0}),
        ((["a", "b", "a"], ["b", "a", "b"], [8, 6, INF]), {"ab": 6}),
        (("a", "a", 1), {}),
        (([], [], []), {}),
    ]:
        assert edges_of(triangle.with_edges(*arguments)) == old | changed
    assert edges_of(triangle) == old


def test_a_directed_change_goes_one_way():
    oracle = howfar.build(howfar.Graph.from_edges(["a", "b"], ["b", "a"], [2, 3], directed=True))
    assert edges_of(oracle.with_edges("a", "b", INF)) == {"ba": 3}
    assert edges_of(oracle.with_edges(howfar.Graph.from_edges(["a"], ["b"], [7]))) == {
        "ab": 7,
        "ba": 7,
    }


def test_removing_what_is_no_edge_warns(triangle):
    with pytest.warns(UserWarning, match=r"no edge from 'a' to 'd' to remove \(2 such pairs"):
        changed = triangle.with_edges(["a", "d", "a"], ["d", "b", "b"], INF)
    assert edges_of(changed) == {"ac": 9, "bc": 3}


def test_every_edge_can_be_removed(triangle):
    empty = triangle.with_edges(["a", "b", "c"], ["b", "c", "a"], INF)
    assert (empty.matrix() == np.where(np.eye(4), 0, INF)).all()
    assert empty.with_edges("a", "d", 5).distance("d", "a") == 5


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (("a", "x", 1), howfar.UnknownNodeError, "'x'"),
        ((howfar.Graph.from_edges(["a"], ["x"], [1]),), howfar.UnknownNodeError, "'x'"),
        (("a", "b", np.nan), howfar.GraphError, "from 'a' to 'b' is nan"),
        (("a", ["b", "c"], [1, None]), howfar.GraphError, "from 'a' to 'c' is nan"),
        (("a", "b", np.ma.masked_array([1], [True])), howfar.GraphError, "is nan"),
        (("a", "b", -1), howfar.GraphError, "is -1"),
        (("a", "b", -INF), howfar.GraphError, "is -inf"),
        (("a", "b", 2**53 + 1), howfar.GraphError, r"2\^53"),
        ((["a", "c"], "d", [2**53 - 1, INF]), howfar.GraphError, r"2\^53"),
        (("a", "b", "slow"), howfar.GraphError, "'slow' is not a number. Give a length"),
        (("a", "b"), howfar.GraphError, "has lengths"),
        ((["a", "b"], ["b", "c", "a"], 1), ValueError, "do not pair up"),
        ((["a", "b"], ["b", "c"], [1, 2, 3]), ValueError, "do not pair up"),
        ((["a", "b"], ["b", "c"], np.array([[1], [2]])), ValueError, "do not pair up"),
        (("a",), TypeError, "sources, targets and weights"),
        ((howfar.Graph.from_edges(["a"], ["b"], [1]), "b"), TypeError, "pass it alone"),
        ((howfar.Graph.from_edges(["a"], ["b"], [1], directed=True),), ValueError, "undirected"),
    ],
)
@pytest.mark.filterwarnings("ignore:the graph has no edge")
def test_bad_changes_are_refused_and_change_nothing(triangle, arguments, error, message):
    before = triangle.matrix()
    with pytest.raises(error, match=message):
        triangle.with_edges(*arguments)
    assert (triangle.matrix() == before).all()


def test_max_size_is_remembered(town, tmp_path):
    hubs = build_exact(town.graph, "hubs")
    cap = hubs.nbytes + 5000
    assert hubs.with_edges(0, 1, 9).nbytes > cap
    build_exact(town.graph, "hubs", max_size=cap).save(tmp_path / "index")
    changed = howfar.load(tmp_path / "index").with_edges(0, 1, 9).with_edges(1, 2, 9)
    assert changed.nbytes <= cap
    with pytest.warns(UserWarning, match="more than the max_size"):
        wider = changed.with_edges(0, 1, 0.5)
    assert wider.distance(0, 899) == pytest.approx(
        dijkstra(wider._engine.to_scipy(), indices=0)[899]
    )


def test_the_sums_of_kept_values_count_towards_max_size():
    rng = np.random.default_rng(0)
    u, v = grid(900, rng)
    graph = howfar.Graph.from_edges(u, v, rng.integers(1, 9, len(u)), keep={"km": u / 7})
    cap = build_exact(graph, "separators").nbytes - 5000
    changed = build_exact(graph, "hubs", max_size=cap).with_edges(0, 1, 0)
    assert changed.nbytes <= cap
    assert changed.distance(0, 1) == 0


@pytest.mark.parametrize("mmap", [False, True])
def test_a_changed_oracle_holds_nothing_of_the_old_one(mmap, tmp_path):
    places = pd.DataFrame({"id": ["a", "b", "c"], "x": [0, 200, 500], "y": [0, 0, 0]})
    graph, path = howfar.Graph.from_edges(["a", "b"], ["b", "c"], [2, 3]), tmp_path / "index"
    howfar.build(graph, 1, coordinates=places).save(path)
    old = howfar.load(path, mmap=mmap)
    howfar.build(howfar.Graph.from_edges([0], [1]), 1).save(path)
    new = old.with_edges("a", "b", 7)
    for pair in itertools.product(old._engine.arrays.values(), new._engine.arrays.values()):
        assert not np.may_share_memory(*pair)
    for each in new, pickle.loads(pickle.dumps(new)):
        assert (each.distance("a", "c"), each.snap(190, 0).node) == (10, "b")


@pytest.mark.parametrize("name", [str, lambda i: i if i % 2 else str(i), lambda i: (i, "x")])
def test_any_names_survive_a_new_tree(name):
    nodes = np.fromiter(map(name, range(100)), object)
    old = howfar.build(howfar.Graph.from_edges(nodes[:-1], nodes[1:]), 1)
    new = old.with_edges(nodes[[3]], nodes[[90]]).with_edges(nodes[[0]], nodes[[99]], 0.5)
    assert new.nodes.tolist() == old.nodes.tolist()
    assert new.distances(nodes[[2, 1]], nodes[[91, 99]]).tolist() == [3, 1.5]


def tolled(kind, directed=False):
    columns = {"toll": [10, -20, 40], "km": [0.5, 0.25, 2]}
    edges = ["a", "b", "a"], ["b", "c", "c"], [2, 3, 9]
    graph = howfar.Graph.from_edges(*edges, nodes=["d"], directed=directed, keep=columns)
    arcs = adjacency_of(graph)
    arcs = arcs._replace(kept={**arcs.kept, "time": arcs.weights}, kept_weight="time")
    graph = graph_of(graph.nodes, arcs)
    return howfar.build(graph) if kind == "chechik" else build_exact(graph, kind)


def totals(oracle, u="a", v="c"):
    return [oracle.distance(u, v, along=name) for name in ("toll", "km", "time")]


@pytest.mark.parametrize(
    ("kind", "directed"), [("chechik", False), *itertools.product(KINDS, [False, True])]
)
def test_kept_values_stay_or_are_replaced(kind, directed):
    oracle = tolled(kind, directed)
    assert totals(oracle) == [-10, 0.75, 5]
    assert totals(oracle.with_edges("a", "b", 4)) == [-10, 0.75, 7]
    assert totals(oracle.with_edges("a", "b", INF)) == [40, 2, 9]
    assert totals(oracle.with_edges("a", "b", keep={"toll": 0.5})) == [-19.5, 0.75, 5]
    twice = oracle.with_edges("a", ["b", "c", "c"], [INF, 8, 7], keep={"toll": [None, 1, 2]})
    assert totals(twice) == [2, 2, 7]
    added = oracle.with_edges("c", "d", 1, keep={"toll": 7, "km": 3})
    assert totals(added, "a", "d") == [-3, 3.75, 6]
    assert totals(added, "d", "a") == ([INF] * 3 if directed else [-3, 3.75, 6])
    table = howfar.Graph.from_edges(["a"], ["d"], [1], keep={"km": [4], "toll": [5], "lanes": [2]})
    assert totals(oracle.with_edges(table), "d", "a") == [5, 4, 1]
    assert totals(oracle) == [-10, 0.75, 5]


@pytest.mark.parametrize(
    ("arguments", "keep", "message"),
    [
        (("c", "d", 1), {"toll": 1}, "no edge from 'c' to 'd'.*a value of 'km'"),
        (("c", "d"), {"toll": 1, "km": 1}, "no edge from 'c' to 'd'.*needs a length"),
        (("a", "b", 1), {"toll": np.nan}, "from 'a' to 'b' has no value of 'toll'"),
        (("a", "b", 1), {"toll": INF}, "value inf of 'toll'"),
        (("a", "b", 1), {"toll": "high"}, "'high'"),
        (("a", "b", 1), {"tol": 1}, "keeps 'toll', 'km', 'time', so 'tol'"),
        (("a", "b", 1), {"time": 1}, "is the weight"),
        (("a", ["b", "c"], 1), {"toll": [1, 2, 3]}, r"do not pair up.*keep\['toll'\] \(3,\)"),
    ],
)
def test_bad_kept_values_are_refused(arguments, keep, message):
    with pytest.raises(ValueError, match=message):
        tolled("hubs").with_edges(*arguments, keep=keep)


@pytest.mark.parametrize("k", [1, 2])
def test_a_whole_length_beyond_the_integers_stays_what_it_is(k):
    graph = howfar.Graph.from_edges([1, 2, 1, 3], [2, 3, 3, 4], [1.0, 1.0, 1e30, 1.0])
    for oracle in (built := howfar.build(graph, k)), built.with_edges(1, 3, 1e30):
        assert oracle.graph.to_scipy()[0, 2] == 1e30
        assert oracle.with_edges(1, 2, INF).distance(1, 4, method="exact") == 1e30


def test_changes_from_a_frame_keep_seconds_and_metres_apart():
    streets = pd.DataFrame({"u": [1, 2], "v": [2, 3], "time": [10, 20], "length": [100, 200]})
    oracle = howfar.build(streets, 1, weight="time", keep=["length"])
    with pytest.warns(UserWarning, match="come from 'length', which the index keeps beside"):
        oracle.with_edges(howfar.read_graph(streets))
    changes = howfar.read_graph(streets[1:].assign(time=5, length=7), weight="time", keep="Length")
    changed = oracle.with_edges(changes)
    assert (changed.distance(1, 3), changed.distance(1, 3, along="length")) == (15, 107)

    assert oracle.with_edges([1, 2], [2, 1], keep={"length": 5}).distance(1, 2, along="length") == 5
    with pytest.raises(howfar.GraphError, match="from 2 to 1 gives a second value of 'length'"):
        oracle.with_edges([1, 2], [2, 1], keep={"length": [5, 6]})


def seconds_and_metres(kept_name="length"):
    streets = pd.DataFrame({"u": ["a"], "v": ["b"], "time": [10], kept_name: [100]})
    return howfar.build(streets, 1, weight="time", keep=["time", kept_name], directed=True)


def metres_as_attribute():
    return networkx.DiGraph([("a", "b", {"Length": 700})])


def metres_as_geometry():
    return layer([A, B], u=["a"], v=["b"])


def metres_in_columns(**columns):
    return lambda: pd.DataFrame({"u": ["a"], "v": ["b"], **columns})


@pytest.mark.parametrize("kept_name", ["length", "LENGTH"])
@pytest.mark.parametrize(
    "changes",
    [
        metres_in_columns(Length=700),
        metres_in_columns(**{" length ": 700}),
        metres_in_columns(length=700, reverse_length=-1),
        metres_as_attribute,
        metres_as_geometry,
    ],
)
def test_metres_draw_a_warning_however_they_are_spelled_or_found(changes, kept_name):
    graph = howfar.read_graph(changes(), directed=True)
    with pytest.warns(UserWarning, match=f"come from '{kept_name}', which the index keeps beside"):
        seconds_and_metres(kept_name).with_edges(graph)


@pytest.mark.filterwarnings("error")
def test_the_weight_of_the_index_draws_no_warning():
    frame = metres_in_columns(Time=7, Length=700)()
    graph = howfar.read_graph(frame, weight="Time", keep=["Time", "Length"], directed=True)
    changed = seconds_and_metres().with_edges(graph)
    assert (changed.distance("a", "b"), changed.distance("a", "b", along="length")) == (7, 700)
