"""The check on columns that were taken for the nodes by their order alone."""

import re
from collections.abc import Iterator
from string import ascii_letters
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.graph.edges import Edges
from howfar.names.foreign import as_column, as_numpy
from howfar.readers.tables.diagnose.doubts import Doubt
from howfar.readers.tables.layout import Layout
from howfar.readers.tables.read.cells import THIRD_COLUMN
from howfar.readers.tables.read.nodes import NumberedRows
from howfar.readers.tables.table import Table, padded
from howfar.readers.tables.vocabulary import is_number, numeric_column, squashed

_ENOUGH_ROWS = 1 << 16
_FEW_VALUES = 12
_MAX_COLUMNS_COMPARED = 20
_FRACTION = re.compile(r"[-+]?[0-9]*[.,][0-9]*[1-9][0-9]*(?:e-[0-9]+)?|[0-9]e-[0-9]+", re.I)
_LEFT_OVER = re.compile(r".*[,;:|]|[^(\[]*[)\]]")
_PAIR_HASH = 1_000_003


class _Sign(NamedTuple):
    """Something that makes two columns unlike nodes."""

    text: str
    may_be_relations: bool = False
    """Whether the second column may hold what relates the first to the third."""


def guessed_ends(rows: NumberedRows) -> Iterator[Doubt]:
    """The columns of the nodes look wrong. That is fatal if the weights are no numbers either."""
    table = rows.table
    layout = rows.layout
    if not layout.ends_are_guessed:
        return
    sign = _odd_cells(table, layout, rows.edges) or _table_of_nodes(table, layout, rows.edges)
    if sign is None and not table.names and THIRD_COLUMN in rows.cells:
        sign = _later_pair(table) or _third_column(table, rows.edges, rows.cells[THIRD_COLUMN])
    if sign is None:
        return
    message = (
        f"{table.name}: {describe_first_row(table, layout)}, but {sign.text}. Name the columns of "
        "the nodes with source= and target= (--source and --target), even if these are the right "
        "ones"
    )
    if table.width == 3 and sign.may_be_relations:
        message += ". For rows of a node, a relation and a node, pass source=0 and target=2"
        if table.untyped:
            message += ", or format='sif' (--format sif)"
    weight = layout.weight.column
    yield Doubt(message, fatal=weight is not None and not numeric_column(table.sample, weight))


def describe_first_row(table: Table, layout: Layout) -> str:
    """How the first row is read, for a message."""
    row = padded(table.sample[0], table.width)
    weight = layout.weight.column
    length = "" if weight is None else f" of length {row[weight]:.40}"
    return (
        f"read the first row, {' '.join(row).strip()!r:.80}, as the edge "
        f"{row[layout.source]!r:.40} - {row[layout.target]!r:.40}{length}"
    )


def _odd_cells(table: Table, layout: Layout, edges: Edges) -> _Sign | None:
    """What makes the cells of either column unlike nodes, if anything."""
    for column, other_column in (layout.ends, layout.ends[::-1]):
        cells = table.values(column)
        others = table.values(other_column)
        title = table.title(column)
        fractions = [cell for cell in cells if _FRACTION.fullmatch(cell)]
        if 2 * len(fractions) > len(cells) and not _ends_overlap(edges):
            is_unnamed_second = table.column_key(column) == 1
            return _Sign(f"column {title} holds fractions", may_be_relations=is_unnamed_second)
        if _holds_several(cells, others):
            return _Sign(f"the cells of column {title} hold a node and further values")
        if mark := _left_over_mark(cells, others):
            return _Sign(f"every cell of column {title} ends in {mark!r}")
    return None


def _ends_overlap(edges: Edges) -> bool:
    """Whether half the nodes of the column with fewer are in the other as well."""
    sources = _distinct(edges.sources[:_ENOUGH_ROWS])
    targets = _distinct(edges.targets[:_ENOUGH_ROWS])
    return 2 * _num_shared(sources, targets) >= min(len(sources), len(targets))


