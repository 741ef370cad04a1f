"""Reading a layer of lines: its table of edges, and what the geometry adds to those edges."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.coordinates import Coordinates, Floats
from howfar.graph.edges import Edges
from howfar.graph.pieces import piece_sizes
from howfar.graph.provenance import Joins, LineVertices, Pieces, WeightKind
from howfar.graph.report import counted
from howfar.readers.maps.crs import Scale, in_crs, scale_of
from howfar.readers.maps.detect import LineLayout
from howfar.readers.maps.gaps import Linework
from howfar.readers.maps.joining import join_ends
from howfar.readers.maps.layers import Layer
from howfar.readers.maps.line_table import LineTable
from howfar.readers.maps.proximity import Crowded, too_wide
from howfar.readers.maps.segments import Drawing, Tips, draw, linework_of, node_points, redrawn
from howfar.readers.options import GEOMETRY, ReadOptions


class Segments(NamedTuple):
    """Bare lines, cut at every vertex. A node is named by its number in `linework.points`."""

    linework: Linework
    shares: Floats
    """Each segment's share of the length of its line."""
    undrawn: NDArray[np.intp]
    """The rows that are left out, since they have no line."""
    joins: Joins | None


class EdgeRows(NamedTuple):
    """A layer as a table of edges."""

    table: LineTable
    ends: tuple[int, int]
    drawing: Drawing | None = None
    """None if the lines are neither measured nor cut."""
    segments: Segments | None = None
    """None if the rows name their nodes."""


class LineReading(NamedTuple):
    """All that is known of a layer once it is read."""

    layer: Layer
    table: LineTable
    """With a row for each line. `table.where(i)` names a feature."""
    layout: LineLayout
    options: ReadOptions
    edges: Edges
    segments: Segments | None
    scale: Scale | None
    """None if the lines are not measured."""
    line_of_row: NDArray[np.intp] | None
    """For each row that the edges were read from. None if each is a whole line."""


def edge_rows(layer: Layer, table: LineTable, layout: LineLayout, options: ReadOptions) -> EdgeRows:
    """The table of a layer, with the columns that its geometry supplies."""
    table = table.without_names(layout.sparse_weights)
    if layout.ends is None:
        return _segment_rows(table, _drawn(layer, table, options), layout, options.tolerance)
    if not layout.measured_columns:
        return EdgeRows(table, layout.ends)

    drawing = _drawn(layer, table, options)
    undrawn = _undrawn_rows(table, drawing)
    if len(undrawn):
        raise GraphError(
            f"{table.where(undrawn[0])} has no line to measure "
            f"({counted(len(undrawn), 'such row')} in all). Remove it, name a column of "
            "lengths with weight= (--weight), or count hops with weight=None (--unweighted)"
        )
    lengths = np.bincount(drawing.rows, drawing.lengths())
    return EdgeRows(_with_lengths(table, layout, lengths), layout.ends, drawing)


def with_geometry(
    edges: Edges,
    layer: Layer,
    table: LineTable,
    tips: Tips,
    layout: LineLayout,
    rows: EdgeRows,
    options: ReadOptions,
) -> LineReading:
    """The edges that were read from `rows`, with their coordinates and their unit of length."""
    if rows.segments:
        edges = _as_segments(edges, rows.segments, table.num_rows, layer.crs)
    else:
        edges = edges._replace(lines=tips.lines)
        points = _points_of_nodes(edges, tips)
        edges = edges._replace(coordinates=points._replace(incidental=not layout.measured_columns))

    scale = None
    if layout.measured_columns and rows.drawing:
        scale = scale_of(*rows.drawing.ends())
        weight = edges.provenance.weight
        if weight and weight.key in layout.measured_columns and weight.reverse_key is None:
            weight = weight._replace(kind=WeightKind.GEOMETRY, unit=scale.unit)
            edges = edges.with_provenance(weight=weight)
    edges = edges.with_provenance(layer=layer.title or None)
    return LineReading(
        layer, table, layout, options, edges, rows.segments, scale, rows.table.line_of_row
    )


