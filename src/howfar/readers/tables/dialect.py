"""The dialect of a text table, worked out from its first lines."""

import math
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field

from howfar.errors import GraphError
from howfar.readers.tables.delimiter import (
    choose_delimiter,
    ends_in_dicts,
    given_delimiter,
    sample_records,
    unmarked,
    usual_width,
)
from howfar.readers.tables.header import FirstRows
from howfar.readers.tables.records import (
    MAX_COLUMNS,
    SPACES,
    WHOLE_LINE,
    Quoted,
    Record,
    trimmed,
)
from howfar.readers.tables.table import Hints
from howfar.readers.tables.vocabulary import (
    is_gap,
    is_heading,
    is_number,
    named_ends,
    names_columns,
    numeric_column,
)
from howfar.readers.text.words import header_numbers

# BioGRID's and PSI-MI's tables, in which a quote is a character like any other.
_UNQUOTED = re.compile(r"#(?:BioGRID Interaction ID|ID(?:\(s\))? Interactor A)\t", re.I)
# KONECT splits at any white space.
_KONECT = re.compile(r"\s*%\s*(?:sym|asym|bip)\s.*\n(?:%.*\n)*+[0-9]+[ \t]")
_EXCEL_DELIMITER = re.compile(r'"?sep=(.)"?\n', re.I)


@dataclass
class Dialect:
    """All that is needed to split the rows of a table."""

    delimiter: str
    width: int
    attributes: bool = False
    """Whether the last field is a dict, as NetworkX writes it."""
    quotes: bool = True
    known: Callable[[str], bool] | None = None
    """Whether a cell is a node, in a table of queries."""
    numbers: Collection[int] = ()
    """The columns that hold numbers."""
    used: Collection[int] = (0,)
    """The columns that are read as nodes or numbers."""
    hashtags: bool = False
    """Whether nodes are seen to begin with # or %."""
    padding: int = 0
    """Empty fields that follow each row."""
    first_line: int = 1
    """The rows begin on this line."""
    names: list[str] | None = None
    header: Record | None = None
    """None also where the names come from a comment."""
    comments: list[str] = field(default_factory=list)
    """Those above the rows."""
    titles: list[Record] = field(default_factory=list)
    counts: list[Record] = field(default_factory=list)
    """Lines of numbers above the rows, and not as wide, which have to count the graph."""
    sample: list[list[str]] = field(default_factory=list)
    """The first rows, trimmed."""

    @property
    def numeric(self) -> bool:
        """Whether the first column holds numbers, so that no node there begins with # or %."""
        return 0 in self.numbers

    def is_comment(self, record: Record) -> bool:
        """Whether a line is a comment, and not a row whose first cell begins with # or %."""
        first = trimmed(record.fields[0])
        if not record.marked or (first and is_gap(first)):  # Such as #N/A.
            return False
        if not (self.fits(record) or self.may_omit_last_cells(record)):
            return True
        # The mark is only part of a cell if the columns in use hold their values.
        in_cell = self.known or (self.names and 0 not in self.used)
        sentence = record.remark and self.delimiter == SPACES
        if in_cell and not sentence and self._holds_values(record):
            return False
        if record.remark:
            return True
        if self.delimiter == SPACES:
            return self.numeric or not self.hashtags
        return self.numeric and (self.header is None or is_number(first[1:]))

    def may_be_row(self, comment: Record) -> bool:
        """Whether a line that is taken for a comment leaves room for doubt."""
        # A stray delimiter in a note leaves a row too wide, but its nodes in their places.
        whole = 0 not in self.used and self._holds_values(comment)
        if not comment.remark and (whole or (self.known and self.fits(comment))):
            return True
        if self.known:
            # A query that was commented out has no answer, which its reader must hear of.
            bare = sample_records(comment.text.lstrip("#% \t") + "\n", self.delimiter)
            if any(self.fits(row) and self._holds_values(row) for row in bare):
                return True
        if self.delimiter in (SPACES, WHOLE_LINE):
            plain = self.numeric or comment.remark
        else:
            plain = self.numeric and self.header is None
        return not plain and self.fits(comment)

    def _holds_values(self, record: Record) -> bool:
        cells = [*record.cells, *[""] * self.width]
        texts = self.known or (lambda cell: not record.remark)
        return all((is_number if at in self.numbers else texts)(cells[at]) for at in self.used)

    def hides_rows(self, record: Record) -> bool:
        """Whether each of the lines that quotes join in a record would be a row by itself."""
        rows = sample_records(record.text + "\n", self.delimiter, quotes=False)
        return len(rows) > 1 and all(
            self.fits(row) and self._holds_values(row) and (self.numbers or ", " not in row.text)
            for row in rows
        )

    def may_omit_last_cells(self, record: Record) -> bool:
        """Whether it can be a row without its empty cells at the end, as spreadsheets write it."""
        short = 1 < len(record.fields) < self.width
        return short and bool(self.header) and self.delimiter != SPACES

    def fits(self, record: Record) -> bool:
        """Whether a line has as many fields as a row has."""
        return len(record.cells) <= self.width <= len(record.fields)


