"""Telling a comment from a row of a text table, whose first cell may begin with # or % too."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from howfar.readers.tables.layout import Dialect, Header, HeaderKind
from howfar.readers.tables.missing import is_gap
from howfar.readers.tables.records import SPACES, WHOLE_LINE, Record, sample_records, trimmed
from howfar.readers.tables.table import padded
from howfar.readers.tables.vocabulary import is_number

_NO_HEADER = Header(HeaderKind.ABSENT)


@dataclass(frozen=True)
class LineRules:
    """The rules for the lines of one table. Detection applies them before it knows the header."""

    dialect: Dialect
    known: Callable[[str], bool] | None
    """Whether a cell is a node, in a table of queries."""
    header: Header = _NO_HEADER
    used: Collection[int] = (0,)
    """The columns that are read as nodes or numbers."""

    def is_comment(self, record: Record) -> bool:
        """Whether a line is a comment, and not a row whose first cell begins with # or %."""
        dialect = self.dialect
        first_cell = trimmed(record.fields[0])
        if not record.marked or (first_cell and is_gap(first_cell)):  # Such as #N/A.
            return False
        if not (dialect.fits(record) or self.may_omit_last_cells(record)):
            return True
        # The mark is only part of a cell if the columns in use hold their values.
        may_be_in_cell = self.known or (self.header.names and 0 not in self.used)
        is_sentence = record.remark and dialect.delimiter == SPACES
        if may_be_in_cell and not is_sentence and self._holds_values(record):
            return False
        if record.remark:
            return True
        if dialect.delimiter == SPACES:
            return dialect.starts_with_number or not dialect.hashtags
        return dialect.starts_with_number and (self.header.row is None or is_number(first_cell[1:]))

    def may_be_row(self, comment: Record) -> bool:
        """Whether a line that is taken for a comment leaves room for doubt."""
        dialect = self.dialect
        # A stray delimiter in a note leaves a row too wide, but its nodes in their columns.
        has_nodes = 0 not in self.used and self._holds_values(comment)
        if not comment.remark and (has_nodes or (self.known and dialect.fits(comment))):
            return True
        if self.known:
            # A query that was commented out has no answer, which its reader must hear of.
            unmarked = sample_records(comment.text.lstrip("#% \t") + "\n", dialect.delimiter)
            if any(map(self._is_whole_row, unmarked)):
                return True
        if dialect.delimiter in (SPACES, WHOLE_LINE):
            is_plain = dialect.starts_with_number or comment.remark
        else:
            is_plain = dialect.starts_with_number and self.header.row is None
        return not is_plain and dialect.fits(comment)

    def hides_rows(self, record: Record) -> bool:
        """Whether each of the lines that quotes join in a record would be a row by itself."""
        rows = sample_records(record.text + "\n", self.dialect.delimiter, quotes=False)
        if len(rows) < 2 or not all(map(self._is_whole_row, rows)):
            return False
        # Among words alone, a comma and a space are more likely to be part of a sentence.
        return bool(self.dialect.numeric_columns) or all(", " not in row.text for row in rows)

    def may_omit_last_cells(self, record: Record) -> bool:
        """Whether it can be a row without its empty cells at the end, as spreadsheets write it."""
        is_short = 1 < len(record.fields) < self.dialect.width
        return is_short and self.header.row is not None and self.dialect.delimiter != SPACES

    def _is_whole_row(self, record: Record) -> bool:
        return self.dialect.fits(record) and self._holds_values(record)

    def _holds_values(self, record: Record) -> bool:
        """Whether each column in use holds what it does in a row: a number, or else a node."""
        cells = record.cells
        cells = padded(cells, len(cells) + self.dialect.width)
        for column in self.used:
            if column in self.dialect.numeric_columns:
                is_value = is_number(cells[column])
            elif self.known:
                is_value = self.known(cells[column])
            else:
                is_value = not record.remark
            if not is_value:
                return False
        return True
