"""What a missing cell looks like.

All columns share the words for null. Beyond those, each kind of column has its own spellings: a
dash can stand for a missing number, but it is not a direction, and a typed column has no words.
"""

import re
from typing import Any

_NULL_WORDS = ("na", "n/a", "null", "none")
_DATABASE_NULL = "\\n"
"""The \\N of MySQL and PostgreSQL, in lower case."""
_NO_NUMBER = {*_NULL_WORDS, "", "nan", "-", "?", "inf", "-inf", "infinity"}
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]{3,7}[!?])")
_NULL_PATTERN = f"(?i)^({'|'.join(map(re.escape, [*_NULL_WORDS, _DATABASE_NULL]))})$"

NO_DIRECTION = frozenset({*_NULL_WORDS, "", "nan", _DATABASE_NULL, "unknown"})
"""The cells of a column of directions that give none, in lower case."""


def is_gap(cell: str) -> bool:
    """Whether a cell is one of the ways to write that there is no finite number."""
    return cell.casefold() in _NO_NUMBER or bool(_SPREADSHEET_ERROR.fullmatch(cell))


def is_printed_null(text: str) -> bool:
    """Whether this is how NumPy or pandas prints the missing value of a typed column."""
    return text in ("nan", "<NA>")


def without_null_words(column: Any) -> Any:
    """The column with empty cells instead of words such as NULL, if it is Arrow's text."""
    import pyarrow as pa
    import pyarrow.compute as pc

    if getattr(column, "type", None) != pa.string():
        return column
    return pc.replace_substring_regex(column, _NULL_PATTERN, "")
