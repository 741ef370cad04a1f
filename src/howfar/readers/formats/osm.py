"""OpenStreetMap's PBF files. pyrosm reads them, and chooses the ways that are open to each mode.

This module adds the direction and the speed of each way, from the tags that OpenStreetMap's wiki
describes under Key:oneway, Key:oneway:bicycle, Key:cycleway and Key:maxspeed.
"""

import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.coordinates import WGS84, Coordinates
from howfar.graph.edges import Edges
from howfar.graph.provenance import (
    DirectionKind,
    DirectionSource,
    Provenance,
    Streets,
    WeightKind,
    WeightSource,
)
from howfar.graph.weights import is_auto
from howfar.readers.catalog import STREETS
from howfar.readers.maps.extra import geo_library
from howfar.readers.options import Offer, ReadOptions
from howfar.readers.source import Source
from howfar.readers.tables.conventions import BACKWARD, BOTH, FORWARD
from howfar.readers.tables.read.directions import count_directions
from howfar.runtime.progress import watched

_MEASURES = ("length", "travel_time")
_XML = re.compile(rb"(?:\s|<\?.*?\?>|<!--.*?-->)*+<osm[\s>]", re.S)
# All speeds are in km/h. docs/streets.md lists them.
_OWN_SPEEDS = {"cycling": 15.0, "walking": 5.0}
_ROAD_SPEEDS = {"motorway": 110, "trunk": 80, "primary": 60, "secondary": 50, "tertiary": 40}
_ROAD_SPEEDS |= {"living_street": 10}
_LINK_SPEED = 40
_OTHER_SPEED = 30
_MAXSPEED = re.compile(r"([0-9]+(?:\.[0-9]+)?) *(mph|km/?h|kph)?")
_KM_PER_MILE = 1.609344

_ONEWAY = dict.fromkeys(("yes", "true", "1"), FORWARD) | dict.fromkeys(("-1", "reverse"), BACKWARD)
_ONEWAY |= dict.fromkeys(("no", "false", "0", "alternating", "reversible"), BOTH)
_CYCLEWAYS = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")
_TAGS = {
    "driving": ("highway", "junction", "oneway", "maxspeed"),
    "cycling": (
        *("highway", "junction", "oneway", "oneway:bicycle", *_CYCLEWAYS),
        *(f"{key}:oneway" for key in _CYCLEWAYS[1:]),
    ),
    "walking": ("highway",),
}


def recognises(opened: Source) -> bool:
    """Whether it is a PBF file, or else OpenStreetMap's XML, which `read` refuses."""
    return opened.binary == "osm" or bool(_XML.match(opened.opening))


def read(opened: Source, options: ReadOptions) -> Edges:
    """An edge for each segment of a way, between nodes that keep their ids."""
    options = options.settled(Offer(opened.name, [*_MEASURES]))
    mode = options.streets
    weight = "length" if is_auto(options.weight) else options.weight
    if opened.binary != "osm":
        kind = "OpenStreetMap XML (<osm>)" if recognises(opened) else "not a PBF file"
        raise GraphError(
            f"{opened.name} is {kind}, and howfar reads OpenStreetMap only as PBF. Convert it with "
            "`osmium cat map.osm -o map.osm.pbf` and pass streets= (--streets), or load it with "
            "OSMnx's graph_from_xml and pass the graph"
        )
    if mode is None:
        raise GraphError(
            f"{opened.name} is OpenStreetMap data. Say which streets to read with streets= "
            f"(--streets): {', '.join(STREETS)}"
        )
    for name in filter(None, (weight, *(options.keep or ()))):
        if name not in _MEASURES:
            raise GraphError(
                f"{opened.name}: streets have a 'length' and a 'travel_time', but no {name!r}"
            )
    nodes, segments = _network(opened, mode)
    ids, order = np.unique(nodes["id"].to_numpy(), return_index=True)
    lengths = segments["length"].to_numpy()
    ways = segments["id"].to_numpy()
    speeds, streets = _speeds(segments, mode)
    unit = "metre" if weight == "length" else "second"
    weight_source = WeightSource(
        WeightKind.STREETS, weight, unit=unit, given=not is_auto(options.weight)
    )
    values = {"length": lengths, "travel_time": lengths * 3.6 / speeds}
    edges = Edges(
        ids,
        np.searchsorted(ids, segments["u"].to_numpy()),
        np.searchsorted(ids, segments["v"].to_numpy()),
        values.get(weight),
        kept=values,
        kept_weight=weight,
        arcs=False,
        where=lambda record: f"{opened.name}, way {ways[record]}",
        provenance=Provenance("OpenStreetMap", streets=streets, weight=weight_source),
        coordinates=Coordinates(nodes["lon"].to_numpy(), nodes["lat"].to_numpy(), WGS84).at(order),
    )
    if not options.directed or options.direction is None or mode == "walking":
        return edges
    runs = _directions(segments, mode)
    edges = edges.with_provenance(
        direction=DirectionSource(DirectionKind.TAGS, count_directions(runs))
    )
    return edges.as_arcs(runs & FORWARD > 0, runs & BACKWARD > 0)


