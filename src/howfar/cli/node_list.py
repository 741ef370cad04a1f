"""Reading a list of nodes: one per line, one column of a table, or its points."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from howfar.cli.node_errors import refuse_thousands, unknown_node
from howfar.cli.points import PointColumns, point_or_node
from howfar.errors import GraphError, UnknownNodeError
from howfar.graph.node_names import name_array
from howfar.graph.report import warn
from howfar.graph.weights import Quantity
from howfar.names.reading import as_integer
from howfar.oracle import Oracle, engine_of
from howfar.readers.source import open_source
from howfar.readers.tables.opening import open_table, read_batches, read_numbers
from howfar.readers.tables.table import ColumnKey, Table
from howfar.readers.tables.vocabulary import is_heading, is_id, is_measure, is_row_number

_AMOUNT = Quantity("amount", "Write plain numbers, such as 1500.5")


class NodeList(NamedTuple):
    """Nodes, and what a result calls each. That differs only for points."""

    nodes: NDArray[Any]
    names: NDArray[Any]


class AmountColumn(NamedTuple):
    """A finite number for each node of a list."""

    heading: str
    values: NDArray[np.float64]


def read_lists(
    oracle: Oracle, sources: str | None, targets: str | None, **layout: Any
) -> tuple[NodeList, NodeList]:
    """The lists of --sources and --targets. A file that is both is read once: it may be a pipe."""
    source_list = read_list(oracle, sources, **layout)
    if targets == sources:
        return source_list, source_list
    return source_list, read_list(oracle, targets, **layout)


def read_list(oracle: Oracle, file: str | None, **layout: Any) -> NodeList:
    """The nodes in the file's order, repeats included, given `list_options`. No file means all."""
    if file is None:
        return NodeList(oracle.nodes, oracle.nodes)
    nodes, _ = read_amounts(oracle, file, (), **layout)
    return nodes


def read_amounts(
    oracle: Oracle,
    file: str,
    amounts: Sequence[str],
    *,
    column: ColumnKey | None,
    xy: Sequence[str] | None,
    header: bool | None,
    delimiter: str | None,
    encoding: str | None,
    decimal: str | None = None,
) -> tuple[NodeList, list[AmountColumn]]:
    """The nodes of a table, each of which is in the oracle, and its columns called `amounts`."""
    with open_source(file, encoding) as opened:
        table = open_table(
            opened,
            ends=2 if xy else 1,
            header=header,
            delimiter=delimiter,
            columns=[column, *(xy or ()), *amounts],
            known=point_or_node(oracle) if xy else oracle.__contains__,
        )
        amount_cells = _AmountCells(table, amounts)
        if xy:
            nodes = _read_points(table, PointColumns(table, oracle, xy, "xy"), column, amount_cells)
        else:
            # --column is for both lists, of which one may have no other column.
            if column is None or table.width == 1:
                node_column = _node_column(table, oracle, amount_cells.columns)
            else:
                node_column = table.find(column, "column")
            if header is None and column is None:
                _warn_of_odd_header(table)
            nodes = _read_nodes(table, oracle, node_column, amount_cells)
        return nodes, amount_cells.as_numbers(decimal)


class _AmountCells:
    """Collects the columns of amounts, since the decimal mark is decided from all their rows."""

    def __init__(self, table: Table, amounts: Sequence[str]) -> None:
        self.columns = [table.find(name, "amount") for name in amounts]
        self._table = table
        self._chunks: dict[int, list[Any]] = {column: [] for column in self.columns}
        self._lines: list[Any] = []

    def add(self, cells: dict[int, Any], lines: Any) -> None:
        """Keep the amounts of a batch, whose cells are given by column number."""
        for column, chunks in self._chunks.items():
            chunks.append(cells[column])
        if self.columns:
            self._lines.append(lines)

    def as_numbers(self, decimal: str | None) -> list[AmountColumn]:
        """The whole columns, or an error for a cell that is not a finite number."""
        return [self._read(column, decimal) for column in self.columns]

    def _read(self, column: int, decimal: str | None) -> AmountColumn:
        table = self._table
        lines = np.concatenate(self._lines)

        def where(row: int) -> str:
            return f"{table.where(lines[row])}, column {table.title(column)}"

        cells = pa.chunked_array(self._chunks[column])
        values = read_numbers(table, cells, where, decimal, _AMOUNT).astype(np.float64)
        finite = np.isfinite(values)
        if not finite.all():
            row = int(finite.argmin())
            raise GraphError(f"{where(row)}: the amount is missing or not finite. Write 0 for none")
        heading = table.names[column] if table.names else ""
        return AmountColumn(heading or f"column_{column}", values)


