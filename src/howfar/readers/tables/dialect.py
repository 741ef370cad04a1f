"""The dialect of a text table, worked out from its first lines."""

import re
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
from howfar.readers.tables.header import FirstRows, numeric_column
from howfar.readers.tables.records import (
    MAX_COLUMNS,
    SPACES,
    WHOLE_LINE,
    Quoted,
    Record,
    split_records,
    trimmed,
)
from howfar.readers.tables.table import Hints
from howfar.readers.tables.vocabulary import is_gap, is_heading, is_number, named_ends

_EXCEL_DELIMITER = re.compile(r'"?sep=(.)"?\n', re.I)


@dataclass
class Dialect:
    """All that is needed to split the rows of a table."""

    delimiter: str
    width: int
    attributes: bool = False
    """Whether the last field is a dict, as NetworkX writes it."""
    numeric: bool = False
    """Whether the first column holds numbers, so that no node there begins with # or %."""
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
    sample: list[list[str]] = field(default_factory=list)
    """The first rows, trimmed."""

    def is_comment(self, record: Record) -> bool:
        """Whether a line is a comment, and not a row whose first cell begins with # or %."""
        if not record.marked:
            return False
        first = trimmed(record.fields[0])
        if first and is_gap(first):
            return False  # Such as #N/A.
        if record.remark or not (self.fits(record) or self.may_stop_short(record)):
            return True
        if self.delimiter == SPACES:
            return self.numeric or not self.hashtags
        return self.numeric and (self.header is None or is_number(first[1:]))

    def may_be_row(self, comment: Record) -> bool:
        """Whether a line that is taken for a comment leaves room for doubt."""
        if self.delimiter in (SPACES, WHOLE_LINE):
            plain = self.numeric or comment.remark
        else:
            plain = self.numeric and self.header is None
        return not plain and self.fits(comment)

    def may_stop_short(self, record: Record) -> bool:
        """Whether it can be a row without its empty cells at the end, as spreadsheets write it."""
        return (
            bool(self.header) and self.delimiter != SPACES and 1 < len(record.fields) < self.width
        )

    def fits(self, record: Record) -> bool:
        """Whether a line has as many fields as a row has."""
        return len(record.cells) <= self.width <= len(record.fields)


def sniff(text: str, name: str, hints: Hints) -> Dialect:
    """The dialect of the table that begins with these whole lines."""
    header, delimiter = hints.header, hints.delimiter
    if declared := _EXCEL_DELIMITER.match(text):
        delimiter, text = delimiter or declared[1], text[declared.end() - 1 :]
    if delimiter is None:
        delimiter = choose_delimiter(text, name, hints.ends, hints.known)
    else:
        delimiter = given_delimiter(delimiter)
    records = sample_records(text, delimiter)
    plain = unmarked(records)
    if widest := next((row for row in plain if len(row.fields) > MAX_COLUMNS), None):
        raise GraphError(
            f"{name}, line {widest.line}: {len(widest.fields):,} fields, "
            f"above the limit of {MAX_COLUMNS:,} columns"
        )

    later = [record.cells for record in plain[len(plain) // 2 :]]
    dialect = Dialect(
        delimiter,
        usual_width(plain),
        attributes=ends_in_dicts(text),
        numeric=numeric_column(later, 0),
        hashtags=any(
            len(cell) > 1 and cell[0] in "#%"
            for record in records
            if not record.remark
            for cell in record.cells[1:2]
        ),
        first_line=2 if declared else 1,
    )
    rows = [record for record in records if not dialect.is_comment(record)]
    top = FirstRows(name, rows, dialect.width, hints)
    titles, named = top.split(header)
    dialect.titles, rows = rows[:titles], rows[titles:]
    start = rows[0].line if rows else text.count("\n") + 1
    above = [record for record in records if record.line < start and dialect.is_comment(record)]
    dialect.comments = [record.text for record in above]

    commented = None if header is False else _commented_names(above, dialect, hints)
    if commented and (not named or (header and is_number(rows[0].cells[0]))):
        dialect.names, dialect.first_line = commented, above[-1].line + 1
    elif named:
        dialect.header, rows = rows[0], rows[1:]
        dialect.names = _names(dialect.header, rows)
        dialect.first_line = dialect.header.line + dialect.header.text.count("\n") + 1
    elif dialect.titles:
        dialect.first_line = start

    usual = usual_width(rows)
    if dialect.names:
        dialect.width = len(dialect.names)
    else:
        filled = [len(row.cells) for row in rows if len(row.fields) == usual]
        dialect.width = max(filled, default=hints.ends)
    dialect.padding = max(0, usual - dialect.width)
    dialect.sample = [row.cells for row in rows]
    return dialect


def _names(header: Record, rows: list[Record]) -> list[str]:
    names = header.cells
    if header.marked:
        names[0] = names[0].lstrip("#%") or names[0]
    # R names no column for the row names that it writes.
    if rows and all(
        len(row.fields) == len(header.fields) + 1
        and isinstance(row.fields[0], Quoted)
        and row.fields[0] == str(number)
        for number, row in enumerate(rows, 1)
    ):
        return ["", *names]
    filled = min(len(header.fields), max((len(row.cells) for row in rows), default=0))
    return names + [""] * (filled - len(names))


def _commented_names(comments: list[Record], dialect: Dialect, hints: Hints) -> list[str] | None:
    """The names in a last comment such as "# FromNodeId ToNodeId"."""
    if not comments or '"' in comments[-1].text:
        return None
    text, wanted = comments[-1].text.lstrip("#% \t") + "\n", hints.wanted
    for delimiter in (dialect.delimiter, "\t", ",", SPACES):
        for record in split_records(text, delimiter):
            names = record.cells
            plain = any(ends.rank <= 3 for ends in named_ends(names))
            if not dialect.numeric and not any(map(is_heading, names)):
                plain = plain and hints.known is None and names[:2] == ["u", "v"]
            if len(names) == dialect.width and (plain or (wanted and set(wanted) <= set(names))):
                return names
    return None
