"""The check of an option that must be a whole number."""

import operator
from typing import Any


def whole_number(value: Any, name: str, minimum: int, maximum: int | None = None) -> int:
    """The value as an int, or a ValueError that names the option and its range."""
    if not isinstance(value, bool) and hasattr(value, "__index__"):
        number = operator.index(value)
        if minimum <= number and (maximum is None or number <= maximum):
            return number
    allowed = f"of at least {minimum}" if maximum is None else f"from {minimum} to {maximum}"
    raise ValueError(f"{name} must be a whole number {allowed}, not {value!r}")
