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
from howfar.graph.edges import Edges
from howfar.graph.numbering import number_nodes
from howfar.graph.pieces import piece_sizes
from howfar.graph.report import counted, warn
from howfar.graph.weights import WEIGHT_NAMES, is_auto
from howfar.readers.maps.crs import in_crs, length_unit
from howfar.readers.maps.layers import Layer
from howfar.readers.maps.line_table import LineTable
from howfar.readers.maps.segments import Drawing, Tips, draw, number_points, place_nodes, tips_of
from howfar.readers.request import Request
from howfar.readers.tables.declarations import Declarations
from howfar.readers.tables.edge_rows import read_edges
from howfar.readers.tables.ends import choose_ends
from howfar.readers.tables.vocabulary import named_ends, numeric_column

_LENGTH = "length"
_AGREEMENT = 0.8
"""The share of the lines that must bear out two columns before they are taken for nodes."""
_ENOUGH_TO_DOUBT = 20


def from_lines(layer: Layer, request: Request) -> Edges:
    """The edges of a layer, with the coordinates of their nodes."""
    table, tips = LineTable(layer.table, len(layer.shapes)), tips_of(layer.shapes, layer.crs)
    if not table.size:
        raise GraphError(f"{table.name} has no rows, so the graph has no nodes")
    ends = _named_ends(table, tips, request, layer.format)
    if ends is None and not len(tips.rows):
        raise GraphError(f"{table.name} holds no lines, and no columns that name two nodes")
    if ends is None and request.changes:
        raise GraphError(
            f"{table.name} has no columns that name the two nodes of each line, and changes need "
            "them. Name them with --source and --target, or build a new index from these lines"
        )
    measured = bool(len(tips.rows)) and _needs_lengths(table, request)
    if ends is None:
        drawing = _drawn(layer, table, request)
        edges = _from_segments(table, drawing, request, layer, measured)
    else:
        if measured:
            _add_lengths(table, drawing := _drawn(layer, table, request))
        edges = _read(table, request, ends, layer.format)
        edges = edges._replace(coordinates=_places(edges, tips)._replace(incidental=not measured))
    if measured:
        unit = length_unit(*drawing.ends(), table.name)
        if edges.weight_name == f"column {_LENGTH!r}":
            edges = edges._replace(weight_name=f"the length of the lines, in {unit}")
    return edges._replace(notes=[f"layer: {layer.title}"] * bool(layer.title) + [*edges.notes])


def _read(table: LineTable, request: Request, ends: tuple[int, int], format: str) -> Edges:
    if request.source is None and request.target is None:
        request = request._replace(source=ends[0], target=ends[1])
    return read_edges(table, request, Declarations(), format)


def _drawn(layer: Layer, table: LineTable, request: Request) -> Drawing:
    """The segments in their CRS, fit to be measured."""
    drawing = draw(layer.shapes, layer.crs)
    finite = np.isfinite(drawing.vertices.x + drawing.vertices.y)
    if (broken := ~(finite[drawing.starts] & finite[drawing.starts + 1])).any():
        raise GraphError(
            f"{table.where(drawing.rows[broken.argmax()])}: a coordinate is missing or infinite"
        )
    return drawing._replace(vertices=in_crs(drawing.vertices, request.crs, table.name))


def _needs_lengths(table: LineTable, request: Request) -> bool:
    """Whether the geometry has to supply a column `length`."""
    names = [name.strip().casefold() for name in table.names]
    asked = [str(column).casefold() for column in request.columns]
    for at, name in enumerate(names):
        # OpenStreetMap's tags of these names are on a few bridges, and measure no street.
        filled = sum(map(bool, table.values(at)))
        if name in WEIGHT_NAMES and name not in asked and 2 * filled < len(table.sample):
            names[at] = table.names[at] = ""
    if is_auto(request.weight) and not {*names} & {*WEIGHT_NAMES}:
        return not request.changes  # An index may be in seconds, or have lengths of its own.
    return _LENGTH in asked and _LENGTH not in names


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
    sources, targets = edges.sources, edges.targets
    if sides := edges.sides:
        # Back from arcs to rows, of which some may run in neither direction.
        records = np.full(sides.num_rows, -1)
        records[sides.rows] = np.arange(len(sides.rows))
        used = records[rows] >= 0
        points, rows = points.at(np.tile(used, 2)), records[rows[used]]
        sources, targets = np.where(sides.backward, [targets, sources], [sources, targets])
    return place_nodes(points, np.append(sources[rows], targets[rows]), len(edges.nodes))


