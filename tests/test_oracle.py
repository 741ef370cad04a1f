"""The public calls of an oracle: shapes, labels and errors."""

import copy
import gc
import time
import weakref

import numpy as np
import pyarrow as pa
import pytest

import howfar
from howfar.index.methods import METHODS
from tests.families import grid, make_case

INF = np.inf


@pytest.fixture(scope="module")
def small():
    return howfar.build(howfar.Graph.from_edges([10, 20, 40], [20, 30, 50], [2, 3, 0], nodes=[60]))


@pytest.fixture(scope="module")
def medium():
    return howfar.build(make_case(grid, "large", 400, origins=[0]).graph)


def test_what_an_oracle_says_of_itself(small, tmp_path):
    assert (small.k, small.stretch) == (2, 3)
    assert small.nodes.tolist() == [10, 20, 30, 40, 50, 60]
    assert [node in small for node in (10, 11, "20", None, [10])] == [
        True,
        False,
        True,
        False,
        False,
    ]
    assert repr(small).startswith("<howfar.Oracle: 6 nodes, 3 edges, k=2 (stretch 3), ")
    small.save(tmp_path / "index")
    assert (tmp_path / "index").stat().st_size == small.nbytes
    assert copy.deepcopy(small) is small
    with pytest.raises(TypeError, match=r"howfar\.build"):
        howfar.Oracle("index")


@pytest.mark.parametrize("method", METHODS)
def test_every_way_of_asking_agrees(medium, method, tmp_path):
    medium.save(tmp_path / "index")
    nodes = medium.nodes[::7]
    matrix = medium.matrix(nodes, nodes, method=method)
    for oracle in (
        medium,
        howfar.load(tmp_path / "index"),
        howfar.load(tmp_path / "index", mmap=False),
    ):
        assert (oracle.distances(nodes[:, None], nodes, method=method) == matrix).all()
        assert (oracle.bounds(nodes[:, None], nodes, method=method)[1] == matrix).all()
        for u, expected in zip(nodes, matrix[3], strict=True):
            for label in (u, int(u), float(u), str(u)):
                assert oracle.distance(label, nodes[3], method=method) == expected
            assert oracle.explain(u, nodes[3], method=method).distance == expected


@pytest.mark.parametrize("method", METHODS)
def test_trivial_pairs(small, method):
    answers = small.distances([10, 10, 40, 60], [10, 40, 50, 60], method=method)
    assert answers.tolist() == [0, INF, 0, 0]
    assert type(small.distance(10, 40, method=method)) is float
    assert [side.tolist() for side in small.bounds([10, 10], [10, 60], method=method)] == [
        [0, INF]
    ] * 2


@pytest.mark.parametrize("k", [1, 2, 32])
@pytest.mark.parametrize("nodes", [["only"], [1, 2, 3]])
def test_graphs_without_edges(nodes, k):
    oracle = howfar.build(howfar.Graph.from_edges([], [], nodes=nodes), k)
    for method in METHODS:
        assert (oracle.matrix(method=method) == np.where(np.eye(len(nodes)), 0, INF)).all()
    assert oracle.path(nodes[0], nodes[0]) == nodes[:1]


@pytest.mark.parametrize("method", ["chechik", "exact"])
def test_the_result_has_the_shape_of_the_question(small, method):
    assert small.distances(10, 30, method=method).shape == ()
    assert small.distances([], [], method=method).shape == (0,)
    assert small.distances(10, [[20], [30]], method=method).tolist() == [[2], [5]]
    assert small.matrix([10], [30, 30, 20], method=method).tolist() == [[5, 5, 2]]
    assert small.matrix([30, 30, 20], [10], method=method).tolist() == [[5], [5], [2]]
    assert small.matrix([], method=method).shape == (0, 6)
    assert small.matrix(None, [], method=method).shape == (6, 0)
    with pytest.raises(ValueError, match=r"\(2,\).*\(3,\).*matrix"):
        small.distances([10, 20], [10, 20, 30], method=method)


@pytest.mark.parametrize(
    "label", [11, 2**70, -(2**63), np.uint64(2**64 - 1), 10.5, "x", None, True]
)
def test_an_unknown_node(small, label):
    assert small.distance(10, 20) == 2
    for call in (
        small.distance,
        small.explain,
        small.path,
        small.distances,
        small.bounds,
        small.matrix,
    ):
        with pytest.raises(howfar.UnknownNodeError, match="not in the graph"):
            call(10, [label] if call == small.matrix else label)
    for answers in (
        small.distances(10, [label, 20], unknown="nan"),
        *small.bounds(10, [label, 20], unknown="nan"),
    ):
        np.testing.assert_array_equal(answers, [np.nan, 2])


