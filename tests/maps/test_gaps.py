"""Ends of bare lines that nearly touch another line: the warning, and `tolerance=`."""

import re

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import connected_components, dijkstra

import howfar
from howfar import read_graph as read
from howfar.graph.coordinates import Coordinates
from howfar.graph.graph import coordinates_of, report_of
from howfar.readers.maps.proximity import METRES_PER_DEGREE, near_pairs
from tests.maps.test_lines import layer

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

ORIGIN = np.array([500_000, 5_000_000])
NEARLY = "nearly touch"
GAP = [(0, 0), (100, 0)], [(100.001, 0), (200, 0)], [(0, 0), (0, 500), (200, 500), (200, 0)]
TEE = [(0, 0), (200, 0)], [(100, 0), (100, 100)], [(200, 0), (200, 100), (100, 100)]


def drawn(*lines, **columns):
    """A layer in metres, from the points of its lines relative to `ORIGIN`."""
    return layer(*(shapely.LineString(ORIGIN + np.array(line)) for line in lines), **columns)


def on_globe(longitude, latitude, *lines):
    """The same around a point of the globe, with longitudes from −180 to 180."""
    scale = METRES_PER_DEGREE * np.array([np.cos(np.radians(latitude)), 1])
    shapes = []
    for line in lines:
        x, y = ((longitude, latitude) + np.array(line) / scale).T
        shapes.append(shapely.linestrings((x + 180) % 360 - 180, y))
    return layer(*shapes, crs=4326)


def node_at(graph, point):
    x, y = coordinates_of(graph)[:2]
    return np.hypot(x - ORIGIN[0] - point[0], y - ORIGIN[1] - point[1]).argmin()


def distance(graph, start, end):
    return dijkstra(graph.to_scipy(), indices=node_at(graph, start))[node_at(graph, end)]


def num_pieces(graph):
    return connected_components(graph.to_scipy())[0]


@pytest.mark.parametrize(
    ("lines", "goal", "apart", "ends"),
    [(GAP, (200, 0), 1200, "2 ends"), (TEE, (100, 100), 400, "1 end")],
)
def test_a_gap_draws_a_warning_and_a_tolerance_closes_it(lines, goal, apart, ends):
    with pytest.warns(UserWarning, match=rf"{NEARLY}.* {ends} .*tolerance=0.01 \(--tolerance"):
        assert distance(read(drawn(*lines)), (0, 0), goal) == pytest.approx(apart)
    for tolerance in 0.01, 5, 90:
        graph = read(drawn(*lines), tolerance=tolerance)
        assert distance(graph, (0, 0), goal) == pytest.approx(200)
    assert "tolerance: closed 1 gap within 90" in "\n".join(report_of(graph).lines())
    oracle = howfar.build(drawn(*lines), 1, tolerance=0.01)
    start, end = oracle.snap(*(ORIGIN + np.array([(0, 0), goal])).T).node
    assert oracle.distance(start, end) == pytest.approx(200)


def test_a_tolerance_closes_no_wider_gap():
    assert distance(read(drawn(*GAP), tolerance=0), (0, 0), (200, 0)) == 1200
    assert distance(read(drawn(*GAP), tolerance=0.001), (0, 0), (200, 0)) == pytest.approx(200)
    with pytest.warns(UserWarning, match=NEARLY):
        assert distance(read(drawn(*GAP), tolerance=0.0009), (0, 0), (200, 0)) == 1200
    assert distance(read(drawn(*GAP), tolerance=10_000), (0, 0), (200, 0)) == pytest.approx(200)
    undershoot = drawn([(0, 0), (200, 0)], [(100, 0.5), (100, 100)])
    assert num_pieces(read(undershoot, tolerance=0.4)) == 2


def test_bridges_dead_ends_and_stubs_draw_no_warning():
    road = [(0, 0), (60, 0), (200, 0)]
    bridge = [(100, -80), (100, 80)]
    dead_end = [(150, 90), (150, 3)]
    stub = [(60, 0), (60, 0.3)]
    frame = drawn(road, bridge, dead_end, stub)
    for graph in read(frame), read(frame, tolerance=1):
        assert (graph.num_nodes, graph.num_edges, num_pieces(graph)) == (8, 5, 3)


def test_a_close_dead_end_among_many_is_chance_but_a_hairline_gap_is_not():
    def comb(gap):
        teeth = ([(20 * i, 100), (20 * i, gap if i == 7 else 30)] for i in range(1, 100))
        return drawn([(0, 0), (2000, 0)], [(20 * i, 100) for i in range(101)], *teeth)

    read(comb(0.6))
    with pytest.warns(UserWarning, match=r"1 end .*\(500140, 5000000.002\)"):
        read(comb(0.002))


