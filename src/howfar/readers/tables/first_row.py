"""First rows that only the whole graph shows not to be edges: its counts, and headers."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from howfar.graph.edges import Where
from howfar.graph.report import warn
from howfar.readers.tables.delimited import TextTable
from howfar.readers.tables.guesses import Numbered
from howfar.readers.tables.header import numeric_column
from howfar.readers.tables.table import Table
from howfar.readers.tables.vocabulary import is_heading, is_number
from howfar.readers.text.words import header_numbers

_MANY_ROWS = 10
"""From here on, an edge does not spell the counts of its graph by chance."""


def claimed_nodes(cells: list[str], rows: int) -> int | None:
    """The number of nodes that a line gives, if it also gives the number of the rows below it."""
    numbers = header_numbers(cells) or []
    if len(numbers) < 2 or rows < 2:
        return None
    if len(numbers) == 3 and numbers[0] == numbers[1] and numbers[2] == rows:
        return numbers[0]  # The size line of a matrix.
    if numbers[0] == rows > max(_MANY_ROWS, numbers[1]):
        return numbers[1]
    halved = rows >= _MANY_ROWS and 2 * numbers[1] == rows
    return numbers[0] if numbers[1] == rows or halved else None


def is_counts_line(sample: list[list[str]], claimed: int, below: Numbered) -> bool:
    """Whether a first row that could be an edge counts the graph below it instead."""
    (nodes, sources, targets), rows = below, len(below[1])
    doubled = str(rows) not in sample[0][:2] and sample[0][0] != sample[0][1]
    if doubled and (np.sort(sources) != np.sort(targets)).any():
        return False  # Half as many edges as rows would mean that each is listed both ways.
    top = [row[:2] for row in sample[:4]]
    strangers = sum(
        not (nodes == (cell if nodes.dtype == object else int(cell))).any() for cell in top[0]
    )
    exactly = rows < (_MANY_ROWS if rows > claimed else _MANY_ROWS**2)
    if rows < 3 or not _has_so_many(nodes, claimed, exactly):
        return False
    if nodes.dtype != object:
        # A path or a star that is listed from its last node begins with these numbers too.
        steps = [{int(b[at]) - int(a[at]) for a, b in pairwise(top)} for at in (0, 1)]
        if all(each in ({-1}, {0}, {1}) for each in steps) or (
            {0} in steps and top[0][0] != top[0][1]
        ):
            return False
    return strangers == 2 or rows > (3 if len(sample[0]) == 2 else _MANY_ROWS)


def check_counts_above(table: TextTable, nodes: NDArray[Any], rows: int) -> None:
    """Accept lines of numbers that are not as wide as the rows only if they count the graph."""
    if not (records := table.dialect.counts):
        return
    cells = [cell for record in records for cell in record.cells]
    claimed = int(cells[0]) if len(cells) == 1 else claimed_nodes(cells, rows)
    if cells != [str(rows)] and not (claimed and _has_so_many(nodes, claimed, len(cells) == 1)):
        raise table.misfit(records[0])
    warn_of_counts(table.where(records[0].line), " ".join(cells), "Put # before it")


def warn_of_counts(place: str, text: str, remedy: str | None = None) -> None:
    """Say that a line was skipped."""
    remedy = remedy or "If it is one, pass header=False (--no-header); if not, put # before it"
    warn(f"{place}: took {text!r:.80} for the size of the graph, not for an edge. {remedy}")


def warn_of_wrong_counts(table: Table, numbered: Numbered, where: Where) -> None:
    """Warn if the first row gives the number of nodes, and a greater number that is no node."""
    nodes, sources, targets = numbered
    if nodes.dtype == object or len(sources) <= _MANY_ROWS or targets[0] != len(nodes) - 1:
        return
    first, second, below = int(nodes[sources[0]]), int(nodes[-1]), int(nodes[-2])
    counts = first == below and len(nodes) - 3 <= first <= len(nodes) < second - 1
    if counts and not any((ends[1:] == targets[0]).any() for ends in (sources, targets)):
        warn(
            f"{where(0)}: read {' '.join(table.sample[0])!r:.80} as an edge, but it may give the "
            f"numbers of nodes and edges, and then the {len(sources) - 1:,} rows below it do not "
            "match it. Say which with header= (--header or --no-header)"
        )


def warn_of_header(table: Table, numbered: Numbered, where: Where) -> None:
    """Warn if the first row could name columns, and stands alone where other rows share nodes."""
    nodes, sources, targets = numbered
    cells, ends = table.sample[0], [sources[0], targets[0]]
    positions = cells == list(map(str, range(len(cells))))  # What pandas calls unnamed columns.
    words = not any(is_number(str(name)) for name in nodes[ends])
    if is_heading(cells[0]) and numeric_column(table.sample[1:], 0):
        words, ends = True, ends[:1]  # Such as "nodes 30".
    if not (positions or words) or len(nodes) == 2 * len(sources):
        return
    if words and all(len(name) == 1 for name in nodes):
        return
    if not any((column[1:] == end).any() for column in (sources, targets) for end in ends):
        u, v = nodes[[sources[0], targets[0]]].tolist()
        which = "either" if ends[1:] else "the first"
        warn(
            f"{where(0)}: read {u!r:.80} and {v!r:.80} as an edge, but no other row names {which}, "
            "so the line may be a header. Say which with header= (--header or --no-header)"
        )


def _has_so_many(nodes: NDArray[Any], claimed: int, exactly: bool) -> bool:
    """Whether the sorted nodes are `claimed` many or, unless `exactly`, some of so many."""
    if not exactly:
        return len(nodes) <= claimed <= 2 * len(nodes)
    within = nodes.dtype == object or 0 <= nodes[0] <= int(nodes[-1]) < claimed + bool(nodes[0])
    return bool(within) and len(nodes) == claimed
