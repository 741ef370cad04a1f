import copy
import subprocess
import sys

import igraph
import networkit
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import rustworkx
from scipy import sparse

import howfar
from howfar import Graph, GraphError, read_graph
from tests.graph.plain import lengths

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

TABLES = {
    "pandas": pd.DataFrame,
    "polars": pl.DataFrame,
    "lazy": pl.LazyFrame,
    "arrow": pa.table,
    "batch": pa.record_batch,
}


def with_networkx(edges, directed):
    graph = nx.empty_graph(4, nx.MultiDiGraph if directed else nx.MultiGraph)
    graph.add_weighted_edges_from(edges)
    return graph


def with_igraph(edges, directed):
    weights = {"weight": [weight for _, _, weight in edges]}
    return igraph.Graph(4, [edge[:2] for edge in edges], directed, edge_attrs=weights)


def with_rustworkx(edges, directed):
    graph = rustworkx.PyDiGraph() if directed else rustworkx.PyGraph()
    graph.add_nodes_from("abcd")
    graph.add_edges_from(edges)
    return graph


def with_networkit(edges, directed):
    graph = networkit.Graph(4, weighted=True, directed=directed)
    for edge in edges:
        graph.addEdge(*edge)
    return graph


@pytest.mark.parametrize("make", [with_networkx, with_igraph, with_rustworkx, with_networkit])
def test_every_library_means_the_same(make):
    edges = [(0, 1, 5), (1, 0, 3), (0, 1, 4), (1, 2, 0), (2, 0, 1e-12), (2, 2, 9)]
    expected = {(0, 1): 3, (0, 2): 1e-12, (1, 2): 0}
    graph = read_graph(make(edges, False))
    assert (graph.nodes.tolist(), lengths(graph)) == ([0, 1, 2, 3], expected)
    assert lengths(read_graph(make(edges, False), weight=None)) == dict.fromkeys(expected, 1)
    assert lengths(read_graph(make(edges, True), symmetrize=True)) == expected
    assert lengths(read_graph(make([(0, 1, 2), (1, 0, 2)], True))) == {(0, 1): 2}
    assert read_graph(make([], True)).num_nodes == 4
    for faulty, options, fault in [
        (make([(0, 1, 2)], True), {}, "0 -> 1 has no reverse.*symmetrize"),
        (make([(0, 1, -2)], False), {}, "negative"),
        (make(edges, False), {"weight": "km"}, "'km'"),
        (make(edges, False), {"source": "u"}, "columns of a table"),
    ]:
        with pytest.raises(GraphError, match=fault):
            read_graph(faulty, **options)


def test_networkx_labels_keep_their_kind_and_order():
    labels = [(1, (2, "x")), "1", 1, 2.5, np.int64(7), 2**70]
    nodes = read_graph(nx.path_graph(labels)).nodes
    assert repr(nodes.tolist()) == repr([(1, (2, "x")), "1", 1, 2.5, 7, 2**70])
    assert read_graph(nx.grid_2d_graph(2, 3)).nodes.shape == (6,)
    assert read_graph(nx.path_graph([9, 3, 5])).nodes.tolist() == [9, 3, 5]
    with pytest.raises(GraphError, match="cannot be a node's label"):
        read_graph(nx.path_graph([frozenset(), 1]))


def test_an_osmnx_graph_gives_metres_once_symmetrized():
    streets = nx.MultiDiGraph()
    streets.add_edge(6570000000, 7, length="85.25", oneway=False, osmid=[1, 2], lanes="2")
    streets.add_edge(7, 6570000000, length="85.25", oneway=False, osmid=[1, 2])
    streets.add_edge(7, 8, length="4.5", oneway=True, osmid=3)
    before = copy.deepcopy(streets)
    with pytest.raises(GraphError, match=r"7 -> 8 has no reverse.*symmetrize"):
        howfar.build(streets)
    assert howfar.build(streets, k=1, symmetrize=True).distance(8, 6570000000) == 89.75
    assert nx.utils.graphs_equal(streets, before)


def test_an_attribute_missing_from_some_edges_is_an_error():
    graph = nx.Graph([("a", "b", {"Cost": 2}), ("b", "c", {})])
    with pytest.raises(GraphError, match=r"'b' - 'c'.*missing"):
        read_graph(graph)


def test_other_numeric_attributes_are_named():
    graph = nx.Graph([("a", "b", {"score": "0.5", "name": "x", "bridge": True})])
    with pytest.warns(UserWarning, match=r"\('score'\)"):
        assert lengths(read_graph(graph)) == {("a", "b"): 1}
    assert lengths(read_graph(graph, weight="score")) == {("a", "b"): 0.5}


