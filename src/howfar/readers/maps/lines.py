"""Edges from a layer of lines.

Where the rows name their end nodes, each line is an edge. Bare lines are cut into segments, which
are joined wherever they share a vertex. Either way the result is read as any other table is.
"""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.coordinates import Coordinates, Floats
from howfar.graph.edges import Edges, has_reverse
from howfar.graph.pieces import piece_sizes
from howfar.graph.provenance import LineVertices, Pieces, WeightKind, WeightSource
from howfar.graph.report import counted, describe_pieces, describe_weight, warn
from howfar.graph.weights import WEIGHT_NAMES, is_auto
from howfar.readers.maps.crs import in_crs, length_unit
from howfar.readers.maps.layers import Layer
from howfar.readers.maps.line_table import LineTable
from howfar.readers.maps.node_columns import node_columns
from howfar.readers.maps.segments import Drawing, Tips, draw, number_points, place_nodes, tips_of
from howfar.readers.options import ReadOptions
from howfar.readers.tables.declarations import Declarations
from howfar.readers.tables.edge_rows import read_edges

_LENGTH = "length"
_SAMPLE = 1000
_LEAST_SCALE = 1e-4
"""Miles beside feet are above this ratio, and degrees beside metres are below it."""


def from_lines(layer: Layer, options: ReadOptions) -> Edges:
    """The edges of a layer, with the coordinates of their nodes."""
    table = LineTable(layer.table, len(layer.shapes))
    tips = tips_of(layer.shapes, layer.crs)
    if not table.size:
        raise GraphError(f"{table.name} has no rows, so the graph has no nodes")
    ends = node_columns(table, tips, options, layer.format)
    if ends is None and not len(tips.rows):
        raise GraphError(f"{table.name} holds no lines, and no columns that name two nodes")
    measured = bool(len(tips.rows)) and _needs_lengths(table, options, bare=ends is None)
    if ends is None:
        drawing = _drawn(layer, table, options)
        edges = _from_segments(table, drawing, options, layer, measured)
    else:
        if measured:
            _add_lengths(table, drawing := _drawn(layer, table, options))
        edges = _read(table, options, ends, layer.format)
        edges = edges._replace(coordinates=_places(edges, tips)._replace(incidental=not measured))
    weight = edges.provenance.weight
    weight_key = weight.key if weight and weight.reverse_key is None else None
    if measured:
        unit = length_unit(*drawing.ends(), table.name)
        if weight and weight_key == _LENGTH:
            edges = edges.with_provenance(
                weight=weight._replace(kind=WeightKind.GEOMETRY, unit=unit)
            )
    elif weight and is_auto(options.weight) and str(weight_key).lower() == _LENGTH:
        _check_lengths(edges, weight, options, table.name)
    return edges.with_provenance(layer=layer.title or None)


def _read(table: LineTable, options: ReadOptions, ends: tuple[int, int], format: str) -> Edges:
    if options.source is None and options.target is None:
        options = options._replace(source=ends[0], target=ends[1])
    return read_edges(table, options, Declarations(), format)


def _drawn(layer: Layer, table: LineTable, options: ReadOptions) -> Drawing:
    """The segments in their CRS, fit to be measured."""
    drawing = draw(layer.shapes, layer.crs)
    finite = np.isfinite(drawing.vertices.x + drawing.vertices.y)
    if (broken := ~(finite[drawing.starts] & finite[drawing.starts + 1])).any():
        raise GraphError(
            f"{table.where(drawing.rows[broken.argmax()])}: a coordinate is missing or infinite"
        )
    return drawing._replace(vertices=in_crs(drawing.vertices, options.crs, table.name))


def _needs_lengths(table: LineTable, options: ReadOptions, bare: bool) -> bool:
    """Whether the geometry has to supply a column `length`."""
    names = [name.strip().casefold() for name in table.names]
    asked = [str(column).casefold() for column in options.columns]
    for at, name in enumerate(names):
        # OpenStreetMap's tags of these names are on a few bridges, and measure no street.
        filled = sum(map(bool, table.values(at)))
        if name in WEIGHT_NAMES and name not in asked and 2 * filled < len(table.sample):
            if filled and name == "cost":
                warn(f"{table.name}: column {table.title(at)} is mostly empty, so it is not used")
            names[at] = table.names[at] = ""
    if is_auto(options.weight) and not {*names} & {*WEIGHT_NAMES}:
        return options.measure_bare_lines if bare else options.measure_named_lines
    return _LENGTH in asked and _LENGTH not in names


