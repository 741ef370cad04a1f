"""The columns of amounts beside a list of targets."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.weights import Quantity
from howfar.readers.tables.opening import read_numbers
from howfar.readers.tables.table import Table

_AMOUNT = Quantity("amount", "Write plain numbers, such as 1500.5")


class AmountColumn(NamedTuple):
    """A finite number for each row of a list."""

    heading: str
    values: NDArray[np.float64]


class AmountCells:
    """Collects the columns of amounts, since the decimal mark is decided from all their rows."""

    def __init__(self, table: Table, amounts: Sequence[str]) -> None:
        self.columns = [table.find(name, "amount") for name in amounts]
        self._table = table
        self._chunks: dict[int, list[Any]] = {column: [] for column in self.columns}
        self._lines: list[Any] = []

    def add(self, cells: dict[int, Any], lines: Any) -> None:
        """Keep the amounts of a batch, whose cells are given by column number."""
        for column, chunks in self._chunks.items():
            batch = cells[column]
            chunks += batch.chunks if isinstance(batch, pa.ChunkedArray) else [batch]
        if self.columns:
            self._lines.append(lines)

    def as_numbers(self, decimal: str | None) -> list[AmountColumn]:
        """The whole columns, or an error for a cell that is not a finite number."""
        return [self._read(column, decimal) for column in self.columns]

    def _read(self, column: int, decimal: str | None) -> AmountColumn:
        table = self._table
        lines = np.concatenate(self._lines)

        def where(row: int) -> str:
            return f"{table.where(lines[row])}, column {table.title(column)}"

        cells = pa.chunked_array(self._chunks[column])
        values = read_numbers(table, cells, where, decimal, _AMOUNT).astype(np.float64)
        finite = np.isfinite(values)
        if not finite.all():
            row = int(finite.argmin())
            raise GraphError(f"{where(row)}: the amount is missing or not finite. Write 0 for none")
        heading = table.names[column] if table.names else ""
        return AmountColumn(heading or f"column_{column}", values)
