"""An edge for each row of a table, whether it is text, Parquet or a frame."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.edges import Edges, Where
from howfar.graph.limits import check_size
from howfar.graph.numbering import number_nodes
from howfar.graph.report import warn
from howfar.graph.weights import weight_array
from howfar.readers.request import Request
from howfar.readers.tables.attributes import weights_from_dicts
from howfar.readers.tables.declarations import Declarations
from howfar.readers.tables.delimited import TextTable
from howfar.readers.tables.roles import BOTH_WAYS, ONE_WAY, EdgeColumns, choose_columns
from howfar.readers.tables.suspect_names import suspect_names
from howfar.readers.tables.table import Table, cell_texts
from howfar.readers.tables.vocabulary import is_number
from howfar.readers.text.lines import Places
from howfar.readers.text.numerals import plain_integers, read_lengths


def read_edges(table: Table, request: Request, declared: Declarations, format: str) -> Edges:
    """The edges in the columns that the user names, or that the table's form implies."""
    columns = choose_columns(table, request, declared, format)
    parts, where = _read(table, columns)
    _check_count(table, declared, where.count)
    ends = parts.pop(columns.source), parts.pop(columns.target)
    text = isinstance(table, TextTable)
    sources, targets = _of_one_kind(*ends, where) if text else map(_whole, ends)
    del ends
    if declared.bipartite:
        sources, targets = _two_sides(sources, targets, table.name)
    nodes, sources, targets = number_nodes(sources, targets, where=where)
    # Arrow reads an empty cell of text as "", which would join all the rows that lack a node.
    if nodes.dtype == object and "" in (names := nodes.tolist()):
        row = int(np.argmax((sources == names.index("")) | (targets == names.index(""))))
        raise GraphError(f"{where(row)}: the node is missing")
    if text and nodes.dtype == object and (doubt := next(suspect_names(names), None)):
        warn(f"{table.name}: {doubt}")
    unnamed = text and request.header is None and not table.names
    if unnamed and _may_be_header(table, nodes, sources, targets):
        u, v = nodes[[sources[0], targets[0]]].tolist()
        warn(
            f"{where(0)}: read {u!r:.80} and {v!r:.80} as an edge, but no other row names either, "
            "so the line may be a header. Say which with header= (--header or --no-header)"
        )
    weights, weight_name = _weights(table, columns.weight, parts, request, where)
    direction = columns.direction
    arcs: Any = declared.directed
    if direction is not None:
        arcs = _arcs(_whole(parts.pop(direction)), where, request.directed)
    pa.default_memory_pool().release_unused()
    notes = _notes(table, columns)
    return Edges(nodes, sources, targets, weights, arcs, where, weight_name, format, notes)


def _read(table: Table, columns: EdgeColumns) -> tuple[dict[int, list[Any]], Places]:
    """The parts of each column, and the place of each row."""
    parts: dict[int, list[Any]] = {column: [] for column in columns if column is not None}
    places = Places(table.where)
    for rows in table.batches(list(parts), parts.keys(), integers=True):
        for column, array in zip(parts, rows.columns, strict=True):
            if isinstance(table, TextTable) and column in columns[:3] and array.type == pa.string():
                integers = plain_integers(array)
                array = array if integers is None else integers
            parts[column].append(array)
        places.extend(rows.lines)
        check_size(0, places.count)
    return parts, places


def _whole(parts: list[Any]) -> Any:
    if len(parts) == 1:
        return parts[0]
    same = len({part.type for part in parts}) == 1
    return pa.chunked_array(parts if same else [part.cast(pa.string()) for part in parts])


def _check_count(table: Table, declared: Declarations, records: int) -> None:
    if declared.records is not None and records < declared.records:
        raise GraphError(
            f"{table.name}: the header promises {declared.records:,} edges, but the file holds "
            f"{records:,}. It is cut off; if it was shortened on purpose, correct the header"
        )
    if not records:
        below = " below its header" if table.names else ""
        raise GraphError(f"{table.name} holds no edges{below}")


def _of_one_kind(sources: list[Any], targets: list[Any], where: Where) -> list[Any]:
    """Both columns as integers if every name is a plain integer, or else as text."""
    kinds = {part.type for part in sources + targets}
    kind = pa.uint64() if pa.uint64() in kinds else pa.int64()
    negative = kind == pa.uint64() and any(
        part.type == pa.int64() and pc.min(part).as_py() < 0 for part in sources + targets
    )
    if negative or pa.string() in kinds:
        kind = pa.string()
    ends = [pa.chunked_array([part.cast(kind) for part in end]) for end in (sources, targets)]
    for end in ends if kind == pa.string() else ():
        if (row := pc.index(pc.binary_length(end), 0).as_py()) >= 0:
            raise GraphError(f"{where(row)}: a node is missing. Fill it in, or remove the row")
    return ends


def _may_be_header(
    table: Table, nodes: NDArray[Any], sources: NDArray[Any], targets: NDArray[Any]
) -> bool:
    """Whether the first row could name columns, and stands alone where other rows share nodes."""
    cells, ends = table.sample[0], [sources[0], targets[0]]
    positions = cells == list(map(str, range(len(cells))))  # What pandas calls unnamed columns.
    words = not any(is_number(str(name)) for name in nodes[ends])
    if not (positions or words) or len(nodes) == 2 * len(sources):
        return False
    if words and all(len(name) == 1 for name in nodes):
        return False
    return not any((column[1:] == end).any() for column in (sources, targets) for end in ends)


def _two_sides(sources: Any, targets: Any, name: str) -> tuple[Any, Any]:
    warn(
        f"{name} is bipartite, and each side numbers its nodes from 1. To keep them apart they "
        "are called L1, L2, ... in the first column and R1, R2, ... in the second"
    )
    return (
        pc.binary_join_element_wise("L", sources.cast(pa.string()), ""),
        pc.binary_join_element_wise("R", targets.cast(pa.string()), ""),
    )


def _weights(
    table: Table, column: int | None, parts: dict[int, list[Any]], request: Request, where: Where
) -> tuple[NDArray[Any] | None, str | None]:
    if column is None:
        return None, None
    values, name = parts.pop(column), f"column {table.title(column)}"
    if not isinstance(table, TextTable):
        return weight_array(_whole(values), where), name
    if table.dialect.attributes:
        return weights_from_dicts(_whole(values).to_pylist(), request.weight, where, table.name)
    return read_lengths(values, where, table.dialect.delimiter == ";", request.decimal), name


def _arcs(column: Any, where: Where, unsaid: bool) -> NDArray[np.bool_]:
    """Which rows a column such as Gephi's Type calls directed. An empty cell is `unsaid`."""
    words = [text.casefold() for text in cell_texts(column)]
    if unknown := set(words).difference(ONE_WAY, BOTH_WAYS):
        row = min(map(words.index, unknown))
        raise GraphError(f"{where(row)}: {words[row]!r} is neither Directed nor Undirected")
    return np.array([word in ONE_WAY if word else unsaid for word in words])


def _notes(table: Table, columns: EdgeColumns) -> list[str]:
    notes = [f"nodes: columns {table.title(columns.source)} and {table.title(columns.target)}"]
    if isinstance(table, TextTable):
        dialect = table.dialect
        if dialect.header:
            notes[0] += f" of the header on line {dialect.header.line}"
        elif not table.names:
            notes[0] += ", with no header"
        notes += [f"skipped line {row.line} as a title: {row.text!r:.60}" for row in dialect.titles]
    return notes
