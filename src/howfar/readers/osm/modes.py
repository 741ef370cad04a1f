"""The rules for driving, cycling and walking. `profile.py` says what each field means.

The meanings of the tags are those of OpenStreetMap's wiki. Where it leaves a choice, the tables
follow OSRM, GraphHopper and Valhalla. The typical speeds are close to OSRM's. docs/streets.md
summarises this module, and has to change with it.
"""

from howfar.readers.osm.profile import Pace, Profile

# What all modes share.

FERRY = "ferry"
OTHER_CLASSES = {
    ("railway", "platform"): "platform",
    ("public_transport", "platform"): "platform",
    ("man_made", "pier"): "pier",
}
"""A way's class is `FERRY` for route=ferry, or else its `highway`, or else one of these."""

OPEN = {
    "yes", "designated", "official", "permissive", "public", "allowed", "discouraged", "dismount",
    "destination", "customers", "customer", "optional_sidepath",
}  # fmt: skip
CLOSED = {
    "no", "private", "permit", "residents", "restricted", "use_sidepath", "delivery",
    "agricultural", "forestry", "military", "emergency", "emergency_vehicle",
    "psv", "bus", "minibus", "taxi", "share_taxi",
}  # fmt: skip
"""The values of access tags. Any other value says nothing, and the next key decides."""

CROSSINGS = {"highway": {"crossing", "traffic_signals"}, "railway": {"crossing", "level_crossing"}}
"""The access tags of such a node are about crossing the street, and not about following it."""

IMPLIED_ONEWAY = {"highway": {"motorway"}, "junction": {"roundabout", "circular"}}

_MOTORWAYS = {"motorway", "motorway_link"}
_ROADS = {
    "trunk", "trunk_link", "primary", "primary_link", "secondary", "secondary_link",
    "tertiary", "tertiary_link", "unclassified", "unclassified_link", "residential",
    "residential_link", "living_street", "road", "winter_road", "ice_road",
}  # fmt: skip
_BYWAYS = {"service", "track", "path", "bridleway", "pedestrian"}
_FOOTWAYS = {
    "footway", "steps", "access_ramp", "corridor", "elevator", "escalator", "platform", "pier",
}  # fmt: skip
_IMPASSABLE = {"impassable": {"yes"}, "status": {"impassable"}}
_WALLS = {"barrier": {"wall", "fence", "yes"}}

_LIMIT_KEYS = ("maxspeed", "zone:maxspeed", "maxspeed:type", "source:maxspeed", "zone:traffic")
_FERRY_SPEED = 5
"""For a ferry without a `duration`. It is low, since it has to cover the wait."""


DRIVING = Profile(
    access_keys=("motorcar", "motor_vehicle", "vehicle", "access"),
    classes={*_MOTORWAYS, *_ROADS, FERRY},
    closed_by={
        **_IMPASSABLE,
        "area": {"yes"},
        "smoothness": {"impassable"},
        "service": {"alley", "driveway", "emergency_access", "parking", "parking_aisle", "private"},
    },
    other_passengers=("foot", "bicycle"),
    oneway_keys=("oneway:motorcar", "oneway:motor_vehicle", "oneway:vehicle", "oneway"),
    blocked_by_any_barrier=True,
    passable={
        "barrier": {
            "no", "entrance", "arch", "sally_port", "height_restrictor", "cattle_grid",
            "toll_booth", "border_control", "checkpoint",
            "gate", "lift_gate", "swing_gate", "sliding_gate", "bump_gate",
        },
        "bollard": {"rising"},
        "kerb": {"lowered", "flush", "no"},
        "sensory": {"audible", "audio"},
    },
    limits=Pace(
        speed=30,
        by_class={
            "motorway": 110, "motorway_link": 40,
            "trunk": 80, "trunk_link": 40,
            "primary": 60, "primary_link": 40,
            "secondary": 50, "secondary_link": 40,
            "tertiary": 40, "tertiary_link": 40,
            "unclassified_link": 40, "residential_link": 40,
            "living_street": 10,
            FERRY: _FERRY_SPEED,
        },
        share_of_limit=1,
        limit_keys=("maxspeed:motorcar", *_LIMIT_KEYS),
    ),
    typical=Pace(
        speed=25,
        by_class={
            "motorway": 90, "motorway_link": 45,
            "trunk": 85, "trunk_link": 40,
            "primary": 65, "primary_link": 30,
            "secondary": 55, "secondary_link": 25,
            "tertiary": 40, "tertiary_link": 20,
            "living_street": 10,
            FERRY: _FERRY_SPEED,
        },
        share_of_limit=0.8,
        unlimited=115,
        limit_keys=("maxspeed:advisory", "maxspeed:motorcar", *_LIMIT_KEYS),
        at_most={
            "surface": {
                "compacted": 80, "fine_gravel": 80,
                "paving_stones": 60, "bricks": 60, "metal": 60,
                "sett": 40, "wood": 40, "grass_paver": 40, "grass": 40,
                "unpaved": 40, "gravel": 40, "pebblestone": 40, "ground": 40, "dirt": 40,
                "cobblestone": 30, "unhewn_cobblestone": 30, "clay": 30, "snow": 30,
                "earth": 20, "sand": 20, "rock": 20, "ice": 20, "laterite": 15, "mud": 10,
            },
            "tracktype": {"grade1": 60, "grade2": 40, "grade3": 30, "grade4": 25, "grade5": 20},
            "smoothness": {"bad": 40, "very_bad": 20, "horrible": 10, "very_horrible": 5},
        },
        delays={
            "highway": {"traffic_signals": 4, "stop": 2, "give_way": 1},
            "barrier": {"gate": 30, "lift_gate": 30, "swing_gate": 30, "sliding_gate": 30},
        },
        junction_delay=0.9,
    ),
)  # fmt: skip


