"""The checks on a layer of lines, beyond those that every table gets.

To add one, write a function here that takes a `LineReading` and yields a `Doubt` for each thing
that it finds, and add it to `LINE_CHECKS` at the end.
"""

from collections.abc import Iterator

import numpy as np

from howfar.errors import GraphError
from howfar.graph.coordinates import WGS84
from howfar.graph.edges import has_reverse
from howfar.graph.report import counted, describe_pieces, describe_weight
from howfar.graph.weights import is_auto
from howfar.readers.maps.crs import in_crs
from howfar.readers.maps.detect import LENGTH, LineLayout
from howfar.readers.maps.line_table import LineTable
from howfar.readers.maps.read import LineReading
from howfar.readers.tables.diagnose.doubts import Doubt

_SAMPLE = 1000
_LEAST_SCALE = 1e-4
"""Miles beside feet are above this ratio, and degrees beside metres are below it."""
_MANY_PIECES = 10


def mismatched_ends(table: LineTable, layout: LineLayout) -> Iterator[Doubt]:
    """Two columns are named as the ends of the lines, but the lines meet elsewhere."""
    if layout.mismatched is None:
        return
    if layout.ends is None:
        outcome = (
            "so the lines are joined by their geometry. If they do hold the nodes, name them "
            "with source= and target= (--source and --target)"
        )
    else:
        outcome = (
            "but are read as the nodes. To join the lines by their geometry, drop those columns"
        )
    source, target = map(table.title, layout.mismatched)
    yield Doubt(
        f"{table.name}: columns {source} and {target} do not match the places where the lines "
        f"meet, {outcome}"
    )


def sparse_costs(table: LineTable, layout: LineLayout) -> Iterator[Doubt]:
    """A few rows have a cost. Unlike a length, that is unlikely to be a tag of OpenStreetMap."""
    for column in layout.sparse_weights:
        if table.column_names[column].strip().casefold() == "cost" and any(table.values(column)):
            yield Doubt(
                f"{table.name}: column {table.title(column)} is mostly empty, so it is not used"
            )


def undrawn_rows(reading: LineReading) -> Iterator[Doubt]:
    """Among bare lines, some rows have no line."""
    if reading.segments and len(reading.segments.undrawn):
        undrawn = reading.segments.undrawn
        yield Doubt(
            f"{reading.table.where(undrawn[0])} is empty or is not a line, and is left out "
            f"({counted(len(undrawn), 'such row')} in all)"
        )


def one_way_as_drawn(reading: LineReading) -> Iterator[Doubt]:
    """The order of a bare line's vertices seldom says anything about the traffic on it."""
    edges = reading.edges
    options = reading.options
    if not (reading.segments and options.directed and is_auto(options.direction)):
        return
    if edges.arcs is not None:
        return
    if 2 * np.count_nonzero(has_reverse(edges.sources, edges.targets)) < len(edges.sources):
        yield Doubt(
            f"{reading.table.name}: no column of directions is followed, so each line runs only "
            "the way it is drawn. Name a column with direction= (--direction), or leave out "
            "directed=True (--directed). If that is the way they run, pass direction=None "
            "(--no-direction)"
        )


def shattered_network(reading: LineReading) -> Iterator[Doubt]:
    """Bare lines fall into many small pieces, and are meant as a whole network."""
    if reading.options.excerpt:
        return
    pieces = reading.edges.provenance.pieces
    if pieces and pieces.largest_share < 0.5 and pieces.num_pieces >= _MANY_PIECES:
        yield Doubt(
            f"{reading.table.name}: {describe_pieces(pieces)}. Lines are joined only where they "
            "share a vertex exactly. If they should meet, snap or split them at their junctions in "
            "a GIS first"
        )


def distorting_map(reading: LineReading) -> Iterator[Doubt]:
    """The lines are measured in a projection that stretches them."""
    if reading.scale and reading.scale.distortion:
        distortion = reading.scale.distortion
        yield Doubt(
            f"{reading.table.name}: {distortion.system} distorts lengths here, so some lines "
            f"measure {distortion.worst_ratio:.2f} times their length on the ground. Reproject "
            f"them to {WGS84} or to a local CRS, or name a column of true lengths with weight= "
            "(--weight)"
        )


def lengths_in_degrees(reading: LineReading) -> Iterator[Doubt]:
    """A GIS that measures lines in longitude and latitude fills a column with degrees."""
    edges = reading.edges
    weight = edges.provenance.weight
    if weight is None or edges.weights is None or edges.coordinates is None:
        return
    is_length = str(weight.key).lower() == LENGTH and weight.reverse_key is None
    if not is_length or reading.layout.is_measured or not is_auto(reading.options.weight):
        return
    sample = slice(None, None, 1 + len(edges.sources) // _SAMPLE)
    starts = edges.coordinates.at(edges.sources[sample])
    ends = edges.coordinates.at(edges.targets[sample])
    try:
        starts = in_crs(starts, reading.options.crs, reading.table.name)
    except GraphError:
        return  # A fault in the CRS is reported once the graph is located.
    if 0 <= edges.weights[sample].sum() < _LEAST_SCALE * np.nansum(starts.distances(ends)):
        yield Doubt(
            f"{reading.table.name}: the lengths in {describe_weight(weight)} are far too small for "
            "their lines, and may be in degrees. To measure the lines instead, drop that column"
        )


LAYOUT_CHECKS = (mismatched_ends, sparse_costs)
"""Before the lines are read. Each takes the `LineTable` and its `LineLayout`."""

LINE_CHECKS = (
    undrawn_rows,
    one_way_as_drawn,
    shattered_network,
    distorting_map,
    lengths_in_degrees,
)
"""At the end. Each takes the `LineReading`."""
