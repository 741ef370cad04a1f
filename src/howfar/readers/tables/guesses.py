"""Warnings for columns that were taken as nodes or as weights by their position alone."""

import re
from string import ascii_letters
from typing import Any

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.edges import Edges
from howfar.graph.report import warn
from howfar.names.foreign import as_column, as_numpy
from howfar.readers.tables.roles import EdgeColumns
from howfar.readers.tables.table import Table
from howfar.readers.tables.vocabulary import is_number, numeric_column, squashed

_ROWS = 1 << 16
"""How many rows are enough to judge by."""
_FEW = 12
_FRACTION = re.compile(r"[-+]?[0-9]*[.,][0-9]*[1-9][0-9]*(?:e-[0-9]+)?|[0-9]e-[0-9]+", re.I)
_LEFT_OVER = re.compile(r".*[,;:|]|[^(\[]*[)\]]")


def check_ends(table: Table, columns: EdgeColumns, edges: Edges, third: Any) -> None:
    """Warn if the columns of the nodes look wrong. `third` is column 2, if there is no header."""
    doubt = _odd_cells(table, columns[:2], edges)
    if doubt := doubt or (None if third is None else _other_pair(table, edges, third)):
        message = (
            f"{table.name}: {columns.reading(table)}, but {doubt}. Name the columns of the nodes "
            "with source= and target= (--source and --target), even if these are the right ones"
        )
        if table.width == 3 and doubt.startswith("column 1"):
            message += ". For rows of a node, a relation and a node, pass source=0 and target=2"
            message += ", or format='sif' (--format sif)" * bool(table.untyped)
        if columns.weight is not None and not numeric_column(table.sample, columns.weight):
            raise GraphError(message)
        warn(message)