CYCLING = Profile(
    access_keys=("bicycle", "vehicle", "access"),
    classes={*_ROADS, *_BYWAYS, "cycleway", "pier", FERRY},
    classes_if_signed={*_MOTORWAYS, *_FOOTWAYS, "busway"},
    closed_by={**_IMPASSABLE, "smoothness": {"impassable"}, "service": {"private"}},
    closed_unless_signed={"motorroad": {"yes"}},
    pushed_unless_signed={"pedestrian", "pier"},
    oneway_keys=("oneway:bicycle", "oneway:vehicle", "oneway"),
    reversible_is_open=True,
    lane_keys=("cycleway", "cycleway:left", "cycleway:right", "cycleway:both"),
    barriers=_WALLS,
    passable={"sensory": {"audible", "audio"}},
    limits=Pace(speed=15, by_class={FERRY: _FERRY_SPEED}, pushing=5),
    typical=Pace(
        speed=15,
        by_class={"path": 13, "track": 12, "bridleway": 12, "steps": 2, FERRY: _FERRY_SPEED},
        limit_keys=("maxspeed",),
        at_most={
            "surface": {
                "paving_stones": 10, "wood": 10, "metal": 10,
                "compacted": 10, "fine_gravel": 10, "ground": 10,
                "sett": 9, "dirt": 8, "cobblestone": 7, "unhewn_cobblestone": 7,
                "unpaved": 6, "gravel": 6, "pebblestone": 6, "earth": 6, "laterite": 6,
                "grass": 6, "grass_paver": 6, "sand": 3, "mud": 3, "woodchips": 3,
            },
        },
        pushing=4,
        delays={"highway": {"traffic_signals": 4}},
        junction_delay=1.2,
    ),
)  # fmt: skip


WALKING = Profile(
    access_keys=("foot", "access"),
    classes={*_ROADS, *_BYWAYS, *_FOOTWAYS, FERRY},
    classes_if_signed={*_MOTORWAYS, "cycleway", "busway"},
    closed_by={**_IMPASSABLE, "service": {"private"}},
    closed_unless_signed={
        "motorroad": {"yes"},
        "sidewalk": {"separate"},
        "sidewalk:both": {"separate"},
        "sidewalk:left": {"separate"},
        "sidewalk:right": {"separate"},
    },
    barriers=_WALLS,
    passable={"sensory": {"audible", "audio"}},
    limits=Pace(speed=5, by_class={FERRY: _FERRY_SPEED}),
    typical=Pace(
        speed=5,
        by_class={"steps": 3, FERRY: _FERRY_SPEED},
        at_most={
            "surface": {"gravel": 4, "fine_gravel": 4, "pebblestone": 4, "sand": 2.5, "mud": 2.5}
        },
        delays={"highway": {"traffic_signals": 2}},
    ),
)

PROFILES = {"driving": DRIVING, "cycling": CYCLING, "walking": WALKING}
