"""Which ways and nodes of an OpenStreetMap file are open to each mode."""

import math

import pytest

import howfar
from howfar.graph.graph import report_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

MODES = ["driving", "cycling", "walking"]

# A way's tags, which start from highway=residential, and the initials of the modes that may use it.
WAYS = [
    ("", "dcw"),
    ("access=agricultural", ""),
    ("access=forestry", ""),
    ("access=emergency", ""),
    ("access=psv", ""),
    ("access=military", ""),
    ("access=No", ""),
    ("access=destination", "dcw"),
    ("access=agricultural;forestry", ""),
    ("access=agricultural;destination", "dcw"),
    ("access=no foot=yes", "w"),
    ("access=private vehicle=permissive", "dc"),
    ("access=no motor_vehicle=unknown", ""),
    ("vehicle=no", "w"),
    ("vehicle=no bicycle=designated", "cw"),
    ("motor_vehicle=forestry", "cw"),
    ("motor_vehicle=no motorcar=yes", "dcw"),
    ("motorcar=no motor_vehicle=yes", "cw"),
    ("motorcar:forward=no motorcar:backward=no", "cw"),
    ("foot:backward=no", "dcw"),
    ("bicycle=use_sidepath foot=use_sidepath", "d"),
    ("impassable=yes", ""),
    ("status=impassable", ""),
    ("smoothness=impassable", "w"),
    ("oneway=reversible", "cw"),
    ("highway=via_ferrata", ""),
    ("highway=disused", ""),
    ("highway=construction access=yes", ""),
    ("highway=proposed", ""),
    ("highway=road", "dcw"),
    ("highway=service", "cw"),
    ("highway=track motor_vehicle=yes", "cw"),
    ("highway=trunk", "dcw"),
    ("highway=trunk motorroad=yes", "d"),
    ("highway=trunk motorroad=yes access=yes", "d"),
    ("highway=trunk motorroad=yes bicycle=yes", "dc"),
    ("highway=motorway", "d"),
    ("highway=motorway bicycle=yes", "dc"),
    ("highway=footway", "w"),
    ("highway=footway access=yes", "w"),
    ("highway=footway bicycle=yes", "cw"),
    ("highway=footway bicycle=dismount", "cw"),
    ("highway=steps", "w"),
    ("highway=cycleway", "c"),
    ("highway=cycleway foot=designated", "cw"),
    ("highway=pedestrian area=yes", "cw"),
    ("area=yes", "cw"),
    ("highway=platform", "w"),
    ("highway= railway=platform", "w"),
    ("highway= public_transport=platform", "w"),
    ("highway= man_made=pier", "cw"),
    ("highway= railway=rail foot=yes", ""),
    ("sidewalk=separate", "dc"),
    ("sidewalk:left=separate", "dc"),
    ("sidewalk:left=separate foot=yes", "dcw"),
    ("highway= route=ferry", "dcw"),
    ("highway= route=ferry foot=yes", "cw"),
    ("highway= route=ferry foot=no motorcar=yes", "dc"),
    ("highway= route=ferry motor_vehicle=no bicycle=no", "w"),
    ("highway= route=ferry access=private", ""),
    ("highway= route=bus", ""),
]

# The tags of a node in the middle of a street, and the modes that may pass it.
NODES = [
    ("", "dcw"),
    ("barrier=bollard", "cw"),
    ("barrier=bollard bollard=rising", "dcw"),
    ("barrier=bollard foot=yes bicycle=yes", "cw"),
    ("barrier=bollard motor_vehicle=destination", "dcw"),
    ("barrier=block", "cw"),
    ("barrier=cycle_barrier bicycle=no", "w"),
    ("barrier=something_new", "cw"),
    ("barrier=gate", "dcw"),
    ("barrier=gate access=no", ""),
    ("barrier=gate access=private foot=yes", "w"),
    ("barrier=gate locked=yes", ""),
    ("barrier=lift_gate motorcar=private", "cw"),
    ("barrier=toll_booth", "dcw"),
    ("barrier=cattle_grid", "dcw"),
    ("barrier=fence", ""),
    ("barrier=wall foot=yes", "w"),
    ("barrier=kerb", "cw"),
    ("barrier=kerb kerb=lowered", "dcw"),
    ("barrier=kerb highway=crossing", "dcw"),
    ("highway=crossing bicycle=no", "dcw"),
    ("highway=crossing barrier=bollard", "cw"),
    ("amenity=parking_entrance access=private", "dcw"),
    ("access=no", ""),
]


def parsed(text):
    return dict(tag.split("=") for tag in text.split())


def streets_of(write_pbf, way_tags, node_tags):
    """Street i runs north over the nodes 5i to 5i + 4, and its middle node has tags."""
    nodes = {}
    ways = []
    for i, (of_way, of_node) in enumerate(zip(way_tags, node_tags, strict=True)):
        for step in range(5):
            tags = parsed(of_node) if step == 2 else {}
            nodes[5 * i + step] = (8 + i / 100, 49 + step / 1000, tags)
        tags = {"highway": "residential"} | parsed(of_way)
        ways.append((range(5 * i, 5 * i + 5), {key: value for key, value in tags.items() if value}))
    return write_pbf(nodes, ways)


@pytest.mark.parametrize("mode", MODES)
def test_the_open_ways(write_pbf, mode):
    path = streets_of(write_pbf, [text for text, _ in WAYS], [""] * len(WAYS))
    nodes = howfar.read_graph(path, streets=mode).nodes
    found = [text for i, (text, _) in enumerate(WAYS) if 5 * i in nodes]
    assert found == [text for text, modes in WAYS if mode[0] in modes]


@pytest.mark.parametrize("mode", MODES)
def test_a_barrier_takes_the_arcs_that_touch_it_and_no_node(write_pbf, arcs, mode):
    path = streets_of(write_pbf, [""] * len(NODES), [text for text, _ in NODES])
    graph = howfar.read_graph(path, streets=mode)
    assert graph.nodes.tolist() == list(range(5 * len(NODES)))
    found = arcs(graph)
    for i, (text, modes) in enumerate(NODES):
        passes = mode[0] in modes
        for step, expected in enumerate([True, passes, passes, True]):
            u = 5 * i + step
            assert ((u, u + 1) in found) == ((u + 1, u) in found) == expected, text
    blocked = sum(mode[0] not in modes for _, modes in NODES)
    assert f"dropped the segments at {blocked} barriers" in report_of(graph).lines()


def test_directional_tags_make_a_street_one_way(write_pbf, arcs):
    texts = ["motor_vehicle:backward=no", "oneway:motor_vehicle=yes"]
    path = streets_of(write_pbf, texts, ["", ""])
    assert all(u < v for u, v in arcs(howfar.read_graph(path, streets="driving")))
    assert len(arcs(howfar.read_graph(path, streets="cycling"))) == 16
    assert len(arcs(howfar.read_graph(path, streets="driving", direction=None))) == 16


def test_a_street_that_is_all_barrier_leaves_its_nodes(write_pbf):
    nodes = {1: (8, 49), 2: (8, 49.001, {"barrier": "bollard"}), 3: (8, 49.002)}
    path = write_pbf(nodes, [([1, 2, 3], {"highway": "residential"})])
    assert howfar.build(path, streets="driving", speeds="typical").distance(1, 3) == math.inf
    assert howfar.read_streets(path, "driving").empty
