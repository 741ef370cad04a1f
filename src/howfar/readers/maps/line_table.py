"""A layer of lines, presented as an ordinary table of edges."""

from collections.abc import Collection, Iterator, Sequence
from copy import copy
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from howfar.names.foreign import is_arrow
from howfar.readers.tables.layout import Header, HeaderKind
from howfar.readers.tables.table import (
    SAMPLE_ROWS,
    Findings,
    Rows,
    Table,
    cell_texts,
    padded,
    whole_column,
)


class LineTable(Table):
    """The columns of a layer and some computed ones, with a row for each line or each segment.

    A method that changes the columns or the rows returns a new table.
    """

    num_rows: int
    computed: tuple[Any, ...] = ()
    """The columns after the layer's own, with a value for each row."""
    line_of_row: NDArray[np.intp] | None = None
    """None if each row is a whole line."""

    def __init__(self, layer: Table, num_lines: int) -> None:
        self._layer = layer
        self._loaded: dict[int, Any] = {}  # Derived tables share it, so a column is loaded once.
        self.name = layer.name
        self.size = self.num_rows = num_lines
        self.width = layer.width
        self.header = Header(HeaderKind.SCHEMA, layer.column_names)
        self.keys = layer.keys
        self.untyped = layer.untyped
        self.sample = layer.sample or [[]] * min(num_lines, SAMPLE_ROWS)

    def without_names(self, columns: Collection[int]) -> "LineTable":
        """The table in which these columns have no names, so that nothing picks them by name."""
        names = ("" if column in columns else name for column, name in enumerate(self.column_names))
        table = copy(self)
        table.header = Header(HeaderKind.SCHEMA, tuple(names))
        table.keys = [None if column in columns else key for column, key in enumerate(self.keys)]
        return table

    def with_column(self, name: str, values: Any) -> "LineTable":
        """The table with one more column, which has a value for each row."""
        texts = padded(cell_texts(values[:SAMPLE_ROWS]), len(self.sample))
        table = copy(self)
        table.computed = (*self.computed, values)
        table.width = self.width + 1
        table.header = Header(HeaderKind.SCHEMA, (*self.column_names, name))
        table.keys = [*self.keys, name]
        table.sample = [
            [*padded(row, self.width), text] for row, text in zip(self.sample, texts, strict=True)
        ]
        return table

    def split(self, line_of_segment: NDArray[np.intp]) -> "LineTable":
        """The table with a row for each segment, which has the values of its line."""
        table = copy(self)
        table.line_of_row = line_of_segment
        table.size = table.num_rows = len(line_of_segment)
        table.computed = tuple(values.take(line_of_segment) for values in self.computed)
        return table

    def column(self, column: int) -> Any:
        """A whole column, with a value for each row."""
        if column >= self._layer.width:
            return self.computed[column - self._layer.width]
        if column not in self._loaded:
            batches = self._layer.batches([column], (), Findings())
            self._loaded[column] = whole_column([rows.columns[0] for rows in batches])
        values = self._loaded[column]
        if self.line_of_row is None:
            return values
        if is_arrow(values) and values.type == pa.string():
            values = values.cast(pa.large_string())  # Repeated text may pass 2 GB.
        return values.take(self.line_of_row)

    def batches(
        self,
        columns: Sequence[int],
        tidy: Collection[int],
        findings: Findings,
        *,
        integers: bool = False,
    ) -> Iterator[Rows]:
        yield Rows(list(map(self.column, columns)), range(self.num_rows))

    def choices(self) -> str:
        return self._layer.choices()

    def amount_read(self) -> int:
        return self.num_rows

    def where(self, line: int) -> str:
        feature = line if self.line_of_row is None else self.line_of_row[line]
        return f"{self.name}, feature {feature} (counting from 0)"
