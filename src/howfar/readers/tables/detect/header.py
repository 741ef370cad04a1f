"""Whether a table has a header: `find_header` decides for text, and `schema_header` for the rest.

Taking a row of data for a header loses an edge, so it needs evidence: the names that people give
such columns, or words above columns of numbers. A name that comes back further down is a node.
Where the evidence points both ways, the user is asked.
"""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from howfar.errors import GraphError
from howfar.readers.tables.comments import LineRules
from howfar.readers.tables.layout import Dialect, Header, HeaderKind
from howfar.readers.tables.missing import is_gap
from howfar.readers.tables.records import SPACES, Quoted, Record, sample_records
from howfar.readers.tables.table import Hints
from howfar.readers.tables.vocabulary import (
    is_heading,
    is_measure,
    is_number,
    is_row_number,
    named_ends,
    names_columns,
    numeric_column,
    squashed,
)
from howfar.readers.text.words import header_numbers

MAX_TITLES = 30
_MAX_COUNT_LINES = 2
_MAX_COUNTS_IN_LINE = 3
_ENOUGH_NODES_TO_DOUBT = 10
# What each library calls the columns of a table that has no header.
_UNNAMED = re.compile(r"(?:column_|_c|f|)[0-9]+")
_NAMELESS_INDEX = re.compile(r"__index_level_[0-9]+__|__null_dask_index__")


def names_both_ends(cells: Sequence[str]) -> bool:
    """Whether two cells spell out the ends of an edge, as "from" and "to" do."""
    return any(ends.spelled and ends.is_usual for ends in named_ends(cells))


def schema_header(
    keys: list[str], levels: Collection[str], wanted: Collection[Any]
) -> tuple[Header, list[int]]:
    """The header of a typed table, and the numbers of those `keys` that count as its columns.

    Some of the keys are `levels` of pandas' index, and the user asked for those in `wanted`.
    """
    shown = [
        number
        for number, key in enumerate(keys)
        if key in wanted or not _NAMELESS_INDEX.fullmatch(key)
    ]
    columns = [number for number in shown if keys[number] not in levels]
    if not all(_UNNAMED.fullmatch(keys[number]) for number in columns):
        return Header(HeaderKind.SCHEMA, tuple(keys[number] for number in shown)), shown
    level_names = [keys[number] for number in shown if number not in columns]
    if not any(key in wanted or not is_row_number(key) for key in level_names):
        return Header(HeaderKind.SCHEMA), columns
    # Beside named levels, 0 and 1 are not the names of two ends.
    names = tuple("" if number in columns else keys[number] for number in shown)
    return Header(HeaderKind.SCHEMA, names), shown


def find_header(
    name: str, records: list[Record], rules: LineRules, hints: Hints, first_line: int
) -> tuple[Header, list[Record]]:
    """All that stands above the rows of a text that begins on `first_line`, and those rows."""
    dialect = rules.dialect
    rows = [record for record in records if not rules.is_comment(record)]
    num_titles, has_header_row = _FirstRows(name, rows, dialect.width, hints).split(hints.header)
    titles = tuple(rows[:num_titles])
    rows = rows[num_titles:]
    start = rows[0].line if rows else math.inf
    comments = [record for record in records if record.line < start and rules.is_comment(record)]
    header = Header(
        HeaderKind.ABSENT,
        comments=tuple(comment.text for comment in comments),
        titles=titles,
        first_line=first_line,
    )

    # If the user insists on a header and the first row has numbers, a comment may be meant.
    insists = hints.header and has_header_row and is_number(rows[0].cells[0])
    if hints.header is not False and (insists or not has_header_row):
        for comment in reversed(comments):
            if names := _commented_names(comment, dialect, hints):
                header = replace(header, kind=HeaderKind.COMMENT)
                return _with_names(header, names, comment, rows), rows
            if not dialect.fits(comment):
                break
    if has_header_row:
        header_row, *rows = rows
        header = replace(header, kind=HeaderKind.ROW, row=header_row)
        return _with_names(header, _names_in_row(header_row, rows), header_row, rows), rows

    counts = _count_lines(rows, dialect) if hints.known is None else ()
    rows = rows[len(counts) :]
    if titles or counts:
        header = replace(header, counts=counts, first_line=rows[0].line)
    return header, rows


def _count_lines(rows: list[Record], dialect: Dialect) -> tuple[Record, ...]:
    """The first lines, if they hold a few integers and are not as wide as the two or more below."""
    counts = []
    for row in rows[:-2][:_MAX_COUNT_LINES]:
        if (
            len(row.cells) > _MAX_COUNTS_IN_LINE
            or not header_numbers(row.cells)
            or dialect.fits(row)
        ):
            break
        counts.append(row)
    return tuple(counts)


