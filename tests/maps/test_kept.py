"""Kept values of streets and lines."""

import geopandas as gpd
import pytest
import shapely

import howfar
from howfar import read_graph
from howfar.graph.graph import adjacency_of
from tests.graph.plain import kept_values

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize("weight", ["auto", "travel_time", None])
def test_streets_keep_their_length_and_travel_time(write_pbf, weight):
    tags = {"highway": "residential", "maxspeed": "36", "oneway": "-1"}
    path = write_pbf({1: (8, 49), 2: (8, 49.001)}, [([1, 2], tags)])
    graph = howfar.read_graph(path, streets="driving", weight=weight)
    assert kept_values(graph, "length") == {(2, 1): pytest.approx(111.195)}
    assert kept_values(graph, "travel_time") == {(2, 1): pytest.approx(11.1195)}
    assert adjacency_of(graph).kept_weight == ("length" if weight == "auto" else weight)
    with pytest.raises(howfar.GraphError, match="but no 'toll'"):
        howfar.read_graph(path, streets="driving", keep=["toll"])


def test_a_line_shares_its_values_among_its_segments():
    line = shapely.LineString([(500_000 + x, 5_000_000) for x in (0, 3, 12)])
    columns = {"time": [4], "toll": [-8], "reverse_toll": [16], "oneway": ["no"]}
    layer = gpd.GeoDataFrame(columns, geometry=[line], crs="EPSG:32632")
    graph = read_graph(layer, weight="time", keep=["toll", "length"], directed=True)
    assert kept_values(graph, "toll") == {(0, 1): -2, (1, 2): -6, (1, 0): 4, (2, 1): 12}
    assert kept_values(graph, "length") == {(0, 1): 3, (1, 2): 9, (1, 0): 3, (2, 1): 9}
    measured = read_graph(layer.assign(u=[7], v=[9]), keep=["length"])
    assert kept_values(measured, "length") == {(7, 9): 12, (9, 7): 12}
    assert adjacency_of(measured).kept_weight == "length"
