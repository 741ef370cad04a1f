"""A table in a text file."""

from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa

from howfar.errors import GraphError
from howfar.graph.edges import Where
from howfar.graph.report import counted
from howfar.graph.weights import WEIGHT, Quantity
from howfar.names.foreign import arrow_text
from howfar.readers.source import Source
from howfar.readers.tables.comments import LineRules
from howfar.readers.tables.detect.dialect import TextForm, detect_dialect
from howfar.readers.tables.detect.sample import Sample, first_lines
from howfar.readers.tables.layout import Dialect, Header
from howfar.readers.tables.read.regular import parse_regular
from howfar.readers.tables.records import (
    MAX_LINE_BYTES,
    SPACES,
    OpenQuote,
    Record,
    split_records,
    trimmed,
)
from howfar.readers.tables.table import Findings, Hints, Rows, Table, padded
from howfar.readers.text.decoding import STRAY, undecodable
from howfar.readers.text.lines import Block, cut_blocks
from howfar.readers.text.numerals import plain_integers, read_lengths
from howfar.runtime.threads import thread_count

_MAX_THREADS = 4
_FIRST_BYTE_OF_STRAY = 0xF4


class TextTable(Table):
    """Delimited text. Regular blocks are parsed by Arrow on a few threads, the others in Python."""

    dialect: Dialect
    form: TextForm

    def __init__(
        self, opened: Source, hints: Hints, detect: Callable[[Sample], TextForm] | None = None
    ) -> None:
        """`detect` finds the form of a file that is one part of a table."""
        self.name = opened.name
        self.size = opened.size
        self._opened = opened
        self._known = hints.known

        pieces, self._line_ends = opened.pieces_and_line_ends()
        text, self._blocks = first_lines(cut_blocks(pieces, self.name, MAX_LINE_BYTES), self.name)
        sample = Sample(self.name, text, self._line_ends.of_line)
        self.form = detect(sample) if detect else detect_dialect(sample, hints)
        self.dialect, self.header, self.sample = self.form
        self.width = self.dialect.width
        self.types = [pa.string()] * self.width
        self.untyped = range(self.width)

        if self.names and opened.has_stray_bytes:
            if hints.known and hints.ends > 1:  # The header of pairs is copied to the result.
                self._refuse_stray(self.names, [self.header.first_line - 1] * self.width)
            readable = tuple(STRAY.sub("\ufffd", name) for name in self.names)
            self.header = replace(self.header, names=readable)

    def amount_read(self) -> int:
        return self._opened.amount_read()

    def where(self, line: int) -> str:
        return f"{self.name}, line {line}"

    def numbers(
        self,
        cells: Any,
        where: Where,
        findings: Findings,
        decimal: str | None,
        kept: str | None = None,
        quantity: Quantity = WEIGHT,
    ) -> Any:
        numbers, point = read_lengths(cells, where, self.dialect.delimiter, decimal, kept, quantity)
        if point:
            findings.ambiguous_points.append(point)
        return numbers

    def batches(
        self,
        columns: Sequence[int],
        tidy: Collection[int],
        findings: Findings,
        *,
        integers: bool = False,
    ) -> Iterator[Rows]:
        rules = LineRules(self.dialect, self._known, self.header, used=tuple(tidy))
        # A table of queries is copied to the result, so all of it is in use.
        must_decode = columns if self._known else tidy
        findings.uses_last_column = self.width - 1 in (columns if self.names else must_decode)

        open_quote: OpenQuote | None = None
        for block, rows in self._parsed_ahead(rules, columns, integers):
            findings.last_block = block
            findings.last_file = self.name
            if rows is None or open_quote:
                records, open_quote = self._records(block, open_quote, rules, findings)
                fields = [self._fields(record, rules, block.unfinished) for record in records]
                arrays = [_column(fields, column, column in tidy, integers) for column in columns]
                rows = Rows(arrays, np.array([record.line for record in records], np.int64))
            self._line_ends.forget(open_quote.line if open_quote else block.line + block.lines)
            if self._opened.has_stray_bytes:
                for column, cells in zip(columns, rows.columns, strict=True):
                    if column in must_decode and _may_hold_stray(cells):
                        self._refuse_stray(cells.to_pylist(), rows.lines)
            if len(rows.lines):
                yield rows
            if open_quote and (not open_quote.rest or len(open_quote.rest) > MAX_LINE_BYTES):
                break
        if open_quote:
            raise GraphError(
                f'{self.where(open_quote.line)}: a quote (") opens a field and does not close it. '
                'The file is cut off, or a label holds a quote, which is written "5"" pipe"'
            )

    def _refuse_stray(self, cells: Sequence[str], lines: Any) -> None:
        for cell, line in zip(cells, lines, strict=True):
            if STRAY.search(cell) and not (self.has_dicts and cell.startswith("{")):
                raise undecodable(self.where(line), cell)

    def _parsed_ahead(
        self, rules: LineRules, columns: Sequence[int], integers: bool
    ) -> Iterator[tuple[Block, Rows | None]]:
        """Each block of rows, parsed a few blocks ahead if it is regular."""
        threads = min(_MAX_THREADS, thread_count(None))
        with ThreadPoolExecutor(threads, "howfar") as pool:
            jobs = (
                (block, pool.submit(parse_regular, block, rules, columns, integers))
                for block in _from_line(self._blocks, self.header.first_line)
            )
            ahead = deque(islice(jobs, threads))
            while ahead:
                ahead.extend(islice(jobs, 1))
                block, job = ahead.popleft()
                yield block, job.result()

    def _records(
        self, block: Block, open_quote: OpenQuote | None, rules: LineRules, findings: Findings
    ) -> tuple[list[Record], OpenQuote | None]:
        """The rows that end in a block, given the quote left open before it, and the next such."""
        dialect = self.dialect
        header_row = self.header.row
        text = block.data.decode()
        line = block.line
        if open_quote:
            text = (open_quote.rest or "") + text
            line = open_quote.line
        records = split_records(
            text,
            dialect.delimiter,
            line,
            dicts=dialect.has_dicts,
            quotes=dialect.quotes,
            line_end=self._line_ends.of_line,
        )
        rows = []
        try:
            for record in records:
                if header_row and record.text == header_row.text:
                    continue  # Files that were joined end to end repeat it.
                if not rules.is_comment(record):
                    rows.append(record)
                    if "\n" in record.text and rules.hides_rows(record):
                        findings.joined_lines[record.line] = record.text.count("\n")
                elif rules.may_be_row(record):
                    findings.doubtful_comments += 1
                    findings.first_doubtful_comment = findings.first_doubtful_comment or record
        except OpenQuote as still_open:
            return rows, still_open
        return rows, None

    def _fields(self, record: Record, rules: LineRules, unfinished: bool) -> list[str]:
        """The fields of a row, which may have too many or too few if it is clear what it means."""
        dialect = self.dialect
        fields = record.fields
        if len(fields) == self.width or dialect.fits(record):
            return fields
        if dialect.starts_with_number and dialect.delimiter == "\t":
            words = record.text.split()  # Spaces may stand for some of the tabs.
            if len(words) == self.width:
                return words
        if dialect.delimiter == SPACES and "".join(fields[self.width :]).startswith("#"):
            return fields
        if rules.may_omit_last_cells(record) and not unfinished:
            return padded(fields, self.width)
        raise width_error(self.where, dialect, self.header, record, unfinished)


