"""A table in a text file."""

import re
from collections import deque
from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from io import BytesIO
from itertools import chain, islice
from typing import Any

import numpy as np
import pyarrow as pa

from howfar.errors import GraphError
from howfar.graph.edges import Where
from howfar.graph.report import counted, warn
from howfar.graph.weights import WEIGHT, Quantity
from howfar.names.foreign import arrow_text
from howfar.readers.source import Source
from howfar.readers.tables.dialect import sniff
from howfar.readers.tables.records import (
    MAX_LINE_BYTES,
    SPACES,
    OpenQuote,
    Record,
    split_records,
    trimmed,
)
from howfar.readers.tables.regular import parse_regular
from howfar.readers.tables.table import SAMPLE_ROWS, Hints, Rows, Table
from howfar.readers.tables.vocabulary import numeric_column
from howfar.readers.text.decoding import STRAY, undecodable
from howfar.readers.text.lines import Block, cut_blocks, warn_if_unfinished
from howfar.readers.text.numerals import plain_integers, read_lengths
from howfar.runtime.threads import thread_count

_SAMPLE_BYTES = 1 << 18
_MAX_OPENING_LINES = 100_000
_MAX_OPENING_BLOCKS = 64
_MAX_THREADS = 4
_TOTAL = re.compile(rb'(?im)^"?((?:grand )?totals?|summe|sum|gesamt)\b.*\s*\Z')


class TextTable(Table):
    """Delimited text. Regular blocks are parsed by Arrow on a few threads, the others in Python."""

    def __init__(self, opened: Source, hints: Hints) -> None:
        self.name = opened.name
        self.size = opened.size
        self._opened = opened
        self._skipped = 0
        self._joined: dict[int, int] = {}
        self._first_skipped: Record | None = None
        blocks = cut_blocks(opened.pieces(), self.name, MAX_LINE_BYTES)
        text, self._blocks = _sample(blocks, self.name)
        self.dialect = dialect = sniff(text, self.name, hints)
        self.width = dialect.width
        self.names = dialect.names
        self.sample = dialect.sample
        if self.names and opened.has_stray_bytes:
            if hints.known and hints.ends > 1:
                self._refuse_stray(self.names, [dialect.first_line - 1] * self.width)
            self.names = [STRAY.sub("\ufffd", name) for name in self.names]
        self.types, self.untyped = [pa.string()] * self.width, range(self.width)
        self.preamble = [*dialect.comments, *(title.text for title in dialect.titles)]
        # Above numbers or a header a title is plain, unless it could be a query that is lost.
        plain = dialect.header or dialect.numeric
        for title in dialect.titles:
            if not plain or (hints.known and any(map(hints.known, title.cells))):
                more = f", of {len(dialect.titles)} in all" if dialect.titles[1:] else ""
                warn(f"{self.where(title.line)}: skipped {title.text!r:.80} as a title{more}")
                break

    def position(self) -> int:
        return self._opened.position()

    def where(self, line: int) -> str:
        return f"{self.name}, line {line}"

    def numbers(
        self,
        column: Any,
        where: Where,
        decimal: str | None,
        kept: str | None = None,
        quantity: Quantity = WEIGHT,
    ) -> Any:
        return read_lengths(column, where, self.dialect.delimiter, decimal, kept, quantity)

    def batches(
        self, columns: Sequence[int], tidy: Collection[int], *, integers: bool = False
    ) -> Iterator[Rows]:
        self.dialect.used = list(tidy)
        # A table of queries is copied to the result, so all of it is in use.
        checked = [at for at, column in enumerate(columns) if column in tidy or self.dialect.known]
        open_quote: OpenQuote | None = None
        last = None
        for block, rows in self._parsed(columns, tidy, integers):
            last = block
            if rows is None or open_quote:
                text = block.data.decode()
                line = block.line
                if open_quote:
                    text = (open_quote.rest or "") + text
                    line = open_quote.line
                records, open_quote = self._records(text, line)
                fields = [self._fields(record, block.unfinished) for record in records]
                arrays = [_column(fields, at, at in tidy, integers) for at in columns]
                rows = Rows(arrays, np.array([record.line for record in records], np.int64))
            for at in checked if self._opened.has_stray_bytes else ():
                column = rows.columns[at]
                if column.type == pa.string() and 0xF4 in arrow_text(column)[1]:
                    self._refuse_stray(column.to_pylist(), rows.lines)
            if len(rows.lines):
                yield rows
            if open_quote and (not open_quote.rest or len(open_quote.rest) > MAX_LINE_BYTES):
                break
        if open_quote:
            raise GraphError(
                f'{self.where(open_quote.line)}: a quote (") opens a field and does not close it. '
                'The file is cut off, or a label holds a quote, which is written "5"" pipe"'
            )
        if last and self.width - 1 in (columns if self.names or self.dialect.known else tidy):
            warn_if_unfinished(last, self.name)
        total = last and numeric_column(self.sample[:-1], 0) and _TOTAL.search(last.data[-4096:])
        if total:
            warn(
                f"{self.name}: the last line begins with {total[1].decode()!r}, and is read as "
                "a row like the others. If it sums them up, remove it"
            )
        if joined := self._joined:
            warn(
                f'{self.where(min(joined))}: a quote (") runs on to a later line, so '
                f"{counted(sum(joined.values()), 'line')} shaped like rows became part of a cell. "
                'If they are rows, remove the quote or write it as in "5"" pipe"'
            )
        if first := self._first_skipped:
            more = f", and {counted(self._skipped - 1, 'more line')} like it" * (self._skipped > 1)
            warn(
                f"{self.where(first.line)}: skipped {first.text!r:.80} as a comment{more}. "
                "If it is a row, put its first label in double quotes"
            )

    def width_error(self, record: Record, unfinished: bool = False) -> GraphError:
        """The error for a line that has too many or too few fields."""
        dialect = self.dialect
        count = len(record.fields)
        if count > self.width:
            advice = "Quote a label that holds the delimiter, or put # before a line that is no row"
        elif unfinished:
            advice = "The file ends in this line, so it may be cut off"
        else:
            advice = "Fill in what is missing, or put # before a line that is not a row"
        mark = "spaces" if dialect.delimiter == SPACES else repr(dialect.delimiter)
        return GraphError(
            f"{self.where(record.line)}: {record.text!r:.80} has {counted(count, 'field')} where "
            f"the {'header has' if dialect.names else 'other rows have'} {self.width}, "
            f"with {mark} as the delimiter (--delimiter). {advice}"
        )

    def _refuse_stray(self, cells: list[str], lines: Any) -> None:
        for cell, line in zip(cells, lines, strict=True):
            if STRAY.search(cell) and not (self.dialect.attributes and cell.startswith("{")):
                raise undecodable(self.where(line), cell)

    def _parsed(
        self, columns: Sequence[int], tidy: Collection[int], integers: bool
    ) -> Iterator[tuple[Block, Rows | None]]:
        """Each block of rows, parsed a few blocks ahead if it is regular."""
        threads = min(_MAX_THREADS, thread_count(None))
        with ThreadPoolExecutor(threads, "howfar") as pool:
            jobs = (
                (block, pool.submit(parse_regular, block, self.dialect, columns, tidy, integers))
                for block in _from_line(self._blocks, self.dialect.first_line)
            )
            ahead = deque(islice(jobs, threads))
            while ahead:
                ahead.extend(islice(jobs, 1))
                block, job = ahead.popleft()
                yield block, job.result()

    def _records(self, text: str, line: int) -> tuple[list[Record], OpenQuote | None]:
        dialect = self.dialect
        records = []
        try:
            for record in split_records(
                text, dialect.delimiter, line, attributes=dialect.attributes, quotes=dialect.quotes
            ):
                if dialect.header and record.text == dialect.header.text:
                    continue  # Files that were joined end to end repeat it.
                if not dialect.is_comment(record):
                    records.append(record)
                    if "\n" in record.text and dialect.hides_rows(record):
                        self._joined[record.line] = record.text.count("\n")
                elif dialect.may_be_row(record):
                    self._skipped += 1
                    self._first_skipped = self._first_skipped or record
        except OpenQuote as open_quote:
            return records, open_quote
        return records, None

    def _fields(self, record: Record, unfinished: bool) -> list[str]:
        """The fields of a row, which may have too many or too few if it is clear what it means."""
        dialect = self.dialect
        fields = record.fields
        if len(fields) == self.width or dialect.fits(record):
            return fields
        if dialect.numeric and dialect.delimiter == "\t" and len(record.text.split()) == self.width:
            return record.text.split()
        if dialect.delimiter == SPACES and "".join(fields[self.width :]).startswith("#"):
            return fields
        if dialect.may_omit_last_cells(record) and not unfinished:
            return fields + [""] * (self.width - len(fields))
        raise self.width_error(record, unfinished)