def test_igraph_names():
    graph = igraph.Graph(3, [(0, 2)], vertex_attrs={"name": ["z", "007", "a"]})
    assert read_graph(graph).nodes.tolist() == ["z", "007", "a"]
    assert lengths(read_graph(graph)) == {("z", "a"): 1}
    for name, fault in [("z", "two vertices are called 'z'"), (None, "vertex 1 has no name")]:
        graph.vs[1]["name"] = name
        with pytest.raises(GraphError, match=fault):
            read_graph(graph)


def test_removed_nodes_leave_the_other_ids_alone():
    edges = [(0, 3, 2), (1, 3, 1)]
    first, second = with_rustworkx(edges, False), with_networkit(edges, False)
    first.remove_node(1)
    second.removeNode(1)
    for graph in map(read_graph, (first, second)):
        assert (graph.nodes.tolist(), lengths(graph)) == ([0, 2, 3], {(0, 3): 2})


def test_rustworkx_payloads():
    assert lengths(read_graph(with_rustworkx([(0, 1, {"length": 4})], False))) == {(0, 1): 4}
    assert lengths(read_graph(with_rustworkx([(0, 1, None)], False))) == {(0, 1): 1}
    with pytest.raises(GraphError, match="'road' is not a number"):
        read_graph(with_rustworkx([(0, 1, "road")], False))
    with pytest.warns(UserWarning, match="go by their indices"):
        read_graph(rustworkx.networkx_converter(nx.path_graph([5, 6])))


@pytest.mark.parametrize("family", [sparse.coo_array, sparse.coo_matrix])
@pytest.mark.parametrize("format", ["coo", "csr", "csc", "lil", "dok", "dia", "bsr"])
@pytest.mark.parametrize("part", [np.array, np.triu, np.tril])
def test_every_sparse_format(family, format, part):
    dense = np.array([[7, 2, 0], [2, 0, 3], [0, 3, 0]])
    graph = read_graph(family(part(dense)).asformat(format))
    assert (graph.nodes.tolist(), lengths(graph)) == ([0, 1, 2], {(0, 1): 2, (1, 2): 3})


@pytest.mark.parametrize("width", [np.int32, np.int64])
def test_sparse_entries_are_not_summed_dropped_or_changed(width):
    values, columns = np.array([1e-12, 5, 3, 0]), np.array([2, 1, 1, 2], width)
    coo = sparse.coo_array((values, (np.array([0, 0, 0, 1], width), columns)), shape=(3, 3))
    csr = sparse.csr_array((values, columns, np.array([0, 3, 4, 4], width)), shape=(3, 3))
    for matrix in (coo, csr):
        assert lengths(read_graph(matrix)) == {(0, 1): 3, (0, 2): 1e-12, (1, 2): 0}
        assert matrix.data.tolist() == [1e-12, 5, 3, 0]
        assert matrix.data.flags.writeable


@pytest.mark.parametrize("pad", [sparse.dia_array, lambda a: sparse.bsr_array(a, blocksize=(2, 2))])
def test_padding_is_not_an_edge(pad):
    dense = np.diag([4, 5, 0], 1)
    with pytest.warns(UserWarning, match="padding"):
        assert lengths(read_graph(pad(dense + dense.T))) == {(0, 1): 4, (1, 2): 5}


@pytest.mark.parametrize(
    ("matrix", "fault"),
    [
        (sparse.csr_array([[0, 1], [2, 0]]), "length 1 but its reverse has 2.*symmetrize"),
        (sparse.csr_array((2, 3)), "square"),
        (sparse.coo_array([1, 2]), "square"),
        (sparse.csr_array([[0, 1j], [1j, 0]]), "real numbers"),
        (sparse.coo_array(([1], ([7], [6570000000])), shape=(6570000001,) * 2), "from_edges"),
    ],
)
def test_matrices_that_are_no_graph(matrix, fault):
    with pytest.raises(GraphError, match=fault):
        read_graph(matrix)


