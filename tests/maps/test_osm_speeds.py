"""Travel times on OpenStreetMap's streets."""

import math

import pandas as pd
import pytest
from click.testing import CliRunner

import howfar
from benchmarks.openstreetmap import CITIES, MODES, beside_osrm
from howfar.cli import howfar as command
from howfar.readers.osm.quantities import duration, speed_limit
from howfar.readers.speed_table import read_speed_table

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

METRES = 111.19508  # In a thousandth of a degree of latitude.
MILE = 1.609344


@pytest.fixture
def street(write_pbf):
    """A file with one way, from node 1 over node 2 to node 3, whose second part is the longer."""

    def write(way_tags=(), node_tags=()):
        nodes = {1: (8, 49), 2: (8, 49.00025, node_tags), 3: (8, 49.001)}
        return write_pbf(nodes, [([1, 2, 3], {"highway": "residential"} | dict(way_tags))])

    return write


@pytest.fixture
def seconds(arcs):
    """The times from node 1 to node 3, and back."""

    def measure(path, mode="driving", **options):
        found = arcs(howfar.read_graph(path, streets=mode, weight="travel_time", **options))
        return found[1, 2] + found[2, 3], found[3, 2] + found[2, 1]

    return measure


LIMITS = {
    "50": 50, "7,5": 7.5, "60 kmh": 60, "30 mph": 30 * MILE, "10 knots": 18.52, "50; 30": 30,
    "walk": 7, "none": math.inf, "de:motorway": math.inf, "de:urban": 50, "de:rural": 100,
    "it:rural": 90, "ru:urban": 60, "be-vlg:rural": 70, "be-wal:motorway": 120,
    "de:zone30": 30, "de:zone:20": 20, "fr:30": 30, "zone30": 30, "gb:zone20": 20 * MILE,
    "gb:nsl_single": 60 * MILE, "uk:motorway": 70 * MILE, "de:living_street": 7,
    "signals": None, "sign": None, "0": None, "-30": None, "5 furlongs": None, "de:other": None,
    "nan": None, "inf": None, "": None,
}  # fmt: skip
DURATIONS = {
    "20": 1200, "2.5": 150, "00:20": 1200, "1:05": 3900, "0:01:30": 90, "120:00": 432_000,
    "pt20m": 1200, "pt2h25m6s": 8706, "pt21.2s": 21.2, "p1dt2h": 93_600, "pt022506": 8706,
    "20 min": 1200, "1h 30min": 5400, "2 hours": 7200,
    "0": None, "00:00": None, "p13m": None, "pt": None, "varies": None, "-5": None, "": None,
}  # fmt: skip


def test_every_form_of_a_limit_and_of_a_duration():
    assert {value: speed_limit(value) for value in LIMITS} == LIMITS
    assert {value: duration(value) for value in DURATIONS} == DURATIONS


