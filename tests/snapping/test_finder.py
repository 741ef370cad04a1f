"""The nearest street, against a comparison of every point with every segment."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from howfar.graph.coordinates import EARTH_RADIUS, WGS84, Coordinates
from howfar.graph.shapes import Shapes
from howfar.snapping.finder import StreetFinder, Streets

pytestmark = pytest.mark.filterwarnings("error")

REGIONS = {
    "city": (WGS84, (8.6, 49.3), (8.8, 49.5)),
    "one street": (WGS84, (8.6, 49.3), (8.6001, 49.3001)),
    "antimeridian": (WGS84, (179.5, -17), (180.5, -16)),
    "north pole": (WGS84, (-180, 89.9), (180, 90)),
    "world": (WGS84, (-180, -90), (180, 90)),
    "projected": ("EPSG:32632", (500_000, 5_000_000), (502_000, 5_003_000)),
    "tiny": (None, (-1e-9, -1e-9), (1e-9, 1e-9)),
}


def finder(x, y, tails, heads, crs=None, shapes=None):
    nodes = Coordinates(np.array(x, float), np.array(y, float), crs, crs == WGS84)
    streets = Streets(*np.array([tails, heads], np.uint32), np.zeros(len(tails), bool))
    return StreetFinder(nodes, shapes, streets)


def vectors(x, y):
    lon, lat = np.radians(x), np.radians(y)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], -1)


def dot(a, b):
    return (a * b).sum(-1)


def metres(a, b):
    return EARTH_RADIUS * np.arctan2(np.linalg.norm(np.cross(a, b - a), axis=-1), dot(a, b))


def gaps(points, starts, ends, spherical):
    """From each point to each segment. A point is a pair of coordinates."""
    if not spherical:
        spans = ends - starts
        towards = points[:, None] - starts
        shares = (dot(towards, spans) / dot(spans, spans)).clip(0, 1)
        return np.linalg.norm(towards - shares[..., None] * spans, axis=-1)
    q, a, b = vectors(*points.T)[:, None], vectors(*starts.T), vectors(*ends.T)
    poles = np.cross(a, b - a)
    poles /= np.linalg.norm(poles, axis=-1, keepdims=True)
    is_abreast = (dot(q - a, np.cross(poles, a)) >= 0) & (dot(q - b, np.cross(b, poles)) >= 0)
    across = EARTH_RADIUS * np.arcsin(np.abs(dot(q - a, poles)).clip(0, 1))
    return np.where(is_abreast, across, np.minimum(metres(q, a), metres(q, b)))


@pytest.mark.parametrize("count", [1, 17, 400])
@pytest.mark.parametrize("region", REGIONS)
def test_the_foot_is_the_nearest_point_of_any_street(region, count):
    crs, low, high = REGIONS[region]
    spherical = crs == WGS84
    rng = np.random.default_rng(count)
    starts, ends = rng.uniform(low, high, (2, count, 2))
    # All but a few streets are short, so that the long ones are cut into pieces.
    ends[5:] = starts[5:] + (ends[5:] - starts[5:]) / 30
    nodes = np.r_[starts, ends]
    points = rng.uniform(low, high, (300, 2))
    if spherical:
        points[:20] = rng.uniform((-180, -90), (180, 90), (20, 2))
        nodes[:, 0] = (nodes[:, 0] + 180) % 360 - 180
    search = finder(*nodes.T, np.arange(count), count + np.arange(count), crs)
    feet = search.snap(*points.T.copy())

    truth = gaps(points, starts, ends, spherical)
    close = {"rtol": 1e-7, "atol": 1e-6 if crs else 1e-20}
    assert_allclose(feet.offset, truth.min(axis=1), **close)
    assert_allclose(truth[np.arange(len(points)), feet.street], feet.offset, **close)

    def between(a, b):
        return metres(vectors(*a.T), vectors(*b.T)) if spherical else np.hypot(*(a - b).T)

    on_street = np.column_stack([feet.x, feet.y])
    lengths = between(starts, ends)[feet.street]
    assert_allclose(between(points, on_street), feet.offset, **close)
    assert_allclose(between(starts[feet.street], on_street), feet.fraction * lengths, **close)
    assert_allclose(between(ends[feet.street], on_street), (1 - feet.fraction) * lengths, **close)
    assert not spherical or np.abs(feet.x).max() <= 180

    at_nodes = search.snap(*nodes.T.copy())
    assert_array_equal(at_nodes.fraction, np.repeat([0, 1], count))
    assert_array_equal([at_nodes.x, at_nodes.y], nodes.T)
    assert not at_nodes.offset.any()


def test_a_fraction_is_a_share_of_the_bent_line():
    ordinals = np.array([[1], [0]], np.uint32)
    bends = Shapes(*ordinals, np.array([0, 3]), np.array([40.0, 0, 0]), np.array([30.0, 30, 30]))
    search = finder([0, 40], [0, 0], [0], [1], shapes=bends)
    feet = search.snap(np.array([-2.0, 20, 45, 41]), np.array([10.0, 20, 35, -1]))
    assert_allclose(feet.fraction, [0.1, 0.5, 0.7, 1])
    assert_allclose([feet.x, feet.y], [[0, 20, 40, 40], [10, 30, 30, 0]])


@pytest.mark.parametrize("crs", [None, WGS84])
def test_a_point_at_a_node_goes_there_and_not_to_a_street_that_passes_over_it(crs):
    for tails, heads in ([0, 2], [1, 3]), ([2, 0], [3, 1]):
        search = finder([10, 10, 10, 11], [0, 3, 1, 1], tails, heads, crs)
        feet = search.snap(np.array([10.0]), np.array([1.0]))
        assert (tails[feet.street[0]], feet.fraction[0], feet.offset[0]) == (2, 0, 0)


@pytest.mark.parametrize("crs", [None, WGS84])
def test_streets_without_length(crs):
    search = finder([5] * 41, [5] * 41, np.arange(40), np.arange(1, 41), crs)
    feet = search.snap(np.array([5.0, 5]), np.array([5.0, 6]))
    assert feet.fraction.tolist() == [0, 0]
    assert_allclose(feet.offset, [0, 111_195.08 if crs else 1])


def test_a_street_between_antipodes_spoils_no_other():
    search = finder([0, 180, 20, 21], [0, 0, 50, 50], [0, 2], [1, 3], WGS84)
    feet = search.snap(np.array([20.0, 0, 90]), np.array([50.001, 0, -40]))
    assert feet.street[:2].tolist() == [1, 0]
    assert np.isfinite(feet).all()


def test_longitudes_past_180_stay_so():
    feet = finder([189, 191], [0, 0], [0], [1], WGS84).snap(np.array([-170.0]), np.array([1.0]))
    assert_allclose([feet.x, feet.fraction], [[190], [0.5]])


def test_a_large_batch_gets_the_answers_of_its_parts():
    rng = np.random.default_rng(0)
    search = finder(*rng.random((2, 100)), np.arange(99), np.arange(1, 100))
    x, y = rng.random((2, 9000))
    parts = [search.snap(x[i : i + 1000], y[i : i + 1000]) for i in range(0, 9000, 1000)]
    assert_array_equal(search.snap(x, y), np.hstack(parts))
