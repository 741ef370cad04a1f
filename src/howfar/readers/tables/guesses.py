"""Whether columns that were taken for nodes by their place alone hold up as nodes.

A star has a constant column, and a tree one that counts the rows, so neither sign is enough. It
takes a second: another column that holds the same nodes, or rows that mostly repeat each other.
"""

import re
from string import ascii_letters
from typing import Any

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.numbering import number_nodes
from howfar.names.foreign import as_column, kind_of
from howfar.readers.tables.table import Table
from howfar.readers.tables.vocabulary import is_number, squashed

_HANDFUL = 12
_ROWS = 1 << 17
"""How many rows are enough to judge by."""
_FRACTION = re.compile(r"[-+]?[0-9]*[.,][0-9]*[1-9][0-9]*(?:e-[0-9]+)?|[0-9]e-[0-9]+", re.I)
_LEFT_OVER = re.compile(r".*[,;:|]|[^(\[]*[)\]]")

Numbered = tuple[NDArray[Any], NDArray[Any], NDArray[Any]]


def _counts_rows(cells: list[str]) -> bool:
    """Whether the cells go up by one."""
    if len(cells) < 3 or not cells[0].isdecimal() or len(cells[0]) > 18:
        return False
    return cells == list(map(str, range(int(cells[0]), int(cells[0]) + len(cells))))


def doubt_about(table: Table, ends: tuple[int, int], numbered: Numbered, third: Any) -> str | None:
    """What is wrong with the guess, if anything. `third` is column 2 of a table with no header."""
    nodes, *positions = numbered
    cells = [table.values(at) for at in ends]
    for at, own, other in zip(ends, cells, reversed(cells), strict=True):
        fractions = 2 * sum(map(bool, map(_FRACTION.fullmatch, own))) > len(own)
        if fractions and 2 * _overlap(positions[0][:_ROWS], positions[1][:_ROWS], min) < 1:
            return f"column {table.title(at)} holds fractions"
        if _holds_several(own, other):
            return f"the cells of column {table.title(at)} hold a node and further values"
        marks = {cell[-1:] for cell in own}
        if len(marks) == 1 < len(set(own)) and marks.isdisjoint(cell[-1:] for cell in other):  # noqa: SIM102
            if all(map(_LEFT_OVER.fullmatch, own)):
                return f"every cell of column {table.title(at)} ends in {marks.pop()!r}"
    counts = _counts_rows(cells[0])
    apart = len(nodes) == 2 * len(positions[0]) >= 20
    if counts and apart and not any(map(is_number, cells[1])):
        return f"column {table.title(ends[0])} only counts the rows, as in a table of nodes"
    if table.names and ends == (1, 2) and _describes_nodes(table.names, numbered):
        return f"each row has an id and a {table.title(1)} of its own, as in a table of nodes"
    if third is None:
        return None
    # The ids of edges may share a prefix, as e1 and e2 do.
    counts = _counts_rows([cell.lstrip(ascii_letters + "_") for cell in cells[0]])
    rows = slice(None if counts else _ROWS)
    first, second = (_keys(nodes, column[rows]) for column in positions)
    better = _better_pair(table, first, second, third[rows], counts, nodes.dtype == object)
    return better or _better_among_the_rest(table, counts)


def _holds_several(own: list[str], other: list[str]) -> bool:
    """Whether a second delimiter joins other rows' nodes to more values, in one column alone."""
    rows, nodes = [re.split("[ ,;|]+", cell) for cell in own], set(other)
    numbers = nodes | {row[0] for row in rows}
    joined = sum(
        row[1] in numbers if "".join(row).isdecimal() else row[0] in nodes and row[0] != node
        for row, node in zip(rows, other, strict=True)
        if len(row) > 1
    )
    return joined > max(1, len(rows) / 3) and not re.search("[ ,;|]", "".join(nodes))


def _describes_nodes(names: list[str], numbered: Numbered) -> bool:
    _, sources, targets = numbered
    if [*map(squashed, names[:2])] not in (["id", "name"], ["id", "label"]):
        return False
    return len(np.unique(sources)) == len(sources) > 2 and not _overlap(sources, targets, min)


def _better_pair(
    table: Table, first: NDArray[Any], second: NDArray[Any], column: Any, counts: bool, words: bool
) -> str | None:
    """Whether the third column holds nodes, in the place of the first or the second."""
    try:
        column = as_column(column, "a column")
        names, codes, _ = number_nodes(column, column[:0])
    except GraphError:
        return None
    text = names.dtype == object and not any(is_number(str(name)) for name in names[:100])
    if kind_of(column) == "U" and not text:
        return None
    third = _keys(names, codes)
    for at, (dropped, kept) in enumerate([(first, second), (second, first)]):
        values = len(np.unique(dropped[:_ROWS]))
        if values <= _HANDFUL and _is_relation(
            dropped, kept, third, values, text and words and at == 1
        ):
            many = "is constant" if values == 1 else f"has only {values} values"
            return f"column {at} {many}, and column 2 looks more like nodes"
        # Column 2 is less likely to hold weights if it goes unused, or beside a column of words.
        odd = table.width > 3 or not any(map(is_number, table.values(at)))
        if _holds_the_same_nodes(dropped, kept, third, text, counts and at == 0, odd):
            sign = "column 0 only counts the rows, and " * (counts and at == 0)
            return f"{sign}column 2 holds the same nodes as column {1 - at}"
    return None


