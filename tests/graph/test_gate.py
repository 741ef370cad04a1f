import pickle

import numpy as np
import pytest

from howfar import Graph, GraphError
from howfar.graph import gate, sorting
from howfar.graph.edges import Edges
from howfar.graph.graph import graph_of
from howfar.graph.provenance import Provenance, WeightKind, WeightSource
from howfar.runtime import memory
from tests.graph.plain import lengths, shortest_arcs, shortest_edges


def clean(*columns, symmetrize=False, **declared):
    return graph_of(*gate.clean(Edges(*columns, **declared), symmetrize=symmetrize))


def arcs(triples, **options):
    sources, targets, weights = map(np.array, zip(*triples, strict=True))
    return clean(np.arange(4), sources, targets, weights, **{"arcs": True, **options})


@pytest.mark.parametrize("kind", [None, np.int64, np.float64])
@pytest.mark.parametrize("bucket", [1, 16, 1 << 16])
@pytest.mark.parametrize(("n", "m"), [(1, 3), (2, 9), (8, 64), (31, 200), (257, 300), (64, 0)])
def test_random_records_match_the_plain_rules(monkeypatch, kind, bucket, n, m):
    monkeypatch.setattr(sorting, "_RECORDS_PER_BUCKET", bucket)
    sources, targets, values = np.random.default_rng(n).integers([[n], [n], [3]], size=(3, m))
    weights = values.astype(kind) if kind else None
    records = (sources.tolist(), targets.tolist(), values.tolist() if kind else [1] * m)
    graph = clean(np.arange(n), sources, targets, weights, arcs=True, symmetrize=True)

    one_way, edges = shortest_arcs(*records), shortest_edges(*records)
    assert lengths(graph) == edges
    report = graph._report
    assert (report.records, report.loops) == (m, np.count_nonzero(sources == targets))
    assert report.merged == m - report.loops - len(one_way)
    assert report.symmetrized == sum(one_way.get((u, v)) != one_way.get((v, u)) for u, v in edges)


