"""The layout of a layer of lines: which columns hold its nodes, and whether lines are measured.

The names of columns suggest the nodes, and the lines confirm them. A layer is already in memory,
so a pair of columns that is in doubt is compared with all of its lines.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from howfar.errors import GraphError
from howfar.graph.numbering import number_nodes
from howfar.graph.weights import WEIGHT_NAMES, is_auto
from howfar.names.foreign import as_column, kind_of
from howfar.readers.maps.layers import Layer
from howfar.readers.maps.line_table import LineTable
from howfar.readers.maps.segments import Tips, node_points, number_points
from howfar.readers.options import GEOMETRY, ReadOptions
from howfar.readers.tables.detect.ends import choose_ends
from howfar.readers.tables.vocabulary import named_ends, numeric_column, squashed

LENGTH = "length"
"""The name of the column that measuring the lines adds."""
_AGREEMENT = 0.8
"""The share of the lines that must bear out two columns before they are taken for nodes."""
_ENOUGH_TO_DOUBT = 20
_ENOUGH_TO_CONFIRM = 1000
# As in FNODE_ of ArcInfo, TNIDF of TIGER, JTE_ID_BEG of the Dutch NWB, and HERE's REF_IN_ID.
_MARKS = (("f", "t"), ("beg", "end"), ("ref", "nref"))
_NODE_ID = re.compile("node|nid|id$|idbeg|jnct")
_FRACTION = re.compile(r"-?[0-9]+\.0*[1-9][0-9]*")

_Pair = tuple[int, int]


@dataclass(frozen=True)
class LineLayout:
    """What is decided about a layer before it becomes a table of edges."""

    ends: _Pair | None
    """The columns of the nodes, or None for bare lines."""
    mismatched: _Pair | None
    """Columns that are named as ends, though the lines do not bear them out. They may be `ends`."""
    sparse_weights: tuple[int, ...]
    """Columns that are named as weights, but are mostly empty and so are not used."""
    is_measured: bool
    """Whether the geometry supplies a column `LENGTH`."""
    has_geometry_column: bool = False
    """Whether it supplies one called `GEOMETRY`, which takes that name from any other."""

    @property
    def measured_columns(self) -> list[str]:
        """The names of the columns that hold the lengths of the lines."""
        return [LENGTH] * self.is_measured + [GEOMETRY] * self.has_geometry_column


def detect_lines(layer: Layer, table: LineTable, tips: Tips, options: ReadOptions) -> LineLayout:
    """The layout of a layer, given its table and the ends of its lines."""
    if not table.num_rows:
        raise GraphError(f"{table.name} has no rows, so the graph has no nodes")
    ends, mismatched = _node_columns(layer, table, tips, options)
    if ends is not None:
        options.refuse_tolerance(
            f"the rows of {table.name} name their nodes, in columns {table.title(ends[0])} and "
            f"{table.title(ends[1])}. Leave it out, or drop those columns"
        )
    if not len(tips.rows):
        if ends is None:
            raise GraphError(f"{table.name} holds no lines, and no columns that name two nodes")
        if options.wants_geometry:
            raise GraphError(f"{table.name} holds no lines for weight='{GEOMETRY}' to measure")
        return LineLayout(ends, mismatched, sparse_weights=(), is_measured=False)

    asked = {str(column).casefold() for column in options.columns}
    names = [name.strip().casefold() for name in table.column_names]
    # OpenStreetMap's tags of these names are on a few bridges, and measure no street.
    sparse = tuple(
        column
        for column, name in enumerate(names)
        if name in WEIGHT_NAMES and name not in asked and _is_mostly_empty(table, column)
    )
    usable = {name for column, name in enumerate(names) if column not in sparse}
    if is_auto(options.weight) and usable.isdisjoint(WEIGHT_NAMES):
        is_measured = options.measure_bare_lines if ends is None else options.measure_named_lines
    else:
        is_measured = LENGTH in asked and LENGTH not in usable
    return LineLayout(ends, mismatched, sparse, is_measured, options.wants_geometry)


def _num_filled(table: LineTable, column: int) -> int:
    return len(table.sample) - table.values(column).count("")


def _is_mostly_empty(table: LineTable, column: int) -> bool:
    return 2 * _num_filled(table, column) < len(table.sample)


def _node_columns(
    layer: Layer, table: LineTable, tips: Tips, options: ReadOptions
) -> tuple[_Pair | None, _Pair | None]:
    """`LineLayout.ends` and `LineLayout.mismatched`."""
    if options.names_ends:
        return choose_ends(table, options.source, options.target), None
    # OSMnx's `from` and `to` follow the traffic, and its `u` and `v` are in no order.
    named = sorted(
        named_ends(table.column_names), key=lambda pair: (pair.vagueness, not pair.spelled)
    )
    if not len(tips.rows):
        return (named[0].columns if named else None), None
    named = [pair for pair in named if all(_may_hold_nodes(table, each) for each in pair.columns)]
    usual = named[0].columns if named and named[0].is_usual else None

    if usual and all(numeric_column(table.sample, column) for column in usual):
        # Columns of ids are the nodes in any case, so the first rows are enough for a doubt.
        too_few = len(table.sample) < _ENOUGH_TO_DOUBT
        return usual, None if too_few or _agree(table, usual, tips, _ENOUGH_TO_CONFIRM) else usual
    for ends in [pair.columns for pair in named] + _marked_pairs(table.column_names):
        if _agree(table, ends, tips, table.num_rows):
            return ends, None
    # Such as the names of cross streets. Ranges of house numbers have less usual names.
    return (usual if layer.is_own_table else None), usual


def _may_hold_nodes(table: LineTable, column: int) -> bool:
    """OpenStreetMap's tags `from` and `to` are on few rows, and mileposts have fractions."""
    if _num_filled(table, column) < _AGREEMENT * len(table.sample) - 1:
        return False
    has_fractions = any(map(_FRACTION.fullmatch, table.values(column)))
    return not (has_fractions and kind_of(as_column(table.column(column), "")) == "f")


