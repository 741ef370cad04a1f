"""Reading columns of text as integers and as lengths, without guessing."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.edges import Where
from howfar.graph.weights import WEIGHT, Quantity, weight_array
from howfar.names.foreign import arrow_text

NAME_THE_MARK = "Name the decimal mark, '.' or ',', with decimal= (--decimal)"
_POINT_THOUSANDS = r"^-?([0-9]{1,3}|[1-9][0-9]{0,2}\.[0-9]{3})$"
_SPACED_THOUSANDS = "^[+-]?[0-9]{1,3}([ \u00a0\u202f'\u2019][0-9]{3})+([.,][0-9]*)?$"


class AmbiguousPoint(NamedTuple):
    """A number such as 1.500 that is read with a decimal point, though it could mean 1500."""

    location: str
    value: str


def plain_integers(text: Any) -> Any | None:
    """The values as 64-bit integers, if each is written as Python prints it: not 007, +7 or 7.0."""
    for kind in (pa.int64(), pa.uint64()):
        with suppress(pa.ArrowInvalid):
            # A cast that fails is slow to do so, and most columns show at once that it would.
            text[:16].cast(kind)
            integers = text.cast(kind)
            offsets, codes = arrow_text(text)
            # Only a value that begins with a sign or a zero can be written in another way.
            odd = np.flatnonzero(codes.take(offsets[:-1]) <= ord("0"))
            starts = offsets[odd]
            negative = codes[starts] == ord("-")
            first_digits = codes[np.where(negative, starts + 1, starts)]
            plain = (first_digits > ord("0")) | (offsets[odd + 1] - starts == 1)
            return integers if plain.all() else None
    return None


def read_lengths(
    column: Any,
    where: Where,
    delimiter: str,
    decimal: str | None,
    kept: str | None = None,
    quantity: Quantity = WEIGHT,
) -> tuple[NDArray[Any], AmbiguousPoint | None]:
    """A chunked column of text or integers as numbers, and one whose point is in doubt, if any.

    `decimal` is the decimal mark. Where it has to be detected, a semicolon as the `delimiter`
    favours the comma. `kept` and `quantity` are as in `weight_array`.
    """
    if column.type == pa.int64():
        return weight_array(column, where, kept, quantity), None
    text = column.cast(pa.string())
    semicolons = delimiter == ";"

    def cell_location(row: int) -> str:
        return where(row) if kept is None else f"{where(row)}, column {kept!r}"

    points_expected = decimal == "." if decimal else not semicolons
    numbers = _cast(text) if points_expected else None
    doubtful_row = None
    if numbers is not None and not decimal:
        doubtful_row = _possible_thousands(text, delimiter)
    if numbers is None:
        noun = "value" if kept else quantity.noun
        text, doubtful_row = _with_decimal_points(text, cell_location, semicolons, decimal, noun)
        numbers = _cast(text)
    point = None
    if doubtful_row is not None:
        point = AmbiguousPoint(cell_location(doubtful_row), text[doubtful_row].as_py())
    return weight_array(text if numbers is None else numbers, where, kept, quantity), point


def _possible_thousands(text: Any, delimiter: str) -> int | None:
    """A row to show of a column such as 1.500, 20 and 7, whose points could separate thousands."""
    for cells in (text[:100], text):
        if not pc.all(pc.match_substring_regex(cells, _POINT_THOUSANDS)).as_py():
            return None
    dotted = pc.match_substring(text, ".")
    # A program that prints 20 with no point would not print 1.500, but a spreadsheet may do both.
    row = _first(dotted if delimiter in "\t|" else pc.and_(dotted, pc.ends_with(text, "0")))
    return None if pc.all(dotted).as_py() else row


def _cast(text: Any) -> Any | None:
    """The numbers, or None where Arrow cannot read them or would read more than decimals."""
    seen = np.zeros(256, bool)
    for part in text.chunks:
        _, codes = arrow_text(part)
        seen |= np.bincount(codes, minlength=256) > 0
    characters = set(np.flatnonzero(seen).astype(np.uint8).tobytes())
    if characters <= set(b"0123456789+-.eE"):
        with suppress(pa.ArrowInvalid):
            if not characters & set(b".eE"):
                return text.cast(pa.int64())
            reals = text.cast(pa.float64())
            # No cell spells `inf`, so an infinite value is a numeral that has overflowed.
            return None if pc.any(pc.is_inf(reals)).as_py() else reals
    return None


def _with_decimal_points(
    text: Any, where: Where, semicolons: bool, decimal: str | None, noun: str
) -> tuple[Any, int | None]:
    """The same numbers with a point for the decimal mark, and no mark between thousands.

    If every point could as well separate thousands, a row that shows this comes with them.
    """
    text = pc.replace_substring(text, "\u2212", "-")  # The typographic minus sign.
    spaced = pc.match_substring_regex(text, _SPACED_THOUSANDS)
    if pc.any(spaced).as_py():
        text = pc.if_else(spaced, pc.replace_substring_regex(text, "[^-+0-9.,]", ""), text)
    # The cells that can be read with each decimal mark, and the first row that needs it.
    points = pc.match_substring_regex(text, _style(decimal=".", thousands=","))
    commas = pc.match_substring_regex(text, _style(decimal=",", thousands="."))
    point = _first(pc.and_not(points, commas))
    comma = _first(pc.and_not(commas, points))
    other = comma if decimal == "." else point
    if decimal and other is not None:
        raise GraphError(
            f"{where(other)}: the {noun} {text[other].as_py()} is not a number with {decimal!r} "
            "as its decimal mark. Correct it, or change decimal= (--decimal)"
        )
    if point is not None and comma is not None:
        raise GraphError(
            f"{where(max(point, comma))}: the {noun}s {text[point].as_py()} and "
            f"{text[comma].as_py()} use different decimal marks. Write them all in one way"
        )
    doubtful_row = None
    if point is not None or comma is not None:
        decimal_comma = comma is not None
    elif decimal:
        decimal_comma = decimal == ","
    else:
        decimal_comma, doubtful_row = _comma_is_decimal(text, points, where, semicolons, noun)
    if decimal_comma:
        changed = pc.replace_substring(pc.replace_substring(text, ".", ""), ",", ".")
        return pc.if_else(commas, changed, text), None
    return pc.if_else(points, pc.replace_substring(text, ",", ""), text), doubtful_row


def _comma_is_decimal(
    text: Any, numbers: Any, where: Where, semicolons: bool, noun: str
) -> tuple[bool, int | None]:
    """Whether a comma is the decimal mark, when each mark is followed by just three digits.

    If the answer is a guess, a row that shows this comes with it.
    """
    dotted = _first(pc.and_(numbers, pc.match_substring(text, ".")))
    comma = _first(pc.and_(numbers, pc.match_substring(text, ",")))
    if dotted is None and (comma is None or semicolons):
        return True, None
    if comma is None and not semicolons:
        return False, None
    row = comma if comma is not None else dotted or 0
    value = text[row].as_py()
    whole = value.replace(",", "").replace(".", "")
    fraction = value.replace(",", ".")
    if comma is None and pc.all(pc.match_substring(text, ".")).as_py():
        return False, row
    raise GraphError(
        f"{where(row)}: the {noun} {value} could be {whole} or {fraction}. {NAME_THE_MARK}"
    )


def _style(decimal: str, thousands: str) -> str:
    """The pattern of a number that is written with these marks."""
    whole = f"[0-9]*|[1-9][0-9]{{0,2}}([{thousands}][0-9]{{3}})+"
    return f"^[+-]?({whole})([{decimal}][0-9]*)?([eE][+-]?[0-9]+)?$"


def _first(mask: Any) -> int | None:
    row = pc.index(mask, True).as_py()
    return None if row < 0 else int(row)
