"""Checks on the text of a table, whatever its rows stand for."""

import re
from collections.abc import Iterator

from howfar.graph.report import counted
from howfar.readers.tables.diagnose.doubts import Doubt
from howfar.readers.tables.table import Findings, Hints, Table
from howfar.readers.tables.vocabulary import numeric_column
from howfar.readers.text.lines import describe_cut_off
from howfar.readers.text.numerals import NAME_THE_MARK

_TOTAL = re.compile(rb'(?im)^"?((?:grand )?totals?|summe|sum|gesamt)\b.*\s*\Z')
_LAST_BYTES = 4096


def skipped_titles(table: Table, hints: Hints) -> Iterator[Doubt]:
    """Above numbers or a header a title is plain, unless it could be a query that is lost."""
    titles = table.header.titles
    is_plain = table.header.row or (table.dialect and table.dialect.starts_with_number)
    for title in titles:
        if not is_plain or (hints.known and any(map(hints.known, title.cells))):
            more = f", of {len(titles)} in all" if len(titles) > 1 else ""
            yield Doubt(f"{table.where(title.line)}: skipped {title.text!r:.80} as a title{more}")
            return


def unfinished_line(table: Table, findings: Findings) -> Iterator[Doubt]:
    """The file ends in the middle of a value that is used."""
    last_block = findings.last_block
    if last_block and findings.uses_last_column:
        message = describe_cut_off(last_block, findings.last_file)
        if message:
            yield Doubt(message)


def total_row(table: Table, findings: Findings) -> Iterator[Doubt]:
    """A spreadsheet's sum stands below rows that begin with numbers."""
    if findings.last_block is None or not numeric_column(table.sample[:-1], 0):
        return
    if total := _TOTAL.search(findings.last_block.data[-_LAST_BYTES:]):
        yield Doubt(
            f"{table.name}: the last line begins with {total[1].decode()!r}, and is read as "
            "a row like the others. If it sums them up, remove it"
        )


def rows_inside_quotes(table: Table, findings: Findings) -> Iterator[Doubt]:
    """Two stray quotes make one cell of the rows between them."""
    if joined := findings.joined_lines:
        yield Doubt(
            f'{table.where(min(joined))}: a quote (") runs on to a later line, so '
            f"{counted(sum(joined.values()), 'line')} shaped like rows became part of a cell. "
            'If they are rows, remove the quote or write it as in "5"" pipe"'
        )


def rows_like_comments(table: Table, findings: Findings) -> Iterator[Doubt]:
    """A line that was skipped for its # or % could be a row."""
    if first := findings.first_doubtful_comment:
        others = findings.doubtful_comments - 1
        more = f", and {counted(others, 'more line')} like it" if others else ""
        yield Doubt(
            f"{table.where(first.line)}: skipped {first.text!r:.80} as a comment{more}. "
            "If it is a row, put its first label in double quotes"
        )


def ambiguous_points(findings: Findings) -> Iterator[Doubt]:
    """Every point in a column of numbers could as well separate thousands."""
    for point in findings.ambiguous_points:
        yield Doubt(
            f"{point.location}: reading the point in {point.value} as a decimal point, not as in "
            f"{point.value.replace('.', '')}. {NAME_THE_MARK}"
        )