def _column(rows: list[list[str]], at: int, tidy: bool, integers: bool) -> Any:
    text = pa.array([trimmed(row[at]) if tidy else row[at] for row in rows], pa.string())
    return (integers and plain_integers(text)) or text


def _sample(blocks: Iterator[Block], name: str) -> tuple[str, Iterator[Block]]:
    """The lines up to the first few hundred rows, and the blocks with none missing."""
    taken: list[Block] = []
    lines: list[bytes] = []
    rows = doubtful = size = 0
    for block in blocks:
        taken.append(block)
        for line in BytesIO(block.data):
            lines.append(line)
            if line.startswith((b"#", b"%")):
                doubtful += line[1:2] not in b" #%\n"
            elif line.strip(b" \t,;\n"):
                rows = rows + 1
                size = size + len(line)
            enough = rows >= SAMPLE_ROWS or doubtful >= 10 * SAMPLE_ROWS
            if enough or (size > _SAMPLE_BYTES and rows > 1):
                return b"".join(lines).decode(), chain(taken, blocks)
        if len(lines) > _MAX_OPENING_LINES or len(taken) > _MAX_OPENING_BLOCKS:
            if rows:
                break
            raise GraphError(
                f"{name}: no row in the first {len(lines):,} lines, only comments and empty lines"
            )
    return b"".join(lines).decode(), chain(taken, blocks)


def _from_line(blocks: Iterator[Block], first: int) -> Iterator[Block]:
    for block in blocks:
        skipped = first - block.line
        if skipped <= 0:
            yield block
        elif skipped < block.lines:
            data = block.data.split(b"\n", skipped)[-1]
            yield Block(data, first, block.lines - skipped, block.unfinished)
