"""OpenStreetMap, as PBF or XML. `readers.osm` finds the streets, and this makes edges of them."""

import re
from typing import TYPE_CHECKING

import numpy as np

from howfar.errors import GraphError
from howfar.graph.edges import Edges
from howfar.graph.provenance import (
    DirectionKind,
    DirectionSource,
    Provenance,
    WeightKind,
    WeightSource,
)
from howfar.graph.weights import is_auto
from howfar.readers.catalog import STREETS
from howfar.readers.maps.extra import geo_library
from howfar.readers.options import Offer, ReadOptions
from howfar.readers.source import Source
from howfar.readers.tables.conventions import BACKWARD, FORWARD
from howfar.readers.tables.read.directions import count_directions

if TYPE_CHECKING:
    from howfar.readers.osm.segments import Segments

_UNITS = {"length": "metre", "travel_time": "second"}
_XML = re.compile(rb"(?:\s|<\?.*?\?>|<!--.*?-->)*+<(osm|osmChange)[\s>]", re.S)


def recognises(opened: Source) -> bool:
    """Whether it is a PBF file or OpenStreetMap's XML."""
    return opened.binary == "osm" or bool(_XML.match(opened.opening))


def read(opened: Source, options: ReadOptions) -> Edges:
    """An edge for each segment of a way, between nodes that keep their ids."""
    options = options.settled(Offer(opened.name, [*_UNITS]))
    for name in filter(None, (_weight_name(options), *(options.keep or ()))):
        if name not in _UNITS:
            raise GraphError(
                f"{opened.name}: streets have a 'length' and a 'travel_time', but no {name!r}"
            )
    segments = segments_of(opened, options)
    edges = edges_of(segments, opened.name, options)
    if not options.directed or options.streets == "walking":
        return edges
    if options.direction is None:
        return arcs_of(segments._replace(runs=np.ones_like(segments.runs)), edges)
    counts = count_directions(segments.runs @ np.array([FORWARD, BACKWARD]))
    edges = edges.with_provenance(direction=DirectionSource(DirectionKind.TAGS, counts))
    return arcs_of(segments, edges)


def segments_of(opened: Source, options: ReadOptions) -> "Segments":
    """The streets that the options choose, if the file is a map."""
    if not recognises(opened):
        raise GraphError(f"{opened.name} is not an OpenStreetMap file, in PBF or in XML")
    root = _XML.match(opened.opening)
    if root and root[1] == b"osmChange":
        raise GraphError(
            f"{opened.name} lists changes to OpenStreetMap, and is no map. Apply it to an extract "
            "with `osmium apply-changes`"
        )
    if options.streets is None:
        raise GraphError(
            f"{opened.name} is OpenStreetMap data. Say which streets to read with streets= "
            f"(--streets): {', '.join(STREETS)}"
        )
    geo_library("osmium", f"reading {opened.name}")
    from howfar.readers.osm.segments import read_segments

    return read_segments(opened, options.streets, options.speeds, options.progress)


def edges_of(segments: "Segments", name: str, options: ReadOptions) -> Edges:
    """An undirected edge for each segment, with the time of its faster direction."""
    seconds = np.where(segments.runs, segments.seconds, np.inf).min(axis=1)
    values = {"length": segments.lengths, "travel_time": seconds}
    weight = _weight_name(options)
    source = WeightSource(
        WeightKind.STREETS, weight, unit=_UNITS.get(weight), given=not is_auto(options.weight)
    )
    way_ids = segments.ways.ids[segments.owners]
    return Edges(
        segments.nodes.ids,
        segments.sources,
        segments.targets,
        values.get(weight),
        kept=values,
        kept_weight=weight,
        arcs=False,
        where=lambda record: f"{name}, way {way_ids[record]}",
        provenance=Provenance("OpenStreetMap", streets=segments.provenance, weight=source),
        coordinates=segments.nodes.coordinates,
    )


def arcs_of(segments: "Segments", edges: Edges) -> Edges:
    """The edges as an arc for each direction in which they run, with the time of that direction."""
    forward = {"length": segments.lengths, "travel_time": segments.seconds[:, 0]}
    backward = {"length": segments.lengths, "travel_time": segments.seconds[:, 1]}
    weight = edges.kept_weight or ""
    edges = edges._replace(weights=forward.get(weight), kept=forward)
    return edges.as_arcs(segments.runs[:, 0], segments.runs[:, 1], backward.get(weight), backward)


def _weight_name(options: ReadOptions) -> str:
    return "length" if is_auto(options.weight) else options.weight
