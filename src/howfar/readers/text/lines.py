"""Cutting text into blocks of whole lines, and remembering the line of each record."""

import bisect
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from howfar.errors import GraphError
from howfar.graph.edges import Where
from howfar.readers.text.decoding import count_lines

# People who type a file often leave out its last line end. Programs seldom do.
_MAX_TYPED_LINES = 100
_OPEN_ENDED = re.compile(rb'(?![#%]).*[^\s"\]}>]\n')


class Block(NamedTuple):
    """Whole lines of text, each with its line feed."""

    data: bytes
    line: int
    """The number of the first."""
    lines: int
    unfinished: bool = False
    """Whether it is a last line that the file does not end with a line feed."""

    @property
    def may_be_cut_off(self) -> bool:
        """Whether it ends a long file in the middle of a line, and perhaps of a value."""
        is_long = self.line > _MAX_TYPED_LINES
        return self.unfinished and is_long and bool(_OPEN_ENDED.fullmatch(self.data))


def cut_blocks(pieces: Iterable[bytes], name: str, longest: int) -> Iterator[Block]:
    """The same text, cut only at line feeds. No line may have more than `longest` bytes."""
    held: list[bytes] = []
    line = 1
    size = 0
    for piece in pieces:
        end = piece.rfind(b"\n") + 1
        rest_of_line = piece.index(b"\n") if end else len(piece)
        if size + rest_of_line > longest:
            raise GraphError(
                f"{name}, line {line}: the line is longer than the limit of {longest >> 20} MiB; "
                "check the format (format=, --format)"
            )
        if end:
            data = b"".join([*held, memoryview(piece)[:end]])
            block = Block(data, line, count_lines(data))
            yield block
            line += block.lines
            held = []
            size = 0
        held.append(piece[end:])
        size += len(piece) - end
    if size:
        yield Block(b"".join([*held, b"\n"]), line, 1, unfinished=True)


def describe_cut_off(block: Block, name: str) -> str | None:
    """The warning for a long file that ends inside a line, whose last value may be cut short."""
    if block.may_be_cut_off:
        return (
            f"{name}, line {block.line}: the file ends in "
            f"{block.data[-81:-1].decode(errors='ignore')!r} with no line end, so it may be cut "
            "off. If it is complete, end the line to silence this warning"
        )
    return None


class RecordLines:
    """The line on which each record stands, in little memory."""

    def __init__(self, where: Where) -> None:
        """`where` gives the location of a line, for a message."""
        self.count = 0
        self._where = where
        self._starts: list[int] = []
        self._lines: list[Any] = []

    def extend(self, lines: Any) -> None:
        """Add one record for each line number in a range or an ascending array."""
        if len(lines):
            consecutive = lines[-1] - lines[0] == len(lines) - 1
            self._lines.append(range(lines[0], lines[-1] + 1) if consecutive else np.array(lines))
            self._starts.append(self.count)
            self.count += len(lines)

    def line(self, record: int) -> int:
        """The number of a record's line."""
        block = bisect.bisect_right(self._starts, record) - 1
        return int(self._lines[block][record - self._starts[block]])

    def __call__(self, record: int) -> str:
        return self._where(self.line(record))
