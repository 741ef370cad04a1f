"""What every table offers its readers, whether it is text, Parquet or a frame."""

import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.edges import Where
from howfar.graph.weights import WEIGHT, Quantity, weight_array
from howfar.names.foreign import as_column, as_numpy, is_arrow, unboxed
from howfar.readers.tables.layout import Dialect, Header
from howfar.readers.tables.missing import is_printed_null
from howfar.readers.tables.records import Record
from howfar.readers.text.lines import Block
from howfar.readers.text.numerals import AmbiguousPoint

SAMPLE_ROWS = 200
_MAX_SAMPLE_CELL = 200
_MAX_LISTED_COLUMNS = 20
_MAX_COLUMN_DIGITS = 9

ColumnKey = str | int
"""A column as a user names it: by its name, or by its number from 0."""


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


@dataclass
class Findings:
    """What reading a text comes across, for the diagnosis to judge. Typed tables add nothing."""

    last_block: Block | None = None
    last_file: str = ""
    """The name of the file that `last_block` ends."""
    uses_last_column: bool = False
    joined_lines: dict[int, int] = field(default_factory=dict)
    """For each row whose quotes take in lines that are shaped like rows: how many, by its line."""
    doubtful_comments: int = 0
    """The number of lines that were skipped as comments, but could be rows."""
    first_doubtful_comment: Record | None = None
    ambiguous_points: list[AmbiguousPoint] = field(default_factory=list)


class Table(ABC):
    """A table that is open, and of which the first rows have been seen. No caller changes it."""

    name: str
    width: int
    header: Header
    dialect: Dialect | None = None
    """None for a typed table."""
    keys: Sequence[Any] = ()
    """What a frame or a Parquet file itself calls the columns: 0, a tuple or "_c0" too."""
    sample: Sequence[Sequence[str]]
    """The first rows as text. Empty cells at the end are left out."""
    types: Sequence[Any]
    """The Arrow type of each column."""
    size: int | None
    """The amount to read, in any unit, such as bytes or rows. None if it is not known."""
    geometry: Any = None
    """True for a frame of GeoPandas' geometries, or else a `GeometryColumn` for each part."""
    untyped: Collection[int] = ()
    """The columns that are stored as text, and come as integers only if they look like them."""

    @abstractmethod
    def batches(
        self,
        columns: Sequence[int],
        tidy: Collection[int],
        findings: Findings,
        *,
        integers: bool = False,
    ) -> Iterator[Rows]:
        """Read these columns, once, in batches of a bounded size, and fill in `findings`.

        Text in the `tidy` columns is trimmed. With `integers`, a batch of a column whose text is
        nothing but plain integers comes as 64-bit integers.
        """

    @abstractmethod
    def amount_read(self) -> int:
        """How much of `size` has been read."""

    @abstractmethod
    def where(self, line: int) -> str:
        """Such as "roads.csv, line 12"."""

    def numbers(
        self,
        cells: Any,
        where: Where,
        findings: Findings,
        decimal: str | None,
        kept: str | None = None,
        quantity: Quantity = WEIGHT,
    ) -> NDArray[Any]:
        """A whole column as numbers, with NaN where one is missing.

        `kept` and `quantity` are for messages, as in `weight_array`.
        """
        return weight_array(cells, where, kept, quantity)

    @property
    def names(self) -> tuple[str, ...] | None:
        """The names of the columns, or None if the table has none."""
        return self.header.names

    @property
    def column_names(self) -> tuple[str, ...]:
        """A name for each column, which is empty if it has none."""
        return self.names or ("",) * self.width

    @property
    def delimiter(self) -> str | None:
        """What separates the cells, or None in a typed table."""
        return self.dialect.delimiter if self.dialect else None

    @property
    def has_dicts(self) -> bool:
        """Whether the last column holds dicts of attributes."""
        return self.dialect is not None and self.dialect.has_dicts

    def without_first_row(self) -> "Table":
        """A view whose sample starts at the second row, once the first proves to be no data."""
        view = copy(self)
        view.sample = self.sample[1:]
        return view

    def values(self, column: int) -> list[str]:
        """A column of the sample."""
        return [row[column] if column < len(row) else "" for row in self.sample]

    def column_key(self, column: int) -> ColumnKey:
        """The name of a column, or its number if it has none."""
        return self.names[column] if self.names and self.names[column] else column

    def title(self, column: int) -> str:
        """A column as messages name it."""
        return repr(self.column_key(column))

    def find(self, key: ColumnKey, option: str) -> int:
        """The number of the column that the user gave for `option`."""
        if isinstance(key, bool):
            raise TypeError(f"{option} must be the name or the position of a column, not {key}")
        by_key = [column for column, own in enumerate(self.keys) if own == key]
        if len(by_key) == 1:
            return by_key[0]

        if not isinstance(key, str):
            number = operator.index(key)
        elif by_name := self._called(key):
            if len(by_name) > 1:
                raise GraphError(
                    f"{self.name}: {len(by_name)} columns are called {key!r}. "
                    f"Give {option}= (--{option}) a position: {' or '.join(map(str, by_name))}"
                )
            return by_name[0]
        else:
            number = int(key) if key.isdecimal() and len(key) <= _MAX_COLUMN_DIGITS else -1
        if 0 <= number < self.width:
            return number
        raise GraphError(
            f"{self.name}: there is no column {key!r} for {option}= (--{option}); " + self.choices()
        )

    def choices(self) -> str:
        """The columns, listed for a message."""
        if not self.names:
            return f"it has no header, and its columns are numbered 0 to {self.width - 1}"
        listed = ", ".join(map(self.title, range(min(self.width, _MAX_LISTED_COLUMNS))))
        more = ", ..." if self.width > _MAX_LISTED_COLUMNS else ""
        return f"the columns are {listed}{more}"

    def _called(self, wanted: str) -> list[int]:
        """The columns of this name or, failing those, of this name in any letter case."""
        names = self.names or ()
        if exact := [column for column, name in enumerate(names) if name == wanted]:
            return exact
        folded = wanted.strip().casefold()
        return [column for column, name in enumerate(names) if name.strip().casefold() == folded]


