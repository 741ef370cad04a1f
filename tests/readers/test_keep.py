"""Kept values, from every input to the arcs of a Graph."""

import io
import pickle

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import rustworkx
from scipy.sparse import csr_array

import howfar
from howfar import GraphError, read_graph
from howfar.graph.graph import adjacency_of, report_of
from tests.graph.plain import kept_values as kept

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def read(tmp_path):
    def read(text, name="edges.csv", **options):
        (tmp_path / name).write_text(text, "utf-8")
        return howfar.read_graph(tmp_path / name, **options)

    return read


def both_ways(values):
    return values | {(v, u): value for (u, v), value in values.items()}


@pytest.mark.parametrize("mode", ["undirected", "directed", "symmetrize"])
@pytest.mark.parametrize("seed", range(5))
def test_values_are_those_of_the_shortest_row_that_runs_that_way(seed, mode):
    rng = np.random.default_rng(seed)
    ids = rng.choice(10**12, 40, replace=False)
    table = pd.DataFrame({"u": rng.choice(ids, 300), "v": rng.choice(ids, 300)})
    table = table.assign(time=rng.permutation(300), climb=rng.normal(size=300))
    if mode != "undirected":
        table["oneway"] = rng.choice([0, 1, 1, 1, -1], 300)
    if mode == "directed":
        table["reverse_climb"] = rng.normal(size=300)
    options = {} if mode == "undirected" else {mode: True}
    graph = read_graph(table, weight="time", keep=["climb", "time"], **options)

    expected = {}
    for row in table[table.u != table.v].sort_values("time", ascending=False).itertuples():
        if mode != "directed" or row.oneway != -1:
            expected[row.u, row.v] = row.climb
        if mode != "directed" or row.oneway != 1:
            expected[row.v, row.u] = row.reverse_climb if mode == "directed" else row.climb
    assert kept(graph, "climb") == expected
    adjacency = adjacency_of(graph)
    assert (adjacency.kept_weight, [*adjacency.kept]) == ("time", ["climb", "time"])
    assert (adjacency.kept["time"] == adjacency.weights).all()


ROWS = [(0, 1, 5, -2.5), (0, 1, 9, 7), (2, 1, 3, 0), (2, 2, 1, 8)]
ROWS += [(node, node + 1, 1, node) for node in range(2, 130)]
TOLLS = both_ways({(u, v): toll for u, v, time, toll in ROWS if u != v and time != 9})


def inputs(kind, folder):
    table = pd.DataFrame(ROWS, columns=["source", "target", "time", "toll"])
    network = nx.from_pandas_edgelist(table, edge_attr=True, create_using=nx.MultiGraph)
    path = folder / f"edges.{kind}"
    writers = {
        "csv": lambda: table.to_csv(path, index=False),
        "txt": lambda: table.to_csv(path, index=False, sep=";", decimal=","),
        "parquet": lambda: table.to_parquet(path),
        "graphml": lambda: nx.write_graphml(network, path),
        "gml": lambda: nx.write_gml(network, path),
        "edgelist": lambda: nx.write_edgelist(network, path),
    }
    if kind in writers:
        writers[kind]()
        return path
    if kind == "rustworkx":
        return rustworkx.networkx_converter(network)
    if kind == "igraph":
        return igraph.Graph.DataFrame(table, directed=False)
    frames = {"polars": pl.from_pandas(table), "arrow": pa.table(table)}
    return {"pandas": table, "networkx": network, **frames}[kind]


KINDS = "csv txt parquet graphml gml edgelist pandas polars arrow networkx igraph rustworkx"


@pytest.mark.parametrize("kind", KINDS.split())
def test_every_input_with_names_keeps_values(kind, tmp_path):
    given = inputs(kind, tmp_path)
    graph = read_graph(given, weight="time", keep=["Toll", "time"])
    assert kept(graph, "Toll") == TOLLS
    assert adjacency_of(graph).kept_weight == "time"
    assert "kept: 'Toll', 'time'" in report_of(graph).lines()
    hops = read_graph(given, weight=None, keep="toll")
    assert kept(hops, "toll")[128, 129] == 128
    assert adjacency_of(hops).kept_weight is None
    assert not adjacency_of(read_graph(given, weight="time")).kept
    with pytest.raises(GraphError, match=r"there is no .* 'fare' for keep= \(--keep\);.*'toll'"):
        read_graph(given, weight="time", keep=["fare"])


def test_tntp_fields_are_kept(read):
    text = "<NUMBER OF NODES> 2\n<NUMBER OF LINKS> 2\n1 2 900 6 2 ;\n2 1 900 7 3 ;\n"
    names = ["length", "free_flow_time"]
    graph = read(text, "a_net.tntp", weight=names[1], keep=names, directed=True)
    assert kept(graph, "length") == {(1, 2): 6, (2, 1): 7}
    assert adjacency_of(graph).kept_weight == "free_flow_time"
    with pytest.raises(GraphError, match="no field 'fare' to keep"):
        read(text, "a_net.tntp", keep=["fare"], directed=True)


def test_a_column_given_by_position_takes_the_tables_name(read):
    assert kept(read("u,v,length,toll\n1,2,5,7\n", keep=[3]), "toll") == both_ways({(1, 2): 7})
    graph = read("1 2 5 7\n2 3 6 -8\n", weight=2, keep=[3])
    assert kept(graph, "3") == both_ways({(1, 2): 7, (2, 3): -8})


