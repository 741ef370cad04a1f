"""`Oracle.locate` and `Places` as a user meets them: inputs, defaults and errors."""

import pickle
import sys
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal

import howfar
from howfar.oracle import engine_of
from howfar.places.locating import Placer
from howfar.snapping.located import concatenate, is_placed

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

UTM = "EPSG:32632"
EAST, NORTH = 500_000, 5_000_000
NODES = pd.DataFrame({"id": list("abcd"), "x": [0.0, 100, 100, 0], "y": [0.0, 0, 100, 100]})
RELEASED = Path(__file__).parents[1] / "index" / "released"


def ring(nodes=NODES, crs="planar", **options):
    """A square of one-way streets, with the weights 10, 20, 30 and 40."""
    ids = nodes.id.to_numpy()
    graph = howfar.Graph.from_edges(ids, np.roll(ids, -1), [10, 20, 30, 40], directed=True)
    return howfar.build(graph, coordinates=nodes, crs=crs, **options)


def layer(lines, crs=UTM, **columns):
    moved = [shapely.LineString(np.add(line, (EAST, NORTH))) for line in lines]
    return geopandas.GeoDataFrame(columns, geometry=moved, crs=crs)


def long_edge(crs=UTM, **options):
    """A street of over 2 km with a bend, whose middle is nearest to the node of another street."""
    lines = [
        [(0, 0), (900, 0), (1000, 50), (1100, 0), (2000, 0)],
        [(2000, 0), (2000, 300)],
        [(2000, 300), (1000, 300)],
    ]
    return howfar.build(layer(lines, crs, u=[1, 2, 3], v=[2, 3, 4]), **options)


@pytest.mark.parametrize("crs", [UTM, None])
def test_a_trip_follows_the_bends_and_pays_for_offsets_in_measured_lengths(crs):
    oracle = long_edge(crs)
    places = oracle.locate(EAST + np.array([900, 0, 1000]), NORTH + np.array([0, 0, 80]))
    assert_allclose(oracle.distances(places[0], places), [0, 900, np.hypot(100, 50) + 30])
    assert (places.source.tolist(), places.target.tolist()) == ([1, 1, 1], [2, 2, 2])
    assert_allclose([places.fraction[2], places.offset[2], places.y[2]], [0.5, 30, NORTH + 50])


def test_opposite_arcs_are_one_street_only_if_they_have_one_shape():
    bent = [(0, 0), (50, 40), (100, 0)]
    other = [(100, 0), (50, -40), (0, 0)]
    for back, expected in (bent[::-1], [5, 5]), (other, [15, 5]):
        streets = layer([bent, back], u=[1, 2], v=[2, 1], weight=[10, 10])
        oracle = howfar.build(streets, directed=True)
        place = oracle.locate(EAST + 50, NORTH + 40)
        assert_allclose(oracle.distances(place, [1, 2]), expected)


def test_openstreetmaps_seconds_cost_a_walking_pace(tmp_path):
    path = tmp_path / "street.osm"
    path.write_text(
        '<osm version="0.6"><node id="1" lon="8" lat="49"/><node id="2" lon="8" lat="49.01"/>'
        '<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/></way></osm>'
    )
    by_time = howfar.build(path, streets="driving", weight="travel_time")
    by_length = howfar.build(path, streets="driving")
    place = by_time.locate(8.001, 49.005)
    for oracle, cost in (by_time, 0.72), (by_length, 1):
        half = oracle.distance(1, 2) / 2
        assert_allclose(oracle.distances(place, 2), half + cost * place.offset, rtol=1e-5)
    half = by_length.distance(1, 2) / 2
    assert_allclose(by_time.distances(place, 2, along="length"), half, rtol=1e-5)
    seconds = by_time.distances(place, 2, along="travel_time")
    assert_allclose(seconds, by_time.distance(1, 2) / 2, rtol=1e-5)


