"""Lines of numbers, split and parsed a block at a time, for DIMACS, METIS and Matrix Market."""

import bisect
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.columns import as_numpy
from howfar.graph.limits import MAX_INTEGER_WEIGHT
from howfar.graph.weights import weight_array
from howfar.readers.source import Source

MAX_LINE_BYTES = 1 << 26
"""A METIS line lists all of a node's neighbours, and this is room for several million."""

_BLANKS = bytes(range(ord(" ") + 1))
_WIDE_SPACES = re.compile("[\xa0\u2009\u202f\u3000\u200b]")
_WHOLE = re.compile(r"\+?[0-9]{1,18}")


def line_blocks(opened: Source) -> Iterator[tuple[int, bytes]]:
    """Runs of whole lines, each with the number of its first. Every line ends in a line feed."""
    held: list[bytes] = []
    line, size = 1, 0
    for piece in opened.pieces():
        end = piece.rfind(b"\n") + 1
        if size + (piece.find(b"\n") if end else len(piece)) > MAX_LINE_BYTES:
            raise GraphError(
                f"{opened.name}, line {line}: the line is longer than the limit of "
                f"{MAX_LINE_BYTES >> 20} MiB; check the format (format=, --format)"
            )
        if end:
            block = b"".join([*held, piece[:end]])
            yield line, block
            line, held, size = line + block.count(b"\n"), [], 0
        held.append(piece[end:])
        size += len(piece) - end
    if size:
        yield line, b"".join([*held, b"\n"])


def plain_spaces(text: bytes) -> bytes:
    """The text with ordinary spaces for the no-break ones that come from web pages."""
    return text if text.isascii() else _WIDE_SPACES.sub(" ", text.decode()).encode()


class Lines:
    """A file whose header is read a line at a time, and the rest in blocks."""

    def __init__(self, opened: Source) -> None:
        self._name = opened.name
        self._blocks = ((line, plain_spaces(block)) for line, block in line_blocks(opened))
        self._block, self._start, self._line = b"", 0, 0

    @property
    def place(self) -> str:
        """Where the last header line stands."""
        return f"{self._name}, line {self._line}" if self._line else self._name

    def header(self, comments: bytes) -> list[str]:
        """The words of the next line that is not blank or a comment; none at the end."""
        while True:
            if self._start == len(self._block):
                self._block, self._start = next(self._blocks, (0, b""))[1], 0
                if not self._block:
                    return []
            end = self._block.index(b"\n", self._start) + 1
            text, self._start = self._block[self._start : end].strip(), end
            self._line += 1
            if text and text[0] not in comments:
                return text.decode().split(maxsplit=15)

    def rest(self) -> Iterator[tuple[int, bytes]]:
        """The blocks after the last header line."""
        if self._start < len(self._block):
            yield self._line + 1, self._block[self._start :]
        yield from self._blocks


class Places:
    """The line on which each record stands, in little memory."""

    def __init__(self, name: str) -> None:
        self.count = 0
        self._name = name
        self._starts: list[int] = []
        self._lines: list[range | NDArray[np.int64]] = []

    def extend(self, lines: NDArray[np.int64]) -> None:
        """Add one record for each of these line numbers."""
        if len(lines):
            consecutive = (np.diff(lines) == 1).all()
            self._lines.append(range(lines[0], lines[-1] + 1) if consecutive else lines)
            self._starts.append(self.count)
            self.count += len(lines)

    def __call__(self, record: int) -> str:
        block = bisect.bisect_right(self._starts, record) - 1
        return f"{self._name}, line {self._lines[block][record - self._starts[block]]}"


