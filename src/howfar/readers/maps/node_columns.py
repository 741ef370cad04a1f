"""Which columns of a layer hold end nodes. Their names suggest it, and the lines confirm it."""

import re
from contextlib import suppress

import numpy as np

from howfar.errors import GraphError
from howfar.graph.numbering import number_nodes
from howfar.graph.report import warn
from howfar.names.foreign import as_column, kind_of
from howfar.readers.maps.line_table import LineTable
from howfar.readers.maps.segments import Tips, number_points, place_nodes
from howfar.readers.options import ReadOptions
from howfar.readers.tables.ends import choose_ends
from howfar.readers.tables.vocabulary import named_ends, numeric_column, squashed

_AGREEMENT = 0.8
"""The share of the lines that must bear out two columns before they are taken for nodes."""
_ENOUGH_TO_DOUBT = 20
_ENOUGH_TO_CONFIRM = 1000
# As in FNODE_ of ArcInfo, TNIDF of TIGER, JTE_ID_BEG of the Dutch NWB, and HERE's REF_IN_ID.
_MARKS = (("f", "t"), ("beg", "end"), ("ref", "nref"))
_FRACTION = re.compile(r"-?[0-9]+\.0*[1-9][0-9]*")


def node_columns(
    table: LineTable, tips: Tips, options: ReadOptions, format: str
) -> tuple[int, int] | None:
    """The columns of the nodes, or None for bare lines."""
    if options.source is not None or options.target is not None:
        return choose_ends(table, options.source, options.target)
    # OSMnx's `from` and `to` follow the traffic, and its `u` and `v` are in no order.
    named = sorted(named_ends(table.names), key=lambda pair: (pair.rank, not pair.spelled))
    if not len(tips.rows):
        return named[0][1:3] if named else None
    # These are tables in their own right, whose owners chose the columns and can drop them.
    is_table = format in ("GeoDataFrame", "GeoParquet")
    named = [pair for pair in named if _may_be_nodes(table, pair[1:3])]
    first = named[0][1:3] if named and named[0].rank <= 3 else None
    ids = first and all(numeric_column(table.sample, at) for at in first)
    if ids and len(table.sample) < _ENOUGH_TO_DOUBT:
        return first
    # Columns of ids are the nodes in any case, so the first rows are enough for a warning.
    rows = _ENOUGH_TO_CONFIRM if ids else table.position()
    pairs = [pair[1:3] for pair in named]
    for ends in pairs[:1] if ids else pairs + _marked_pairs(table.names):
        if _agree(table, ends, tips, rows):
            return ends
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


def _may_be_nodes(table: LineTable, ends: tuple[int, int]) -> bool:
    """OpenStreetMap's tags `from` and `to` are on few rows, and mileposts have fractions."""
    for at in ends:
        cells = table.values(at)
        if sum(map(bool, cells)) < _AGREEMENT * len(cells) - 1:
            return False
        if any(map(_FRACTION.fullmatch, cells)) and kind_of(as_column(table.column(at), "")) == "f":
            return False
    return True


def _marked_pairs(names: list[str]) -> list[tuple[int, int]]:
    """Names that differ only by a short mark, which alone would not make them the ends."""
    places = {squashed(name): at for at, name in enumerate(names)}
    return [
        (at, places[twin])
        for key, at in places.items()
        for start, end in _MARKS
        for twin in (re.sub(f"^{start}", end, key), re.sub(f"{start}$", end, key))
        if twin != key and twin in places and re.search("node|nid|id$|idbeg|jnct", key)
    ]


def _agree(table: LineTable, ends: tuple[int, int], tips: Tips, count: int) -> bool:
    """Whether lines with a name in common meet, and lines that meet have a name in common.

    Only the first `count` rows that have a line are compared.
    """
    rows = tips.rows[:count]
    points = tips.points.at(np.r_[: len(rows), len(tips.rows) : len(tips.rows) + len(rows)])
    with suppress(GraphError):
        names, sources, targets = number_nodes(*(table.column(at)[: rows[-1] + 1] for at in ends))
        nodes = np.append(sources[rows], targets[rows])
        placed = place_nodes(points, nodes, len(names)).at(nodes)
        other = points.at(np.roll(np.arange(len(nodes)), len(rows)))
        gaps = np.minimum(placed.distances(points), placed.distances(other))
        near = gaps <= points.distances(other) / 4
        distinct = len(number_points(placed)[1].x) / len(np.unique(nodes))
        return bool(min(near.reshape(2, -1).all(axis=0).mean(), distinct) >= _AGREEMENT)
    return False
