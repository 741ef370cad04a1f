"""Snapping, against a comparison of every point with every node."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import howfar
from howfar.graph.coordinates import WGS84, Coordinates
from howfar.graph.graph import adjacency_of
from howfar.snapping.locator import Locator

pytestmark = pytest.mark.filterwarnings("error")


def locator(x, y, crs=WGS84, graph=None):
    n = len(x)
    graph = graph or howfar.Graph.from_edges(np.arange(n), np.roll(np.arange(n), 1))
    points = Coordinates(np.array(x, float), np.array(y, float), crs, crs == WGS84)
    return Locator(points, lambda: adjacency_of(graph), lambda: graph.nodes)


def great_circles(x, y, other_x, other_y):
    """By the angle between two vectors, which is accurate at any distance."""

    def vectors(lon, lat):
        lon, lat = np.radians(lon), np.radians(lat)
        return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], -1)

    a, b = vectors(x, y)[:, None], vectors(other_x, other_y)[None]
    return 6_371_008.8 * np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), (a * b).sum(-1))


REGIONS = {
    "city": ((8.6, 49.3), (8.8, 49.5)),
    "one street": ((8.6, 49.3), (8.6001, 49.3001)),
    "antimeridian": ((179.5, -17), (180.5, -16)),
    "north pole": ((-180, 89.9), (180, 90)),
    "south pole": ((-180, -90), (180, -88)),
    "world": ((-180, -90), (180, 90)),
}


@pytest.mark.parametrize("n", [1, 2, 16, 17, 33, 700])
@pytest.mark.parametrize("region", REGIONS)
def test_the_nearest_by_great_circle(region, n):
    rng = np.random.default_rng(n)
    nodes, points = (rng.uniform(*REGIONS[region], (size, 2)).T for size in (n, 300))
    nodes[0] = (nodes[0] + 180) % 360 - 180
    found = locator(*nodes).snapper(True).snap(*points)
    table = great_circles(*points, *nodes)
    assert found.node.tolist() == table.argmin(axis=1).tolist()
    np.testing.assert_allclose(found.offset, table.min(axis=1), rtol=1e-9, atol=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_the_nearest_in_the_plane_and_the_first_of_those_that_tie(seed):
    rng = np.random.default_rng(seed)
    nodes = rng.integers(0, [[30], [1 + 10 * seed]], (2, 500)) + 5_000_000
    points = rng.integers(-10, 70, (2, 9000)) / 2 + 5_000_000  # Enough for several threads.
    found = locator(*nodes, "EPSG:32632").snap(*points, True)
    squares = ((points[:, :, None] - nodes[:, None]) ** 2).sum(axis=0)
    assert found.node.tolist() == squares.argmin(axis=1).tolist()
    assert found.offset.tolist() == np.sqrt(squares.min(axis=1)).tolist()


@pytest.mark.parametrize("crs", [WGS84, "EPSG:32632"])
def test_of_nodes_that_share_a_point_only_the_first_is_searched(crs):
    rng = np.random.default_rng(0)
    distinct = rng.uniform(8, 9, (2, 40))
    chosen = rng.choice(40, 5000, p=np.r_[0.61, np.full(39, 0.01)])
    snapper = locator(*distinct[:, chosen], crs).snapper(True)
    assert len(snapper._tree.points) == 40
    firsts = [chosen.tolist().index(point) for point in range(40)]
    assert snapper.snap(*distinct + 1e-6).node.tolist() == firsts


def test_only_the_largest_strong_component_counts_unless_all_nodes_do():
    graph = howfar.Graph.from_edges([0, 1, 2, 3, 4, 5], [1, 2, 3, 1, 5, 4], directed=True)
    places = locator([0, 1, np.nan, 3, 4, 5], [0, 0, np.nan, 0, 0, 0], None, graph)
    assert places.snap([0, 2.1, 5], 0, True).node.tolist() == [1, 3, 3]
    assert places.snap([0, 2.1, 5], 0, False).node.tolist() == [0, 3, 5]


@pytest.mark.parametrize("column", [list, tuple, np.array, pd.Series, pl.Series, pa.array])
def test_any_column_will_do_and_a_gap_in_it_is_named(column):
    places = locator([0, 10], [0, 0], None)
    assert places.snap(column([9.0, 1.0]), column([0, 0]), True).node.tolist() == [1, 0]
    with pytest.raises(ValueError, match=r"y\[1\] is missing"):
        places.snap(column([9.0, 1.0]), column([0.0, None]), True)


def test_the_result_has_the_shape_of_the_points():
    places = locator([0, 10], [0, 0], None)
    assert places.snap(7, 4, True) == (1, 5)
    assert places.snap(np.zeros((2, 3)), 0, True).node.shape == (2, 3)
    assert places.snap([], [], True).offset.shape == (0,)
    with pytest.raises(ValueError, match="do not pair up"):
        places.snap([1, 2], [1], True)
    with pytest.raises(ValueError, match=r"x\[0\] is missing"):
        places.snap(np.ma.array([1.0], mask=True), 0, True)
    with pytest.raises(ValueError, match="x must hold numbers"):
        places.snap(["east"], [1], True)


def scatter(low, high, size=2000):
    return np.random.default_rng(0).uniform(low, high, (size, 2)).T


CITY, UTM = scatter((8.6, 49.3), (8.8, 49.5)), scatter((470e3, 5465e3), (480e3, 5475e3))
WEST = scatter((-122.3, 37.8), (-122.2, 37.9))


@pytest.mark.parametrize(
    ("nodes", "crs", "points", "cause"),
    [
        (CITY, WGS84, CITY[::-1], "longitude and latitude seem to be swapped"),
        (WEST, WGS84, WEST[::-1], "longitude and latitude seem to be swapped"),
        (CITY, WGS84, CITY[::-1, :1], "longitude and latitude seem to be swapped"),
        (CITY, WGS84, UTM, "projected"),
        (CITY, WGS84, CITY * 1e6, "millionths"),
        (CITY, WGS84, np.radians(CITY), "radians"),
        (WEST, WGS84, abs(WEST), "signs"),
        (UTM, "EPSG:32632", CITY, "in degrees"),
        (UTM, "EPSG:32632", UTM[::-1], "x and y seem to be swapped"),
        (UTM, "EPSG:32632", UTM / 0.3048, "feet"),
    ],
)
def test_points_far_outside_draw_a_warning_with_the_cause(nodes, crs, points, cause):
    with pytest.warns(UserWarning, match=f"far outside the network.*{cause}"):
        locator(*nodes, crs).snap(*points, True)


def test_a_few_far_points_draw_no_warning_unless_they_are_off_the_globe():
    places = locator(*CITY)
    places.snap([8.7, 8.7, 2.3], [49.4, 49.55, 48.8], True)
    with pytest.warns(UserWarning, match=r"\(8.7, 409.4\), are not a longitude"):
        assert places.snap([8.7, 8.7, 8.7], [49.4, 49.4, 409.4], True).offset[2] == np.inf
