"""The first step of reading: one pass over a table, for the columns that have a role."""

from contextlib import suppress
from typing import Any, NamedTuple

import pyarrow as pa

from howfar.graph.limits import check_size
from howfar.readers.tables.layout import Layout
from howfar.readers.tables.table import Findings, Table
from howfar.readers.text.lines import RecordLines

THIRD_COLUMN = 2


class Cells(NamedTuple):
    """Whole columns of a table."""

    columns: dict[int, Any]
    """By their numbers. Later steps take out what they have used, to free its memory."""
    lines: RecordLines
    findings: Findings


def read_cells(table: Table, layout: Layout) -> Cells:
    """The columns that the layout gives a role."""
    tidy = _nodes_and_numbers(layout)
    columns = [*tidy, *layout.direction.flags, *layout.direction.tags.values()]
    # A third column that goes unused still tells whether the first two are the nodes.
    if layout.ends_are_guessed and not table.names and table.width > THIRD_COLUMN:
        columns.append(THIRD_COLUMN)

    parts: dict[int, list[Any]] = {column: [] for column in columns}
    lines = RecordLines(table.where)
    findings = Findings()
    for rows in table.batches(list(parts), tidy, findings, integers=True):
        for column, array in zip(parts, rows.columns, strict=True):
            parts[column].append(array)
        lines.extend(rows.lines)
        check_size(0, lines.count)
    if not lines.count:
        return Cells({}, lines, findings)
    return Cells({column: _joined(parts.pop(column)) for column in list(parts)}, lines, findings)


def of_one_type(arrays: list[Any]) -> list[Any]:
    """Arrays of text or of 64-bit integers, as integers if one type holds them all."""
    types = {array.type for array in arrays}
    if len(types) == 1:
        return arrays
    if pa.string() not in types:
        with suppress(pa.ArrowInvalid):
            return [array.cast(pa.uint64()) for array in arrays]
    return [array.cast(pa.string()) for array in arrays]


def _nodes_and_numbers(layout: Layout) -> list[int]:
    direction = layout.direction
    columns = [layout.source, layout.target, layout.weight.column, layout.dicts]
    for twins in direction.costs:
        columns += [twins.forward, twins.backward]
    columns += [direction.reverse_weight, *layout.kept.values(), *direction.reverse_kept.values()]
    return [column for column in columns if column is not None]


def _joined(parts: list[Any]) -> Any:
    """The batches of a column as one column."""
    if not isinstance(parts[0], pa.Array):
        return parts[0]  # A frame's own column.
    return pa.chunked_array(of_one_type(parts))
