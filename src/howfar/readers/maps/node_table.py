"""What `coordinates=` names: a table of nodes, a layer of points or a DIMACS .co file."""

import os
import re
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.coordinates import WGS84, Coordinates
from howfar.graph.edges import Where
from howfar.graph.provenance import CoordinateSource
from howfar.graph.report import counted, warn
from howfar.names.foreign import is_instance
from howfar.names.names import Names
from howfar.names.pairs import positions_of
from howfar.readers.axes import Axes, find_axes
from howfar.readers.maps import layers
from howfar.readers.maps.crs import crs_text, is_in_degrees
from howfar.readers.objects.frames import Frame, is_geometry
from howfar.readers.objects.streams import frame_of
from howfar.readers.options import ReadOptions
from howfar.readers.source import Source, open_source
from howfar.readers.tables.opening import open_table, read_batches
from howfar.readers.tables.points import coordinate_values
from howfar.readers.tables.table import Table, whole_column
from howfar.readers.tables.vocabulary import is_number, squashed
from howfar.readers.text.lines import RecordLines
from howfar.readers.text.words import Lines, check_count, header_numbers, joined

_DIMACS = re.compile(rb"(?im)^[ \t]*p[ \t]+aux[ \t]+sp[ \t]+co\b")
_IDS = (
    "(node|vertex|junction|intersection)(id|no|nr|num|number|name|key|label|code)?|osmid",
    "id|name|label|n",
    ".+",
)
"""Names for the column of the nodes, the most certain first."""
_MADE_UP_KEYS = ("fid", "ogc_fid", "objectid")
"""What programs call the primary key that they add to a layer."""


class _Listed(NamedTuple):
    """A point for each row."""

    name: str
    points: Coordinates
    ids: list[tuple[str, Any]]
    """The name and the values of each column that may hold the nodes."""
    where: Where
    has_feature_ids: bool = False
    """Whether the last of `ids` is no column, but the file's own ids of its features."""


class _Candidate(NamedTuple):
    """A column that names some of the nodes."""

    vagueness: int
    """Which of `_IDS` its name matches first."""
    num_covered: int
    title: str
    ordinals: NDArray[np.int32]
    """The node of each row, or −1."""
    is_feature_id: bool

    @property
    def order(self) -> tuple[int, int, bool]:
        """The least is the best. A fitting name goes first, since numbers may match by chance."""
        return self.vagueness, -self.num_covered, self.is_feature_id


def read_node_table(
    options: ReadOptions, nodes: NDArray[Any]
) -> tuple[Coordinates, CoordinateSource]:
    """The coordinates of these nodes, and where they came from."""
    given = options.coordinates
    has_crs = crs_text(options.crs) not in (None, WGS84)
    if isinstance(given, str | os.PathLike):
        with open_source(given, options.encoding) as opened:
            listed = _from_file(opened, options.crs, has_crs, nodes.dtype == object)
    elif (frame := frame_of(given)) is not None:
        listed = _from_frame(frame, has_crs)
    else:
        raise TypeError(
            "coordinates= takes a path, or a pandas, Polars or Arrow table with a column of nodes "
            f"and two of coordinates; not a {type(given).__name__}"
        )
    column = _node_column(listed, nodes)
    rows = np.flatnonzero((column.ordinals >= 0) & ~np.isnan(listed.points.x + listed.points.y))
    ordinals = column.ordinals[rows]
    given_points = listed.points.at(rows)
    points = given_points._replace(x=np.full(len(nodes), np.nan), y=np.full(len(nodes), np.nan))
    points.x[ordinals] = given_points.x
    points.y[ordinals] = given_points.y

    differs = (points.x[ordinals] != given_points.x) | (points.y[ordinals] != given_points.y)
    if differs.any():
        node = nodes[ordinals[differs]].tolist()[0]
        raise GraphError(
            f"{listed.where(rows[differs.argmax()])}: the node {node!r} is listed again with other "
            "coordinates. Keep one row for each node"
        )
    lacking = np.isnan(points.x)
    if lacking.any():
        warn(
            f"{listed.name} has no coordinates for {counted(int(lacking.sum()), 'node')} of "
            f"{len(nodes):,}, such as {nodes[lacking][:1].tolist()[0]!r}. No point snaps to them"
        )
    matched_by = f"column {column.title!r}" if column.title else "its node numbers"
    return points, CoordinateSource(listed.name, matched_by)