def _drawn(layer: Layer, table: LineTable, options: ReadOptions) -> Drawing:
    """The segments in their CRS, fit to be measured."""
    drawing = draw(layer.shapes, layer.crs)
    finite = np.isfinite(drawing.vertices.x + drawing.vertices.y)
    broken = ~(finite[drawing.starts] & finite[drawing.starts + 1])
    if broken.any():
        raise GraphError(
            f"{table.where(drawing.rows[broken.argmax()])}: a coordinate is missing or infinite"
        )
    return drawing._replace(vertices=in_crs(drawing.vertices, options.crs, table.name))


def _undrawn_rows(table: LineTable, drawing: Drawing) -> NDArray[np.intp]:
    return np.flatnonzero(np.bincount(drawing.rows, minlength=table.num_rows) == 0)


def _segment_rows(
    table: LineTable, drawing: Drawing, layout: LineLayout, tolerance: float | None
) -> EdgeRows:
    """A row for each segment of bare lines."""
    joins = None
    if tolerance is not None:
        drawing, joins = _joined(drawing, tolerance)
    linework = linework_of(drawing)
    kept = linework.sources != linework.targets
    if not kept.all():
        # A line that never leaves its first point stays, as a loop.
        kept |= np.bincount(drawing.rows, kept)[drawing.rows] == 0
        drawing = drawing._replace(starts=drawing.starts[kept], rows=drawing.rows[kept])
        linework = linework.at(kept)

    lengths = drawing.lengths()
    line_lengths = np.bincount(drawing.rows, lengths, minlength=table.num_rows)
    totals = line_lengths[drawing.rows]
    segments = Segments(
        linework,
        shares=np.divide(lengths, totals, out=np.ones(len(totals)), where=totals > 0),
        undrawn=_undrawn_rows(table, drawing),
        joins=joins,
    )
    table = _with_lengths(table, layout, line_lengths)
    ends = (table.width, table.width + 1)
    table = table.split(drawing.rows)
    table = table.with_column("", linework.sources).with_column("", linework.targets)
    return EdgeRows(table, ends, drawing, segments)


def _joined(drawing: Drawing, tolerance: float) -> tuple[Drawing, Joins]:
    before = linework_of(drawing)
    try:
        after, joins = join_ends(before, tolerance)
    except Crowded:
        raise too_wide(tolerance) from None
    return redrawn(drawing, before, after), joins


def _with_lengths(table: LineTable, layout: LineLayout, lengths: NDArray[Any]) -> LineTable:
    if layout.has_geometry_column:
        names = [name.strip().casefold() for name in table.column_names]
        table = table.without_names([at for at, name in enumerate(names) if name == GEOMETRY])
    for name in layout.measured_columns:
        table = table.with_column(name, lengths)
    return table


def _as_segments(edges: Edges, segments: Segments, num_rows: int, crs: Any) -> Edges:
    """Each segment with its share of the values of its line, and with the points of its ends."""
    shares = edges.row_map.pick(segments.shares) if edges.row_map else segments.shares
    if (shares != 1).any():
        edges = edges._replace(
            weights=None if edges.weights is None else edges.weights * shares,
            kept={name: values * shares for name, values in edges.kept.items()},
        )
    points, sources, targets, _ = segments.linework
    sizes = piece_sizes(sources, targets, len(points.x))
    edges = edges.with_provenance(
        nodes=LineVertices(num_rows - len(segments.undrawn)),
        pieces=Pieces(len(sizes), float(sizes.max() / sizes.sum())),
        joins=segments.joins,
    )
    return edges._replace(coordinates=points.at(edges.nodes)._replace(crs=crs))


def _points_of_nodes(edges: Edges, tips: Tips) -> Coordinates:
    """The point of each node, where the rows name their nodes."""
    points = tips.points
    records = tips.rows
    sources = edges.sources
    targets = edges.targets
    if row_map := edges.row_map:
        # Back from arcs to rows, of which some may run in neither direction.
        record_of_row = np.full(row_map.num_rows, -1)
        record_of_row[row_map.rows] = np.arange(len(row_map.rows))
        is_used = record_of_row[tips.rows] >= 0
        points = points.at(np.tile(is_used, 2))
        records = record_of_row[tips.rows[is_used]]
        sources, targets = np.where(row_map.backward, [targets, sources], [sources, targets])
    return node_points(points, np.append(sources[records], targets[records]), len(edges.nodes))
