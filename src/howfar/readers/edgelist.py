"""Graphs from tables of edges: plain lists, CSV, TSV, SNAP, KONECT, STRING, cedge and Parquet."""

from bisect import bisect_right
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.gate import assemble
from howfar.graph.graph import Graph
from howfar.graph.limits import check_size
from howfar.graph.numbering import number_nodes
from howfar.graph.report import warn
from howfar.graph.weights import is_auto, weight_array
from howfar.readers.attributes import weights_from_dicts
from howfar.readers.declarations import Declarations, read_declarations
from howfar.readers.edge_columns import BOTH_WAYS, ONE_WAY, EdgeColumns, choose_columns, is_cedge
from howfar.readers.lookalikes import doubts_about
from howfar.readers.numerals import plain_integers, read_lengths
from howfar.readers.source import Source
from howfar.readers.tables.opening import open_table
from howfar.readers.tables.table import Column, Table
from howfar.readers.tables.text import TextTable
from howfar.readers.tables.words import is_number

Where = Callable[[int], str]


def read_edge_table(
    opened: Source,
    *,
    format: str | None = None,
    source: Column | None = None,
    target: Column | None = None,
    weight: Column | None = "auto",
    symmetrize: bool = False,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> Graph:
    """The graph whose edges are the rows of a table. The options are those of `read_graph`."""
    if format == "parquet" and not opened.parquet:
        raise GraphError(f"{opened.name} is not a Parquet file. Leave out format= (--format)")
    if delimiter is None and format == "tsv":
        delimiter = "\t"
    asked = (source, target, None if is_auto(weight) else weight)
    table = open_table(opened, header=header, delimiter=delimiter, columns=asked)
    layout = table.layout if isinstance(table, TextTable) else None
    opening = [*layout.comments, *(title.text for title in layout.titles)] if layout else []
    declared = read_declarations(opening, table.name)
    if format in (None, "edgelist") and source is None and target is None:
        format = "cedge" if not declared.format and is_cedge(table, opened.suffix) else None
    format = declared.format or format or _format_of(table)
    columns = choose_columns(table, format, declared, source, target, weight)

    parts, records, where = _read(table, columns)
    _check_count(table, declared, records)
    sources, targets = _labels(table, parts.pop(columns.source), parts.pop(columns.target), where)
    if declared.bipartite:
        sources, targets = _two_sides(sources, targets, table.name)
    nodes, sources, targets = number_nodes(sources, targets, where=where)
    if layout and nodes.dtype == object and (doubt := next(doubts_about(nodes.tolist()), None)):
        warn(f"{table.name}: {doubt}")
    if (
        layout
        and header is None
        and not table.names
        and _may_be_header(table, nodes, sources, targets)
    ):
        u, v = nodes[[sources[0], targets[0]]].tolist()
        warn(
            f"{where(0)}: read {u!r:.80} and {v!r:.80} as an edge, but no other row names either, "
            "so the line may be a header. Say which with header= (--header or --no-header)"
        )
    weights, weight_name = _weights(table, columns.weight, parts, weight, decimal, where)
    direction = columns.direction
    directed = declared.directed if direction is None else _arcs(parts.pop(direction), where)
    pa.default_memory_pool().release_unused()
    return assemble(
        nodes,
        sources,
        targets,
        weights,
        directed=directed,
        symmetrize=symmetrize,
        where=where,
        weight_name=weight_name,
        format=format,
        notes=_notes(table, columns),
    )


def _format_of(table: Table) -> str:
    if not isinstance(table, TextTable):
        return "parquet"
    if table.names and table.names[:2] == ["protein1", "protein2"]:
        return "string"
    return {",": "csv", ";": "csv", "\t": "tsv"}.get(table.layout.delimiter, "edgelist")


def _read(table: Table, columns: EdgeColumns) -> tuple[dict[int, list[Any]], int, Where]:
    """The parts of each column, the number of rows, and a function that places a row."""
    parts: dict[int, list[Any]] = {column: [] for column in columns if column is not None}
    starts, lines = [0], []
    for rows in table.batches(list(parts), parts.keys(), integers=True):
        for column, array in zip(parts, rows.columns, strict=True):
            if isinstance(table, TextTable) and column in columns[:3] and array.type == pa.string():
                integers = plain_integers(array)
                array = array if integers is None else integers
            parts[column].append(array)
        starts.append(starts[-1] + len(rows.lines))
        lines.append(rows.lines)
        check_size(0, starts[-1])

    def where(record: int) -> str:
        if record >= starts[-1]:
            return table.name
        batch = bisect_right(starts, record) - 1
        return table.where(lines[batch][record - starts[batch]])

    return parts, starts[-1], where


def _check_count(table: Table, declared: Declarations, records: int) -> None:
    if declared.records is not None and records < declared.records:
        raise GraphError(
            f"{table.name}: the header promises {declared.records:,} edges, but the file holds "
            f"{records:,}. It is cut off; if it was shortened on purpose, correct the header"
        )
    if not records:
        below = " below its header" if table.names else ""
        raise GraphError(f"{table.name} holds no edges{below}")


def _labels(table: Table, sources: list[Any], targets: list[Any], where: Where) -> tuple[Any, Any]:
    """Both columns as integers if every label is a plain integer, or else as text."""
    if not isinstance(table, TextTable):
        ends = [pa.chunked_array(parts) for parts in (sources, targets)]
    else:
        kinds = {part.type for part in sources + targets}
        kind = pa.uint64() if pa.uint64() in kinds else pa.int64()
        negative = kind == pa.uint64() and any(
            part.type == pa.int64() and pc.min(part).as_py() < 0 for part in sources + targets
        )
        if negative or pa.string() in kinds:
            kind = pa.string()
        ends = [pa.chunked_array([part.cast(kind) for part in end]) for end in (sources, targets)]
    for end in ends:
        if end.type in (pa.string(), pa.large_string()):
            lengths = pc.binary_length(end)
            if pc.min(lengths).as_py() == 0:
                raise GraphError(
                    f"{where(pc.index(lengths, 0).as_py())}: a node is missing. "
                    "Fill it in, or remove the row"
                )
    return ends[0], ends[1]


def _may_be_header(
    table: Table, nodes: NDArray[Any], sources: NDArray[Any], targets: NDArray[Any]
) -> bool:
    """Whether the first row could name columns, and stands alone where other rows share nodes."""
    cells, ends = table.sample[0], [sources[0], targets[0]]
    positions = cells == list(map(str, range(len(cells))))  # What pandas calls unnamed columns.
    words = not any(is_number(str(label)) for label in nodes[ends])
    if not (positions or words) or len(nodes) == 2 * len(sources):
        return False
    if words and all(len(label) == 1 for label in nodes):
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
    table: Table,
    column: int | None,
    parts: dict[int, list[Any]],
    asked: Column | None,
    decimal: str | None,
    where: Where,
) -> tuple[NDArray[Any] | None, str | None]:
    if column is None:
        return None, None
    values, name = parts.pop(column), f"column {table.title(column)}"
    if not isinstance(table, TextTable):
        return weight_array(pa.chunked_array(values), where), name
    if table.layout.attributes:
        return weights_from_dicts(pa.chunked_array(values).to_pylist(), asked, where, table.name)
    return read_lengths(values, where, table.layout.delimiter == ";", decimal), name


def _arcs(parts: list[Any], where: Where) -> NDArray[np.bool_]:
    """Which rows a column such as Gephi's Type calls directed."""
    words = pc.utf8_lower(pa.chunked_array([part.cast(pa.string()) for part in parts]))
    words = words.fill_null("")
    record = pc.index(pc.is_in(words, pa.array(ONE_WAY + BOTH_WAYS)), False).as_py()
    if record >= 0:
        raise GraphError(
            f"{where(record)}: {words[record].as_py()!r} is neither Directed nor Undirected"
        )
    return pc.is_in(words, pa.array(ONE_WAY)).to_numpy()


def _notes(table: Table, columns: EdgeColumns) -> list[str]:
    notes = [f"nodes: columns {table.title(columns.source)} and {table.title(columns.target)}"]
    if isinstance(table, TextTable):
        layout = table.layout
        if layout.header:
            notes[0] += f" of the header on line {layout.header.line}"
        elif not table.names:
            notes[0] += ", with no header"
        notes += [f"skipped line {row.line} as a title: {row.text!r:.60}" for row in layout.titles]
    return notes
