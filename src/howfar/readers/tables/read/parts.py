"""A table in a folder of text files, as Spark and Dask write it."""

import bisect
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa

from howfar.readers.folders import folder_keys
from howfar.readers.source import Source, open_source
from howfar.readers.tables.detect.dialect import TextForm
from howfar.readers.tables.detect.parts import detect_first_part, detect_later_part
from howfar.readers.tables.detect.sample import Sample, first_lines
from howfar.readers.tables.layout import Dialect
from howfar.readers.tables.read.delimited import TextTable
from howfar.readers.tables.records import MAX_LINE_BYTES
from howfar.readers.tables.table import SAMPLE_ROWS, Findings, Hints, Rows, Table, padded
from howfar.readers.text.lines import cut_blocks
from howfar.readers.text.numerals import plain_integers


class TextParts(Table):
    """The first part sets the form of all. Lines are numbered from 1 through all the parts.

    The `key=value` in the names of folders are columns, which follow those of the files.
    """

    dialect: Dialect
    numbers = TextTable.numbers  # type: ignore[assignment]

    def __init__(self, opened: Source, hints: Hints) -> None:
        self.name = opened.name
        self._parts = opened.parts
        self._encoding = opened.encoding
        self._hints = hints
        self._done = 0
        self._lines_above = [0]
        """For each part that has been reached, the number of lines in those before it."""
        self.size = sum(part.stat().st_size for part in self._parts)

        second = next(filter(None, map(self._sample_of, self._parts[1:])), None)
        self._detect_first = partial(detect_first_part, second=second, hints=hints)
        with self._open(self._parts[0]) as first:
            self._form = first.form
            self.dialect = first.dialect
            self.header = first.header
        self._keys = [
            key for key in folder_keys(self.name, self._parts[0]) if key not in first.column_names
        ]
        if self._keys:
            self.header = replace(self.header, names=(*first.column_names, *self._keys))
        self.width = first.width + len(self._keys)
        self.types = [pa.string()] * self.width
        self.untyped = range(self.width)

        sample: list[Sequence[str]] = []
        for part in self._parts:
            with self._open(part) as table:
                order = self._order(table)
                values = self._key_values(part)
                for row in table.sample:
                    cells = padded(row, table.width)
                    sample.append(_trimmed([*(cells[column] for column in order), *values]))
            if len(sample) >= SAMPLE_ROWS:
                break
        self.sample = sample[:SAMPLE_ROWS]

    def amount_read(self) -> int:
        return self._done

    def where(self, line: int) -> str:
        part = bisect.bisect_left(self._lines_above, line) - 1
        return f"{self._parts[part]}, line {line - self._lines_above[part]}"

    def batches(
        self,
        columns: Sequence[int],
        tidy: Collection[int],
        findings: Findings,
        *,
        integers: bool = False,
    ) -> Iterator[Rows]:
        num_stored = self.dialect.width
        # It takes one stored column to count the rows.
        stored = [column for column in columns if column < num_stored] or [0]
        self._lines_above = [0]
        bytes_above = 0
        for part in self._parts:
            lines_above = self._lines_above[-1]
            values = dict(enumerate(self._key_values(part), num_stored))
            found = Findings()
            with self._open(part) as table:
                order = self._order(table)
                own_columns = [order[column] for column in stored]
                own_tidy = [order[column] for column in tidy if column < num_stored]
                for rows in table.batches(own_columns, own_tidy, found, integers=integers):
                    arrays = dict(zip(stored, rows.columns, strict=True))
                    for column in values.keys() & columns:
                        text = pa.repeat(pa.scalar(values[column], pa.string()), len(rows.lines))
                        arrays[column] = (integers and plain_integers(text)) or text
                    self._done = bytes_above + table.amount_read()
                    lines = np.asarray(rows.lines) + lines_above
                    yield Rows([arrays[column] for column in columns], lines)

            _add(findings, found, lines_above)
            last = found.last_block
            self._lines_above.append(lines_above + (last.line + last.lines - 1 if last else 1))
            bytes_above += table.size or 0

    @contextmanager
    def _open(self, part: Path) -> Iterator[TextTable]:
        with open_source(part, self._encoding) as opened:
            if part == self._parts[0]:
                yield TextTable(opened, self._hints, self._detect_first)
            else:
                yield TextTable(opened, self._hints, self._detect_later)

    def _detect_later(self, sample: Sample) -> TextForm:
        return detect_later_part(sample, self._form, str(self._parts[0]), self._hints)

    def _sample_of(self, part: Path) -> Sample | None:
        """The first lines of a part, or None if it is empty."""
        with open_source(part, self._encoding) as opened:
            if opened.is_blank:
                return None
            pieces, line_ends = opened.pieces_and_line_ends()
            text, _ = first_lines(cut_blocks(pieces, opened.name, MAX_LINE_BYTES), opened.name)
            return Sample(opened.name, text, line_ends.of_line)

    def _order(self, table: TextTable) -> Sequence[int]:
        """The number that each stored column has in a part."""
        own = table.form.header.names
        names = self._form.header.names
        if own and names and own != names:
            return [own.index(name) for name in names]
        return range(self.dialect.width)

    def _key_values(self, part: Path) -> list[str]:
        values = folder_keys(self.name, part)
        return [values.get(key) or "" for key in self._keys]


def _trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _add(findings: Findings, found: Findings, lines_above: int) -> None:
    """Add the findings of a part to those of the table, whose lines have other numbers."""
    # A part that may be cut off matters more than the end of the last.
    is_cut_off = findings.last_block and findings.last_block.may_be_cut_off
    if found.last_block and not is_cut_off:
        findings.last_block = found.last_block
        findings.last_file = found.last_file
        findings.uses_last_column = found.uses_last_column
    for line, count in found.joined_lines.items():
        findings.joined_lines[lines_above + line] = count
    findings.doubtful_comments += found.doubtful_comments
    comment = found.first_doubtful_comment
    if comment and not findings.first_doubtful_comment:
        findings.first_doubtful_comment = comment._replace(line=lines_above + comment.line)
