"""Checks for rows that only the whole graph shows not to be edges: its counts, and headers."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from howfar.readers.tables.diagnose.doubts import Doubt
from howfar.readers.tables.layout import HeaderKind
from howfar.readers.tables.read.counts import MANY_ROWS
from howfar.readers.tables.read.nodes import NumberedRows
from howfar.readers.tables.vocabulary import is_heading, is_number, numeric_column

_MAX_ROWS_CHECKED = 1000
_SAY_WHICH = "Say which with header= (--header or --no-header)"


def count_lines(rows: NumberedRows) -> Iterator[Doubt]:
    """A line at the top has the numbers of nodes and edges."""
    if above := rows.layout.header.counts:
        cells = [cell for record in above for cell in record.cells]
        yield _taken_for_counts(rows.table.where(above[0].line), cells, "Put # before it")
    first = rows.counts_row
    if first and first.is_dropped:
        remedy = "If it is an edge, pass header=False (--no-header); if not, put # before it"
        yield _taken_for_counts(rows.lines(0), first.cells, remedy)
    elif first:
        yield Doubt(
            f"{rows.lines(0)}: read {' '.join(first.cells)!r} as an edge, since the graph would "
            "fall apart without it. If it gives the numbers of nodes and edges, put # before it; "
            "to keep it without this warning, pass header=False (--no-header)"
        )


def _taken_for_counts(location: str, cells: Sequence[str], remedy: str) -> Doubt:
    text = " ".join(cells)
    return Doubt(
        f"{location}: took {text!r:.80} for the size of the graph, not for an edge. {remedy}"
    )


def stray_headers(rows: NumberedRows) -> Iterator[Doubt]:
    """A row of a text could name columns or count the graph, and no other row has its nodes."""
    edges = rows.edges
    if rows.layout.header.kind is HeaderKind.SCHEMA or (
        rows.counts_row and rows.counts_row.is_dropped
    ):
        return
    if len(edges.nodes) == 2 * len(edges.sources):
        return  # No two rows share a node, so none stands out.
    if not (edges.nodes.dtype == object or _numbers_columns(rows) or _may_be_wrong_counts(rows)):
        return
    named_once = (
        np.bincount(np.append(edges.sources, edges.targets), minlength=len(edges.nodes)) == 1
    )
    if rows.table.names:
        yield from _second_headers(rows, named_once)
    if rows.layout.first_row_is_guessed:
        yield from _odd_first_row(rows, named_once)


def _numbers_columns(rows: NumberedRows) -> bool:
    """Whether the first row is 0, 1, 2 and so on, which is what pandas calls unnamed columns."""
    return all(cell == str(column) for column, cell in enumerate(rows.table.sample[0]))


def _may_be_wrong_counts(rows: NumberedRows) -> bool:
    """Whether the first row of a long table joins its two highest integers."""
    edges = rows.edges
    if len(edges.sources) <= MANY_ROWS or not all(map(str.isdecimal, rows.table.sample[0][:2])):
        return False
    last = len(edges.nodes) - 1
    return bool(edges.sources[0] == last - 1 and edges.targets[0] == last)


def _second_headers(rows: NumberedRows, named_once: NDArray[np.bool_]) -> Iterator[Doubt]:
    edges = rows.edges
    isolated_rows = np.flatnonzero(named_once[edges.sources] & named_once[edges.targets])
    for row in isolated_rows[:_MAX_ROWS_CHECKED]:
        u, v = map(str, edges.nodes[[edges.sources[row], edges.targets[row]]])
        if row == 0 or not is_heading(u) or any(map(str.isdigit, u + v)):
            continue
        found = f"{rows.lines(row)}: {u!r} and {v!r:.80} look like a second header"
        follows_gap = rows.lines.line(row) > rows.lines.line(row - 1) + 1
        if follows_gap and is_heading(v):
            yield Doubt(f"{found}. Remove that line and the table below it", fatal=True)
        elif follows_gap or is_heading(v):
            yield Doubt(
                f"{found}, but are read as an edge. If another table begins there, remove it"
            )


def _odd_first_row(rows: NumberedRows, named_once: NDArray[np.bool_]) -> Iterator[Doubt]:
    edges = rows.edges
    sample = rows.table.sample
    num_nodes = len(edges.nodes)
    ends = [edges.sources[0], edges.targets[0]]
    u, v = edges.nodes[ends].tolist()
    source_is_unique, target_is_unique = named_once[ends]

    has_number = is_number(str(u)) or is_number(str(v))
    are_words = not has_number and any(len(name) > 1 for name in edges.nodes)
    could_name_columns = target_is_unique and (are_words or _numbers_columns(rows))
    # Such as "nodes 30".
    is_over_numbers = is_heading(sample[0][0]) and numeric_column(sample[1:], 0)
    if source_is_unique and (could_name_columns or is_over_numbers):
        yield Doubt(
            f"{rows.lines(0)}: read {u!r:.80} and {v!r:.80} as an edge, but no other row names "
            f"{u!r:.80}, so the line may be a header. {_SAY_WHICH}"
        )
        return
    if not target_is_unique or not _may_be_wrong_counts(rows):
        return
    # The row's own two numbers are among the nodes, which may count from 0.
    if num_nodes - 3 <= int(u) <= num_nodes < int(v) - 1:
        yield Doubt(
            f"{rows.lines(0)}: read '{u} {v}' as an edge, but it may give the numbers of nodes and "
            f"edges, and then the {len(edges.sources) - 1:,} rows below it do not match it. "
            + _SAY_WHICH
        )