def sniff(text: str, name: str, hints: Hints) -> Dialect:
    """The dialect of the table that begins with these whole lines."""
    declared = _EXCEL_DELIMITER.match(text)
    text = text[declared.end() - 1 :] if declared else text
    quotes = not _UNQUOTED.match(text)
    given = hints.delimiter or (declared[1] if declared else None if quotes else "\t")
    given = given or (SPACES if _KONECT.match(text) else None)
    delimiter = given_delimiter(given) if given else choose_delimiter(text, name, hints)
    records = sample_records(text, delimiter, quotes)
    plain = unmarked(records)
    if widest := next((row for row in plain if len(row.fields) > MAX_COLUMNS), None):
        raise GraphError(
            f"{name}, line {widest.line}: {len(widest.fields):,} fields, "
            f"above the limit of {MAX_COLUMNS:,} columns"
        )
    dialect = Dialect(delimiter, usual_width(plain), ends_in_dicts(text), quotes, hints.known)
    later = [row.cells for row in plain[len(plain) // 2 :]]
    dialect.numbers = {at for at in range(dialect.width) if numeric_column(later, at)}
    seconds = [cell for row in records if not row.remark for cell in row.cells[1:2]]
    dialect.hashtags = any(len(cell) > 1 and cell[0] in "#%" for cell in seconds)
    dialect.first_line += bool(declared)
    rows = _find_first_row(dialect, records, name, hints)

    usual = usual_width(rows)
    filled = [len(row.cells) for row in rows if len(row.fields) == usual]
    dialect.width = len(dialect.names) if dialect.names else max(filled, default=hints.ends)
    dialect.padding = max(0, usual - dialect.width)
    dialect.sample = [row.cells for row in rows]
    return dialect


def _find_first_row(
    dialect: Dialect, records: list[Record], name: str, hints: Hints
) -> list[Record]:
    """Set all that stands above the rows in `dialect`, and return the rows."""
    rows = [record for record in records if not dialect.is_comment(record)]
    titles, named = FirstRows(name, rows, dialect.width, hints).split(hints.header)
    dialect.titles = rows[:titles]
    rows = rows[titles:]
    start = rows[0].line if rows else math.inf
    above = [record for record in records if record.line < start and dialect.is_comment(record)]
    dialect.comments = [record.text for record in above]

    forced = hints.header and named and is_number(rows[0].cells[0])
    for comment in reversed(above) if hints.header is not False and (forced or not named) else ():
        if names := _commented_names(comment, dialect, hints):
            return _name_columns(dialect, names, comment, rows)
        if not dialect.fits(comment):
            break
    if named:
        dialect.header, *rows = rows
        return _name_columns(dialect, _names(dialect.header, rows), dialect.header, rows)
    for row in rows[:-2][:2] if hints.known is None else ():
        if len(row.cells) > 3 or not header_numbers(row.cells) or dialect.fits(row):
            break
        dialect.counts.append(rows.pop(0))
    if dialect.titles or dialect.counts:
        dialect.first_line = rows[0].line
    return rows


def _name_columns(
    dialect: Dialect, names: list[str], header: Record, rows: list[Record]
) -> list[Record]:
    """A further column that the header has room for and the rows fill gets an empty name."""
    filled = min(len(header.fields), max((len(row.cells) for row in rows), default=0))
    dialect.names = names + [""] * (filled - len(names))
    dialect.first_line = header.line + header.text.count("\n") + 1
    return rows


def _names(header: Record, rows: list[Record]) -> list[str]:
    first, *others = header.cells
    names = [first.lstrip("#%") or first if header.marked else first, *others]
    # R names no column for the row names that it writes.
    numbered = rows and all(
        len(row.fields) == len(header.fields) + 1
        and isinstance(row.fields[0], Quoted)
        and row.fields[0] == str(number)
        for number, row in enumerate(rows, 1)
    )
    return ["", *names] if numbered else names


def _commented_names(comment: Record, dialect: Dialect, hints: Hints) -> list[str] | None:
    """The names in a comment such as "# FromNodeId ToNodeId"."""
    wanted = set(hints.wanted)

    def is_plain(names: list[str]) -> bool:
        usual = any(ends.rank <= 3 for ends in named_ends(names))
        if not dialect.numeric and not any(map(is_heading, names)):
            usual = usual and hints.known is None and names[:2] == ["u", "v"]
        return usual or bool(wanted and wanted <= set(names))

    if dialect.delimiter != SPACES and dialect.fits(comment):
        first, *others = comment.cells
        names = [first.lstrip("#% ") or first, *others]
        # A sentence may have as many commas as a row has.
        prose = comment.remark and ", " in comment.text
        if is_plain(names) or (names_columns(names) and not prose):
            return names
    text = comment.text.lstrip("#% \t") + "\n"
    marks = (dialect.delimiter, "\t", ",", SPACES)
    rows = (row.cells for mark in marks for row in sample_records(text, mark))
    return next((cells for cells in rows if len(cells) == dialect.width and is_plain(cells)), None)
