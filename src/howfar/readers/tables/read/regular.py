"""Parsing a regular block of a table with Arrow."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv

from howfar.readers.tables.comments import LineRules
from howfar.readers.tables.layout import Dialect
from howfar.readers.tables.records import BLANKS, SPACES, WHOLE_LINE, split_records
from howfar.readers.tables.table import Rows
from howfar.readers.text.lines import Block
from howfar.readers.text.numerals import plain_integers
from howfar.readers.text.words import matches_whole

_LINE_FEED = ord("\n")
_SPACE = ord(" ")
_MARKED_LINE = re.compile(rb"\n([ \t]*[#%].*)")


def parse_regular(
    block: Block, rules: LineRules, columns: Sequence[int], integers: bool
) -> Rows | None:
    """The rows of a block, or None if it holds anything that calls for `tables.records`."""
    dialect = rules.dialect
    if dialect.has_dicts or dialect.delimiter == WHOLE_LINE or not rules.used:
        return None
    data = _for_arrow(block.data, rules)
    if data is None:
        return None
    arrays = _parse(data, dialect, columns)
    if arrays is None:
        return None

    blanks = [blank for blank in b" \t" if blank != ord(dialect.delimiter)]
    may_be_padded = not data.isascii() or any(blank in data for blank in blanks)
    for index, column in enumerate(columns):
        text = arrays[index]
        if may_be_padded and column in rules.used:
            text = pc.utf8_trim(text, BLANKS)
        arrays[index] = (integers and plain_integers(text)) or text
    used = [array for array, column in zip(arrays, columns, strict=True) if column in rules.used]
    if all(map(_has_empty_cell, used)):
        return None  # A row may be entirely empty, and would have to be skipped.

    if len(arrays[0]) == block.lines:
        return Rows(arrays, range(block.line, block.line + block.lines))
    # Arrow has skipped the empty lines.
    line_ends = np.flatnonzero(np.frombuffer(data, np.uint8) == _LINE_FEED)
    return Rows(arrays, block.line + np.flatnonzero(np.diff(line_ends, prepend=-1) > 1))


def _for_arrow(data: bytes, rules: LineRules) -> bytes | None:
    """The same lines without comments or padding, if Arrow would then read them rightly."""
    dialect = rules.dialect
    delimiter = dialect.delimiter
    if b"#" in data or b"%" in data:
        data = _MARKED_LINE.sub(lambda line: _emptied(line, rules), b"\n" + data)[1:]
        has_trailing_comment = delimiter == SPACES and (b" #" in data or b"\t#" in data)
        if has_trailing_comment or _MARKED_LINE.search(b"\n" + data):
            return None
    if rules.header.row and _repeats(rules.header.row.text.encode() + b"\n", data):
        return None
    if dialect.padding:
        data = data.replace(delimiter.encode() * dialect.padding + b"\n", b"\n")
    if dialect.quotes and b'"' in data:
        return data if _is_plainly_quoted(data, delimiter) else None
    return _single_spaced(data) if delimiter == SPACES else data


def _emptied(line: re.Match[bytes], rules: LineRules) -> bytes:
    """An empty line instead of a comment that cannot be a row."""
    if b'"' in line[1]:
        return line[0]
    records = split_records(line[1].decode() + "\n", rules.dialect.delimiter)
    is_plain = all(rules.is_comment(each) and not rules.may_be_row(each) for each in records)
    return b"\n" if is_plain else line[0]


def _repeats(header: bytes, data: bytes) -> bool:
    # Searching for one letter is far quicker, and in a table of numbers it settles the matter.
    letter = re.search(rb"[^0-9\s,;|.\"]|$", header)
    return letter is not None and letter[0] in data and header in data


def _is_plainly_quoted(data: bytes, delimiter: str) -> bool:
    """Whether each quote encloses a whole field, on one line, that trimming would not change."""
    mark = f"\\x{ord(delimiter):02x}"
    edge = f'(?:[^"\\n{BLANKS}]|"")'
    inner = '(?:[^"\\n]|"")'
    bare = '[^" \\t\\n]+' if delimiter == SPACES else f'[^"\\n{mark}]*'
    field = f'(?:"(?:{edge}(?:{inner}*{edge})?)?"|{bare})'
    return matches_whole(data, f"(?:(?:{field}(?:{mark}{field})*)?\\n)*")


def _single_spaced(data: bytes) -> bytes:
    """The lines with one space between their words, and none around them."""
    if b"\t" in data:
        data = data.replace(b"\t", b" ")
    codes: NDArray[np.uint8] = np.frombuffer(data, np.uint8)
    gap = codes <= _SPACE
    if not gap[0] and not (gap[1:] & gap[:-1]).any():
        return data
    needless = codes == _SPACE
    gap = needless | (codes == _LINE_FEED)
    needless[1:] &= gap[:-1]
    codes = codes[~needless]
    trailing = codes == _SPACE
    trailing[:-1] &= codes[1:] == _LINE_FEED
    return codes[~trailing].tobytes()


def _has_empty_cell(array: Any) -> bool:
    return array.type == pa.string() and not pc.min(pc.binary_length(array)).as_py()


def _parse(data: bytes, dialect: Dialect, columns: Sequence[int]) -> list[Any] | None:
    names = [str(column) for column in range(dialect.width)]
    chosen = [names[column] for column in columns]
    quote = '"' if dialect.quotes else False
    try:
        table = csv.read_csv(
            pa.BufferReader(data),
            csv.ReadOptions(use_threads=False, block_size=len(data) + 1, column_names=names),
            csv.ParseOptions(delimiter=dialect.delimiter, quote_char=quote),
            csv.ConvertOptions(
                check_utf8=False,
                column_types=dict.fromkeys(chosen, pa.string()),
                include_columns=chosen,
            ),
        )
    except pa.ArrowInvalid:
        return None
    return [column.chunk(0) for column in table.columns] if table.num_rows else None
