"""The shapes of bent lines, from the readers to the index file."""

import json
import pickle
import sys
from itertools import pairwise

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely

import howfar
from howfar.engine import Engine
from howfar.graph.graph import adjacency_of, coordinates_of, shapes_of
from howfar.graph.shapes import are_apart, lines_of
from howfar.index.bends import SHAPE_ARRAYS
from howfar.oracle import engine_of
from tests.index.damage import damages

NORTH = [(0, 0), (30, 40), (70, 50), (100, 0)]
SOUTH = [(0, 0), (50, -90), (100, 0)]
STRAIGHT = [(0, 0), (100, 0)]
WEST = [(-50, 0), (0, 0)]
EAST = [(100, 0), (150, 0)]


def layer(*rows, crs=None, **columns):
    """Streets between the nodes 1 and 2, and a straight one beyond each, which fixes its point."""
    sources, targets, lines = zip(*rows, (0, 1, WEST), (2, 3, EAST), strict=True)
    shapes = [shapely.LineString(line) if isinstance(line, list) else line for line in lines]
    return gpd.GeoDataFrame({"u": sources, "v": targets, **columns}, geometry=shapes, crs=crs)


def drawn(graph):
    """The whole line of each arc, by the names of its nodes."""
    tails = adjacency_of(graph).tails()
    heads = adjacency_of(graph).neighbors
    lines = lines_of(coordinates_of(graph), shapes_of(graph), tails, heads)
    vertices = list(zip(lines.x.tolist(), lines.y.tolist(), strict=True))
    arcs = zip(graph.nodes[tails].tolist(), graph.nodes[heads].tolist(), strict=True)
    return {arc: vertices[a:b] for arc, (a, b) in zip(arcs, pairwise(lines.starts), strict=True)}


def is_divided(graph):
    return are_apart(shapes_of(graph), np.array([1]), np.array([2])).item()


def osmnx_graph(convert=shapely.LineString):
    graph = nx.MultiDiGraph(crs="EPSG:32632")
    graph.add_node("a", x=0, y=0)
    graph.add_node("b", x=100, y=0)
    graph.add_node("c", x=150, y=0)
    graph.add_edge("a", "b", length=200, geometry=convert(SOUTH))
    graph.add_edge("a", "b", length=150, geometry=convert(NORTH))
    graph.add_edge("b", "a", length=200, geometry=convert(SOUTH[::-1]))
    graph.add_edge("b", "c", length=50)
    return graph


OSMNX_LINES = {("a", "b"): NORTH, ("b", "a"): SOUTH[::-1], ("b", "c"): EAST}


@pytest.mark.parametrize(
    "line",
    [
        NORTH,
        NORTH[::-1],
        [NORTH[0], *NORTH[:2], *NORTH[1:], NORTH[-1]],
        [(x, y, 7) for x, y in NORTH],
        shapely.MultiLineString([NORTH[2:], NORTH[:3]]),
    ],
)
@pytest.mark.parametrize("directed", [False, True])
def test_a_line_is_followed_however_it_is_drawn(line, directed):
    graph = howfar.read_graph(layer((1, 2, line), oneway="no"), directed=directed)
    assert drawn(graph)[1, 2] == NORTH
    assert drawn(graph)[2, 1] == NORTH[::-1]
    assert len(shapes_of(graph).tails) == 1


def test_a_row_that_runs_backward_or_is_closed():
    rows = layer((1, 2, SOUTH), (1, 2, NORTH), cost=[-1, -1, 1, 1], reverse_cost=[-1, 5, 1, 1])
    lines = drawn(howfar.read_graph(rows, directed=True))
    assert lines[2, 1] == NORTH[::-1]
    assert (1, 2) not in lines


def test_a_ring_between_two_nodes_at_one_point_runs_as_its_row_does():
    ring = [(0, 0), (10, 0), (10, 10), (0, 0)]
    rows = gpd.GeoDataFrame({"u": [2], "v": [1]}, geometry=[shapely.LineString(ring)])
    assert drawn(howfar.read_graph(rows)) == {(2, 1): ring, (1, 2): ring[::-1]}