def _check_lengths(edges: Edges, weight: WeightSource, options: ReadOptions, name: str) -> None:
    """A GIS that measures lines in longitude and latitude fills a column with degrees."""
    if edges.coordinates is None or edges.weights is None:
        return
    step = slice(None, None, 1 + len(edges.sources) // _SAMPLE)
    starts, ends = (edges.coordinates.at(nodes[step]) for nodes in (edges.sources, edges.targets))
    with suppress(GraphError):  # A fault in the CRS is reported once the graph is located.
        straight = np.nansum(in_crs(starts, options.crs, name).distances(ends))
        if 0 <= edges.weights[step].sum() < _LEAST_SCALE * straight:
            warn(
                f"{name}: the lengths in {describe_weight(weight)} are far too small for their "
                "lines, and may be in degrees. To measure the lines instead, drop that column"
            )


def _add_lengths(table: LineTable, drawing: Drawing) -> None:
    if (undrawn := np.bincount(drawing.rows, minlength=table.position()) == 0).any():
        raise GraphError(
            f"{table.where(int(undrawn.argmax()))} has no line to measure "
            f"({counted(int(undrawn.sum()), 'such row')} in all). Remove it, name a column of "
            "lengths with weight= (--weight), or count hops with weight=None (--unweighted)"
        )
    table.add(_LENGTH, np.bincount(drawing.rows, drawing.lengths()))


def _places(edges: Edges, tips: Tips) -> Coordinates:
    points, rows = tips
    sources = edges.sources
    targets = edges.targets
    if sides := edges.row_map:
        # Back from arcs to rows, of which some may run in neither direction.
        records = np.full(sides.num_rows, -1)
        records[sides.rows] = np.arange(len(sides.rows))
        used = records[rows] >= 0
        points = points.at(np.tile(used, 2))
        rows = records[rows[used]]
        sources, targets = np.where(sides.backward, [targets, sources], [sources, targets])
    return place_nodes(points, np.append(sources[rows], targets[rows]), len(edges.nodes))


def _from_segments(
    table: LineTable, drawing: Drawing, options: ReadOptions, layer: Layer, measured: bool
) -> Edges:
    numbers, places = number_points(drawing.vertices)
    moves = numbers[drawing.starts] != numbers[drawing.starts + 1]
    # A line that never leaves its first point stays, as a loop.
    moves |= np.bincount(drawing.rows, moves)[drawing.rows] == 0
    drawing = drawing._replace(starts=drawing.starts[moves], rows=drawing.rows[moves])
    lines = table.position()
    lengths = drawing.lengths()
    counts, totals = (np.bincount(drawing.rows, each, lines) for each in (None, lengths))
    if skipped := int(np.count_nonzero(counts == 0)):
        warn(
            f"{table.where(int(counts.argmin()))} is empty or is not a line, and is left out "
            f"({counted(skipped, 'such row')} in all)"
        )
    if measured:
        table.add(_LENGTH, totals)
    sources, targets = numbers[drawing.starts], numbers[drawing.starts + 1]
    ends = table.add("", sources, per_segment=True), table.add("", targets, per_segment=True)
    table.split(drawing.rows)
    edges = _read(table, options, ends, layer.format)
    if options.directed and is_auto(options.direction) and edges.arcs is None:
        _warn_of_one_way(edges, table.name)
    whole = totals[drawing.rows]
    shares = np.divide(lengths, whole, out=np.ones(len(whole)), where=whole > 0)
    pieces = _pieces(piece_sizes(sources, targets, len(places.x)), table.name, options.excerpt)
    edges = edges.with_provenance(nodes=LineVertices(lines - skipped), pieces=pieces)
    places = places.at(edges.nodes)._replace(crs=layer.crs)
    return _shared(edges, shares)._replace(coordinates=places)


def _warn_of_one_way(edges: Edges, name: str) -> None:
    """The order of a line's vertices seldom says anything about the traffic on it."""
    if 2 * np.count_nonzero(has_reverse(edges.sources, edges.targets)) < len(edges.sources):
        warn(
            f"{name}: no column of directions is followed, so each line runs only the way it is "
            "drawn. Name a column with direction= (--direction), or leave out directed=True "
            "(--directed). If that is the way they run, pass direction=None (--no-direction)"
        )


def _shared(edges: Edges, shares: Floats) -> Edges:
    """Each segment with its share of the values of its line."""
    shares = edges.row_map.pick(shares) if edges.row_map else shares

    def share(values: Any) -> Any:
        return values if values is None or (shares == 1).all() else values * shares

    kept = {name: share(values) for name, values in edges.kept.items()}
    return edges._replace(weights=share(edges.weights), kept=kept)


def _pieces(sizes: NDArray[Any], name: str, excerpt: bool) -> Pieces:
    """The pieces of the network, with a warning if it is shattered."""
    pieces = Pieces(len(sizes), float(sizes.max() / sizes.sum()))
    if pieces.largest_share < 0.5 and pieces.num_pieces >= 10 and not excerpt:
        warn(
            f"{name}: {describe_pieces(pieces)}. Lines are joined only where they share a vertex "
            "exactly. If they should meet, snap or split them at their junctions in a GIS first"
        )
    return pieces
