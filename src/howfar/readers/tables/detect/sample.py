"""The opening lines of a text table, which are all that detection sees of it."""

from collections.abc import Iterator
from io import BytesIO
from itertools import chain
from typing import NamedTuple

from howfar.errors import GraphError
from howfar.readers.tables.records import LineEnd, Record, sample_records
from howfar.readers.tables.table import SAMPLE_ROWS
from howfar.readers.text.lines import Block

_SAMPLE_BYTES = 1 << 18
_MAX_MARKED_LINES = 10 * SAMPLE_ROWS
_MAX_OPENING_LINES = 100_000
_MAX_OPENING_BLOCKS = 64


class Sample(NamedTuple):
    """Whole lines from the start of a file."""

    name: str
    """What messages call the file."""
    text: str
    line_end: LineEnd

    def records(self, delimiter: str, quotes: bool = True) -> list[Record]:
        """The records that this delimiter would give."""
        return sample_records(self.text, delimiter, quotes=quotes, line_end=self.line_end)


def first_lines(blocks: Iterator[Block], name: str) -> tuple[str, Iterator[Block]]:
    """The lines up to the first few hundred rows, and all the blocks, with none missing."""
    taken: list[Block] = []
    lines: list[bytes] = []
    rows = 0
    row_bytes = 0
    marked_lines = 0  # Those that may be rows, since a word follows the mark at once.
    for block in blocks:
        taken.append(block)
        for line in BytesIO(block.data):
            lines.append(line)
            if line.startswith((b"#", b"%")):
                if line[1:2] not in b" #%\n":
                    marked_lines += 1
            elif line.strip(b" \t,;\n"):
                rows += 1
                row_bytes += len(line)
            enough = rows >= SAMPLE_ROWS or marked_lines >= _MAX_MARKED_LINES
            if enough or (row_bytes > _SAMPLE_BYTES and rows > 1):
                return b"".join(lines).decode(), chain(taken, blocks)
        if len(lines) > _MAX_OPENING_LINES or len(taken) > _MAX_OPENING_BLOCKS:
            if rows:
                break
            raise GraphError(
                f"{name}: no row in the first {len(lines):,} lines, only comments and empty lines"
            )
    return b"".join(lines).decode(), chain(taken, blocks)