def test_keys_that_would_pass_64_bits_are_split_over_buckets(monkeypatch):
    monkeypatch.setattr(sorting, "_RECORDS_PER_BUCKET", 1 << 40)
    n = (1 << 23) - 1
    ends = np.random.default_rng(0).choice([0, 1, n // 2, n - 2, n - 1], size=(2, 1 << 18))
    graph = clean(np.arange(n), *ends, None)
    assert graph.num_edges == 10
    assert graph._neighbors[graph._offsets[n - 1] :].tolist() == [0, 1, n // 2, n - 2]


def test_the_shorter_of_parallel_edges_counts():
    assert lengths(Graph.from_edges(["a", "b"], ["b", "a"], [5, 3])) == {("a", "b"): 3}


def test_zero_and_tiny_weights_are_edges():
    graph = Graph.from_edges([0, 1, 2], [1, 2, 3], [-0.0, 1e-12, 5e-324])
    assert lengths(graph) == {(0, 1): 0, (1, 2): 1e-12, (2, 3): 5e-324}
    assert not np.signbit(graph._weights).any()


def test_a_self_loop_leaves_its_node():
    graph = Graph.from_edges([1, 7], [2, 7])
    assert (graph.nodes.tolist(), graph.num_edges) == ([1, 2, 7], 1)


@pytest.mark.parametrize(
    ("weight", "fault"),
    [
        (-1, "negative weight -1"),
        (-np.inf, "negative"),
        (np.nan, "missing or NaN"),
        (None, "missing or NaN"),
        (np.inf, "infinite"),
        (2**53 + 1, r"above 2\^53"),
        (10**30, r"2\^53"),
        (1.1e300, "limit of 1e300"),
        ("far", "not a number"),
        ("1_000", "not a number"),
        (1j, "not a number"),
    ],
)
def test_a_weight_that_is_no_length_is_refused_with_its_place(weight, fault):
    with pytest.raises(GraphError, match=rf"weights\[1\].*{fault}"):
        Graph.from_edges(["a", "b"], ["b", "c"], [1, weight])


def test_the_largest_weights_are_kept_exactly():
    assert lengths(Graph.from_edges([0], [1], np.array([2**53], np.uint64))) == {(0, 1): 2**53}
    assert lengths(Graph.from_edges([0], [1], [1e300])) == {(0, 1): 1e300}
    with pytest.raises(GraphError, match=r"above 2\^53"):
        Graph.from_edges([0], [1], np.array([2**64 - 1], np.uint64))


@pytest.mark.parametrize("dtype", ["i1", "u2", ">i4", "f2", "f4", ">f8", "O", "U3"])
def test_weights_of_any_type_and_stride(dtype):
    graph = Graph.from_edges([0, 1], [1, 2], np.array([3, 0, 4, 0]).astype(dtype)[::2])
    assert lengths(graph) == {(0, 1): 3, (1, 2): 4}
    assert graph._integral == ("f" not in dtype)


def test_arcs_with_equal_reverses_need_no_option():
    graph = arcs([(0, 1, 5), (0, 1, 3), (1, 0, 3), (2, 2, 1)])
    assert lengths(graph) == {(0, 1): 3}


def test_the_first_uneven_arc_is_shown():
    records = [(2, 3, 1), (3, 2, 1), (3, 1, 7), (0, 1, 2), (1, 0, 4)]
    with pytest.raises(GraphError, match=r"row 2: the arc 3 -> 1 has no reverse.*symmetrize"):
        arcs(records, where="row {}".format)
    with pytest.raises(GraphError, match="0 -> 1 has length 2 but its reverse has 4"):
        arcs(records[3:])
    assert lengths(arcs(records, symmetrize=True)) == {(0, 1): 2, (1, 3): 7, (2, 3): 1}


def test_an_edge_among_arcs_runs_both_ways():
    records = [(0, 1, 2), (1, 2, 3), (2, 1, 3)]
    assert lengths(arcs(records, arcs=np.array([False, True, True]))) == {(0, 1): 2, (1, 2): 3}
    with pytest.raises(GraphError, match="0 -> 1 has no reverse"):
        arcs(records, arcs=np.array([True, False, False]))


@pytest.mark.parametrize("position", [-1, 4, 2**32])
def test_positions_outside_the_nodes_never_reach_a_kernel(position):
    with pytest.raises(GraphError, match="not among the 4 nodes"):
        arcs([(0, position, 1)])


def test_sizes_past_the_limits_are_refused_before_any_work(monkeypatch):
    with pytest.raises(GraphError, match="limit is 2,147,483,647"):
        clean(np.broadcast_to(0, 2**31), np.array([0]), np.array([1]), None)
    with pytest.raises(GraphError, match="limit is 4,294,967,295"):
        clean(np.arange(2), np.broadcast_to(0, 2**32), np.broadcast_to(1, 2**32), None)
    monkeypatch.setattr(memory, "available_memory", lambda: 1 << 20)
    with pytest.raises(MemoryError, match="1,000,000 nodes"):
        clean(np.arange(10**6), np.array([0]), np.array([1]), None)


def test_the_report_tells_what_changed():
    records = [(0, 1, 5), (0, 1, 3), (2, 2, 1)]
    provenance = Provenance(
        "DIMACS", layer="roads", weight=WeightSource(WeightKind.ATTRIBUTE, "km")
    )
    graph = arcs(records, symmetrize=True, provenance=provenance)
    assert graph._report.lines() == [
        "read 3 records (DIMACS)",
        "weight: km",
        "dropped 1 self loop",
        "merged 1 parallel edge, keeping the shortest",
        "symmetrized 1 arc with no equal reverse",
        "layer: roads",
    ]


def test_a_graph_is_read_only_even_after_pickling():
    ids = np.array([1, 2])
    graph = Graph.from_edges(ids, ids[::-1], [0.5, 2], nodes=[9])
    for each in (graph, pickle.loads(pickle.dumps(graph))):
        assert repr(each) == "<howfar.Graph: 3 nodes, 1 edge, real weights>"
        arrays = (each.nodes, each._offsets, each._neighbors, each._weights)
        assert not any(array.flags.writeable for array in arrays)
    assert ids.flags.writeable


def test_a_graph_needs_a_node_but_no_edge():
    assert repr(Graph.from_edges([], [], [], nodes=["a"])).startswith("<howfar.Graph: 1 node, 0")
    with pytest.raises(GraphError, match="no nodes"):
        Graph.from_edges([], [])
    with pytest.raises(TypeError, match="from_edges"):
        Graph()