def width_error(
    where: Where, dialect: Dialect, header: Header, record: Record, unfinished: bool = False
) -> GraphError:
    """The error for a line that has too many or too few fields. `where` names a line."""
    count = len(record.fields)
    if count > dialect.width:
        advice = "Quote a label that holds the delimiter, or put # before a line that is no row"
    elif unfinished:
        advice = "The file ends in this line, so it may be cut off"
    else:
        advice = "Fill in what is missing, or put # before a line that is not a row"
    mark = "spaces" if dialect.delimiter == SPACES else repr(dialect.delimiter)
    return GraphError(
        f"{where(record.line)}: {record.text!r:.80} has {counted(count, 'field')} where "
        f"the {'header has' if header.names else 'other rows have'} {dialect.width}, "
        f"with {mark} as the delimiter (--delimiter). {advice}"
    )


def _column(rows: list[list[str]], column: int, tidy: bool, integers: bool) -> Any:
    text = pa.array([trimmed(row[column]) if tidy else row[column] for row in rows], pa.string())
    return (integers and plain_integers(text)) or text


def _may_hold_stray(cells: Any) -> bool:
    if cells.type != pa.string():
        return False
    _, codes = arrow_text(cells)
    return _FIRST_BYTE_OF_STRAY in codes


def _from_line(blocks: Iterator[Block], first: int) -> Iterator[Block]:
    for block in blocks:
        skipped = first - block.line
        if skipped <= 0:
            yield block
        elif skipped < block.lines:
            data = block.data.split(b"\n", skipped)[-1]
            yield Block(data, first, block.lines - skipped, block.unfinished)
