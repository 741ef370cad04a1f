"""The rule for the direction of a street, on plain tags."""

import pytest

from howfar.readers.osm.direction import direction_keys, direction_of
from howfar.readers.osm.modes import CYCLING, DRIVING, WALKING

# The tags, and the way in which a car and a bicycle may go: forward, backward, both or neither.
DIRECTIONS = [
    ("", "<>", "<>"),
    ("oneway=", "<>", "<>"),
    ("oneway=yes", ">", ">"),
    ("oneway=true", ">", ">"),
    ("oneway=reverse", "<", "<"),
    ("oneway=reversible", "", "<>"),
    ("oneway=reversible oneway:bicycle=yes", "", ">"),
    ("highway=motorway oneway=", ">", ">"),
    ("highway=motorway oneway=unknown", ">", ">"),
    ("highway=motorway_link", "<>", "<>"),
    ("oneway:motor_vehicle=yes", ">", "<>"),
    ("oneway:motorcar=no oneway:motor_vehicle=yes", "<>", "<>"),
    ("oneway:vehicle=-1", "<", "<"),
    ("oneway=yes oneway:motor_vehicle=no", "<>", ">"),
    ("motor_vehicle:backward=no", ">", "<>"),
    ("motor_vehicle:backward=destination", "<>", "<>"),
    ("vehicle:forward=private", "<", "<"),
    ("vehicle:backward=no bicycle=yes", ">", "<>"),
    ("access=no motorcar:forward=yes bicycle:backward=yes", ">", "<"),
    ("oneway=yes access:forward=no", "", ""),
    ("access=private", "<>", "<>"),
    ("oneway=yes bicycle:backward=yes", ">", "<>"),
    ("oneway=yes bicycle=yes", ">", ">"),
    ("oneway=-1 cycleway=opposite_track", "<", "<>"),
    ("oneway=yes cycleway:both=lane cycleway:both:oneway=no", ">", "<>"),
    ("oneway=yes cycleway:left=separate cycleway:left:oneway=no", ">", ">"),
    ("oneway=yes cycleway=opposite oneway:bicycle=yes", ">", ">"),
    ("cycleway:right=lane cycleway:right:oneway=yes", "<>", "<>"),
]


@pytest.mark.parametrize(("text", "car", "bicycle"), DIRECTIONS)
def test_direction(text, car, bicycle):
    tags = dict(tag.split("=") for tag in text.split())
    for profile, expected in (DRIVING, car), (CYCLING, bicycle), (WALKING, "<>"):
        read = {key: tags[key] for key in direction_keys(profile) if key in tags}
        assert direction_of(read, profile) == (">" in expected, "<" in expected)