class Words:
    """A block of lines, split at white space. Words are numbered through the whole block."""

    def __init__(self, name: str, first_line: int, block: bytes) -> None:
        self._name, self.first_line = name, first_line
        data = np.frombuffer(block, np.uint8)
        edges = np.flatnonzero(np.diff(data > ord(" "), prepend=False))
        starts, stops = edges[::2], edges[1::2]
        bounds = np.searchsorted(starts, np.flatnonzero(data == ord("\n")))
        self.counts = np.diff(bounds, prepend=0)
        """How many words each line has."""
        self.firsts = bounds - self.counts
        """The number of each line's first word."""
        self.initials = np.where(self.counts > 0, np.append(data[starts], 0)[self.firsts], 0)
        """The first byte of each line's first word, or zero for a blank line."""
        self._offsets = np.append(0, np.cumsum(stops - starts))
        buffers = [None, pa.py_buffer(self._offsets), pa.py_buffer(block.translate(None, _BLANKS))]
        self._words = pa.Array.from_buffers(pa.large_string(), len(starts), buffers)

    def lengths(self, which: NDArray[np.int64]) -> NDArray[np.int64]:
        """How many bytes each of these words has."""
        return self._offsets[which + 1] - self._offsets[which]

    def error(self, line: int, problem: str) -> GraphError:
        """An error that shows a line, counted from the start of the block."""
        words = self._words.slice(self.firsts[line], min(self.counts[line], 12)).to_pylist()
        text = " ".join(words)[:80]
        return GraphError(f"{self._name}, line {self.first_line + line}: {problem}: {text!r}")

    def nodes(self, which: NDArray[np.int64], count: int) -> NDArray[np.uint32]:
        """Words that number nodes from 1 to `count`, as positions from 0."""
        words = self._take(which)
        ids = _cast(words, pa.int64())
        if ids is None:
            ids = np.array([int(w) if _WHOLE.fullmatch(w) else 0 for w in words.to_pylist()])
        if (bad := (ids < 1) | (ids > count)).any():
            word = int(np.argmax(bad))
            raise GraphError(
                f"{self._place(which[word])}: {words[word].as_py()[:40]!r} is not a node; "
                f"the header numbers them from 1 to {count:,}"
            )
        return (ids - 1).astype(np.uint32)

    def weights(self, which: NDArray[np.int64]) -> NDArray[Any]:
        """Words as integers or, if one has a fraction or an exponent, as floats."""
        words = self._take(which)
        values = _cast(words, pa.int64())
        if values is None:
            values = _cast(words, pa.float64())
            # An integer that is too long for 64 bits must not pass as a rounded float.
            if values is None or (values >= MAX_INTEGER_WEIGHT).any():
                values = weight_array(words, lambda word: self._place(which[word]))
        return values

    def _take(self, which: NDArray[np.int64]) -> Any:
        buffers = [None, pa.py_buffer(np.ascontiguousarray(which, np.int64))]
        return self._words.take(pa.Array.from_buffers(pa.int64(), len(which), buffers))

    def _place(self, word: int) -> str:
        line = np.searchsorted(self.firsts, word, side="right") - 1
        return f"{self._name}, line {self.first_line + line}"


def header_numbers(words: list[str]) -> list[int] | None:
    """The words as counts, or None if one is something else."""
    if all(word.isascii() and word.isdigit() and len(word) < 100 for word in words):
        return list(map(int, words))
    return None


def check_count(name: str, found: int, promised: int, noun: str) -> None:
    """Refuse a file that does not hold what its header promises."""
    if found < promised:
        raise GraphError(
            f"{name}: the header promises {promised:,} {noun} but the file holds {found:,}, so it "
            "seems to be cut off. Copy or download it again, or correct the header"
        )
    if found > promised:
        raise GraphError(
            f"{name}: the file holds more than the {promised:,} {noun} that its header promises. "
            "Correct the header, or remove what does not belong"
        )


def joined(parts: list[NDArray[Any]]) -> NDArray[Any]:
    """The blocks' arrays as one. It empties the list, to free their memory."""
    whole = np.concatenate(parts) if parts else np.empty(0, np.int64)
    parts.clear()
    return whole


def _cast(words: Any, kind: Any) -> NDArray[Any] | None:
    try:
        return as_numpy(pa.chunked_array([words.cast(kind)])) if len(words) else np.empty(0, int)
    except pa.ArrowInvalid:
        return None