def padded(row: Sequence[str], width: int) -> list[str]:
    """A row of a sample with exactly this many cells."""
    return [*row, *[""] * width][:width]


def sample_of(columns: Sequence[Any]) -> list[list[str]]:
    """The first cells of some typed columns, as the rows that a text file would have."""
    texts = [cell_texts(column[:SAMPLE_ROWS]) for column in columns]
    return [list(row) for row in zip(*texts, strict=True)]


def whole_column(parts: Sequence[Any]) -> Any:
    """The batches of a column as one. A frame has one batch, which need not be Arrow's."""
    return parts[0] if len(parts) == 1 else pa.chunked_array(parts)


def cell_texts(column: Any) -> list[str]:
    """A typed column as the cells that a text file would have."""
    try:
        return list(map(_cell_text, as_numpy(as_column(column, "a column")).tolist()))
    except (ArithmeticError, ValueError, TypeError, NotImplementedError, ImportError):
        # Such as a date past the year 9999, which matters only if the column is used.
        return ["unreadable"] * len(column)


def _cell_text(value: Any) -> str:
    if value is None:
        return ""
    if type(value) is bytes:
        value = value.decode(errors="replace")
    text = str(value).strip()[:_MAX_SAMPLE_CELL]
    return "" if is_printed_null(text) else text


def distinct_cells(column: Any) -> tuple[list[str], NDArray[Any]]:
    """The distinct values of a column of any type as text, and which of them each row has."""
    column = unboxed(column)
    if is_arrow(column):
        with suppress(pa.ArrowException):
            distinct = pc.unique(column)
            return cell_texts(distinct), as_numpy(as_column(pc.index_in(column, distinct), "codes"))
    column = as_numpy(as_column(column, "a column"))
    if column.dtype.kind in "biuf":
        distinct, codes = np.unique(column, return_inverse=True)
        return cell_texts(distinct), codes
    seen: dict[str, int] = {}
    codes = np.array([seen.setdefault(str(cell), len(seen)) for cell in column.tolist()])
    return cell_texts(list(seen)), codes
