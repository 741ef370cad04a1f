"""Telling titles and a header from the first rows of data.

Taking a row of data for a header loses an edge, so it needs evidence: the names that people give
such columns, or words above columns of numbers. A name that comes back further down is a node.
Where the evidence points both ways, the user is asked.
"""

import re
from collections.abc import Sequence

from howfar.errors import GraphError
from howfar.readers.tables.records import Record
from howfar.readers.tables.table import Hints
from howfar.readers.tables.vocabulary import (
    is_gap,
    is_heading,
    is_measure,
    is_number,
    named_ends,
    names_columns,
    numeric_column,
    squashed,
)

_MAX_TITLES = 30


def names_both_ends(cells: Sequence[str]) -> bool:
    """Whether two cells spell out the ends of an edge, as "from" and "to" do."""
    return any(ends.spelled and ends.rank <= 3 for ends in named_ends(cells))


class FirstRows:
    """The first rows of a table, without comments, and what is known of it beforehand."""

    def __init__(self, name: str, records: list[Record], width: int, hints: Hints) -> None:
        self.name = name
        self.records = records
        self.width = width
        self.ends = hints.ends
        self.wanted = hints.wanted
        self.known = hints.known
        self._rows = [record.cells for record in self.records]

    def split(self, header: bool | None) -> tuple[int, bool]:
        """How many rows are titles, and whether the one after them is a header."""
        first = 0
        while first < min(_MAX_TITLES, len(self._rows) - 1) and self._is_title(first):
            first += 1
        if header is False or not self._rows:
            return first, False
        for at in range(min(_MAX_TITLES, len(self._rows))):
            plain = self._is_plain_header(at)
            if at > first + 1 and self.ends > 1 and not plain and self._is_all_headings(first):
                continue  # It would be the header of a second table.
            if not plain and (at <= first or not self._is_all_headings(at)):
                continue
            if header or all(self._may_stand_above(above, at) for above in range(at)):
                if header or not self._recurs_as_node(at):
                    return at, True
                if at == first:
                    raise self._doubt(at, "its names come back as labels")
            elif plain and not self._recurs_as_node(at):
                raise self._doubt(at, "the rows above it look like data")
        return first, header or self._is_header(first)

    def _is_title(self, at: int) -> bool:
        """Whether a row cannot be data, whatever comes below it."""
        cells = self._rows[at]
        unnamed = len(cells) == self.width and not cells[0]
        if is_number(cells[0]) or unnamed or self._is_known(at) or self._recurs_as_node(at):
            return False
        if sum(map(bool, cells)) < min(2, self.width):
            return True
        named = is_heading(cells[0]) or named_ends(cells) or any(map(is_measure, cells[2:]))
        if named and self._may_name_columns(at):
            return False
        if self.ends == 1:
            return self._is_followed_by_gap(at)
        if any(len(row) == len(cells) for row in self._rows[at + 1 :]):
            return self._is_followed_by_gap(at) and self._is_over_numbers(at)
        # Without a header, two words above longer rows may be an edge that lacks its weight.
        unlike_a_row = len(cells) > self.width or " " in cells[0]
        return self._is_over_numbers(at) or (self._is_followed_by_gap(at) and unlike_a_row)

    def _is_followed_by_gap(self, at: int) -> bool:
        """Whether a gap follows a row, in a table without such gaps."""
        lines = [record.line for record in self.records[at : at + 3]]
        return lines[1] - lines[0] > 1 and (len(lines) < 3 or lines[2] - lines[1] == 1)

    def _is_over_numbers(self, at: int) -> bool:
        below = self._rows[at + 2 :] or self._rows[at + 1 :]
        return all(numeric_column(below, column) for column in range(self.ends))

    def _may_stand_above(self, at: int, header: int) -> bool:
        cells = self._rows[at]
        if self._is_known(at):
            return False
        if self.ends == 1 or sum(map(bool, cells)) != sum(map(bool, self._rows[header])):
            return True
        if all(map(is_number, cells[:2])):
            return False
        gap = self.records[header].line - self.records[at].line > header - at
        return gap or (header + 1 < len(self._rows) and self._is_over_numbers(header))

    def _is_plain_header(self, at: int) -> bool:
        cells = self._rows[at]
        folded = {cell.casefold() for cell in cells}
        if self.wanted and all(name.strip().casefold() in folded for name in self.wanted):
            return len(cells) >= self.ends
        return names_both_ends(cells) and self._may_name_columns(at)

    def _may_name_columns(self, at: int) -> bool:
        """Rows may leave out their last empty cells, but the words of a title are not columns."""
        spaced = not re.search("[\t,;|]", self.records[at].text)
        return len(self._rows[at]) <= self.width or not (spaced and self.records[at + 1 :])

    def _is_all_headings(self, at: int) -> bool:
        cells = self._rows[at]
        if self.ends == 1:
            named = is_heading(cells[0])
        elif len(cells) < self.ends or at + 1 == len(self._rows) or any(map(is_number, cells)):
            return False
        elif [cell.casefold() for cell in cells[:2]] == ["u", "v"]:
            named = not any(len(cell) == 1 and cell.isalpha() for cell in self._nodes_below(at))
        else:
            named = sum(map(is_heading, cells)) >= 2
        return named and not self._is_known(at) and not self._has_siblings(at)

    def _is_header(self, at: int) -> bool:
        cells, below = self._rows[at], self._rows[at + 1 :]
        if not cells[0] and below and all(row[0] for row in below) and self.width > self.ends:
            return True  # The unnamed index column of pandas and R.
        if any(map(is_number, cells[: self.ends])):
            return False
        words = [
            column
            for column, cell in enumerate(cells)
            if not is_gap(cell) and not cell[0].isdigit() and not is_number(cell)
            if numeric_column(below, column)
        ]
        if any(is_measure(cells[column]) for column in (words if below else range(2, len(cells)))):
            return True
        if self._is_known(at) or self._recurs_as_node(at):
            return False
        marked = [row for row in self.records if row.marked] == [self.records[at]]
        over_numbers = words and (words[-1] >= self.ends or len(words) == self.ends)
        if over_numbers or (marked and names_columns(cells)) or self._is_all_headings(at):
            return True
        nodes = self._nodes_below(at)
        named = any(map(is_heading, cells[: self.ends])) and not self._has_siblings(at)
        if self.known is None and nodes and (named or (words and len(nodes) >= 10)):
            raise self._doubt(at, "it does not look like the rows below it")
        return False

    def _nodes_below(self, at: int) -> list[str]:
        own = self._rows[at]
        return [cell for row in self._rows[at + 1 :] if row != own for cell in row[: self.ends]]

    def _recurs_as_node(self, at: int) -> bool:
        names = {cell for cell in self._rows[at][: self.ends] if cell}
        return not names.isdisjoint(self._nodes_below(at))

    def _has_siblings(self, at: int) -> bool:
        """Whether "node1" is followed by the likes of "node7", and so is a node."""
        stems = {re.sub("([0-9]+|[ab])$", "", squashed(cell)) for cell in self._rows[at][:2]}
        stems -= {"", *map(squashed, self._rows[at])}
        nodes = map(squashed, self._nodes_below(at))
        return any(re.sub("([0-9]+|[a-z])$", "", node) in stems for node in nodes)

    def _is_known(self, at: int) -> bool:
        cells = self._rows[at][: self.ends]
        return self.known is not None and len(cells) == self.ends and all(map(self.known, cells))

    def _doubt(self, at: int, reason: str) -> GraphError:
        record = self.records[at]
        return GraphError(
            f"{self.name}, line {record.line}: {record.text!r:.80} may be a header or a row of "
            f"data, since {reason}. Say which with header= (--header or --no-header)"
        )