def test_long_offsets_of_unknown_cost_draw_a_warning():
    oracle = ring()
    with pytest.warns(UserWarning, match=r"70 units from their edges.*offset_cost="):
        far = oracle.locate(50, -70)
    assert oracle.distances(far, "b") == 5
    oracle.locate(50, -7)
    oracle.locate(50, -70, offset_cost=0)
    assert oracle.distances(oracle.locate(50, -70, offset_cost=2), "b") == 145


def test_a_place_at_a_node_uses_any_edge_there_and_pays_its_offset():
    oracle = ring()
    place = oracle.locate(103, -4, offset_cost=1)
    closed = oracle.with_edges(place.source, place.target, np.inf)
    assert closed.distances(place, "b") == closed.distances("b", place) == 5
    assert oracle.matrix(place, None).tolist() == [[95, 5, 25, 55]]
    assert list(oracle.paths(place, ["c"])) == [["b", "c"]]
    at_nodes = oracle.locate(NODES.x, NODES.y)
    assert_array_equal(oracle.bounds(at_nodes, "c"), oracle.bounds(NODES.id, "c"))


def test_two_places_on_a_one_way_street():
    oracle = ring()
    places = oracle.locate([20, 70], 0)
    assert_allclose(oracle.matrix(places, places), [[0, 5], [95, 0]])
    assert list(oracle.paths(places, places[::-1])) == [["a", "b"], list("abcdab")]
    both_ways = oracle.with_edges("b", "a", 50)
    assert_allclose(both_ways.matrix(places, places), [[0, 5], [25, 0]])


def test_the_same_point_is_0_from_itself_on_a_closed_edge():
    oracle = ring()
    places = oracle.locate([20, 20], [3, -3], offset_cost=1)
    again = oracle.locate(20, 3, offset_cost=9)
    closed = oracle.with_edges("a", "b", np.inf)
    assert oracle.distances(places, again).tolist() == [0, 30]
    assert closed.distances(places, again).tolist() == [0, np.inf]
    assert closed.aggregate(places, again, 7).tolist() == [7, 0]


def test_a_way_that_doubles_back_on_an_edge_of_length_0_is_not_summed():
    graph = howfar.Graph.from_edges(list("abc"), list("bcd"), [0, 5, 0], keep={"toll": [8, 1, 2]})
    oracle = howfar.build(graph, 1, coordinates=NODES, crs="planar")
    places = oracle.locate([25, 50], [0, 100])
    assert oracle.distances(places, places[::-1], along="toll").tolist() == [8, 8]
    many = places[[0, 1] * 40]
    assert oracle.matrix(many, many, along="toll")[:2, :2].tolist() == [[0, 8], [8, 0]]


def test_connected_picks_inside_the_largest_component():
    cut = ring().with_edges(["b", "c"], ["a", "d"], [1, np.inf])
    assert cut.locate(100, 40).y == 0
    assert cut.locate(100, 40, connected=False).y == 40
    with pytest.raises(ValueError, match="connected=False"):
        ring().with_edges("a", "b", np.inf).locate(0, 0)


def test_places_index_like_an_array():
    oracle = ring()
    places = oracle.locate([10, 20, 30, 40], 0)
    for selection in slice(1, 3), [3, 0], places.x > 20, pd.Series([1, 1]), np.s_[:, None], []:
        assert_array_equal(places[selection].fraction, places.fraction[selection])
        assert len(places[selection]) == len(places.x[selection])
    assert [place.x for place in places] == [10, 20, 30, 40]
    assert (places[-1].source, places[-1].x) == ("a", 40)
    assert oracle.locate([[10], [20]], 0).x.shape == (2, 1)
    assert oracle.distances(places[0], places[1]).shape == ()
    assert repr(places) == "<howfar.Places: 4 places, with offsets of up to 0>"
    with pytest.raises(IndexError):
        places[4]
    with pytest.raises(ValueError, match="read-only"):
        places.fraction[0] = 1


