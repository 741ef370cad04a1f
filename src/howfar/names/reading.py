"""Reading a name in a query as the kind of name that an index holds."""

import re
from decimal import Decimal
from numbers import Integral
from typing import Any

import numpy as np

EXACT_FLOATS = 1 << 53
"""Below this, a float64 that is whole cannot be another integer rounded."""

_MAX_DECIMAL_DIGITS = 40
_PLAIN_INTEGER = re.compile(r"(0|-?[1-9][0-9]{0,19})(\.0+)?")


def exact_limit(dtype: Any) -> float:
    """Like `EXACT_FLOATS`, for any type of float."""
    return float(min(EXACT_FLOATS, 2 << int(np.finfo(dtype).nmant)))


def as_integer(name: Any) -> int | None:
    """The one integer that a name names: 17 for 17, 17.0, "17" or "17.0"."""
    if isinstance(name, str):
        match = _PLAIN_INTEGER.fullmatch(name)
        if match is None:
            return None
        digits, zero_fraction = match.groups()
        value = int(digits)
        return None if zero_fraction and abs(value) >= EXACT_FLOATS else value
    if isinstance(name, bool | np.timedelta64):
        return None
    if isinstance(name, int | np.integer):
        return int(name)
    if isinstance(name, float | np.floating):
        limit = EXACT_FLOATS if isinstance(name, float) else exact_limit(name.dtype)
        return int(name) if abs(float(name)) < limit and name == int(name) else None
    if isinstance(name, Decimal):
        # Databases hand over integer keys as decimals.
        is_small = name.is_finite() and name.adjusted() < _MAX_DECIMAL_DIGITS
        return int(name) if is_small and name == int(name) else None
    inner = unwrapped(name)
    return None if inner is name else as_integer(inner)


def as_text(name: Any) -> str | None:
    """The text that a name names: "17" for "17", 17 or 17.0."""
    name = unwrapped(name)
    if isinstance(name, str):
        return str.__str__(name)
    value = as_integer(name)
    try:
        return None if value is None else str(value)
    except ValueError:  # Python refuses to print thousands of digits.
        return None


def plain_value(value: Any) -> Any:
    """A value that is no tuple as the built-in type that it stands for, or else TypeError."""
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Integral) and not isinstance(value, np.timedelta64):
        return int(value)
    if isinstance(value, float | np.floating) and float(value) == value:
        return float(value)
    if value is None:
        return None
    raise TypeError


def unwrapped(name: Any) -> Any:
    """The value inside an Arrow scalar or an array of no dimensions; any other name as it is."""
    if isinstance(name, np.ndarray):
        inner = name[()] if name.ndim == 0 else None
        return None if isinstance(inner, np.ndarray) else inner
    if type(name).__module__ == "pyarrow.lib" and hasattr(name, "as_py"):
        value = name.as_py()
        # A narrow float keeps its type, which says how large an integer it can name.
        narrow = {"halffloat": np.float16, "float": np.float32}.get(str(name.type))
        return narrow(value) if narrow and value is not None else value
    return name
