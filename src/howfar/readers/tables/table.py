"""What every table offers its readers, whether it is text, Parquet or a frame."""

import operator
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.edges import Where
from howfar.graph.weights import WEIGHT, Quantity, weight_array
from howfar.names.foreign import as_column, as_numpy, is_arrow, unboxed
from howfar.readers.tables.vocabulary import is_row_number

SAMPLE_ROWS = 200
# What each library calls the columns of a table that has no header.
_UNNAMED = re.compile(r"(?:column_|_c|f|)[0-9]+")
_NAMELESS_INDEX = re.compile(r"__index_level_[0-9]+__|__null_dask_index__")
ColumnKey = str | int
"""A column as a user names it: by its name, or by its position from 0."""


class Hints(NamedTuple):
    """What is known of a table before it is read, which helps to find its header."""

    ends: int = 2
    """The nodes in a row: 2 for edges and pairs, 1 for a list."""
    header: bool | None = None
    delimiter: str | None = None
    columns: Sequence[ColumnKey | None] = ()
    """Those that the user asked for."""
    known: Callable[[str], bool] | None = None
    """Whether a cell is a node, where the nodes are known."""

    @property
    def wanted(self) -> list[str]:
        """The columns that the user asked for by name."""
        return [name for name in self.columns if isinstance(name, str) and not name.isdecimal()]


class Rows(NamedTuple):
    """Some rows of a table."""

    columns: list[Any]
    """Arrow arrays or, from a table in memory, its own columns."""
    lines: Any
    """The number of each row's line, as a range or an array."""


class Table(ABC):
    """A table that is open, and of which the first rows have been seen."""

    name: str
    width: int
    names: list[str] | None
    """None without a header."""
    keys: Sequence[Any] = ()
    """What a frame or a Parquet file itself calls the columns: 0, a tuple or "_c0" too."""
    sample: list[list[str]]
    """The first rows as text. Empty cells at the end are left out."""
    types: list[Any]
    """The Arrow type of each column."""
    size: int | None
    """The amount to read, in the unit of `position()`."""
    geometry: Any = None
    """True for a frame with a column of geometries, and for GeoParquet its metadata."""
    untyped: Collection[int] = ()
    """The columns that are stored as text, and come as integers only if they look like them."""
    preamble: Sequence[str] = ()
    """The comments and titles above the rows."""

    @abstractmethod
    def batches(
        self, columns: Sequence[int], tidy: Collection[int], *, integers: bool = False
    ) -> Iterator[Rows]:
        """Read these columns, once, in batches of a bounded size.

        Text in the `tidy` columns is trimmed. With `integers`, a batch of a column whose text is
        nothing but plain integers comes as 64-bit integers.
        """

    @abstractmethod
    def position(self) -> int:
        """How far reading has come."""

    @abstractmethod
    def where(self, line: int) -> str:
        """Such as "roads.csv, line 12"."""

    def numbers(
        self,
        column: Any,
        where: Where,
        decimal: str | None,
        kept: str | None = None,
        quantity: Quantity = WEIGHT,
    ) -> NDArray[Any]:
        """A whole column as numbers, with NaN where one is missing.

        `kept` and `quantity` are for messages, as in `weight_array`.
        """
        return weight_array(column, where, kept, quantity)

    def values(self, column: int) -> list[str]:
        """A column of the sample."""
        return [row[column] if column < len(row) else "" for row in self.sample]

    def column_key(self, column: int) -> str | int:
        """The name of a column, or its number if it has none."""
        return self.names[column] if self.names and self.names[column] else column

    def title(self, column: int) -> str:
        """A column as messages name it."""
        return repr(self.column_key(column))

    def find(self, column: ColumnKey, option: str) -> int:
        """The position of the column that the user gave for `option`."""
        if isinstance(column, bool):
            raise TypeError(f"{option} must be the name or the position of a column, not {column}")
        if len(found := [at for at, key in enumerate(self.keys) if key == column]) == 1:
            return found[0]
        names = self.names or []
        if isinstance(column, str):
            folded = column.strip().casefold()
            found = [at for at, name in enumerate(names) if name == column] or [
                at for at, name in enumerate(names) if name.strip().casefold() == folded
            ]
            if len(found) > 1:
                raise GraphError(
                    f"{self.name}: {len(found)} columns are called {column!r}. "
                    f"Give {option}= (--{option}) a position: {' or '.join(map(str, found))}"
                )
            if found:
                return found[0]
            position = int(column) if column.isdecimal() and len(column) < 10 else -1
        else:
            position = operator.index(column)
        if 0 <= position < self.width:
            return position
        raise GraphError(
            f"{self.name}: there is no column {column!r} for {option}= (--{option}); "
            + self.choices()
        )

    def choices(self) -> str:
        """The columns, listed for a message."""
        if not self.names:
            return f"it has no header, and its columns are numbered 0 to {self.width - 1}"
        listed = ", ".join(map(self.title, range(min(self.width, 20))))
        return f"the columns are {listed}{', ...' if self.width > 20 else ''}"


def cell_texts(column: Any) -> list[str]:
    """A typed column as the cells that a text file would have."""
    try:
        values = as_numpy(as_column(column, "a column")).tolist()
        values = [v.decode(errors="replace") if type(v) is bytes else v for v in values]
        texts = ["" if value is None else str(value).strip()[:200] for value in values]
    except (ArithmeticError, ValueError, TypeError, NotImplementedError, ImportError):
        # Such as a date past the year 9999, which matters only if the column is used.
        return ["unreadable"] * len(column)
    return ["" if text in ("nan", "<NA>") else text for text in texts]


def distinct_cells(column: Any) -> tuple[list[str], NDArray[Any]]:
    """The distinct values of a column of any type as text, and which of them each row has."""
    if is_arrow(column := unboxed(column)):
        with suppress(pa.ArrowException):
            distinct = pc.unique(column)
            return cell_texts(distinct), as_numpy(as_column(pc.index_in(column, distinct), "codes"))
    if (column := as_numpy(as_column(column, "a column"))).dtype.kind in "biuf":
        distinct, codes = np.unique(column, return_inverse=True)
        return cell_texts(distinct), codes
    seen: dict[str, int] = {}
    codes = np.array([seen.setdefault(str(cell), len(seen)) for cell in column.tolist()])
    return cell_texts(list(seen)), codes


def frame_names(
    keys: list[str], levels: Collection[str], wanted: Collection[Any]
) -> tuple[list[str] | None, list[int]]:
    """The names and the positions of those `keys` that count. Some are `levels` of an index."""
    kept = [
        at for at, key in enumerate(keys) if key in wanted or not _NAMELESS_INDEX.fullmatch(key)
    ]
    columns = [at for at in kept if keys[at] not in levels]
    if not all(_UNNAMED.fullmatch(keys[at]) for at in columns):
        return [keys[at] for at in kept], kept
    others = [keys[at] for at in kept if at not in columns]
    if not any(key in wanted or not is_row_number(key) for key in others):
        return None, columns
    # Beside named levels, 0 and 1 are not the names of two ends.
    return ["" if at in columns else keys[at] for at in kept], kept