@pytest.mark.parametrize("k", [1, 2])
def test_no_places(k):
    oracle = long_edge(k=k)
    none = oracle.locate([], [])
    some = oracle.locate([EAST + 5], [NORTH])
    assert oracle.distances(none, none).shape == oracle.bounds(none, 1)[0].shape == (0,)
    assert len(oracle.paths(none, none)) == 0
    for sources, targets in (none, some), (some, none), (none, none):
        assert oracle.matrix(sources, targets).shape == (len(sources), len(targets))
        assert len(oracle.nearest(sources, targets, within=9).source) == 0
        assert oracle.aggregate(sources, targets).tolist() == [0] * len(sources)


def test_places_serve_every_copy_and_successor_of_their_oracle(tmp_path):
    oracle = ring()
    places = pickle.loads(pickle.dumps(oracle.locate([20, 100], [0, 50])))
    oracle.save(tmp_path / "index")
    successor = oracle.with_edges("d", "b", 500).with_edges("d", "b", np.inf)
    for each in howfar.load(tmp_path / "index"), pickle.loads(pickle.dumps(oracle)), successor:
        assert each.distances(places[0], places[1]) == 18


def test_indexes_of_earlier_releases_have_straight_edges():
    oracles = [howfar.load(path) for path in sorted(RELEASED.glob("version3/*.howfar"))]
    oracles = [oracle for oracle in oracles if engine_of(oracle).coordinates is not None]
    assert oracles
    for oracle in oracles:
        x, y = oracle.coordinates()
        given = np.isfinite(x)
        places = oracle.locate(x[given][:9] + 1e-3, y[given][:9], connected=False, offset_cost=0)
        assert (places.fraction % 1 > 0).any()
        assert np.isfinite(oracle.distances(places, places.target, method="exact")).all()


def test_places_from_an_unrelated_index_are_refused():
    places = ring().locate([20], [0])
    plain = howfar.build(howfar.Graph.from_edges(["a"], ["b"]))
    for other in ring(NODES.assign(x=2 * NODES.x)), ring(NODES.assign(id=list("abce"))), plain:
        for name in "distances", "bounds", "matrix", "nearest", "aggregate", "paths":
            with pytest.raises(ValueError, match="unrelated index"):
                getattr(other, name)(["a"], places)


def test_calls_that_take_only_nodes_say_so():
    oracle = ring()
    places = oracle.locate([20, 30], 0)
    for call in (
        lambda: oracle.distance(places[0], "a"),
        lambda: oracle.path("a", places[0]),
        lambda: oracle.coordinates(places),
        lambda: oracle.distances(list(places), "a", unknown="nan"),
        lambda: oracle.matrix([places[0]], places),
    ):
        with pytest.raises(TypeError, match="Places are not nodes"):
            call()
    with pytest.raises(ValueError, match="nodes only"):
        oracle.distances(places, "a", skip_edge=True)
    with pytest.raises(TypeError, match="locate"):
        howfar.Places()


def test_nodes_beside_places_are_checked_as_ever():
    oracle = ring()
    places = oracle.locate([20, 30], 0)
    assert_allclose(oracle.distances(places, ["b", "x"], unknown="nan"), [8, np.nan])
    assert_allclose(oracle.bounds(["x", "a"], places, unknown="nan"), [[np.nan, 3]] * 2)
    with pytest.raises(howfar.UnknownNodeError, match=r"targets\[1\]"):
        oracle.distances(places, ["b", "x"])
    for call in oracle.distances, oracle.paths:
        with pytest.raises(ValueError, match="do not pair up"):
            call(places, list("abc"))
    with pytest.raises(ValueError, match="flat list"):
        oracle.matrix(places[:, None], places)
    with pytest.raises(ValueError, match="keeps no values"):
        oracle.distances(places, places, along="toll")