def _node_column(listed: _Listed, nodes: NDArray[Any]) -> _Candidate:
    """The column that names the graph's nodes, which its values have to show."""
    names = Names.encode(nodes, np.arange(len(nodes)))
    candidates = []
    for number, (title, values) in enumerate(listed.ids, 1):
        try:
            ordinals = positions_of(names.column(values), None)
        except (TypeError, ValueError):
            continue  # Such as a column of dates.
        num_covered = int(np.count_nonzero(np.bincount(ordinals[ordinals >= 0])))
        if num_covered:
            is_feature_id = listed.has_feature_ids and number == len(listed.ids)
            vagueness = _vagueness(title)
            if is_feature_id and title.casefold() in _MADE_UP_KEYS and _counts_rows(values):
                vagueness = len(_IDS)
            candidates.append(_Candidate(vagueness, num_covered, title, ordinals, is_feature_id))
    if not candidates:
        raise GraphError(
            f"{listed.name}: no column holds the graph's nodes, such as {nodes[:1].tolist()[0]!r}. "
            "Give a table with a column of nodes and two of coordinates"
        )
    max_covered = max(candidate.num_covered for candidate in candidates)
    serious = [candidate for candidate in candidates if 2 * candidate.num_covered > max_covered]
    best, *others = sorted(serious, key=lambda candidate: candidate.order)
    if others and others[0].order == best.order and (others[0].ordinals != best.ordinals).any():
        raise GraphError(
            f"{listed.name}: both {best.title!r} and {others[0].title!r} could hold the nodes. "
            "Rename the right one to node_id"
        )
    rivals = [each for each in others if each.num_covered >= best.num_covered]
    may_be_made_up = best.is_feature_id and best.vagueness and _counts_rows(listed.ids[-1][1])
    if may_be_made_up and rivals and (rivals[0].ordinals != best.ordinals).any():
        warn(
            f"{listed.name}: taking the ids of its features for the nodes, though they may only "
            f"count the rows. If column {rivals[0].title!r} holds the nodes, rename it to node_id"
        )
    return best


def _counts_rows(ids: Any) -> bool:
    numbers = np.asarray(ids)
    return (
        numbers.dtype.kind == "i" and numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())
    )


def _vagueness(title: str) -> int:
    for vagueness, pattern in enumerate(_IDS):
        if re.fullmatch(pattern, squashed(title)):
            return vagueness
    return len(_IDS)


def _from_file(opened: Source, crs: Any, has_crs: bool, text_ids: bool) -> _Listed:
    if _DIMACS.search(opened.opening) and not opened.parts:
        return _from_dimacs(opened, crs)
    if layers.is_layer_file(opened):
        return _from_layer(layers.file_layer(opened, None, layers.POINTS))
    table = open_table(opened)
    if table.geometry and not find_axes(table.names or [], has_crs=has_crs):
        return _from_layer(layers.parquet_layer(table))
    return _from_table(table, has_crs, text_ids)


def _from_frame(frame: Any, has_crs: bool) -> _Listed:
    table = Frame(frame, name="the table of coordinates")
    if table.geometry:
        listed = _from_layer(layers.frame_layer(frame, table))
    else:
        listed = _from_table(table, has_crs)
    if is_instance(frame, "pandas", "DataFrame") and frame.index.names == [None]:
        # Row numbers that pandas made up stand for the nodes only if nothing else can.
        made_up = is_instance(frame.index, "pandas", "RangeIndex")
        if not (made_up and listed.ids):
            listed.ids.append(("", frame.index))
    return listed


