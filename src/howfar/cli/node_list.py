"""Reading a list of nodes: one per line, one column of a table, or its points."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from howfar.cli.pair_table import refuse_thousands, unknown_node
from howfar.cli.points import PointColumns, point_or_node
from howfar.errors import GraphError, UnknownNodeError
from howfar.graph.node_names import name_array
from howfar.graph.report import warn
from howfar.graph.weights import Quantity
from howfar.names.reading import as_integer
from howfar.oracle import Oracle, engine_of
from howfar.readers.source import Source, open_source
from howfar.readers.tables.delimited import TextTable
from howfar.readers.tables.opening import open_table
from howfar.readers.tables.table import ColumnKey, Rows, Table
from howfar.readers.tables.vocabulary import is_heading, is_id, is_measure, is_row_number

_AMOUNT = Quantity("amount", "Write plain numbers, such as 1500.5")


class NodeList(NamedTuple):
    """Nodes, and what a result calls each. That differs only for points."""

    nodes: NDArray[Any]
    names: NDArray[Any]


def read_nodes(opened: Source, oracle: Oracle, **layout: Any) -> NodeList:
    """The nodes in the file's order, repeats included. Each is in the oracle."""
    return _read(opened, oracle, (), **layout)[0]


def read_amounts(
    file: str, oracle: Oracle, amounts: Sequence[str], encoding: str | None, **layout: Any
) -> tuple[NodeList, list[str], NDArray[np.float64]]:
    """The nodes of a table, the names of these columns, and a row of their values per node."""
    with open_source(file, encoding) as opened:
        nodes, columns = _read(opened, oracle, amounts, **layout)
    return nodes, [name for name, _ in columns], np.column_stack([each for _, each in columns])


def _read(
    opened: Source,
    oracle: Oracle,
    amounts: Sequence[str],
    *,
    column: ColumnKey | None = None,
    xy: Sequence[str] | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> tuple[NodeList, list[tuple[str, NDArray[np.float64]]]]:
    known = point_or_node(oracle) if xy else oracle.__contains__
    ends = 2 if xy else 1
    wanted = [column, *(xy or ()), *amounts]
    table = open_table(
        opened, ends=ends, header=header, delimiter=delimiter, columns=wanted, known=known
    )
    others = [table.find(name, "amount") for name in amounts]
    if xy:
        return _read_points(table, PointColumns(table, oracle, xy, "xy"), column, others, decimal)
    # --column is for both lists, of which one may have no other column.
    if column is None or table.width == 1:
        at = _node_column(table, oracle, others)
    else:
        at = table.find(column, "column")
    if header is None and isinstance(table, TextTable) and table.width == 1:
        first = table.dialect.header
        if first and column is None and not is_heading(first.text):
            warn(f"{table.where(first.line)}: took {first.text!r:.80}, not a node, as the header")
    nodes = []
    integers = engine_of(oracle).names.kind == "integer"
    columns = list(dict.fromkeys([at, *others]))
    batches = []
    for rows in table.batches(columns, columns):
        batches += [rows] if others else []
        if integers:
            refuse_thousands(table, oracle, rows.columns[0], rows.lines)
        batch = rows.columns[0].to_pylist()
        for line, name in zip(rows.lines, batch, strict=True):
            if name not in oracle:
                raise UnknownNodeError(unknown_node(table, oracle, line, name, at))
        nodes += batch
    if not nodes:
        raise GraphError(f"{table.name} lists no nodes")
    values = [_amounts(table, other, batches, columns.index(other), decimal) for other in others]
    listed = name_array(list(map(as_integer, nodes)) if integers else nodes)
    return NodeList(listed, listed), values


def _read_points(
    table: Table,
    points: PointColumns,
    column: ColumnKey | None,
    amounts: list[int],
    decimal: str | None,
) -> tuple[NodeList, list[tuple[str, NDArray[np.float64]]]]:
    """The node nearest to each point. The points go by their `column`, or by their row from 0."""
    naming = [] if column is None else [table.find(column, "column")]
    columns = list(dict.fromkeys([*points.columns, *amounts, *naming]))
    nodes = []
    names = []
    batches = []
    for rows in table.batches(columns, [*points.columns, *amounts]):
        batches += [rows] if amounts else []
        found = points.snap(rows.columns[:2], rows.lines, "Fill it in, or remove the row")
        points.check_offsets(found.offset, rows.lines)
        nodes.append(found.node)
        for at in naming:
            cells = rows.columns[columns.index(at)].to_pylist()
            names += [c if type(c) is int else "" if c is None else str(c) for c in cells]
    if not nodes:
        raise GraphError(f"{table.name} lists no points")
    listed = np.concatenate(nodes)
    values = [_amounts(table, at, batches, columns.index(at), decimal) for at in amounts]
    return NodeList(listed, name_array(names) if naming else np.arange(len(listed))), values


def _amounts(
    table: Table, at: int, batches: list[Rows], position: int, decimal: str | None
) -> tuple[str, NDArray[np.float64]]:
    """The name and the values of a column, each of which must be a finite number."""
    lines = np.concatenate([rows.lines for rows in batches])
    cells = pa.chunked_array([rows.columns[position] for rows in batches])

    def where(row: int) -> str:
        return f"{table.where(lines[row])}, column {table.title(at)}"

    values = table.numbers(cells, where, decimal, quantity=_AMOUNT).astype(np.float64)
    if len(bad := np.flatnonzero(~np.isfinite(values))):
        raise GraphError(f"{where(bad[0])}: the amount is missing or not finite. Write 0 for none")
    return (table.names and table.names[at]) or f"column_{at}", values


def _node_column(table: Table, oracle: Oracle, taken: list[int]) -> int:
    """The column that holds nodes of the graph. If several do, their names decide."""
    names = table.names or [""] * table.width
    columns = [at for at in range(table.width) if at not in taken]
    for likely in (
        lambda at: not is_measure(names[at]),
        lambda at: 2 * sum(name in oracle for name in table.values(at)) > len(table.sample),
        lambda at: is_heading(names[at]) or not is_row_number(names[at]),
    ):
        columns = list(filter(likely, columns)) or columns
    if len(columns) > 1 and sum(is_heading(names[at]) for at in columns) == 1:
        named = next(at for at in columns if is_heading(names[at]))
        # An "id" beside another column of nodes may only number the rows.
        columns = columns if is_row_number(names[named]) else [named]
    if len(columns) != 1:
        raise GraphError(
            f"{table.name}: it is not clear which column holds the nodes; {table.choices()}. "
            "Name it with --column, or write one node per line"
        )
    # Where nodes are numbered from 0 or 1, any column of counts passes for them.
    name = names[columns[0]]
    rivals = table.width - len(taken) - 1
    plausible = not name or is_heading(name) or is_id(name) or "node" in name.casefold()
    if rivals and not plausible and engine_of(oracle).names.kind == "integer":
        warn(
            f"{table.name}: taking column {table.title(columns[0])} for the nodes, since the graph "
            "has its values. Name the column of nodes with --column, or those of points with --xy"
        )
    return columns[0]
