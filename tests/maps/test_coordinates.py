"""Where coordinates come from: tables of nodes, DIMACS files and node attributes."""

import sys

import geopandas as gpd
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyproj
import pytest

import howfar
from howfar import read_graph
from howfar.graph.graph import coordinates_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

EDGES = pd.DataFrame({"source": [1, 2], "target": [2, 3]})
X, Y = [8.5, 8.625, -8.75], [49.5, 49.25, 49.0]
NODES = {"node": [3, 9, 1, 2], "lat": [49.0, 0.0, 49.5, 49.25], "lon": [-8.75, 0.0, 8.5, 8.625]}


def located(coordinates, graph=EDGES, **options):
    found = coordinates_of(read_graph(graph, coordinates=coordinates, **options))
    return found.x.tolist(), found.y.tolist(), found.crs, found.geographic


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame, pa.table])
def test_a_table_in_memory_in_any_order(table):
    assert located(table(NODES)) == (X, Y, "EPSG:4326", True)


def test_the_nodes_may_be_an_index_or_text():
    frame = pd.DataFrame(NODES)
    for table in frame.set_index("node"), frame.set_index("node").rename_axis(None):
        assert located(table)[:2] == (X, Y)
    assert located(frame.astype(str))[:2] == located(frame, EDGES.astype(str))[:2] == (X, Y)
    assert located(pd.DataFrame({"lon": X, "lat": Y}), EDGES - 1)[:2] == (X, Y)


@pytest.mark.parametrize("name", [None, "nodes.gpkg", "nodes.geojson", "nodes.parquet"])
def test_a_layer_of_points(tmp_path, name):
    points = gpd.points_from_xy(NODES["lon"], NODES["lat"], crs=4269)
    frame = gpd.GeoDataFrame({"osmid": NODES["node"]}, geometry=points)
    if name:
        (frame.to_parquet if "parquet" in name else frame.to_file)(tmp_path / name)
    assert located(tmp_path / name if name else frame) == (X, Y, "EPSG:4269", True)


@pytest.mark.parametrize(
    "text",
    [
        "node_id,name,x_coord,y_coord,zone_id\n1,,8.5,49.5,3\n2,,8.625,49.25,2\n3,,-8.75,49,1\n",
        "id,node_id,X,Y\n1,3,-8.75,49\n2,1,8.5,49.5\n3,2,8.625,49.25\n",
        "Node\tX\tY\t;\n1\t8.5\t49.5\t;\n2\t8.625\t49.25\t;\n3\t-8.75\t49\t;\n",
        "stop_id;stop_lat;stop_lon\n1;49,5;8,5\n2;49,25;8,625\n3;49;-8,75\n",
        "1 8.5 49.5\n2 8.625 49.25\n3 -8.75 49\n3 -8.75 49\n",
        "c Three\np aux sp co 3\nv 3 -8750000 49000000\nv 1 8500000 49500000\nv 2 8625000 49250000",
    ],
)
def test_files_of_nodes(tmp_path, text):
    (path := tmp_path / "nodes").write_text(text)
    assert located(path, crs=4326) == (X, Y, "EPSG:4326", True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,a,b\n1,2,3\n", "which columns hold the coordinates"),
        ("id,x,y\n7,2,3\n", "no column holds the graph's nodes"),
        ("id,x,y\n1,2,3\n2,east,3\n", "line 3: the coordinate 'east' is not a number"),
        ("id,x,y\n1,2,3\n1,2,4\n", "node 1 is listed again"),
        ("id,lon,lat\n1,37,-122\n2,37,-122\n3,37,-122\n", "seem to be swapped"),
        ("zone,area,x,y\n1,2,0,0\n2,3,0,1\n3,1,1,1\n", "both 'zone' and 'area'"),
        ("p aux sp co 3\nv 1 5 5\nv 2 5 5\n", "cut off"),
        ("p aux sp co 2\nv 1 5 5\nv 2 5\n", "line 3.*damaged"),
    ],
)
def test_faults_in_a_file_of_nodes_are_named(tmp_path, text, message):
    (path := tmp_path / "nodes").write_text(text)
    with pytest.raises(howfar.GraphError, match=message):
        located(path)


def test_a_file_of_nodes_needs_its_encoding_only_if_the_nodes_are_text(tmp_path):
    (nodes := tmp_path / "nodes").write_text("id,name,x,y\n1,Süd,5,6\n2,a,7,8\n3,b,9,9", "cp1252")
    assert located(nodes)[0] == [5, 7, 9]
    (edges := tmp_path / "edges").write_text("source,target\nSüd,a\n", "cp1252")
    graph = howfar.read_graph(edges, coordinates=nodes, encoding="cp1252")
    assert coordinates_of(graph).x.tolist() == [5, 7]


def test_nodes_without_coordinates_draw_a_warning():
    with pytest.warns(UserWarning, match="no coordinates for 2 nodes of 3, such as 2"):
        x = located(pd.DataFrame({"id": [1, 2], "x": [500, None], "y": [7, 7]}))[0]
    np.testing.assert_array_equal(x, [500, np.nan, np.nan])