def test_many_gaps_are_counted_from_a_sample():
    teeth = ([(10 * i, 50), (10 * i, 0.3)] for i in range(1, 25_000))
    lines = shapely.linestrings(ORIGIN + np.array([[(0, 0), (250_000, 0)], *teeth]))
    with pytest.warns(UserWarning, match=f"{NEARLY}|pieces") as caught:
        read(layer(*lines))
    assert re.search(r"about 2[45],\d{3} ends within 0.5 ", str(caught[0].message))


@pytest.mark.parametrize("offset", [0.5, -0.5])
def test_a_split_line_shares_its_values_and_keeps_its_direction(offset):
    frame = drawn(
        [(0, 0), (100, 0)],
        [(70, offset), (70, 50)],
        [(30, 50), (30, offset)],
        minutes=[10, 5, 7],
        toll=[-20, 1, 2],
        oneway="yes",
    )
    oracle = howfar.build(frame, weight="minutes", keep="toll", directed=True, tolerance=1)
    graph = oracle.graph
    assert graph.num_edges == 5
    assert distance(graph, (0, 0), (100, 0)) == pytest.approx(10)
    assert distance(graph, (30, 50), (70, 50)) == pytest.approx(7 + 4 + 5)
    assert distance(graph, (70, 50), (30, 50)) == distance(graph, (100, 0), (0, 0)) == np.inf
    ends = oracle.nodes[[node_at(graph, (30, 50)), node_at(graph, (100, 0))]]
    assert oracle.distance(*ends, along="toll") == pytest.approx(2 - 14)


def test_an_end_joins_only_the_nearest_line_and_never_its_own():
    farther = [(-500, 3), (500, 3)]
    nearer = [(-300, -1), (300, -1)]
    bridge = [(50, 80), (50, 0)]
    graph = read(drawn(farther, nearer, bridge), tolerance=3.5)
    assert distance(graph, (50, 80), (300, -1)) == pytest.approx(331)
    assert distance(graph, (50, 80), (500, 3)) == np.inf
    hook = [(0, 0), (100, 0), (100, 100), (50, 100), (50, 0.2)]
    assert read(drawn(hook), tolerance=1).num_edges == 4


def test_an_end_joins_a_plain_vertex_and_both_rows_of_a_street():
    there = [(0, 0), (50, 0), (100, 0)]
    sides = [(50, 0.2), (50, 60)], [(80, -60), (80, -0.2)]
    frame = drawn(there, there[::-1], *sides, oneway=["yes", "yes", "no", "no"])
    graph = read(frame, directed=True, tolerance=0.5)
    assert graph.num_nodes == 6
    assert distance(graph, (50, 60), (80, -60)) == pytest.approx(150)
    assert distance(graph, (80, -60), (50, 60)) == pytest.approx(150)


@pytest.mark.parametrize("ends", [[(50, 0), (50, 0)], [(50.2, 0.1), (49.9, -0.1)]])
def test_two_arms_cross_a_one_way_road_at_one_junction(ends):
    lines = [(0, 0), (100, 0)], [(50, 60), ends[0]], [ends[1], (50, -60)]
    frame = drawn(*lines, oneway=["yes", "no", "no"])
    with pytest.warns(UserWarning, match=NEARLY):
        read(frame, directed=True)
    graph = read(frame, directed=True, tolerance=1)
    assert graph.num_nodes == 5
    for start, end in ((50, 60), (50, -60)), ((50, -60), (50, 60)), ((0, 0), (50, 70)):
        assert distance(graph, start, end) < 121


def test_a_gap_that_is_closed_does_not_go_on_to_the_next_road():
    frame = drawn([(0, -90), (100, 0)], [(100.001, 0), (200, -90)], [(-300, 3), (500, 3)])
    assert num_pieces(read(frame, tolerance=5)) == 2


