"""Reading a list of nodes: one per line, or one column of a table."""

from typing import Any

from numpy.typing import NDArray

from howfar.cli.amounts import AmountCells
from howfar.cli.node_errors import refuse_thousands, unknown_node
from howfar.cli.point_advice import list_advice, with_advice
from howfar.errors import GraphError, UnknownNodeError
from howfar.graph.node_names import name_array
from howfar.graph.report import warn
from howfar.names.reading import as_integer
from howfar.oracle import Oracle, engine_of
from howfar.readers.tables.opening import read_batches
from howfar.readers.tables.table import ColumnKey, Table
from howfar.readers.tables.vocabulary import is_heading, is_id, is_measure, is_row_number


def read_node_list(
    table: Table,
    oracle: Oracle,
    column: ColumnKey | None,
    header: bool | None,
    amounts: AmountCells,
) -> NDArray[Any]:
    """The nodes of a table, each of which is in the oracle, given --column and --header."""
    # --column is for both lists, of which one may have no other column.
    if column is None or table.width == 1:
        node_column = _node_column(table, oracle, amounts.columns)
    else:
        node_column = table.find(column, "column")
    if header is None and column is None:
        _warn_of_odd_header(table)
    return _read_nodes(table, oracle, node_column, amounts)


def column_with_nodes(table: Table, oracle: Oracle, column: ColumnKey | None) -> int | None:
    """A column whose first rows are all nodes: --column, or else one that is named like nodes."""
    if column is None:
        names = table.column_names
        candidates = [each for each in range(table.width) if _suggests_nodes(names[each])]
    else:
        candidates = [table.find(column, "column")]
    for candidate in candidates:
        if all(cell in oracle for cell in table.values(candidate)):
            return candidate
    return None


def _suggests_nodes(name: str) -> bool:
    return is_heading(name) or is_id(name) or "node" in name.casefold()


def _read_nodes(
    table: Table, oracle: Oracle, node_column: int, amounts: AmountCells
) -> NDArray[Any]:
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
                problem = unknown_node(table, oracle, line, name, node_column)
                raise UnknownNodeError(with_advice(problem, list_advice(table)))
            names.append(name)
    if not names:
        raise GraphError(f"{table.name} lists no nodes")
    return name_array(list(map(as_integer, names)) if integer_names else names)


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
        problem = (
            f"{table.name}: it is not clear which column holds the nodes; {table.choices()}. "
            "Name it with --column, or write one node per line"
        )
        raise GraphError(with_advice(problem, list_advice(table)))
    (chosen,) = candidates

    # Where nodes are numbered from 0 or 1, any column of counts passes for them.
    name = names[chosen]
    has_rivals = table.width - len(taken) != 1
    plausible = not name or _suggests_nodes(name)
    if has_rivals and not plausible and engine_of(oracle).names.kind == "integer":
        warn(
            f"{table.name}: taking column {table.title(chosen)} for the nodes, since the graph "
            "has its values. Name the column of nodes with --column, or those of points with --xy"
        )
    return chosen
