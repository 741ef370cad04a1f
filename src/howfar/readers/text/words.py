"""Lines of numbers, split and parsed a block at a time, for DIMACS, METIS and Matrix Market."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.limits import MAX_INTEGER_WEIGHT
from howfar.graph.report import warn
from howfar.graph.weights import weight_array
from howfar.names.foreign import arrow_numbers
from howfar.readers.text.decoding import plain_spaces
from howfar.readers.text.lines import Block, cut_blocks, describe_cut_off

MAX_LINE_BYTES = 1 << 26
"""A METIS line lists all of a node's neighbours, and this is room for several million."""

_BLANKS = bytes(range(ord(" ") + 1))
_WHOLE = re.compile(r"\+?[0-9]{1,18}")


def line_blocks(name: str, pieces: Iterable[bytes]) -> Iterator[Block]:
    """The text of a file that is not a table, in blocks of whole lines."""
    for block in cut_blocks(pieces, name, MAX_LINE_BYTES):
        if message := describe_cut_off(block, name):
            warn(message)
        yield block


def whole_text(name: str, pieces: Iterable[bytes]) -> str:
    """All of those blocks as one text."""
    return b"".join(block.data for block in line_blocks(name, pieces)).decode()


def matches_whole(text: bytes, pattern: str) -> bool:
    """`re.fullmatch`, many times as fast on a block of lines."""
    buffers = [None, pa.py_buffer(np.array([0, len(text)], np.int64)), pa.py_buffer(text)]
    array = pa.Array.from_buffers(pa.large_string(), 1, buffers)
    return bool(pc.match_substring_regex(array, rf"\A(?:{pattern})\z")[0].as_py())


class Lines:
    """A file whose header is read a line at a time, and the rest in blocks."""

    def __init__(self, name: str, pieces: Iterable[bytes]) -> None:
        self._name = name
        self._blocks = (
            (block.line, plain_spaces(block.data)) for block in line_blocks(name, pieces)
        )
        self._block = b""
        self._start = 0
        self._line = 0

    @property
    def location(self) -> str:
        """Where the last header line stands."""
        return f"{self._name}, line {self._line}" if self._line else self._name

    def header(self, comments: bytes) -> list[str]:
        """The words of the next line that is not blank or a comment; none at the end."""
        while True:
            if self._start == len(self._block):
                _, self._block = next(self._blocks, (0, b""))
                self._start = 0
                if not self._block:
                    return []
            end = self._block.index(b"\n", self._start) + 1
            text = self._block[self._start : end].strip()
            self._start = end
            self._line += 1
            if text and text[0] not in comments:
                return text.decode().split(maxsplit=15)

    def rest(self) -> Iterator["Words"]:
        """The blocks after the last header line."""
        if self._start < len(self._block):
            yield Words(self._name, self._line + 1, self._block[self._start :])
        for line, block in self._blocks:
            yield Words(self._name, line, block)


class Words:
    """A block of lines, split at white space. Words are numbered through the whole block."""

    def __init__(self, name: str, first_line: int, block: bytes) -> None:
        self._name = name
        self.first_line = first_line
        self.block = block
        data = np.frombuffer(block, np.uint8)
        changes = np.flatnonzero(np.diff(data > ord(" "), prepend=False))
        starts = changes[::2]
        stops = changes[1::2]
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

    def lines_except(self, initials: bytes) -> NDArray[np.int64]:
        """The lines that begin with none of these bytes, of which zero stands for a blank line."""
        return np.flatnonzero(~np.isin(self.initials, list(initials)))

    def lengths(self, chosen: NDArray[np.int64]) -> NDArray[np.int64]:
        """How many bytes each of these words has."""
        return self._offsets[chosen + 1] - self._offsets[chosen]

    def error(self, line: int, problem: str) -> GraphError:
        """An error that shows a line, counted from the start of the block."""
        words = self._words.slice(self.firsts[line], min(self.counts[line], 12)).to_pylist()
        text = " ".join(words)[:80]
        return GraphError(f"{self._name}, line {self.first_line + line}: {problem}: {text!r}")

    def nodes(self, chosen: NDArray[np.int64], count: int) -> NDArray[np.uint32]:
        """Words that number nodes from 1 to `count`, as ordinals from 0."""
        words = self._take(chosen)
        ids = _cast(words, pa.int64())
        if ids is None:
            ids = np.array([int(w) if _WHOLE.fullmatch(w) else 0 for w in words.to_pylist()])
        bad = (ids < 1) | (ids > count)
        if bad.any():
            word = int(np.argmax(bad))
            raise GraphError(
                f"{self._location(chosen[word])}: {words[word].as_py()[:40]!r} is not a node; "
                f"the header numbers them from 1 to {count:,}"
            )
        return (ids - 1).astype(np.uint32)

    def weights(self, chosen: NDArray[np.int64]) -> NDArray[Any]:
        """Words as integers or, if one has a fraction or an exponent, as floats."""
        words = self._take(chosen)
        values = _cast(words, pa.int64())
        if values is None:
            values = _cast(words, pa.float64())
            # An integer that is too long for 64 bits must not pass as a rounded float, nor a
            # numeral that overflows as `inf`.
            if values is None or (np.abs(values) >= MAX_INTEGER_WEIGHT).any():
                values = weight_array(words, lambda word: self._location(chosen[word]))
        return values

    def reals(self, chosen: NDArray[np.int64]) -> NDArray[Any]:
        """Words that are known to be numbers, as floats. Fortran writes an exponent with D."""
        words = self._take(chosen)
        values = _cast(words, pa.float64())
        if values is None:
            words = pc.replace_substring_regex(words, "[dD]", "e")
            values = _cast(words, pa.float64())
        if values is None:
            return self.weights(chosen)
        if np.isinf(values).any():
            # This refuses a numeral that has overflowed.
            return weight_array(words, lambda word: self._location(chosen[word]))
        return values

    def _take(self, chosen: NDArray[np.int64]) -> Any:
        buffers = [None, pa.py_buffer(np.ascontiguousarray(chosen, np.int64))]
        return self._words.take(pa.Array.from_buffers(pa.int64(), len(chosen), buffers))

    def _location(self, word: int) -> str:
        line = np.searchsorted(self.firsts, word, side="right") - 1
        return f"{self._name}, line {self.first_line + line}"


def is_numbering(words: list[str]) -> bool:
    """Whether the words count up by one from 0 or from 1."""
    return any(words == list(map(str, range(first, first + len(words)))) for first in (0, 1))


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
        return arrow_numbers(words.cast(kind)) if len(words) else np.empty(0, int)
    except pa.ArrowInvalid:
        return None
