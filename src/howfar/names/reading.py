"""Reading a label in a query as the kind of label that an index holds."""

import re
from decimal import Decimal
from typing import Any

import numpy as np

EXACT_FLOATS = 1 << 53
"""Below this, a float64 that is whole cannot be another integer rounded."""

_PLAIN_INTEGER = re.compile(r"(0|-?[1-9][0-9]{0,19})(\.0+)?")


def exact_limit(dtype: Any) -> float:
    """Like `EXACT_FLOATS`, for any type of float."""
    return float(min(EXACT_FLOATS, 2 << int(np.finfo(dtype).nmant)))


def as_integer(label: Any) -> int | None:
    """The one integer that a label names: 17 for 17, 17.0, "17" or "17.0"."""
    if isinstance(label, str):
        match = _PLAIN_INTEGER.fullmatch(label)
        if match is None:
            return None
        value = int(match[1])
        return None if match[2] and abs(value) >= EXACT_FLOATS else value
    if isinstance(label, bool | np.timedelta64):
        return None
    if isinstance(label, int | np.integer):
        return int(label)
    if isinstance(label, float | np.floating):
        limit = EXACT_FLOATS if isinstance(label, float) else exact_limit(label.dtype)
        return int(label) if abs(float(label)) < limit and label == int(label) else None
    if isinstance(label, Decimal):
        # Databases hand over integer keys as decimals.
        is_small = label.is_finite() and label.adjusted() < 40
        return int(label) if is_small and label == int(label) else None
    inner = unwrapped(label)
    return None if inner is label else as_integer(inner)


def as_text(label: Any) -> str | None:
    """The text that a label names: "17" for "17", 17 or 17.0."""
    label = unwrapped(label)
    if isinstance(label, str):
        return str.__str__(label)
    value = as_integer(label)
    try:
        return None if value is None else str(value)
    except ValueError:  # Python refuses to print thousands of digits.
        return None


def unwrapped(label: Any) -> Any:
    """The value inside an Arrow scalar or an array of no dimensions; any other label as it is."""
    if isinstance(label, np.ndarray):
        inner = label[()] if label.ndim == 0 else None
        return None if isinstance(inner, np.ndarray) else inner
    if type(label).__module__ == "pyarrow.lib" and hasattr(label, "as_py"):
        value = label.as_py()
        return label.type.to_pandas_dtype()(value) if type(value) is float else value
    return label
