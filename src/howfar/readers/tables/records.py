"""Splitting text into records and fields, one line at a time.

This defines what a table means. `read/regular.py` gives the same result far faster for the regular
stretches of a file, and leaves every other stretch to this.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from typing import NamedTuple

MAX_LINE_BYTES = 16 << 20
MAX_COLUMNS = 16_384

SPACES = " "
"""As a delimiter: any run of spaces and tabs."""
WHOLE_LINE = "\n"
"""As a delimiter: each line is one field."""
BLANKS = " \t\u00a0\u200b\u3000"
"""What is trimmed from a node or a number that is not in quotes."""

LineEnd = Callable[[int], str]
"""From the number of a line to the characters that end it in the file."""

_MARKER = re.compile(r"[ \t]*[#%]")
_REMARK = re.compile(r"[ \t]*[#%]([ \t#%]|$)")
_WORD = re.compile(r"[^ \t]+")
_QUOTED = re.compile(r'"((?:[^"]++|"")*+)"')
_ENDS_IN_DICT = re.compile(r"([^{]*[^{ \t,;|])[ \t,;|]+(\{.*\})[ \t]*")


class Quoted(str):
    """A field that stood in quotes, and so means exactly what it says."""


class Record(NamedTuple):
    """One row as the file has it."""

    line: int
    text: str
    """With line feeds between its lines, whatever the file has."""
    fields: list[str]

    @property
    def cells(self) -> list[str]:
        """The fields, trimmed, without the empty ones at the end."""
        cells = [trimmed(field) for field in self.fields]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    @property
    def marked(self) -> bool:
        """Whether it begins with # or %, as comments and some nodes do."""
        return bool(_MARKER.match(self.text))

    @property
    def remark(self) -> bool:
        """Whether it begins with a # or % that stands apart, as in a comment."""
        return bool(_REMARK.match(self.text))


class OpenQuote(Exception):
    """A quoted field does not end as it should. `rest` is its record, if more text may close it."""

    def __init__(self, line: int, rest: str | None) -> None:
        self.line = line
        self.rest = rest


def trimmed(field: str) -> str:
    """A field as a node or a number."""
    return field if isinstance(field, Quoted) else field.strip(BLANKS)


def ends_in_dicts(text: str) -> bool:
    """Whether every row ends in a dict of attributes, as NetworkX writes edge lists."""
    rows = [row for row in text.split("\n") if row.strip() and row[0] not in "#%"]
    return bool(rows) and all(map(_ENDS_IN_DICT.fullmatch, rows))


def sample_records(
    text: str, delimiter: str, *, quotes: bool = True, line_end: LineEnd | None = None
) -> list[Record]:
    """The records of a short text, up to the first quote that is left open."""
    records: list[Record] = []
    dicts = ends_in_dicts(text)
    with suppress(OpenQuote):
        # The list keeps the records that came before the exception.
        records.extend(
            split_records(text, delimiter, dicts=dicts, quotes=quotes, line_end=line_end)
        )
    return records


def split_records(
    text: str,
    delimiter: str,
    line: int = 1,
    *,
    dicts: bool = False,
    quotes: bool = True,
    line_end: LineEnd | None = None,
) -> Iterator[Record]:
    """The records of whole lines of text, leaving out the empty ones.

    With `dicts`, a dict at the end of a line is one field. Without `quotes`, a quote is a
    character like any other. Every line of `text` ends in a line feed; with `line_end`, a line
    break inside quotes is given back as the file has it.
    """
    start = 0
    while start < len(text):
        end = text.index("\n", start)
        row = text[start:end]
        if dicts and (parts := _ENDS_IN_DICT.fullmatch(row)):
            fields = [*_split_plain(parts[1], delimiter), parts[2]]
        elif not quotes or '"' not in row or _REMARK.match(row):
            fields = _split_plain(row, delimiter)
        else:
            fields, end = _split_quoted(text, start, delimiter, line)
            row = text[start:end]
            if line_end is not None and "\n" in row:
                _restore_line_ends(fields, line, line_end)
        if any(map(trimmed, fields)):
            yield Record(line, row, fields)
        line += row.count("\n") + 1
        start = end + 1


def _restore_line_ends(fields: list[str], line: int, line_end: LineEnd) -> None:
    """Put the file's own line ends back into the fields of the record that begins on `line`."""
    for column, field in enumerate(fields):
        if "\n" in field:
            *ended, last = field.split("\n")
            restored = [part + line_end(number) for number, part in enumerate(ended, line)]
            fields[column] = Quoted("".join(restored) + last)
            line += len(ended)


def _split_plain(row: str, delimiter: str) -> list[str]:
    if delimiter != SPACES:
        return row.split(delimiter)
    words: list[str] = _WORD.findall(row)
    # After the two nodes, a # by itself begins a comment.
    return words[: words.index("#", 2)] if "#" in words[2:] else words


def _split_quoted(text: str, start: int, delimiter: str, line: int) -> tuple[list[str], int]:
    """The fields of the record at `start`, and the offset of the line feed that ends it."""
    spaced = delimiter == SPACES
    # Between spaces a quote has to close on its own line.
    stop = text.index("\n", start) + 1 if spaced else len(text)
    fields: list[str] = []
    for field in _field_pattern(delimiter).finditer(text, start, stop):
        quoted, bare, end = field.groups()
        if spaced and bare == "#" and len(fields) >= 2:
            break
        if bare and bare.lstrip(" ").startswith('"'):
            # The quotes do not enclose the whole field. That is harmless within one line.
            closed = _QUOTED.match(text, text.index('"', field.start()), stop)
            if closed:
                if "\n" in closed[0]:
                    raise OpenQuote(line, None)
            elif not spaced:
                raise OpenQuote(line, text[start:])
            elif not _MARKER.match(text, start):
                raise OpenQuote(line, None)
        fields.append(bare if quoted is None else Quoted(quoted.replace('""', '"')))
        if end == "\n":
            return fields, field.end() - 1
    return fields, stop - 1


@cache
def _field_pattern(delimiter: str) -> re.Pattern[str]:
    """A field in quotes or a bare one, and the character that ends it."""
    if delimiter == SPACES:
        return re.compile(rf"(?:{_QUOTED.pattern}|([^ \t\n]+))([ \t\n])")
    ends = re.escape(delimiter + "\n")
    return re.compile(f"(?: *{_QUOTED.pattern} *|([^{ends}]*))([{ends}])")
