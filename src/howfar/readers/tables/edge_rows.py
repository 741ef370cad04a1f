"""An edge for each row of a table, whether it is text, Parquet or a frame."""

from contextlib import suppress
from functools import cache
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from howfar.errors import GraphError
from howfar.graph.edges import Edges, Where
from howfar.graph.limits import check_size
from howfar.graph.node_names import warn_of_case_twins
from howfar.graph.numbering import number_nodes
from howfar.graph.provenance import NodeColumns, Provenance, SkippedTitle, WeightKind, WeightSource
from howfar.graph.report import warn
from howfar.readers.options import ReadOptions
from howfar.readers.tables.attributes import with_written_dicts
from howfar.readers.tables.declarations import Declarations
from howfar.readers.tables.delimited import TextTable
from howfar.readers.tables.directions import orient
from howfar.readers.tables.guesses import check_ends, warn_of_timestamps
from howfar.readers.tables.measures import name_of_weight
from howfar.readers.tables.roles import EdgeColumns, choose_columns
from howfar.readers.tables.stray_rows import check_headers, without_counts
from howfar.readers.tables.suspect_names import suspect_names
from howfar.readers.tables.table import Table
from howfar.readers.text.lines import RecordLines


def read_edges(table: Table, options: ReadOptions, declared: Declarations, format: str) -> Edges:
    """The edges in the columns that the user names, or that the table's form implies."""
    columns = choose_columns(table, options, declared, format)
    cells, places = _read(table, columns)
    if places.count < (declared.records or 0):
        raise GraphError(
            f"{table.name}: the header promises {declared.records:,} edges, but the file holds "
            f"{places.count:,}. It is cut off; if it was shortened on purpose, correct the header"
        )
    if not places.count:
        raise GraphError(f"{table.name} holds no edges{' below its header' if table.names else ''}")
    numbered = _number(table, columns, cells, places, declared.bipartite)
    edges = Edges(*numbered, None, declared.directed, places, Provenance(format), table=table.name)
    node_columns = NodeColumns(
        table.column_key(columns.source),
        table.column_key(columns.target),
        given=options.source is not None or options.target is not None,
    )
    if isinstance(table, TextTable):
        headless = options.header is None and not table.names
        plain = headless and not declared.format and columns[:2] == (0, 1)
        edges = without_counts(table, edges, plain)
        if len(edges.sources) < places.count:
            cells = {at: column[1:] for at, column in cells.items()}
        else:
            check_headers(table, edges, places, headless)
        dialect = table.dialect
        node_columns = node_columns._replace(
            header_line=dialect.header.line if dialect.header else None, headless=not dialect.names
        )
        titles = tuple(SkippedTitle(row.line, row.text) for row in dialect.titles)
        edges = edges.with_provenance(titles=titles)
    edges = edges.with_provenance(nodes=node_columns)
    _check_names(table, edges)
    if columns.guessed:
        check_ends(table, columns, edges, None if table.names else cells.get(2))

    twin = columns.direction.reverse_weight
    twinned = {*chain(*columns.direction.costs), *([] if twin is None else [columns.weight, twin])}
    kept_names = {at: name for name, at in columns.kept.items() if at != columns.weight}
    for name, at in columns.direction.reverse_kept.items():
        twinned |= {columns.kept[name], at}
        kept_names |= {} if at == twin or not table.names else {at: table.names[at]}

    @cache
    def numbers(at: int) -> Any:
        column = cells[at]
        is_text = getattr(column, "type", None) == pa.string()
        if is_text and at in twinned:
            # A direction that cannot be taken needs no value.
            column = pc.replace_substring_regex(column, r"(?i)^(n/?a|null|none|\\N)$", "")
        return table.numbers(column, edges.location, options.decimal, kept_names.get(at))

    if isinstance(table, TextTable) and table.dialect.attributes and columns.weight is not None:
        return with_written_dicts(edges, cells[columns.weight].to_pylist(), options, table)
    if columns.weight is not None:
        source = WeightSource(
            WeightKind.COLUMN,
            table.column_key(columns.weight),
            reverse_key=None if twin is None else table.column_key(twin),
            given=options.given("weight"),
        )
        edges = edges._replace(weights=numbers(columns.weight)).with_provenance(weight=source)
        headed = table.dialect.header if isinstance(table, TextTable) else table.names
        if not headed and not options.given("weight"):
            warn_of_timestamps(table, columns.weight, numbers(columns.weight))
    if columns.kept:
        kept = {name: numbers(at) for name, at in columns.kept.items()}
        edges = edges._replace(kept=kept, kept_weight=name_of_weight(columns.kept, columns.weight))
    edges = orient(edges, table, columns.direction, cells, numbers, options)
    cells.clear()
    numbers.cache_clear()
    pa.default_memory_pool().release_unused()
    return edges


