"""`directed=True`: a record is one arc, or two where the input calls it undirected."""

import pickle

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import csgraph

import howfar
from howfar import Graph, GraphError, read_graph
from howfar.graph import sorting
from howfar.graph.graph import adjacency_of, graph_of, report_of
from tests.graph.plain import arc_lengths, lengths, read_text, shortest_arcs
from tests.readers.test_convert import (
    TABLES,
    with_igraph,
    with_networkit,
    with_networkx,
    with_rustworkx,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

ONE_WAY = {(1, 2): 3, (2, 3): 4}
UNEVEN = ONE_WAY | {(2, 1): 5}
MIXED = ONE_WAY | {(3, 2): 4}
BOTH_WAYS = MIXED | {(2, 1): 3}
MTX = "%%MatrixMarket matrix coordinate integer "
GML = (
    "graph [ {} node [ id 1 ] node [ id 2 ] node [ id 3 ]"
    " edge [ source 1 target 2 weight 3 ] edge [ source 2 target 3 weight 4 {} ] ]"
)
GRAPHML = (
    '<graphml><key id="weight"/><graph edgedefault="{}"><node id="1"/><node id="2"/><node id="3"/>'
    '<edge source="1" target="2"><data key="weight">3</data></edge>'
    '<edge source="2" target="3" {}><data key="weight">4</data></edge></graph></graphml>'
)


@pytest.mark.parametrize("kind", [None, np.int64, np.float64])
@pytest.mark.parametrize("bucket", [1, 16, 1 << 16])
@pytest.mark.parametrize(("n", "m"), [(1, 3), (2, 9), (8, 64), (31, 200), (257, 300), (64, 0)])
def test_random_arcs_match_the_plain_rules(monkeypatch, kind, bucket, n, m):
    monkeypatch.setattr(sorting, "_RECORDS_PER_BUCKET", bucket)
    sources, targets, values = np.random.default_rng(n).integers([[n], [n], [3]], size=(3, m))
    weights = values.astype(kind) if kind else None
    graph = Graph.from_edges(sources, targets, weights, nodes=range(n), directed=True)
    expected = shortest_arcs(sources.tolist(), targets.tolist(), values if kind else [1] * m)
    assert (graph.directed, arc_lengths(graph)) == (True, expected)
    report = report_of(graph)
    assert (report.merged, report.symmetrized) == (m - report.loops - len(expected), 0)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 2 3\n2 3 4\n2 1 5\n1 2 9\n", UNEVEN),
        ("to,from,cost\n2,1,3\n3,2,4\n", ONE_WAY),
        ("# Directed graph\n1 2 3\n2 3 4\n", ONE_WAY),
        ("# Undirected graph\n1 2 3\n2 3 4\n", BOTH_WAYS),
        ("% asym posweighted\n1 2 3\n2 3 4\n", ONE_WAY),
        ("% sym posweighted\n1 2 3\n2 3 4\n", BOTH_WAYS),
        ("Source,Target,Type,Weight\n1,2,Directed,3\n2,3,Undirected,4\n", MIXED),
        ("Source,Target,Type,Weight\n1,2,,3\n2,3,Undirected,4\n", MIXED),
        ("p sp 3 3\na 1 2 3\na 2 3 4\na 2 1 5\n", UNEVEN),
        ("p edge 3 2\ne 1 2 3\ne 2 3 4\n", BOTH_WAYS),
        ("3 2 1\n2 3\n1 3 3 4\n2 4\n", BOTH_WAYS),
        (MTX + "general\n3 3 2\n1 2 3\n2 3 4\n", ONE_WAY),
        (MTX + "general\n3 3 3\n1 2 3\n2 3 4\n2 1 5\n", UNEVEN),
        (MTX + "symmetric\n3 3 2\n2 1 3\n3 2 4\n", BOTH_WAYS),
        ("%%MatrixMarket matrix array integer general\n2 2\n0\n5\n3\n0\n", {(1, 2): 3, (2, 1): 5}),
        ("*Vertices 3\n*Arcs\n1 2 3\n*Edges\n2 3 4\n", MIXED),
        ("*Vertices 3\n*Matrix\n0 3 0\n0 0 4\n0 0 0\n", ONE_WAY),
        ("*Vertices 2 1\n*Matrix\n3\n", {(1, 2): 3, (2, 1): 3}),
        (GML.format("", ""), BOTH_WAYS),
        (GML.format("directed 1", ""), ONE_WAY),
        (GML.format("directed 1", "directed 0"), MIXED),
        (GRAPHML.format("undirected", ""), BOTH_WAYS),
        (GRAPHML.format("directed", 'directed="false"'), MIXED),
    ],
)
def test_every_format(tmp_path, text, expected):
    assert arc_lengths(read_text(tmp_path, text, directed=True)) == expected


