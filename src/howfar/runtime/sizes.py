"""Numbers of bytes, as people read and write them."""

import math
import numbers
import re
from fractions import Fraction

_PREFIXES = "kMGTPE"
_SIZE = re.compile(r"(\d+\.?\d*|\.\d+)(e\d{1,2})?\s*(?:([kmgtpe])(i?))?(?:b|bytes?)?", re.ASCII)


def format_size(nbytes: float) -> str:
    """A size to three digits, in powers of 1000: "512 bytes", "1.50 MB"."""
    if nbytes < 1000:
        return "1 byte" if nbytes == 1 else f"{nbytes:.0f} bytes"
    for power, prefix in enumerate(_PREFIXES, 1):
        value = nbytes / 1000**power
        if value < 999.5:
            return f"{_three_digits(value)} {prefix}B"
    return f"{float(nbytes):.2e} bytes"


def _three_digits(value: float) -> str:
    if value < 9.995:
        return f"{value:.2f}"
    if value < 99.95:
        return f"{value:.1f}"
    return f"{value:.0f}"


def parse_size(size: float | str) -> int:
    """The bytes in a number, or in text such as "2GB" (powers of 1000) or "512 MiB" (of 1024)."""
    nbytes = 0
    if isinstance(size, str):
        if match := _SIZE.fullmatch(size.strip().lower()):
            digits, exponent, prefix, binary = match.groups("")
            power = _PREFIXES.lower().index(prefix) + 1 if prefix else 0
            nbytes = int(Fraction(digits + exponent) * (1024 if binary else 1000) ** power)
    elif isinstance(size, numbers.Real) and not isinstance(size, bool) and math.isfinite(size):
        nbytes = int(size)
    if nbytes < 1:
        raise ValueError(
            f"{size!r} is not a size: give a positive number of bytes, "
            "or text such as '2GB' or '512 MiB'"
        )
    return nbytes