def _read_nodes(table: Table, oracle: Oracle, node_column: int, amounts: _AmountCells) -> NodeList:
    integer_names = engine_of(oracle).names.kind == "integer"
    columns = list(dict.fromkeys([node_column, *amounts.columns]))
    names = []
    for rows in read_batches(table, columns, columns):
        cells = dict(zip(columns, rows.columns, strict=True))
        amounts.add(cells, rows.lines)
        if integer_names:
            refuse_thousands(table, oracle, cells[node_column], rows.lines)
        for line, name in zip(rows.lines, cells[node_column].to_pylist(), strict=True):
            if name not in oracle:
                raise UnknownNodeError(unknown_node(table, oracle, line, name, node_column))
            names.append(name)
    if not names:
        raise GraphError(f"{table.name} lists no nodes")
    nodes = name_array(list(map(as_integer, names)) if integer_names else names)
    return NodeList(nodes, nodes)


def _read_points(
    table: Table, points: PointColumns, column: ColumnKey | None, amounts: _AmountCells
) -> NodeList:
    """The node nearest to each point. The points go by their `column`, or by their row from 0."""
    name_column = None if column is None else table.find(column, "column")
    numeric_columns = [*points.columns, *amounts.columns]
    columns = list(dict.fromkeys(numeric_columns))
    if name_column is not None and name_column not in columns:
        columns.append(name_column)

    node_batches = []
    names: list[int | str] = []
    for rows in read_batches(table, columns, numeric_columns):
        cells = dict(zip(columns, rows.columns, strict=True))
        amounts.add(cells, rows.lines)
        xy = [cells[axis] for axis in points.columns]
        snapped = points.snap(xy, rows.lines, "Fill it in, or remove the row")
        points.check_offsets(snapped.offset, rows.lines)
        node_batches.append(snapped.node)
        if name_column is not None:
            names += map(_point_name, cells[name_column].to_pylist())
    if not node_batches:
        raise GraphError(f"{table.name} lists no points")
    nodes = np.concatenate(node_batches)
    return NodeList(nodes, np.arange(len(nodes)) if name_column is None else name_array(names))


def _point_name(cell: Any) -> int | str:
    if cell is None:
        return ""
    return cell if type(cell) is int else str(cell)


def _warn_of_odd_header(table: Table) -> None:
    """In a plain list, a first line that is no node may be a header, or a mistyped node."""
    first = table.header.row
    if table.width == 1 and first and not is_heading(first.text):
        warn(f"{table.where(first.line)}: took {first.text!r:.80}, not a node, as the header")


def _node_column(table: Table, oracle: Oracle, taken: list[int]) -> int:
    """The column that holds nodes of the graph. If several do, their names decide."""
    names = table.column_names

    def is_no_measure(column: int) -> bool:
        return not is_measure(names[column])

    def holds_mostly_nodes(column: int) -> bool:
        return sum(cell in oracle for cell in table.values(column)) > len(table.sample) / 2

    def is_no_row_number(column: int) -> bool:
        return is_heading(names[column]) or not is_row_number(names[column])

    # Each test narrows the candidates, unless it would leave none.
    candidates = [column for column in range(table.width) if column not in taken]
    for test in (is_no_measure, holds_mostly_nodes, is_no_row_number):
        candidates = list(filter(test, candidates)) or candidates

    # An "id" beside another column of nodes may only number the rows.
    named_as_nodes = [column for column in candidates if is_heading(names[column])]
    if len(named_as_nodes) == 1 and not is_row_number(names[named_as_nodes[0]]):
        candidates = named_as_nodes
    if len(candidates) != 1:
        raise GraphError(
            f"{table.name}: it is not clear which column holds the nodes; {table.choices()}. "
            "Name it with --column, or write one node per line"
        )
    (chosen,) = candidates

    # Where nodes are numbered from 0 or 1, any column of counts passes for them.
    name = names[chosen]
    has_rivals = table.width - len(taken) != 1
    plausible = not name or is_heading(name) or is_id(name) or "node" in name.casefold()
    if has_rivals and not plausible and engine_of(oracle).names.kind == "integer":
        warn(
            f"{table.name}: taking column {table.title(chosen)} for the nodes, since the graph "
            "has its values. Name the column of nodes with --column, or those of points with --xy"
        )
    return chosen