@pytest.mark.parametrize("make", TABLES.values(), ids=TABLES)
def test_edge_tables(make):
    table = make({"Length": [5, 3, 2], "Target": ["b", "a", "c"], "Source": ["a", "b", "b"]})
    with pytest.warns(UserWarning, match="looks like a list of arcs"):
        assert lengths(read_graph(table)) == {("a", "b"): 3, ("b", "c"): 2}
    assert lengths(read_graph(table, weight=None, symmetrize=True)) == {
        ("a", "b"): 1,
        ("b", "c"): 1,
    }

    table = make({"p": [1], "q": [2], "r": [3], "s": [4.5]})
    assert lengths(read_graph(table, source="r", target=0, weight="s")) == {(1, 3): 4.5}
    with pytest.raises(GraphError, match="source= and target="):
        read_graph(table)
    with pytest.raises(GraphError, match="no column 'km'"):
        read_graph(table, source="p", target="q", weight="km")
    with pytest.raises(GraphError, match=r"row 1 of the table.*missing"):
        read_graph(make({"source": [1, 2], "target": [2, 3], "weight": [1, None]}))
    with pytest.raises(GraphError, match="row 1 of the table: the node is missing"):
        read_graph(make({"source": [1, 2], "target": [2, None]}))
    with pytest.raises(GraphError, match="row 1 of the table: the node is missing"):
        read_graph(make({"source": ["a", "b"], "target": ["b", ""]}))


@pytest.mark.parametrize("make", TABLES.values(), ids=TABLES)
def test_a_table_that_calls_its_rows_directed(make):
    table = make({"Source": [1, 2], "Target": [2, 3], "Type": ["Undirected", "Directed"]})
    with pytest.raises(GraphError, match=r"row 1.*2 -> 3.*symmetrize"):
        read_graph(table)
    assert read_graph(table, symmetrize=True).num_edges == 2


def test_the_third_of_three_unnamed_columns_is_the_weight():
    rows = np.array([[1, 2, 0.5], [2, 3, 4]])
    for table in (pd.DataFrame(rows), pl.DataFrame(rows)):
        assert lengths(read_graph(table)) == {(1, 2): 0.5, (2, 3): 4}


def test_ends_in_a_pandas_index_and_tuple_labels():
    table = pd.DataFrame({"u": [1], "v": [2], "key": [0], "length": [7.5], "osmid": [[4, 5]]})
    table = table.set_index(["u", "v", "key"])
    before = table.copy()
    assert lengths(read_graph(table)) == {(1, 2): 7.5}
    pd.testing.assert_frame_equal(table, before)
    grid = nx.to_pandas_edgelist(nx.grid_2d_graph(1, 2))
    assert lengths(read_graph(grid)) == {((0, 0), (0, 1)): 1}


def test_a_graph_and_a_path(tmp_path):
    graph = Graph.from_edges([1], [2], [0.5])
    assert read_graph(graph) is graph
    assert lengths(read_graph(graph, weight=None)) == {(1, 2): 1}
    assert lengths(graph) == {(1, 2): 0.5}
    with pytest.raises(GraphError, match="does not apply"):
        read_graph(graph, weight="length")
    (tmp_path / "g").write_text("1 2 0.5\n")
    assert lengths(read_graph(tmp_path / "g")) == {(1, 2): 0.5}


@pytest.mark.parametrize("thing", [np.eye(2), [(1, 2)], None])
def test_anything_else_is_told_what_would_work(thing):
    with pytest.raises(TypeError, match="from_edges"):
        read_graph(thing)


def test_no_library_is_imported_until_it_is_used():
    program = (
        "import sys; from howfar import Graph, read_graph;"
        "read_graph(Graph.from_edges(['a'], ['b']));"
        "print(*{name.partition('.')[0] for name in sys.modules})"
    )
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"pandas", "polars", "networkx", "igraph", "rustworkx", "networkit"} & set(loaded)


def test_queries_on_a_graph_with_gaps_and_two_components():
    oracle = howfar.build(Graph.from_edges([17, 5], [6570000000, 6], [3, 1]))
    assert oracle.distance(17, 5) == np.inf
    assert oracle.matrix([17], [6570000000, 6570000000, 17]).tolist() == [[3, 3, 0]]
    assert oracle.distances(pd.Series([17.0]), [6570000000]).tolist() == [3]
    with pytest.raises(howfar.UnknownNodeError, match=r"17\.5"):
        oracle.distances(pd.Series([17.5]), [5])


@pytest.mark.parametrize("option", [{"format": "csv"}, {"header": False}, {"names": "label"}])
def test_the_options_of_files_do_not_apply_to_objects(option):
    with pytest.raises(GraphError, match=f"{min(option)}= is for .*, not for a DataFrame"):
        read_graph(pd.DataFrame({"u": [1], "v": [2]}), **option)