@pytest.mark.parametrize("names", ["toll,reverse_toll", "toll_ab,toll_ba", "AB_toll,BA_toll"])
def test_a_closed_direction_needs_no_value(read, names):
    text = f"u,v,cost,reverse_cost,{names}\n1,2,5,6,1,2\n2,3,5,-1,3,\n3,4,-1,5,NA,4\n"
    name = names.split(",")[0]
    graph = read(text, keep=[name], directed=True)
    assert kept(graph, name) == {(1, 2): 1, (2, 1): 2, (2, 3): 3, (4, 3): 4}


def test_an_undirected_graph_never_drops_a_direction_in_silence(read):
    twins = "u,v,length,climb,reverse_climb\n1,2,5,0,0\n2,3,5,4,-4\n"
    with pytest.raises(GraphError, match="line 3: column 'reverse_climb' gives 'climb' another"):
        read(twins, keep=["climb"])
    assert kept(read(twins, keep=["climb"], direction=None), "climb")[3, 2] == 4

    arcs = "u,v,length,climb\n1,2,5,4\n2,1,5,-4\n"
    lost = r"the value -4.0 of 'climb' but its reverse has 4.0.*directed=True"
    with pytest.warns(UserWarning, match=f"line 3: .*{lost}"):
        read(arcs, keep=["climb"])
    table = pd.read_csv(io.StringIO(arcs))
    network = nx.from_pandas_edgelist(table, "u", "v", True, nx.MultiDiGraph)
    with pytest.raises(GraphError, match=lost):
        read_graph(network, keep=["climb"])
    assert {*kept(read_graph(network, keep=["climb"], symmetrize=True), "climb").values()} == {4}
    # With a parallel street that climbs the other way, each direction has both values.
    network.add_edges_from([(1, 2, {"length": 5, "climb": -4}), (2, 1, {"length": 5, "climb": 4})])
    assert {*kept(read_graph(network, keep=["climb"]), "climb").values()} == {4}


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("", "line 3: the edge 2 - 3 has no value of 'toll'"),
        ("nan", "line 3: the edge 2 - 3 has no value of 'toll'"),
        ("-inf", "line 3: the edge 2 - 3 has the value -inf of 'toll'"),
        ("free", "line 3: the value 'free' of 'toll' is not a number"),
        ('"1,234"', "line 3, column 'toll': the value 1,234 could be 1234 or 1.234"),
    ],
)
def test_a_bad_value_is_named(read, cell, message):
    with pytest.raises(GraphError, match=message):
        read(f"u,v,length,toll\n1,2,5,1\n2,3,5,{cell}\n", keep=["toll"])


def test_a_typographic_minus_is_read(read):
    graph = read("u;v;length;climb\n1;2;5;\u22121.500,5\n2;3;5;2,5\n", keep=["climb"])
    assert kept(graph, "climb") == both_ways({(1, 2): -1500.5, (2, 3): 2.5})


def test_keep_is_refused_where_it_cannot_apply(read):
    table = pd.DataFrame({"u": [1], "v": [2], "length": [1], "wait": pd.to_timedelta([1], "s")})
    for given, keep, message in [
        (csr_array([[0, 1], [1, 0]]), ["toll"], "a sparse matrix has no named columns"),
        (table, {"toll": [1]}, "takes the names of columns"),
        (table, [0.5], "takes the names of columns"),
        (table, ["u"], "column 'u' holds nodes"),
        (table, ["wait"], "'wait' must be real numbers, not timedelta"),
        (nx.Graph([(1, 2, {"toll": 1}), (2, 3)]), ["toll"], "2 - 3 has no value of 'toll'"),
    ]:
        with pytest.raises(GraphError, match=message):
            read_graph(given, keep=keep, weight=None)
    with pytest.raises(GraphError, match=r"keep= \(--keep\) is for .* in the dimacs format"):
        read("p sp 2 2\na 1 2 5\na 2 1 5\n", "a.gr", keep=["toll"])


def test_a_graph_carries_its_values():
    values = {"toll": [1, -2, 3], "km": np.array([7, 8, 9.0])}
    graph = howfar.Graph.from_edges([1, 2, 2], [2, 1, 3], [5, 4, 1], keep=values, directed=True)
    values["km"][:] = 0
    copied = pickle.loads(pickle.dumps(graph))
    assert kept(copied, "km") == {(1, 2): 7, (2, 1): 8, (2, 3): 9}
    assert not adjacency_of(copied).kept["km"].flags.writeable
    assert kept(read_graph(graph, symmetrize=True), "toll") == both_ways({(1, 2): -2, (2, 3): 3})
    assert [*adjacency_of(read_graph(graph, keep=["km"])).kept] == ["km"]
    assert not adjacency_of(read_graph(graph, keep=[])).kept
    with pytest.raises(GraphError, match=r"no kept value 'fare'.*'toll', 'km'"):
        read_graph(graph, keep=["fare"])

    released = howfar.Graph.__new__(howfar.Graph)
    released.__setstate__({key: v for key, v in vars(graph).items() if "kept" not in key})
    assert adjacency_of(released)[-2:] == ({}, None)


def test_from_edges_checks_its_values():
    with pytest.raises(GraphError, match="1 values of 'toll' for 2 edges"):
        howfar.Graph.from_edges([1, 2], [2, 3], keep={"toll": [1]})
    with pytest.raises(GraphError, match="the edge 2 - 3 has no value of 'toll'"):
        howfar.Graph.from_edges([1, 2], [2, 3], keep={"toll": [1, None]})
    with pytest.raises(TypeError, match="keep must map each name"):
        howfar.Graph.from_edges([1, 2], [2, 3], keep=["toll"])