def _with_names(header: Header, names: list[str], line: Record, rows: list[Record]) -> Header:
    """A further column that the `line` has room for and the rows fill gets an empty name."""
    filled = min(len(line.fields), max((len(row.cells) for row in rows), default=0))
    unnamed = [""] * (filled - len(names))
    return replace(
        header, names=(*names, *unnamed), first_line=line.line + line.text.count("\n") + 1
    )


def _names_in_row(header_row: Record, rows: list[Record]) -> list[str]:
    first, *others = header_row.cells
    if header_row.marked:
        first = first.lstrip("#%") or first
    # R names no column for the row names that it writes.
    has_row_names = bool(rows) and all(
        len(row.fields) == len(header_row.fields) + 1
        and isinstance(row.fields[0], Quoted)
        and row.fields[0] == str(number)
        for number, row in enumerate(rows, 1)
    )
    return ["", first, *others] if has_row_names else [first, *others]


def _commented_names(comment: Record, dialect: Dialect, hints: Hints) -> list[str] | None:
    """The names in a comment such as "# FromNodeId ToNodeId"."""
    wanted = set(hints.wanted)

    def are_plain(names: list[str]) -> bool:
        usual = any(ends.is_usual for ends in named_ends(names))
        if not dialect.starts_with_number and not any(map(is_heading, names)):
            usual = usual and hints.known is None and names[:2] == ["u", "v"]
        return usual or bool(wanted and wanted <= set(names))

    if dialect.delimiter != SPACES and dialect.fits(comment):
        first, *others = comment.cells
        names = [first.lstrip("#% ") or first, *others]
        # A sentence may have as many commas as a row has.
        is_prose = comment.remark and ", " in comment.text
        if are_plain(names) or (names_columns(names) and not is_prose):
            return names
    text = comment.text.lstrip("#% \t") + "\n"
    for delimiter in (dialect.delimiter, "\t", ",", SPACES):
        for record in sample_records(text, delimiter):
            if len(record.cells) == dialect.width and are_plain(record.cells):
                return record.cells
    return None


class _Split(NamedTuple):
    num_titles: int
    has_header_row: bool
    """Whether the row after the titles is a header."""


