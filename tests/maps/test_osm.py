"""OpenStreetMap files."""

import gzip
import re
import sys
from pathlib import Path

import numpy as np
import pytest

import howfar

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

FIRST = 10_000_000_000
METRES = 111.195  # In a thousandth of a degree of latitude.


def one_way_each(write_pbf, tags, name="town.osm.pbf"):
    """Way i has these tags, and runs north from node FIRST + 2i to the next."""
    nodes = {FIRST + i: (8 + i // 2 / 100, 49 + i % 2 / 1000) for i in range(2 * len(tags))}
    ways = [([FIRST + 2 * i, FIRST + 2 * i + 1], each) for i, each in enumerate(tags)]
    return write_pbf(nodes, [(ends, {"highway": "residential"} | own) for ends, own in ways], name)


# The tags, and the way in which a car and a bicycle may go: forward, backward, both or neither.
DIRECTIONS = [
    ({}, "<>", "<>"),
    ({"oneway": "yes"}, ">", ">"),
    ({"oneway": "1"}, ">", ">"),
    ({"oneway": "-1"}, "<", "<"),
    ({"oneway": "no"}, "<>", "<>"),
    ({"oneway": "alternating"}, "<>", "<>"),
    ({"junction": "roundabout"}, ">", ">"),
    ({"junction": "circular"}, ">", ">"),
    ({"junction": "circular", "oneway": "no"}, "<>", "<>"),
    ({"junction": "roundabout", "oneway": "-1"}, "<", "<"),
    ({"junction": "roundabout", "oneway:bicycle": "no"}, ">", "<>"),
    ({"highway": "motorway"}, ">", ""),
    ({"highway": "motorway", "oneway": "no"}, "<>", ""),
    ({"highway": "cycleway", "oneway": "yes"}, "", ">"),
    ({"oneway": "yes", "oneway:bicycle": "no"}, ">", "<>"),
    ({"oneway": "-1", "oneway:bicycle": "no"}, "<", "<>"),
    ({"oneway": "yes", "oneway:bicycle": "-1"}, ">", "<"),
    ({"oneway:bicycle": "yes"}, "<>", ">"),
    ({"oneway": "yes", "cycleway": "opposite"}, ">", "<>"),
    ({"oneway": "yes", "cycleway:left": "opposite_lane"}, ">", "<>"),
    ({"oneway": "yes", "cycleway:left": "lane"}, ">", ">"),
    ({"oneway": "yes", "cycleway:left:oneway": "-1"}, ">", "<>"),
    ({"oneway": "yes", "cycleway:right:oneway": "yes"}, ">", ">"),
    ({"access": "private"}, "", ""),
]


@pytest.mark.parametrize(("streets", "column"), [("driving", 1), ("cycling", 2)])
def test_each_way_runs_as_its_tags_say(write_pbf, arcs, streets, column):
    path = one_way_each(write_pbf, [row[0] for row in DIRECTIONS])
    found = arcs(howfar.read_graph(path, streets=streets))
    for i, row in enumerate(DIRECTIONS):
        u, v = FIRST + 2 * i, FIRST + 2 * i + 1
        assert "<" * ((v, u) in found) + ">" * ((u, v) in found) == row[column], row[0]
    assert list(found.values()) == pytest.approx([METRES] * len(found))


def test_walking_and_symmetrize_ignore_one_way_streets(write_pbf):
    path = one_way_each(write_pbf, [{"oneway": "yes"}, {"highway": "footway"}])
    for options, edges in ({"streets": "walking"}, 2), ({"streets": "driving", "symmetrize": 1}, 1):
        oracle = howfar.build(path, **options)
        assert (oracle.directed, oracle.k, oracle.graph.num_edges) == (False, 1, edges)
    assert howfar.build(path, 2, streets="walking").k == 2


SPEEDS = [
    ({"maxspeed": "50"}, 50),
    ({"maxspeed": "7.5 km/h"}, 7.5),
    ({"maxspeed": "30 mph"}, 48.28032),
    ({"maxspeed": "20mph"}, 32.18688),
    ({"maxspeed": "0"}, 30),
    ({"maxspeed": "DE:urban", "highway": "secondary"}, 50),
    ({"maxspeed": "none", "highway": "motorway"}, 110),
    ({"highway": "motorway_link"}, 40),
    ({"highway": "living_street"}, 10),
]


def test_travel_time_follows_the_speed_limit_or_the_class(write_pbf, arcs):
    path = one_way_each(write_pbf, [tags for tags, _ in SPEEDS])
    found = arcs(howfar.read_graph(path, streets="driving", weight="travel_time"))
    seconds = [found[FIRST + 2 * i, FIRST + 2 * i + 1] for i in range(len(SPEEDS))]
    assert seconds == pytest.approx([METRES * 3.6 / speed for _, speed in SPEEDS])
    for streets, speed in ("cycling", 15), ("walking", 5):
        found = arcs(howfar.read_graph(path, streets=streets, weight="travel_time"))
        assert found[FIRST, FIRST + 1] == pytest.approx(METRES * 3.6 / speed)


def test_length_and_travel_time_are_both_kept(write_pbf):
    path = one_way_each(write_pbf, [{"maxspeed": "36", "oneway": "-1"}])
    for weight in "auto", "travel_time", None:
        oracle = howfar.build(path, streets="driving", weight=weight)
        sums = [oracle.distance(FIRST + 1, FIRST, along=name) for name in ("length", "travel_time")]
        assert sums == pytest.approx([METRES, METRES / 10])
    np.testing.assert_allclose(oracle.coordinates(), [[8, 8], [49, 49.001]])


def test_the_guide_runs(write_pbf, tmp_path, monkeypatch):
    # A ring with two bridges, of which the guide closes the western one.
    nodes = {1: (8.692, 49.41), 2: (8.692, 49.415), 3: (8.75, 49.415), 4: (8.75, 49.41)}
    write_pbf(nodes, [([1, 2, 3, 4, 1], {"highway": "residential"})], "city.osm.pbf")
    (tmp_path / "homes.csv").write_text("lon,lat\n8.692,49.4101\n8.693,49.415\n")
    (tmp_path / "offices.csv").write_text("lon,lat,staff\n8.692,49.415,40\n")
    monkeypatch.chdir(tmp_path)
    page, names = (Path(__file__).parents[2] / "docs" / "streets.md").read_text("utf-8"), {}
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], names)
    assert names["metres"][0, 0] == pytest.approx(4.9 * METRES, abs=0.01)
    assert names["jobs_lost"].tolist() == [40, 0]


