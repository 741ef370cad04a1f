"""The table of arcs."""

import itertools
import re
from pathlib import Path

import numpy as np
import osmium
import pytest
import shapely

import howfar

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

MODES = ["driving", "cycling", "walking"]
BRIDGE = "Theodor-Heuss-Brücke"


@pytest.fixture
def town(write_pbf):
    """A ring with a bridge from 1 to 2, a ferry across it, and a spur that ends at a bollard."""
    nodes = {
        1: (8.69, 49.41),
        2: (8.69, 49.415, {"highway": "traffic_signals"}),
        3: (8.7, 49.415),
        4: (8.7, 49.41),
        5: (8.71, 49.41, {"barrier": "bollard"}),
    }
    ways = [
        ([1, 2], {"highway": "primary", "name": BRIDGE, "maxspeed:backward": "30"}),
        ([2, 3], {"highway": "motorway", "bicycle": "yes", "foot": "yes"}),
        ([5, 4, 3], {"highway": "residential"}),
        ([4, 1], {"highway": "residential", "name": "Mill Lane"}),
        ([3, 1], {"route": "ferry", "duration": "00:30"}),
    ]
    return write_pbf(nodes, ways, "city.osm.pbf")


def test_the_rows_and_columns(town):
    arcs = howfar.read_streets(town, "driving")
    columns = ["source", "target", "way", "highway", "name", "length", "travel_time", "geometry"]
    assert list(arcs.columns) == columns
    assert arcs.crs == "EPSG:4326"
    assert arcs[columns[:5]].fillna("").to_numpy().tolist() == [
        [1, 2, 1, "primary", BRIDGE],
        [2, 1, 1, "primary", BRIDGE],
        [2, 3, 2, "motorway", ""],
        [4, 3, 3, "residential", ""],
        [3, 4, 3, "residential", ""],
        [4, 1, 4, "residential", "Mill Lane"],
        [1, 4, 4, "residential", "Mill Lane"],
        [3, 1, 5, "ferry", ""],
        [1, 3, 5, "ferry", ""],
    ]
    assert arcs.geometry[1] == shapely.LineString([(8.69, 49.415), (8.69, 49.41)])
    assert arcs["length"][:2].tolist() == pytest.approx([555.975] * 2)
    assert arcs.travel_time[[0, 1, 8]].tolist() == pytest.approx([33.3585, 66.717, 1800])


def assert_same_distances(path, mode, speeds):
    arcs = howfar.read_streets(path, mode, speeds=speeds)
    from_arcs = howfar.build(arcs, directed=True, weight="travel_time")
    from_file = howfar.build(path, streets=mode, weight="travel_time", speeds=speeds)
    nodes = np.random.default_rng(0).permutation(from_arcs.nodes)[:100]
    np.testing.assert_allclose(from_arcs.matrix(nodes, nodes), from_file.matrix(nodes, nodes))


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("speeds", ["limits", "typical", {"primary": 7}], ids=str)
def test_the_table_gives_the_distances_of_the_file(town, mode, speeds):
    assert_same_distances(town, mode, speeds)


def test_the_guide_closes_a_street_and_joins_speeds(town, monkeypatch):
    monkeypatch.chdir(town.parent)
    Path("measured.csv").write_text("way,kmh\n1,18\n77,50\n")
    page = (Path(__file__).parents[2] / "docs" / "streets.md").read_text("utf-8")
    section = page.partition("\n## Closing a street, and your own speeds\n")[2]
    names = {}
    exec(re.search(r"```python\n(.*?)```", section, re.S)[1], names)
    city, closed, measured = names["city"], names["closed"], names["measured"]
    assert closed.distance(2, 1) == pytest.approx(city.distances([2, 3], [3, 1]).sum())
    assert closed.distance(1, 2) == np.inf
    assert measured.distance(1, 2) == pytest.approx(555.975 / 5)
    assert measured.distance(4, 3) == pytest.approx(city.distance(4, 3))


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("city", ["heidelberg", "monaco"])
def test_the_table_of_a_city_gives_the_distances_of_its_file(data, city, mode):
    assert_same_distances(data / "streets" / f"{city}.osm.pbf", mode, "typical")


def test_the_table_of_a_city_agrees_with_a_plain_reading(data):
    path = data / "streets" / "monaco.osm.pbf"
    expected = {}
    ways = osmium.filter.EntityFilter(osmium.osm.WAY)
    for way in osmium.FileProcessor(path).with_locations().with_filter(ways):
        for pair in itertools.pairwise(way.nodes):
            for u, v in pair, pair[::-1]:
                expected[way.id, u.ref, v.ref] = way.tags.get("name", ""), u.lon, u.lat

    arcs = howfar.read_streets(path, "walking")
    starts = shapely.get_coordinates(arcs.geometry)[::2]
    found = list(zip(arcs["name"].fillna(""), *starts.T, strict=True))
    assert found == [expected[key] for key in zip(arcs.way, arcs.source, arcs.target, strict=True)]