def test_points_are_converted_from_their_own_crs_or_from_the_given_one():
    oracle = long_edge()
    points = geopandas.GeoSeries.from_xy(
        [EAST + 300, EAST + 2010], [NORTH - 8, NORTH + 99], crs=UTM
    )
    degrees = points.to_crs(4326)
    for places in (
        oracle.locate(points),
        oracle.locate(degrees),
        oracle.locate(degrees, crs=4326),
        oracle.locate(geopandas.GeoDataFrame(geometry=degrees)),
        oracle.locate(degrees.x, degrees.y, crs="EPSG:4326"),
        oracle.locate(list(degrees), crs=degrees.crs),
    ):
        assert_allclose([places.offset, places.x - EAST], [[8, 10], [300, 2000]], atol=1e-6)


def test_only_a_conversion_needs_an_extra(monkeypatch):
    oracle = long_edge()
    for library in "pyproj", "shapely", "geopandas":
        monkeypatch.setitem(sys.modules, library, None)
    assert oracle.locate(EAST + 5, NORTH + 1, crs=32632).offset == 1
    with pytest.raises(ImportError, match="`geo` extra"):
        oracle.locate(9, 45, crs="EPSG:4258")


POINT = shapely.Point(EAST, NORTH)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([EAST, np.nan], NORTH), {}, r"x\[1\] is missing"),
        ((EAST, pd.array([NORTH, None])), {}, "missing"),
        (([EAST],), {}, "give both x and y"),
        (([EAST] * 2, [NORTH] * 3), {}, "do not pair up"),
        ((geopandas.GeoSeries([POINT, None]),), {}, "position 1 is missing or empty"),
        ((geopandas.GeoSeries([shapely.Point()]),), {}, "position 0 is missing or empty"),
        ((geopandas.GeoSeries([POINT, POINT.buffer(1)]),), {}, "1 is a Polygon, not a point"),
        ((geopandas.GeoSeries([POINT]), [1]), {}, "leave out y"),
        ((geopandas.GeoDataFrame({"id": [1]}),), {}, "has no geometry"),
        ((geopandas.GeoSeries([POINT], crs=UTM),), {"crs": 4326}, "but crs= says EPSG:4326"),
        ((EAST, NORTH), {"crs": 4326}, "cannot be converted from EPSG:4326"),
        ((EAST, NORTH), {"crs": "nonsense"}, "cannot be converted from 'nonsense'"),
        ((EAST, NORTH), {"max_offset": -1}, "max_offset must be"),
        ((EAST, NORTH), {"max_offset": np.nan}, "max_offset must be"),
        ((EAST, NORTH), {"offset_cost": np.inf}, "offset_cost must be"),
        ((EAST, NORTH), {"offset_cost": "1"}, "offset_cost must be"),
    ],
)
def test_bad_input_gets_a_clear_error(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        long_edge().locate(*arguments, **options)


def test_an_index_must_have_coordinates_and_for_a_conversion_a_crs():
    with pytest.raises(ValueError, match="no coordinates"):
        howfar.build(howfar.Graph.from_edges([1], [2])).locate(0, 0)
    with pytest.raises(ValueError, match="no CRS to convert"):
        ring().locate(8, 49, crs=4326)


def test_mistaken_points_draw_the_warnings_of_snap():
    oracle = ring(NODES.assign(x=8 + NODES.x / 1e4, y=49 + NODES.y / 1e4), crs=4326)
    with pytest.warns(UserWarning, match="seem to be swapped"):
        oracle.locate(49, 8)
    with pytest.warns(UserWarning, match="not a longitude and a latitude"):
        places = oracle.locate([8, 8, 8], [49, 49, 500])
    assert_array_equal(oracle.distances(places, "a"), [0, 0, np.nan])


def test_batches_with_missing_points():
    oracle = ring()
    placer = Placer(engine_of(oracle), max_offset=5)
    x, y = np.array([[20, np.nan, 30, 40], [0, 0, 9, 5]])
    places = concatenate([placer.place(x[:2], y[:2]), placer.place(x[2:], y[2:])])
    assert is_placed(places).tolist() == [True, False, False, True]
    assert_allclose(oracle.distances(places, "b"), [8, np.nan, np.nan, 6])