@pytest.mark.parametrize("make", [with_networkx, with_igraph, with_rustworkx, with_networkit])
def test_every_library(make):
    edges = [(1, 2, 3), (2, 3, 4), (1, 2, 9), (3, 3, 1)]
    assert arc_lengths(read_graph(make([*edges, (2, 1, 5)], True), directed=True)) == UNEVEN
    assert arc_lengths(read_graph(make(edges, False), directed=True)) == BOTH_WAYS


@pytest.mark.parametrize("make", TABLES.values(), ids=TABLES)
def test_a_row_of_a_table_is_an_arc(make):
    table = make({"source": [1, 2, 2], "target": [2, 3, 1], "length": [3, 4, 5]})
    assert arc_lengths(read_graph(table, directed=True)) == UNEVEN


@pytest.mark.parametrize("header", ["tail,head", "head,tail", "tail_id,head_id", "child,parent"])
def test_names_that_are_used_both_ways_go_by_their_order(tmp_path, header):
    assert arc_lengths(read_text(tmp_path, f"{header}\n1,2\n", directed=True)) == {(1, 2): 1}


def test_a_triangle_of_a_matrix_holds_arcs_when_they_are_asked_for():
    matrix = sparse.coo_array(([3, 4], ([1, 2], [2, 3])), shape=(4, 4))
    assert arc_lengths(read_graph(matrix, directed=True)) == ONE_WAY
    assert lengths(read_graph(matrix)) == ONE_WAY


def test_the_options_exclude_each_other_and_the_error_names_both():
    with pytest.raises(GraphError, match=r"directed=True \(--directed\).*symmetrize=True"):
        read_graph(nx.DiGraph([(1, 2)]))
    for read, thing in [(read_graph, nx.path_graph(2)), (howfar.read_graph, "no such file")]:
        with pytest.raises(ValueError, match=r"directed=True.*symmetrize=True.*only one"):
            read(thing, directed=True, symmetrize=True)


def test_a_graph_changes_its_kind_only_when_asked():
    arcs = Graph.from_edges([1, 2, 2], [2, 3, 1], [3, 4, 5], directed=True)
    assert read_graph(arcs) is read_graph(arcs, directed=True) is arcs
    assert arc_lengths(read_graph(arcs, weight=None)) == dict.fromkeys(UNEVEN, 1)
    edges = read_graph(arcs, symmetrize=True)
    assert (repr(edges), lengths(edges)) == (
        "<howfar.Graph: 3 nodes, 2 edges, integer weights>",
        ONE_WAY,
    )
    both = read_graph(edges, directed=True)
    assert (both.directed, both.num_edges, arc_lengths(both)) == (True, 4, BOTH_WAYS)


def test_arcs_are_counted_and_survive_pickling():
    graph = Graph.from_edges([1, 1, 2, 2], [2, 2, 1, 2], [1, 2, 3, 4], directed=True)
    assert "merged 1 parallel arc, keeping the shortest" in report_of(graph).lines()
    for each in (pickle.loads(pickle.dumps(graph)), graph_of(graph.nodes, adjacency_of(graph))):
        assert repr(each) == "<howfar.Graph: 2 nodes, 2 arcs, integer weights>"


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weights", [None, [0, 4], [0.0, 0.5]])
def test_to_scipy_keeps_zeros_and_is_the_callers_own(directed, weights):
    graph = Graph.from_edges([0, 1], [1, 2], weights, nodes=[3], directed=directed)
    matrix, total = graph.to_scipy(), sum(weights or [1, 1])
    assert isinstance(matrix, sparse.csr_array)
    distances = csgraph.dijkstra(matrix)
    assert distances[[0, 2, 0], [2, 0, 3]].tolist() == [
        total,
        np.inf if directed else total,
        np.inf,
    ]
    expected = arc_lengths(graph)
    assert arc_lengths(read_graph(matrix, directed=directed)) == expected
    matrix.data[:], matrix.indices[:] = 7, 0
    assert arc_lengths(graph) == expected


@pytest.mark.parametrize(
    ("name", "nodes", "arcs"), [("bremen.gr.gz", 40461, 85111), ("baltimore.gr.gz", 13981, 27501)]
)
def test_public_streets(data, name, nodes, arcs):
    graph = howfar.read_graph(data / "directed" / name, directed=True)
    assert (graph.num_nodes, graph.num_edges) == (nodes, arcs)
