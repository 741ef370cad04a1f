"""Turning text in any encoding, with any line ends, into UTF-8 with line feeds.

What the file marks is believed: a byte-order mark, the zero bytes of UTF-16, an XML declaration. A
code page leaves no mark, and a wrong guess would change the nodes' names, so it has to be named.

A zero, or a byte that does not decode, stops nothing here, since it may lie in a column that goes
unused. It becomes a character of `STRAY`, which is an error in a name or a weight.
"""

import codecs
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from html.entities import name2codepoint
from itertools import chain

import numpy as np

from howfar.errors import GraphError

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_XML_ENCODING = re.compile(rb"""\A(\s*<\?xml[^>]*?encoding\s*=\s*["'])([\w.:-]+)""")
STRAY = re.compile("[\U0010fe00\U0010fe80-\U0010feff]")
"""Characters for private use that stand for the bytes 0, and 0x80 to 0xFF."""
_STRAY_ZERO = "\U0010fe00"
_STRAY_PREFIXES = {b"\xed\xb2": b"\xf4\x8f\xba", b"\xed\xb3": b"\xf4\x8f\xbb"}
"""How the UTF-8 of a byte that `surrogateescape` kept begins, and how that of its `STRAY` does."""
_ZERO_RUN = bytes(64)
"""So many zeros are no padding of a cell. They may stand where rows were."""
_REFERENCE = re.compile(r"&(?:#([0-9]{1,7})|#x([0-9A-Fa-f]{1,6})|(\w+));")
_NAME_THE_ENCODING = (
    "name the file's encoding with --encoding (encoding= in Python), such as cp1252 for Western "
    "European Windows"
)
_WIDE_SPACES = re.compile("[\xa0\u2009\u202f\u3000\u200b]")


def count_lines(data: bytes) -> int:
    """The number of line feeds."""
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))


def plain_spaces(text: bytes) -> bytes:
    """The text with ordinary spaces for the no-break ones that come from web pages."""
    return text if text.isascii() else _WIDE_SPACES.sub(" ", text.decode()).encode()


def unescaped(text: str) -> str:
    """The text with the characters that GML and Pajek write as `&#233;` or `&quot;`."""

    def character(reference: re.Match[str]) -> str:
        decimal, hexadecimal, entity = reference.groups()
        if decimal:
            code = int(decimal)
        elif hexadecimal:
            code = int(hexadecimal, 16)
        else:
            code = name2codepoint.get(entity, 0)
        is_surrogate = 0xD800 <= code < 0xE000
        return chr(code) if 0 < code <= sys.maxunicode and not is_surrogate else reference[0]

    return _REFERENCE.sub(character, text) if "&" in text else text


def known_codec(encoding: str) -> str:
    """Python's own name for the encoding that the user gave."""
    known = _codec(encoding)
    if known is None:
        raise ValueError(f"unknown encoding {encoding!r}; try utf-8, utf-16 or cp1252")
    return known


def choose_encoding(start: bytes, asked: str | None, name: str) -> str:
    """The codec for a file that begins with `start`. A byte-order mark outranks `asked`."""
    if asked is not None:
        asked = known_codec(asked)
    for mark, codec in _MARKS:
        if start.startswith(mark):
            return codec
    wide = _unmarked_wide(start[:4096])
    if asked in ("utf-16", "utf-32"):
        return wide or f"{asked}-le"
    if asked is not None:
        return "utf-8" if asked == "utf-8-sig" else asked
    if wide:
        return wide
    if b"\0" in start and re.search(rb"\A.*\0|[\1-\6]", start):
        raise GraphError(
            f"{name} holds zero bytes, so it is not text or it is damaged; "
            "if it is UTF-16, give --encoding utf-16 (encoding= in Python)"
        )
    if declared := _XML_ENCODING.match(start):
        encoding = declared[2].decode()
        known = _codec(encoding)
        if known is None:
            raise GraphError(
                f"{name} declares the unknown encoding {encoding!r}; name one with --encoding"
            )
        # A declaration that can be read as ASCII is not in UTF-16, whatever it says.
        return "utf-8" if _is_wide(known) else known
    return "utf-8"


