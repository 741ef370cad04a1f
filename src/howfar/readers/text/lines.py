"""Cutting text into blocks of whole lines, and remembering the line of each record."""

import bisect
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from howfar.errors import GraphError
from howfar.graph.edges import Where
from howfar.readers.text.decoding import count_lines


class Block(NamedTuple):
    """Whole lines of text, each with its line feed."""

    data: bytes
    line: int
    """The number of the first."""
    lines: int
    unfinished: bool = False
    """Whether it is a last line that the file does not end with a line feed."""


def cut_blocks(pieces: Iterable[bytes], name: str, longest: int) -> Iterator[Block]:
    """The same text, cut only at line feeds. No line may have more than `longest` bytes."""
    held: list[bytes] = []
    line, size = 1, 0
    for piece in pieces:
        end = piece.rfind(b"\n") + 1
        if size + (piece.index(b"\n") if end else len(piece)) > longest:
            raise GraphError(
                f"{name}, line {line}: the line is longer than the limit of {longest >> 20} MiB; "
                "check the format (format=, --format)"
            )
        if end:
            data = b"".join([*held, memoryview(piece)[:end]])
            yield (block := Block(data, line, count_lines(data)))
            line, held, size = line + block.lines, [], 0
        held.append(piece[end:])
        size += len(piece) - end
    if size:
        yield Block(b"".join([*held, b"\n"]), line, 1, unfinished=True)


class Places:
    """The line on which each record stands, in little memory."""

    def __init__(self, where: Where) -> None:
        """`where` places a line."""
        self.count, self._where = 0, where
        self._starts: list[int] = []
        self._lines: list[Any] = []

    def extend(self, lines: Any) -> None:
        """Add one record for each line number in a range or an ascending array."""
        if len(lines):
            consecutive = lines[-1] - lines[0] == len(lines) - 1
            self._lines.append(range(lines[0], lines[-1] + 1) if consecutive else np.array(lines))
            self._starts.append(self.count)
            self.count += len(lines)

    def __call__(self, record: int) -> str:
        block = bisect.bisect_right(self._starts, record) - 1
        return self._where(self._lines[block][record - self._starts[block]])
