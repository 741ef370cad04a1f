"""What `coordinates=` names: a table of nodes, a layer of points or a DIMACS .co file."""

import os
import re
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.coordinates import WGS84, Coordinates
from howfar.graph.edges import Where
from howfar.graph.provenance import CoordinateSource
from howfar.graph.report import counted, warn
from howfar.names.foreign import as_frame, is_instance
from howfar.names.names import Names
from howfar.names.pairs import positions_of
from howfar.readers.axes import Axes, find_axes
from howfar.readers.maps import layers
from howfar.readers.maps.crs import crs_text
from howfar.readers.objects.frames import Frame
from howfar.readers.options import ReadOptions
from howfar.readers.source import Source, open_source
from howfar.readers.tables.opening import open_table
from howfar.readers.tables.points import coordinate_values
from howfar.readers.tables.table import Table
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


class _Listed(NamedTuple):
    """A point for each row."""

    name: str
    points: Coordinates
    ids: list[tuple[str, Any]]
    """The name and the values of each column that may hold the nodes."""
    where: Where


def read_node_table(
    options: ReadOptions, nodes: NDArray[Any]
) -> tuple[Coordinates, CoordinateSource]:
    """The coordinates of these nodes, and where they came from."""
    given = options.coordinates
    has_crs = crs_text(options.crs) not in (None, WGS84)
    if isinstance(given, str | os.PathLike):
        with open_source(given, options.encoding) as opened:
            listed = _from_file(opened, has_crs, nodes.dtype == object)
    elif (frame := as_frame(given)) is not None:
        listed = _from_frame(frame, has_crs)
    else:
        raise TypeError(
            "coordinates= takes a path, or a pandas, Polars or Arrow table with a column of nodes "
            f"and two of coordinates; not a {type(given).__name__}"
        )
    column, positions = _match(listed, nodes)
    points = listed.points
    rows = np.flatnonzero((positions >= 0) & ~np.isnan(points.x + points.y))
    positions = positions[rows]
    placed = points._replace(x=np.full(len(nodes), np.nan), y=np.full(len(nodes), np.nan))
    placed.x[positions] = points.x[rows]
    placed.y[positions] = points.y[rows]
    differs = (placed.x[positions] != points.x[rows]) | (placed.y[positions] != points.y[rows])
    if differs.any():
        node = nodes[positions[differs]].tolist()[0]
        raise GraphError(
            f"{listed.where(rows[differs.argmax()])}: the node {node!r} is listed again with other "
            "coordinates. Keep one row for each node"
        )
    if (lacking := np.isnan(placed.x)).any():
        warn(
            f"{listed.name} has no coordinates for {counted(int(lacking.sum()), 'node')} of "
            f"{len(nodes):,}, such as {nodes[lacking][:1].tolist()[0]!r}. No point snaps to them"
        )
    return placed, CoordinateSource(listed.name, column)


def _match(listed: _Listed, nodes: NDArray[Any]) -> tuple[str, NDArray[np.int32]]:
    """The column that names the nodes, and the position of each row's node or −1."""
    names = Names.encode(nodes, np.arange(len(nodes)))
    found: list[tuple[int, int, str, NDArray[np.int32]]] = []
    for title, values in listed.ids:
        rank = next((i for i, p in enumerate(_IDS) if re.fullmatch(p, squashed(title))), len(_IDS))
        try:
            positions = positions_of(names.column(values), None)
        except (TypeError, ValueError):
            continue  # Such as a column of dates.
        covered = np.count_nonzero(np.bincount(positions + 1, minlength=1)[1:])
        found += [(rank, int(covered), title, positions)] if covered else []
    if not found:
        raise GraphError(
            f"{listed.name}: no column holds the graph's nodes, such as {nodes[:1].tolist()[0]!r}. "
            "Give a table with a column of nodes and two of coordinates"
        )
    # A column of row numbers may hold more of the nodes by chance, so a fitting name goes first.
    most = max(each[1] for each in found)
    best, *others = sorted((e for e in found if 2 * e[1] > most), key=lambda e: (e[0], -e[1]))
    if others and others[0][:2] == best[:2] and (others[0][3] != best[3]).any():
        raise GraphError(
            f"{listed.name}: both {best[2]!r} and {others[0][2]!r} could hold the nodes. "
            "Rename the right one to node_id"
        )
    return f"column {best[2]!r}" if best[2] else "its node numbers", best[3]