def _from_table(table: Table, has_crs: bool, text_ids: bool = True) -> _Listed:
    if not table.sample:
        raise GraphError(f"{table.name} lists no nodes")
    names = table.column_names
    axes = find_axes(names, has_crs=has_crs) if table.names else Axes(1, 2, None)
    if axes is None or (not table.names and table.width != 3):
        raise GraphError(
            f"{table.name}: it is not clear which columns hold the coordinates; {table.choices()}. "
            "Call them x and y, or lon and lat, or give just three: the node, x and y"
        )
    every = range(table.width)
    # Text that cannot hold the nodes need not even decode.
    numeric = [column for column in every if any(map(is_number, table.values(column)))]
    columns, where = _columns(table, every if text_ids else [axes.x, axes.y, *numeric])
    x = coordinate_values(columns[axes.x], where)
    y = coordinate_values(columns[axes.y], where)
    ids = [(names[column], columns[column]) for column in every if column not in (axes.x, axes.y)]
    return _Listed(table.name, Coordinates(x, y, axes.crs), ids, where)


def _columns(table: Table, used: Collection[int] = ()) -> tuple[list[Any], Where]:
    """All columns, and where each row stands."""
    record_lines = RecordLines(table.where)
    batches = []
    for rows in read_batches(table, range(table.width), used):
        record_lines.extend(rows.lines)
        batches.append(rows.columns)
    if not record_lines.count:
        raise GraphError(f"{table.name} lists no nodes")
    return [whole_column(parts) for parts in zip(*batches, strict=True)], record_lines


def _from_layer(layer: layers.Layer) -> _Listed:
    import shapely

    columns, where = _columns(layer.table)
    shapes = np.where(shapely.is_empty(layer.shapes), None, layer.shapes)  # type: ignore[call-overload]
    points = Coordinates(shapely.get_x(shapes), shapely.get_y(shapes), layer.crs)
    if np.isnan(points.x).all():
        raise GraphError(f"{layer.table.name}: its geometries are not points")
    named = zip(layer.table.column_names, columns, strict=True)
    ids = [(name, column) for name, column in named if not is_geometry(column)]
    return _Listed(layer.table.name, points, ids, where, layer.has_feature_ids)


def _from_dimacs(opened: Source, crs: Any) -> _Listed:
    """A line `p aux sp co NODES`, and then `v NODE X Y`.

    The coordinates are in millionths of a degree, unless the user gives a CRS that is a plane.
    """
    lines = Lines(opened.name, opened.pieces())
    record_lines = RecordLines(opened.where)
    sizes = header_numbers(lines.header(b"cC#%")[4:])
    if not sizes:
        raise GraphError(f"{lines.location}: expected the line 'p aux sp co NODES'")
    ids = []
    xs = []
    ys = []
    for words in lines.rest():
        rows = words.lines_except(b"cC#%\0")
        bad = (words.counts[rows] != 4) | ~np.isin(words.initials[rows], list(b"vV"))
        if bad.any():
            problem = "the line is damaged or cut off; expected 'v NODE X Y'"
            raise words.error(rows[bad.argmax()], problem)
        ids.append(words.nodes(words.firsts[rows] + 1, sizes[0]).astype(np.int64) + 1)
        xs.append(words.reals(words.firsts[rows] + 2))
        ys.append(words.reals(words.firsts[rows] + 3))
        record_lines.extend(words.first_line + rows)
    check_count(opened.name, record_lines.count, sizes[0], "nodes")
    points = Coordinates(joined(xs), joined(ys))
    if crs is None or is_in_degrees(crs):
        points = Coordinates(points.x / 1e6, points.y / 1e6, WGS84)
    return _Listed(opened.name, points, [("", joined(ids))], record_lines)
