"""Parsing a regular block of a table with Arrow."""

import re
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv

from howfar.readers.tables.dialect import Dialect
from howfar.readers.tables.records import BLANKS, SPACES, WHOLE_LINE, split_records
from howfar.readers.tables.table import Rows
from howfar.readers.text.lines import Block
from howfar.readers.text.numerals import plain_integers
from howfar.readers.text.words import matches_whole

_LINE_FEED, _SPACE = b"\n "
_MARKED_LINE = re.compile(rb"\n([ \t]*[#%].*)")


def parse_regular(
    block: Block, dialect: Dialect, columns: Sequence[int], tidy: Collection[int], integers: bool
) -> Rows | None:
    """The rows of a block, or None if it holds anything that calls for `tables.records`."""
    data = block.data
    delimiter = dialect.delimiter
    if dialect.attributes or delimiter == WHOLE_LINE or not tidy:
        return None
    if b"#" in data or b"%" in data:
        data = _MARKED_LINE.sub(lambda line: _emptied(line, dialect), b"\n" + data)[1:]
        trailing = delimiter == SPACES and (b" #" in data or b"\t#" in data)
        if trailing or _MARKED_LINE.search(b"\n" + data):
            return None
    if dialect.header and _repeats(dialect.header.text.encode() + b"\n", data):
        return None
    if dialect.padding:
        data = data.replace(delimiter.encode() * dialect.padding + b"\n", b"\n")
    if dialect.quotes and b'"' in data:
        if not _is_plainly_quoted(data, delimiter):
            return None
    elif delimiter == SPACES:
        data = _single_spaced(data)

    if (arrays := _parse(data, dialect, columns)) is None:
        return None
    padded = not data.isascii() or any(blank in data for blank in b" \t" if blank != ord(delimiter))
    for at, column in enumerate(columns):
        text = pc.utf8_trim(arrays[at], BLANKS) if padded and column in tidy else arrays[at]
        arrays[at] = (integers and plain_integers(text)) or text
    used = (array for array, column in zip(arrays, columns, strict=True) if column in tidy)
    if all(one.type == pa.string() and not pc.min(pc.binary_length(one)).as_py() for one in used):
        return None  # A row may be entirely empty, and would have to be skipped.
    if len(arrays[0]) == block.lines:
        return Rows(arrays, range(block.line, block.line + block.lines))
    ends = np.flatnonzero(np.frombuffer(data, np.uint8) == _LINE_FEED)
    return Rows(arrays, block.line + np.flatnonzero(np.diff(ends, prepend=-1) > 1))


def _emptied(line: re.Match[bytes], dialect: Dialect) -> bytes:
    """An empty line in place of a comment that cannot be a row."""
    records = split_records(line[1].decode() + "\n", dialect.delimiter)
    plain = (dialect.is_comment(each) and not dialect.may_be_row(each) for each in records)
    return b"\n" if b'"' not in line[1] and all(plain) else line[0]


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
    if b"\t" in data:
        data = data.replace(b"\t", b" ")
    codes: NDArray[np.uint8] = np.frombuffer(data, np.uint8)
    gap = codes <= _SPACE
    if not gap[0] and not (gap[1:] & gap[:-1]).any():
        return data
    space = codes == _SPACE
    gap = space | (codes == _LINE_FEED)
    space[1:] &= gap[:-1]
    codes = codes[~space]
    trailing = codes == _SPACE
    trailing[:-1] &= codes[1:] == _LINE_FEED
    return codes[~trailing].tobytes()


def _parse(data: bytes, dialect: Dialect, columns: Sequence[int]) -> list[Any] | None:
    names = [str(column) for column in range(dialect.width)]
    chosen = [names[column] for column in columns]
    try:
        table = csv.read_csv(
            pa.BufferReader(data),
            csv.ReadOptions(use_threads=False, block_size=len(data) + 1, column_names=names),
            csv.ParseOptions(delimiter=dialect.delimiter, quote_char=dialect.quotes and '"'),
            csv.ConvertOptions(
                check_utf8=False,
                column_types=dict.fromkeys(chosen, pa.string()),
                include_columns=chosen,
            ),
        )
    except pa.ArrowInvalid:
        return None
    return [column.chunk(0) for column in table.columns] if table.num_rows else None
