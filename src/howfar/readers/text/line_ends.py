"""The line ends that a file itself has, which decoding turns into line feeds."""

import re
from collections import deque
from functools import cached_property

_LINE_END = re.compile(rb"\r\r?\n|\r|\n")


class _Stretch:
    """Some text, as it was before its line ends were changed."""

    def __init__(self, text: bytes, lines: range) -> None:
        self.lines = lines
        """Those that end in it."""
        self._text = text

    @cached_property
    def ends(self) -> list[bytes]:
        return _LINE_END.findall(self._text)


class LineEnds:
    """The line ends of the part of a file that is being read.

    Only a quoted cell that spans lines needs them, which is rare. So the text is held as it is,
    and is searched only when one is asked for.
    """

    def __init__(self) -> None:
        self._stretches: deque[_Stretch] = deque()

    def add(self, text: bytes, lines: range) -> None:
        """Hold the next text that has carriage returns, in which these lines end."""
        self._stretches.append(_Stretch(text, lines))

    def of_line(self, line: int) -> str:
        """The characters that end a line."""
        for stretch in self._stretches:
            if line in stretch.lines:
                return stretch.ends[line - stretch.lines.start].decode()
        return "\n"

    def forget(self, before_line: int) -> None:
        """Let go of the text above a line."""
        while self._stretches and self._stretches[0].lines.stop <= before_line:
            self._stretches.popleft()