def test_a_bridge_that_is_cut_near_a_road_stays_a_bridge():
    frame = drawn([(0, 0), (100, 0)], [(50, 60), (50, 2)], [(50, 2), (50, -60)])
    assert num_pieces(read(frame, tolerance=5)) == 2


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shake", [0.001, 1.5])
def test_a_grid_whose_ends_are_shaken_gets_its_junctions_back(seed, shake):
    """Half of the avenues are one long line, and the other lines are a block long."""
    rng = np.random.default_rng(seed)
    lines = []
    for i in range(7):
        blocks = [(j, j + 1) for j in range(6)]
        lines += [[(i, a), (i, b)] for a, b in blocks]
        lines += [[(a, i), (b, i)] for a, b in (blocks if i % 2 == 0 else [(0, 6)])]
    shaken = 100 * np.array(lines) + rng.uniform(-shake, shake, (len(lines), 2, 2))
    with pytest.warns(UserWarning, match=f"{NEARLY}|pieces"):
        read(drawn(*shaken))
    graph = read(drawn(*shaken), tolerance=3 * shake)
    assert (graph.num_nodes, graph.num_edges) == (49, 84)
    x, y = np.round((np.array(coordinates_of(graph)[:2]).T - ORIGIN) / 100).T
    expected = 100 * (abs(x - x[:, None]) + abs(y - y[:, None]))
    np.testing.assert_allclose(dijkstra(graph.to_scipy()), expected, atol=15 * shake)


@pytest.mark.parametrize("longitude", [8, 179.999, -180.0001])
@pytest.mark.parametrize("latitude", [0, -60, 85])
@pytest.mark.parametrize("turn", [1, -1])
def test_on_the_globe_a_tolerance_is_in_metres(longitude, latitude, turn):
    lines = [[(-300, 0), (300, 0)], [(0.5, 0.8), (0.5, 100)]]
    frame = on_globe(longitude, latitude, *np.array(lines)[:, :, ::turn])
    with pytest.warns(UserWarning, match=f"{NEARLY}.* within 1 m"):
        read(frame)
    assert num_pieces(read(frame, tolerance=0.79)) == 2
    graph = read(frame, tolerance=0.81)
    assert (num_pieces(graph), graph.to_scipy().sum() / 2) == (1, pytest.approx(700, abs=0.1))


@pytest.mark.parametrize("geographic", [False, True])
def test_the_search_finds_what_a_comparison_of_all_pairs_does(geographic):
    rng = np.random.default_rng(1)
    plane = rng.uniform(-500, 500, (600, 2))
    plane[400:] = plane[200:400] + rng.normal(size=(200, 2)) * rng.choice([0, 5, 300], (200, 1))
    points = Coordinates(*plane.T)
    if geographic:
        x, y = plane.T / METRES_PER_DEGREE
        points = Coordinates((x + 360) % 360 - 180, y, geographic=True)
    sources, targets = np.arange(200, 600).reshape(2, -1)
    reach = rng.uniform(0, 30, 200)
    pairs = near_pairs(points, np.arange(200), reach, sources, targets)

    segments = shapely.linestrings(np.stack([plane[sources], plane[targets]], axis=1))
    gaps = shapely.distance(shapely.points(plane[:200])[:, None], segments)
    expected = np.nonzero(gaps <= reach[:, None])
    np.testing.assert_array_equal((pairs.points, pairs.segments), expected)
    np.testing.assert_allclose(pairs.gaps, gaps[expected], atol=1e-4)


@pytest.mark.parametrize("tolerance", [-1, np.nan, np.inf, "1", True, [1]])
def test_a_tolerance_must_be_a_distance(tolerance):
    with pytest.raises(ValueError, match=r"tolerance= \(--tolerance\) must be a finite distance"):
        howfar.build(drawn(*GAP), tolerance=tolerance)


def test_a_tolerance_needs_bare_lines(tmp_path):
    (tmp_path / "a.csv").write_text("u,v\n1,2\n")
    (tmp_path / "a.gr").write_text("p sp 2 1\na 1 2 3\n")
    named = drawn(GAP[0], u=[1], v=[2])
    inputs = named, named[["u", "v"]], read(named), tmp_path / "a.csv", tmp_path / "a.gr"
    for given in inputs:
        with pytest.raises(howfar.GraphError, match=r"tolerance= .*bare lines.*Leave it out"):
            read(given, tolerance=1)


def test_a_tolerance_that_takes_in_the_whole_map_is_refused(monkeypatch):
    monkeypatch.setattr("howfar.readers.maps.proximity._MAX_PAIRS", 0)
    frame = drawn(*([(10 * i, 0), (10 * i, 50)] for i in range(100)))
    with pytest.raises(howfar.GraphError, match=r"far too large.*metres"):
        read(frame, tolerance=1e6)


def test_public_layers_are_quiet_and_a_small_tolerance_leaves_them_as_they_are(data):
    import geopandas

    piedmont = geopandas.read_file(data / "streets" / "piedmont.gpkg", layer="edges")
    nairobi = geopandas.read_file(data / "streets" / "nairobi.geojson", columns=[])
    for frame in piedmont[["length", "geometry"]], nairobi:
        assert (read(frame).to_scipy() != read(frame, tolerance=0.05).to_scipy()).nnz == 0