@pytest.mark.parametrize(
    ("mode", "speeds", "text", "forward", "backward"),
    [
        ("driving", "limits", "maxspeed:forward=100 maxspeed:backward=20", 100, 20),
        ("driving", "limits", "maxspeed=70 maxspeed:backward=50", 70, 50),
        ("driving", "limits", "highway=primary maxspeed=DE:zone30", 30, 30),
        ("driving", "limits", "maxspeed=signals source:maxspeed=RO:urban", 50, 50),
        ("driving", "limits", "maxspeed=40 maxspeed:type=DE:rural surface=mud", 40, 40),
        ("driving", "limits", "maxspeed=50 maxspeed:advisory=20 duration=10", 50, 50),
        ("driving", "typical", "", 25, 25),
        ("driving", "typical", "maxspeed=30mph", 24 * MILE, 24 * MILE),
        ("driving", "typical", "maxspeed=100 maxspeed:advisory:forward=50", 40, 80),
        ("driving", "typical", "highway=trunk maxspeed=none", 115, 115),
        ("driving", "typical", "highway=primary surface=gravel", 40, 40),
        ("driving", {"residential": 60}, "maxspeed=30 surface=mud", 60, 60),
        ("driving", {"primary": 60}, "", 25, 25),
        ("driving", pd.Series({"residential": 12}), "", 12, 12),
        ("driving", "limits", "route=ferry", 5, 5),
        ("driving", {"ferry": 20}, "route=ferry duration=varies", 20, 20),
        ("cycling", "limits", "surface=sand maxspeed=10", 15, 15),
        ("cycling", "limits", "bicycle=dismount", 5, 5),
        ("cycling", "limits", "bicycle:backward=dismount", 15, 5),
        ("cycling", "limits", "highway=pedestrian", 5, 5),
        ("cycling", "limits", "highway=pedestrian bicycle=yes", 15, 15),
        ("cycling", "typical", "surface=cobblestone", 7, 7),
        ("cycling", "typical", "maxspeed=10", 10, 10),
        ("cycling", "typical", "maxspeed=none", 15, 15),
        ("cycling", {"residential": 20}, "bicycle=dismount", 4, 4),
        ("walking", "limits", "highway=steps", 5, 5),
        ("walking", "typical", "highway=steps", 3, 3),
    ],
)
def test_the_speed_in_each_direction(street, seconds, mode, speeds, text, forward, backward):
    path = street(tag.split("=") for tag in text.split())
    expected = [METRES * 3.6 / forward, METRES * 3.6 / backward]
    assert seconds(path, mode, speeds=speeds) == pytest.approx(expected)


def test_symmetrize_keeps_the_faster_of_the_open_directions(street, seconds):
    tags = {"maxspeed:forward": "36", "maxspeed:backward": "72"}
    assert seconds(street(tags), symmetrize=True) == pytest.approx([METRES / 20] * 2)
    one_way = street(tags | {"oneway": "yes"})
    assert seconds(one_way, symmetrize=True) == pytest.approx([METRES / 10] * 2)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("speeds", ["limits", "typical"])
def test_a_ferry_shares_its_duration_by_length(street, arcs, mode, speeds):
    path = street({"route": "ferry", "duration": "PT20M"})
    found = arcs(howfar.read_graph(path, streets=mode, weight="travel_time", speeds=speeds))
    assert found == pytest.approx({(1, 2): 300, (2, 1): 300, (2, 3): 900, (3, 2): 900})


@pytest.mark.parametrize(
    ("mode", "speeds", "tags", "delays"),
    [
        ("driving", "limits", {"highway": "traffic_signals"}, [0, 0]),
        ("driving", "typical", {"highway": "traffic_signals"}, [4, 4]),
        ("driving", "typical", {"highway": "stop", "direction": "backward"}, [0, 2]),
        ("driving", {}, {"barrier": "lift_gate"}, [30, 30]),
        ("cycling", {}, {"highway": "traffic_signals", "direction": "forward"}, [4, 0]),
        ("walking", {}, {"highway": "traffic_signals", "direction": "forward"}, [2, 2]),
    ],
)
def test_a_node_delays_the_traffic_that_it_faces(street, seconds, mode, speeds, tags, delays):
    plain, _ = seconds(street(), mode, speeds=speeds)
    delayed = seconds(street(node_tags=tags), mode, speeds=speeds)
    assert delayed == pytest.approx([plain + delay for delay in delays])


def test_a_junction_delays_and_a_mere_join_does_not(write_pbf, seconds):
    nodes = {1: (8, 49), 2: (8, 49.0005), 3: (8, 49.001), 4: (8.001, 49.0005)}
    ways = [(ends, {"highway": "residential"}) for ends in ([1, 2], [2, 3], [3, 2], [2, 4])]
    plain = METRES * 3.6 / 25
    assert seconds(write_pbf(nodes, ways[:3]), speeds="typical") == pytest.approx([plain] * 2)
    assert seconds(write_pbf(nodes, ways), speeds="typical") == pytest.approx([plain + 0.9] * 2)