@pytest.mark.parametrize("has_pyproj", [True, False])
def test_the_crs_says_which_values_are_degrees(monkeypatch, has_pyproj):
    degrees = pd.DataFrame({"id": [1, 2, 3], "x": X, "y": Y})
    metres, wkt = degrees * [1, 1e4, 1e4], pyproj.CRS(6318).to_wkt()
    if not has_pyproj:
        monkeypatch.setitem(sys.modules, "pyproj", None)
    with pytest.warns(UserWarning, match="look like degrees.*crs='EPSG:4326'"):
        assert located(degrees)[2:] == (None, False)
    for crs in 4326, "epsg:4326", "OGC:CRS84", "EPSG:4269", "+proj=longlat +datum=WGS84", wkt:
        assert located(degrees, crs=crs)[3]
    assert located(degrees, crs="planar")[2:] == ("planar", False)
    assert located(metres)[2:] == (None, False)
    for crs in "EPSG:3735", "EPSG:4647":
        assert located(metres, crs=crs)[2:] == (crs, False)
    with pytest.raises(howfar.GraphError, match="no known CRS"):
        located(metres, crs="the usual")
    with pytest.raises(howfar.GraphError, match="gives no node any coordinates"):
        read_graph(EDGES, crs=4326)


def streets(crs="epsg:4326", **attributes):
    graph = nx.path_graph([1, 2, 3])
    graph.graph.update({"crs": crs} if crs else {})
    for name, values in (attributes or {"x": X, "y": Y}).items():
        nx.set_node_attributes(graph, dict(zip(graph, values, strict=False)), name)
    return graph


def test_node_attributes_of_graphs_and_their_files(tmp_path):
    for graph in streets(), streets(None, Longitude=X, Latitude=Y):
        nx.write_graphml(graph, tmp_path / "a.graphml")
        nx.write_gml(graph, tmp_path / "a.gml")
        for each in graph, igraph.Graph.from_networkx(graph), *tmp_path.iterdir():
            assert located(None, each) == (X, Y, "EPSG:4326", True)
    projected = streets(pyproj.CRS(32632), x=[5, 6, 7], y=[8, 9, 10], lon=X, lat=Y)
    assert located(None, projected) == ([5, 6, 7], [8, 9, 10], "EPSG:32632", False)


@pytest.mark.parametrize(
    "graph",
    [
        streets(x=["a", "b", "c"], y=Y),
        streets(x=[[1, 2]] * 3, y=Y),
        streets(x=[np.zeros(4)] * 3, y=[1, 0, 1]),
        streets(x=[None] * 3, y=Y),
        streets(x=[10**400] * 3, y=Y),
        streets(x=X, y=[500, 600, 700]),
        streets("no such thing"),
        streets({"odd": object()}),
        streets(x=X),
    ],
)
def test_attributes_that_are_no_coordinates_never_break_a_read(graph):
    assert coordinates_of(read_graph(graph)) is None


def test_a_graph_keeps_its_coordinates_or_takes_new_ones():
    graph = read_graph(streets(None))
    assert located(None, graph, weight=None, directed=True) == (X, Y, None, False)
    assert located(None, graph, crs=4326) == (X, Y, "EPSG:4326", True)
    assert located(pd.DataFrame(NODES), read_graph(EDGES))[:2] == (X, Y)


def test_public_files(data):
    folder = data / "streets"
    x, y, *crs = located(folder / "lima/node.csv", folder / "lima/link.csv", directed=True)
    assert (len(x), x[0], y[0], crs) == (2232, 1523373, 1003235, [None, False])
    x, y, *crs = located(
        data / "directed/baltimore.co.gz", data / "directed/baltimore.gr.gz", directed=True
    )
    assert (x[0], y[0], crs) == (-76.56439, 39.264733, ["EPSG:4326", True])
    x, y, *crs = located(None, data / "formats/maisons_laffitte.gml", directed=True)
    assert (x[0], y[0], crs) == (2.1628611, 48.9423112, ["EPSG:4326", True])


@pytest.mark.parametrize("column", ["JUNCTION_ID", "NODE_NUM"])
def test_row_numbers_and_projected_axes_do_not_win_over_the_right_columns(column):
    places = {"ID": [0, 1], column: [1, 0], "x": [5e5, 6e5], "y": 5e6, "lon": [8.5, 9], "lat": 49}
    graph = howfar.Graph.from_edges([0], [1])
    oracle = howfar.build(graph, coordinates=pd.DataFrame(places), crs=4326)
    assert oracle.coordinates()[0].tolist() == [9, 8.5]


def test_the_crs_of_old_osmnx_files_is_known():
    graph = nx.path_graph(2)
    graph.graph["crs"] = "{'init': 'epsg:4326'}"
    nx.set_node_attributes(graph, {0: {"x": 8.5, "y": 0}, 1: {"x": 9, "y": 0}})
    assert howfar.build(graph).snap(8.6, 0).offset == pytest.approx(11_119.508)
