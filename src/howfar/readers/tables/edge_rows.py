"""An edge for each row of a table, whether it is text, Parquet or a frame."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.edges import Edges, Where
from howfar.graph.limits import check_size
from howfar.graph.node_names import warn_of_case_twins
from howfar.graph.numbering import number_nodes
from howfar.graph.report import warn
from howfar.graph.weights import weight_array
from howfar.readers.request import Request
from howfar.readers.tables.attributes import weights_from_dicts
from howfar.readers.tables.declarations import Declarations
from howfar.readers.tables.delimited import TextTable
from howfar.readers.tables.directions import declared_arcs, warn_of_one_way, with_reverse_costs
from howfar.readers.tables.first_row import (
    check_counts_above,
    claimed_nodes,
    is_counts_line,
    warn_of_counts,
    warn_of_header,
    warn_of_wrong_counts,
)
from howfar.readers.tables.guesses import Numbered, doubt_about
from howfar.readers.tables.header import numeric_column
from howfar.readers.tables.roles import EdgeColumns, choose_columns
from howfar.readers.tables.suspect_names import suspect_names
from howfar.readers.tables.table import Table
from howfar.readers.text.lines import Places
from howfar.readers.text.numerals import plain_integers, read_lengths

Parts = dict[int, list[Any]]
"""The batches of each column that was read."""


def read_edges(table: Table, request: Request, declared: Declarations, format: str) -> Edges:
    """The edges in the columns that the user names, or that the table's form implies."""
    columns = choose_columns(table, request, declared, format)
    parts, places = _read(table, columns)
    _check_count(table, declared, places.count)
    where: Where = places
    text = isinstance(table, TextTable)
    headless = text and request.header is None and not table.names
    if headless and not declared.format and (below := _below_counts(table, columns, parts, places)):
        numbered, parts, where = below
    else:
        numbered = _number(table, columns, parts, where, declared.bipartite)
        if isinstance(table, TextTable):
            check_counts_above(table, numbered[0], places.count)
        if headless:
            warn_of_header(table, numbered, where)
            warn_of_wrong_counts(table, numbered, where)
    del parts[columns.source], parts[columns.target]
    _check_names(table, numbered, where)
    if columns.guessed:
        _check_guess(table, columns, numbered, parts)

    weights, weight_name = None, None
    if columns.weight is not None:
        weights, weight_name = _weights(table, columns.weight, parts, request, where)
    notes = _notes(table, columns)
    edges = Edges(*numbered, weights, declared.directed, where, weight_name, format, notes)
    edges = _with_directions(edges, table, columns, parts, request)
    parts.clear()
    pa.default_memory_pool().release_unused()
    return edges


def _read(table: Table, columns: EdgeColumns) -> tuple[Parts, Places]:
    """The parts of each column, and the place of each row."""
    used = columns.used()
    # A third column that goes unused still tells whether the first two are the nodes.
    spare = [2] if columns.guessed and not table.names and table.width > 2 else []
    parts: Parts = {column: [] for column in used + spare}
    places = Places(table.where)
    for rows in table.batches(list(parts), used, integers=True):
        for column, array in zip(parts, rows.columns, strict=True):
            if isinstance(table, TextTable) and array.type == pa.string():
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


def _below_counts(
    table: Table, columns: EdgeColumns, parts: Parts, places: Places
) -> tuple[Numbered, Parts, Where] | None:
    """The table without its first row, if that row counts the others."""
    rows = places.count - 1
    if columns[:2] != (0, 1) or not (claimed := claimed_nodes(table.sample[0], rows)):
        return None

    def where(record: int) -> str:
        return places(record + 1)

    rest = {at: [*filter(len, [first[1:]]), *others] for at, (first, *others) in parts.items()}
    numbered = _number(table, columns, rest, where, False)
    if not is_counts_line(table.sample, claimed, numbered):
        return None
    warn_of_counts(places(0), " ".join(table.sample.pop(0)))
    return numbered, rest, where


def _number(
    table: Table, columns: EdgeColumns, parts: Parts, where: Where, bipartite: bool
) -> Numbered:
    ends = parts[columns.source], parts[columns.target]
    text = isinstance(table, TextTable)
    sources, targets = _of_one_kind(*ends, where) if text else map(_whole, ends)
    if bipartite:
        warn(
            f"{table.name} is bipartite, and each side numbers its nodes from 1. To keep them "
            "apart they are called L1, L2, ... in the first column and R1, R2, ... in the second"
        )
        sources = pc.binary_join_element_wise("L", sources.cast(pa.string()), "")
        targets = pc.binary_join_element_wise("R", targets.cast(pa.string()), "")
    return number_nodes(sources, targets, where=where)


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


def _check_names(table: Table, numbered: Numbered, where: Where) -> None:
    nodes, sources, targets = numbered
    if nodes.dtype != object:
        return
    # Arrow reads an empty cell of text as "", which would join all the rows that lack a node.
    if "" in (names := nodes.tolist()):
        row = int(np.argmax((sources == names.index("")) | (targets == names.index(""))))
        raise GraphError(f"{where(row)}: the node is missing")
    if isinstance(table, TextTable) and (doubt := next(suspect_names(names), None)):
        warn(f"{table.name}: {doubt}")
    warn_of_case_twins(nodes, table.name)


def _check_guess(table: Table, columns: EdgeColumns, numbered: Numbered, parts: Parts) -> None:
    """Warn if the guessed columns look wrong, or ask if the weights would then be words."""
    third = _whole(parts[2]) if 2 in parts and not table.names else None
    if doubt := doubt_about(table, (columns.source, columns.target), numbered, third):
        message = (
            f"{table.name}: {columns.reading(table)}, but {doubt}. Name the columns of the nodes "
            "with source= and target= (--source and --target), even if these are the right ones"
        )
        if table.width == 3 and "column 1" in doubt and isinstance(table, TextTable):
            message += ". For rows of a node, a relation and a node, pass format='sif' (--format)"
        if columns.weight is not None and not numeric_column(table.sample, columns.weight):
            raise GraphError(message)
        warn(message)


def _weights(
    table: Table, column: int, parts: Parts, request: Request, where: Where
) -> tuple[NDArray[Any] | None, str | None]:
    if isinstance(table, TextTable) and table.dialect.attributes:
        texts = _whole(parts[column]).to_pylist()
        return weights_from_dicts(texts, request.weight, where, table.name)
    return _numbers(table, parts[column], request, where), f"column {table.title(column)}"


def _numbers(table: Table, parts: list[Any], request: Request, where: Where) -> NDArray[Any]:
    if isinstance(table, TextTable):
        return read_lengths(parts, where, table.dialect.delimiter, request.decimal)
    return weight_array(_whole(parts), where)


def _with_directions(
    edges: Edges, table: Table, columns: EdgeColumns, parts: Parts, request: Request
) -> Edges:
    where = edges.where or str
    if columns.costs:
        forward, backward = columns.costs
        own = edges.weights if columns.weight == forward else None
        cost = _numbers(table, parts[forward], request, where) if own is None else own
        costs = [cost, _numbers(table, parts[backward], request, where)]
        return with_reverse_costs(edges, costs, own is not None)
    if columns.direction is not None:
        column = _whole(parts[columns.direction])
        return edges._replace(arcs=declared_arcs(column, where, request.directed))
    if columns.one_way is not None and not request.symmetrize:
        warn_of_one_way(edges, _whole(parts[columns.one_way]), request.directed)
    return edges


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