def decode(
    pieces: Iterable[bytes],
    codec: str,
    name: str,
    on_stray: Callable[[], None] = lambda: None,
    on_returns: Callable[[bytes, range], None] = lambda text, lines: None,
) -> Iterator[bytes]:
    """The text of `pieces` as UTF-8 with line feeds, in pieces that end between characters.

    `on_returns` is given each piece that had carriage returns, as it was, and the lines that end
    in it.
    """
    decoder = codecs.getincrementaldecoder(codec)(
        "strict" if _is_wide(codec) else "surrogateescape"
    )
    held = b""
    line = 1
    first = True
    for piece, last in chain(((piece, False) for piece in pieces), [(b"", True)]):
        undecoded, _ = decoder.getstate()
        if codec != "utf-8" or undecoded or not piece.isascii():
            try:
                piece = decoder.decode(piece, last).encode("utf-8", "surrogatepass")
            except UnicodeError as error:
                raise _broken(error, codec, name, line, held) from None
            if any(prefix in piece for prefix in _STRAY_PREFIXES):
                on_stray()
                for surrogate_prefix, stray_prefix in _STRAY_PREFIXES.items():
                    piece = piece.replace(surrogate_prefix, stray_prefix)
            # Files that were joined end to end keep a mark at each seam.
            piece = piece.replace(codecs.BOM_UTF8, b"")
        if first:
            piece = _XML_ENCODING.sub(rb"\1UTF-8", piece)
            first = False
        piece = held + piece
        held = b""
        if not last and piece.endswith((b"\r", b"\x1a")):
            # What these bytes mean depends on what follows them, so up to two wait for it.
            cut = max(len(piece) - 2, len(piece.rstrip(b"\r\x1a")))
            held = piece[cut:]
            piece = piece[:cut]
        if last:
            piece = piece.rstrip(b"\x1a")  # The end-of-file mark of DOS.
        verbatim = piece
        piece = _line_feeds(piece)
        if b"\0" in piece:
            _refuse_damaging_zeros(piece, name, line)
            on_stray()
            piece = piece.replace(b"\0", _STRAY_ZERO.encode())
        lines = range(line, line + count_lines(piece))
        if b"\r" in verbatim:
            on_returns(verbatim, lines)
        line = lines.stop
        yield piece


def undecodable(location: str, text: str) -> GraphError:
    """The error for a name or a weight that holds a stray byte."""
    fault = "is not UTF-8"
    if _STRAY_ZERO in text:
        fault = f"holds zero bytes, so it is damaged or {fault}"
    return GraphError(
        f"{location}: the text {fault}, nor in an encoding that was named ({text:.80})"
    )


def explained(message: str) -> str:
    """A message with its stray bytes spelled out and, if it has any, with the remedy."""
    shown = STRAY.sub(lambda stray: f"\\x{ord(stray[0]) & 255:02x}", message)
    # As `repr` writes them, perhaps cut short.
    shown = re.sub(r"\\U0010f?(?![0-9a-f])", "", shown.replace("\\U0010fe", "\\x"))
    if shown == message and "\ufffd" not in message:
        return message
    return f"{shown}; {_NAME_THE_ENCODING}"


def _refuse_damaging_zeros(text: bytes, name: str, first_line: int) -> None:
    """Raise for zeros that are no padding of a cell: a long run, or one that starts a line."""
    if _ZERO_RUN in text:
        before = text[: text.index(_ZERO_RUN)]
    elif b"\n\0" in text:
        before = text[: text.index(b"\n\0") + 1]
    else:
        return
    raise GraphError(
        f"{name}, line {first_line + count_lines(before)}: zero bytes in the text; "
        "the file is damaged, or it is in another encoding (--encoding)"
    )


def _line_feeds(text: bytes) -> bytes:
    if b"\r" not in text:
        return text
    data = np.frombuffer(text, np.uint8)
    returns = data == ord("\r")
    if not returns[-1] and not (returns[:-1] & (data[1:] != ord("\n"))).any():
        return text.translate(None, b"\r")
    # CR CR LF is CRLF that went through a text-mode write on Windows.
    return text.replace(b"\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _codec(encoding: str) -> str | None:
    """Python's own name for an encoding of text, or None if there is no such encoding."""
    try:
        "a".encode(encoding)
        return codecs.lookup(encoding).name
    except (LookupError, UnicodeError):
        return None


def _is_wide(codec: str) -> bool:
    return codec.startswith(("utf-16", "utf-32"))


def _unmarked_wide(start: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark: ASCII characters leave zeros at regular intervals."""
    if b"\0" not in start:
        return None
    for codec, width in (("utf-32-le", 4), ("utf-32-be", 4), ("utf-16-le", 2), ("utf-16-be", 2)):
        text = start[: len(start) // width * width].decode(codec, "replace")
        plain = sum(" " <= character <= "~" or character in "\t\r\n" for character in text)
        if text and "\0" not in text and "\ufffd" not in text[:-1] and 4 * plain >= len(text):
            return codec
    return None


def _broken(error: UnicodeError, codec: str, name: str, line: int, held: bytes) -> GraphError:
    if not isinstance(error, UnicodeDecodeError):
        return GraphError(f"{name} is not {codec} text; name its encoding with --encoding")
    before = _line_feeds(held + error.object[: error.start].decode(codec, "replace").encode())
    where = f"{name}, line {line + count_lines(before)}"
    if error.end == len(error.object) and error.reason.startswith(("unexpected end", "truncated")):
        cause = "the file is cut off in the middle of a character, or it is"
    else:
        cause = "the text is"
    after = error.object[error.start : error.start + 20].splitlines()[0]
    shown = before.rpartition(b"\n")[2].decode()[-20:] + after.decode(codec, "backslashreplace")
    return GraphError(
        f"{where}: {cause} not {codec.upper()} ({shown.strip()}); {_NAME_THE_ENCODING}"
    )