def _holds_several(cells: list[str], others: list[str]) -> bool:
    """Whether a second delimiter joins other rows' nodes to more values, in one column alone."""
    rows = [re.split("[ ,;|]+", cell) for cell in cells]
    nodes = set(others)
    nodes_and_first_parts = nodes | {parts[0] for parts in rows}

    def is_joined(parts: list[str], other_end: str) -> bool:
        if len(parts) < 2:
            return False
        if "".join(parts).isdecimal():
            return parts[1] in nodes_and_first_parts
        return parts[0] in nodes and parts[0] != other_end

    num_joined = sum(map(is_joined, rows, others))
    return num_joined > max(1, len(rows) / 3) and not re.search("[ ,;|]", "".join(nodes))


def _left_over_mark(cells: list[str], others: list[str]) -> str | None:
    """A delimiter or a bracket that ends every cell of one column, and none of the other."""
    marks = {cell[-1:] for cell in cells}
    if len(marks) != 1 or len(set(cells)) == 1 or not all(map(_LEFT_OVER.fullmatch, cells)):
        return None
    return marks.pop() if marks.isdisjoint(cell[-1:] for cell in others) else None


def _table_of_nodes(table: Table, layout: Layout, edges: Edges) -> _Sign | None:
    """Whether each row describes one node."""
    sources = table.values(layout.source)
    targets = table.values(layout.target)
    first_names = [squashed(name) for name in table.column_names[:2]]
    is_described = first_names in (["id", "name"], ["id", "label"]) and layout.ends == (1, 2)
    has_own_names = len(sources) > 2 and len(set(sources) - set(targets)) == len(sources)
    is_numbered_list = _counts_rows(sources) and not any(map(is_number, targets))
    nothing_recurs = len(edges.sources) >= 10 and len(edges.nodes) == 2 * len(edges.sources)
    if (is_described and has_own_names) or (is_numbered_list and nothing_recurs):
        return _Sign("each row has an id and a name of its own, as in a table of nodes")
    return None


def _later_pair(table: Table) -> _Sign | None:
    """Whether the first two columns share no node, while two later neighbours share many."""
    if not set(table.values(0)).isdisjoint(table.values(1)):
        return None
    for column in range(THIRD_COLUMN, min(table.width, _MAX_COLUMNS_COMPARED) - 1):
        left = table.values(column)
        right = table.values(column + 1)
        distinct = set(left)
        shares_many = len(distinct) > 3 and 3 * len(distinct.intersection(right)) > len(distinct)
        if shares_many and not any(map(str.__eq__, left, right)):
            return _Sign(f"they share no node, while columns {column} and {column + 1} do")
    return None


class _Column(NamedTuple):
    """One of the first three columns, with an integer for each cell."""

    number: int
    values: NDArray[Any]
    distinct: NDArray[Any]
    has_words: bool


def _third_column(table: Table, edges: Edges, cells: Any) -> _Sign | None:
    """Whether column 2 looks more like nodes than column 0 or column 1 does.

    A star has a constant column, a tree has one that counts the rows, and weights may span the
    same range as the ids. So no single sign is enough.
    """
    have_words = [not any(map(is_number, table.values(column))) for column in range(3)]
    is_of_another_kind = have_words[THIRD_COLUMN] not in have_words[:THIRD_COLUMN]
    if is_of_another_kind or any(map(_FRACTION.fullmatch, table.values(THIRD_COLUMN))):
        return None
    first_counts_rows = _counts_rows([cell.lstrip(ascii_letters + "_") for cell in table.values(0)])
    num_rows = len(edges.sources) if first_counts_rows else min(_ENOUGH_ROWS, len(edges.sources))
    first, second, third = (
        _Column(number, values, _distinct(values), have_words[number])
        for number, values in enumerate(_as_integers(edges, cells, num_rows))
    )
    for doubted, trusted in ((second, first), (first, second)):
        rivals = _Rivals(doubted, trusted, third)
        if rivals.doubted_is_category():
            size = len(doubted.distinct)
            variety = "is constant" if size == 1 else f"has only {size} values"
            text = f"column {doubted.number} {variety}, and column 2 looks more like nodes"
            return _Sign(text, may_be_relations=doubted is second)
        only_counts_rows = first_counts_rows and doubted is first
        if rivals.third_has_same_nodes(only_counts_rows):
            reason = "column 0 only counts the rows, and " if only_counts_rows else ""
            return _Sign(f"{reason}column 2 holds the same nodes as column {trusted.number}")
    return None