def _named_ends(
    table: LineTable, tips: Tips, request: Request, format: str
) -> tuple[int, int] | None:
    """The columns of the nodes, or None for bare lines."""
    if request.source is not None or request.target is not None:
        return choose_ends(table, request.source, request.target)
    # OSMnx's `from` and `to` follow the traffic, and its `u` and `v` are in no order.
    pairs = sorted(named_ends(table.names), key=lambda pair: (pair.rank, not pair.spelled))
    plain = bool(pairs) and pairs[0].rank <= 3
    first = pairs[0][1:3] if plain else None
    ids = first and all(numeric_column(table.sample, at) for at in first)
    # These are tables in their own right, whose owners chose the columns and can drop them.
    is_table = format in ("GeoDataFrame", "GeoParquet")
    if ids and (is_table or len(table.sample) < _ENOUGH_TO_DOUBT):
        return first
    for pair in pairs[:1] if ids else pairs:
        if not len(tips.rows) or _agree(table, pair[1:3], *tips):
            return pair[1:3]
    if first:  # Such as the names of cross streets. Ranges of house numbers pass in silence.
        outcome = (
            "but are read as the nodes. To join the lines by their geometry, drop those columns"
            if ids or is_table
            else "so the lines are joined by their geometry. If they do hold the nodes, name them "
            "with source= and target= (--source and --target)"
        )
        warn(
            f"{table.name}: columns {table.title(first[0])} and {table.title(first[1])} do not "
            f"match the places where the lines meet, {outcome}"
        )
    return first if ids or is_table else None


def _agree(table: LineTable, ends: tuple[int, int], tips: Coordinates, rows: NDArray[Any]) -> bool:
    """Whether lines with a name in common meet, and lines that meet have a name in common."""
    with suppress(GraphError):
        names, sources, targets = number_nodes(*map(table.column, ends))
        nodes = np.append(sources[rows], targets[rows])
        placed = place_nodes(tips, nodes, len(names)).at(nodes)
        other = tips.at(np.roll(np.arange(len(nodes)), len(rows)))
        near = (
            np.minimum(placed.distances(tips), placed.distances(other)) <= tips.distances(other) / 4
        )
        distinct = len(number_points(placed)[1].x) / len(np.unique(nodes))
        return bool(min(near.reshape(2, -1).all(axis=0).mean(), distinct) >= _AGREEMENT)
    return False


def _from_segments(
    table: LineTable, drawing: Drawing, request: Request, layer: Layer, measured: bool
) -> Edges:
    numbers, places = number_points(drawing.vertices)
    moves = numbers[drawing.starts] != numbers[drawing.starts + 1]
    # A line that never leaves its first point stays, as a loop.
    moves |= np.bincount(drawing.rows, moves)[drawing.rows] == 0
    drawing = drawing._replace(starts=drawing.starts[moves], rows=drawing.rows[moves])
    lines, lengths = table.position(), drawing.lengths()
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
    edges = _read(table, request, ends, layer.format)
    whole = totals[drawing.rows]
    shares = np.divide(lengths, whole, out=np.ones(len(whole)), where=whole > 0)
    note = (
        f"nodes: the vertices of {counted(lines - skipped, 'line')}, cut into a row for each "
        "segment and joined wherever they share a vertex"
    )
    notes = [
        note,
        *edges.notes[1:],
        *_pieces(piece_sizes(sources, targets, len(places.x)), table.name),
    ]
    edges = edges._replace(notes=notes, coordinates=places.at(edges.nodes), vertices=True)
    return _shared(edges, shares)


def _shared(edges: Edges, shares: Floats) -> Edges:
    """Each segment with its share of the values of its line."""
    shares = edges.sides.pick(shares) if edges.sides else shares

    def share(values: Any) -> Any:
        return values if values is None or (shares == 1).all() else values * shares

    kept = {name: share(values) for name, values in edges.kept.items()}
    return edges._replace(weights=share(edges.weights), kept=kept)


def _pieces(sizes: NDArray[Any], name: str) -> list[str]:
    """The report's line on a network that is not connected, with a warning if it is shattered."""
    count, largest = len(sizes), sizes.max() / sizes.sum()
    note = f"the lines fall into {count:,} pieces, and the largest has {largest:.0%} of the nodes"
    if largest < 0.5 and count >= 10:
        warn(
            f"{name}: {note}. Lines are joined only where they share a vertex exactly. If they "
            "should meet, snap or split them at their junctions in a GIS first"
        )
    return [note] if count > 1 else []