class _FirstRows:
    """The first rows of a table, without comments. The methods take a row by its number here."""

    def __init__(self, name: str, records: list[Record], width: int, hints: Hints) -> None:
        self._name = name
        self._records = records
        self._rows = [record.cells for record in records]
        self._width = width
        self._ends = hints.ends
        self._wanted = hints.wanted
        self._known = hints.known

    def split(self, header: bool | None) -> _Split:
        """Tell titles and a header from data. `header` is what the user says."""
        first = 0  # The first row that could be data.
        while first < min(MAX_TITLES, len(self._rows) - 1) and self._is_title(first):
            first += 1
        if header is False or not self._rows:
            return _Split(first, False)
        for row in range(min(MAX_TITLES, len(self._rows))):
            is_plain = self._is_plain_header(row)
            if not is_plain and not self._is_later_header(row, first):
                continue
            if header:
                return _Split(row, True)
            if all(self._may_stand_above(above, row) for above in range(row)):
                if not self._recurs_as_node(row):
                    return _Split(row, True)
                if row == first:
                    raise self._ambiguity(row, "its names come back as labels")
            elif is_plain and not self._recurs_as_node(row):
                raise self._ambiguity(row, "the rows above it look like data")
        return _Split(first, header or self._is_header(first))

    def _is_later_header(self, row: int, first: int) -> bool:
        """Whether a row of headings stands below rows that could be data or further titles."""
        if row > first + 1 and self._ends > 1 and self._is_all_headings(first):
            return False  # It would be the header of a second table.
        return row > first and self._is_all_headings(row)

    def _is_title(self, row: int) -> bool:
        """Whether a row cannot be data, whatever comes below it."""
        cells = self._rows[row]
        unnamed = len(cells) == self._width and not cells[0]
        if is_number(cells[0]) or unnamed or self._is_known(row) or self._recurs_as_node(row):
            return False
        if _num_filled(cells) < min(2, self._width):
            return True
        named = is_heading(cells[0]) or named_ends(cells) or any(map(is_measure, cells[2:]))
        if named and self._may_name_columns(row):
            return False
        if self._ends == 1:
            return self._is_followed_by_gap(row)
        if any(len(below) == len(cells) for below in self._rows[row + 1 :]):
            return self._is_followed_by_gap(row) and self._is_over_numbers(row)
        # Without a header, two words above longer rows may be an edge that lacks its weight.
        unlike_a_row = len(cells) > self._width or " " in cells[0]
        return self._is_over_numbers(row) or (self._is_followed_by_gap(row) and unlike_a_row)

    def _is_followed_by_gap(self, row: int) -> bool:
        """Whether a gap follows a row, in a table without such gaps."""
        lines = [record.line for record in self._records[row : row + 3]]
        return lines[1] - lines[0] > 1 and (len(lines) < 3 or lines[2] - lines[1] == 1)

    def _is_over_numbers(self, row: int) -> bool:
        below = self._rows[row + 2 :] or self._rows[row + 1 :]
        return all(numeric_column(below, column) for column in range(self._ends))

    def _may_stand_above(self, row: int, header: int) -> bool:
        """Whether a row can be a title above the header."""
        cells = self._rows[row]
        if self._is_known(row):
            return False
        if self._ends == 1 or _num_filled(cells) != _num_filled(self._rows[header]):
            return True
        if all(map(is_number, cells[:2])):
            return False
        has_gap = self._records[header].line - self._records[row].line > header - row
        return has_gap or (header + 1 < len(self._rows) and self._is_over_numbers(header))

    def _is_plain_header(self, row: int) -> bool:
        """Whether it has the names that the user asked for, or the usual names of two ends."""
        cells = self._rows[row]
        folded = {cell.casefold() for cell in cells}
        if self._wanted and all(name.strip().casefold() in folded for name in self._wanted):
            return len(cells) >= self._ends
        return names_both_ends(cells) and self._may_name_columns(row)

    def _may_name_columns(self, row: int) -> bool:
        """Rows may leave out their last empty cells, but the words of a title are not columns."""
        spaced = not re.search("[\t,;|]", self._records[row].text)
        is_last = row + 1 == len(self._rows)
        return len(self._rows[row]) <= self._width or not spaced or is_last

    def _is_all_headings(self, row: int) -> bool:
        cells = self._rows[row]
        is_last = row + 1 == len(self._rows)
        if self._ends == 1:
            named = is_heading(cells[0])
        elif len(cells) < self._ends or is_last or any(map(is_number, cells)):
            return False
        elif [cell.casefold() for cell in cells[:2]] == ["u", "v"]:
            named = not any(len(cell) == 1 and cell.isalpha() for cell in self._nodes_below(row))
        else:
            named = sum(map(is_heading, cells)) >= 2
        return named and not self._is_known(row) and not self._has_siblings(row)

    def _is_header(self, row: int) -> bool:
        """Whether the first row after the titles is a header, though not a plain one."""
        cells = self._rows[row]
        below = self._rows[row + 1 :]
        if not cells[0] and below and all(each[0] for each in below) and self._width > self._ends:
            return True  # The unnamed index column of pandas and R.
        if any(map(is_number, cells[: self._ends])):
            return False
        # The columns in which a word stands above numbers.
        worded = [
            column
            for column, cell in enumerate(cells)
            if _is_word(cell) and numeric_column(below, column)
        ]
        possible_measures = [cells[column] for column in worded] if below else cells[2:]
        if any(map(is_measure, possible_measures)):
            return True
        if self._is_known(row) or self._recurs_as_node(row):
            return False
        if worded and (worded[-1] >= self._ends or len(worded) == self._ends):
            return True
        alone_is_marked = [each for each in self._records if each.marked] == [self._records[row]]
        if (alone_is_marked and names_columns(cells)) or self._is_all_headings(row):
            return True
        nodes = self._nodes_below(row)
        named = any(map(is_heading, cells[: self._ends])) and not self._has_siblings(row)
        stands_out = worded and len(nodes) >= _ENOUGH_NODES_TO_DOUBT
        if self._known is None and nodes and (named or stands_out):
            raise self._ambiguity(row, "it does not look like the rows below it")
        return False

    def _nodes_below(self, row: int) -> list[str]:
        """The first cells of the later rows, leaving out repeats of this one."""
        others = [below for below in self._rows[row + 1 :] if below != self._rows[row]]
        return [cell for below in others for cell in below[: self._ends]]

    def _recurs_as_node(self, row: int) -> bool:
        names = {cell for cell in self._rows[row][: self._ends] if cell}
        return not names.isdisjoint(self._nodes_below(row))

    def _has_siblings(self, row: int) -> bool:
        """Whether "node1" is followed by the likes of "node7", and so is a node."""
        stems = {re.sub("([0-9]+|[ab])$", "", squashed(cell)) for cell in self._rows[row][:2]}
        stems -= {"", *map(squashed, self._rows[row])}
        nodes = map(squashed, self._nodes_below(row))
        return any(re.sub("([0-9]+|[a-z])$", "", node) in stems for node in nodes)

    def _is_known(self, row: int) -> bool:
        cells = self._rows[row][: self._ends]
        return self._known is not None and len(cells) == self._ends and all(map(self._known, cells))

    def _ambiguity(self, row: int, reason: str) -> GraphError:
        record = self._records[row]
        return GraphError(
            f"{self._name}, line {record.line}: {record.text!r:.80} may be a header or a row of "
            f"data, since {reason}. Say which with header= (--header or --no-header)"
        )


def _num_filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")


def _is_word(cell: str) -> bool:
    return not is_gap(cell) and not cell[0].isdigit() and not is_number(cell)