class _Rivals:
    """Two columns, `doubted` and `third`, of which one holds the other ends of `trusted`."""

    def __init__(self, doubted: _Column, trusted: _Column, third: _Column) -> None:
        self._doubted = doubted
        self._trusted = trusted
        self._third = third
        self._num_rows = len(third.values)
        self._doubted_has_few = len(doubted.distinct) <= min(_FEW_VALUES, self._num_rows / 2)
        # What the edges would be like if the third column held their other ends.
        self._sources = trusted.values.astype(np.int64)
        self._targets = third.values.astype(np.int64)
        self._num_loops = np.count_nonzero(self._sources == self._targets)
        self._overlap = _overlap(trusted, third)

    def doubted_is_category(self) -> bool:
        """Whether it has a few values, such as relations or layers, and is no centre of a star."""
        doubted = self._doubted
        size = len(doubted.distinct)
        if not self._doubted_has_few or size >= len(self._third.distinct):
            return False
        is_between_alike = doubted.number == 1 and self._trusted.has_words == self._third.has_words
        if doubted.has_words and is_between_alike:
            return True
        # The leaves of a star are numbered without a gap, and none of them is listed twice.
        pairs = _distinct(self._sources * _PAIR_HASH + doubted.values.astype(np.int64))
        has_repeats = 10 * (self._num_rows - len(pairs)) > self._num_rows
        ids = np.union1d(doubted.distinct, self._trusted.distinct)
        has_gaps = int(ids[-1]) - int(ids[0]) >= len(ids) * size**2
        has_few_loops = 50 * self._num_loops <= self._num_rows
        return bool((has_repeats or has_gaps) and self._overlap >= 0.6 and has_few_loops)

    def third_has_same_nodes(self, doubted_counts_rows: bool) -> bool:
        """Whether the third column has the trusted one's nodes, and the doubted one less so."""
        num_rows = self._num_rows
        third = self._third
        if (self._doubted.values == self._targets).all():
            return False
        overlaps_more = self._overlap > 2 * _overlap(self._doubted, self._trusted)
        if third.has_words or self._doubted.has_words:
            has_few_loops = num_rows >= 5 and 50 * self._num_loops < num_rows
            return bool(
                overlaps_more and self._overlap > 0.3 and (third.has_words or has_few_loops)
            )
        if self._doubted_has_few or not (overlaps_more or doubted_counts_rows):
            return False
        # A tree has a row for each node and a leaf for most, and weights may equal their node.
        nodes_recur = 2 * len(self._trusted.distinct) < num_rows
        is_dense = num_rows >= 100 and nodes_recur and 3 * len(third.distinct) < 2 * num_rows
        is_ordered = num_rows >= 8 and (self._sources < self._targets).all()
        has_rare_loops = 500 * self._num_loops < num_rows
        return bool(self._overlap >= 0.6 and has_rare_loops and (is_dense or is_ordered))


def _as_integers(edges: Edges, third: Any, num_rows: int) -> list[NDArray[Any]]:
    """The start of the first three columns. Names that are not integers are hashed."""
    columns = [
        edges.nodes[edges.sources[:num_rows]],
        edges.nodes[edges.targets[:num_rows]],
        as_numpy(as_column(third[:num_rows], "a column")),
    ]
    if all(column.dtype.kind in "iu" for column in columns):
        return columns
    return [np.fromiter(map(_key, column[:_ENOUGH_ROWS].tolist()), np.int64) for column in columns]


def _key(name: Any) -> int:
    """An integer for a name, which is the same whether the name is a number or its text."""
    text = str(name)
    return int(text) if text.isdecimal() and len(text) < 19 else hash(text)


def _counts_rows(cells: list[str]) -> bool:
    """Whether three or more cells go up by one."""
    if len(cells) < 3 or not re.fullmatch("[0-9]{1,18}", cells[0]):
        return False
    return all(cell == str(number) for number, cell in enumerate(cells, int(cells[0])))


def _distinct(values: NDArray[Any]) -> NDArray[Any]:
    values = np.sort(values)
    return values[np.append(True, values[1:] != values[:-1])]


def _num_shared(left: NDArray[Any], right: NDArray[Any]) -> int:
    return len(np.intersect1d(left, right, assume_unique=True))


def _overlap(left: _Column, right: _Column) -> float:
    """The share of the distinct values of the more varied column that both have."""
    return _num_shared(left.distinct, right.distinct) / max(len(left.distinct), len(right.distinct))