def _network(opened: Source, mode: str) -> tuple[Any, Any]:
    """pyrosm's frames of nodes and of segments."""
    pyrosm = geo_library("pyrosm", f"reading {opened.name}")
    path = opened.as_file(r".*\.pbf", ".pbf")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Could not find any")
        # The default engine needs less memory, but caches its result under the file's name.
        engine = "out_of_core" if path == opened.path else "in_memory"
        try:
            extract = pyrosm.OSM(path, keep_metadata=False, engine=engine, progress=watched())
            nodes, segments = extract.get_network(mode, nodes=True, tags_to_keep=[*_TAGS[mode]])
        except (OSError, MemoryError):
            raise
        except Exception as error:  # pyrosm passes on whatever protobuf and zlib raise.
            raise GraphError(
                f"{opened.name} cannot be read; it may be cut off or damaged ({error})"
            ) from error
    if segments is None or not len(segments):
        raise GraphError(f"{opened.name} holds no streets for {mode}")
    return nodes, segments


def _by_tag(segments: Any, key: str, meaning: Callable[[str], Any]) -> NDArray[Any]:
    """The meaning of each segment's value for a key, which is "" where its way has none."""
    if key not in segments:
        return np.full(len(segments), meaning(""))
    codes, values = segments[key].factorize()  # A missing value has the code −1.
    return np.array([meaning(str(value).strip().lower()) for value in [*values, ""]])[codes]


def _directions(segments: Any, mode: str) -> NDArray[Any]:
    def stated(key: str) -> NDArray[Any]:
        return _by_tag(segments, key, lambda value: _ONEWAY.get(value, 0))

    implied = _by_tag(segments, "junction", lambda value: value in ("roundabout", "circular"))
    implied |= _by_tag(segments, "highway", lambda value: value == "motorway")
    runs = np.where(general := stated("oneway"), general, np.where(implied, FORWARD, BOTH))
    if mode == "driving":
        return runs
    for key in _CYCLEWAYS:
        runs[_by_tag(segments, key, lambda value: value.startswith("opposite"))] = BOTH
        runs |= stated(f"{key}:oneway")
    return np.where(own := stated("oneway:bicycle"), own, runs)


def _speeds(segments: Any, mode: str) -> tuple[Any, Streets]:
    """The speeds, and how they were chosen."""
    if mode in _OWN_SPEEDS:
        return _OWN_SPEEDS[mode], Streets(mode, speed=_OWN_SPEEDS[mode])
    posted, usual = _by_tag(segments, "maxspeed", _posted), _by_tag(segments, "highway", _usual)
    streets = Streets(mode, posted_share=float(np.mean(posted > 0)))
    return np.where(posted > 0, posted, usual), streets


def _posted(maxspeed: str) -> float:
    """Zero for a value such as "none", "walk" or "DE:urban"."""
    found = _MAXSPEED.fullmatch(maxspeed)
    return float(found[1]) * (_KM_PER_MILE if found[2] == "mph" else 1) if found else 0.0


def _usual(highway: str) -> float:
    return _ROAD_SPEEDS.get(highway, _LINK_SPEED if highway.endswith("_link") else _OTHER_SPEED)