def warn_of_timestamps(table: Table, column: int, weights: NDArray[Any]) -> None:
    """Warn if most weights are Unix times from 1985 to 2040, in seconds or a smaller unit."""
    some = weights[:: len(weights) // 1000 + 1]
    for unit in (1, 1e3, 1e6):
        if np.mean((some > 4.7e8 * unit) & (some < 2.2e9 * unit)) > 0.9:
            warn(
                f"{table.name}: column {column} is read as lengths, but values such as {some[-1]} "
                "look like Unix times. To count hops, pass weight=None (--unweighted); if they are "
                f"lengths, pass weight={column} (--weight {column})"
            )


def _odd_cells(table: Table, ends: tuple[int, int], edges: Edges) -> str | None:
    """What makes the cells of these two columns unlike nodes, if anything."""
    nodes, sources, targets = edges[:3]
    cells = [table.values(at) for at in ends]
    for at, own, other in zip(ends, cells, reversed(cells), strict=True):
        fractions = 2 * sum(map(bool, map(_FRACTION.fullmatch, own))) > len(own)
        if fractions and _overlap(sources[:_ROWS], targets[:_ROWS], min) < 0.5:
            return f"column {table.title(at)} holds fractions"
        if _holds_several(own, other):
            return f"the cells of column {table.title(at)} hold a node and further values"
        marks = {cell[-1:] for cell in own}
        same_mark = len(marks) == 1 < len(set(own)) and all(map(_LEFT_OVER.fullmatch, own))
        if same_mark and marks.isdisjoint(cell[-1:] for cell in other):
            return f"every cell of column {table.title(at)} ends in {marks.pop()!r}"
    described = [*map(squashed, (table.names or [])[:2])] in (["id", "name"], ["id", "label"])
    listed = _counts_rows(cells[0]) and not any(map(is_number, cells[1]))
    if (
        described and len(set(cells[0]) - set(cells[1])) == len(cells[0]) > 2 and ends == (1, 2)
    ) or (listed and len(nodes) == 2 * len(sources) >= 20):
        return "each row has an id and a name of its own, as in a table of nodes"
    return None


def _holds_several(own: list[str], other: list[str]) -> bool:
    """Whether a second delimiter joins other rows' nodes to more values, in one column alone."""
    rows = [re.split("[ ,;|]+", cell) for cell in own]
    nodes = set(other)
    numbers = nodes | {row[0] for row in rows}
    joined = sum(
        row[1] in numbers if "".join(row).isdecimal() else row[0] in nodes and row[0] != node
        for row, node in zip(rows, other, strict=True)
        if len(row) > 1
    )
    return joined > max(1, len(rows) / 3) and not re.search("[ ,;|]", "".join(nodes))


def _other_pair(table: Table, edges: Edges, column: Any) -> str | None:
    """Whether column 2 looks more like nodes than column 0 or column 1 does.

    A star has a constant column, a tree has one that counts the rows, and weights may span the
    same range as the ids. So no single sign is enough.
    """
    cells = [table.values(at) for at in range(min(table.width, 20))]
    words = [not any(map(is_number, each)) for each in cells]
    for at in range(2, len(cells) - 1) if set(cells[0]).isdisjoint(cells[1]) else ():
        left, right = cells[at : at + 2]
        if 3 * len({*left} & {*right}) > len({*left}) > 3 and not any(map(str.__eq__, left, right)):
            return f"they share no node, while columns {at} and {at + 1} do"
    if words[2] not in words[:2] or any(map(_FRACTION.fullmatch, cells[2])):
        return None
    counts = _counts_rows([cell.lstrip(ascii_letters + "_") for cell in cells[0]])
    rows = len(edges.sources) if counts else min(_ROWS, len(edges.sources))
    values = [edges.nodes[ends[:rows]] for ends in edges[1:3]]
    values.append(as_numpy(as_column(column[:rows], "a column")))
    if any(each.dtype.kind not in "iu" for each in values):
        values = [np.fromiter(map(_key, each[:_ROWS].tolist()), np.int64) for each in values]
    third = values[2].astype(np.int64)
    rows = len(values[2])
    distinct = [_distinct(each) for each in values]
    for at in (1, 0):
        other = values[at]
        kept = values[1 - at].astype(np.int64)
        size = len(distinct[at])
        shared = _overlap(distinct[1 - at], distinct[2], max)
        loops = np.count_nonzero(kept == third)
        if (few := size <= min(_FEW, rows / 2)) and size < len(distinct[2]):
            # The leaves of a star are numbered without a gap, and none of them is listed twice.
            repeats = rows - len(_distinct(kept * 1_000_003 + other.astype(np.int64)))
            ids = np.union1d(distinct[0], distinct[1])
            no_star = 10 * repeats > rows or int(ids[-1]) - int(ids[0]) >= len(ids) * size**2
            relation = at == 1 and words[1] and words[0] == words[2]
            if relation or (no_star and shared >= 0.6 and 50 * loops <= rows):
                many = "is constant" if size == 1 else f"has only {size} values"
                return f"column {at} {many}, and column 2 looks more like nodes"
        better = shared > 2 * _overlap(distinct[0], distinct[1], max)
        if words[2] or words[at]:
            same = better and shared > 0.3 and (words[2] or 50 * loops < rows >= 5)
        else:
            # A tree has a row for each node and a leaf for most, and weights may equal their node.
            dense = len(distinct[1 - at]) < rows / 2 >= 50 and 3 * len(distinct[2]) < 2 * rows
            ordered = rows >= 8 and (kept < third).all()
            same = shared >= 0.6 and 500 * loops < rows and (dense or ordered)
            same = same and not few and (better or (counts and at == 0))
        if same and (other != third).any():
            sign = "column 0 only counts the rows, and " * (counts and at == 0)
            return f"{sign}column 2 holds the same nodes as column {1 - at}"
    return None


def _counts_rows(cells: list[str]) -> bool:
    """Whether the cells go up by one."""
    start = int(cells[0]) if len(cells) > 2 and re.fullmatch("[0-9]{1,18}", cells[0]) else 0
    return len(cells) > 2 and cells == list(map(str, range(start, start + len(cells))))


def _key(name: Any) -> int:
    """An integer for a name, which is the same whether the name is a number or its text."""
    return int(text) if (text := str(name)).isdecimal() and len(text) < 19 else hash(text)


def _distinct(values: NDArray[Any]) -> NDArray[Any]:
    values = np.sort(values)
    return values[np.append(True, values[1:] != values[:-1])]


def _overlap(left: NDArray[Any], right: NDArray[Any], of: Any) -> float:
    """The share of the distinct values that both columns have, out of the `max` or the `min`."""
    left, right = _distinct(left), _distinct(right)
    return len(np.intersect1d(left, right, assume_unique=True)) / of(len(left), len(right))