def _is_relation(
    few: NDArray[Any], other: NDArray[Any], third: NDArray[Any], values: int, between_words: bool
) -> bool:
    """Whether a column of a few values says how the other two are related, and is no hub."""
    thirds, rows = len(np.unique(third)), len(few)
    if thirds <= values:
        return False
    if between_words:
        varied = thirds == rows or thirds > _HANDFUL or _overlap(other, third, min) > 0
        return varied and 2 * values <= rows
    repeats = rows - _distinct_pairs(few, other)
    if 2 * repeats > rows and thirds > 10 * values and _overlap(few, other, max) < 0.2:
        return True
    if 3 * values > rows or _overlap(other, third, max) < 0.6:
        return False
    if 50 * np.count_nonzero(other == third) > rows:
        return False
    # The nodes of an ordinary star are numbered without a gap, and no leaf stands twice.
    names = np.union1d(few, other)
    gap = int(names[-1]) - int(names[0]) >= len(names)
    return bool(repeats or gap or (few == other).any()) if values == 1 else 10 * repeats > rows > 20


def _holds_the_same_nodes(
    dropped: NDArray[Any],
    kept: NDArray[Any],
    third: NDArray[Any],
    text: bool,
    counts: bool,
    odd: bool,
) -> bool:
    """Whether two columns share their values, as the ends of edges do, but never within a row."""
    rows = len(kept)
    if (dropped == third).all() or (not text and rows >= 12 and _spans_differ(kept, third)):
        return False
    shared = _overlap(kept, third, max)
    better = shared > 2 * _overlap(dropped, kept, max)
    if text:
        return shared > 0.3 and better
    values, repeats = np.unique(kept, return_counts=True)
    apart = counts and not _overlap(dropped, kept, min)
    if shared < (0.5 if counts or odd else 0.6) or (len(values) == rows and not apart):
        return False
    # So many rows would have a weight that equals their node, if the column held weights.
    places = np.searchsorted(values, third).clip(max=len(values) - 1)
    expected = repeats[places][values[places] == third].sum() / rows
    equal = np.count_nonzero(kept == third)
    if expected >= 8 and len(values) >= 20:
        return bool(equal <= expected / 10 and _distinct_pairs(kept, third) > 2 * len(values))
    ordered = rows >= 8 and (kept < third).all()
    # Weights do not follow the gaps between ids, nor do they always lie above their node.
    sparse = int(values[-1]) - int(values[0]) > 4 * len(values) >= 80
    meshed = odd and 2 * rows > 3 * len(np.union1d(values, third)) > 30
    if better and not equal and (sparse or meshed or (ordered and rows >= 20)):
        return True
    if not counts or equal or _distinct_pairs(kept, third) < rows:
        return False
    no_tree = (apart and rows >= 5) or (rows >= 12 and _has_cycle(dropped, kept))
    return bool(ordered or no_tree or rows >= 100)


def _has_cycle(children: NDArray[Any], parents: NDArray[Any]) -> bool:
    """Whether some node never comes to a root. The children count up by one."""
    root = len(children)
    above = np.append(parents - children[0], root)
    above[(above < 0) | (above > root)] = root
    for _ in range(root.bit_length()):
        above = above[above]
    return bool((above != root).any())


def _better_among_the_rest(table: Table, counts: bool) -> str | None:
    """The same, by the first rows, for a table with further columns that go unused."""
    columns = [table.values(at) for at in range(min(table.width, 20))]
    if table.width < 4 or len(table.sample) < 5:
        return None
    if counts and 2 * len(set(columns[1])) <= min(2 * _HANDFUL, len(table.sample)):
        rivals = (cells for cells in columns[2:] if len(set(cells) & set(columns[0])) > 3)
        if table.width > 4 and next(rivals, None):
            return "column 0 only counts the rows, and column 1 has only a few values"
    for at in range(2, len(columns) - 1) if set(columns[0]).isdisjoint(columns[1]) else ():
        left, right = columns[at : at + 2]
        shared = len(set(left) & set(right))
        if 3 * shared > len(set(left)) > 3 and not any(map(str.__eq__, left, right)):
            return f"they share no node, while columns {at} and {at + 1} do"
    return None


def _keys(names: NDArray[Any], positions: NDArray[Any]) -> NDArray[np.int64]:
    """An integer for each row's name, which is the same in every column."""
    if names.dtype != object:
        return names[positions].astype(np.int64)
    used, inverse = np.unique(positions, return_inverse=True)
    texts = map(str, names[used].tolist())
    keys = (int(text) if text.isdecimal() and len(text) < 19 else hash(text) for text in texts)
    return np.fromiter(keys, np.int64, len(used))[inverse]


def _spans_differ(left: NDArray[Any], right: NDArray[Any]) -> bool:
    lows, highs = sorted(int(a.min()) for a in (left, right)), [int(a.max()) for a in (left, right)]
    return 3 * (min(highs) - lows[1]) < 2 * (max(highs) - lows[0])


def _overlap(left: NDArray[Any], right: NDArray[Any], of: Any) -> float:
    """The share of the distinct values that both columns have, out of the `max` or the `min`."""
    left, right = np.unique(left), np.unique(right)
    return len(np.intersect1d(left, right, assume_unique=True)) / of(len(left), len(right))


def _distinct_pairs(left: NDArray[Any], right: NDArray[Any]) -> int:
    codes = [np.unique(column, return_inverse=True)[1] for column in (left, right)]
    return len(np.unique(codes[0] * len(left) + codes[1]))
