"""The checks on a layer of lines, beyond those that every table gets.

To add one, write a function here that takes a `LineReading` and yields a `Doubt` for each thing
that it finds, and add it to `LINE_CHECKS` at the end.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.coordinates import WGS84, Floats
from howfar.graph.edges import has_reverse
from howfar.graph.provenance import WeightKind
from howfar.graph.report import counted, describe_pieces, describe_weight
from howfar.graph.weights import is_auto
from howfar.readers.maps.crs import in_crs
from howfar.readers.maps.detect import LineLayout
from howfar.readers.maps.line_table import LineTable
from howfar.readers.maps.near_misses import near_misses
from howfar.readers.maps.read import LineReading
from howfar.readers.maps.segments import draw
from howfar.readers.options import GEOMETRY
from howfar.readers.tables.diagnose.doubts import Doubt
from howfar.readers.tables.vocabulary import is_length

_SAMPLE = 500
_LEAST_SCALE = 1e-4
"""Miles beside feet are above this ratio, and degrees beside metres are below it."""
_MANY_PIECES = 10
_MAX_RATIO = 1.5
"""Slopes and simplified drawing change a length by less than this."""
_STALE_SHARE = 0.01
"""The share of the rows that must be out of proportion."""
_WINDING_SHARE = 0.2
_WINDING_RATIO = 5
"""Where each line is drawn straight from node to node, so many streets may be so much longer."""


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
            "share a vertex exactly. If they should meet, join their ends with tolerance= "
            "(--tolerance), or split them at their crossings in a GIS first"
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


def unjoined_ends(reading: LineReading) -> Iterator[Doubt]:
    """Bare lines end on other lines, or just beside them, without sharing a vertex."""
    tolerance = reading.options.tolerance
    if reading.segments is None or reading.options.excerpt or tolerance == 0:
        return
    # With a tolerance the user has judged the gaps, but no true dead end is as close as touching.
    misses = near_misses(reading.segments.linework, only_touching=tolerance is not None)
    if misses is None:
        return
    count = ("about " if misses.is_estimate else "") + counted(misses.num_ends, "end")
    point = misses.example
    within = f"{misses.tolerance:g}"
    yield Doubt(
        f"{reading.table.name}: lines nearly touch but are not joined, at {count} within "
        f"{within}{' m' if point.geographic else ''} of another line, such as ({point.x:.10g}, "
        f"{point.y:.10g}). Routes cannot pass there. To join them, pass tolerance={within} "
        f"(--tolerance {within}); to leave the gaps without this warning, pass tolerance=0"
    )


def lengths_unlike_lines(reading: LineReading) -> Iterator[Doubt]:
    """A column of lengths was not measured on these lines, or was measured in degrees."""
    weight = reading.edges.provenance.weight
    if weight is None or weight.kind is not WeightKind.COLUMN or weight.reverse_key is not None:
        return
    sample = _sampled_lengths(reading) if is_length(str(weight.key)) else None
    if sample is None or not len(sample.rows):
        return
    subject = f"{reading.table.name}: the lengths in {describe_weight(weight)}"
    remedy = f"To measure the lines instead, pass weight='{GEOMETRY}' (--weight {GEOMETRY})"
    if sample.given.sum() < _LEAST_SCALE * sample.drawn.sum():
        yield Doubt(f"{subject} are far too small for their lines, and may be in degrees. {remedy}")
        return

    if reading.options.excerpt:
        return  # New lengths need not be those of the lines.
    # The column may be in any unit, and may be rounded.
    ratios = sample.given / sample.drawn
    given = sample.given / np.median(ratios[ratios > 0])
    errors = np.abs(given - sample.drawn)
    is_gross = errors > np.median(sample.drawn) / 2
    too_short = is_gross & (given * _MAX_RATIO < sample.drawn)
    too_long = is_gross & (given > _MAX_RATIO * sample.drawn)
    if sample.are_straight and too_long.mean() < _WINDING_SHARE:
        too_long &= given > _WINDING_RATIO * sample.drawn
    is_off = too_short | too_long
    if is_off.mean() < _STALE_SHARE:
        return

    def example(at: np.intp) -> str:
        return f"{sample.rows[at]} has {sample.given[at]:.6g} for a line of {sample.drawn[at]:.6g}"

    worst = np.where(is_off, errors, 0).argmax()
    other = ratios.argmax() if too_short[worst] else ratios.argmin()
    yield Doubt(
        f"{subject} are not in proportion to the lines, in {is_off.mean():.0%} of the rows. "
        f"Feature {example(worst)}, but feature {example(other)} (counting from 0). The lengths "
        f"may date from before the lines were cut or merged. {remedy}"
    )


class _Lengths(NamedTuple):
    """Some rows of a layer, with their weights and the lengths of their lines."""

    rows: NDArray[np.intp]
    given: Floats
    drawn: Floats
    are_straight: bool


def _sampled_lengths(reading: LineReading) -> _Lengths | None:
    """Without the rows that have no line or no valid weight. None if the CRS is at fault."""
    edges = reading.edges
    assert edges.weights is not None
    records = np.arange(0, len(edges.sources), 1 + len(edges.sources) // _SAMPLE)
    rows = edges.row_map.rows[records] if edges.row_map else records
    given = edges.weights[records].astype(float)
    if reading.segments and reading.line_of_row is not None:
        given /= reading.segments.shares[rows]
        rows = reading.line_of_row[rows]
    rows, firsts = np.unique(rows, return_index=True)
    given = given[firsts]

    drawing = draw(reading.layer.shapes[rows], reading.layer.crs)
    try:
        vertices = in_crs(drawing.vertices, reading.options.crs, reading.table.name)
    except GraphError:
        return None  # It is reported once the graph is located.
    with np.errstate(invalid="ignore"):
        lengths = drawing._replace(vertices=vertices).lengths()
    drawn = np.bincount(drawing.rows, lengths, minlength=len(rows))
    valid = np.isfinite(given + drawn) & (given >= 0) & (drawn > 0)
    are_straight = len(drawing.rows) <= len(rows)
    return _Lengths(rows[valid], given[valid], drawn[valid], are_straight)


LAYOUT_CHECKS = (mismatched_ends, sparse_costs)
"""Before the lines are read. Each takes the `LineTable` and its `LineLayout`."""

LINE_CHECKS = (
    undrawn_rows,
    one_way_as_drawn,
    unjoined_ends,
    shattered_network,
    distorting_map,
    lengths_unlike_lines,
)
"""At the end. Each takes the `LineReading`."""
