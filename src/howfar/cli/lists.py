"""The lists of --sources and --targets: nodes, a table of points, or a layer of points."""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import click
import numpy as np
from numpy.typing import NDArray

from howfar.cli.amounts import AmountCells, AmountColumn
from howfar.cli.node_list import column_with_nodes, read_node_list
from howfar.cli.point_layer import declared_crs, layer_points
from howfar.cli.point_options import PointOptions
from howfar.cli.points import PointColumns, TablePoints, point_or_node
from howfar.cli.session import say
from howfar.cli.snapping import Ends, Snapping
from howfar.errors import GraphError
from howfar.graph.node_names import name_array
from howfar.graph.report import counted, warn
from howfar.oracle import Oracle, engine_of
from howfar.readers.maps.crs import crs_text
from howfar.readers.maps.layers import POINTS, Layer, file_layer, is_layer_file, parquet_layer
from howfar.readers.maps.line_table import LineTable
from howfar.readers.source import Source, open_source
from howfar.readers.tables.opening import open_table, read_batches
from howfar.readers.tables.table import ColumnKey, Table
from howfar.snapping.located import concatenate


class EndList(NamedTuple):
    """The rows of a list, in the file's order and with its repeats."""

    ends: Any
    """An array of nodes, or `Places`."""
    names: NDArray[Any]
    """What a result calls each row."""
    is_near: NDArray[np.bool_]
    """False for a point past --max-offset, whose end means nothing."""
    amounts: Sequence[AmountColumn] = ()

    def near(self) -> "EndList":
        """The list without the points that are too far."""
        if self.is_near.all():
            return self
        rows = np.flatnonzero(self.is_near)
        amounts = [column._replace(values=column.values[rows]) for column in self.amounts]
        return EndList(self.ends[rows], self.names[rows], self.is_near[rows], amounts)


class ListLayout(NamedTuple):
    """The values of `list_options`, apart from those for snapping."""

    column: ColumnKey | None
    xy: Sequence[str] | None
    header: bool | None
    delimiter: str | None
    encoding: str | None
    decimal: str | None = None


def read_lists(
    oracle: Oracle,
    sources: str | None,
    targets: str | None,
    points: PointOptions,
    amounts: Sequence[str] = (),
    **layout: Any,
) -> tuple[EndList, EndList]:
    """The two lists, with the columns of the targets that `amounts` names. No file means all nodes.

    A file that is both lists is read once, since it may be a pipe.
    """
    reader = _ListReader(oracle, points, ListLayout(**layout))
    if sources == targets:
        source_list = target_list = reader.read(targets, amounts)
    else:
        source_list = reader.read(sources, ())
        target_list = reader.read(targets, amounts)
    reader.refuse_unused_options()
    return source_list, target_list


