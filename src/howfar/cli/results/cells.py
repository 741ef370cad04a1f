"""Turning columns into the cells and lines of a CSV or TSV file, a whole column at a time."""

import json
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from howfar.cli.results.number import format_distance
from howfar.names.foreign import arrow_text

_FORMULA = r"^(?:[\t\r\n]|\s*[-+=@＝＋－＠])"
_PLAIN_NUMBER = r"^ *[-+](?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)? *$"
# The first bytes of the cells that `_FORMULA` can match. The full-width signs begin with 0xEF.
_FORMULA_STARTS = np.zeros(256, bool)
_FORMULA_STARTS[list(b"\t\r\n\f -+=@\xef")] = True


def distance_cells(distances: NDArray[np.float64]) -> Any:
    """Distances as text, each as `format_distance` gives it."""
    sizes = abs(distances)  # A sum of kept values may be negative.
    whole = (distances == np.floor(distances)) & (sizes < 2.0**63)
    integers = pa.array(np.where(whole, distances, 0).astype(np.int64))
    if whole.all():
        return integers.cast(pa.string())
    cells = pc.if_else(whole, integers.cast(pa.string()), pa.array(distances).cast(pa.string()))
    # Arrow and Python agree on the digits, but not on when to use an exponent.
    extreme = ~whole & np.isfinite(distances) & ((sizes < 1e-4) | (sizes >= 1e9))
    if extreme.any():
        texts = pa.array(list(map(format_distance, distances[extreme].tolist())))
        cells = pc.replace_with_mask(cells, pa.array(extreme), texts)
    return cells


def text_cells(column: Any, delimiter: str, *, raw: bool) -> Any:
    """Any column as text, quoted where it must be and, unless `raw`, never a formula."""
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        cells = column.cast(pa.string())
        return cells.fill_null("") if cells.null_count else cells
    cells = as_text(column)
    offsets, codes = arrow_text(cells)
    if not len(codes):
        return cells
    content = codes.tobytes()

    may_hold_formula = not raw and _FORMULA_STARTS[codes.take(offsets[:-1], mode="clip")].any()
    if may_hold_formula and not _are_decimals(cells, content):
        formula = pc.and_not(
            pc.match_substring_regex(cells, _FORMULA),
            pc.match_substring_regex(cells, _PLAIN_NUMBER),
        )
        cells = pc.if_else(formula, pc.binary_join_element_wise("'", cells, ""), cells)

    # A spreadsheet in another locale splits at semicolons and tabs, so those are quoted too.
    special = f'"\n\r;\t{delimiter}'
    if any(character.encode() in content for character in special):
        quoted = pc.binary_join_element_wise('"', pc.replace_substring(cells, '"', '""'), '"', "")
        needed = pc.match_substring_regex(cells, f"[{re.escape(special)}]")
        cells = pc.if_else(needed, quoted, cells)
    return cells


def joined_lines(cells: Sequence[Any], delimiter: str) -> memoryview:
    """The bytes of the rows that these columns of cells make."""
    # The last argument of each join is its separator.
    last_with_newline = pc.binary_join_element_wise(cells[-1], "", "\n")
    _, codes = arrow_text(pc.binary_join_element_wise(*cells[:-1], last_with_newline, delimiter))
    return codes.data


def joined_runs(cells: Any, length: int, delimiter: str) -> Any:
    """One text for each run of `length` cells."""
    offsets = np.arange(0, len(cells) + 1, length, dtype=np.int32)
    return pc.binary_join(pa.ListArray.from_arrays(offsets, cells), delimiter)


def header_line(names: Sequence[str], delimiter: str, *, raw: bool) -> memoryview:
    """The bytes of a row of names."""
    cells = text_cells(pa.array(names, pa.string()), delimiter, raw=raw)
    return joined_lines([joined_runs(cells, len(cells), delimiter)], delimiter)


def _are_decimals(cells: Any, content: bytes) -> bool:
    """A quick test for a whole column of numbers, such as western longitudes."""
    if content.translate(None, delete=b"0123456789.-"):
        return False
    try:
        cells.cast(pa.float64())
    except pa.ArrowInvalid:
        return False
    return True


def as_text(column: Any) -> Any:
    """Any column as text, which is empty where a value is missing."""
    try:
        cells = column.cast(pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        try:
            values = column.to_pylist()
        except (ValueError, OverflowError):
            # Python has no nanoseconds without pandas, and no year past 9999.
            values = column.cast(_with_times_as_text(column.type)).to_pylist()
        cells = pa.array(list(map(_value_as_text, values)), pa.string())
    return cells.fill_null("") if cells.null_count else cells


def _with_times_as_text(kind: Any) -> Any:
    if pa.types.is_struct(kind):
        return pa.struct([field.with_type(_with_times_as_text(field.type)) for field in kind])
    if pa.types.is_map(kind):
        return pa.map_(_with_times_as_text(kind.key_type), _with_times_as_text(kind.item_type))
    if pa.types.is_nested(kind) and hasattr(kind, "value_type"):
        return pa.large_list(_with_times_as_text(kind.value_type))
    return pa.string() if pa.types.is_temporal(kind) else kind


def _value_as_text(value: Any) -> str | None:
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False, default=_value_as_text)
    return None if value is None else str(value)