@pytest.mark.parametrize(
    ("back", "divided"), [(NORTH[::-1], False), (NORTH, False), (SOUTH, True), (STRAIGHT, True)]
)
def test_opposite_arcs_are_one_street_only_with_one_shape(back, divided):
    graph = howfar.read_graph(layer((1, 2, NORTH), (2, 1, back)), directed=True)
    assert is_divided(graph) == divided
    assert drawn(graph)[1, 2] == NORTH
    assert drawn(graph)[2, 1] == sorted(back, reverse=True)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("options", [{"symmetrize": True}, {"directed": True}, {"weight": None}])
def test_an_arc_has_the_line_of_the_row_whose_values_it_keeps(options):
    rng = np.random.default_rng(0)
    u, v = rng.integers(0, 8, (2, 90))
    lines = [[(u[row], 0), (row, 99), (v[row], 0)] for row in range(90)]
    columns = {"u": u, "v": v, "length": rng.integers(1, 3, 90), "row": np.arange(90)}
    columns["oneway"] = rng.choice(["yes", "no", "-1"], 90)
    rows = gpd.GeoDataFrame(columns, geometry=shapely.linestrings(lines))
    graph = howfar.read_graph(rows, source="u", target="v", keep=["row"], **options)
    bends = [line[1][0] for line in drawn(graph).values()]
    assert bends == adjacency_of(graph).kept["row"].tolist()


@pytest.mark.parametrize("line", [STRAIGHT, None, shapely.box(0, 0, 100, 9)])
def test_straight_lines_and_other_geometries_add_nothing(line):
    graph = howfar.read_graph(layer((1, 2, line), length=[100, 50, 50]))
    assert shapes_of(graph) is None
    assert "bends" not in engine_of(howfar.build(graph)).header.to_json()


@pytest.mark.parametrize("convert", [shapely.LineString, lambda line: shapely.LineString(line).wkt])
def test_an_osmnx_graph(convert):
    assert drawn(howfar.read_graph(osmnx_graph(convert), directed=True)) == OSMNX_LINES


def test_graphml_needs_no_extra(tmp_path, monkeypatch):
    graph = osmnx_graph(lambda line: shapely.LineString([(x, y, 1) for x, y in line]).wkt)
    graph.add_edge("c", "b", length=50)
    nx.write_graphml(graph, tmp_path / "town.graphml")
    monkeypatch.setitem(sys.modules, "shapely", None)
    lines = drawn(howfar.read_graph(tmp_path / "town.graphml", directed=True))
    assert lines == OSMNX_LINES | {("c", "b"): EAST[::-1]}


