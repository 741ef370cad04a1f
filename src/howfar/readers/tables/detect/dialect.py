"""The dialect and the header of a text table, worked out from its first lines."""

import re
from dataclasses import replace
from typing import NamedTuple

from howfar.errors import GraphError
from howfar.readers.tables.comments import LineRules
from howfar.readers.tables.detect.delimiter import (
    choose_delimiter,
    given_delimiter,
    unmarked,
    usual_width,
)
from howfar.readers.tables.detect.header import find_header
from howfar.readers.tables.detect.sample import Sample
from howfar.readers.tables.layout import Dialect, Header
from howfar.readers.tables.records import MAX_COLUMNS, SPACES, Record, ends_in_dicts
from howfar.readers.tables.table import Hints
from howfar.readers.tables.vocabulary import numeric_column

# BioGRID's and PSI-MI's tables, in which a quote is a character like any other.
_UNQUOTED = re.compile(r"#(?:BioGRID Interaction ID|ID(?:\(s\))? Interactor A)\t", re.I)
# KONECT splits at any white space.
_KONECT = re.compile(r"\s*%\s*(?:sym|asym|bip)\s.*\n(?:%.*\n)*+[0-9]+[ \t]")
_EXCEL_DELIMITER = re.compile(r'"?sep=(.)"?\n', re.I)


class TextForm(NamedTuple):
    """How a text table is written."""

    dialect: Dialect
    header: Header
    rows: list[list[str]]
    """The first rows, trimmed."""


def detect_dialect(sample: Sample, hints: Hints) -> TextForm:
    """The form of the table that begins with this sample."""
    first_line = 1
    stated = hints.delimiter
    if excel := _EXCEL_DELIMITER.match(sample.text):
        # The line feed stays, so that the other lines keep their numbers.
        sample = sample._replace(text=sample.text[excel.end() - 1 :])
        first_line = 2
        stated = stated or excel[1]
    quotes = not _UNQUOTED.match(sample.text)

    if stated:
        delimiter = given_delimiter(stated)
    elif not quotes:
        delimiter = "\t"
    elif _KONECT.match(sample.text):
        delimiter = SPACES
    else:
        delimiter = choose_delimiter(sample, hints)

    records = sample.records(delimiter, quotes)
    draft = _draft_dialect(sample, records, delimiter, quotes)
    header, rows = find_header(
        sample.name, records, LineRules(draft, hints.known), hints, first_line
    )

    num_fields = usual_width(rows)
    if header.names:
        width = len(header.names)
    else:
        filled = [len(row.cells) for row in rows if len(row.fields) == num_fields]
        width = max(filled, default=hints.ends)
    dialect = replace(draft, width=width, padding=max(0, num_fields - width))
    return TextForm(dialect, header, [row.cells for row in rows])


def _draft_dialect(sample: Sample, records: list[Record], delimiter: str, quotes: bool) -> Dialect:
    """The dialect as far as it is known before the header is. Its width is that of most lines."""
    rows = unmarked(records)
    for row in rows:
        if len(row.fields) > MAX_COLUMNS:
            raise GraphError(
                f"{sample.name}, line {row.line}: {len(row.fields):,} fields, "
                f"above the limit of {MAX_COLUMNS:,} columns"
            )
    width = usual_width(rows)
    # Titles and headers are in the first half.
    later_rows = [row.cells for row in rows[len(rows) // 2 :]]
    numeric = frozenset(column for column in range(width) if numeric_column(later_rows, column))
    second_cells = [cell for row in records if not row.remark for cell in row.cells[1:2]]
    return Dialect(
        delimiter,
        width,
        has_dicts=ends_in_dicts(sample.text),
        quotes=quotes,
        numeric_columns=numeric,
        hashtags=any(len(cell) > 1 and cell[0] in "#%" for cell in second_cells),
    )
