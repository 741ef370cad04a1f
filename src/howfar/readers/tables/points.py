"""A column of coordinates as numbers."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from howfar.errors import GraphError
from howfar.graph.coordinates import Floats
from howfar.graph.edges import Where
from howfar.names.foreign import arrow_numbers, as_column, as_numpy
from howfar.readers.tables.missing import is_gap, is_printed_null

_DECIMAL = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)(e[+-]?[0-9]+)?", re.I)


def coordinate_values(column: Any, where: Where) -> Floats:
    """Numbers, or text with a decimal point or a decimal comma. A missing value is NaN."""
    if getattr(column, "type", None) == pa.string() and len(column) and not column.null_count:
        with suppress(pa.ArrowInvalid):
            column = column.cast(pa.float64())
    if isinstance(column, pa.DoubleArray) and not column.null_count:
        values = arrow_numbers(column)
    else:
        values = as_numpy(as_column(column, "coordinates"))
    if values.dtype.kind not in "iuf":
        values = np.array([_number(cell, where, row) for row, cell in enumerate(values.tolist())])
    return np.where(np.isfinite(values), values.astype(np.float64, copy=False), np.nan)


def _number(cell: Any, where: Where, row: int) -> float:
    text = str(cell).strip().replace("\N{MINUS SIGN}", "-")
    if _DECIMAL.fullmatch(text):
        return float(text.replace(",", "."))
    if is_gap(text) or is_printed_null(text):
        return np.nan
    raise GraphError(
        f"{where(row)}: the coordinate {cell!r:.80} is not a number. Write it as a plain decimal, "
        "such as -73.5308"
    )