@pytest.mark.parametrize(
    ("speeds", "message"),
    [
        ("fast", '"limits", "typical" or a mapping'),
        (30, "mapping from highway to km/h"),
        ({"residental": 30}, "Did you mean 'residential'"),
        ({7: 30}, "7 is not among the values of highway.*motorway"),
        *(
            ({"primary": bad}, "'primary' must be")
            for bad in (0, -1, math.nan, math.inf, "9", True)
        ),
    ],
)
def test_wrong_speeds_are_refused_before_the_file_is_opened(speeds, message):
    with pytest.raises(ValueError, match=message):
        howfar.build("absent.osm.pbf", streets="driving", speeds=speeds)


def test_speeds_are_only_for_openstreetmap(tmp_path):
    (path := tmp_path / "roads.csv").write_text("source,target\n1,2\n")
    for graph in path, pd.read_csv(path), howfar.read_graph(path):
        with pytest.raises(howfar.GraphError, match=r"speeds=.* is for OpenStreetMap"):
            howfar.build(graph, speeds="typical")


@pytest.mark.parametrize(
    "text",
    [
        "highway,kmh\nresidential,20\nprimary,42.5\n",
        "residential,20\nprimary,42.5\n",
        "\ufeffclass;speed\r\nresidential;20\r\nprimary;42,5\r\n",
        "residential 20\nprimary 42.5\nresidential 20\n",
    ],
)
def test_a_table_of_speeds(tmp_path, text):
    (path := tmp_path / "speeds.csv").write_text(text, "utf-8", newline="")
    assert read_speed_table(str(path)) == {"residential": 20, "primary": 42.5}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("residental,20\nprimary,40\n", "line 1: 'residental' is not among"),
        ("residential,fast\nprimary,40\n", "line 1.*fast"),
        ("highway,kmh\nprimary,0\n", "line 2: the speed of 'primary'"),
        ("highway,kmh\nprimary,\n", "line 2"),
        ("primary,40\nprimary,50\n", "line 2: 'primary' already has another speed"),
        ("highway,car,bike\nprimary,40,15\n", "two columns"),
        ("highway,mph\nprimary,40\n", "converted to km/h"),
        ("highway,kmh\n", "no speeds"),
    ],
)
def test_a_wrong_table_of_speeds(tmp_path, text, message):
    (path := tmp_path / "speeds.csv").write_text(text)
    with pytest.raises(howfar.GraphError, match=message):
        read_speed_table(str(path))


def test_the_command_and_its_report(street, tmp_path):
    index = tmp_path / "town.howfar"
    (table := tmp_path / "speeds.csv").write_text("residential,36\ncycleway,20\n")

    def build(mode, *options):
        arguments = ["build", street(), "--streets", mode, "--weight", "travel_time", "-o", index]
        return CliRunner().invoke(command, [*map(str, arguments), *options])

    assert "real trips take longer" in build("driving").output
    assert "--speeds typical" in build("driving", "--speeds", "limits").output
    assert "typical" not in build("walking").output
    assert "take longer" not in build("driving", "--speeds", "typical").output
    assert "speeds: as given for residential\n" in build("driving", "--speeds", table).output
    assert howfar.load(index).distance(1, 3) == pytest.approx(METRES / 10)
    assert "limits, typical or a file" in build("driving", "--speeds", "typcal").output
    assert build("driving", "--speeds", table, "-o", table).exit_code
    assert table.read_text().startswith("residential")


@pytest.mark.parametrize("city", CITIES)
@pytest.mark.parametrize("mode", MODES)
def test_typical_times_are_close_to_those_of_osrm(data, city, mode):
    found = beside_osrm(data / "streets", city, mode, "typical")
    assert found["median"] == pytest.approx(1, abs=0.1)
    assert found["close"] >= 0.75
