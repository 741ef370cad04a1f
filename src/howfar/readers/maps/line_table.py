"""A layer of lines, presented as an ordinary table of edges."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from howfar.names.foreign import is_arrow
from howfar.readers.tables.table import SAMPLE_ROWS, Rows, Table, cell_texts


class LineTable(Table):
    """The columns of a layer and some computed ones, with a row for each line or each segment."""

    def __init__(self, layer: Table, lines: int) -> None:
        self._layer = layer
        self.name = layer.name
        self.size = lines
        self.width = layer.width
        self.names: list[str] = list(layer.names or [""] * layer.width)
        self.keys = list(layer.keys)
        self.untyped = layer.untyped
        self.sample = [list(row) for row in layer.sample or [[]] * min(lines, SAMPLE_ROWS)]
        self._columns: dict[int, Any] = {}
        self._rows: NDArray[np.intp] | None = None
        self._segmented: set[int] = set()

    def add(self, name: str, values: NDArray[Any], *, per_segment: bool = False) -> int:
        """Append a column, and return its position."""
        self._columns[self.width] = values
        self._segmented |= {self.width} if per_segment else set()
        self.names = [*self.names, name]
        self.keys = [*self.keys, name]
        for row, text in zip(self.sample, cell_texts(values[:SAMPLE_ROWS]), strict=False):
            row += [*[""] * (self.width - len(row)), text]
        self.width += 1
        return self.width - 1

    def split(self, rows: NDArray[np.intp]) -> None:
        """Give it a row for each segment, with the values of the line in `rows`."""
        self._rows = rows
        self.size = len(rows)

    def column(self, at: int) -> Any:
        """A whole column, with a value for each line."""
        if at not in self._columns:
            parts = [rows.columns[0] for rows in self._layer.batches([at], ())]
            self._columns[at] = parts[0] if len(parts) == 1 else pa.chunked_array(parts)
        return self._columns[at]

    def batches(
        self, columns: Sequence[int], tidy: Collection[int], *, integers: bool = False
    ) -> Iterator[Rows]:
        def cells(at: int) -> Any:
            column = self.column(at)
            if self._rows is None or at in self._segmented:
                return column
            if is_arrow(column) and column.type == pa.string():
                column = column.cast(pa.large_string())  # Repeated text may pass 2 GB.
            return column.take(self._rows)

        yield Rows(list(map(cells, columns)), range(self.position()))

    def choices(self) -> str:
        return self._layer.choices()

    def position(self) -> int:
        return self.size or 0

    def where(self, line: int) -> str:
        row = line if self._rows is None else self._rows[line]
        return f"{self.name}, feature {row} (counting from 0)"
