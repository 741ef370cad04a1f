"""Which two columns of a table hold the nodes."""

import re
from collections.abc import Sequence

from howfar.errors import GraphError
from howfar.readers.options import ReadOptions
from howfar.readers.tables.detect.shapes import CEDGE_WIDTH, refuse_other_shapes
from howfar.readers.tables.layout import Declarations, TableFormat
from howfar.readers.tables.table import ColumnKey, Table
from howfar.readers.tables.vocabulary import (
    is_heading,
    is_measure,
    is_row_number,
    named_ends,
    numeric_column,
)

_FRACTION = re.compile("[.,]0*[^0]")
_MAX_LISTED_PAIRS = 6


def choose_edge_ends(
    table: Table, options: ReadOptions, format: TableFormat, taken: Sequence[int]
) -> tuple[int, int]:
    """`choose_ends` for a table of edges, whose format may fix the columns."""
    source = options.source
    target = options.target
    if format.has_edge_numbers:
        if table.width != CEDGE_WIDTH:
            raise GraphError(
                f"{table.name}: a cedge file has four columns (an edge's number, its two ends and "
                f"its length), not {table.width}. Leave out format= (--format)"
            )
        source = 1 if source is None else source
        target = 2 if target is None else target
    elif not options.names_ends:
        refuse_other_shapes(table)
    ends = choose_ends(table, source, target, taken)
    if table.has_dicts and table.width - 1 in ends:
        raise GraphError(
            f"{table.name}: each row needs two nodes before its dict of attributes. "
            "Check delimiter= (--delimiter), source= and target="
        )
    return ends


def are_guessed(
    table: Table,
    ends: tuple[int, int],
    options: ReadOptions,
    format: TableFormat,
    declared: Declarations,
) -> bool:
    """Whether neither the user, the format nor their names say that these hold the nodes."""
    if options.names_ends or format.has_edge_numbers or declared.fixes_ends or table.has_dicts:
        return False
    return all(pair.columns != ends for pair in named_ends(table.names or ()))


def choose_ends(
    table: Table,
    source_key: ColumnKey | None,
    target_key: ColumnKey | None,
    taken: Sequence[int] = (),
) -> tuple[int, int]:
    """The columns of the source and the target. Those in `taken` are neither."""
    if table.width < 2:
        raise GraphError(
            f"{table.name}: each row needs two nodes, but there is only one column. "
            "If something other than a comma, a semicolon, a tab or spaces separates them, "
            "name it with delimiter= (--delimiter)"
        )
    source = None if source_key is None else table.find(source_key, "source")
    target = None if target_key is None else table.find(target_key, "target")
    given = [column for column in (source, target, *taken) if column is not None]
    if len(set(given)) < len(given):
        raise GraphError(
            f"{table.name}: the source, the target and the weight must be different columns, "
            "and none of them can be the direction"
        )
    if source is not None and target is not None:
        return source, target

    pairs = _plainest_pairs(table, source, target, taken)
    if len(pairs) == 1:
        return pairs[0]
    if pairs:
        titles = [f"{table.title(u)} and {table.title(v)}" for u, v in pairs[:_MAX_LISTED_PAIRS]]
        raise _unclear(table, f", since these pairs could: {'; '.join(titles)}")

    needed = [source, target].count(None)
    free = [column for column in range(table.width) if column not in given]
    likely = _likely_columns(table, free, needed)
    if len(likely) != needed:
        raise _unclear(table, f"; {table.choices()}")
    if source is None:
        source = likely[0]
    if target is None:
        target = likely[-1]
    return source, target


def _unclear(table: Table, reason: str) -> GraphError:
    return GraphError(
        f"{table.name}: it is not clear which two columns hold the nodes{reason}. "
        "Name them with source= and target= (--source and --target)"
    )


def _plainest_pairs(
    table: Table, source: int | None, target: int | None, taken: Sequence[int]
) -> list[tuple[int, int]]:
    """Of the pairs that agree with what the user gave, those with the plainest names of ends."""
    possible = []
    for pair in named_ends(table.names or ()):
        agrees = source in (None, pair.source) and target in (None, pair.target)
        if agrees and pair.source not in taken and pair.target not in taken:
            possible.append(pair)
    return sorted({pair.columns for pair in possible if pair.vagueness == possible[0].vagueness})


def _likely_columns(table: Table, columns: list[int], needed: int) -> list[int]:
    """The columns that remain when the least likely are put aside, kind by kind."""
    names = table.names
    if not names:
        return columns[:needed]
    numeric = {column for column in columns if numeric_column(table.sample, column)}
    real = {column for column in numeric if any(map(_FRACTION.search, table.values(column)))}
    measures = {column for column in columns if is_measure(names[column])}
    row_numbers = {column for column in columns if is_row_number(names[column])}
    headings = {column for column in columns if is_heading(names[column])}
    for unlikely in (measures, row_numbers, real - headings, numeric - headings - {0, 1}):
        remaining = [column for column in columns if column not in unlikely]
        if len(remaining) >= needed:
            columns = remaining
    # Beside integers with unfamiliar names, a further column of integers could be meant as well.
    rivals = numeric - real - measures - row_numbers - set(columns)
    doubtful = rivals and numeric.intersection(columns) and not headings.issuperset(columns)
    return [] if doubtful or measures.intersection(columns) else columns