def test_the_first_unknown_node_of_a_large_batch_is_named(small):
    targets = np.full(300_000, 10)
    targets[[123_456, 200_000, 299_999]] = 7, 8, 9
    with pytest.raises(howfar.UnknownNodeError, match=r"node 7 .*targets\[123456\]"):
        small.distances(np.full(300_000, 20), targets, threads=3)


def test_threads_change_no_answer(medium):
    sources, targets = np.random.default_rng(0).integers(0, 400, (2, 100_000))
    expected = medium.matrix(threads=1)[sources, targets]
    for threads in (1, 2, 7):
        assert (medium.distances(sources, targets, threads=threads) == expected).all()


@pytest.mark.parametrize("method", ["chechik", "exact"])
def test_matrix_fills_any_array(medium, method, tmp_path):
    expected = medium.matrix(range(30), method=method)
    mapped = np.memmap(tmp_path / "matrix", np.float64, "w+", shape=(30, 400))
    strided = np.zeros((60, 800))[::2, ::2]
    for out in (mapped, np.zeros((30, 400), order="F"), strided, np.zeros((30, 400), ">f8")):
        assert medium.matrix(range(30), method=method, out=out) is out
        assert (out == expected).all()


def test_a_float32_matrix_is_never_below_the_truth():
    def matrix(length):
        return howfar.build(howfar.Graph.from_edges([0], [1], [length])).matrix(dtype="float32")

    assert matrix(2**24 + 1).tolist() == [[0, 2**24 + 2], [2**24 + 2, 0]]
    for length in (1e-60, 1e60):
        with pytest.raises(ValueError, match="float32 cannot hold"):
            matrix(length)


def test_a_matrix_too_large_is_refused_with_its_size(small):
    many = np.full(3_000_000, 10)
    with pytest.raises(MemoryError, match=r"3,000,000 × 3,000,000 matrix.*72(\.0)? TB"):
        small.matrix(many, many)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda o: o.distance(10, 20, method="fast"), "method must be one of 'chechik'"),
        (lambda o: o.distances([10], [20], method=["exact"]), "method must be"),
        (lambda o: o.path(10, 20, method="chechik"), "one of 'tight', 'exact', not"),
        (lambda o: o.distances([10], [20], unknown="skip"), "unknown must be"),
        (lambda o: o.distances([10], [20], threads=0), "threads must be"),
        (lambda o: o.distances([10], [20], threads=1.5), "threads must be"),
        (lambda o: o.matrix(dtype=int), "float64 or float32"),
        (lambda o: o.matrix(out=np.zeros((2, 2))), r"shape \(2, 2\)"),
        (lambda o: o.matrix(out=np.broadcast_to(0.0, (6, 6))), "can be written"),
        (lambda o: o.matrix([[10]]), "flat list"),
    ],
)
def test_a_wrong_option_is_named(small, call, message):
    with pytest.raises(ValueError, match=message):
        call(small)


def test_an_oracle_and_its_results_are_freed_without_the_garbage_collector():
    gc.disable()
    try:
        oracle = howfar.build(howfar.Graph.from_edges([0], [1]))
        answers = oracle.distances(0, np.ones(10_000, int))
        assert oracle.distance(0, 1) == oracle.distance(0, 1, method="exact") == 1
        watched = [
            weakref.ref(each) for each in (oracle._engine.arrays["records"].base, answers.base)
        ]
        del oracle, answers
        deadline = time.monotonic() + 10  # The threads that did the work may still be ending.
        while any(each() is not None for each in watched) and time.monotonic() < deadline:
            time.sleep(0.01)
        assert [each() is None for each in watched] == [True, True]
    finally:
        gc.enable()


@pytest.mark.parametrize("call", ["snap", "locate"])
def test_finding_points_leaves_no_cycle_that_keeps_an_index_alive(call):
    points = pa.table({"id": [0, 1], "x": [0, 20], "y": [0, 0]})
    gc.disable()
    try:
        oracle = howfar.build(howfar.Graph.from_edges([0], [1]), coordinates=points)
        getattr(oracle, call)(5, 0)
        watched = weakref.ref(oracle._engine)
        del oracle
        assert watched() is None
    finally:
        gc.enable()