def _from_file(opened: Source, has_crs: bool, text_ids: bool) -> _Listed:
    if _DIMACS.search(opened.opening):
        return _from_dimacs(opened)
    if layers.is_layer_file(opened):
        return _from_layer(layers.file_layer(opened, None, "points"))
    table = open_table(opened)
    if table.geometry and not find_axes(table.names or [], has_crs=has_crs):
        return _from_layer(layers.parquet_layer(table))
    return _from_table(table, has_crs, text_ids)


def _from_frame(frame: Any, has_crs: bool) -> _Listed:
    table = Frame(frame, [])
    table.name = "the table of coordinates"
    layer = layers.frame_layer(frame, table) if table.geometry else None
    listed = _from_layer(layer) if layer else _from_table(table, has_crs)
    if is_instance(frame, "pandas", "DataFrame") and frame.index.names == [None]:
        # Row numbers that pandas made up stand for the nodes only if nothing else can.
        made_up = is_instance(frame.index, "pandas", "RangeIndex")
        listed.ids.extend([] if made_up and listed.ids else [("", frame.index)])
    return listed


def _from_table(table: Table, has_crs: bool, text_ids: bool = True) -> _Listed:
    if not table.sample:
        raise GraphError(f"{table.name} lists no nodes")
    names = table.names or [""] * table.width
    axes = find_axes(names, has_crs=has_crs) if table.names else Axes(1, 2, None)
    if axes is None or (not table.names and table.width != 3):
        raise GraphError(
            f"{table.name}: it is not clear which columns hold the coordinates; {table.choices()}. "
            "Call them x and y, or lon and lat, or give just three: the node, x and y"
        )
    # Text that cannot hold the nodes need not even decode.
    numeric = [at for at in range(table.width) if any(map(is_number, table.values(at)))]
    columns, where = _columns(table, range(table.width) if text_ids else [*axes[:2], *numeric])
    x, y = (coordinate_values(columns[at], where) for at in axes[:2])
    ids = [(names[at], columns[at]) for at in range(table.width) if at not in axes[:2]]
    return _Listed(table.name, Coordinates(x, y, axes.crs), ids, where)


def _columns(table: Table, used: Collection[int] = ()) -> tuple[list[Any], Where]:
    """All columns, and the place of each row."""
    places = RecordLines(table.where)
    batches = []
    for rows in table.batches(range(table.width), used):
        places.extend(rows.lines)
        batches.append(rows.columns)
    if not places.count:
        raise GraphError(f"{table.name} lists no nodes")
    whole = (p[0] if len(p) == 1 else pa.chunked_array(p) for p in zip(*batches, strict=True))
    return list(whole), places


def _from_layer(layer: layers.Layer) -> _Listed:
    import shapely

    columns, where = _columns(layer.table)
    shapes = np.where(shapely.is_empty(layer.shapes), None, layer.shapes)  # type: ignore[call-overload]
    points = Coordinates(shapely.get_x(shapes), shapely.get_y(shapes), layer.crs)
    if np.isnan(points.x).all():
        raise GraphError(f"{layer.table.name}: its geometries are not points")
    named = zip(layer.table.names or [""] * len(columns), columns, strict=True)
    ids = [(name, each) for name, each in named if str(getattr(each, "dtype", "")) != "geometry"]
    return _Listed(layer.table.name, points, ids, where)


def _from_dimacs(opened: Source) -> _Listed:
    """A line `p aux sp co NODES`, and then `v NODE X Y` in millionths of a degree."""
    lines = Lines(opened.name, opened.pieces())
    places = RecordLines(opened.where)
    sizes = header_numbers(lines.header(b"cC#%")[4:])
    if not sizes:
        raise GraphError(f"{lines.location}: expected the line 'p aux sp co NODES'")
    ids = []
    xs = []
    ys = []
    for words in lines.rest():
        rows = words.lines_except(b"cC#%\0")
        if (bad := (words.counts[rows] != 4) | (words.initials[rows] | 0x20 != ord("v"))).any():
            problem = "the line is damaged or cut off; expected 'v NODE X Y'"
            raise words.error(rows[bad.argmax()], problem)
        ids.append(words.nodes(words.firsts[rows] + 1, sizes[0]).astype(np.int64) + 1)
        xs.append(words.reals(words.firsts[rows] + 2))
        ys.append(words.reals(words.firsts[rows] + 3))
        places.extend(words.first_line + rows)
    check_count(opened.name, places.count, sizes[0], "nodes")
    points = Coordinates(joined(xs) / 1e6, joined(ys) / 1e6, WGS84)
    return _Listed(opened.name, points, [("", joined(ids))], places)