class _ListReader:
    """Reads the lists of one command, which share their options."""

    def __init__(self, oracle: Oracle, points: PointOptions, layout: ListLayout) -> None:
        self._oracle = oracle
        self._points = points
        self._layout = layout
        self._tables: list[str] = []
        """The names of the lists so far that were read as tables."""
        self._layers: dict[str, str | None] = {}
        """The CRS that each of the others declares, by its name."""

    def read(self, file: str | None, amounts: Sequence[str]) -> EndList:
        """One list."""
        if file is None:
            return _of_nodes(self._oracle.nodes)
        with open_source(file, self._layout.encoding) as opened:
            if is_layer_file(opened):
                return self._read_layer(file_layer(opened, None, POINTS), amounts)
            table = self._open_table(opened, amounts)
            if self._stands_for_its_points(table):
                return self._read_layer(parquet_layer(table), amounts)

            self._tables.append(table.name)
            cells = AmountCells(table, amounts)
            layout = self._layout
            if layout.xy:
                rows = self._read_columns(table, layout.xy, cells)
            else:
                nodes = read_node_list(table, self._oracle, layout.column, layout.header, cells)
                rows = _of_nodes(nodes)
            return rows._replace(amounts=cells.as_numbers(layout.decimal))

    def refuse_unused_options(self) -> None:
        """Once all lists are read, refuse an option that applied to none of them."""
        layout = self._layout
        if layout.xy and self._tables:
            return
        if not self._layers:
            self._points.refuse("--xy X Y or a layer of points as --sources or --targets")
            return
        name, crs = next(iter(self._layers.items()))
        given = {"--xy": layout.xy, "--header": layout.header, "--delimiter": layout.delimiter}
        for option, value in given.items():
            if value is not None and not self._tables:
                raise GraphError(f"{name} is a map, not a table, so leave out {option}")
        xy_crs = crs_text(self._points.xy_crs)
        if xy_crs is not None and {None, xy_crs}.isdisjoint(self._layers.values()):
            raise click.UsageError(f"{name} declares its own CRS, {crs:.60}. Leave out --xy-crs.")

    @functools.cached_property
    def _snapping(self) -> Snapping:
        return Snapping(self._oracle, self._points)

    def _open_table(self, opened: Source, amounts: Sequence[str]) -> Table:
        layout = self._layout
        return open_table(
            opened,
            ends=2 if layout.xy else 1,
            header=layout.header,
            delimiter=layout.delimiter,
            columns=[layout.column, *(layout.xy or ()), *amounts],
            known=point_or_node(self._oracle) if layout.xy else self._oracle.__contains__,
        )

    def _stands_for_its_points(self, table: Table) -> bool:
        """GeoParquet is a layer, unless it is read for its columns of x and y or of nodes."""
        if not table.geometry or engine_of(self._oracle).coordinates is None:
            return False
        if self._layout.xy:
            names = {name.casefold() for name in table.column_names}
            return not any(key.casefold() in names or key.isdecimal() for key in self._layout.xy)
        if self._points.given:
            return True
        column = column_with_nodes(table, self._oracle, self._layout.column)
        if column is not None:
            warn(
                f"{table.name} is read as a list of nodes, since the graph has the values of "
                f"column {table.title(column)}. To use its points, give --snap nodes or "
                "--snap streets"
            )
        return column is None

    def _read_layer(self, layer: Layer, amounts: Sequence[str]) -> EndList:
        table = LineTable(layer.table, len(layer.shapes))
        rows = range(table.num_rows)
        cells = AmountCells(table, amounts)
        cells.add({column: table.column(column) for column in cells.columns}, rows)
        name_column = self._name_column(table)
        names = None if name_column is None else table.column(name_column).to_pylist()

        x, y = layer_points(layer, table)
        crs = declared_crs(layer, x, y)
        self._layers[table.name] = crs
        points = TablePoints(table, self._snapping, crs or self._points.xy_crs, "its geometry")
        snapped = points.snap(x, y, rows)
        self._refuse_off_the_globe(table, snapped, rows)
        listed = self._of_points(table, [snapped], names)
        return listed._replace(amounts=cells.as_numbers(self._layout.decimal))

    def _read_columns(self, table: Table, xy: Sequence[str], amounts: AmountCells) -> EndList:
        points = PointColumns(table, self._snapping, xy, "xy")
        name_column = self._name_column(table)
        numeric_columns = [*points.columns, *amounts.columns]
        columns = list(dict.fromkeys(numeric_columns))
        if name_column is not None and name_column not in columns:
            columns.append(name_column)

        batches = []
        names = []
        for rows in read_batches(table, columns, numeric_columns):
            cells = dict(zip(columns, rows.columns, strict=True))
            amounts.add(cells, rows.lines)
            axes = [cells[axis] for axis in points.columns]
            batches.append(points.snap(axes, rows.lines, "Fill it in, or remove the row"))
            self._refuse_off_the_globe(table, batches[-1], rows.lines)
            if name_column is not None:
                names += cells[name_column].to_pylist()
        if not batches:
            raise GraphError(f"{table.name} lists no points")
        return self._of_points(table, batches, None if name_column is None else names)

    def _name_column(self, table: Table) -> int | None:
        column = self._layout.column
        return None if column is None else table.find(column, "column")

    def _refuse_off_the_globe(self, table: Table, snapped: Ends, lines: Any) -> None:
        is_off = np.isinf(snapped.offsets)
        if is_off.any() and self._points.max_offset is None:
            location = table.where(lines[int(is_off.argmax())])
            raise GraphError(f"{location}: the point is not a longitude and a latitude")

    def _of_points(self, table: Table, batches: list[Ends], names: list[Any] | None) -> EndList:
        """Points go by their names, or else by their rows from 0."""
        join: Any = concatenate if self._points.uses_places else np.concatenate
        ends = join([batch.ends for batch in batches])
        is_near = np.concatenate([batch.is_near for batch in batches])
        if num_far := int(np.count_nonzero(~is_near)):
            say(
                f"howfar: no answers for {counted(num_far, 'point')} of {table.name} too far from "
                f"any {self._snapping.noun}"
            )
        if names is None:
            return EndList(ends, np.arange(len(ends)), is_near)
        return EndList(ends, name_array(list(map(_point_name, names))), is_near)


def _of_nodes(nodes: NDArray[Any]) -> EndList:
    return EndList(nodes, nodes, np.ones(len(nodes), bool))


def _point_name(cell: Any) -> int | str:
    if cell is None:
        return ""
    return cell if type(cell) is int else str(cell)