@pytest.mark.parametrize(
    "value",
    [
        "LINESTRING (100 0, 120 nan, 150 0)",
        "LINESTRING (100 0, 120 inf, 150 0)",
        "LINESTRING (100 0, 120, 150 0)",
        "LINESTRING (100 0, 120 5, 150",
        "LINESTRING (900 0, 920 5, 950 0)",
        "LINESTRING (1, 2, 3)",
        "LINESTRING ()",
        "LINESTRING EMPTY",
        7,
        shapely.Point(0, 0),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_geometry_that_is_no_line_between_its_nodes_is_ignored(value):
    graph = osmnx_graph()
    graph.edges["b", "c", 0]["geometry"] = value
    assert drawn(howfar.read_graph(graph, directed=True)) == OSMNX_LINES


def test_shapes_follow_a_table_of_nodes_into_its_crs():
    rows = layer((1, 2, NORTH), crs=32632)
    rows.geometry = rows.translate(500_000, 5_000_000)
    bent, west, east = map(shapely.get_coordinates, rows.to_crs(4326).geometry)
    nodes = pd.DataFrame([*west, *east], columns=["lon", "lat"]).assign(id=range(4))
    for source in rows, howfar.read_graph(rows):
        np.testing.assert_allclose(drawn(howfar.read_graph(source, coordinates=nodes))[1, 2], bent)
    # Without their CRS, the lines cannot be placed among these nodes.
    unknown = rows.set_crs(None, allow_override=True)
    assert shapes_of(howfar.read_graph(unknown, coordinates=nodes)) is None


def test_shapes_outlast_the_options_for_a_graph():
    graph = howfar.read_graph(osmnx_graph(), directed=True)
    for options in {"weight": None}, {"crs": "planar"}, {"keep": []}:
        assert drawn(howfar.read_graph(graph, **options)) == OSMNX_LINES
    for options in {}, {"crs": "planar"}:
        assert drawn(howfar.read_graph(graph, symmetrize=True, **options))["b", "a"] == NORTH[::-1]


@pytest.mark.parametrize("options", [{"directed": True}, {"symmetrize": True, "k": 2}])
def test_shapes_outlast_files_pickles_and_changes(tmp_path, options):
    oracle = howfar.build(osmnx_graph(), **options)
    lines = drawn(oracle.graph)
    assert lines["a", "b"] == NORTH
    oracle.save(tmp_path / "town")
    loaded = howfar.load(tmp_path / "town")
    reopened = loaded.with_edges("a", "b", np.inf).with_edges("a", "b", 9)
    for each in loaded, reopened, pickle.loads(pickle.dumps(oracle)), howfar.build(loaded.graph):
        assert drawn(pickle.loads(pickle.dumps(each.graph))) == lines


def test_info_counts_the_bends(tmp_path, capsys):
    from howfar.cli.info import info

    howfar.build(osmnx_graph(), directed=True).save(tmp_path / "town")
    info([str(tmp_path / "town"), "--json"], standalone_mode=False)
    assert json.loads(capsys.readouterr().out)["bends"] == 3


def test_shapes_are_the_first_to_go_under_max_size():
    wiggles = [(0, 0), *((x / 10, x % 2) for x in range(1, 1000)), (100, 0)]
    graph = howfar.read_graph(layer((1, 2, wiggles)))
    whole = howfar.build(graph, 1)
    assert engine_of(howfar.build(graph, max_size=whole.nbytes)).shapes is not None
    small = howfar.build(graph, max_size=whole.nbytes - 1)
    assert (small.k, engine_of(small).shapes) == (1, None)
    assert engine_of(small).header.weight == engine_of(whole).header.weight
    assert small.snap(99, 0).node == 2

    tight = howfar.build(graph, max_size=whole.nbytes)
    grown = tight.with_edges([0, 0, 1], [2, 3, 3], [1e9, 2e9, 3e9])
    assert (grown.nbytes <= whole.nbytes, engine_of(grown).shapes) == (True, None)


@pytest.mark.parametrize("name", SHAPE_ARRAYS)
def test_damaged_shapes_are_refused_or_harmless(tmp_path, name):
    oracle = howfar.build(osmnx_graph(), directed=True)
    parts = engine_of(oracle).parts
    array = parts.arrays[name]
    versions = [each.view(array.dtype) for each in damages(array, np.random.default_rng(0))]
    refused = 0
    for version in [*versions, array[:-1], array.astype(np.float32)]:
        try:
            lines = drawn(Engine(parts.extended({name: version})).graph)
        except howfar.IndexFileError:
            refused += 1
        else:
            assert np.isfinite(np.concatenate(list(lines.values()))).all()
    assert refused >= 3

    oracle.save(tmp_path / "town")
    content = bytearray((tmp_path / "town").read_bytes())
    later = [each for each in sorted(parts.arrays) if each >= name]
    content[-sum(-(-parts.arrays[each].nbytes // 128) * 128 for each in later)] ^= 1
    (tmp_path / "town").write_bytes(content)
    loaded = howfar.load(tmp_path / "town")
    for use in lambda: loaded.graph, lambda: loaded.with_edges("a", "b", 1):
        with pytest.raises(howfar.IndexFileError, match=name):
            use()