def _read(table: Table, columns: EdgeColumns) -> tuple[dict[int, Any], RecordLines]:
    """The columns by position, and the place of each row."""
    flags, costs, reverse_weight, junction, reverse_kept = columns.direction
    used = [at for at in (*columns[:3], *chain(*costs), reverse_weight) if at is not None]
    used += [*columns.kept.values(), *reverse_kept.values()]
    # A third column that goes unused still tells whether the first two are the nodes.
    spare = [2] if columns.guessed and not table.names and table.width > 2 else []
    parts: dict[int, list[Any]] = {
        at: [] for at in (*used, *flags, junction, *spare) if at is not None
    }
    places = RecordLines(table.where)
    for rows in table.batches(list(parts), used, integers=True):
        for at, array in zip(parts, rows.columns, strict=True):
            parts[at].append(array)
        places.extend(rows.lines)
        check_size(0, places.count)
    return {at: _joined(parts.pop(at)) for at in list(parts) if places.count}, places


def _joined(parts: list[Any]) -> Any:
    """The batches of a column as one column."""
    if not isinstance(parts[0], pa.Array):
        return parts[0]  # A frame's own column.
    return pa.chunked_array(_of_one_type(parts))


def _of_one_type(arrays: list[Any]) -> list[Any]:
    """Arrays of text or of 64-bit integers, as integers if one type holds them all."""
    if len(kinds := {array.type for array in arrays}) == 1:
        return arrays
    with suppress(pa.ArrowInvalid):
        if pa.string() not in kinds:
            return [array.cast(pa.uint64()) for array in arrays]
    return [array.cast(pa.string()) for array in arrays]


def _number(
    table: Table, columns: EdgeColumns, cells: Any, where: Where, bipartite: bool
) -> tuple[Any, Any, Any]:
    """The names and the positions of the ends, which are taken out of `cells`."""
    ends = {at: cells.pop(at) for at in columns[:2]}
    if bipartite:
        warn(
            f"{table.name} is bipartite, and each side numbers its nodes from 1. To keep them "
            "apart they are called L1, L2, ... in the first column and R1, R2, ... in the second"
        )
        for at, side in zip(ends, "LR", strict=True):
            ends[at] = pc.binary_join_element_wise(side, ends[at].cast(pa.string()), "")
    if all(at in table.untyped for at in ends):
        return number_nodes(*_of_one_type([*ends.values()]), where=where)
    if any("string" in str(getattr(end, "type", "")) for end in ends.values()):
        ends |= {at: ends[at].cast(pa.string()) for at in ends if at in table.untyped}
    return number_nodes(*ends.values(), where=where)


def _check_names(table: Table, edges: Edges) -> None:
    if edges.nodes.dtype != object:
        return
    # An empty cell would join all the rows that lack a node.
    if "" in (names := edges.nodes.tolist()):
        row = np.argmax((edges.sources == names.index("")) | (edges.targets == names.index("")))
        raise GraphError(
            f"{edges.location(int(row))}: the node is missing. Fill it in, or remove the row"
        )
    if doubt := next(suspect_names(names), None):
        warn(f"{table.name}: {doubt}")
    warn_of_case_twins(edges.nodes, table.name)