def _marked_pairs(names: Sequence[str]) -> list[_Pair]:
    """Names that differ only by a short mark, which alone would not make them the ends."""
    columns = {squashed(name): column for column, name in enumerate(names)}
    pairs = []
    for name in filter(_NODE_ID.search, columns):
        for start, end in _MARKS:
            for twin in (re.sub(f"^{start}", end, name), re.sub(f"{start}$", end, name)):
                if twin != name and twin in columns:
                    pairs.append((columns[name], columns[twin]))
    return pairs


def _agree(table: LineTable, ends: _Pair, tips: Tips, max_lines: int) -> bool:
    """Whether lines with a name in common meet, and lines that meet have a name in common.

    Only the first `max_lines` rows that have a line are compared.
    """
    rows = tips.rows[:max_lines]
    firsts = np.arange(len(rows))
    lasts = firsts + len(tips.rows)
    points = tips.points.at(np.append(firsts, lasts))
    opposite = tips.points.at(np.append(lasts, firsts))
    try:
        names, sources, targets = number_nodes(*(table.column(end)[: rows[-1] + 1] for end in ends))
    except GraphError:
        return False
    nodes = np.append(sources[rows], targets[rows])
    agreed = node_points(points, nodes, len(names)).at(nodes)
    # A line may be drawn either way, and may stop short of its node by a quarter of its span.
    gaps = np.minimum(agreed.distances(points), agreed.distances(opposite))
    both_ends_near = (gaps <= points.distances(opposite) / 4).reshape(2, -1).all(axis=0)
    _, distinct_points = number_points(agreed)
    points_per_node = len(distinct_points.x) / len(np.unique(nodes))
    return bool(min(both_ends_near.mean(), points_per_node) >= _AGREEMENT)