@pytest.mark.parametrize("chunk", ["10_000", "1"])
def test_the_guide_adds_up_the_load_on_each_street(write_pbf, tmp_path, monkeypatch, chunk):
    import geopandas

    # A one-way ring, with a slower way beside its first side.
    nodes = {1: (8, 49), 2: (8.01, 49), 3: (8.01, 49.01), 4: (8, 49.01)}
    ring = ([1, 2, 3, 4, 1], {"highway": "primary", "oneway": "yes"})
    write_pbf(
        nodes, [([1, 2], {"highway": "living_street", "oneway": "yes"}), ring], "city.osm.pbf"
    )
    trips = ["8.005,49,8.01,49.005,1", "8.01,49.01,8.005,49,20", "8.002,49,8.004,49,300"]
    trips.append("8,49,8,49,4000")
    (tmp_path / "trips.csv").write_text("\n".join(["lon1,lat1,lon2,lat2,cars", *trips]))
    monkeypatch.chdir(tmp_path)
    page = (Path(__file__).parents[2] / "docs" / "streets.md").read_text("utf-8")
    section = page.partition("\n## The load on each street\n")[2]
    exec(re.search(r"```python\n(.*?)```", section, re.S)[1].replace("10_000", chunk), {})
    load = geopandas.read_file("load.gpkg").sort_values("source")
    rows = load[["source", "target", "way", "cars"]].to_numpy().tolist()
    assert rows == [[1, 2, 2, 321], [2, 3, 2, 1], [3, 4, 2, 20], [4, 1, 2, 20]]
    assert load.crs == "EPSG:4326"


def test_a_file_is_known_by_its_content(write_pbf, tmp_path):
    renamed = one_way_each(write_pbf, [{}], "EXTRACT.PBF")
    (packed := tmp_path / "town.gz").write_bytes(gzip.compress(renamed.read_bytes()))
    for path in renamed, packed:
        assert howfar.read_graph(path, streets="driving").nodes.tolist() == [FIRST, FIRST + 1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "streets=.*driving, cycling, walking"),
        ({"streets": "flying"}, "driving, cycling, walking"),
        ({"streets": "driving"}, "no streets for driving"),
        ({"streets": "walking", "weight": "toll"}, "'travel_time', but no 'toll'"),
        ({"streets": "walking", "layer": "roads"}, "layer="),
    ],
)
def test_wrong_options_are_named(write_pbf, options, message):
    with pytest.raises(ValueError, match=message):
        howfar.read_graph(one_way_each(write_pbf, [{"highway": "footway"}]), **options)


@pytest.mark.parametrize("length", [30, -10])
def test_a_file_that_is_cut_off_is_refused(write_pbf, length):
    path = one_way_each(write_pbf, [{}])
    path.write_bytes(path.read_bytes()[:length])
    with pytest.raises(howfar.GraphError, match="cannot be read"):
        howfar.read_graph(path, streets="driving")


def test_without_the_extra_the_error_gives_the_command(write_pbf, monkeypatch):
    path = one_way_each(write_pbf, [{}])
    monkeypatch.setitem(sys.modules, "osmium", None)
    with pytest.raises(ImportError, match=r"pip install 'howfar\[geo\]'"):
        howfar.read_graph(path, streets="driving")
